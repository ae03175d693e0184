"""buoy-10min on the means of a Windcube. The files' wind is 5 + z/100 m/s from 200 + z/10."""

import lzma

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import Output, only_output
from tests.helpers.inputs.buoy_files import DATASTREAM, records, write_buoy
from tests.helpers.inputs.profiler_files import HEIGHTS, saved, sta_text, sta_version_1_text, stamps

Z = np.array(HEIGHTS)
HOUR = stamps("2016-03-01 00:10", 6)
MAGNETIC = "magnetic_declination=0"


@pytest.fixture
def run(vap, tmp_path):
    def run(text, *settings, status=0):
        flags = [word for setting in settings for word in ("--set", setting)]
        path = saved(tmp_path / "buoy.sta", text)
        finished = vap("buoy-10min", path, "-o", tmp_path, "-N", "-R", *flags, status=status)
        if status:
            return finished
        output = only_output(tmp_path)
        output.warnings = finished.err
        return output

    return run


def test_the_humboldt_buoy_equals_doe_s_file(vap, real_data, tmp_path):
    folder = real_data / "profilers"
    settings = ("--set", "azimuth_offset=90", "--set", MAGNETIC)
    sta = folder / "lidar.z05.00.20201201.000000.sta.7z"
    assert vap("buoy-10min", sta, "-o", tmp_path, "-N", *settings).err == ""
    ours = only_output(tmp_path)
    with netCDF4.Dataset(next(folder.glob("humboldt*.nc"))) as doe:
        np.testing.assert_array_equal(ours["base_time"] + ours["time_bounds"][:, 1], doe["time"][:])
        np.testing.assert_array_equal(ours["height"][0], doe["height"][:])
        speed = np.abs(ours["wind_speed"] - doe["wind_speed"][:].filled(np.nan)).max()
        turn = ours["wind_direction"] - doe["wind_direction"][:].filled(np.nan)
    turn = np.abs((turn + 180) % 360 - 180).max()
    print(f"largest differences: {speed:.1e} m/s, {turn:.1e} degrees")
    assert speed < 0.01
    assert turn < 0.1


def test_the_means_are_the_vendor_s_and_the_rest_is_missing(run):
    out = run(sta_text(HOUR[:2] + HOUR[3:]), MAGNETIC)
    assert out["time_bounds"][[0, -1]].tolist() == [[0, 600], [3000, 3600]]
    first = {
        "height": Z,
        "wind_speed": 5 + Z / 100,
        "wind_direction": 200 + Z / 10,
        "u": -(5 + Z / 100) * np.sin(np.radians(200 + Z / 10)),
        "w": -0.25,
        "turbulence_intensity": 0.6 / (5 + Z / 100),
        "data_recovery": 100,
    }
    for name, values in first.items():
        np.testing.assert_allclose(out[name][0], values, rtol=1e-6, err_msg=name)
    for name in ("wind_direction_std", "wind_speed_error", "nsamples", "signal_strength"):
        assert np.isnan(out[name]).all()
    assert out.flagged("no_vendor_wind")[:, 0].tolist() == [0, 0, 1, 0, 0, 0]
    assert out.flagged("inflated_spread", "turbulence_intensity")[0].all()
    assert out.flagged("vendor_w", "w")[0].all()
    assert out.attributes["means"].startswith("the vendor's")
    assert (out.warnings, out["lat"], out["alt"]) == ("", 41.5, 3)


def test_version_1_has_no_w(run):
    out = run(sta_version_1_text(HOUR), MAGNETIC)
    assert out.flagged("no_w", "w").all()
    assert not out["qc_wind_speed"].any()


@pytest.mark.parametrize(("settings", "flagged"), [((), True), (("min_availability=60",), False)])
def test_the_least_availability(run, settings, flagged):
    out = run(sta_text(HOUR, availability=60), MAGNETIC, *settings)
    assert (out.flagged("low_availability") == flagged).all()
    assert np.isfinite(out["wind_speed"]).all()


@pytest.mark.parametrize(
    ("stated", "setting", "added", "warns"),
    [
        ("NaN", "auto", -14.7, False),  # off Cape Cod
        ("0.000", "-10", -10, False),
        ("-14.0", "auto", 0, False),
        ("-14.0", "-14", 0, False),
        ("-14.0", "5", 0, True),
    ],
)
def test_a_declination_goes_in_once(run, stated, setting, added, warns):
    text = sta_text(HOUR, header={"Declination (°)": stated})
    out = run(text, f"magnetic_declination={setting}", "azimuth_offset=90")
    np.testing.assert_allclose(out["wind_direction"][0], 290 + Z / 10 + added, atol=0.3)
    np.testing.assert_allclose(out["magnetic_declination"], added or -14, atol=0.3)
    assert ("lidar: declination = -14" in out.attributes["corrections"]) == (not added)
    assert bool(out.warnings) == warns


def test_an_offset_that_the_lidar_has_added_too_is_warned_of(run):
    out = run(sta_text(HOUR, header={"DirectionOffset (°)": "90"}), "azimuth_offset=90")
    assert "180 in all" in out.warnings


def test_short_means_are_pooled_and_long_ones_refused(run):
    out = run(sta_text(stamps("2016-03-01 00:01", 15, step=60), availability=90), MAGNETIC)
    np.testing.assert_allclose(out["wind_speed"][:, 0], [5.85, 5.6], rtol=1e-6)
    np.testing.assert_allclose(out["wind_speed_std"][0], (0.36 + 0.0825) ** 0.5, rtol=1e-6)
    assert out["data_recovery"][:, 0].tolist() == [90, 45]
    assert "interval=600" in run(sta_text(HOUR), "interval=300", status=1).err


def test_the_intervals_move_with_the_clock(run):
    out = run(sta_text(HOUR), "clock_offset=3618")
    assert out["time_bounds"][[0, -1]].tolist() == [[3618, 4218], [6618, 7218]]


def test_one_archive_spans_both_lidars(vap, tmp_path):
    write_buoy(tmp_path / "va1" / DATASTREAM, records(600))
    (folder := tmp_path / "va1" / "va1buoywindcubeB1.00").mkdir()
    text = sta_text(stamps("2016-03-02 00:10", 144)).encode("latin-1")
    (folder / f"{folder.name}.20160302.000000.sta.7z").write_bytes(lzma.compress(text, preset=0))
    where = ("--data-in", tmp_path, "-o", tmp_path / "out", "-b", 20160301, "-e", 20160304)
    assert vap("buoy-10min", "-s", "va1", "-f", "B1", *where, "-N").err == ""
    old, new = map(Output, sorted((tmp_path / "out").glob("*.nc")))
    assert (list(old), len(new["time"])) == (list(new), 144)
    vap("buoy-10min", "-s", "va1", "-f", "B1", *where[:4], "-b", 20160302, "-Q")
    assert new.path.with_suffix(".png").exists()


def test_a_file_that_is_named_by_local_time_is_warned_of(vap, tmp_path):
    (folder := tmp_path / "va1" / "va1buoywindcubeB1.00").mkdir(parents=True)
    text = sta_text(stamps("2016-03-01 00:10", 12), header={"timezone": "UTC+1"})
    saved(folder / f"{folder.name}.20160301.000000.sta", text)
    where = ("--data-in", tmp_path, "-o", tmp_path / "out", "-b", 20160301)
    assert "20160229.230000" in vap("buoy-10min", "-s", "va1", "-f", "B1", *where, "-N").err


def test_both_lidars_on_one_day_are_refused(vap, tmp_path):
    paths = write_buoy(tmp_path, records(600), "1hz.nc"), saved(tmp_path / "a.sta", sta_text(HOUR))
    assert "run each apart" in vap("buoy-10min", *paths, "-o", tmp_path, status=1).err


def test_a_file_that_grows_draws_no_warning(vap, tmp_path):
    (folder := tmp_path / "va1" / "va1buoywindcubeB1.00").mkdir(parents=True)
    text, counts = sta_text(HOUR), []
    where = ("--data-in", tmp_path, "-o", tmp_path / "out", "-b", 20160229, "-e", 20160302)
    saved(folder / f"{folder.name}.20160229.000000.sta", sta_text(stamps("2016-02-29 23:30", 4)))
    for size in (len(sta_text([])), len(sta_text(HOUR[:1])), len(text) - 90, len(text)):
        saved(folder / f"{folder.name}.20160301.000000.sta", text[:size])
        assert vap("buoy-10min", "-s", "va1", "-f", "B1", *where, "-N").err == ""
        counts += [len(Output(path)["time"]) for path in (tmp_path / "out").glob("*.20160301.*.nc")]
    assert counts == [1, 5, 6]
