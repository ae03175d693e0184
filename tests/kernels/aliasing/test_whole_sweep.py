import numpy as np
import pytest

from vap.kernels.aliasing.whole_sweep import Ground, lowest_air, settle_folds


def settled(true, shear=0.0, reference=np.nan, time=None):
    """What becomes of winds near the ground that are folded at 15 m/s, and which are uncertain."""
    true = np.atleast_1d(true).astype(float)
    measured, same = (true + 15) % 30 - 15, np.ones(len(true))
    folds = settle_folds(
        2.5 * np.arange(len(true)) if time is None else time,
        measured[:, None] + shear * np.array([1, 1.5, np.nan]),
        Ground(measured, shear * same, 2 * same),
        15 * same,
        same == 0,
        reference * same,
    )
    return (measured + 30 * folds.periods).round(6).tolist(), folds.uncertain.tolist()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("true", "shear", "expected", "uncertain"),
    [
        (5, 0, 5, False),
        (13, 0, 13, True),
        (13, 3, 13, False),
        (18, 4, 18, False),
        (24, 3, 24, True),
        (28, 3, -2, True),
    ],
)
def test_one_sweep_alone(true, shear, expected, uncertain, sign):
    assert settled(sign * true, sign * shear) == ([sign * expected], [uncertain])


def test_a_storm_is_followed_in_time_but_not_across_a_pause():
    true = np.r_[np.linspace(2, 19, 10), 19, 19]
    winds, uncertain = settled(true, time=np.r_[2.5 * np.arange(11), 1000])
    np.testing.assert_allclose(winds[:11], true[:11], atol=1e-5)
    assert uncertain == [False] * 11 + [True]


def test_a_run_that_looks_calm_at_two_folds_is_uncertain_without_a_reference():
    true = np.r_[np.full(10, 3), np.arange(3, 29), np.full(40, 29)]
    assert all(settled(true)[1])
    assert settled(true, reference=20) == (true.tolist(), [False] * len(true))


def test_a_reference_settles_two_folds():
    assert settled(-58, reference=-50) == ([-58], [False])


def test_a_reference_halfway_between_two_folds_settles_nothing():
    assert settled(12, reference=26)[1] == [True]


def test_slow_air_does_not_overrule_a_reference_within_the_nyquist_velocity():
    assert settled(22, reference=9)[0] == [22]


def test_a_reference_for_the_storm_does_not_silently_refold_the_calm():
    assert settled([2, 18], reference=22, time=np.array([0, 1000])) == ([32, 18], [True, False])


def test_the_lowest_air_is_that_with_a_velocity():
    height = np.arange(0.0, 100, 5).reshape(1, 4, 5)
    ground = lowest_air(np.where(height < 10, np.nan, height / 10), height)
    np.testing.assert_allclose(np.ravel(ground), [1.25, 5 - 1.25, 10])
