"""The robust fit, through `retrieve_wind`, against winds and noise that are known."""

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import radial
from tests.helpers.truth.noisy_scans import PURE_NOISE, STRONG, WEAK, circle, fitted, noise, signal
from vap import retrieve_wind


@pytest.fixture
def random():
    return np.random.default_rng(7)


def within(found, true_u, sigmas):
    solved = np.isfinite(found["u"])
    return np.mean(np.abs(found["u"] - true_u)[solved] < sigmas * found["u_error"][solved])


@pytest.mark.parametrize(("beams", "scans"), [(8, 100), (24, 30), (120, 15)])
@pytest.mark.parametrize("kind", [kind for kind in PURE_NOISE if kind != "strong SNR"])
def test_noise_gives_no_wind(kind, beams, scans, random):
    found = fitted(*PURE_NOISE[kind](random, (scans, beams, 100)))
    assert found["good"].mean() < 0.001
    missing = np.isnan(found["u"])
    assert missing.mean() > 0.97
    assert (found["qc_noise"] | found["qc_too_few_beams"])[missing].all()


def test_noise_is_flagged_even_if_its_snr_is_strong(random):
    velocity = noise(random, (30, 8, 100))
    assert fitted(velocity, STRONG, fit="least_squares")["qc_large_residual"].mean() > 0.99
    assert fitted(velocity, STRONG)["good"].mean() < 0.001


@pytest.mark.parametrize("beams", [8, 120])
def test_a_heap_is_no_calm_but_a_calm_at_strong_signal_is(beams, random):
    velocity = signal(random, (2, beams, 100), wind=(0, 0, 0), scatter=0.2)
    assert np.isnan(fitted(velocity, WEAK)["u"]).all()
    calm = fitted(velocity, STRONG)
    assert (calm["wind_speed"] < 1).all()
    assert not calm["qc_unconfirmed"].any()


@pytest.mark.parametrize("beams", [4, 5, 8, 24, 120])
@pytest.mark.parametrize("wind", [(8, -3, 0.2), (0.5, 1, 0), (-25, 10, -6)])
def test_strong_signal_gives_least_squares(beams, wind, random):
    velocity = signal(random, (3, beams, 100), wind)
    plain, robust = fitted(velocity, STRONG, fit="least_squares"), fitted(velocity, STRONG)
    for name in ("u", "v", "w", "u_error"):
        assert np.mean(np.abs(robust[name] - plain[name]) <= 0.2 * plain["w_error"]) > 0.97
    assert robust["good"].sum() >= 0.99 * plain["good"].sum()
    assert not robust["nbeams_below_threshold"].any()


@pytest.mark.parametrize("method", ["residual", "precision", "observed"])
@pytest.mark.parametrize("bad", [0.0, 12.0])
def test_a_hard_target_or_one_bad_beam_is_left_out(bad, method, random):
    velocity = signal(random, (4, 8, 50), scatter=0.15)
    velocity[:, 2] = bad  # toward east, where the wind gives 4 m/s
    found = fitted(velocity, STRONG, error_method=method)
    assert (found["nbeams_used"] == 7).all()
    assert found["good"].all()
    assert found["u"].mean() == pytest.approx(8, abs=0.05)


def test_a_calm_with_one_bad_beam(random):
    velocity = signal(random, (4, 8, 50), (0, 0, 0), 0.15)
    velocity[:, 5] = -9
    found = fitted(velocity, STRONG)
    assert np.mean(found["nbeams_used"] == 7) > 0.97
    assert np.mean(found["wind_speed"] < 0.7) > 0.97


def test_a_hill_in_a_quarter_of_the_rays_does_not_slow_the_wind(random):
    velocity = signal(random, (1, 120, 50))
    velocity[:, 15:45] = random.normal(0, 0.03, (30, 50))
    assert fitted(velocity, STRONG)["u"] == pytest.approx(8, abs=0.4)


def test_a_gust_is_real_air_and_stays():
    velocity = signal(np.random.default_rng(0), (1, 360, 10), scatter=0.05)
    velocity += 3 * np.exp(-(((circle(360) - 90) / 8) ** 2))[:, None]
    assert (fitted(velocity, STRONG)["nbeams_used"] == 360).all()


def test_eight_weak_beams_that_agree_give_a_wind_and_say_so(random):
    velocity = signal(random, (4, 8, 100), (10, 5, 0))
    assert np.isnan(fitted(velocity, WEAK, fit="least_squares")["u"]).all()
    found = fitted(velocity, WEAK)
    assert found["good"].mean() > 0.98
    np.testing.assert_array_equal(found["nbeams_below_threshold"], found["nbeams_used"])


@pytest.mark.parametrize(
    ("beams", "share", "heaped", "speed", "least_found"),
    [
        (8, 0.85, 0, 8, 0.45),
        (24, 0.6, 0.3, 8, 0.85),
        (120, 0.35, 0, 8, 0.9),
        (120, 0.4, 0.3, 3, 0.9),
    ],
)
def test_errors_hold_among_outliers(beams, share, heaped, speed, least_found, random):
    shape = (20, beams, 100)
    velocity = signal(random, shape, (speed, 0, 0), 0.4)
    velocity = np.where(random.random(shape) < share, velocity, noise(random, shape, heaped, 1.0))
    found = fitted(velocity, WEAK)
    assert np.isfinite(found["u"]).mean() > least_found
    assert np.nanmean(found["u"]) == pytest.approx(speed, abs=0.08)
    assert within(found, speed, 1) == pytest.approx(0.68, abs=0.05)
    assert within(found, speed, 2) == pytest.approx(0.95, abs=0.04)


def test_a_thin_consensus_needs_min_consensus_lowered(random):
    shape = (1, 360, 20)
    velocity = np.where(random.random(shape) < 0.16, signal(random, shape), noise(random, shape))
    assert fitted(velocity, WEAK)["qc_noise"].all()
    assert fitted(velocity, WEAK, min_consensus=0.1)["u"] == pytest.approx(8, abs=0.7)


def test_samples_just_above_the_threshold_are_kept_but_flagged_if_they_do_not_agree(random):
    found = fitted(noise(random, (1, 8, 50)), 0.01)
    assert np.isfinite(found["u"]).all()
    assert found["qc_unconfirmed"].all()


def test_missing_and_degenerate_input():
    velocity = np.tile(radial((10, 5, 0), circle(12), 60)[:, None], 4)
    velocity[:, 0], velocity[3:, 1], velocity[::3, 2] = np.nan, np.nan, np.nan
    found = fitted(velocity, WEAK)
    assert found["qc_too_few_beams"].tolist() == [True, True, False, False]
    assert not found["qc_noise"].any()
    assert found["u"][2:] == pytest.approx(10, abs=1e-4)
    assert fitted(velocity[:, 3:], None)["v"] == pytest.approx(5, abs=1e-4)
    one_way = retrieve_wind(0, 60, np.ones((8, 3)), STRONG, fit="robust")
    assert one_way["qc_poor_geometry"].all()


def test_the_ncar_scan_reaches_higher_and_its_halves_agree(real_data):
    with netCDF4.Dataset(next(real_data.glob("cfradial/*WLS200s*"))) as file:
        azimuth, elevation = file["azimuth"][:], file["elevation"][:]
        velocity, snr = file["radial_wind_speed"][:], 10 ** (file["cnr"][:] / 10)

    def winds(rays, fit="robust"):
        arrays = (each[rays] for each in (azimuth, elevation, velocity, snr))
        found = retrieve_wind(*arrays, fit=fit, snr_threshold="-22 dB")
        return found["u"] + 1j * found["v"]

    plain, robust = winds(np.s_[:], "least_squares"), winds(np.s_[:])
    assert np.isfinite(robust).sum() >= 1.5 * np.isfinite(plain).sum() >= 36
    difference = np.abs(winds(np.s_[::2]) - winds(np.s_[1::2]))
    assert np.isfinite(difference).sum() >= 1.5 * np.isfinite(plain).sum()
    assert np.nanmax(difference) < 0.5
    assert np.abs(robust - plain)[:20].max() < 0.04  # the error of least squares


def test_the_real_noise_of_a_halo_lidar_gives_no_wind(real_data):
    """It heaps at several velocities, which differ from beam to beam."""
    winds = []
    for path in real_data.glob("dlppi/*.cdf"):
        with netCDF4.Dataset(path) as file:
            far = (file[name][:, 400:3900] for name in ("radial_velocity", "intensity"))
            found = retrieve_wind(file["azimuth"][:], 60, next(far), next(far) - 1, fit="robust")
        winds.append(np.isfinite(found["u"]))
    assert np.size(winds) == 14_000
    assert np.mean(winds) < 0.001


def test_noise_under_a_raised_snr_floor_is_flagged(random):
    velocity = noise(random, (100, 8, 100), 0.3, 0.5, nyquist=12)
    assert fitted(velocity, 0.02)["good"].mean() < 0.001


def test_two_hard_targets_among_eight_beams_are_left_out(random):
    velocity = signal(random, (4, 8, 50), (6, -8, 0), 0.2)
    velocity[:, 3:5] = 0
    found = fitted(velocity, STRONG)
    assert np.mean(found["good"] & (found["nbeams_used"] == 6)) > 0.97
    assert np.median(found["v"]) == pytest.approx(-8, abs=0.1)


def test_observed_without_a_neighbour_rests_on_the_scans_own_gates(random):
    velocity = signal(random, (1, 8, 20), (10, 5, 0))
    # Eight beams at 60 degrees pass their scatter of 0.3 m/s on to u unchanged. The method takes
    # that scatter for eddies, of which the fit hides some, so it states more.
    observed = fitted(velocity, WEAK, error_method="observed")
    assert 0.3 <= observed["u_error"].mean() < 0.6
