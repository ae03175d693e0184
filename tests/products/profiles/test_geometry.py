"""The fit asks of the beams only what they can tell."""

import numpy as np
import pytest

from tests.helpers.files import joined, radial
from tests.helpers.runs.profile_runs import WIND, circle, noisy, off, silently_wrong
from vap import retrieve_wind


@pytest.mark.parametrize(
    ("azimuth", "elevation", "has_w"),
    [
        (circle(4), 62, True),
        (circle(360), 25, True),
        (45 * np.arange(6), 75, True),
        ([0, 90, 180, 270, 0], [10, 10, 10, 10, 90], True),
        (circle(120), 20, False),
        (circle(120), -3, False),
        (np.arange(121), 6.8, False),
        (np.arange(180), 60, False),
    ],
)
def test_auto_fits_w_where_the_beams_carry_it(azimuth, elevation, has_w):
    velocity = radial(WIND, azimuth, elevation)[:, None]
    found = retrieve_wind(azimuth, elevation, velocity)
    assert (found["u"], found["v"]) == pytest.approx(np.array([[6], [8]]))
    assert np.isfinite(found["w"] + found["w_error"]).tolist() == [has_w]
    assert found["qc_w_not_fitted"].tolist() == [not has_w]


def test_a_held_w_is_allowed_for_in_the_errors():
    """A narrow sector to the north takes w tan(elevation) for v."""
    azimuth = np.arange(-5, 6)
    found = retrieve_wind(azimuth, 20, radial((6, 8, 1), azimuth, 20)[:, None])
    assert found["v"] - 8 == pytest.approx([np.tan(np.radians(20))], rel=0.01)
    assert found["v_error"] == pytest.approx(found["v"] - 8, rel=0.01)
    assert found["u_error"] < 0.01


def test_the_setting_overrules_the_geometry():
    azimuth = circle(8)
    low, steep = (radial((6, 8, 0.5), azimuth, angle)[:, None] for angle in (5, 60))
    assert retrieve_wind(azimuth, 5, low, vertical_wind="fit")["w"] == pytest.approx([0.5])
    held = retrieve_wind(azimuth, 60, steep, vertical_wind="zero")
    assert np.isnan(held["w"]).all()
    # The residual is w sin(60), with 6 degrees of freedom; sum(x^2) over the beams is 1.
    assert held["u_error"] == pytest.approx([0.5 * np.sin(np.radians(60)) * np.sqrt(8 / 6)])


def test_divergence_under_a_low_scan_is_not_taken_for_w(profiles):
    rays = noisy(0, azimuth=circle(120), elevation=1, ranges=250.0 * np.arange(1, 21))
    rays["radial_velocity"] += 1e-4 * rays["range"]
    output = profiles(rays)
    assert output.good.all()
    assert off(output).max() < 0.2
    assert np.isnan(output["w"]).all()
    assert output.flagged("w_not_fitted", "w").all()


def test_a_narrow_low_sector_gives_its_wind(profiles):
    output = profiles(noisy(0, scatter=0.05, azimuth=100 + 5 * np.arange(9), elevation=5))
    assert output.good.all()
    assert off(output).max() < 0.4


@pytest.mark.parametrize(("beams", "elevation"), [(24, 70), (8, 60), (6, 70), (24, 30)])
def test_scans_that_stop_after_four_beams_are_right_or_flagged(profiles, beams, elevation):
    options = {"azimuth": circle(beams)[:4], "elevation": elevation, "scatter": 0.4}
    output = profiles(joined(*(noisy(600 * n, **options) for n in range(6))))
    assert np.isfinite(output["u"]).mean() > 0.9
    assert not silently_wrong(output).any()
    assert not (output.good & (output["wind_speed"] > 14)).any()
