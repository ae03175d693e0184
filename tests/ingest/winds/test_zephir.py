from datetime import UTC, datetime

import numpy as np
import pytest

from ingest.errors import InputError
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.winds.zephir import is_zephir, maybe_reversed, read_zephir
from tests.helpers.inputs.profiler_files import stamps, zephir_text

TIMES = stamps("2024-06-05 01:00", 6)  # on a clock one hour ahead of UTC
MIDDLES = (datetime(2024, 6, 5, tzinfo=UTC).timestamp() + 300 + 600 * np.arange(6)).tolist()
PLAIN = zephir_text(TIMES)
GERMAN = PLAIN.replace(",", ";").replace(".", ",").replace("Std, Dev,", "Std. Dev.")


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **hints):
        assert is_zephir(text.encode())
        return read_zephir(tmp_path / name, text.encode(), Hints(**hints))

    return read


@pytest.mark.parametrize(
    "text",
    [PLAIN, GERMAN, zephir_text(TIMES, "%m/%d/%Y"), zephir_text(TIMES, "%Y-%m-%d")],
    ids=["plain", "decimal commas", "month first", "year first"],
)
def test_every_form_gives_the_same_means(read, text):
    means = read(text)
    assert (means.time.tolist(), means.interval) == (MIDDLES, 600)
    assert (means.height.tolist(), means.instrument_height) == ([37, 77, 117, 157, 197], 3)
    assert means.speed[0].tolist() == [5.4, 5.8, 6.2, 6.6, 7.0]
    assert means.direction[0].tolist() == [204, 208, 212, 216, 220]
    assert (means.speed_std == 0.6).all()
    assert np.isnan(means.w).all()
    assert means.position[:2] == (51.25, -9.5)
    assert "times are UTC+01:00, as the file says" in means.assumed
    assert not means.warnings
    assert not means.maybe_reversed.any()


@pytest.mark.parametrize(("sync", "hours"), [("UTC", 0), ("UTC -3,5 hrs", -3.5), ("UTC +10,0", 10)])
def test_the_stated_zone(read, sync, hours):
    assert read(GERMAN.replace("UTC +1,0 hrs", sync)).time[0] == MIDDLES[0] + 3600 * (1 - hours)


def test_stamps_at_the_end(read):
    assert read(PLAIN.replace("beginning", "end")).time[0] == MIDDLES[0] - 600


def test_rows_without_a_spread_or_a_stamp_are_single_profiles(read):
    text = zephir_text(stamps("2024-06-15 01:00", 6, 17)).replace("Time stamps indicate", "")
    means = read(text.replace("Std. Dev.", "Other").replace("Packets in Average", "Points"))
    assert (means.interval, means.time[1] - MIDDLES[0]) == (0, 10 * 86400 - 300 + 17)


def test_a_date_that_nothing_settles_is_asked(read):
    text = PLAIN.replace("Timestamp (s)", "Counter")
    with pytest.raises(OpenQuestionError, match="2024-06-05 or 2024-05-06"):
        read(text)
    assert read(text, "Wind10_1@Y2024_M06_D05.ZPH.csv").time.tolist() == MIDDLES
    assert read(text, date_order="dmy").time.tolist() == MIDDLES


def test_availability_is_the_share_of_the_most_packets(read):
    assert read(zephir_text(TIMES, packets=9)).availability[:2, 0].tolist() == [100, 25]


def test_fills_and_other_units(read):
    means = read(PLAIN.replace(",5.400,", ",9999.000,").replace("(m/s) at 77m", "(knots) at 77m"))
    assert np.isnan(means.speed[0, 0])
    assert means.speed[0, 1] == pytest.approx(5.8 * 1852 / 3600)


def test_reversed_directions_are_marked(read):
    marked = read(zephir_text(TIMES, turned=(40, 160))).maybe_reversed
    assert marked.tolist() == [[True, False, False, True, False]] * 6


def test_steady_veer_is_no_reversal_and_a_dead_vane_is_no_judge():
    veering = np.tile([150.0, 200, np.nan, 250, 300], (8, 1))
    assert not maybe_reversed(veering, 140.0 + np.arange(8)).any()
    assert not maybe_reversed(veering, np.zeros(8)).any()


def test_joined_files_and_cut_rows(read):
    means = read(zephir_text(TIMES[:3]) + zephir_text(TIMES[3:])[:-30])
    assert means.time.tolist() == MIDDLES[:5]
    assert "line 10" in means.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + zephir_text(TIMES, sync="UTC"), "headers differ; split it at line 9"),
        (PLAIN.replace("Speed (m/s) at 77m", "Speed (Bft) at 77m"), "no known unit of speed"),
        (PLAIN.replace("3.0m", "high"), "window height is not understood"),
        (PLAIN.replace("UTC +1.0 hrs", "Local"), "zone that is not understood"),
    ],
    ids=["joined", "unit", "window", "zone"],
)
def test_what_is_not_understood_is_refused(read, text, cause):
    with pytest.raises((InputError, OpenQuestionError), match=cause):
        read(text)
