"""Stderr is for what a person must act on; memory follows the piece in hand."""

import os
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ingest import formats
from ingest.scans.halo import sections
from tests.helpers.files import MIDNIGHT, Output, joined, scan
from tests.helpers.inputs.raw_files import (
    hpl_lines,
    write_cfradial,
    write_hpl,
    write_lines,
    write_windcube,
)
from tests.helpers.runs.ingest_site import NOON, seconds, stare
from vap.archive import arrival
from vap.batch.raw import convert
from vap.dates import midnight, today


def test_a_healthy_halo_writes_nothing_on_stderr(site):
    hour = write_hpl(site.folder / "hour.hpl", stare(NOON, rays=30)).read_bytes()
    header = hour.index(b"****") + 6
    cuts = [0, 20, 300, header, header + 5, header + 200, *range(5000, len(hour), 4001), len(hour)]
    (site.raw / "system_parameters_7_201910.txt").write_text("10/15/2019 12:00:00 PM\t25.1\t20\n")
    (site.raw / "Background_151019-120000.txt").write_text("612345.123456\r\n" * 20)
    for cycle, cut in enumerate(cuts):
        write_hpl(site.raw / f"VAD_{cycle}.hpl", scan(600 * cycle))
        height = ("9.0", "1")[cycle % 2]
        write_lines(site.raw / f"Processed_{cycle}.hpl", ["2", f"{height} 240.00   1.17"])
        (site.raw / "Stare.hpl").write_bytes(hour[:cut])
        assert site.ingest().err == "", cut
    assert site.seconds()["dlfpt"] == seconds(stare(NOON, rays=30))


def test_real_processed_profiles_are_passed_over_in_silence(site, real_data):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    for path in real_data.glob("halo/Processed*"):
        (site.raw / path.name).symlink_to(path)
    said = site.ingest()
    assert (said.err, said.out.count("is a Halo processed wind profile")) == ("", 2)


def test_a_windcube_file_that_is_being_written_is_no_warning(site):
    write_windcube(site.raw / "a.nc", scan(100))
    whole = write_windcube(site.raw / "b.nc", scan(NOON)).read_bytes()
    for cut in (0, len(whole) // 2, len(whole)):
        (site.raw / "b.nc").write_bytes(whole[:cut])
        assert site.ingest().err == ""
    assert site.seconds() == {"dlppi": seconds(scan(100), scan(NOON))}


@pytest.mark.parametrize("lines", [0, 10, 100])
@pytest.mark.parametrize("seen_fresh", [True, False])
def test_a_file_that_is_never_finished_is_warned_of_once(site, monkeypatch, lines, seen_fresh):
    write_hpl(site.raw / "a.hpl", scan(100))
    write_lines(site.raw / "cut.hpl", hpl_lines(scan(NOON))[:lines], last="")
    seen_fresh and site.ingest()
    monkeypatch.setattr(arrival, "SETTLING", 0)
    assert "cut.hpl" in site.ingest().err
    assert site.ingest().err == ""


def test_damage_within_a_fresh_file_is_a_warning(site):
    lines = hpl_lines(scan(NOON))
    write_lines(site.raw / "a.hpl", lines[:50] + lines[51:-3])
    assert "damaged: kept 6 whole rays" in site.ingest().err


def test_rays_of_the_future_are_a_warning(site):
    write_hpl(site.raw / "a.hpl", scan(midnight(today()) + 3 * 86400 - MIDNIGHT))
    assert "its rays lie in the future" in site.ingest().err


def test_an_empty_raw_folder_leaves_word_of_the_station(site):
    assert site.ingest().err == ""
    assert (site.archive / "tst/.tstingestM1.json").read_text() == "{}"


def test_a_linked_subfolder_is_read(site):
    write_hpl(site.folder / "disk/a.hpl", scan(NOON))
    (site.raw / "2019").symlink_to(site.folder / "disk")
    (site.folder / "disk/round").symlink_to(site.raw)
    assert site.ingest().err == ""
    assert site.seconds() == {"dlppi": seconds(scan(NOON))}


def test_an_unreadable_subfolder_is_a_warning(site, monkeypatch):
    write_hpl(site.raw / "a.hpl", scan(100))
    write_hpl(site.raw / "locked/a.hpl", scan(NOON))
    scandir = os.scandir

    def denied(path):  # permissions do not hold for root
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", denied)
    assert "locked: Permission denied" in site.ingest().err


def test_the_log_names_the_settings_file_that_is_found_in_lower_case(site, monkeypatch):
    monkeypatch.setenv("CONF_DATA", str(site.folder))
    _, file = site.settings("azimuth_offset: 30", "tstm1.ingest.yaml")
    write_hpl(site.raw / "a.hpl", scan(NOON))
    site.ingest("--log-dir", site.folder / "logs")
    assert Output(site.files()[0])["azimuth"][0] == 30
    assert f"settings: {file}" in next((site.folder / "logs").iterdir()).read_text()


@pytest.mark.parametrize("write", [write_hpl, write_cfradial])
def test_a_file_in_pieces_gives_the_same_b1_files(site, monkeypatch, write):
    rays = joined(scan(86000), stare(86100, rays=90), scan(86600), scan(86700))
    rays["radial_velocity"] += np.random.default_rng(0).normal(size=rays["intensity"].shape)
    write(site.raw / "a", rays)
    site.ingest()
    whole = {path: Output(path) for path in site.files()}
    monkeypatch.setattr(sections, "STRETCH", 3000)
    monkeypatch.setattr(convert, "read_ray_pieces", partial(formats.read_ray_pieces, samples=100))
    assert site.ingest("-R").err == ""
    assert site.files() == [*whole]
    for path, before in whole.items():
        after = Output(path)
        assert after.attributes["corrections"] == before.attributes["corrections"]
        for name in ("time", "azimuth", "radial_velocity", "intensity"):
            assert_array_equal(after[name], before[name])


def test_pieces_with_other_gates_go_to_a_further_file(site, monkeypatch):
    first, second = scan(100), scan(700, ranges=15.0 + 30 * np.arange(30))
    write_lines(site.raw / "a.hpl", hpl_lines(first) + hpl_lines(second))
    monkeypatch.setattr(convert, "read_ray_pieces", partial(formats.read_ray_pieces, samples=100))
    site.ingest()
    assert [len(Output(path)["range"]) for path in site.files()] == [20, 30]
    site.assert_same_winds_both_ways()


def test_too_many_rays_are_refused(site, monkeypatch):
    monkeypatch.setattr(convert, "MAX_RAYS", 7)
    write_hpl(site.raw / "a.hpl", scan(NOON))
    assert "holds over 7 rays" in site.ingest(status=1).err
