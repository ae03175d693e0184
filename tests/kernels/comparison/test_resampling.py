import numpy as np
import pytest
from numpy.testing import assert_allclose

from vap.kernels.comparison import resampling
from vap.kernels.series.windows import Windows

NAN = np.nan
ALL = Windows(np.array([0]), np.array([2]))


def spans(windows):
    return [list(range(start, stop)) for start, stop in zip(*windows, strict=True)]


def test_nearest_sample_within_reach():
    found = resampling.nearest_windows(np.array([0.0, 10, 50]), np.array([-9.0, 4, 5, 30, 54]), 5)
    assert spans(found) == [[], [0], [1], [], [2]]


def test_a_short_window_takes_the_interval_that_holds_it():
    middles, scans = np.array([300.0, 900, 2100]), np.array([20.0, 590, 600, 1500, 2100])
    found = resampling.centred_windows(middles, 600, scans, np.full(5, 80))
    assert spans(found) == [[0], [0], [1], [], [2]]


def test_vector_and_scalar_means():
    speed, direction = np.array([[3.0], [4]]), np.array([[0.0], [90]])
    assert resampling.mean_speed(speed, direction, ALL) == pytest.approx(2.5)
    assert resampling.mean_speed(speed, None, ALL) == 3.5
    assert resampling.mean_speed(speed, direction * NAN, ALL) == 3.5
    assert resampling.mean_direction(speed, direction, ALL) == pytest.approx(53.130102)
    assert resampling.mean_direction(speed * NAN, direction, ALL) == pytest.approx(45)


@pytest.mark.parametrize(
    ("north", "south", "wind", "expected"),
    [
        (8, 6, 350, 8),
        (8, 6, 170, 6),
        (8, 6, 90, 7),
        (8, 6, NAN, 7),
        (NAN, 6, 10, NAN),  # the south boom is in the wake
        (NAN, 6, 80, 6),
        (NAN, NAN, 80, NAN),
    ],
)
def test_upwind_boom(north, south, wind, expected):
    found = resampling.upwind(
        np.array([[north], [south]], float), np.array([0, 180]), np.array([wind])
    )
    assert_allclose(found, [expected])


def test_twin_vanes_are_averaged_across_north():
    found = resampling.upwind(np.array([[358.0], [4]]), np.full(2, NAN), np.zeros(1), circular=True)
    assert found == pytest.approx(1)


def test_heights_that_vary_by_row_interpolate_as_numpy_does():
    random = np.random.default_rng(1)
    levels, values = random.uniform(10, 200, (50, 6)), random.normal(8, 2, (50, 6))
    levels[random.random((50, 6)) < 0.2] = NAN
    targets = random.uniform(0, 210, (50, 9))
    found = resampling.at_heights(levels, values, targets)
    for row in range(50):
        order = np.argsort(levels[row])[: np.isfinite(levels[row]).sum()]
        expected = np.interp(targets[row], levels[row, order], values[row, order], NAN, NAN)
        assert_allclose(found[row], expected, atol=0.01)


def test_no_gap_is_bridged_and_the_ends_hold_only_within_the_tolerance():
    levels, targets = np.array([40.0, 60, 80]), np.array([37, 38.0, 40, 50, 80, 82, 83])
    found = resampling.at_heights(levels, np.array([[5, NAN, 7.0]]), targets, 2)
    assert_allclose(found, [[NAN, 5, 5, NAN, 7, 7, NAN]])


def test_directions_interpolate_across_north():
    levels, values = np.array([0.0, 100]), np.array([[350.0, 30]])
    found = resampling.at_heights(levels, values, np.array([10.0, 50]), circular=True)
    assert_allclose(found, [[354, 10]])
