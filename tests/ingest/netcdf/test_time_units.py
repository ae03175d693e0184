from datetime import UTC, datetime
from itertools import product

import cftime
import numpy as np
import pytest
from cf_units import Unit

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.netcdf.time_units import origin_and_step
from tests.helpers.files import MIDNIGHT, Output, only_output, scan, write_b1
from tests.helpers.inputs.raw_files import write_cfradial

EPOCH = "seconds since 1970-01-01"
DAYS = ["2024-06-21", "2024-6-1", "20240621", "1970-1-1", "1582-10-15", "1582-10-04", "1-1-1"]
CLOCKS = [" 12", "T12", "  12:30:15", " 1:2:3.5", "T120000", "T1230", " 23:59:59.999", " 0:00"]
ZONES = ["", "Z", " UTC", " 0:00", " 2:00", " 2", " -6:00", "-06", "+0530", " +5:30", " -600"]


def test_origins_are_read_as_udunits_reads_them():
    origins = [*map("".join, product(DAYS, CLOCKS, ZONES)), *DAYS, "2024-06", "2024-06-21Z"]
    for origin in origins:
        units = f"minutes since {origin}"
        zero, one = Unit(units).convert(np.array([0.0, 1.0]), Unit(EPOCH))
        assert origin_and_step(units) == pytest.approx((zero, one - zero), rel=0, abs=1e-4), units


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian"])
@pytest.mark.parametrize("origin", ["0001-01-01", "0004-02-29", "1500-03-01", "1858-11-17"])
def test_early_origins_follow_their_calendar(origin, calendar):
    units = f"days since {origin}"
    days = cftime.date2num(cftime.datetime(1970, 1, 1, calendar=calendar), units, calendar)
    assert origin_and_step(units, calendar) == (-86400.0 * days, 86400.0)


def test_a_zone_under_an_hour_west_keeps_its_sign():
    assert origin_and_step("s since 1970-01-01 00:00 -00:30")[0] == 1800


@pytest.mark.parametrize(
    ("units", "calendar", "named"),
    [
        ("seconds since 2019-10-15 00:00:00 UTC+2", "standard", r"'UTC\+2' is neither"),
        ("seconds since 2019-10-15 00:00:00 MDT", "standard", "'MDT' is neither"),
        ("seconds since 2019-10-15 01:00 PM", "standard", "'PM' is neither"),
        ("seconds since 2019-10-15 -6:00", "standard", "a zone or a time of day"),
        ("seconds since 2019-10-15 25:00", "standard", "no time 25:00"),
        ("seconds since 2019-06-31", "standard", "no day 2019-06-31"),
        ("seconds since 1582-10-10", "standard", "no day 1582-10-10"),
        ("seconds since 15-10-2019", "standard", "not year-month-day"),
        ("seconds since Oct 15 2019", "standard", "not year-month-day"),
        ("months since 2019-10-15", "standard", "'months' is no fixed length"),
        ("days since 1970-01-01", "noleap", "calendar 'noleap'"),
        ("days since 1970-01-01", "360_day", "calendar '360_day'"),
        ("days since 1970-01-01", "julian", "calendar 'julian'"),
    ],
)
def test_what_is_not_understood_whole_is_refused_by_name(tmp_path, units, calendar, named):
    time = (("time",), np.arange(8.0), {"units": units, "calendar": calendar})
    start = {"time_coverage_start": "2019-10-15T00:00:00Z"}
    with pytest.raises(InputError, match=named):
        read_rays(write_cfradial(tmp_path / "a.nc", scan(0), {"time": time}, start))


@pytest.mark.parametrize(
    ("units", "first", "step"),
    [
        ("seconds since 2019-10-15 12", 0, 5),
        ("seconds since 2019-10-15T120000Z", 0, 5),
        ("Seconds Since 2019-10-15  14:00:00 2:00", 0, 5),
        ("days since 0001-01-01", 737348.5, 5 / 86400),
    ],
)
def test_a_file_gives_the_instants_that_it_means(tmp_path, units, first, step):
    time = (("time",), first + step * np.arange(8.0), {"units": units})
    rays = read_rays(write_cfradial(tmp_path / "a.nc", scan(0), {"time": time}))
    np.testing.assert_allclose(rays.time - MIDNIGHT, 43200 + 5 * np.arange(8), rtol=0, atol=1e-4)


def test_an_offset_is_in_its_own_unit(tmp_path):
    changes = {"time": None, "time_offset": (("time",), np.arange(8.0), {"units": "min"})}
    rays = read_rays(write_b1(tmp_path, scan(0), changes=changes))
    np.testing.assert_array_equal(rays.time, MIDNIGHT + 60 * np.arange(8))


def test_a_day_after_2038_keeps_its_date_through_ingest_and_product(tmp_path, vap):
    day = datetime(2040, 3, 1, tzinfo=UTC).timestamp()
    raw = write_cfradial(tmp_path / "a.nc", scan(day - MIDNIGHT + 3600))
    vap("ingest", raw, "-s", "tst", "-f", "M1", "-o", tmp_path / "b1")
    (b1,) = (tmp_path / "b1").glob("*.b1.20400301.*.nc")
    vap("dlprof-wind", b1, "-o", tmp_path / "c1", "-N")
    for output in (Output(b1), only_output(tmp_path / "c1")):
        assert output["base_time"] == day
        assert 3600 <= output["time_offset"][0] < 3640
