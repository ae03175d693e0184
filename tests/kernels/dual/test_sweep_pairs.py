import numpy as np
import pytest

from vap.kernels.dual.sweep_pairs import clock_offset, one_to_one, simultaneous


def pairs(first, second, tolerance):
    one, other = simultaneous(np.array(first, float), np.array(second, float), tolerance)
    chosen = one_to_one(one, other)
    return sorted(zip(one[chosen].tolist(), other[chosen].tolist(), strict=True))


def test_the_nearest_partner_wins_and_the_tolerance_is_inclusive():
    first = [(0, 1), (2.5, 3.5), (10, 11), (20, 21)]
    second = [(1.5, 2.5), (12, 13), (22.1, 23.1)]
    assert pairs(first, second, 2) == [(1, 0), (2, 1)]


def test_sweeps_of_unequal_length_pair_by_their_starts_or_their_middles():
    assert pairs([(0, 20), (100, 120), (200, 220)], [(1, 9), (106, 114), (212, 220)], 2) == [
        (0, 0),
        (1, 1),
    ]


@pytest.mark.parametrize("offset", [-6.0, 0.0, 3600.0])
def test_a_clock_offset_is_found_through_dropped_sweeps(offset):
    random = np.random.default_rng(1)
    first, second = (2.5 * np.arange(1000) + random.normal(0, 0.03, 1000) for _ in range(2))
    first, second = (np.delete(t, random.integers(1, 999, 100)) for t in (first, second))
    found = clock_offset(first, second - offset)
    assert found.seconds == pytest.approx(offset, abs=0.1)
    assert 1.8 < found.repeat < 2.6


def test_a_later_start_is_no_clock_offset():
    beat = 2.5 * np.arange(1000)
    assert clock_offset(beat[:-40], beat[7:]).seconds == 0


def test_sweeps_that_keep_no_step_give_no_offset():
    assert clock_offset(10.0 * np.arange(200), 13.7 * np.arange(150)) is None
