"""The runner that the flags ask for."""

import threading
from typing import NamedTuple

from vap.batch.runners.workers import InProcess, Pool, Runner


class Scheduler(NamedTuple):
    address: str
    wait: float  # s for which it may be without any worker


def open_runner(jobs: int, scheduler: Scheduler | None, isolate: bool) -> Runner:
    if scheduler:
        from vap.batch.runners.cluster import Cluster

        return Cluster(*scheduler)
    # Neither the netCDF library nor matplotlib's settings bear two threads.
    isolate |= threading.current_thread() is not threading.main_thread()
    return Pool(jobs) if isolate or jobs > 1 else InProcess()
