"""The two clocks of a ship, and navigation with holes in it."""

import re
from functools import cache

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, only_output
from tests.helpers.inputs.ships import Ship, schedule, write_nav, write_raw
from tests.helpers.truth.seas import Seaway, beams_of, turbulent

GATES = 105.0 + 30 * np.arange(6)
SEAS = {
    "rough": Seaway(),
    "swell": Seaway(spread=0.02),
    "calm": Seaway(roll=0.05, pitch=0.02, heave=0.01, turn=0),
    "calm, circling": Seaway(roll=0.05, pitch=0.02, heave=0.01, turn=0.5),
}


@cache
def voyage(sea, pattern, seconds):
    """Navigation, the rays as measured, and their true velocities."""
    ship, beams = SEAS[sea], beams_of(pattern, 200.03, seconds)
    time = np.arange(0, seconds + 400, 0.5)
    rays, true = (make(*beams, ranges=GATES) for make in (ship.raw, ship.corrected))
    gusty = turbulent(rays, 0.2)
    true["radial_velocity"] += gusty["radial_velocity"] - rays["radial_velocity"]
    return time, ship.nav(time), gusty, true


def named_offset(warning):
    return float(re.search(r"a clock_offset of (\S+) s", warning)[1])


@pytest.fixture
def sail(vap, tmp_path):
    def run(behind, *flags, sea="rough", pattern="MOSAiC", seconds=360, nav=None, **options):
        time, series, rays, true = voyage(sea, pattern, seconds)
        write_nav(tmp_path / "in", time, nav or series)
        write_raw(tmp_path / "in", rays | {"time": rays["time"] - behind}, **options)
        finished = vap("dlmc", tmp_path / "in", "-o", tmp_path / "mc", "-N", *flags)
        out = only_output(tmp_path / "mc")
        out.err, out.notes = finished.err, finished.out
        out.error = out["radial_velocity"] - true["radial_velocity"]
        return out

    return run


def test_gps_time_is_named_and_gives_no_wind(sail, vap, tmp_path):
    out = sail(18)
    assert named_offset(out.err) == pytest.approx(18, abs=0.15)
    assert "GPS time" in out.err
    assert out.attributes["clock_check"] == "poor"
    assert out.flagged("wrong_clock", "radial_velocity").all()
    assert out.flagged("doubtful_clock", "azimuth").all()
    assert "no wind" in vap("dlmcprof-wind", tmp_path / "mc", "-o", tmp_path / "out", "-N").err
    assert np.isnan(only_output(tmp_path / "out")["wind_speed"]).all()


@pytest.mark.parametrize(
    ("sea", "pattern", "behind"),
    [("rough", "MOSAiC", 18), ("rough", "stare", -2.3), ("swell", "24 beams", 131.5)],
)
def test_auto_finds_the_offset(sail, sea, pattern, behind):
    out = sail(behind, "--set", "clock_offset=auto", sea=sea, pattern=pattern)
    assert out["clock_offset"] == pytest.approx(behind, abs=0.1)
    assert (out.err, out["qc_radial_velocity"].any()) == ("", False)
    assert out.error.std() < 0.08  # about 1 without it
    assert (
        f"clock_offset_to_nav = {float(out['clock_offset']):.5g}" in out.attributes["corrections"]
    )


@pytest.mark.parametrize(
    ("sea", "behind", "verdict"),
    [("rough", 0, "good"), ("calm", 0, "not checked"), ("calm", 18, "not checked")],
)
def test_right_clocks_and_calm_seas_draw_no_warning(sail, sea, behind, verdict):
    out = sail(behind, sea=sea)
    assert (out.err, out.attributes["clock_check"]) == ("", verdict)
    assert not out["qc_radial_velocity"].any()
    assert np.abs(out.error).max() < 0.05


def test_turns_are_flagged_where_auto_finds_nothing(sail):
    out = sail(18, "--set", "clock_offset=auto", sea="calm, circling")
    assert "could not be found" in out.err
    assert out.flagged("doubtful_clock", "azimuth").all()


def test_under_a_second_is_doubtful_and_kept(sail, vap, tmp_path):
    out = sail(18.6, "--set", "clock_offset=18")
    assert named_offset(out.err) == pytest.approx(18.6, abs=0.15)
    assert out.flagged("doubtful_clock", "radial_velocity").all()
    assert np.isfinite(out["radial_velocity"]).all()
    vap("dlmcprof-wind", tmp_path / "mc", "-o", tmp_path / "out", "-N")
    winds = only_output(tmp_path / "out")
    assert np.isfinite(winds["wind_speed"]).any()
    assert winds.flagged("uncorrected_platform").all()


@pytest.mark.parametrize("setting", ["0", "auto"])
def test_a_reset_within_the_day_leaves_no_wrong_ray_unflagged(sail, setting):
    behind = np.where(np.arange(266) < 120, 7.0, 0)
    out = sail(behind, "--set", f"clock_offset={setting}", seconds=900)
    sound = out["qc_radial_velocity"][:, 0] == 0
    assert np.abs(out.error[sound]).max() < 0.15
    assert sound[-90:].all()  # a group either side of the reset is given up
    assert sound[:60].all() == (setting == "auto") == (out.err == "")


def test_a_period_may_end_at_a_time_of_day(sail, tmp_path):
    settings = tmp_path / "ship.yaml"
    settings.write_text("periods:\n- {begin: 2019-10-01, end: 2019-10-15 00:06, clock_offset: 7}\n")
    true_time = voyage("rough", "MOSAiC", 360)[2]["time"] - MIDNIGHT
    behind = np.where(true_time < 360, 7.0, 0)
    out = sail(behind, "-c", settings)
    np.testing.assert_array_equal(out["clock_offset"], behind)
    assert (out.err, out["qc_radial_velocity"].any()) == ("", False)
    assert "dlmc: clock_offset_to_nav = 7, 2019-10-15 00:03:13 to" in out.attributes["corrections"]


def test_navigation_that_fits_at_no_offset_is_flagged_under_auto_too(sail):
    other = Seaway(seed=5).nav(voyage("rough", "MOSAiC", 900)[0])
    out = sail(0, "--set", "clock_offset=auto", nav=other, seconds=900)
    assert "do not follow the ship's motion" in out.err
    assert out.flagged("wrong_clock", "radial_velocity").all()


def test_earlier_corrections_are_carried_on(sail):
    earlier = "ingest: azimuth_offset = 30, 2019-10-15 00:00:00 to 2019-10-15 23:00:00"
    out = sail(0, "--set", "lidar_nav_yaw_offset=30", attributes={"corrections": earlier})
    steps = [line.split(",")[0] for line in out.attributes["corrections"].splitlines()]
    assert steps == ["ingest: azimuth_offset = 30", "dlmc: lidar_nav_yaw_offset = 30"]
    assert "turned twice" in out.err


def test_the_mark_of_an_uncorrected_platform_is_gone(sail):
    out = sail(0, changes={"uncorrected_platform": (("time",), np.ones(105))})
    assert "uncorrected_platform" not in out


@pytest.mark.parametrize(("period", "roll"), [(11.3, 6), (4, 10)])
def test_only_long_gaps_leave_the_attitude_unknown(vap, tmp_path, period, roll):
    ship, time = Ship(roll=roll, roll_period=period), np.arange(0, 420, 0.1)
    beams = schedule(20.03)
    write_raw(tmp_path / "in", ship.raw(*beams, ranges=GATES))
    kept = np.random.default_rng(0).random(len(time)) > 0.25
    kept[990:1001], kept[2000:2030] = [True, *[False] * 9, True], False  # of 1 s, and of 3 s
    outputs = []
    for name, t in (("whole", time), ("thinned", time[kept])):
        nav = write_nav(tmp_path / name, t, ship.nav(t))
        assert vap("dlmc", tmp_path / "in", nav, "-o", tmp_path / name / "mc", "-N").err == ""
        outputs.append(only_output(tmp_path / name / "mc"))
    whole, thinned = outputs
    lost = thinned.flagged("no_navigation", "azimuth")
    assert beams[0][lost].round().tolist() == [202]
    errors = [np.abs(whole[n] - thinned[n])[~lost].max() for n in ("elevation", "radial_velocity")]
    print(f"largest errors: {errors[0]:.3f} degrees, {errors[1]:.3f} m/s")
    assert errors[0] < 0.2
    assert errors[1] < 0.02
