"""Rain and thermals, as two low RHIs see them."""

import numpy as np
import pytest

from vap.kernels.dual.fall_speed import fall_products, shared_fall


def fall_seen(w, gust, noise=0.0, sweeps=12, top=6.0):
    """The wind along both beams is sheared, and changes by `gust` m/s within a kilometre."""
    elevation = np.tile(np.linspace(0, top, 20), (2 * sweeps, 1))
    angle, ranges = np.radians(elevation)[..., None], 15 + 30.0 * np.arange(38)
    height, distance = ranges * np.sin(angle), ranges * np.cos(angle)
    along = 5 + height / 100 - gust / 2 * np.cos(np.pi * distance / 1000)
    velocity = along * np.cos(angle) + w * np.sin(angle)
    velocity += np.random.default_rng(0).normal(0, noise, velocity.shape)
    products = fall_products(velocity, height, elevation).reshape(2, sweeps, 3, 3)
    return shared_fall(10.0 * np.arange(sweeps), products, np.zeros((2, sweeps)))


@pytest.mark.parametrize("gust", [0.5, 0.8, 3])
def test_a_deep_eddy_along_both_beams_is_no_rain(gust):
    assert fall_seen(0, gust, noise=0.05) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("gust", [-2, 0, 2])
def test_rain_is_seen_through_a_deep_eddy(gust):
    assert fall_seen(-6, gust, noise=0.1) == pytest.approx(-6, abs=0.7)


def test_one_pair_of_steep_sweeps_shows_rain():
    assert fall_seen(-6, 1, noise=0.3, sweeps=1, top=40) == pytest.approx(-6, abs=1)
