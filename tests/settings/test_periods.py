"""Periods with a time of day, YAML's merge key, and the limits of a settings file."""

from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest

from vap.archive.definition import load_product
from vap.errors import UsageError
from vap.settings.layers import Settings
from vap.settings.timeline import at, from_recorded
from vap.settings.values import recorded

DAY = date(2019, 10, 15)
TURN = datetime(2019, 10, 15, 10, 30, tzinfo=UTC).timestamp()


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides):
        path = text if isinstance(text, Path) else tmp_path / "mine.yaml"
        path is text or path.write_text(text)
        return Settings("dlprof-wind", load_product("dlprof-wind").rules, path, overrides)

    return load


@pytest.mark.parametrize(
    "begin",
    [
        "2019-10-15 10:30",
        "2019-10-15T10:30:00Z",
        "20191015  10:30 utc",
        "'2019-10-15 12:30+02:00'",
        "2019-10-14 23:30 -11",
    ],
)
def test_a_period_begins_at_a_time_of_day(load, begin):
    settings = load(f"azimuth_offset: 30\nperiods:\n- {{begin: {begin}, azimuth_offset: 75}}")
    heading = settings.on(DAY)["azimuth_offset"]
    assert at(heading, TURN + np.array([-0.01, 0])).tolist() == [30, 75]
    assert from_recorded(recorded(heading)) == heading
    assert [settings.on(date(2019, 10, day))["azimuth_offset"] for day in (14, 16)] == [30, 75]


@pytest.mark.parametrize("begin", ["10:30", "2019-10-15 25:00", "2019-10-15 10:30 CET"])
def test_a_time_that_is_not_understood_is_refused(load, begin):
    with pytest.raises(UsageError, match=f"line 2: 'begin': '{begin}' is not a date or time"):
        load(f"periods:\n- {{begin: {begin}, azimuth_offset: 75}}")


def test_other_settings_hold_for_whole_days(load):
    text = "periods:\n- {begin: 2019-10-15 10:30, min_beams: 5}"
    with pytest.raises(UsageError, match=r"line 2.*: min_beams holds for whole UTC days"):
        load(text)
    assert load(text, "min_beams=6").on(DAY)["min_beams"] == 6


def test_show_tells_the_time_of_a_change(vap, tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("periods:\n- {begin: 2019-10-15 10:30, azimuth_offset: 75}")
    shown = vap("config", "show", "ingest", "-c", path, "-b", "20191015").out
    assert "azimuth_offset: 0 until 2019-10-15 10:30:00, 75 from 2019-10-15 10:30:00" in shown


def test_each_day_sees_the_clock_offsets_of_its_own_rays(load):
    random = np.random.default_rng(0)
    for _ in range(20):
        offsets = random.choice([0, 5, -7200, 40000, -90000, 5e8], 3)
        settings = load(
            f"clock_offset: {offsets[0]}\nperiods:\n"
            f"- {{begin: 2019-10-15 10:30, end: 2019-10-16, clock_offset: {offsets[1]}}}\n"
            f"- {{begin: 2019-10-16, clock_offset: {offsets[2]}}}\n"
        )
        stamps = TURN + random.uniform(-2e5, 2e5, 400) - random.choice([0, 5e8], 400)
        true = stamps + offsets[np.searchsorted([TURN, TURN + 48600], stamps, side="right")]
        for day in (14, 15, 16):
            seen = stamps + at(settings.on(date(2019, 10, day))["clock_offset"], stamps)
            number = TURN // 86400 + day - 15
            assert seen[seen // 86400 == number].tolist() == true[true // 86400 == number].tolist()


@pytest.mark.parametrize("sign", [":", " ="])
def test_all_mistakes_are_named_at_once(load, sign):
    with pytest.raises(UsageError) as refusal:
        load(f"min_beems{sign} 4\nlat{sign} 91\nmin_beams{sign} 5\nfit{sign} best\n", "alt=high")
    title, *lines = str(refusal.value).splitlines()
    assert "4 mistakes" in title
    expected = ("line 1: unknown", "line 2: lat is 91", "line 4: fit", "--set: alt")
    assert all(part in line for part, line in zip(expected, lines, strict=True))


def test_mistakes_in_periods_are_named_with_the_rest(load):
    with pytest.raises(UsageError, match=r"(?s)3 mistakes.*line 1.*not a date.*line 3: lat"):
        load("min_beams: [4]\nperiods:\n- {begin: soon, lat: 91}")


def test_the_merge_key(load):
    settings = load(
        "roof: &roof {lat: 50, azimuth_offset: 30}\n<<: {min_beams: 5, lat: 1}\nlat: 2\nperiods:\n"
        "- &first {<<: *roof, begin: 2019-10-01, end: 2019-10-15, alt: 7}\n"
        "- {begin: 2019-10-15, end: null, azimuth_offset: 75, <<: [{alt: 9}, *first]}\n"
    )
    keys = ("min_beams", "lat", "azimuth_offset", "alt")
    days = (date(2019, 9, 1), date(2019, 10, 1), DAY)
    found = [[settings.on(day)[key] for key in keys] for day in days]
    assert found == [[5, 2, 0, None], [5, 50, 30, 7], [5, 50, 75, 9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (Path("/dev/zero"), "is over 1 MiB"),
        ("a: " + "[" * 21 + "]" * 21, "is nested over 20 deep"),
        ("a: &a {<<: *a}\n<<: *a", "circle"),
        ("periods:\n" + "- {}\n" * 5001, "over 5,000 periods"),
    ],
    ids=["endless", "deep", "circular", "periods"],
)
def test_a_file_past_a_limit_is_refused(load, text, message):
    with pytest.raises(UsageError, match=message):
        load(text)


def test_a_name_in_any_case_is_found_and_two_are_refused(vap, tmp_path, monkeypatch):
    monkeypatch.setenv("CONF_DATA", str(tmp_path))
    show = ("config", "show", "dlprof-wind", "-s", "abc", "-f", "M1")
    (tmp_path / "abcm1.dlprof-wind.yaml").write_text("min_beams: 6")
    assert "min_beams: 6" in vap(*show).out
    (tmp_path / "ABCM1.DLPROF-WIND.CFG").write_text("min_beams: 7")
    assert "keep one" in vap(*show, status=2).err
