import numpy as np
import pytest
from scipy import stats

from vap.kernels.comparison import statistics

NAN = np.nan


def test_speed_statistics_worked_by_hand():
    found = statistics.speed_agreement(np.array([3.0, 4, 8]), np.array([2.0, 4, 6]))
    # Differences 1, 0, 2. About their means: Sxy = 10, Sxx = 8, Syy = 14.
    assert found._asdict() == pytest.approx(
        {
            "reference_mean": 4,
            "bias": 1,
            "relative_bias": 25,
            "mean_relative_difference": 100 * (1 / 2 + 0 + 1 / 3) / 3,
            "std": 1,
            "rmse": (5 / 3) ** 0.5,
            "correlation": 10 / 112**0.5,
            "r_squared": 100 / 112,
            "slope": 1.25,
            "offset": 0,
            "residual": (14 - 100 / 8) ** 0.5,
            "inverse_slope": 10 / 14,
            "inverse_offset": 4 - 5 * 10 / 14,
            "inverse_residual": (8 - 100 / 14) ** 0.5,
        }
    )


def test_the_line_is_scipys_of_the_product_on_the_reference():
    random = np.random.default_rng(1)
    reference = random.uniform(2, 20, 500).astype(np.float32)
    speed = (0.9 * reference + 0.4 + random.normal(0, 1, 500)).astype(np.float32)
    found, line = statistics.speed_agreement(speed, reference), stats.linregress(reference, speed)
    expected = (line.slope, line.intercept, line.rvalue)
    assert (found.slope, found.offset, found.correlation) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("speed", "reference", "known"),
    [
        ([], [], set()),
        ([5], [4], {"bias", "rmse"}),
        ([5, 6], [4, 4], {"bias", "rmse", "std"}),
        ([5, 5], [4, 6], {"bias", "rmse", "std", "slope"}),
    ],
)
def test_what_few_or_constant_pairs_cannot_give_is_missing(speed, reference, known):
    found = statistics.speed_agreement(np.array(speed, float), np.array(reference, float))._asdict()
    names = ("bias", "rmse", "std", "slope", "correlation")
    assert {name for name in names if np.isfinite(found[name])} == known


def test_direction_differences_are_clockwise_across_north_and_need_wind():
    found = statistics.direction_difference(
        np.array([5.0, 350, 90]), np.array([355.0, 10, 0]), np.array([1.0, 8, 0.99])
    )
    np.testing.assert_array_equal(found, [10, -20, NAN])


def test_a_reversed_vane_is_a_bias_and_not_scatter():
    count, bias, std = statistics.direction_agreement(np.array([176.0, 179, -178, NAN]))
    assert (count, bias, std) == pytest.approx((3, 179, 3))


def test_direction_bias_is_scipys_circular_mean():
    difference = np.random.default_rng(2).normal(-21, 40, 300)
    expected = stats.circmean(difference, 180, -180)
    assert statistics.direction_agreement(difference)[1] == pytest.approx(expected)


def test_share_within_counts_only_known_errors():
    difference, error = np.array([0.5, -1.5, 2.5, 1, 0]), np.array([1, 1, 1, 1, NAN])
    assert [statistics.share_within(difference, error, n) for n in (1, 2)] == [50, 75]


def test_rejection_takes_unknown_errors_first():
    error = np.array([4.0, NAN, 1, 3, 2, NAN, 6, 5])
    assert [statistics.rejection_threshold(error, rate) for rate in (10, 25, 50, 99)] == [
        6,
        6,
        4,
        1,
    ]
    assert np.isnan(statistics.rejection_threshold(error[[1]], 50))


def test_observed_error_follows_a_true_estimate():
    random = np.random.default_rng(3)
    error = random.uniform(0.1, 2, 20000)
    count, estimated, observed = np.transpose(
        statistics.observed_by_estimated(random.normal(0, error), error)
    )
    assert count.tolist() == [2000] * 10
    np.testing.assert_allclose(observed, estimated, rtol=0.06)
    assert len(statistics.observed_by_estimated(error, np.ones(20000))) == 1


def test_lagged_correlation_is_numpys_at_every_lag():
    random = np.random.default_rng(4)
    reference = random.normal(8, 1, 300)
    cell = np.sort(random.integers(10, 290, 200))
    speed = reference[cell - 3] + random.normal(0, 0.3, 200)
    reference[random.random(300) < 0.2] = NAN
    found = statistics.lagged_correlation(cell, speed, reference, 10)
    for lag, value in zip(range(-10, 11), found, strict=True):
        known = ~np.isnan(reference[cell - lag])
        assert value == pytest.approx(np.corrcoef(speed[known], reference[cell - lag][known])[0, 1])
    assert found.argmax() - 10 == 3


def test_of_peaks_about_as_high_the_nearest_is_the_lag():
    repeating = np.array([NAN, 0.91, 0.2, -0.5, 0.1, 0.7, 0.8, 0.9, 0.3, -0.4, 0.6])
    assert statistics.best_lag(repeating) == 2
    repeating[1] = 0.99
    assert statistics.best_lag(repeating) == -4
    assert statistics.best_lag(np.ones(5)) == 0
    assert statistics.best_lag(np.array([-0.5, -0.4, -0.1])) == 1
