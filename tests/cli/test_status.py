"""vap status: the table, JSON and the alarm."""

import json
import time
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, Output, scan
from tests.helpers.inputs.raw_files import write_hpl
from tests.helpers.runs.archive import DAY, Archive
from vap.archive.records.summary import read_summary
from vap.dates import day_of

HOUR = 3600
RELEASED = Path(__file__).parents[1] / "released" / "1.0" / "archive"


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path)


@pytest.fixture
def measure(vap, archive):
    """Build the day of one more scan, which began so many seconds ago."""

    def build(ago, **options):
        start = time.time() // 1 - ago
        archive.add(0, start - MIDNIGHT, **options)
        days = ("-b", day_of(start), "-e", day_of(start + 2 * DAY))
        vap("dlprof-wind", *archive.where, *days, "-N")

    return build


@pytest.fixture
def alarm(vap, archive):
    def ask(*flags):
        said = vap("status", "dlprof-wind", *archive.where, "--max-age", "3h", *flags, status=1)
        assert (said.out, said.err.count("\n")) == ("", 1)
        return said.err

    return ask


def test_each_day_tells_what_it_holds(archive, vap):
    archive.add(0, 60)
    archive.add(0, 44100, snr=0.001)
    archive.add(0, 1800).write_bytes(b"")
    vap("dlprof-wind", *archive.days(1, "-N"))
    assert vap("status", "dlprof-wind", *archive.days(2)).out.splitlines() == [
        "2019-10-15  up to date  2 profiles to 12:15:17, 50% unflagged, 1 warning",
        "2019-10-16  no input",
        "dlprof-wind sgp C1: newest profile 2019-10-15 12:15:17 UTC,"
        " newest wind 2019-10-15 00:01:17 UTC",
    ]
    built, empty = json.loads(vap("status", "dlprof-wind", *archive.days(2, "--json")).out)
    assert list(built)[:5] == ["date", "status", "reason", "file", "settings"]
    assert (built["profiles"], built["unflagged_share"], empty["profiles"]) == (2, 0.5, None)
    assert "the file is empty" in built["warnings"][0]
    assert empty["newest_profile"] == built["last_profile"] == "2019-10-15T12:15:17Z"


def test_an_unreadable_loose_file_is_among_the_warnings(archive, vap):
    archive.fill(1)[0].write_bytes(b"CDF")
    vap("dlprof-wind", archive.inputs, "-o", archive.folder, "-N")
    (warning,) = read_summary(archive.outputs()[0].path).warnings
    assert warning.startswith("skipped sgpdlppiC1.b1.20191015.010000.cdf: ")


def test_flagged_winds_count_as_the_file_has_them(archive, vap):
    random = np.random.default_rng(1)
    archive.add(0, 60, wind=lambda height: (3 + random.normal(0, 3, height.shape), 4, 0))
    archive.add(0, 900)
    vap("dlprof-wind", *archive.days(1, "-N"))
    (output,) = archive.outputs()
    recorded = read_summary(output.path)
    assert 0.5 <= recorded.unflagged_share < 1
    assert recorded.unflagged_share == pytest.approx(
        (output["qc_wind_speed"] == 0).mean(), abs=1e-6
    )
    with netCDF4.Dataset(output.path, "a") as file:
        file.delncattr("profile_count")
    assert read_summary(output.path) == recorded


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.c1/*.nc")), ids=lambda path: path.name)
def test_files_of_release_1_are_summed_up_from_their_data(path):
    output, summary = Output(path), read_summary(path)
    wind = next(
        n for n in ("wind_speed", "equivalent_wind_speed", "radial_velocity") if n in output
    )
    good = (output[f"qc_{wind}"] == 0) & np.isfinite(output[wind])
    assert summary.profiles == len(output["time"])
    assert summary.unflagged_share == pytest.approx(good.mean(), abs=1e-6)
    assert summary.last_profile == (output["base_time"] + output["time_offset"][-1]) // 1


@pytest.mark.parametrize(("age", "status"), [("3h", 0), ("0.1d", 0), ("110m", 1), ("7000s", 1)])
def test_the_age_is_that_of_the_newest_wind(archive, vap, measure, age, status):
    measure(2 * HOUR)
    said = vap("status", "dlprof-wind", *archive.where, "--max-age", age, status=status)
    assert (said.out, said.err.count("\n")) == ("", status)


@pytest.mark.parametrize("age", ["3", "0h", "-1h", "3 weeks", "nanh"])
def test_an_age_needs_its_unit(archive, vap, age):
    assert "3h" in vap("status", *archive.where, f"--max-age={age}", status=2).err


@pytest.mark.parametrize("days", [2, 9000])  # a stopped lidar, or a clock that fell back
def test_old_winds_raise_the_alarm(archive, vap, measure, alarm, days):
    measure(days * DAY + 20)
    assert f"{days}d old (limit 3h)" in alarm()
    vap("status", "dlprof-wind", *archive.where)


def test_profiles_without_a_wind_are_no_sign_of_life(measure, alarm):
    measure(600, snr=0.001)
    assert "no wind in any profile" in alarm()
    measure(2 * DAY)
    assert "hold none" in alarm()


@pytest.mark.parametrize("ahead", [2 * HOUR, 3000 * DAY])
def test_a_clock_that_is_ahead_raises_the_alarm(measure, alarm, ahead):
    measure(600)
    measure(-ahead)
    assert "lie in the future" in alarm()


def test_a_station_that_is_not_there_raises_the_alarm(archive, vap, alarm, tmp_path):
    archive.add(0, 60)
    assert "no wind in" in alarm()
    assert "spg C1: no such station" in alarm("-s", "spg")
    assert "no such station" in alarm("--data-in", tmp_path / "x", "--data-out", tmp_path / "x")
    assert "holds no output" in vap("status", "--data-out", tmp_path, "--max-age=3h", status=1).err


def test_without_a_product_every_station_and_product_is_covered(vap, measure, tmp_path):
    measure(600)
    (tmp_path / "empty").mkdir()
    write_hpl(tmp_path / "raw" / "a.hpl", scan(60))
    for folder, site in (("empty", "new"), ("raw", "old")):
        vap("ingest", tmp_path / folder, "-s", site, "-f", "M1", "--data-out", tmp_path)
    (tmp_path / "old" / "olddualdopplerX1.c1").mkdir()  # needs settings that this run lacks
    root = ("--data-out", tmp_path)
    alarms = vap("status", *root, "--max-age", "3h", status=1).err.splitlines()
    assert [line.split(": ")[1] for line in alarms] == [
        "ingest new M1",
        "ingest old M1",
        "dual-doppler old X1",
    ]
    vap("status", *root, "-s", "sgp", "--max-age", "3h")
    table = vap("status", *root, "-b", "20191015").out
    assert "ingest old M1: newest ray 2019-10-15 00:01:35 UTC\n2019-10-15  ingested" in table
    rows = json.loads(vap("status", *root, "--lookback", 1, "--json").out)
    assert [row["product"] for row in rows] == ["ingest", "ingest", "dual-doppler", "dlprof-wind"]
