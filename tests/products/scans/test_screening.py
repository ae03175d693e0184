"""`snr_threshold: auto`, on samples of SNR 0.002: below a Halo's threshold."""

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import RANGES, scan, write_b1
from tests.helpers.inputs.raw_files import write_windcube

VERDICT = np.broadcast_to(RANGES < 450, (8, 20))  # 12 heights pass


def weak(start):
    return scan(start, (6, 8, 0), snr=0.002)


def winds(output):
    return np.isfinite(output["u"]).sum(axis=1).tolist()


def test_auto_follows_the_verdict_and_a_number_holds_as_given(tmp_path, profiles):
    path = write_windcube(tmp_path / "dbs.nc", weak(200), status=VERDICT)
    found = profiles(path)
    assert (winds(found), found["snr_threshold"]) == ([12], 0)
    (stored := tmp_path / "of-1.0.yaml").write_text("snr_threshold: 0.008\n")
    found = profiles(path, "-N", "-c", stored)
    assert (winds(found), found["snr_threshold"]) == ([0], pytest.approx(0.008))


@pytest.mark.parametrize("screened_first", [True, False])
def test_each_file_of_a_day_has_its_own_test(tmp_path, profiles, screened_first):
    order = slice(None, None, 1 if screened_first else -1)
    with_verdict, without = (200, 1000)[order]
    write_windcube(tmp_path / "in" / "a.nc", weak(with_verdict), status=VERDICT)
    write_b1(tmp_path / "in", weak(without), "xxxdlppiX1.b1")
    found = profiles(tmp_path / "in")
    assert winds(found)[order] == [12, 0]
    assert found["snr_threshold"][order] == pytest.approx([0, 0.008])


@pytest.mark.parametrize(("status", "expected"), [(VERDICT, 12), (None, 0)])
@pytest.mark.parametrize("as_release_1_0", [False, True])
def test_the_verdict_survives_ingest(tmp_path, vap, profiles, as_release_1_0, status, expected):
    raw = write_windcube(tmp_path / "dbs.nc", weak(200), status=status)
    vap("ingest", raw, "-s", "abc", "-f", "M1", "-o", tmp_path / "b1")
    (path,) = (tmp_path / "b1").glob("*.nc")
    with netCDF4.Dataset(path, "a") as file:
        if as_release_1_0 and "screened_by_instrument" in file.ncattrs():
            file.delncattr("screened_by_instrument")
    assert winds(profiles(path)) == [expected]
