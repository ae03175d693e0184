import numpy as np
import pytest

from vap.kernels.dual.tower import level_weights, sample_rays, solve_wind

LEVELS = np.arange(10.0, 200, 20)


def test_a_wind_and_its_errors_by_hand():
    # Beams toward north and north-east see (3, 4) as 4 and 7 / sqrt(2), so u = sqrt(2) V2 - V1.
    wind = solve_wind(np.array([4, 7 / 2**0.5]), np.array([1.0, 4.0]), np.array([0.0, 45.0]))
    np.testing.assert_allclose(wind, [3, 4, 9, 1, -1])


@pytest.mark.parametrize("profile", [lambda z: 5 + 0.1 * z, lambda z: 4 * np.log(z + 2)])
def test_shear_does_not_bias_a_level_wherever_the_rays_fall(profile):
    random = np.random.default_rng(0)
    height = random.uniform(0, 8, (50, 1)) + random.uniform(5, 30, (50, 1)) * np.arange(50)
    weights = level_weights(height, np.ones(height.shape, bool), LEVELS, 20).fit
    binned = np.einsum("slr,sr->sl", weights, profile(height))
    assert np.abs(binned - profile(LEVELS)).max() < 0.03


def test_no_level_is_filled_across_a_gap_or_beyond_the_rays():
    height = np.array([np.arange(22.0, 160, 10), np.r_[5, 105, 205, [np.nan] * 11]])
    usable = ~np.isnan(height)
    usable[0, 4:6] = False  # at 62 and 72 m
    filled = ~np.isnan(level_weights(height, usable, LEVELS, 20).fit[..., 0])
    assert LEVELS[filled[0]].tolist() == [30, 50, 90, 110, 130, 150]
    assert LEVELS[filled[1]].tolist() == [10, 110]


def test_a_ray_is_read_between_its_gates():
    rays = np.tile(np.arange(13.0), (4, 1))
    rays[1, 6] = rays[2, 6:8] = np.nan
    value, variance, remains = sample_rays(rays, np.array([0.25, 0.25, 0.25, np.nan]))
    np.testing.assert_allclose(value, [6.25, 7, np.nan, np.nan])
    np.testing.assert_allclose(remains[:2], [0.625, 1])
    assert not variance.any()
