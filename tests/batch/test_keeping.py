"""The rule for what may replace a stored day."""

import gzip
import os

import pytest

from tests.helpers.files import only_output, scan, write_b1
from tests.helpers.inputs.raw_files import write_hpl


@pytest.fixture
def run(vap, archive):
    return lambda *flags, **options: vap("dlprof-wind", *archive.days(1, "-N", *flags), **options)


def aged(path, seconds=3600):
    os.utime(path, (path.stat().st_mtime - seconds,) * 2)
    return path


def eastward(archive):
    return archive.outputs()[0]["u"][:, 0].round(3).tolist()


@pytest.mark.parametrize("ending", ["", ".v1", ".gz"])
def test_an_older_copy_does_not_undo_a_correction(archive, run, ending):
    archive.add(0, 60, wind=(7, 4, 0))
    run()
    old = archive.add(0, 60, wind=(3, 4, 0))
    if ending == ".gz":
        old.write_bytes(gzip.compress(old.read_bytes()))
    aged(old.rename(f"{old}{ending}"))
    assert f"{old.name}{ending} is older than" in run("--stale").err
    assert eastward(archive) == [7]
    run("-R")
    assert eastward(archive) == [3]


def test_older_input_that_only_adds_is_taken(archive, run):
    same = archive.add(0, 60)
    run()
    aged(same)
    aged(archive.add(0, 900, wind=(5, 4, 0)))
    assert run().err == ""
    assert eastward(archive) == [3, 5]


def test_of_two_copies_the_newer_is_read(archive, run, vap, tmp_path):
    old = archive.add(0, 60, wind=(3, 4, 0))
    new = archive.add(0, 60, wind=(7, 4, 0)).rename(old.with_suffix(".nc"))
    aged(archive.add(0, 60, wind=(3, 4, 0)))
    run()
    assert eastward(archive) == [7]
    vap("dlprof-wind", old, new, "-o", tmp_path / "out", "-N")
    assert only_output(tmp_path / "out")["u"][0, 0] == pytest.approx(7, abs=1e-4)


def test_an_input_that_turns_unreadable_takes_no_profile_with_it(archive, run):
    first, _ = archive.fill(1)
    run()
    first.write_bytes(b"")
    assert "inputs that cannot be read" in run().err
    assert archive.profiles() == [2]


@pytest.mark.parametrize("names", [("a.hpl", "b.hpl"), ("a/VAD.hpl", "b/VAD.hpl")])
def test_a_second_lidar_does_not_replace_the_first(vap, tmp_path, names):
    first, second = (
        write_hpl(tmp_path / name, scan(60, (u, 4, 0)), changes={"System ID": serial})
        for name, u, serial in zip(names, (3, 7), ("11", "12"), strict=True)
    )
    flags = ("-o", tmp_path / "out", "-N")
    vap("dlprof-wind", first, *flags)
    assert "instrument 11, and the input of 12" in vap("dlprof-wind", second, *flags, status=1).err
    assert only_output(tmp_path)["u"][0, 0] == pytest.approx(3, abs=1e-3)
    vap("dlprof-wind", second, *flags, "-R")
    assert only_output(tmp_path)["u"][0, 0] == pytest.approx(7, abs=1e-3)


def test_nor_does_one_without_a_serial_number(vap, tmp_path):
    first, second = (
        write_b1(tmp_path, scan(60, (u, 4, 0))).rename(tmp_path / f"{u}.nc") for u in (3, 7)
    )
    flags = ("-o", tmp_path / "out", "-N")
    vap("dlprof-wind", first, *flags)
    assert "same instrument" in vap("dlprof-wind", second, *flags, status=1).err
    assert only_output(tmp_path)["u"][0, 0] == pytest.approx(3, abs=1e-3)


def test_a_swap_of_lidars_within_a_day_is_no_conflict(archive, run):
    write_b1(archive.inputs, scan(7200), attributes={"serial_number": "12"})
    run()
    write_b1(archive.inputs, scan(60), attributes={"serial_number": "11"})
    assert run().err == ""
    assert archive.profiles() == [2]


@pytest.mark.parametrize("flags", [(), ("--stale",)])
def test_a_run_without_the_settings_keeps_the_day(archive, run, tmp_path, flags):
    settings = tmp_path / "site.yaml"
    settings.write_text("azimuth_offset: 30")
    archive.add(0, 60)
    run("-c", settings)
    archive.add(0, 900)
    assert "azimuth_offset=30 (from site.yaml), which this run lacks" in run(*flags).err
    assert archive.profiles() == [1]
    assert run("-c", settings).err == ""
    assert archive.outputs()[0]["wind_direction"][:, 0] == pytest.approx([246.87] * 2, abs=0.01)


@pytest.mark.parametrize("edit", ["line removed", "default given", "-R"])
def test_a_setting_can_still_be_taken_back(archive, run, tmp_path, edit):
    settings = tmp_path / "site.yaml"
    settings.write_text("azimuth_offset: 30")
    archive.add(0, 60)
    run("-c", settings)
    settings.write_text("min_beams: 4")
    flags = {"line removed": ("-c", settings), "default given": ("--set", "azimuth_offset=0")}
    assert run("--stale", *flags.get(edit, ["-R"])).err == ""
    assert archive.outputs()[0]["wind_direction"][0, 0] == pytest.approx(216.87, abs=0.01)


def test_a_settings_file_that_was_emptied_is_no_edit(archive, run, tmp_path):
    settings = tmp_path / "site.yaml"
    settings.write_text("azimuth_offset: 30")
    archive.add(0, 60)
    run("-c", settings)
    settings.write_text("")
    assert "which this run lacks" in run("--stale", "-c", settings).err


def test_a_new_day_without_the_settings_file_is_warned_of(archive, run, vap, tmp_path):
    settings = tmp_path / "site.yaml"
    settings.write_text("azimuth_offset: 30")
    archive.fill(2)
    run("-c", settings)
    assert "made with site.yaml" in vap("dlprof-wind", *archive.days(2, "-N")).err


def test_loose_files_without_the_settings_are_refused(vap, tmp_path):
    line = ("dlprof-wind", write_b1(tmp_path, scan(60)), "-o", tmp_path / "out", "-N")
    vap(*line, "--set", "azimuth_offset=30")
    assert "(from --set), which this run lacks" in vap(*line, status=1).err
