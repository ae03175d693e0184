"""Threads, odd processes and clusters."""

import os
import resource
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import vap
from tests.helpers.files import Output, scan, write_b1
from vap.batch.lock import locked
from vap.batch.runners import workers
from vap.batch.runners.cluster import Cluster, differing_versions


def test_four_threads_run_products_on_netcdf_4_files(tmp_path):
    for number in range(4):
        for start in (0, 900):
            write_b1(tmp_path / str(number), scan(start, (number, 4, 0)), file_format="NETCDF4")

    def run(number):
        folders = tmp_path / str(number), tmp_path / f"out{number}"
        (day,) = vap.run("dlprof-wind", *folders, quicklook=False)
        return day.path

    with ThreadPoolExecutor(4) as threads:
        paths = list(threads.map(run, range(4)))
    for number, path in enumerate(paths):
        assert Output(path)["u"][:, 0] == pytest.approx([number] * 2, abs=1e-4)


def test_a_pool_bears_a_path_in_sys_path_and_many_descriptors(monkeypatch):
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(sys, "path", [*sys.path, Path("plugins")])
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
    held = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    try:
        with closing(workers.Pool(2)) as pool:
            assert dict(pool.run(abs, [-1, -2, -3])) == {-1: 1, -2: 2, -3: 3}
    finally:
        for descriptor in held:
            os.close(descriptor)
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_a_worker_that_cannot_start_is_not_blamed_on_a_file(monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(sys, "executable", "/bin/false")
    with pytest.raises(vap.VapError, match="cannot start a worker"):
        vap.run("dlprof-wind", write_b1(tmp_path, scan(0)), tmp_path / "out", jobs=2)


def test_the_lock_file_is_never_unlinked_before_its_release(tmp_path, monkeypatch):
    """filelock 3.25 unlinks on release: by then the name might be the next holder's."""
    import filelock

    release, there = filelock.FileLock.release, []

    def watched(lock, *arguments, **options):
        if lock.is_locked:
            there.append(Path(lock.lock_file).exists())
        release(lock, *arguments, **options)

    monkeypatch.setattr(filelock.FileLock, "release", watched)
    with locked(tmp_path, "stream"):
        pass
    assert there == [True]


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_without_workers_or_of_another_version_fails_clearly(monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **options) as local,
        closing(Cluster(local.scheduler_address, 0.3)) as cluster,
    ):
        assert dict(cluster.run(abs, [-1])) == {-1: 1}
        local.scale(0)
        while local.scheduler.workers:
            threading.Event().wait(0.01)
        with pytest.raises(vap.VapError, match=r"no worker for 0\.3 s"):
            list(cluster.run(abs, [-2]))

        def refuse(*_, **__):  # as a client does when an old scheduler misses an argument
            raise TypeError

        found = distributed.versions.get_versions()
        found["packages"]["distributed"] = "2020.1.0"
        monkeypatch.setitem(local.scheduler.handlers, "versions", lambda: found)
        monkeypatch.setattr(distributed.Client, "start", refuse)
        with pytest.raises(vap.VapError, match=r"but 2020\.1\.0 on the scheduler"):
            Cluster(local.scheduler_address, 0.3)


def test_differing_versions_are_named():
    def place(python="3.11.7.final.0", distributed="2025.1.0"):
        return {"packages": {"python": python, "dask": "2025.1.0", "distributed": distributed}}

    versions = {"client": place(), "scheduler": place("3.11.9.final.0"), "workers": {"a": place()}}
    assert differing_versions(versions) == ""
    versions["scheduler"] = place(distributed="2024.8.0")
    assert "distributed is 2025.1.0 here but 2024.8.0 on the scheduler" in differing_versions(
        versions
    )
