"""Which days a run builds, and which it leaves alone."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, joined, only_output, rows, scan, write_b1, write_netcdf
from tests.helpers.runs.archive import DAY
from vap.batch import request
from vap.dates import midnight, today


@pytest.fixture
def run(vap, archive):
    return lambda days, *flags, **options: vap(
        "dlprof-wind", *archive.days(days, "-N", *flags), **options
    )


@pytest.fixture
def status(vap, archive):
    def ask(days, *flags):
        return json.loads(vap("status", "dlprof-wind", *archive.days(days, "--json", *flags)).out)

    return ask


def test_only_days_with_new_input_are_built(archive, run):
    files = archive.fill(3, (20, 43200, 85520))
    assert "3 built, 0 up to date, 0 stale, 1 no input, 0 failed" in run(4).out
    assert "0 built, 3 up to date" in run(4).out
    for changed in files[2:4]:  # either side of a midnight
        os.utime(changed, (1, 1))
        assert "1 built, 2 up to date" in run(4).out
    archive.add(3, 20)
    assert "1 built, 3 up to date" in run(4).out
    assert "4 built" in run(4, "-R").out


def test_the_end_is_exclusive_and_one_day_is_the_default(archive, vap, run):
    archive.fill(3)
    vap("dlprof-wind", *archive.where, "-b", "2019-10-16", "-N")
    assert archive.names() == ["20191016.010017.nc"]
    run(2)
    assert archive.names() == ["20191015.010017.nc", "20191016.010017.nc"]


def test_a_late_input_moves_the_name_and_leaves_one_file(archive, vap):
    archive.fill(1)
    vap("dlprof-wind", *archive.days(1))
    archive.add(0, 60)
    vap("dlprof-wind", *archive.days(1, "-N"))
    assert (archive.names(), archive.profiles()) == (["20191015.000117.nc"], [3])


def test_other_settings_make_a_day_stale(archive, run, status):
    archive.fill(1)
    assert [day["status"] for day in status(2)] == ["missing", "no input"]
    run(1)
    edit = ("--set", "snr_threshold=0.01")
    assert "stale: snr_threshold was auto, is 0.01" in run(1, *edit).out
    assert status(1, *edit)[0]["settings"] == {"snr_threshold": {"was": "auto", "is": 0.01}}
    assert archive.outputs()[0]["snr_threshold"] == pytest.approx(0.008)
    assert "1 built" in run(1, "--stale", *edit).out
    assert status(1, *edit)[0]["status"] == "up to date"


def test_a_period_makes_only_its_days_stale(archive, run, tmp_path):
    archive.fill(3)
    run(3)
    settings = tmp_path / "moved.yaml"
    settings.write_text("periods:\n- {begin: 2019-10-16, end: 2019-10-17, azimuth_offset: 10}")
    assert "1 built, 2 up to date" in run(3, "--stale", "-c", settings).out
    directions = [output["wind_direction"][0, 0] for output in archive.outputs()]
    assert directions == pytest.approx([216.87, 226.87, 216.87], abs=0.01)


def test_another_version_makes_a_day_stale(archive, run, monkeypatch):
    archive.fill(1)
    run(1)
    monkeypatch.setattr("vap.batch.plan.PROCESS_VERSION", "doppler-vap-99")
    assert "stale: made by doppler-vap-" in run(1).out
    assert "1 built" in run(1, "--stale").out


def test_a_file_of_another_program_is_replaced_only_by_reprocessing(archive, run):
    archive.fill(1)
    theirs = write_netcdf(
        archive.folder / f"{archive.folder.name}.20191015.000112.nc", {"u": ((), 1.0)}
    )
    assert "not from this program" in run(1, "--stale").out
    assert list(archive.folder.glob("sgp*")) == [theirs]
    run(1, "-R")
    assert archive.names() == ["20191015.010017.nc"]


def test_a_day_keeps_its_output_when_inputs_are_removed(archive, run):
    first, _ = archive.fill(1)
    run(1)
    first.unlink()
    run(1, "--stale", "--set", "min_beams=5")
    late = archive.add(0, 50000)
    assert "replace it with -R" in run(1).err
    assert archive.outputs()[0]["time"].tolist() == [3617.5, 43217.5]
    run(1, "-R")
    assert archive.outputs()[0]["time"].tolist() == [43217.5, 50017.5]
    shutil.rmtree(late.parent)
    run(1, "-R")
    assert archive.profiles() == [2]


def test_inputs_filed_anew_lose_nothing_and_so_rebuild(archive, run):
    paths = archive.fill(1)
    run(1)
    for path in paths:
        path.unlink()
    write_b1(archive.inputs, joined(scan(60), scan(3600), scan(43200)))
    run(1)
    assert archive.profiles() == [3]


def test_the_highest_version_of_an_input_counts(archive, run):
    for version in (2, 10, 1):
        path = archive.add(0, 60, wind=(version, 0, 0))
        path.rename(f"{path}.v{version}")
    (archive.inputs / f"{path.name}.part").write_text("still being copied")
    assert run(1).err == ""
    assert archive.outputs()[0]["u"][0, 0] == pytest.approx(10)


@pytest.mark.parametrize("filing", ["per scan", "hourly", "daily", "one file"])
@pytest.mark.parametrize("period", [40, 900])
@pytest.mark.parametrize("straddler", [-10, -30])
@pytest.mark.parametrize("loose", [False, True])
def test_a_scan_across_midnight_appears_once_and_whole(
    archive, vap, run, filing, period, straddler, loose
):
    starts = DAY + straddler + period * np.arange(-3, 4)
    rays = joined(*(scan(start, (index, 1, 0)) for index, start in enumerate(starts)))
    span = {"hourly": 3600, "daily": DAY, "one file": 1e12}
    key = np.arange(56) // 8 if filing == "per scan" else rays["time"] // span[filing]
    for value in np.unique(key):
        write_b1(archive.inputs, rows(rays, key == value))
    if loose:
        vap("dlprof-wind", archive.inputs, "-o", archive.folder, "-N")
    else:
        run(2)
        assert "0 built, 2 up to date" in run(2).out
    outputs = archive.outputs()
    assert archive.profiles() == ([3, 4] if straddler == -10 else [4, 3])
    assert all((output["nbeams"] == 8).all() for output in outputs)
    assert np.concatenate([o["u"][:, 0] for o in outputs]) == pytest.approx(range(7), abs=1e-5)


@pytest.mark.parametrize("earlier", [[], [scan(3600)]])
def test_the_next_days_file_completes_a_scan(archive, run, earlier):
    straddler = scan(DAY - 16)
    write_b1(archive.inputs, joined(*earlier, rows(straddler, slice(4))))
    run(2)
    assert archive.outputs()[0]["nbeams"][-1] == 4
    write_b1(archive.inputs, rows(straddler, slice(4, None)))
    run(2)
    assert [output["nbeams"].tolist() for output in archive.outputs()] == [[8]] * (len(earlier) + 1)


def test_a_late_file_of_the_day_before_completes_a_scan(archive, run):
    straddler = scan(DAY - 10)
    archive.add(0, 3600)
    write_b1(archive.inputs, rows(straddler, slice(2, None)))
    run(2)
    write_b1(archive.inputs, rows(straddler, slice(2)))
    run(2)
    assert archive.outputs()[1]["nbeams"].tolist() == [8]


def write_cut(archive, rays, seconds):
    """Files that begin on the clock, whatever the instrument is doing."""
    number = rays["time"] // seconds
    return [write_b1(archive.inputs, rows(rays, number == each)) for each in np.unique(number)]


def test_scans_without_a_pause_stay_in_step_across_midnight(archive, run):
    starts = np.arange(DAY - 3700, DAY + 200, 56)
    write_cut(archive, joined(*(scan(start, step=7.0) for start in starts)), 3600)
    run(2)
    found = [each["time_bounds"][:, 0] + day * DAY for day, each in enumerate(archive.outputs())]
    assert np.concatenate(found).tolist() == starts.tolist()


def test_a_late_file_of_the_day_before_displaces_another_without_a_loss(archive, run):
    long = scan(DAY - 1500, azimuth=np.arange(0, 360, 5), step=25.0)
    archive.add(0, 3600)
    archive.add(1, 3600)
    late = write_cut(archive, long, DAY)[0]
    late.rename(late.with_suffix(".part"))
    run(2)
    late.with_suffix(".part").rename(late)
    assert run(2).err == ""
    assert archive.profiles() == [2, 1]


@pytest.mark.parametrize("ending", [".old.nc", ".nc.v1"])
def test_an_output_that_was_set_aside_is_left_alone(archive, run, ending):
    archive.fill(1)
    run(1)
    path = archive.outputs()[0].path
    path.rename(path.with_suffix(ending))
    run(1)
    run(1, "-R")
    assert archive.names() == ["20191015.010017.nc", f"20191015.010017{ending}"]


def test_an_input_is_taken_up_once_its_permissions_are_mended(archive, run, monkeypatch):
    denied = archive.fill(1)[0]
    with monkeypatch.context() as patch:  # chmod would not stop root
        patch.setattr(os, "access", lambda path, _: path != denied)
        run(1)
        assert "0 built" in run(1).out
    assert "1 built" in run(1).out


def test_catching_up_covers_the_lookback_with_today(archive, vap, monkeypatch):
    archive.fill(4)
    monkeypatch.setattr(request, "today", lambda: date(2019, 10, 18))
    assert "2 built" in vap("dlprof-wind", *archive.where, "--lookback", 2, "-N").out
    assert archive.names() == ["20191017.010017.nc", "20191018.010017.nc"]


WATCHED_RUN = """
import sys
from vap.cli.main import main
opened = []
sys.addaudithook(lambda event, details: event == "open" and opened.append(str(details[0])))
status = main(sys.argv[1:])
assert not [path for path in opened if "dlppi" in path], opened
assert not {"scipy", "matplotlib", "netCDF4"} & sys.modules.keys()
sys.exit(status)
"""


def watched(*arguments):
    command = [sys.executable, "-c", WATCHED_RUN, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_with_nothing_to_do_cron_is_silent_and_opens_no_input(archive, vap, tmp_path):
    yesterday = (midnight(today()) - MIDNIGHT) // DAY - 1
    archive.add(yesterday, 86300)  # ends just short of midnight, and today has no file yet
    vap("dlprof-wind", *archive.where)
    finished = watched("dlprof-wind", *archive.where, "-D", "--log-dir", tmp_path / "logs")
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")
    assert "0 built, 1 up to date" in next((tmp_path / "logs").iterdir()).read_text()


def test_help_loads_no_slow_library():
    finished = watched("--help")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert "dlprof-wind" in finished.stdout


def test_a_dry_run_writes_nothing(archive, run):
    archive.fill(2)
    assert "2019-10-15 to 2019-10-16 to build: no output yet" in run(3, "--dry-run").out
    assert not archive.folder.exists()


def test_a_range_without_input_fails(archive, run):
    assert f"no input for these days in {archive.inputs}" in run(2, status=1).err
    assert not archive.folder.exists()


def test_loose_files_follow_the_settings_but_never_drop_profiles(vap, tmp_path):
    first, second = (write_b1(tmp_path, scan(start)) for start in (0, 900))
    flags = ("-o", tmp_path / "out", "-N")
    vap("dlprof-wind", first, *flags)
    flags += ("--set", "max_height=200")
    vap("dlprof-wind", first, *flags)
    assert len(only_output(tmp_path)["height"]) == 5
    assert "give all the inputs" in vap("dlprof-wind", second, *flags, status=1).err
    vap("dlprof-wind", first, second, *flags)
    assert len(only_output(tmp_path)["time"]) == 2


@pytest.mark.parametrize("shift", [0, DAY])
def test_a_long_series_is_known_by_its_names_only_if_they_are_true(
    vap, tmp_path, monkeypatch, shift
):
    monkeypatch.setattr("vap.batch.loose._LONG_SERIES", 5)
    for index in range(6):
        write_b1(tmp_path, scan(shift + 900 * index)).rename(
            tmp_path / f"ppi.20191015_{index // 4:02}{index % 4 * 15:02}00.nc"
        )
    assert vap("dlprof-wind", tmp_path, "-o", tmp_path / "out", "-N").err == ""
    output = only_output(tmp_path)
    assert (len(output["time"]), output["base_time"]) == (6, MIDNIGHT + shift)


def test_an_input_named_for_the_wrong_day_is_warned_of(archive, run):
    archive.add(0, 60)
    archive.add(5, 60).rename(archive.inputs / "sgpdlppiC1.b1.20191015.120000.cdf")
    assert "but its data are of 2019-10-20" in run(1).err


def test_loose_files_are_named_by_their_names_then_their_attributes(vap, tmp_path):
    write_b1(tmp_path, scan(0), "nsadlppiC2.b1")
    attributes = {"site_id": "guc", "facility_id": "M1: Crested Butte"}
    write_b1(tmp_path, scan(0), attributes=attributes).rename(tmp_path / "Höhe $1.nc")
    write_b1(tmp_path, scan(0)).rename(tmp_path / os.fsdecode(b"h\xf6he.dat"))
    vap("dlprof-wind", tmp_path, "-o", tmp_path / "out", "-N")
    names = sorted(path.name.split(".")[0] for path in (tmp_path / "out").glob("*.nc"))
    assert names == [
        f"{s}dlprofwind4news{f}" for s, f in (("guc", "M1"), ("nsa", "C2"), ("xxx", "X1"))
    ]
