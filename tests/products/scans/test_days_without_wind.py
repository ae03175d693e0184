import numpy as np
import pytest

from tests.helpers.files import EIGHT, scan, write_b1
from tests.helpers.inputs.raw_files import write_cfradial

MISSING = np.full((8, 20), -9999.0)


@pytest.mark.parametrize(
    ("rays", "settings", "cause"),
    [
        (scan(0, snr=0.001), {}, "too weak: 0% of the samples reach snr_threshold (0.008)"),
        (scan(0) | {"radial_velocity": MISSING}, {}, "velocities are missing"),
        (scan(0) | {"radial_velocity": MISSING}, {"snr_threshold": 0}, "velocities are missing"),
        (scan(0) | {"intensity": MISSING}, {}, "has no SNR; --set snr_threshold=0"),
        (scan(0, azimuth=EIGHT[::3]), {}, "at most 3 beams, and min_beams is 4"),
        (scan(0, azimuth=np.linspace(0, 1, 6)), {}, "(max_condition) (the flag poor_geometry)"),
        (scan(0, elevation=0), {}, "its scans are level"),
    ],
)
def test_the_warning_names_the_cause(tmp_path, profiles, rays, settings, cause):
    (line,) = profiles(write_b1(tmp_path, rays), **settings).said.err.splitlines()
    assert "2019-10-15 has no wind" in line
    assert cause in line


def test_a_setting_that_is_made_is_not_advised(tmp_path, profiles):
    rays = scan(0) | {"radial_velocity": np.nan * MISSING}
    path = write_cfradial(tmp_path / "ppi.nc", rays, {"SNR": None})
    said = profiles(path, snr_threshold=0).said.err
    assert "velocities are missing" in said
    assert "snr_threshold" not in said


def test_an_archives_day_of_stares_is_no_failure(tmp_path, vap):
    stare = scan(0, azimuth=np.zeros(30), elevation=90)
    path = write_b1(tmp_path / "sgp" / "sgpdlppiC1.b1", stare)
    where = ("-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", tmp_path)
    for _ in range(2):
        said = vap("dlprof-wind", *where, "--data-out", tmp_path)
        assert "no wind scans" in said.out
        assert not said.err
    assert "no wind scans" in vap("dlprof-wind", path, "-o", tmp_path / "out", status=1).err
