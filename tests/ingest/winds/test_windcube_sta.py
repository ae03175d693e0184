import csv
import io
from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.errors import InputError
from ingest.tables.hints import Hints
from ingest.tables.zones import parse_zone
from ingest.winds.windcube_sta import read_sta
from tests.helpers.inputs.profiler_files import saved, sta_text, sta_version_1_text, stamps

TIMES = stamps("2024-06-05 00:10", 6)
MIDNIGHT = datetime(2024, 6, 5, tzinfo=UTC).timestamp()
MIDDLES = MIDNIGHT + 300 + 600 * np.arange(6)
SPEEDS = [5.4, 5.8, 6.2, 6.6, 7.0]


@pytest.fixture
def read(tmp_path):
    return lambda text, encoding="latin-1", **more: read_sta(
        saved(tmp_path / "a.sta", text, encoding), **more
    )


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16", "cp437", "mac-roman"])
def test_version_2(read, encoding):
    means = read(sta_text(TIMES, availability=92), encoding)
    assert (means.time.tolist(), means.interval) == (MIDDLES.tolist(), 600)
    assert means.speed[0].tolist() == SPEEDS
    assert means.direction[0].tolist() == [204, 208, 212, 216, 220]
    first = [getattr(means, name)[0, 0] for name in ("speed_std", "w", "cnr", "availability")]
    assert first == [0.6, -0.25, -12.5, 92]
    assert means.position[:2] == (41.5, -70.25)
    assert not means.warnings


@pytest.mark.parametrize("dates", ["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d"])
def test_version_1(read, dates):
    means = read(sta_version_1_text(TIMES, dates))
    assert means.time.tolist() == MIDDLES.tolist()
    assert means.speed[0].tolist() == SPEEDS
    assert means.cnr[0].tolist() == [-4, -8, -12, -16, -20]
    assert means.position == pytest.approx((-33.51, 9.25, 271.5))
    assert "times are UTC: assumed, since the file does not say" in means.assumed[0]


@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (",", "."), (";", ",")])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("write", [sta_text, sta_version_1_text])
def test_saved_again_by_a_spreadsheet(read, write, quoting, separator, mark):
    rows = [line.split("\t") for line in write(TIMES).splitlines()]
    rows = rows[:-6] + [[cell.replace(".", mark) for cell in row] for row in rows[-6:]]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows(row + [""] * (len(rows[-1]) - len(row)) for row in rows)
    means, original = read(text.getvalue()), read(write(TIMES))
    assert (means.time.tolist(), means.speed[0].tolist()) == (MIDDLES.tolist(), SPEEDS)
    assert (means.position[:2], means.warnings) == (original.position[:2], ())


def test_a_position_that_is_not_understood_is_named(read):
    assert "4130 N" in read(sta_text(TIMES, header={"GPS Location": "4130 N"})).warnings[0].upper()


def test_the_zone_is_the_users_else_the_files(read):
    text, given = sta_text(TIMES, header={"timezone": "UTC-5"}), Hints(time_zone=parse_zone("+2"))
    assert read(text).time[0] == MIDDLES[0] + 5 * 3600
    assert "though the file says UTC-05:00" in read(text, hints=given).assumed[0]
    assert read(sta_version_1_text(TIMES), hints=given).time[0] == MIDDLES[0] - 2 * 3600


def test_heights_above_the_ground_include_the_installation_offset(read):
    means = read(sta_text(TIMES, header={"Installation offset AGL (m)": 2}))
    assert (means.height[0], means.instrument_height) == (38, 2)


@pytest.mark.parametrize(
    ("times", "interval"),
    [(stamps("2024-06-05 00:01", 9, 60), 60), (TIMES[:1], 600), (TIMES[::3], 600)],
)
def test_the_interval_is_the_spacing_and_no_gap(read, times, interval):
    assert read(sta_text(times)).interval == interval


def test_a_change_of_interval_is_warned_of(read):
    times = stamps("2024-06-05 00:01", 30, 60) + stamps("2024-06-05 00:40", 10)
    assert "spacing changes" in read(sta_text(times)).warnings[0]


def test_joined_files_are_read_if_they_agree(read):
    first = sta_text(TIMES[:3])
    assert read(first + sta_text(TIMES[3:])).time.tolist() == MIDDLES.tolist()
    with pytest.raises(InputError, match="differ in their timezone; split it before line 14"):
        read(first + sta_text(TIMES[3:], header={"timezone": "UTC+1"}))


@pytest.mark.parametrize("cut", [3, 40])
def test_a_cut_row_is_left_out(read, cut):
    means = read(sta_text(TIMES)[:-cut])
    assert len(means.time) == 5
    assert "line 16" in means.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("UTC+0", "local", "timezone is not understood: 'local'"),
        ("80m Wind Speed (m/s)", "80m Wind Speed (kn)", "unit of '80m wind speed"),
        ("=\t40", "=\t45", "at none of its header's heights"),
        ("2024/06/05", "05/06/2024", "may be 2024-06-05 or 2024-05-06"),
        ("(°)=0.000", "(°)=east", "directionoffset is not a number"),
    ],
)
def test_what_is_not_understood_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(sta_text(TIMES).replace(old, new))
