"""Tables as loggers, spreadsheets and people write them."""

import gzip
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ingest.errors import InputError
from ingest.tables import table
from ingest.tables.column_names import parse_mapping
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.tables.zones import parse_zone
from vap.analysis.compare.references import read_reference

NAN = np.nan
PLAIN = """\
Timestamp,Spd80m,Spd80mStd,Dir78m
2019-10-15 23:40,8.5,0.5,350.5
2019-10-15 23:50,9.25,0.5,2
2019-10-16 00:00,10,0.5,14
"""
TOA5 = """\
"TOA5","mast","CR1000","1","CR1000.Std.22","CPU:mast.CR1","123","Ten"
"TIMESTAMP","RECORD","WS_80m","WS_80m_B","WD_78m"
"TS","RN","meters/second","meters/second","Deg"
"","","Avg","Max","WVc"
"2019-10-15 23:40:00",1,8.5,12,350.5
"2019-10-15 23:50:00",2,9.25,12,2
"2019-10-16 00:00:00",3,10,12,14
"""
WINDOGRAPHER = """\
Created 10-05-2019 14:36 by Windographer 4.1.14

Latitude = N 0.000000
Elevation = 0 m

Time stamps indicate the beginning of the time step.

""" + PLAIN.replace(",", "\t").replace("Timestamp", "Date/Time")


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


MIDDLES = utc("2019-10-15 23:45") + np.array([0, 600, 1200])


@pytest.fixture
def read(tmp_path):
    def read(content, *columns, zone=None, **hints):
        path = tmp_path / "mast.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        mapped = dict(map(parse_mapping, columns))
        return read_reference(path, Hints(mapped, time_zone=zone and parse_zone(zone), **hints))

    return read


def stamped(*stamps, names="Timestamp"):
    rows = zip(stamps, ("8.5,350.5", "9.25,2", "10,14") * len(stamps), strict=False)
    return f"{names},Spd80m,Dir78m\n" + "".join(f"{stamp},{wind}\n" for stamp, wind in rows)


def with_speeds(*cells, name="Spd80m"):
    return f"time,{name}\n" + "".join(f"2019-10-15 {h}:00,{c}\n" for h, c in enumerate(cells))


FORMS = {
    "plain": PLAIN,
    "toa5": TOA5,
    "toa5 through a spreadsheet": "\ufeff" + TOA5.replace('"', "").replace("\n", ",,,\r\n"),
    "windographer": WINDOGRAPHER,
    "byte-order mark": "\ufeff" + PLAIN,
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows-1252": PLAIN.replace("Dir78m", "Dir78m [°]").encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "old mac": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.strip(),
    "title rows": "Wind speed and direction, by time\nExported,2020-01-01 12:00\n,,\n" + PLAIN,
    "commented names": "# mast 3\n# " + PLAIN,
    "decimal commas": "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": PLAIN.replace("8.5", '"8,5"').replace("9.25", '"9,25"'),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "blank rows and a footer": PLAIN.replace(",2\n", ",2\n\n,,,\n") + "End of data\n",
    "joined files": TOA5.replace('"2019-10-16', TOA5[: TOA5.index('"2019')] + '"2019-10-16'),
    "heights under the names": PLAIN.replace(
        "Spd80m,Spd80mStd,Dir78m", "Speed,Std,Direction\n,80 m,80 m,78 m\n,m/s,m/s,deg"
    ),
    "day first": stamped("15/10/2019 23:40", "15/10/2019 23:50", "16/10/2019 0:00"),
    "dotted": stamped("15.10.2019 23:40", "15.10.2019 23:50", "16.10.2019", names="Wann"),
    "american": stamped("10/15/2019 11:40 PM", "10/15/2019 11:50 PM", "10/16/2019 12:00 AM"),
    "month names": stamped("15-Oct-19 23:40", "15 October 2019 23:50", '"Oct 16, 2019 00:00"'),
    "hour 24:00": stamped("2019-10-15 23:40", "2019-10-15 23:50", "2019-10-15 24:00:00"),
    "hour 2400": stamped("2019-10-15 2340", "2019-10-15 2350", "2019-10-15 2400"),
    "date and clock": stamped(
        "2019-10-15,23:40", "2019-10-15,23:50", "2019-10-16,0:00", names="Date,Time"
    ),
    "date and hhmm": stamped("20191015,2340", "20191015,2350", "20191016,0", names="Date,HHMM"),
    "day of year": stamped(
        "2019,288,2340", "2019,288,2350", "2019,288,2400", names="Year,DOY,Hour"
    ),
    "parts": stamped(
        *("2019,10,15,23,40", "2019,10,15,23,50", "2019,10,16,0,0"),
        names="Year,Month,Day,Hour,Minute",
    ),
    "compact": stamped("201910152340", "201910152350", "201910160000", names="TIMESTAMP_START"),
    "offsets": stamped("2019-10-15T23:40Z", "2019-10-16T05:20+05:30", "2019-10-15 17:00:00-0700"),
    "zone in the name": stamped(
        "2019-10-16 00:40", "2019-10-16 00:50", "2019-10-16 01:00", names="Time (UTC+01:00)"
    ),
    "zone in the title": "Time zone: Europe/Berlin\n"
    + stamped("2019-10-16 01:40", "2019-10-16 01:50", "2019-10-16 02:00"),
    "local beside utc": stamped(
        *(f"2019-10-15 12:00,{t}" for t in ("2019-10-15 23:40", "2019-10-15 23:50", "2019-10-16")),
        names="Local time,UTC",
    ),
    "epoch": stamped(*(f"{middle - 300:.0f}" for middle in MIDDLES), names="time"),
    "spreadsheet days": stamped("43753.986111111", "43753.993055556", "43754"),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_mast(read, content):
    mast = read(content)
    assert_allclose(mast.time, MIDDLES, rtol=0, atol=1e-3)
    assert mast.interval == 600
    assert [(s.height, *s.values) for s in mast.speeds] == [(80, 8.5, 9.25, 10)]
    assert [(s.height, *s.values) for s in mast.directions] == [(78, 350.5, 2, 14)]
    assert not mast.warnings


def test_a_table_reads_alike_in_small_blocks(read, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK", 1)
    mast = read(PLAIN.replace("9.25", "iced").replace(",2\n", ",2\n\n\n"))
    assert_allclose(mast.time, MIDDLES, rtol=0)
    assert mast.warnings == ("left out 1 cells that are not numbers, such as 'iced' on line 3",)


@pytest.mark.parametrize(
    "fill", ["9999", "-9999", "NAN", '"NAN"', "", "-999.0", "7999", "99.9", "INF", '"9,999"', "n/a"]
)
def test_fill_values_are_missing(read, fill):
    mast = read(with_speeds(8.5, fill, 0))
    assert_allclose(mast.speeds[0].values, [8.5, NAN, 0])
    assert not mast.warnings


def test_directions_may_run_from_minus_180_but_fills_are_missing(read):
    cells = (f"5,{direction}" for direction in (-90, 360, 9999, -9999, -99, 999))
    mast = read(with_speeds(*cells, name="Spd80m,Dir80m"))
    assert_allclose(mast.directions[0].values, [270, 0, NAN, NAN, NAN, NAN])


@pytest.mark.parametrize(
    ("name", "hints", "metres_per_second"),
    [
        ("Spd80m [kn]", {}, 18.52),
        ("WS_80m_kmh", {}, 10),
        ("Speed 80 m (mph)", {}, 16.09344),
        ("Spd80m\nTS,km/h", {}, 10),
        ("Spd80m", {"speed_unit": "knots"}, 18.52),
    ],
)
def test_units_of_speed(read, name, hints, metres_per_second):
    mast = read(with_speeds(36, name=name), **hints)
    assert mast.speeds[0].values == pytest.approx(metres_per_second)


@pytest.mark.parametrize(("stamp", "shift"), [("start", 0), ("middle", -300), ("end", -600)])
def test_stamp_position_is_the_users_else_the_files(read, stamp, shift):
    said = WINDOGRAPHER.replace("beginning", stamp).replace("stamps ", "stamps\xa0")
    for mast in (read(PLAIN, stamp=stamp), read(WINDOGRAPHER, stamp=stamp), read(said)):
        assert_allclose(mast.time, MIDDLES + shift, rtol=0)
        assert f"stamps mark the {stamp} of 600 s means" in mast.assumed[-1]


@pytest.mark.parametrize(
    ("zone", "hours"), [("-7", -7), ("UTC+05:30", 5.5), ("+0100", 1), ("america/denver", -6)]
)
def test_local_time(read, zone, hours):
    assert_allclose(read(PLAIN, zone=zone).time, MIDDLES - 3600 * hours, rtol=0)


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_autumn_repeats_is_told_by_the_rows_order(read, order):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"][::order]
    mast = read(stamped(*(f"2019-10-27 {c}" for c in clocks)), zone="Europe/Berlin", stamp="middle")
    assert_allclose(mast.time[::order], utc("2019-10-26 23:30") + 1800 * np.arange(6), rtol=0)


@pytest.mark.parametrize("day", ["2019-03-31", "2019-10-27"])
def test_a_logger_that_ignores_summer_time_is_pointed_out(read, day):
    clocks = ["01:30", "02:00", "02:30", "03:00"]
    mast = read(stamped(*(f"{day} {c}" for c in clocks)), zone="Europe/Berlin")
    assert np.isnan(mast.time).tolist() == [False, True, True, False]
    assert "give --time-zone as an offset" in mast.warnings[0]


@pytest.mark.parametrize(
    ("content", "hint"),
    [
        (stamped("09/01/2016 23:50", "10/01/2016 00:00"), "date_order"),
        (stamped("15/10/19 23:50"), "date_order"),
        (PLAIN.replace("Timestamp", "Time (local)"), "time_zone"),
        ("Times are MST\n" + PLAIN, "time_zone"),
        (with_speeds(5, name="WindSpeed"), "height"),
        (with_speeds(5, name="Spd80m\nTS,Hz"), "speed_unit"),
    ],
)
def test_what_is_ambiguous_is_asked(read, content, hint):
    with pytest.raises(OpenQuestionError) as asked:
        read(content)
    assert asked.value.hint == hint


def test_the_date_order_given_is_used_and_checked(read):
    content = stamped("09/01/2016 12:00")
    assert read(content, date_order="dmy").time == utc("2016-01-09 12:00")
    assert read(content, date_order="mdy").time == utc("2016-09-01 12:00")
    assert read(stamped("01/01/2016 12:00")).time == utc("2016-01-01 12:00")
    assert read(PLAIN, date_order="mdy").time[0] == MIDDLES[0]
    with pytest.raises(InputError, match="15/10/2019 is not a date in the order mdy"):
        read(FORMS["day first"], date_order="mdy")


@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        ("2019-10-16 00:10,1", "rows without 4 cells, such as line 5"),
        ("2019-10-16 00:10,8,5,0,5,14\n", "rows without 4 cells, such as line 5"),
        ("2019-10-16 25:10,8,0.5,14\n", "rows without a time, such as '2019-10-16 25:10'"),
    ],
)
def test_damaged_rows_are_left_out_and_named(read, damage, warning):
    mast = read(PLAIN + damage)
    assert mast.speeds[0].values.tolist() == [8.5, 9.25, 10]
    assert warning in mast.warnings[0]


def test_a_quote_left_open_costs_only_its_row(read):
    mast = read(TOA5.replace('23:50:00",2,9.25,12,2', "23:"))
    assert mast.speeds[0].values.tolist() == [8.5, 10]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (PLAIN.splitlines()[0], "has no rows of data"),
        (bytes(range(256)) * 20, "has no rows of data|no column is plainly"),
        (b"PK\x03\x04....", "save its table as CSV"),
        (with_speeds(5, name="Cup 1"), "among time, Cup 1; name one with --column"),
        (stamped("noon,1", "night,2", names="time,n"), "no column holds a date and time"),
        (stamped("43200", "43800", names="time"), "no column holds a date and time"),
        (stamped("13/01/2016 00:00", "01/14/2016 00:00"), "not all in one order"),
        (PLAIN + "Timestamp,Dir78m,Spd80mStd,Spd80m\n", "columns change on line 5"),
    ],
)
def test_unusable_tables(read, content, cause):
    with pytest.raises(InputError, match=f"mast.csv: .*({cause})"):
        read(content)


def test_mapped_columns_join_the_plain_ones(read):
    content = with_speeds("36,7,90,3", name="Cup 1 [km/h],Spd40m,Fahne,Spd10m")
    mast = read(content, "cup 1 [km/h]=speed:80:NW", "Fahne=direction:78", "Spd10m=skip")
    assert {(s.height, *s.values) for s in mast.speeds} == {(80, 10), (40, 7)}
    assert [(s.height, *s.values) for s in mast.directions] == [(78, 90)]


def test_a_wind_column_that_is_not_plain_is_mentioned(read):
    mast = read(with_speeds("7,8,1", name="Spd40m,Spd80m_Thies,Spd80mStd"))
    assert mast.warnings == ("not read, since not plain: Spd80m_Thies (--column)",)


def test_a_row_for_each_height(read):
    rows = "".join(f"2019-10-15 00:{m}0,{z},{z / 10 + m}\n" for m in (0, 1) for z in (40, 80))
    mast = read("time,height,speed\n" + rows)
    assert [sensor.height for sensor in mast.speeds] == [40, 80]
    assert_allclose(mast.speeds[1].values, [NAN, 8, NAN, 9])
    assert mast.interval == 600


def test_east_and_north_components(read):
    mast = read(with_speeds("-3,-4", name="u80m,v80m"))
    assert (mast.speeds[0].values, mast.directions[0].values) == pytest.approx((5, 36.8699))


@pytest.mark.parametrize("axes", ["Ux,Uy", "u,v"])
def test_a_sonic_has_a_direction_only_with_its_azimuth(read, axes):
    rows = ("00.05,2,0,0", "00.1,0,3,0", "00.15,9,9,8")
    content = f"time,{axes},diag_csat\n" + "".join(f"2019-10-15 00:00:{row}\n" for row in rows)
    mast = read(content, height=3)
    assert (mast.oriented, mast.interval) == (False, 0.05)
    assert_allclose(mast.time - utc("2019-10-15"), [0.05, 0.1, 0.15], atol=1e-6)
    assert_allclose(mast.speeds[0].values, [2, 3, NAN])
    # Facing west, +x is east and +y north: a wind along +y comes from the south.
    turned = read(content, height=3, sonic_azimuth=270)
    assert turned.oriented
    assert_allclose(turned.directions[0].values, [270, 180, NAN])


def test_a_change_of_logging_rate_is_pointed_out(read):
    slow = [f"2019-10-15 {hour}:{minute}0" for hour in range(9) for minute in range(6)]
    mast = read(stamped(*slow, *(f"2019-10-15 10:0{minute}" for minute in range(9))))
    assert "if the logging rate changes" in mast.warnings[0]


@pytest.mark.parametrize(
    ("title", "shift"),
    [
        ("# Timestamp: end of the averaging interval", -600),
        ("All times are UTC and mark the middle of each 10-minute period", -300),
        ("Time stamps: period ending", -600),
        ("Timestamp at end of period: 2019-10-16", 0),
        ("End of measurement period 2019-10-16", 0),
    ],
)
def test_a_title_may_place_the_stamps(read, title, shift):
    assert_allclose(read(f"{title}\n{PLAIN}").time, MIDDLES + shift, rtol=0)


def test_a_title_may_give_the_unit(read):
    assert_allclose(read(f"Wind speeds in km/h\n{PLAIN}").speeds[0].values[2], 10 / 3.6)
    assert read(f"Wind speeds in km/h\n{TOA5}").speeds[0].values[2] == 10
    with pytest.raises(OpenQuestionError, match="knots and m/s"):
        read(f"Wind speeds in m/s, gusts in knots\n{PLAIN}")


def test_signs_of_end_stamps_raise_a_doubt_until_the_user_settles_it(read):
    for content in (TOA5, FORMS["toa5 through a spreadsheet"], FORMS["hour 2400"]):
        assert "--stamp end" in read(content).doubts[0]
        assert not read(content, stamp="start").doubts
    assert not read(PLAIN).doubts
