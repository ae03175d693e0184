import numpy as np
import pytest

from vap.kernels.geometry.heights import beams_at_heights, even_heights, interpolate_profiles


def test_interpolation_neither_extrapolates_nor_bridges():
    values = np.array([[1.0, 2, np.nan, 4]])
    found = interpolate_profiles(
        np.array([10.0, 20, 30, 40]), values, np.array([5, 15, 20, 25, 40, 45])
    )
    np.testing.assert_allclose(found, [[np.nan, 1.5, 2, np.nan, 4, np.nan]])


def test_each_row_may_have_its_own_levels():
    levels = np.array([[10, 20, 30], [30, np.nan, 10]])
    found = interpolate_profiles(levels, np.array([[1.0, 2, 5], [3, 9, 1]]), np.array([25]))
    np.testing.assert_allclose(found, [[3.5], [2.5]])


def test_each_beam_is_placed_by_its_own_elevation():
    ranges = np.array([[50.0, 100, 200, 300]])
    velocity = np.float32([[0, 1, 2, 3]] * 2)
    heights = np.array([40.0, 75, 150])
    beams = beams_at_heights(
        ranges, np.zeros(2, int), np.array([30, 90]), velocity, velocity, heights, 100
    )
    np.testing.assert_allclose(beams.velocity, [[np.nan, 1.5, 3], [np.nan, np.nan, 1.5]])
    np.testing.assert_allclose(beams.weakest_snr, [[np.nan, 1, 3], [np.nan, np.nan, 1]])


def test_the_ships_grid():
    assert even_heights(100, 3000, 28.7)[[0, -1]] == pytest.approx([100, 2998.7])
