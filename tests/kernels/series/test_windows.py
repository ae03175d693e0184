import numpy as np
import pytest

from vap.kernels.series.windows import (
    Windows,
    time_windows,
    window_circular_mean,
    window_count,
    window_extremes,
    window_mean,
)


def test_a_window_holds_its_beginning_but_not_its_end():
    windows = time_windows(np.arange(5.0), np.array([1, 3, 9]), np.array([3, 9, 10]))
    assert (windows.start.tolist(), windows.stop.tolist()) == ([1, 3, 5], [3, 5, 5])


@pytest.mark.parametrize("seed", range(10))
def test_statistics_of_overlapping_and_empty_windows(seed):
    random = np.random.default_rng(seed)
    values = np.where(random.random((30, 2)) < 0.3, np.nan, random.normal(size=(30, 2)))
    windows = Windows(*np.sort(random.integers(0, 31, (2, 20)), axis=0))
    found = (
        window_count(values, windows),
        window_mean(values, windows),
        *window_extremes(values, windows),
    )
    for index, (start, stop) in enumerate(zip(*windows, strict=True)):
        known = [value for value in values[start:stop, 1] if not np.isnan(value)]
        expected = (
            [len(known), np.mean(known), min(known), max(known)] if known else [0] + [np.nan] * 3
        )
        assert [each[index, 1] for each in found] == pytest.approx(expected, nan_ok=True)


def test_circular_mean_through_north():
    pairs = Windows(np.array([0, 2]), np.array([2, 4]))
    assert window_circular_mean(np.array([350, 20, 80, np.nan]), pairs) == pytest.approx([5, 80])
