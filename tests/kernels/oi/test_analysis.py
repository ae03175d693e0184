"""Whole scans against the truth, with the default settings."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from tests.helpers.truth.oi_truth import (
    along_beams,
    analysed,
    eddies,
    places,
    rms,
    turbulent_scan,
    vad,
)
from vap.kernels.oi import analysis as kernel
from vap.kernels.oi.background import find_spikes
from vap.kernels.oi.covariance import Covariance

CIRCLE, SECTOR = np.arange(0.0, 360, 2), np.arange(330.0, 390) % 360
RADIUS = 100 + 50.0 * np.arange(30)


def against_vad(azimuth, radius, truth, velocity, **options):
    found = analysed(azimuth, radius, velocity, **options)
    return rms(found.wind - truth) / rms(vad(velocity, azimuth) - truth)


@pytest.mark.parametrize("azimuth", [CIRCLE, SECTOR])
@pytest.mark.parametrize("wind", [(3.5, 3.5), (-9, 2), (0, 0)])
def test_uniform_flow_has_no_error(azimuth, wind):
    velocity = np.float32(along_beams(wind, azimuth) + 0 * RADIUS)
    found = analysed(azimuth, RADIUS, velocity)
    assert rms(found.wind - np.reshape(wind, (2, 1, 1))) < 1e-5
    assert found.error.max() < 1e-9
    assert not found.background_only
    assert found.statistics[:2] == (0, 0)


def test_steep_scan_keeps_shear_and_sets_rain_aside():
    height, tilt = RADIUS * np.sin(np.radians(35)), np.radians(35)
    truth = np.stack([2 * np.log(height / 10), height / 200])[:, None]
    velocity = along_beams(truth, CIRCLE) * np.cos(tilt) - 4 * np.sin(tilt)
    velocity += np.random.default_rng(1).normal(0, 0.2, velocity.shape)
    found = analysed(CIRCLE, RADIUS, velocity, elevation=35)
    assert rms(found.wind - truth) < 0.05
    np.testing.assert_allclose(found.background.w, -4, atol=0.1)
    assert found.statistics.observation_variance == pytest.approx(0.04, 0.1)


@pytest.mark.parametrize(("smoothing", "length"), [(0.01, 0), (1, 100)])
def test_observation_variance_and_length_are_recovered(smoothing, length):
    noise = np.random.default_rng(1).standard_normal((180, 30))
    noise = gaussian_filter1d(noise, smoothing, mode="wrap")
    velocity = along_beams((3.5, 3.5), CIRCLE) + 1.5 * noise / noise.std()
    found = analysed(CIRCLE, RADIUS, velocity)
    assert found.statistics.observation_variance == pytest.approx(2.25, 0.1)
    assert found.statistics.observation_correlation_length == pytest.approx(length, 0.2)
    assert found.statistics.background_variance < 0.1
    assert rms(found.wind - 3.5) < 0.15


@pytest.mark.parametrize(("spectrum", "length"), [("plane", 400), ("smooth", 150)])
def test_both_variances_are_recovered_together(spectrum, length):
    azimuth, radius = np.arange(360.0), 100 + 80.0 * np.arange(40)
    wind = eddies(*places(azimuth, radius), 1, length, divergent=0.5, spectrum=spectrum)
    velocity = along_beams(wind / wind.std() + 3.5, azimuth)
    velocity += np.random.default_rng(1).normal(0, 1.5, velocity.shape)
    assert analysed(azimuth, radius, velocity).statistics[:2] == pytest.approx((1, 2.25), 0.1)


@pytest.mark.parametrize("width", [500, 1])
def test_converging_flow_beats_vad(width):
    x, _ = places(CIRCLE, RADIUS)
    truth = np.stack([-3.5 * np.tanh(x / width), 3.5 + 0 * x])
    assert against_vad(CIRCLE, RADIUS, truth, along_beams(truth, CIRCLE)) < 0.4


@pytest.mark.parametrize(("divergent", "limit"), [(0, 0.65), (0.25, 0.80)])
def test_turbulence_on_a_circle(divergent, limit):
    cases = ((1, 40, 50, "plane", 400), (2, 30, 100, "space", 535), (2, 60, 30, "flat", 400))
    for seed, (step, gates, gate_length, spectrum, length) in enumerate(cases):
        azimuth, radius = np.arange(0.0, 360, step), 100.0 + gate_length * np.arange(gates)
        truth, velocity = turbulent_scan(
            azimuth, radius, seed, divergent=divergent, spectrum=spectrum, length=length
        )
        assert against_vad(azimuth, radius, truth, velocity) <= limit


@pytest.mark.parametrize("seed", range(3))
def test_never_worse_than_vad_on_a_sector(seed):
    scan = turbulent_scan(SECTOR, RADIUS, seed, divergent=0.25 * seed)
    assert against_vad(SECTOR, RADIUS, *scan) < 1


def test_wide_eddies_do_not_lead_a_short_sector_astray():
    azimuth, radius = SECTOR[::2], RADIUS[:20]
    assert against_vad(azimuth, radius, *turbulent_scan(azimuth, radius, 17)) < 0.9


def test_noise_of_short_rings_is_neither_underrated_nor_taken_for_spikes():
    noise = np.random.default_rng(0).normal(0, 1.5, (30, 200))
    assert not find_spikes(noise, 2.5).any()
    azimuth, noise = SECTOR[::2], noise[:, :30]
    found = analysed(azimuth, RADIUS, along_beams((3.5, 3.5), azimuth) + noise)
    assert found.statistics.observation_variance == pytest.approx(noise.var(), 0.03)


def test_eddies_that_travel_during_a_slow_anticlockwise_scan():
    azimuth, time = (100 - CIRCLE) % 360, CIRCLE
    x, y = places(azimuth, RADIUS)
    truth = eddies(x - 8 * time[:, None], y, 1, divergent=0.25) + np.reshape([8, 0], (2, 1, 1))
    velocity = along_beams(truth, azimuth) + np.random.default_rng(1).normal(0, 0.3, x.shape)
    found = analysed(azimuth, RADIUS, velocity, time=time)
    assert found.statistics.advection_distance == pytest.approx(8 * 358, 0.15)
    assert rms(found.wind - truth) < 0.8 * rms(vad(velocity, azimuth) - truth)


def test_error_is_honest_and_grows_across_the_beam_and_in_gaps():
    truth, velocity = turbulent_scan(CIRCLE, RADIUS, 4, divergent=0.25)
    velocity[60:80] = np.nan
    found = analysed(CIRCLE, RADIUS, velocity)
    u_error, v_error = np.sqrt(found.error[:2, :, 20])
    assert u_error[0] > 3 * v_error[0]  # looking north
    assert v_error[45] > 3 * u_error[45]  # looking east
    total = np.hypot(u_error, v_error)
    assert total[70] > total[61] > total[55]
    assert found.distance[70, 20] == pytest.approx(RADIUS[20] * np.sin(np.radians(20)), 0.01)
    assert 0.7 < rms((found.wind - truth) / np.sqrt(2 * found.error[:2])) < 1.3


def test_spikes_and_rings_of_noise_are_left_out():
    truth, velocity = turbulent_scan(CIRCLE, RADIUS, 5)
    random = np.random.default_rng(5)
    junk = random.random(velocity.shape) < 0.05
    junk[:, 25:] = True
    spoilt = np.where(junk, random.uniform(-19, 19, junk.shape), velocity)
    found = analysed(CIRCLE, RADIUS, spoilt)
    assert np.isnan(found.wind[..., 25:]).all()
    assert found.spikes[~junk].mean() < 0.01
    assert rms((found.wind - truth)[..., :25]) < 0.65 * rms(vad(velocity, CIRCLE) - truth)


def test_long_scan_in_windows_agrees_with_one_solve(monkeypatch):
    azimuth, radius = np.arange(0.0, 360, 4), 100 + 30.0 * np.arange(150)
    _, velocity = turbulent_scan(azimuth, radius, 6)
    supplied = Covariance(2.25, 400, 1, 0.09, 2 * radius[-1], 600)
    monkeypatch.setattr(kernel, "estimate_covariance", lambda *_: supplied)
    in_windows = analysed(azimuth, radius, velocity)
    monkeypatch.setattr(kernel, "_WINDOW", 150)
    whole = analysed(azimuth, radius, velocity)
    assert rms(in_windows.wind - whole.wind) < 0.01 * rms(whole.wind - vad(velocity, azimuth))


def test_noise_that_grows_with_range_is_smoothed_where_it_is_large():
    truth, clean = turbulent_scan(CIRCLE, RADIUS, 7, noise=0, sigma=0.5)
    noise = 0.1 * np.exp(RADIUS / 700)
    velocity = clean + noise * np.random.default_rng(7).standard_normal(clean.shape)
    found = analysed(CIRCLE, RADIUS, velocity)
    assert found.statistics.observation_variance == pytest.approx(np.mean(noise**2), 0.15)
    assert along_beams(found.wind - truth, CIRCLE)[:, -5:].std() < 0.4 * noise[-3]
