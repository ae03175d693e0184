import shutil

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, RANGES, Output, joined, only_output, rows, scan
from tests.helpers.inputs.ships import (
    Ship,
    schedule,
    sheared,
    write_corrected,
    write_nav,
    write_raw,
)
from vap.products.dlmc import recipe
from vap.shipped import CONFIGS

NAV_TIME = np.arange(0, 200, 0.1)
FOUR = np.array([0.0, 90, 180, 270])


@pytest.fixture
def correct(vap, tmp_path):
    def run(*arguments, **settings):
        sets = [f"--set={key}={value}" for key, value in settings.items()]
        finished = vap(
            "dlmc", tmp_path / "in", "-o", tmp_path / "mc", *sets, *(arguments or ["-N"])
        )
        paths = sorted((tmp_path / "mc").glob("*.nc"))
        return finished, *map(Output, paths)

    return run


@pytest.mark.parametrize(("nav_step", "pulses"), [(0.1, 15000), (0.1, 30000), (1.0, 15000)])
def test_a_rolling_ship_gives_the_true_wind(correct, vap, tmp_path, nav_step, pulses):
    ship = Ship(arm=(20, -6, 9), mounting=(1.8, -0.7, 12))  # heads through north at 200 s
    t = np.arange(0, 420, nav_step)
    write_nav(tmp_path / "in", t, ship.nav(t))
    rays = ship.raw(*schedule(20.03), pulses / 15000, ranges=15.0 + 30 * np.arange(120))
    rays["time"] -= 2.5
    write_raw(tmp_path / "in", rays, attributes={"shots_per_profile": str(pulses)})
    correct(
        lidar_nav_displacement_bow=20,
        lidar_nav_displacement_port=-6,
        lidar_nav_displacement_up=9,
        lidar_nav_roll_offset=-1.8,
        lidar_nav_pitch_offset=0.7,
        lidar_nav_yaw_offset=-12,
        clock_offset=2.5,
    )
    assert vap("dlmcprof-wind", tmp_path / "mc", "-o", tmp_path / "out", "-N").err == ""
    out = only_output(tmp_path / "out")
    assert (out["nbeams"].tolist(), out["nscans"].tolist()) == ([112], [16])
    errors = [out[name] - true for name, true in zip("uvw", sheared(out["height"]), strict=True)]
    worst = np.linalg.norm(errors, axis=0).max()
    print(f"largest error of the wind vector: {worst:.4f} m/s")
    assert worst < 0.02


def test_an_assumed_beam_is_no_longer_than_the_step(correct, tmp_path):
    ship, beams = Ship(), schedule(20.03, scans=4, step=0.25)
    write_nav(tmp_path / "in", NAV_TIME[:400], ship.nav(NAV_TIME[:400]))
    write_raw(tmp_path / "in", ship.raw(*beams, 0.25), attributes={"shots_per_profile": ""})
    finished, out = correct()
    assert "taken to last 0.25 s" in finished.out
    true = ship.corrected(*beams)["radial_velocity"]
    np.testing.assert_allclose(out["radial_velocity"], true, atol=0.003)


def test_steaming_north_in_calm_air_gives_calm(correct, tmp_path):
    write_nav(tmp_path / "in", NAV_TIME, {"surge_velocity": 5})
    rays = scan(50, azimuth=FOUR, elevation=60)
    rays["radial_velocity"][:] = np.array([[-2.5], [0], [2.5], [0]])  # the air ahead approaches
    write_raw(tmp_path / "in", rays)
    _, out = correct()
    np.testing.assert_allclose(out["radial_velocity"], 0, atol=1e-6)
    np.testing.assert_allclose(out["lidar_velocity_radial"], [2.5, 0, -2.5, 0], atol=1e-6)
    np.testing.assert_allclose(out["lidar_velocity_north"], 5)


@pytest.mark.parametrize(
    ("nav", "settings", "elevation"),
    [
        ({"pitch": 3}, {}, {0: 76, 2: 70}),
        ({"roll": 6}, {}, {1: 67, 3: 79}),
        ({}, {"lidar_nav_pitch_offset": 3}, {0: 70, 2: 76}),
        ({}, {"lidar_nav_roll_offset": 6}, {1: 79, 3: 67}),
        ({"roll": 6}, {"lidar_nav_yaw_offset": 90}, {0: 79, 2: 67}),
    ],
)
def test_signs_of_attitude_and_offsets(correct, tmp_path, nav, settings, elevation):
    write_nav(tmp_path / "in", NAV_TIME, nav)
    write_raw(tmp_path / "in", scan(50, azimuth=FOUR, elevation=73))
    _, out = correct(**settings)
    assert {beam: out["elevation"][beam] for beam in elevation} == pytest.approx(elevation)


def test_a_gap_flags_its_beams_and_keeps_them(correct, tmp_path):
    t = NAV_TIME[(NAV_TIME < 54.95) | (NAV_TIME > 56.4)]
    roll = np.where(np.abs(t - 70) < 0.7, -9999, 1)
    write_nav(tmp_path / "in", np.delete(t, 600), {"roll": np.delete(roll, 600)})  # one is no gap
    write_raw(tmp_path / "in", scan(50))
    finished, out = correct("-D")
    lost = np.isin(out["time"], [55, 70])
    assert len(lost) == 8
    assert "2 of 8 beams have no navigation" in finished.out + finished.err
    for name in ("azimuth", "elevation", "radial_velocity", "nav_roll", "nav_yaw_rate", "lat"):
        np.testing.assert_array_equal(np.isnan(out[name]), out.flagged("no_navigation", name))
        assert (lost == np.isnan(out[name]).T).all()
    assert np.isfinite(out["intensity"]).all()


def test_the_real_thin_nav_file_gives_flags_and_says_why(correct, vap, real_data, tmp_path):
    start = 1517443200 + 43200 - MIDNIGHT
    write_raw(tmp_path / "in", Ship().raw(*schedule(start)))
    shutil.copy(real_data / "motion" / "marnavM1.a1.20180201.000000.nc", tmp_path / "in")
    finished, out = correct("-D")
    assert "marnavM1.a1.20180201.000000.nc: its samples are 60 s apart" in finished.err
    assert out.flagged("no_navigation", "radial_velocity").all()
    failed = vap("dlmcprof-wind", tmp_path / "mc", "-o", tmp_path / "out", status=1)
    assert "navigation is missing or flagged Bad" in failed.err


def test_navigation_of_other_hours_is_warned_of(correct, tmp_path):
    write_nav(tmp_path / "in", NAV_TIME, {})
    write_raw(tmp_path / "in", scan(7200))
    finished, out = correct()
    assert "no usable sample is at the beams' times" in finished.err
    assert np.isnan(out["azimuth"]).all()


def test_velocities_may_pass_twenty_and_raw_faults_are_flagged(correct, tmp_path):
    write_nav(tmp_path / "in", NAV_TIME, {"surge_velocity": 8, "alt": -9999})
    measured = np.float32(np.tile([19, 25, -9999, 0], (8, 5)))
    limits = {"valid_min": np.float32(-20), "valid_max": np.float32(20)}
    changes = {"radial_velocity": (("time", "range"), measured, limits)}
    write_raw(tmp_path / "in", scan(50), changes=changes)
    _, out = correct()
    np.testing.assert_allclose(out["radial_velocity"][0, :4], [23, np.nan, np.nan, 4])
    assert out.flagged("no_velocity", "radial_velocity")[0, :4].tolist() == [0, 1, 1, 0]
    assert out.flagged("no_alt", "alt").all()
    assert not out["qc_lat"].any()


def test_position_crosses_the_date_line(correct, tmp_path):
    write_nav(tmp_path / "in", NAV_TIME, {"lon": (0.001 * (NAV_TIME - 60)) % 360 - 180})
    write_raw(tmp_path / "in", scan(50, azimuth=FOUR[:3], step=10))
    _, out = correct(lidar_nav_displacement_up=9)
    np.testing.assert_allclose(out["lon"] % 360, [179.99, 180, 180.01], atol=1e-4)
    np.testing.assert_allclose(out["alt"], 21)


def test_files_that_differ_or_repeat_make_one_day(correct, tmp_path, monkeypatch):
    monkeypatch.setattr(recipe, "_VALUES_AT_ONCE", 1)
    write_nav(tmp_path / "in", NAV_TIME, {})
    first, longer = scan(10), scan(100, ranges=9.0 + 18 * np.arange(30))
    write_raw(tmp_path / "in", first)
    write_raw(tmp_path / "in", rows(first, slice(3, None)))
    write_raw(tmp_path / "in", longer, changes={"roll": (("time",), np.ones(8))})
    write_raw(tmp_path / "in", scan(150), attributes={"shots_per_profile": "7500"})
    _, out = correct()
    assert len(out["time"]) == 24
    assert (np.diff(out["time"]) > 0).all()
    np.testing.assert_array_equal(out["ray_range"][[0, 16], :20], [RANGES, RANGES])
    np.testing.assert_allclose(out["radial_velocity"][8:16], longer["radial_velocity"], atol=1e-6)
    assert out.flagged("no_velocity", "radial_velocity")[:8, 20:].all()
    np.testing.assert_array_equal(out["pulses"], np.repeat([np.nan, np.nan, 7500], 8))
    np.testing.assert_array_equal(out["lidar_roll"], np.repeat([np.nan, 1, np.nan], 8))


def test_a_corrected_file_is_not_corrected_again(correct, tmp_path):
    write_nav(tmp_path / "in", NAV_TIME, {"surge_velocity": 5})
    write_raw(tmp_path / "in", scan(10))
    write_corrected(tmp_path / "in", scan(100))
    finished, out = correct()
    assert "is already corrected" in finished.err
    assert len(out["time"]) == 8


def test_an_archive_across_midnight_with_the_campaign_settings(vap, tmp_path, monkeypatch):
    monkeypatch.setenv("CONF_DATA", str(CONFIGS / "campaigns"))
    ship = Ship(since=86400, arm=(1.52, 4.11, 1.68), mounting=(1.77, 0.27, 0))
    for t in (np.arange(86000, 86400, 0.1), np.arange(86400, 86800, 0.1)):
        write_nav(tmp_path / "mos" / "mosnavM1.a1", t, ship.nav(t))
    scans = [ship.raw(*schedule(86400.2 - 3.3 * 21 + 23.1 * k, 8)) for k in (0, 8)]
    write_raw(tmp_path / "mos" / "mosdlusrM1.b1", joined(*scans))
    roots = ("--data-in", tmp_path, "--data-out", tmp_path)
    for product in ("dlmc", "dlmcprof-wind"):
        vap(product, "-s", "mos", "-f", "M1", "-b", "20191015", "-e", "20191017", "-N", *roots)
    days = map(Output, sorted((tmp_path / "mos" / "mosdlmcusrM1.c1").glob("*.nc")))
    assert [(len(day["time"]), day["qc_azimuth"].any()) for day in days] == [(21, 0), (91, 0)]
    out = only_output(tmp_path / "mos" / "mosdlmcprofwindM1.c1")
    assert out["nbeams"].tolist() == [112]
    np.testing.assert_allclose(out["u"][0, :15], sheared(out["height"])[0][:15], atol=0.02)
