import tarfile

import netCDF4
import numpy as np
import pytest

from tests.helpers.runs.profile_runs import run_files

DBS = "windcube/DWL_raw_PAYWL_2023-01-01_00-06-12_dbs_303_50mTP.nc"


def unpacked(archive, folder, *parts):
    with tarfile.open(archive, "r|xz") as files:
        for member in files:
            if any(part in member.name for part in parts):
                files.extract(member, folder, filter="data")
    return sorted(folder.rglob("*.nc"))


@pytest.fixture(scope="module")
def cabauw(real_data, tmp_path_factory):
    archive = real_data / "windcube/cabauw_mixed_20210331.tar.xz"
    return unpacked(archive, tmp_path_factory.mktemp("cabauw"), "ppi_274", "13-01-", "13-09-")


def test_a_sector_gives_the_fit_without_w(real_data, vap, tmp_path):
    path = real_data / "sectors/kassel_sector_20161213.nc"
    output = run_files(vap, [path], tmp_path, snr_threshold=0, min_range=0)
    assert np.isnan(output["w"]).all()
    with netCDF4.Dataset(path) as file:
        rays = slice(int(output["nbeams"][0]), int(output["nbeams"][:2].sum()))
        azimuth, velocity = np.radians(file["azimuth"][rays]), file["VEL"][rays, :20]
    beams = np.column_stack([np.sin(azimuth), np.cos(azimuth)]) * np.cos(np.radians(6.8))
    expected = np.linalg.lstsq(beams, velocity)[0]
    assert np.array([output["u"][1, :20], output["v"][1, :20]]) == pytest.approx(expected, abs=0.02)
    assert output["wind_speed"][output.good].max() < 8


def test_stacked_low_sectors_give_no_w(real_data, vap, tmp_path):
    path = real_data / "sectors/perdigao_1352170_06061705_42.scn"
    output = run_files(vap, [path], tmp_path, gate_spacing=18)
    low = np.abs(output["elevation_angle"]) < 24
    assert output.good[low].any()
    assert np.isnan(output["w"][low]).all()
    assert np.abs(output["w"][output["qc_w"] == 0]).max() < 1
    assert output["wind_speed"][output.good].max() < 8


def test_a_sector_of_nine_beams(cabauw, vap, tmp_path):
    output = run_files(vap, [path for path in cabauw if "ppi_274" in path.name], tmp_path)
    speed = output["wind_speed"][:, np.abs(output["height"] - 200).argmin()]
    assert ((speed > 3.7) & (speed < 4.9)).all()


def test_nothing_wild_above_the_aerosol(real_data, vap, tmp_path, fit):
    files = sorted((real_data / "dlppi").glob("*.cdf"))
    output = run_files(vap, files, tmp_path, gate_spacing=3, max_height=10000, fit=fit)
    assert np.nanmax(output["wind_speed"]) > 20
    assert output["wind_speed"][output.good].max() < 16
    assert np.abs(output["w"][output.good]).max() < 1.5
    assert not output.good[:, output["height"] > 700].any()
    assert output.good[:, output["height"] < 400].mean() > 0.98


def test_four_of_six_beams_in_light_wind(real_data, vap, tmp_path):
    archive = real_data / "windcube/cabauw_six_beam_20210513.tar.xz"
    files = unpacked(archive, tmp_path / "in", "_12-29-46", "_12-29-5", "_12-30-")
    output = run_files(vap, files, tmp_path / "out", snr_threshold=0.008)
    gate = np.abs(output["time"] - 45029).argmin(), np.abs(output["height"] - 854).argmin()
    assert output["wind_speed"][gate] == pytest.approx(21.4, abs=0.1)
    assert output.flagged("weak_geometry")[gate]


def test_noise_without_a_threshold_is_not_unfolded(real_data, vap, tmp_path):
    path = real_data / "halo/Wind_Profile_00_20260919_121707.hpl"
    assert not run_files(vap, [path], tmp_path, snr_threshold=0)["nbeams_unfolded"].any()


def vendors_winds(paths):
    """(cycle, gate) heights and speeds at each cycle's last beam; NaN where it rejected them."""
    parts = []
    for path in paths:
        with netCDF4.Dataset(path) as file:
            sweep = file[file["sweep_group_name"][0]]
            speed = sweep["horizontal_wind_speed"][4::5].filled(np.nan)
            parts.append(np.where(sweep["wind_speed_status"][4::5] == 1, speed, np.nan))
            height = sweep["measurement_height"][4].filled(0)
    return height, np.concatenate(parts)


@pytest.mark.parametrize("kind", ["payerne", "dbs_232", "dbs_276"])
@pytest.mark.parametrize(
    ("fit", "ingested"), [("least_squares", False), ("least_squares", True), ("robust", False)]
)
def test_a_windcube_gives_the_vendors_winds(real_data, cabauw, vap, tmp_path, fit, kind, ingested):
    files = [path for path in cabauw if kind in path.name] or [real_data / DBS]
    height, theirs = vendors_winds(files)
    if ingested:
        vap("ingest", *files, "-s", "cab", "-f", "M1", "-o", tmp_path / "b1")
        files = sorted((tmp_path / "b1").rglob("*.b1.*.nc"))
    output = run_files(vap, files, tmp_path / "out", fit=fit)
    level = np.abs(height - output["height"][:, None]).argmin(axis=1)
    theirs = theirs[:, level]
    same = np.abs(output["wind_speed"] - theirs) < 0.1
    assert same.sum() >= 0.95 * np.isfinite(theirs).sum() > 40
    assert not output.flagged("unconfirmed").any()
