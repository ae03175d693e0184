"""Nothing is lost, and no partial or second file is seen, whatever goes wrong."""

import errno
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tests.helpers.files import Output, write_netcdf
from tests.helpers.runs.archive import COMMAND
from vap.batch.lock import locked
from vap.batch.runners.workers import Crash, Pool


def test_bad_files_among_good_ones(archive, vap):
    _, cut, empty, text, foreign = archive.fill(1, (60, 900, 1800, 2700, 3600))
    cut.write_bytes(cut.read_bytes()[:1500])
    empty.write_bytes(b"")
    text.write_text("<html>404</html>")
    write_netcdf(foreign, {"pressure": ((), 1.0)})
    warnings = vap("dlprof-wind", *archive.days(1, "-N")).err
    (output,) = archive.outputs()
    assert len(output["time"]) == 1
    for path, cause in (
        (cut, "truncated"),
        (empty, "the file is empty"),
        (text, "is of no known kind"),
        (foreign, ""),
    ):
        assert f"{path}: {cause}" in warnings
        assert f"{path.name}: {cause}" in output.attributes["unreadable_input_files"]
        assert path.name not in output.attributes["input_files"]
    assert "0 built" in vap("dlprof-wind", *archive.days(1, "-N")).out


def test_a_bad_day_does_not_stop_the_others(archive, vap):
    archive.fill(3, [3600])[1].write_bytes(b"")
    finished = vap("dlprof-wind", *archive.days(3, "-N"), status=1)
    assert "2 built, 0 up to date, 0 stale, 0 no input, 1 failed" in finished.out
    assert "2019-10-16 failed: no input is readable" in finished.err


def test_a_failed_rebuild_keeps_the_old_output(archive, vap):
    (path,) = archive.fill(1, [3600])
    vap("dlprof-wind", *archive.days(1, "-N"))
    path.write_bytes(b"")
    vap("dlprof-wind", *archive.days(1, "-NR"), status=1)
    assert archive.profiles() == [1]


def test_an_input_still_being_copied_is_taken_up_later(archive, vap):
    _, growing = archive.fill(1)
    whole = growing.read_bytes()
    for content, profiles in ((whole[:1500], 1), (whole, 2)):
        growing.write_bytes(content)
        vap("dlprof-wind", *archive.days(1, "-N"))
        assert archive.profiles() == [profiles]


def test_a_failed_quicklook_keeps_the_data_and_is_drawn_next_time(archive, vap, monkeypatch):
    archive.fill(1)

    def fail(_, picture):
        picture.write_bytes(b"half")
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("vap.plots.quicklooks.profiles.draw", fail)
        assert "no quicklook" in vap("dlprof-wind", *archive.days(1)).err
        assert "drew" not in vap("dlprof-wind", *archive.days(1, "-Q"), status=1).out
    assert archive.names() == ["20191015.010017.nc"]
    assert "0 built" in vap("dlprof-wind", *archive.days(1)).out
    assert archive.names() == ["20191015.010017.nc", "20191015.010017.png"]
    shutil.rmtree(archive.inputs)
    assert "drew " in vap("dlprof-wind", *archive.days(1, "-Q")).out


@pytest.mark.parametrize("room", [200, 6000, 24000, 40000])
def test_a_full_disk_keeps_the_old_output(archive, vap, room):
    archive.fill(1)
    vap("dlprof-wind", *archive.days(1, "-N"))
    archive.fill(1, range(60, 30000, 900))

    def limit():  # writes past this size fail, as they do on a full disk
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    status, _, err = archive.finish(1, "-N", preexec_fn=limit, env=environment)
    assert (status, err.count("\n")) == (1, 1)
    assert f"cannot write in {archive.folder}" in err
    assert (archive.names(), archive.profiles()) == (["20191015.010017.nc"], [2])


def test_an_unwritable_output_is_one_clear_line(archive, vap):
    archive.fill(1)
    archive.folder.write_text("a file where the folder should be")
    assert vap("dlprof-wind", *archive.days(1), status=1).err.count(str(archive.folder)) == 1


def test_a_second_run_names_the_holder(archive, vap):
    archive.fill(1)
    with locked(archive.folder, archive.folder.name):
        status, _, err = archive.finish(1)
    assert status == 1
    assert f"locked by process {os.getpid()} on " in err
    assert archive.names() == []


def test_any_account_can_take_over_a_lock_that_was_left(tmp_path):
    with locked(tmp_path, "stream"):
        assert (tmp_path / ".stream.lock").stat().st_mode & 0o666 == 0o666


def test_two_runs_at_once_leave_each_day_once(archive):
    archive.fill(10)
    runs = [archive.start(10, "-N") for _ in range(3)]
    for run in runs:
        _, err = run.communicate(timeout=120)
        assert run.returncode == 0 or "locked by" in err
    assert archive.profiles() == [2] * 10
    assert len(archive.names()) == 10


@pytest.mark.parametrize("step", [1, 2])
def test_a_crash_while_replacing_a_renamed_day_is_mended(archive, vap, step):
    archive.fill(1)
    vap("dlprof-wind", *archive.days(1, "-N"))
    archive.add(0, 60)
    killer = f"""
import os, sys
from vap.cli.main import main
renames = []
def kill(event, details):
    if event == "os.rename" and str(details[1]).endswith(".nc"):
        renames.append(details)
        if len(renames) == {step}:
            os.kill(os.getpid(), 9)
sys.addaudithook(kill)
main(sys.argv[1:], "dlprof-wind")
"""
    command = [sys.executable, "-c", killer, *archive.days(1, "-ND")]
    assert subprocess.run(command, capture_output=True, check=False).returncode == -9
    assert archive.profiles() == [step + 1]
    vap("dlprof-wind", *archive.days(1, "-N"))
    assert (archive.names(), archive.profiles()) == (["20191015.000117.nc"], [3])


def test_an_older_copy_of_a_day_is_removed(archive, vap, tmp_path):
    archive.fill(1)
    vap("dlprof-wind", *archive.days(1, "-N"))
    old = archive.outputs()[0].path
    content = old.read_bytes()
    archive.add(0, 60)
    vap("dlprof-wind", *archive.days(1, "-N"))
    old.write_bytes(content)
    vap("dlprof-wind", *archive.days(1, "-N"))
    assert (archive.names(), archive.profiles()) == (["20191015.000117.nc"], [3])


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def group_is_gone(group):
    """True once no live process is left in the group; orphans may wait to be reaped."""
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, member_of = stat.read_text().rpartition(")")[2].split()[:3]
        except OSError as error:
            assert error.errno in (errno.ENOENT, errno.ESRCH)  # noqa: PT017
        else:
            if int(member_of) == group and state != "Z":
                return False
    return True


def test_sigkill_at_random_moments(archive, vap):
    days, chance = 12, random.Random(1)
    archive.fill(days)
    vap("dlprof-wind", *archive.days(days, "-N"))
    for turn in range(8):
        archive.fill(days, [3000 - 300 * turn])  # moves every day's name
        with archive.start(days, "-N", "-j", 1 + turn % 2, start_new_session=True) as run:
            run.stdout.readline()
            time.sleep(chance.uniform(0, 0.08))
            (os.killpg if turn % 4 < 2 else os.kill)(run.pid, signal.SIGKILL)
        wait_until(lambda run=run: group_is_gone(run.pid))
        outputs = archive.outputs()
        assert len({output["base_time"].item() for output in outputs}) == len(outputs) == days
        assert all(output["wind_speed"] == pytest.approx(5, abs=1e-5) for output in outputs)
    vap("dlprof-wind", *archive.days(days, "-N"))
    assert archive.profiles() == [10] * days
    assert archive.names() == [f"201910{15 + day}.001517.nc" for day in range(days)]


@pytest.mark.parametrize(
    ("number", "send"),
    [(signal.SIGINT, os.killpg), (signal.SIGTERM, os.kill), (signal.SIGHUP, os.killpg)],
)
def test_an_interrupted_range_cleans_up_and_resumes(archive, vap, number, send):
    archive.fill(12)
    restore = {"preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    with archive.start(12, "-j", 2, start_new_session=True, **restore) as run:
        run.stdout.readline()
        send(run.pid, number)
        _, err = run.communicate(timeout=60)
    assert (run.returncode, err.strip()) == (
        128 + number,
        "dlprof-wind: interrupted; the days finished so far are kept",
    )
    assert group_is_gone(run.pid)
    assert {path.suffix for path in archive.folder.glob(".*")} <= {".lock"}
    done = len(archive.outputs())
    assert (
        f"{12 - done} built, {done} up to date" in vap("dlprof-wind", *archive.days(12, "-N")).out
    )


def test_interrupted_reprocessing_resumes_once(archive, vap, monkeypatch):
    archive.fill(5)
    vap("dlprof-wind", *archive.days(5, "-N"))

    def interrupt(result, _):
        if result.date.day == 16:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("vap.cli.product._report_day", interrupt)
        vap("dlprof-wind", *archive.days(5, "-NR"), status=130)
    assert "3 to build" in vap("dlprof-wind", *archive.days(5, "-NR", "--dry-run")).out
    assert "3 built, 2 up to date" in vap("dlprof-wind", *archive.days(5, "-NR")).out
    assert "5 built" in vap("dlprof-wind", *archive.days(5, "-NR")).out


def test_a_dead_worker_costs_only_its_own_item():
    pool = Pool(2)
    try:
        results = dict(
            pool.run(
                signal.raise_signal, [signal.SIGCHLD, signal.SIGKILL, signal.SIGURG, signal.SIGCONT]
            )
        )
    finally:
        pool.close()
    assert results.pop(signal.SIGKILL) == Crash("the worker process died (Killed)")
    assert list(results.values()) == [None] * 3


# As a library crash on a damaged file would: any process that opens one file of the 16th dies.
CRASH = """
import os, sys
def crash(event, details):
    if event == "open" and "b1.20191016.06" in str(details[0]):
        os.kill(os.getpid(), 9)
sys.addaudithook(crash)
"""


@pytest.fixture
def crashing(tmp_path, archive):
    archive.fill(3, (3600, 7200, 21600))  # the 17th, too, opens the last file of the 16th
    (tmp_path / "sitecustomize.py").write_text(CRASH)
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": paths}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_fails_only_its_own_day(archive, crashing, jobs):
    status, out, err = archive.finish(3, "-N", "-j", jobs, env=crashing)
    assert (status, archive.profiles()) == (1, [3, 3])
    assert "2019-10-16 failed: the worker process died" in err
    assert "20191016.060000.cdf, which may be damaged" in err
    assert "2 built" in out


def test_a_loose_file_that_crashes_the_library_is_skipped(archive, crashing):
    command = [COMMAND, archive.inputs, "-o", archive.folder, "-N"]
    finished = subprocess.run(command, env=crashing, capture_output=True, text=True, check=True)
    assert "20191016.060000.cdf: damaged" in finished.stderr
    assert archive.profiles() == [3, 2, 3]


CLUSTER = """
import sys
from distributed import LocalCluster
options = dict(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


def test_serial_pool_and_dask_agree_and_dask_survives_a_crash(archive, crashing, tmp_path):
    pytest.importorskip("distributed")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], env=crashing, **pipes) as cluster:
        address = cluster.stdout.readline().strip()
        status, _, err = archive.finish(3, "-N", "--scheduler", address)
    assert (status, archive.profiles()) == (1, [3, 3]), err
    assert "2019-10-16 failed: the worker process died" in err
    for jobs in (1, 2):
        assert archive.finish(3, "-N", "-j", jobs, "-o", tmp_path / str(jobs))[0] == 0
        for on_dask in archive.outputs():
            local = Output(tmp_path / str(jobs) / on_dask.path.name)
            assert local.keys() == on_dask.keys()
            for name, values in local.items():
                np.testing.assert_array_equal(values, on_dask[name])
