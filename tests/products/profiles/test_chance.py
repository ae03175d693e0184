"""Chance must neither settle a fold nor pick the winds that pass."""

import numpy as np
import pytest

from tests.helpers.files import radial
from tests.helpers.profile_runs import circle
from vap import retrieve_wind
from vap.kernels.aliasing.ppi import unfold_ppi
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.oi.ring_targets import targets_in_ppi

HEIGHT = 60 + 30.0 * np.arange(12)


def folded(velocity, nyquist):
    return (velocity + nyquist) % (2 * nyquist) - nyquist


def test_eddies_do_not_pass_for_the_shear_that_settles_a_fold():
    """Without shear, four beams see 20 m/s from the north just as 14 from the south."""
    velocity = radial((0, -20, 0), circle(4)[:, None], 62)
    velocity = velocity + np.random.default_rng(0).normal(0, 0.5, (300, 4, len(HEIGHT)))
    found = retrieve_wind(circle(4), 62, folded(velocity, 8), height=HEIGHT, nyquist=8)
    assert ((found["v"] > 0) & ~found["qc_fold_uncertain"]).mean() < 0.02


def test_the_drop_above_a_shallow_jet_is_not_unfolded_into_a_gale():
    speed = 9 + 9 * HEIGHT / 60 * np.exp(1 - HEIGHT / 60)
    velocity = radial((0, speed, 0), circle(4)[:, None], 15)
    found = retrieve_wind(circle(4), 15, velocity, height=HEIGHT, nyquist=19.4)
    assert found["v"] == pytest.approx(speed, abs=0.01)


@pytest.mark.parametrize(("speed", "is_swamped"), [(2, True), (15, False)])
def test_draughts_in_a_steep_cone_swamp_a_light_wind_only(speed, is_swamped):
    draughts = np.random.default_rng(0).normal(0, 1, (60, 6, len(HEIGHT)))
    velocity = radial((speed, 0, 0), circle(6)[:, None], 75) + draughts
    found = retrieve_wind(circle(6), 75, velocity, height=HEIGHT)
    assert found["qc_weak_geometry"].mean() == pytest.approx(float(is_swamped), abs=0.01)


@pytest.mark.parametrize(("speed", "is_folded"), [(32, True), (6.8, False)])
def test_a_narrow_sector_that_curves_as_a_gale_does_is_no_light_wind(speed, is_folded):
    azimuth = np.arange(75.0, 105)
    velocity = radial((speed, 0, 0), azimuth[:, None], 0) + np.zeros(20)
    velocity += np.random.default_rng(0).normal(0, 0.3, velocity.shape)
    found = unfold_ppi(azimuth, folded(velocity, 19.4), 19.4)
    assert (found.uncertain == is_folded).all()


def test_scattered_clutter_beside_plain_clutter_is_found():
    azimuth, random = circle(360), np.random.default_rng(0)
    wind = radial((8, 0, 0), azimuth[:, None], 0) + np.zeros(10)
    velocity = wind + random.normal(0, 0.5, wind.shape)
    velocity[60:120, 4] = 0.05
    velocity[::2, 5] = random.normal(0, 2, 180)
    targets = targets_in_ppi(beam_vectors(azimuth, 0 * azimuth), velocity, 1 + 0 * wind, 0 * wind)
    assert targets[(np.abs(velocity) < 1) & (np.abs(wind) > 4.5)].all()
    assert not targets[:, [0, 1, 2, 3, 6, 7, 8, 9]].any()
