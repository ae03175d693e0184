"""Headings and clocks: applied to the right rays at any level, and on record in the product."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers.files import EIGHT, MIDNIGHT, Output, joined, only_output, scan, write_b1
from tests.helpers.inputs.raw_files import write_hpl
from tests.helpers.runs.ingest_site import NOON, PLACE, STATION, seconds

TRUE_DIRECTION = 216.87  # of (3, 4, 0)
HALF_PAST_TEN = 37800


def seen(start, heading=0.0, clock=0.0):
    """A scan as a lidar logs it whose north lies at `heading`, and whose clock is ahead."""
    return scan(start + clock, azimuth=EIGHT + heading) | {"azimuth": EIGHT}


def directions(output):
    return output["wind_direction"][:, 0]


def test_two_headings_in_a_day_are_warned_of_and_recorded(site):
    early = write_hpl(site.raw / "early.hpl", seen(3600, 30))
    write_hpl(site.raw / "late.hpl", seen(NOON, 30))
    site.ingest(*site.settings("azimuth_offset: 20"))
    early.unlink()
    site.ingest(*site.settings("azimuth_offset: 30"))
    said, output = site.winds()
    assert "different headings: azimuth_offset is 20 from 01:00:00, 30 from 12:00:00" in said.err
    assert output.attributes["corrections"].splitlines()[:3] == [
        "ingest: azimuth_offset = 20, 2019-10-15 01:00:00 to 2019-10-15 01:00:35",
        "ingest: azimuth_offset = 30, 2019-10-15 12:00:00 to 2019-10-15 12:00:35",
        "ingest: lat = 50, 2019-10-15 01:00:00 to 2019-10-15 12:00:35",
    ]


def test_rays_without_a_heading_between_others_are_not_recorded_as_turned(site):
    for start, heading in ((3600, 30), (7200, 0), (10800, 30)):
        path = write_hpl(site.raw / "a.hpl", seen(start, heading))
        site.ingest("--set", f"azimuth_offset={heading}")
        path.unlink()
    said, output = site.winds()
    assert "30 from 01:00:00, 0 from 02:00:00, 30 from 03:00:00" in said.err
    assert output.attributes["corrections"].count("azimuth_offset") == 2


@pytest.mark.parametrize("key", ["azimuth_offset", "clock_offset"])
def test_an_offset_at_two_levels_is_warned_of_with_the_total(site, key):
    write_hpl(site.raw / "a.hpl", seen(NOON))
    site.ingest("--set", f"{key}=30")
    said, output = site.winds("--set", f"{key}=12.5")
    assert f"{key} is applied twice, 30 by ingest and 12.5 here: 42.5 in all" in said.err
    for line in (f"ingest: {key} = 30,", f"dlprof-wind: {key} = 12.5,"):
        assert line in output.attributes["corrections"]


def test_a_halo_without_a_heading_gets_the_note_at_both_levels(site):
    note = "a Halo's azimuths are its own"
    write_hpl(site.raw / "a.hpl", seen(NOON))
    assert note in site.ingest().out
    assert note in site.winds()[0].out
    assert note not in site.winds("--set", "azimuth_offset=30", "-R")[0].out
    assert note not in site.ingest("--set", "azimuth_offset=30").out
    assert note not in site.winds("-R")[0].out


@pytest.mark.parametrize("level", ["ingest", "product"])
def test_a_lidar_is_turned_at_half_past_ten(site, level):
    starts, headings = HALF_PAST_TEN + np.array([-600, -60, 0, 600]), (30, 30, 75, 75)
    write_hpl(
        site.raw / "a.hpl",
        joined(*(seen(*each, 7200) for each in zip(starts, headings, strict=True))),
    )
    text = "azimuth_offset: 30\nclock_offset: -7200\nperiods:\n"
    settings = site.settings(text + "- {begin: 2019-10-15 10:30, azimuth_offset: 75}")
    assert site.ingest(*settings * (level == "ingest")).err == ""
    said, output = site.winds(*settings * (level == "product"))
    assert said.err == ""
    assert_allclose(directions(output), TRUE_DIRECTION, atol=0.01)
    assert_allclose(output["time"], starts + 17.5, atol=0.01)
    record = output.attributes["corrections"]
    assert "azimuth_offset = 30, 2019-10-15 10:20:00 to 2019-10-15 10:29:35" in record
    assert "azimuth_offset = 75, 2019-10-15 10:30:00 to 2019-10-15 10:40:35" in record
    assert "clock_offset = -7200, 2019-10-15 10:20:00 to 2019-10-15 10:40:35" in record
    assert site.ingest(*settings * (level == "ingest")).out == ""
    assert "built" not in site.winds(*settings * (level == "product"))[0].out.replace("0 built", "")


def profile_times(folder):
    outputs = [Output(path) for path in sorted(folder.glob("*.nc"))]
    assert all(0 <= each["time"].min() <= each["time"].max() < 86400 for each in outputs)
    return np.concatenate([each["base_time"] + each["time"] - MIDNIGHT for each in outputs])


@pytest.mark.parametrize("way", ["ingest", "archive", "loose"])
@pytest.mark.parametrize("ahead", [7200, -9 * 3600, -6500 * 86400 - 100])
def test_a_clock_offset_moves_rays_across_midnight(site, way, ahead):
    starts = np.array([-5400, -20, 3600, 30000, 80000, 86390, 90000])
    for number, own in enumerate((starts[:2], starts[2:3], starts[3:5], starts[5:])):
        rays = joined(*(seen(start, clock=ahead) for start in own))
        if number == 2:  # decimal hours tell no gap of over twelve
            write_hpl(site.raw / "gap.hpl", seen(own[1], clock=ahead))
            rays = seen(own[0], clock=ahead)
        write_hpl(site.raw / f"{number}.hpl", rays)
    offset, out = ("--set", f"clock_offset={-ahead}"), site.folder / "out"
    source = [site.raw, *PLACE]
    if way != "loose":
        site.ingest(*offset * (way == "ingest"))
        source = ["--data-in", site.archive, "-b", "20191013", "-e", "20191018"]
    command = ("dlprof-wind", *source, *STATION, "-o", out, "-N", *offset * (way != "ingest"))
    assert site.vap(*command).err == ""
    assert_allclose(profile_times(out), starts + 17.5, atol=0.01)
    assert "built /" not in site.vap(*command).out


@pytest.mark.parametrize("way", ["ingest", "archive", "loose"])
def test_periods_of_the_clock_go_by_its_own_stamps(site, way):
    starts, in_2002 = np.array([3600, 30000, 60000]), -6496 * 86400 - 29000
    for start, clock in zip(starts, (0, in_2002, 0), strict=True):
        write_hpl(site.raw / f"{start}.hpl", seen(start, clock=clock))
    settings = site.settings(f"periods:\n- {{end: 2003-01-01, clock_offset: {-in_2002}}}")
    source, out = [site.raw, *PLACE], site.folder / "out"
    if way != "loose":
        site.ingest(*settings * (way == "ingest"))
        source = ["--data-in", site.archive, "-b", "20191015"]
    site.vap("dlprof-wind", *source, *STATION, "-o", out, "-N", *settings * (way != "ingest"))
    assert_allclose(profile_times(out), starts + 17.5, atol=0.01)


@pytest.mark.parametrize("ledger", [True, False])
def test_an_edit_of_the_clock_offset_moves_the_b1_files(site, ledger):
    write_hpl(site.raw / "a.hpl", seen(3600))
    for offset in (0, -7200, 85000, -3620, 0):
        ledger or [path.unlink() for path in site.archive.rglob(".*.json")]
        assert site.ingest("--set", f"clock_offset={offset}").err == ""
        assert site.seconds() == {"dlppi": seconds(scan(3600 + offset))}


def test_dloi_wind_takes_both_corrections(site):
    circle = np.arange(0.0, 360, 6)
    rays = scan(3600, (3, 4, 0), circle + 40, 3.0, 125 + 50.0 * np.arange(8), 0.5)
    write_b1(site.archive / "tst/tstdlppiM1.b1", rays | {"azimuth": circle}, "tstdlppiM1.b1")
    text = "clock_offset: -7200\nperiods:\n- {begin: 2019-10-14 22:30, azimuth_offset: 40}"
    _, output = site.winds(*site.settings(text), day="20191014", product="dloi-wind")
    assert output["time"] == pytest.approx([82800 + 14.75])
    assert np.nanmedian(output["wind_direction"]) == pytest.approx(TRUE_DIRECTION, abs=0.1)


def test_rotor_wind_hands_the_record_on(site):
    write_hpl(site.raw / "a.hpl", seen(NOON, 30))
    site.ingest("--set", "azimuth_offset=30")
    where = (*STATION, "-b", "20191015", "--data-in", site.archive, "--data-out", site.archive)
    site.vap("dlprof-wind", *where, "-N")
    turbine = ("--set", "hub_height=170", "--set", "rotor_diameter=100")
    _, output = site.winds(*turbine, product="rotor-wind")
    assert "ingest: azimuth_offset = 30," in output.attributes["corrections"]


def test_the_real_case_of_a_clock_on_local_time(real_data, tmp_path, vap):
    times = []
    for offset in (0, -7200):
        out, setting = tmp_path / str(offset), ("--set", f"clock_offset={offset}")
        vap("dlprof-wind", real_data / "cases/clock_not_utc", "-o", out, "-N", *setting)
        times.append(only_output(out)["base_time"] + only_output(out)["time"])
    assert_allclose(times[1], times[0] - 7200, rtol=0, atol=1e-3)
