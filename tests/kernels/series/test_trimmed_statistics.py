import numpy as np
import pytest
from scipy.signal import lfilter

from vap.kernels.series import trimmed_statistics
from vap.kernels.series.windows import Windows


def test_intervals_are_laid_side_by_side():
    laid = trimmed_statistics.by_interval(
        np.arange(5.0), Windows(np.array([0, 2, 2]), np.array([2, 2, 5]))
    )
    np.testing.assert_array_equal(laid, [[0, 1, np.nan], [np.nan] * 3, [2, 3, 4]])
    np.testing.assert_array_equal(trimmed_statistics.mean(laid), [0.5, np.nan, 3])
    np.testing.assert_allclose(trimmed_statistics.standard_deviation(laid), [0.5**0.5, np.nan, 1])


@pytest.mark.parametrize("percent", [0, 5, 12.5, 45])
def test_trim_agrees_with_numpy(percent):
    random = np.random.default_rng(1)
    samples = random.gamma(2, 3, (50, 200))
    samples[random.random(samples.shape) < np.linspace(0, 0.9, 50)[:, None]] = np.nan
    low, high = np.nanpercentile(samples, [percent, 100 - percent], axis=1, keepdims=True)
    kept = trimmed_statistics.trim(samples, percent).kept
    np.testing.assert_array_equal(kept, (samples >= low) & (samples <= high))


def test_trim_never_empties_an_interval():
    samples = np.array([[1, 3, np.nan], [2, 2, 2], [np.nan, 7, np.nan], [np.nan] * 3])
    means = trimmed_statistics.mean(samples, trimmed_statistics.trim(samples, 5).kept)
    np.testing.assert_array_equal(means, [2, 2, 7, np.nan])


def test_direction_spread_across_north():
    angle = np.radians([[350.0, 0, 10]])
    spread = trimmed_statistics.direction_spread(
        -np.sin(angle), -np.cos(angle), np.zeros(1), -np.ones(1)
    )
    assert spread == pytest.approx(10)


def error_over_scatter(time_scale, recovery=1.0, noise=0.0, waves=0.0, spikes=0.0):
    """The RMS of the stated error, over the actual scatter of 1500 ten-minute means."""
    random = np.random.default_rng(2)
    shape, memory = (1500, 600), np.exp(-1 / time_scale)
    forcing = random.standard_normal((1500, 900))
    samples = lfilter([np.sqrt(1 - memory**2)], [1, -memory], forcing)[:, 300:]
    samples += noise * random.standard_normal(shape)
    samples += waves * np.sin(np.arange(600) * 2 * np.pi / random.uniform(5, 11, (1500, 1)))
    samples[random.random(shape) < spikes] = 40
    samples[random.random(shape) > recovery] = np.nan
    trim = trimmed_statistics.trim(samples, 5)
    error = trimmed_statistics.trimmed_mean_error(samples, trim, 5)
    return np.sqrt(np.mean(error**2)) / trimmed_statistics.mean(samples, trim.kept).std()


@pytest.mark.parametrize(
    "case",
    [
        {"time_scale": 0.01},
        {"time_scale": 5},
        {"time_scale": 20},
        {"time_scale": 60},
        {"time_scale": 20, "recovery": 0.15},
        {"time_scale": 20, "noise": 1.5, "waves": 1.5},
        {"time_scale": 5, "spikes": 0.01},
    ],
    ids=str,
)
def test_the_error_of_the_mean_matches_the_scatter_of_realisations(case):
    ratio = error_over_scatter(**case)
    print(f"error / scatter: {ratio:.2f}")
    assert 0.85 < ratio < 1.15
