import numpy as np
import pytest

from ingest.formats import read_rays
from tests.helpers.files import scan, write_b1

RESOLUTION = {"radial_velocity_resolution": "0.038200"}


@pytest.mark.parametrize(
    ("changes", "attributes", "nyquist"),
    [
        ({}, RESOLUTION, 19.5584),
        ({"nyquist_velocity": (("time",), np.full(8, 39.0))}, RESOLUTION, 39),
        ({"nyquist_velocity": ((), -9999.0)}, RESOLUTION, 19.5584),
        ({}, {"radial_velocity_resolution": "-9999"}, np.nan),
        ({}, {}, np.nan),
    ],
)
def test_nyquist_is_stated_or_follows_from_the_resolution(tmp_path, changes, attributes, nyquist):
    rays = read_rays(write_b1(tmp_path, scan(0), attributes=attributes, changes=changes))
    np.testing.assert_allclose(rays.nyquist, np.full(8, nyquist))


def test_tilt_is_read_unasked(tmp_path):
    tilt = {
        "pitch": (("time",), np.full(8, 2.0)),
        "roll": (("time",), np.full(8, -np.pi / 180), {"units": "rad"}),
    }
    extras = read_rays(write_b1(tmp_path, scan(0), changes=tilt)).extras
    np.testing.assert_allclose([extras["pitch"], extras["roll"]], [[2] * 8, [-1] * 8])
