"""`vap ingest`, as its users run it."""

import gzip
import os
import shutil
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers.files import EIGHT, Output, joined, rows, scan, write_b1
from tests.helpers.inputs.raw_files import (
    hpl_lines,
    write_cfradial,
    write_hpl,
    write_lines,
    write_windcube,
)
from tests.helpers.runs.ingest_site import NOON, PLACE, STATION, seconds, stare
from tests.test_conformance import check_cf
from vap.batch.lock import locked
from vap.batch.raw import convert


def test_every_ray_lands_in_one_datastream_by_its_geometry(site):
    vad, dbs = scan(100), scan(700, azimuth=[0, 90, 180, 270, 0], elevation=[70] * 4 + [90])
    rhi = scan(1300, azimuth=40, elevation=10.0 * np.arange(9))
    vertical, slanted, pair = stare(1900), stare(2500, elevation=20), scan(3100, azimuth=[0, 60])
    write_hpl(site.raw / "User1.hpl", joined(vad, dbs, rhi, vertical, slanted, pair))
    assert "1 ingested, 0 up to date, 0 declined, 0 unreadable, 0 failed" in site.ingest().out
    assert site.seconds() == {
        "dlppi": seconds(vad, dbs),
        "dlrhi": seconds(rhi),
        "dlfpt": seconds(vertical, slanted),
        "dlusr": seconds(pair),
    }
    assert site.archive / "tst/tstdlrhiM1.b1/tstdlrhiM1.b1.20191015.002140.nc" in site.files()
    assert site.assert_same_winds_both_ways()["nbeams"].tolist() == [8, 5]


def test_settings_and_metadata_reach_the_file(site):
    write_hpl(site.raw / "a.hpl", scan(NOON), changes={"Scan type": "VAD - overlapping"})
    assert "gate_spacing=3" in site.ingest().err
    assert site.ingest("--set", "azimuth_offset=100", "--set", "gate_spacing=3").err == ""
    (file,) = map(Output, site.files())
    assert_array_equal(file["azimuth"], (EIGHT + 100) % 360)
    assert (file["lat"], file["lon"], file["alt"], file["range"][1]) == (50, 8, 100, 18)
    assert_allclose(file["intensity"], 1.1, rtol=1e-6)
    assert_allclose(file["attenuated_backscatter"], 5e-6, rtol=1e-6)
    expected = {
        "serial_number": "7",
        "shots_per_profile": "15000",
        "samples_per_gate": "10",
        "focus_range": "65535",
        "scan_type": "VAD - overlapping",
        "input_files": "a.hpl",
    }
    assert expected.items() <= file.attributes.items()
    assert "overlap_mislabelled" not in file.attributes


def test_a_file_across_midnight_gets_each_days_settings(site):
    write_hpl(site.raw / "a.hpl", scan(86380))
    config = site.folder / "ingest.yaml"
    config.write_text("periods:\n  - {begin: 2019-10-16, end: 2019-11-01, azimuth_offset: 1}\n")
    site.ingest("-c", config)
    assert [Output(path)["azimuth"].tolist() for path in site.files()] == [
        [0, 45, 90, 135],
        [181, 226, 271, 316],
    ]


def test_a_ships_wind_scans_go_to_dlusr(site):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    site.ingest()
    site.ingest("--set", "wind_scans=dlusr")
    assert site.seconds() == {"dlusr": seconds(scan(NOON))}


def test_a_run_with_nothing_to_do_is_silent_and_opens_no_raw_file(site, monkeypatch):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    shutil.copy(site.raw / "a.hpl", site.raw / "copy.hpl")
    write_lines(site.raw / "Processed.hpl", ["2", "9.0 240.00   1.17", "12.0 247.57   0.96"])
    (site.raw / "empty.hpl").touch()
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in site.raw.iterdir()}
    first = site.ingest()
    assert "Processed.hpl: is a Halo processed wind profile" in first.out
    assert "1 ingested, 1 up to date, 1 declined, 1 unreadable" in first.out
    monkeypatch.setattr(convert, "attempt", None)
    again = site.ingest()
    assert (again.out, again.err) == ("", "")
    assert before == {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in site.raw.iterdir()}


def test_a_growing_file_replaces_its_own_b1_files_and_no_others(site):
    write_hpl(site.raw / "stare.hpl", stare(100))
    lines = hpl_lines(scan(NOON))
    write_lines(site.raw / "vad.hpl", lines[:10])
    assert "vad.hpl" in site.ingest().out
    (untouched,) = site.files()
    stamp = untouched.stat().st_mtime_ns
    write_lines(site.raw / "vad.hpl", lines[: 17 + 2 * 21 + 5])
    assert "kept 2 whole rays" in site.ingest().out
    assert site.seconds()["dlusr"] == [NOON, NOON + 5]
    write_lines(site.raw / "vad.hpl", lines)
    site.ingest()
    assert site.seconds() == {"dlfpt": seconds(stare(100)), "dlppi": seconds(scan(NOON))}
    assert untouched.stat().st_mtime_ns == stamp


def test_a_corrected_file_replaces_what_it_gave_before(site):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    site.ingest()
    write_hpl(site.raw / "a.hpl", scan(NOON + 2, azimuth=EIGHT[:6] + 3))
    site.ingest()
    assert site.seconds() == {"dlppi": seconds(scan(NOON + 2))[:6]}


def test_b1_files_outlive_their_raw_files_and_a_reused_name(site):
    write_hpl(site.raw / "old.hpl", scan(100))
    write_hpl(site.raw / "latest.hpl", scan(700))
    site.ingest()
    (site.raw / "old.hpl").unlink()
    write_hpl(site.raw / "latest.hpl", scan(1300))
    site.ingest("-R")
    assert site.seconds() == {"dlppi": seconds(scan(100), scan(700), scan(1300))}


@pytest.mark.parametrize("one_run", [True, False])
def test_copies_and_parts_of_a_file_add_no_ray(site, one_run):
    whole = joined(scan(100), scan(700))
    plain = write_hpl(site.raw / "a.hpl", whole)
    steps = [
        lambda: (site.raw / "a.hpl.gz").write_bytes(gzip.compress(plain.read_bytes())),
        lambda: write_hpl(site.raw / "part.hpl", rows(whole, slice(3, 11))),
        lambda: write_hpl(site.raw / "more.hpl", joined(scan(700), scan(1300))),
        plain.unlink,
    ]
    for step in steps:
        one_run or site.ingest("--set", "azimuth_offset=0.005")
        step()
    for flags in ([], ["-R"]):
        site.ingest("--set", "azimuth_offset=0.005", *flags)
        assert site.seconds() == {"dlppi": seconds(whole, scan(1300))}


def test_two_files_that_begin_in_the_same_second(site):
    first, second = scan(NOON + 0.1, step=0.05), scan(NOON + 0.6, (1, 1, 0), step=0.05)
    write_hpl(site.raw / "a.hpl", first)
    site.ingest()
    write_hpl(site.raw / "b.hpl", second)
    for flags in ([], ["-R"]):
        site.ingest(*flags)
        assert len(site.files()) == 2
        assert_allclose(site.seconds()["dlppi"], seconds(first, second))
    site.assert_same_winds_both_ways()


@pytest.mark.parametrize("one_run", [True, False])
def test_a_scan_of_one_beam_per_file_reaches_dlppi(site, one_run):
    for ray in range(5):
        write_hpl(site.raw / f"{ray}.hpl", rows(scan(NOON, azimuth=72.0 * np.arange(5)), [ray]))
        one_run or site.ingest()
    site.ingest()
    assert site.seconds() == {"dlppi": seconds(scan(NOON))[:5]}
    site.assert_same_winds_both_ways()


def test_lost_b1_files_and_a_lost_ledger_are_made_again(site):
    write_hpl(site.raw / "a.hpl", joined(scan(100), stare(700)))
    site.ingest()
    expected = site.seconds()
    site.files()[0].unlink()
    site.ingest()
    assert site.seconds() == expected
    (site.archive / "tst/.tstingestM1.json").write_text("[1")
    assert "1 ingested" in site.ingest().out
    assert site.seconds() == expected


@pytest.mark.parametrize("suffix", [".nc", ".cdf"])
def test_a_foreign_file_is_replaced_only_with_reprocess(site, suffix):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    theirs = write_b1(site.archive / "tst/tstdlppiM1.b1", scan(NOON), "tstdlppiM1.b1")
    theirs = theirs.rename(theirs.with_suffix(suffix))
    before = theirs.read_bytes()
    assert "-R replaces it" in site.ingest(status=1).err
    assert ([*theirs.parent.iterdir()], theirs.read_bytes()) == ([theirs], before)
    site.ingest("-R")
    assert [Output(path).attributes["input_files"] for path in theirs.parent.iterdir()] == ["a.hpl"]


def test_dates_dry_run_and_jobs(site, monkeypatch):
    for day in range(3):
        write_hpl(site.raw / f"{day}.hpl", scan(NOON + 86400 * day))
    assert "3 to ingest" in site.ingest("--dry-run").out
    assert not site.archive.exists()
    site.ingest("-b", "20191016")
    assert site.seconds() == {"dlppi": seconds(scan(NOON + 86400))}
    with monkeypatch.context() as patch:
        patch.setattr(convert, "attempt", None)
        assert "within the dates" in site.ingest("-b", "20200101", status=1).err
    assert "2 ingested, 1 up to date" in site.ingest("-j", "2").out


def test_output_among_the_raw_files_is_not_taken_for_input(site, vap):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    arguments = ("ingest", site.raw, "-o", site.raw, "--log-dir", site.raw, *PLACE)
    vap(*arguments)
    assert (site.raw / "xxxdlppiX1.b1.20191015.120000.nc").exists()
    again = vap(*arguments)
    assert again.out + again.err == ""


def test_exit_status_when_there_is_nothing_to_read(site, vap):
    assert site.ingest().out == ""
    b1 = write_b1(site.raw, scan(NOON))
    assert "b1 layout already" in site.ingest(status=1).err
    assert site.ingest().err == ""
    assert (
        "b1 layout already" in vap("ingest", b1, "--data-out", site.archive, *STATION, status=1).err
    )
    assert "give the raw files" in vap("ingest", status=2).err
    assert "did you mean 'lat'" in site.ingest("--set", "latt=1", status=2).err


def test_a_refused_file_is_tried_again_with_other_settings(site):
    rays = scan(NOON)
    changes = {"VEL": None, "Zq": (("time", "range"), rays["radial_velocity"])}
    write_cfradial(site.raw / "a.nc", rays, changes)
    assert "velocity_field" in site.ingest(status=1).err
    assert "1 ingested" in site.ingest("--set", "velocity_field=Zq").out


def test_a_second_run_is_locked_out(site):
    write_hpl(site.raw / "a.hpl", scan(NOON))
    with locked(site.archive / "tst", "tstingestM1"):
        assert f"locked by process {os.getpid()}" in site.ingest(status=1).err


@pytest.mark.parametrize(
    ("decibels", "threshold"), [(-22, "-22dB"), (-22, "0.00631"), (-20, "0.01"), (3, "3dB")]
)
def test_a_sample_at_the_threshold_passes_both_ways(site, decibels, threshold):
    rays = scan(NOON, snr=10 ** (decibels / 10))
    rays["intensity"][0] = 1 + 10 ** ((decibels - 0.01) / 10)
    write_windcube(site.raw / "a.nc", rays)
    site.ingest()
    winds = site.assert_same_winds_both_ways("20191015", "--set", f"snr_threshold={threshold}")
    assert (winds["nbeams_used"] == 7).all()


def test_b1_files_meet_cf_and_open_in_act_and_xarray(site):
    elevation = np.array([60, 60, 60, 60, 90])
    ranges = (100 + 50 * np.arange(10)) / np.sin(np.radians(elevation))[:, None]
    write_windcube(
        site.raw / "a.nc", scan(NOON, (3, 4, 0), [0, 90, 180, 270, 0], elevation, ranges)
    )
    write_hpl(site.raw / "b.hpl", stare(100))
    site.ingest()
    site.assert_same_winds_both_ways()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # their deprecations are not ours
        import act
        import xarray

        for path, start in zip(site.files(), ["00:01:40", "12:00:00"], strict=True):
            for opened in (xarray.open_dataset(path), act.io.read_arm_netcdf(str(path))):
                with opened as dataset:
                    late = dataset["time"].values[0] - np.datetime64(f"2019-10-15T{start}")
                    assert abs(late) < np.timedelta64(1, "ms")
                    assert dataset["radial_velocity"].dims == ("time", "range")
    for path in site.files():
        check_cf(path)


def test_real_raw_files_of_each_format(real_data, site):
    uncounted = shutil.ignore_patterns("*.tar.xz", "nwtc*", "MLL*", "*_233_*")
    for name in ("halo", "cfradial", "windcube"):
        folder = real_data / name
        shutil.copytree(
            folder, site.raw, ignore=uncounted, copy_function=os.symlink, dirs_exist_ok=True
        )
    finished = site.ingest()
    assert "11 ingested, 0 up to date, 2 declined, 0 unreadable, 0 failed" in finished.out
    assert "Stare_213_20211001_18.hpl: damaged: kept 1 whole ray" in finished.err
    assert "121707.hpl: is a Halo processed wind profile" in finished.out
    counts = {name: len(times) for name, times in site.seconds().items()}
    assert counts == {"dlppi": 360 + 15 + 12 + 6 + 6, "dlrhi": 136 + 13, "dlfpt": 4, "dlusr": 2}
    for day in ("20210630", "20230101", "20230209", "20260919", "20260921"):
        site.assert_same_winds_both_ways(
            day, "--set", "snr_threshold=-22dB", "--set", "min_range=0"
        )
        for name in ("direct", "through"):
            shutil.rmtree(site.folder / name)
