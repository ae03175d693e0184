"""Intervals that hold one short scan, as a Halo's between its stares do."""

import numpy as np
from numpy.testing import assert_allclose

from tests.helpers.files import EIGHT, scan


def test_a_steep_scan_has_the_error_of_its_misfits(means):
    rays = scan(0, elevation=85)
    rays["radial_velocity"] += 0.2 * np.cos(np.radians(2 * EIGHT))[:, None]
    output = means(rays)
    # The squared misfits sum to 0.16, with 5 rays to spare; the squared sines sum to 4.
    expected = np.sqrt(0.16 / 5 / 4) / np.cos(np.radians(85))
    assert_allclose(output["u_error"][0, :5], expected, rtol=0.01)
    assert "every wind is flagged low_coverage" in output.finished.out


def test_three_rays_fit_exactly_and_so_have_no_error(means):
    output = means(scan(30, azimuth=[0, 120, 240], step=150), min_beams=3, min_coverage=0)
    assert_allclose(output["u"][0, :5], 3, atol=1e-4)
    assert np.isnan(output["u_error"]).all()
    assert output.flagged("large_error")[0, :5].all()


def test_a_day_without_wind_is_not_blamed_on_a_flag_of_the_turbulence(means):
    rhi = scan(0, azimuth=np.zeros(12), elevation=np.linspace(20, 75, 12))
    assert "(the flag poor_geometry)" in means(rhi).finished.err
