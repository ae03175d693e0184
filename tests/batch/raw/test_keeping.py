"""Without -R, b1 files yield to no older data, no other instrument, no run without settings."""

import gzip
import os
import shutil

import numpy as np
import pytest

from tests.helpers.files import EIGHT, Output, joined, rows, scan
from tests.helpers.inputs.raw_files import hpl_lines, write_hpl, write_lines
from tests.helpers.runs.ingest_site import NOON, PLACE, STATION, seconds

WRONG, RIGHT = scan(NOON, (3, 4, 0)), scan(NOON, (6, 8, 0))
LONG_AGO = 1_600_000_000


def dated(path, when):
    os.utime(path, (when, when))
    return path


def holds(site, rays):
    velocity = np.concatenate([Output(path)["radial_velocity"] for path in site.files()])
    return velocity == pytest.approx(rays["radial_velocity"], abs=1e-4)


def by_hand(site, folder, *arguments):
    return site.vap("ingest", folder, "--data-out", site.archive, *STATION, *PLACE, *arguments)


@pytest.mark.parametrize("copied", [True, False])
@pytest.mark.parametrize("setting", ["azimuth_offset: 30", "clock_offset: -50000"])
def test_a_run_without_the_settings_keeps_the_files(site, copied, setting):
    write_hpl(site.raw / "a.hpl", RIGHT)
    settings = site.settings(setting)
    site.ingest(*settings)
    before = site.stored()
    folder = shutil.copytree(site.raw, site.folder / "copy") if copied else site.raw
    for _ in range(2):
        said = by_hand(site, folder)
        assert f"kept {site.files()[0]}: it was made with {setting.replace(': ', '=')}" in said.err
        assert site.stored() == before
    assert site.ingest(*settings).out == ""
    by_hand(site, folder, "-R")
    assert site.seconds() == {"dlppi": seconds(RIGHT)}
    assert Output(site.files()[0])["azimuth"].tolist() == EIGHT.tolist()
    site.ingest(*settings)  # the station's own run sees that they are not as it would make them
    (path,) = site.files()
    assert setting.replace(":", " =") in Output(path).attributes["corrections"]


def test_a_setting_that_is_stated_or_edited_goes_through(site):
    write_hpl(site.raw / "a.hpl", RIGHT)
    for arguments in (("--set", "azimuth_offset=0"), site.settings("# no heading")):
        site.ingest(*site.settings("azimuth_offset: 30"))
        site.settings("# no heading")
        assert site.ingest(*arguments).err == ""
        assert Output(site.files()[0])["azimuth"][0] == 0


def test_many_kept_files_make_few_lines(site):
    for number in range(6):
        write_hpl(site.raw / f"{number}.hpl", scan(600 * number))
    site.ingest("--set", "azimuth_offset=30")
    said = site.ingest()
    assert len(said.err.splitlines()) == 4
    assert "3 more raw files" in said.err
    assert "6 kept" in said.out


@pytest.mark.parametrize("name", ["a.hpl", "old/a.hpl", "backup.hpl.gz"])
@pytest.mark.parametrize("copy_keeps_its_time", [True, False])
def test_an_older_copy_does_not_undo_a_correction(site, name, copy_keeps_its_time):
    old = dated(write_hpl(site.raw / "a.hpl", WRONG), LONG_AGO).read_bytes()
    site.ingest()
    dated(write_hpl(site.raw / "a.hpl", rows(RIGHT, slice(7))), LONG_AGO + 100)
    assert site.ingest().err == ""
    copy = site.raw / name
    copy.parent.mkdir(exist_ok=True)
    copy.write_bytes(gzip.compress(old) if name.endswith(".gz") else old)
    if copy_keeps_its_time:
        dated(copy, LONG_AGO)
    assert "it holds newer data, from a.hpl; -R replaces it" in site.ingest().err
    assert site.ingest().err == ""
    site.ingest("--set", "alt=101")
    copy.unlink()
    site.ingest("--set", "alt=101")
    assert holds(site, rows(RIGHT, slice(7)))


def test_an_older_file_that_was_never_seen_adds_only_its_other_rays(site):
    write_hpl(site.raw / "a.hpl", RIGHT)
    site.ingest()
    dated(write_hpl(site.raw / "day.hpl", joined(WRONG, scan(NOON + 600))), LONG_AGO)
    assert "it holds newer data" in site.ingest().err
    assert holds(site, joined(RIGHT, scan(NOON + 600)))


@pytest.mark.parametrize("flags", [[], ["-R"]])
def test_of_two_versions_in_one_run_the_newer_counts(site, flags):
    dated(write_hpl(site.raw / "a.hpl", WRONG), LONG_AGO)
    write_hpl(site.raw / "b.hpl", RIGHT)
    site.ingest(*flags)
    assert holds(site, RIGHT)


def test_reprocess_goes_back_to_older_data(site):
    write_hpl(site.raw / "a.hpl", RIGHT)
    site.ingest()
    dated(write_hpl(site.raw / "a.hpl", WRONG), LONG_AGO)
    assert "kept" in site.ingest().err
    site.ingest("-R")
    assert holds(site, WRONG)


def test_a_correction_under_another_name_counts_and_is_told(site):
    dated(write_hpl(site.raw / "a.hpl", WRONG), LONG_AGO)
    site.ingest()
    (site.raw / "a.hpl").touch()  # makes its data no newer
    site.ingest()
    dated(write_hpl(site.raw / "mended.hpl", RIGHT), LONG_AGO + 100)
    assert "mended.hpl differs from a.hpl" in site.ingest().err
    assert holds(site, RIGHT)


def test_a_correction_counts_after_an_older_version_was_kept_out(site):
    dated(write_hpl(site.raw / "a.hpl", WRONG), LONG_AGO + 100)
    site.ingest()
    dated(write_hpl(site.raw / "a.hpl", scan(NOON, (1, 1, 0))), LONG_AGO)
    assert "kept" in site.ingest().err
    write_hpl(site.raw / "a.hpl", rows(RIGHT, slice(7)))
    assert site.ingest().err == ""
    assert holds(site, rows(RIGHT, slice(7)))


@pytest.mark.parametrize("is_repeated", [True, False])
def test_a_transfer_that_ends_with_its_sources_time_is_no_older(site, is_repeated):
    whole = joined(RIGHT, scan(NOON + 600))
    if is_repeated:
        dated(write_hpl(site.raw / "a.hpl", whole), LONG_AGO)
        site.ingest()
    write_lines(site.raw / "a.hpl", hpl_lines(whole)[:200])
    site.ingest()
    dated(write_hpl(site.raw / "a.hpl", whole), LONG_AGO)
    assert site.ingest().err == ""
    assert holds(site, whole)


def test_a_copy_supplies_the_rays_once_the_b1_file_is_deleted(site):
    write_hpl(site.raw / "a.hpl", RIGHT)
    shutil.copy2(site.raw / "a.hpl", site.raw / "b.hpl")
    site.ingest()
    for path in (site.raw / "a.hpl", *site.files()):
        path.unlink()
    site.ingest()
    assert holds(site, RIGHT)


def test_a_compressed_b1_file_is_still_ours(site):
    write_hpl(site.raw / "a.hpl", RIGHT)
    site.ingest()
    (path,) = site.files()
    path.with_suffix(".nc.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    assert site.ingest().out == ""
    write_hpl(site.raw / "a.hpl", WRONG)
    site.ingest()
    assert list(path.parent.iterdir()) == [path]
    assert holds(site, WRONG)


@pytest.mark.parametrize("one_run", [True, False])
def test_another_instrument_is_refused(site, one_run):
    first = write_hpl(site.raw / "a.hpl", RIGHT)
    one_run or site.ingest()
    write_hpl(site.raw / "b.hpl", WRONG, changes={"System ID": "8"})
    write_hpl(site.raw / "swapped.hpl", scan(NOON + 600), changes={"System ID": "8"})
    for flags in ([], ["-R"]):
        assert "b.hpl failed: it is of instrument 8" in site.ingest(*flags, status=1).err
        assert holds(site, joined(RIGHT, scan(NOON + 600)))
    first.unlink()
    site.ingest("-R")
    assert holds(site, joined(WRONG, scan(NOON + 600)))
