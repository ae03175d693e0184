import numpy as np
import pytest

from vap.kernels.context.nearby import nearby_mean
from vap.kernels.context.neighbours import isolated_winds
from vap.products.steps.context import context_flags

HEIGHT = 30.0 * np.arange(1, 41)


def judged(u, every=600.0, height=HEIGHT):
    return isolated_winds(every * np.arange(len(u)), height, u, 0 * u, 0 * u + 0.3, ~np.isnan(u))


def haze(profiles=5):
    return np.where(HEIGHT <= 450, 8.0, np.nan) * np.ones((profiles, 1))


def test_the_mean_stops_at_a_pause_and_passes_over_gaps():
    values = np.array([[1, 2, np.nan, 9], [3, np.nan, np.nan, 9], [50, 50, 50, 50]])
    mean = nearby_mean(values, np.array([0, 60, 9000]), np.array([0, 30, 60, 500]), 2, 40)
    assert mean.tolist() == [[2, 2, pytest.approx(20 / 3), 9]] * 2 + [[50] * 4]


def test_a_thin_echo_is_lone_unless_it_is_seen_again():
    u = haze()
    u[2, 30] = 12
    assert np.argwhere(judged(u).lone).tolist() == [[2, 30]]
    u[3, 31] = 13
    assert not np.any(judged(u))
    assert judged(u, every=3600).lone.sum() == 2


def test_overlapping_gates_do_not_vouch_for_one_another():
    u = np.full((1, 400), np.nan)
    u[0, :100], u[0, 300:310] = 8, 14
    assert np.flatnonzero(judged(u, height=3.0 * np.arange(400)).lone).tolist() == [
        *range(300, 310)
    ]


def test_one_profile_unlike_both_sides_is_lone_but_a_change_is_not():
    u = haze(9)
    u[4] += 10
    assert judged(u).lone[:, :15].all(axis=1).tolist() == [n == 4 for n in range(9)]
    u[5:] += 10
    assert not np.any(judged(u))


def test_the_air_above_a_false_layer_is_set_against_that_below_it():
    u = np.full((1, 40), 8.0)
    u[0, 15:22] = 38
    assert np.flatnonzero(judged(u).detached).tolist() == [*range(15, 22)]


def test_more_is_allowed_across_a_deep_gap():
    u = haze(1)
    u[0, 35:] = 45
    assert judged(u).detached.sum() == 5
    assert not np.any(judged(u, height=8 * HEIGHT))


def test_a_long_record_is_judged_as_each_part_of_it_is():
    random = np.random.default_rng(0)
    u, v, w = random.normal(0, 1, (3, 3400, 40)) * random.choice([1, 12], (3400, 40), p=[0.9, 0.1])
    wind = {"u": u, "v": v, "u_error": 0 * u, "v_error": 0 * u}
    time, sound = 10.0 * np.arange(3400), random.random(u.shape) < 0.7
    whole = context_flags(time, HEIGHT, wind, sound, w)
    rows = slice(1600, 1700)
    part = context_flags(
        time[rows], HEIGHT, {k: a[rows] for k, a in wind.items()}, sound[rows], w[rows]
    )
    for name in ("lone", "precipitation"):
        assert part[name].any()
        np.testing.assert_array_equal(whole[name][rows][8:-8], part[name][8:-8])
