"""Finding the input: its levels, its folders and their names."""

import json
import logging
import os

import pytest

from tests.helpers.files import only_output, scan, write_b1
from tests.helpers.inputs.raw_files import write_hpl


def test_a_day_with_both_levels_of_dlmcusr_tells_which_was_read(vap, tmp_path):
    for name in ("mosdlmcusrM1.c1", "mosdlmcusrM1.b1"):
        write_b1(tmp_path / "mos" / name, scan(60), name)
    where = ("-s", "mos", "-f", "M1", "-b", "20191015", "--data-in", tmp_path)
    said = vap("dlmcprof-wind", *where, "-o", tmp_path / "out", "-N")
    assert "note: mosdlmcusrM1.c1 was read, and mosdlmcusrM1.b1 passed over" in said.out


@pytest.mark.parametrize("datastream", ["sgpdlppiC1.b1", "sgpdlfptC1.b1"])
def test_a_day_of_stares_is_no_failure_unless_loose(archive, vap, datastream):
    stare = scan(60, azimuth=[0.0] * 8, elevation=90.0)
    path = write_b1(archive.root / "sgp" / datastream, stare, datastream)
    for _ in range(2):
        said = vap("dlprof-wind", *archive.days(1, "-N"))
        assert ("no wind scans" in said.out, said.err) == (True, "")
    (day,) = json.loads(vap("status", "dlprof-wind", *archive.days(1, "--json")).out)
    assert (day["status"], day["reason"][:13]) == ("no input", "no wind scans")
    assert str(path) in vap("dlprof-wind", path, "-o", archive.root / "out", status=1).err
    archive.add(0, 900)
    vap("dlprof-wind", *archive.days(1, "-N"))
    assert archive.profiles() == [1]


def test_a_linked_folder_is_read_once(vap, tmp_path):
    write_b1(tmp_path / "raw", scan(60))
    write_b1(tmp_path / "disk", scan(900))
    write_b1(tmp_path / "unrelated", scan(1800))
    for name, goal in (("more", "disk"), ("again", "disk"), ("self", "raw"), ("up", "")):
        (tmp_path / "raw" / name).symlink_to(tmp_path / goal)
    assert vap("dlprof-wind", tmp_path / "raw", "-o", tmp_path / "out", "-N").err == ""
    assert len(only_output(tmp_path / "out")["time"]) == 2


def test_a_folder_that_cannot_be_entered_is_warned_of(vap, tmp_path, monkeypatch):
    write_b1(tmp_path / "raw", scan(60))
    write_b1(tmp_path / "raw" / "shut", scan(900))
    (tmp_path / "raw" / "unmounted").symlink_to(tmp_path / "nowhere")
    scandir = os.scandir

    def refusing(path):  # chmod would not stop root
        if str(path).endswith("shut"):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    warnings = vap("dlprof-wind", tmp_path / "raw", "-o", tmp_path / "out", "-N").err
    assert "shut: Permission denied" in warnings
    assert "unmounted: No such file" in warnings


def test_latin_1_names_work_from_raw_file_to_status(vap, tmp_path, monkeypatch):
    # pytest-xdist cannot send a captured log that holds such names.
    monkeypatch.setattr(logging.getLogger("vap"), "propagate", False)
    home = tmp_path / os.fsdecode(b"H\xf6he")
    write_hpl(home / "raw" / os.fsdecode(b"m\xe4rz.hpl"), scan(60))
    settings = home / os.fsdecode(b"s\xfcd.yaml")
    settings.write_text("lat: 50\nlon: 8\nalt: 100\nazimuth_offset: 30")
    where = ("-s", "abc", "-f", "M1", "-b", "20191015", "--data-out", home, "--log-dir", home)
    vap("ingest", home / "raw", *where, "-c", settings)
    where += ("--data-in", home)
    assert vap("dlprof-wind", *where, "-N").err == ""
    assert "0 built, 1 up to date" in vap("dlprof-wind", *where, "-N").out
    loose = ("dlprof-wind", home / "raw", "-o", home / "out", "-N", "-c", settings)
    assert vap(*loose).err == ""
    settings.write_text("lat: 50\nlon: 8\nalt: 100")
    assert "1 built" in vap(*loose).out
    assert "1 profile to 00:01:17" in vap("status", "-b", "20191015", "--data-out", home).out
