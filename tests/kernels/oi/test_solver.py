"""The covariances against formulas, and the fast solver against the dense one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import kv

from tests.helpers.truth.oi_truth import (
    dense_analysis,
    from_polar,
    places,
    rms,
    turbulent_scan,
    vad,
)
from vap.kernels.oi.covariance import Covariance
from vap.kernels.oi.lattice import fit_lattice
from vap.kernels.oi.solver import PolarSystem

RADIUS = 100 + 80.0 * np.arange(10)
MODEL = Covariance(2.25, 400, 0.9, 0.09, 1640, 80, noise_length=100, noise_growth=1)


def test_series_gives_von_karman_correlation():
    model = Covariance(1, 400, 1, 0, diameter=20_000, truncation=2000)
    distance = np.array([200.0, 400, 800, 1600])
    total, excess = model.look_up(model.tables(np.zeros(1))[0], distance)
    x = distance / 400
    longitudinal = 0.5925 * x ** (1 / 3) * kv(1 / 3, x)
    transverse = longitudinal - 0.5925 * x ** (4 / 3) * kv(2 / 3, x)  # d(r f)/dr, in a plane
    # The series ends at about k L = 110. The waves before that share out the variance beyond it.
    scale = 1 / (1 - 4 / 3 * 110 ** (-2 / 3))
    np.testing.assert_allclose((total + excess) / 2, scale * longitudinal, atol=0.002)
    np.testing.assert_allclose((total - excess) / 2, scale * transverse, atol=0.002)


def test_drift_is_the_mean_over_directions_of_travel():
    still = replace(MODEL, diameter=4000)
    turn, first, second = 0.4, np.array([500.0]), np.array([700.0])
    found = replace(still, drift=600).with_radial(first, second, np.array([turn]))
    heading = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    outward, clockwise = np.array([[np.sin(turn), np.cos(turn)], [np.cos(turn), -np.sin(turn)]])
    apart = first * outward - [0, 700] + 240 * np.column_stack([np.sin(heading), np.cos(heading)])
    distance = np.hypot(*apart.T)
    total, excess = still.look_up(still.tables(np.zeros(1))[0], distance)
    unit = apart.T / distance
    with_north = ((total - excess) / 2 * [[0], [1]] + excess * unit * unit[1]).mean(axis=1)
    np.testing.assert_allclose(found.ravel(), [outward @ with_north, clockwise @ with_north], 1e-3)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize(("beams", "step"), [(60, 6.0), (30, 2.0), (50, 7.0)])
def test_fast_solver_matches_dense(beams, step, missing):
    azimuth = 340 + step * np.arange(beams)
    _, innovation = turbulent_scan(azimuth, RADIUS, 1, mean=(0, 0))
    innovation[np.random.default_rng(2).random(innovation.shape) < missing] = np.nan
    if missing:
        innovation[10:15] = np.nan
    fast = from_polar(*PolarSystem(MODEL, beams, step, RADIUS).increments(innovation), azimuth)
    dense = dense_analysis(MODEL, azimuth, RADIUS, innovation)
    assert rms(fast - dense) < 0.002 * rms(dense)


def test_error_is_exact_on_a_circle_and_cautious_on_a_sector():
    for step, least, most in ((10.0, 0.9999, 1.0001), (2.0, 1, 1.4)):
        azimuth = step * np.arange(36)
        _, dense = dense_analysis(MODEL, azimuth, RADIUS, np.zeros((36, 10)), errors=True)
        fast = sum(PolarSystem(MODEL, 36, step, RADIUS).error_variances())
        assert least < fast.mean() / dense.sum(axis=0).mean() < most


def test_ring_covariance_matches_the_scatter_of_vad_winds():
    azimuth = 3.0 * np.arange(20)
    model = Covariance(2.25, 400, 1, 0.09, 8000, 800)
    weights = np.linalg.pinv(np.hstack(places(azimuth, 1.0)))[..., None].repeat(10, axis=2)
    stated = np.trace(PolarSystem(model, 20, 3.0, RADIUS).ring_covariance(weights)) / 10
    scans = (turbulent_scan(azimuth, RADIUS, seed, mean=(0, 0))[1] for seed in range(120))
    assert np.mean([rms(vad(scan, azimuth)) ** 2 for scan in scans]) == pytest.approx(stated, 0.2)


@pytest.mark.parametrize(
    ("azimuth", "beams", "step"),
    [
        (np.arange(17.0, 377), 360, 1),
        (np.arange(377.0, 17, -2), 180, 2),
        (np.arange(330.0, 390), 60, 1),
        (np.arange(0, 359, 1.3), 278, 1.3),
        (np.delete(np.arange(360.0), np.s_[::5]), 360, 1),
        (np.repeat(np.arange(0.0, 360, 3), 4), 120, 3),
        (np.arange(0, 360, 0.1), 720, 0.5),
    ],
)
def test_lattice_fits_jittered_rays(azimuth, beams, step):
    jitter = np.random.default_rng(3).uniform(-0.03, 0.03, len(azimuth))
    lattice = fit_lattice(np.arange(len(azimuth)), (azimuth + jitter) % 360)
    assert (len(lattice.azimuth), lattice.step) == (beams, pytest.approx(step, 0.01))
    missed = (lattice.azimuth[lattice.beam] - azimuth + 180) % 360 - 180
    assert np.abs(missed).max() < (0.05 if step >= 1 else 0.3)
    assert 0 in lattice.beam[[0, -1]]
