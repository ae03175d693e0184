"""A plain run, and the days outside its lookback."""

import json
import os
from datetime import date

import pytest

from tests.helpers.files import rows, scan, write_b1
from tests.helpers.runs.archive import DAY
from vap.batch import late, request

TODAY = 30  # days after the archive's day 0


@pytest.fixture
def cron(vap, archive, monkeypatch):
    monkeypatch.setattr(request, "today", lambda: date(2019, 11, 14))
    archive.add(TODAY, 60)
    return lambda *flags, **options: vap("dlprof-wind", *archive.where, "-N", *flags, **options)


def rewrite_in_place(archive, day, u):
    """As an editor of netCDF files does: the folder's own time stays."""
    before = archive.inputs.stat()
    archive.add(day, 3600, wind=(u, 4, 0))
    os.utime(archive.inputs, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_input_that_comes_twenty_days_late_is_built(archive, cron, vap):
    cron()
    os.utime(archive.add(10, 3600), (1e9, 1e9))  # as `rsync -a` leaves it
    first, *_ = json.loads(vap("status", "dlprof-wind", *archive.where, "--json").out)
    assert (first["date"], first["status"]) == ("2019-10-25", "missing")
    assert "2019-10-25 to build" in cron("--dry-run").out
    assert cron().err == ""
    archive.add(10, 7200)
    cron()
    assert archive.profiles() == [2, 1]
    rewrite_in_place(archive, 10, 9)
    cron()
    assert archive.outputs()[0]["u"][0, 0] == pytest.approx(9, abs=1e-4)
    assert (cron().out, cron().err) == ("", "")


def test_the_first_plain_run_names_a_backlog_and_builds_what_is_new(archive, cron, vap):
    archive.fill(3, [3600])
    vap("dlprof-wind", *archive.days(1, "-N"))
    archive.add(0, 7200)
    archive.add(10, 3600)
    said = cron()
    assert "no output for 2019-10-16 to 2019-10-17; -b 2019-10-16 -e 2019-10-18" in said.out
    assert (said.err, archive.profiles()) == ("", [2, 1, 1])
    assert cron().out == ""


def test_an_output_that_was_purged_is_not_made_again(archive, cron):
    cron()
    archive.add(10, 3600)
    cron()
    archive.outputs()[0].path.unlink()
    archive.add(11, 3600)
    cron()
    assert archive.names() == ["20191026.010017.nc", "20191114.000117.nc"]


def test_a_late_file_completes_a_scan_of_the_day_before(archive, cron):
    straddler = scan(11 * DAY - 21)
    cron()
    write_b1(archive.inputs, rows(straddler, slice(5)))
    cron()
    write_b1(archive.inputs, rows(straddler, slice(5, None)))
    cron()
    assert archive.outputs()[0]["nbeams"].tolist() == [8]


def test_many_late_days_are_shared_among_runs(archive, cron, monkeypatch):
    monkeypatch.setattr(late, "MOST_DAYS", 2)
    cron()
    archive.fill(3, [3600])
    assert "late input for 2019-10-15 is left to the next runs" in cron().out
    cron()
    assert archive.profiles() == [1] * 4


def test_idle_runs_take_turns_over_a_large_archive(archive, cron, monkeypatch):
    monkeypatch.setattr(late, "FILES_AT_A_GLANCE", 2)
    cron()
    archive.fill(5, [3600])
    cron()
    for day in (0, 2, 4):
        rewrite_in_place(archive, day, 9)
        assert any("1 built" in cron().out for _ in range(3))
        assert archive.outputs()[day]["u"][0, 0] == pytest.approx(9, abs=1e-4)


def test_a_late_day_that_could_not_be_built_is_taken_up_again(archive, cron):
    heading = ("--set", "azimuth_offset=30")
    cron(*heading)
    archive.add(10, 3600)
    cron(*heading)
    archive.add(10, 7200)
    assert "which this run lacks" in cron().err
    broken = archive.add(12, 3600)
    broken.write_bytes(b"")
    for _ in range(2):
        assert "2019-10-27 failed" in cron(*heading, status=1).err
    broken.unlink()
    assert (cron(*heading).err, archive.profiles()) == ("", [2, 1])


def test_reprocessing_stays_within_the_lookback(archive, cron):
    cron()
    archive.add(10, 3600)
    cron("-R")
    assert archive.profiles() == [1]


def test_input_from_the_future_is_warned_of_once(archive, cron):
    cron()
    archive.add(TODAY + 400, 60)
    assert "input for 2020-12-18, which is yet to come" in cron().err
    assert cron().err == ""


@pytest.mark.parametrize("content", ["", '{"days": {"20191025": 1}}'])
def test_a_damaged_memory_loses_no_day(archive, cron, content):
    cron()
    next(archive.folder.glob(".*.seen")).write_text(content)
    archive.add(10, 3600)
    cron()
    assert archive.profiles() == [1, 1]


def test_a_mistyped_site_is_warned_of(archive, cron):
    assert "holds nothing of spg C1" in cron("-s", "spg").err
    assert not (archive.root / "spg").exists()
