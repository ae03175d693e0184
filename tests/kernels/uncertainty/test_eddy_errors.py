"""The benchmark `observed` measures every schedule, over more scans and winds."""

import numpy as np
import pytest

from tests.helpers.files import radial
from tests.helpers.truth import eddy_scans
from tests.helpers.truth.noisy_scans import STRONG, circle, fitted, signal
from vap import retrieve_wind


@pytest.mark.parametrize(("name", "scans"), [("8 beams without pause", 150), ("120 beams", 30)])
def test_observed_errors_hold_where_the_residuals_do_not(name, scans):
    data = eddy_scans.campaign(eddy_scans.TABLE[name], "convective", scans, seed=10)
    within_one, within_two = eddy_scans.shares(eddy_scans.misses(data))
    assert 60 <= within_one <= 78
    assert within_two >= 90
    assert eddy_scans.shares(eddy_scans.misses(data, "residual"))[0] < 50


@pytest.mark.parametrize(("azimuth", "elevation"), [(circle(120), 60), (np.arange(0, 90, 2), 3)])
def test_noise_alone_is_averaged_away(azimuth, elevation):
    """The second case holds w at zero."""
    velocity = radial((6, 8, 0), azimuth[:, None], elevation)
    velocity = velocity + np.random.default_rng(0).normal(0, 1, (30, len(azimuth), 30))
    found = retrieve_wind(azimuth, elevation, velocity, error_method="observed")
    assert np.median(found["u_error"]) == pytest.approx(found["u"].std(), rel=0.15)


def test_a_junk_sample_widens_its_own_error_and_not_its_neighbours():
    velocity = signal(np.random.default_rng(1), (15, 8, 15))
    velocity[7, :2, 7] += (12, -12)
    velocity[7, 4:6, 7] += (12, -12)
    error = fitted(velocity, STRONG, fit="least_squares", error_method="observed")["u_error"]
    assert error[7, 7] > 2
    assert error[[4, 5, 9, 10], 6:9].max() < 0.7


def test_three_beams_keep_the_scatter_from_scan_to_scan():
    velocity = signal(np.random.default_rng(2), (40, 3, 30))
    found = retrieve_wind(circle(3), 60, velocity, error_method="observed", min_beams=3)
    assert 0.9 < np.median(found["u_error"]) / found["u"].std() < 1.5


def test_a_wind_that_rests_on_noisy_beams_has_their_scatter_as_its_error():
    azimuth, elevation = np.array([0, 90, 180, 270, 0]), np.array([75, 75, 75, 75, 90])
    noise = np.random.default_rng(3).normal(0, [[0.1], [2], [0.1], [2], [0.1]], (40, 5, 12))
    velocity = radial((6, 8, 0), azimuth[:, None], elevation[:, None]) + noise
    found = retrieve_wind(azimuth, elevation, velocity, error_method="observed")
    expected = 2 / np.sqrt(2) / np.cos(np.radians(75))
    assert np.nanmedian(found["u_error"]) == pytest.approx(expected, rel=0.3)
    assert np.nanmax(found["u_error"]) < 4 * expected
