"""Masts in joined downloads and in workbooks, and what their headers and fills mean."""

import bz2
import lzma
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from ingest.errors import InputError
from ingest.tables.column_names import parse_mapping
from ingest.tables.hints import Hints, OpenQuestionError
from vap.analysis.compare.references import read_reference

NAN = np.nan
START = datetime.fromisoformat("2019-10-15 23:20")
STARTS = [START + timedelta(minutes=10 * row) for row in range(6)]
MIDDLES = START.replace(tzinfo=UTC).timestamp() + 300 + 600 * np.arange(6)
FIRST = """\
Timestamp,Spd80m,Temp
2019-10-15 23:20,1,20
2019-10-15 23:30,2,20
2019-10-15 23:40,3,20
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        path = tmp_path / "mast"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_reference(path, Hints(**hints))

    return read


def later(header, row, hours=0, scale=1):
    times = (start + timedelta(hours=hours) for start in STARTS[3:])
    return header + "".join(f"\n{row.format(t=t, s=scale * (4 + i))}" for i, t in enumerate(times))


SECOND_PARTS = {
    "the same": later("Timestamp,Spd80m,Temp", "{t},{s},20"),
    "columns swapped": later("Timestamp,Temp,Spd80m", "{t},20,{s}"),
    "a column more, in front": later("Timestamp,Temp,RH,Spd80m", "{t},20,50,{s}"),
    "more winds": later("Timestamp,Spd80m,Spd40m,Dir78m", "{t},{s},3,90"),
    "a column less": later("Timestamp,Spd80m", "{t},{s}"),
    "time last": later("Spd80m,Site,Timestamp", "{s},north,{t}"),
    "a site's name first": later("Site,Timestamp,Spd80m", "north,{t},{s}"),
    "semicolons": later("Timestamp;Temp;Spd80m", "{t};20;{s},0"),
    "a unit in the name": later("Timestamp,Spd80m [km/h],Temp", "{t},{s},20", scale=3.6),
    "a row of units": later("Timestamp,Spd80m,Temp\nTS,km/h,C", "{t},{s},20", scale=3.6),
    "another zone": later("Time zone: Etc/GMT+5\n\nTimestamp,Spd80m,Temp", "{t},{s},20", -5),
    "a mark and toa5": later(
        '\ufeff"TOA5","m","CR1000","1","2","3"\n"TIMESTAMP","RECORD","Spd80m"\n"TS","RN","m/s"',
        '"{t}",7,{s}',
    ),
}


@pytest.mark.parametrize("second", SECOND_PARTS.values(), ids=SECOND_PARTS)
def test_each_part_is_read_by_its_own_header(read, second):
    mast = read(f"{FIRST}{second}\n")
    assert_allclose(mast.time, MIDDLES, rtol=0)
    [at_80] = [sensor.values for sensor in mast.speeds if sensor.height == 80]
    assert_allclose(at_80, [1, 2, 3, 4, 5, 6], rtol=1e-6)
    assert not mast.warnings


@pytest.mark.parametrize("names", ["Timestamp,Temp,RH", "Wann,Lufttemperatur,Feuchte"])
def test_a_part_without_wind_is_named(read, names):
    mast = read(FIRST + later(names, "{t},20,50") + "\n")
    assert mast.speeds[0].values.tolist() == [1, 2, 3]
    assert mast.warnings[0].startswith("left out the part from line 5: no column is plainly")


def test_a_mapping_serves_the_part_that_has_its_column(read):
    text = FIRST.replace("Spd80m", "Cup") + SECOND_PARTS["columns swapped"] + "\n"
    assert "left out the part from line 1" in read(text).warnings[0]
    mast = read(text, columns=dict([parse_mapping("Cup=speed:80")]))
    assert_allclose(mast.speeds[0].values, [1, 2, 3, 4, 5, 6])


def test_remarks_and_damage_between_rows_start_no_part(read):
    rows = "Time adjusted, by hand\nNew speed sensor at this time\nERR,ERR,ERR\n2019-10-15 23:40"
    mast = read(FIRST.replace("2019-10-15 23:40", rows))
    assert mast.speeds[0].values.tolist() == [1, 2, 3]


def test_a_title_holds_until_the_next(read):
    mast = read(f"Time zone: UTC+1\n{FIRST}{SECOND_PARTS['columns swapped']}\n")
    assert_allclose(mast.time, MIDDLES - 3600, rtol=0)


def test_later_parts_keep_their_line_numbers(read):
    text = FIRST + SECOND_PARTS["columns swapped"].replace(",5", ",iced") + "\n"
    assert "'iced' on line 7" in read(text).warnings[0]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_header_cell_may_hold_line_breaks(read, line_end):
    names = '"Time\nstamp","Wind speed\n80 m\n[km/h]","Air\ntemperature"'
    text = FIRST.replace("Timestamp,Spd80m,Temp", names).replace(",2,", ",iced,")
    mast = read(text.replace("\n", line_end))
    assert_allclose(mast.speeds[0].values, [1 / 3.6, NAN, 3 / 3.6], rtol=1e-6)
    assert "'iced' on line 7" in mast.warnings[0]


@pytest.mark.parametrize(
    ("written", "directions"),
    [
        ([10, -1, 350], [10, NAN, 350]),
        ([10, -1, 20], [10, NAN, 20]),
        ([10, -5, 350], [10, NAN, 350]),
        ([-170, -1, -20, -3], [190, 359, 340, 357]),
        ([-170, -20, -3, -1, -1, -1, -1], [190, 340, 357, NAN, NAN, NAN, NAN]),
    ],
)
def test_a_direction_under_0_is_a_fill_unless_the_column_runs_below_0(read, written, directions):
    rows = "".join(f"2019-10-15 0{hour}:00,5,{cell}\n" for hour, cell in enumerate(written))
    assert_allclose(read(f"time,Spd80m,Dir80m\n{rows}").directions[0].values, directions)


def test_a_zone_that_is_half_understood_is_asked(read):
    with pytest.raises(OpenQuestionError, match="utc 5"):
        read(FIRST.replace("Timestamp", "Time (UTC 5)"))


@pytest.mark.parametrize("compress", [lzma.compress, bz2.compress])
def test_a_compressed_mast(read, compress):
    assert read(compress(FIRST.encode())).speeds[0].values.tolist() == [1, 2, 3]


def sheet(time_names, cells, rows=range(6)):
    return [[*time_names, "Speed\n80 m"], *([*cells(STARTS[row]), row + 1] for row in rows)]


def whole(start):
    return [start]


def until_24(start):
    if start.time() == time(0):
        return [date(2019, 10, 15), timedelta(hours=24)]
    return [start.date(), start.time()]


BOOKS = {
    "dates": {"Data": sheet(["Time"], whole)},
    "rounded days": {"Data": sheet(["Time"], lambda t: [t - timedelta(milliseconds=2)])},
    "text": {"Data": sheet(["Time"], lambda t: [f"{t:%d.%m.%Y %H:%M}"])},
    "date and clock": {"Data": sheet(["Date", "Time"], lambda t: [t.date(), t.time()])},
    "hour 24": {"Data": sheet(["Date", "Time"], until_24)},
    "notes and a title": {"Notes": [["By us"]], "Data": [["Mast 3"], [], *sheet(["Time"], whole)]},
    "a sheet a month": {
        "Jan": sheet(["Time"], whole, range(4)),
        "Feb": sheet(["Time"], whole, [4, 5]),
    },
}


@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_a_workbook(read, book):
    mast = read(book)
    assert_allclose(mast.time, MIDDLES, rtol=0)
    assert [(cup.height, *cup.values) for cup in mast.speeds] == [(80, 1, 2, 3, 4, 5, 6)]
    assert not mast.warnings


def test_sheets_of_the_same_times_are_asked_for(read):
    book = {"Raw": sheet(["Time"], whole), "Clean": sheet(["Time"], whole, range(5))}
    with pytest.raises(OpenQuestionError, match="same times"):
        read(book)
    assert len(read(book, sheet="clean").time) == 5
    with pytest.raises(InputError, match="no sheet 'Other'; it has Sheet, Raw, Clean"):
        read(book, sheet="Other")
