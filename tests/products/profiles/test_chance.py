"""Chance must neither settle a fold nor pick the winds that pass."""

import numpy as np
import pytest

from tests.helpers.files import radial
from tests.helpers.runs.profile_runs import circle
from vap import retrieve_wind
from vap.kernels.aliasing.ppi import unfold_ppi
from vap.kernels.context.precipitation import shower
from vap.kernels.dual.fall_speed import shared_fall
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


def test_noise_that_overlapping_gates_share_is_seldom_unfolded():
    velocity = np.random.default_rng(0).uniform(-19.4, 19.4, (20, 8, 100)).repeat(4, axis=2)
    velocity[..., :40] = radial((0, 24, 0), circle(8)[:, None], 60)
    found = retrieve_wind(circle(8), 60, velocity, height=100 + 3.0 * np.arange(400), nyquist=19.4)
    assert (found["nbeams_unfolded"] > 0).mean() < 0.01


def test_empty_levels_above_the_signal_make_no_shower():
    """A block of scans has as many as its highest scan needs."""
    velocity = np.zeros((1, 4, 12))
    velocity[0, 0, 4:6], velocity[..., 6:] = -4.5, np.nan
    pointing = beam_vectors(circle(4), np.full(4, 60))[None]
    assert not shower(pointing, velocity, np.zeros((1, 2, 12)), HEIGHT).any()


@pytest.mark.parametrize(("falls", "shared"), [((-5, -7), -6), ((-3.5, -10.5), 0)])
def test_a_tower_takes_a_fall_for_rain_only_if_both_instruments_agree(falls, shared):
    terms = np.array([[1.0, fall, 0] for fall in falls])
    products = np.einsum("ni,nj->nij", terms, terms)[:, None].repeat(12, axis=1)
    found = shared_fall(10.0 * np.arange(12), products, np.zeros((2, 12)))
    assert found == pytest.approx(shared)
