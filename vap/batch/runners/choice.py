"""The runner that the flags ask for."""

from vap.batch.runners.workers import InProcess, Pool, Runner


def open_runner(jobs: int, scheduler: str | None, isolate: bool) -> Runner:
    if scheduler:
        from vap.batch.runners.cluster import Cluster

        return Cluster(scheduler)
    return Pool(jobs) if isolate or jobs > 1 else InProcess()
