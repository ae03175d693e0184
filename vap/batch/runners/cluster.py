"""Run a function over items on a Dask cluster whose workers share our file system."""

import asyncio
import logging
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from vap.batch.runners.workers import Crash, Item, Result, Worker
from vap.errors import UsageError, VapError
from vap.version import __version__

_CONNECT_SECONDS = 10
_LOOK_EVERY = 5.0  # s, for whether any worker is left
log = logging.getLogger("vap")
_children = threading.local()


class Cluster:
    def __init__(self, address: str, patience: float) -> None:
        """`patience` is how many seconds the cluster may be without any worker."""
        try:
            import distributed
        except ImportError as error:
            raise UsageError("--scheduler needs Dask: install with the extra, '.[dask]'") from error
        # Dask logs each lost connection with a traceback, besides raising the error that we tell.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._client = _connected(distributed, address)
        self._address, self._patience = address, patience
        self._running: dict[Any, Any] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._mismatch = ""
        with suppress(Exception):
            self._mismatch = differing_versions(self._client.get_versions())
        if self._mismatch:
            log.warning("the Dask cluster may fail%s", self._mismatch)

    def run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Crash]]:
        for item in items:
            # One call more than there are threads keeps them busy, and lets a cluster grow.
            while len(self._running) > sum(self._ask(self._client.nthreads).values()):
                yield from self._finished()
            future = self._ask(self._client.submit, _Call(function, item), pure=False)
            self._running[future] = item
            future.add_done_callback(self._done.put)
        while self._running:
            yield from self._finished()

    def _ask(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except Exception as error:
            raise VapError(
                f"the Dask scheduler at {self._address} was lost; the days finished so far are kept"
                + self._mismatch
            ) from error

    def _finished(self) -> Iterator[tuple[Any, Any]]:
        future = self._next_done()
        item = self._running.pop(future)
        if future.cancelled():  # as all are when the scheduler goes
            self._ask(future.result)
        try:
            result = future.result()
        except Exception as error:
            cause = f"the Dask worker failed ({type(error).__name__}: {error})"
            result = Crash(cause + self._mismatch)
        yield item, result

    def _next_done(self) -> Any:
        """Dask itself would wait for ever for a worker, while we hold the lock."""
        staffed = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return self._done.get(timeout=min(_LOOK_EVERY, self._patience / 2))
            if self._ask(self._client.nthreads):
                staffed = time.monotonic()
            elif time.monotonic() - staffed >= self._patience:
                raise VapError(
                    f"the Dask cluster at {self._address} has had no worker for"
                    f" {self._patience:g} s (--scheduler-wait); the days finished so far are kept"
                    + self._mismatch
                )

    def close(self) -> None:
        """Dask cannot stop a call that has begun, so wait for those before the lock is let go."""
        with suppress(Exception):
            while self._running and self._client.nthreads():
                self._running.pop(self._next_done())
        self._client.close()


def _connected(distributed: Any, address: str) -> Any:
    client = distributed.Client.__new__(distributed.Client)  # at hand even if it fails to start
    try:
        with warnings.catch_warnings():  # a table of versions, which we tell in a line
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"--scheduler {address}: {error}") from error
    except OSError as error:
        raise VapError(f"no Dask scheduler answers at {address}") from error
    except Exception as error:
        client.status = "closed"  # or its collection would wait for the scheduler, and complain
        cause = _scheduler_mismatch(distributed, address) or f" ({type(error).__name__}: {error})"
        raise VapError(f"cannot work with the Dask scheduler at {address}{cause}") from error
    return client


def _scheduler_mismatch(distributed: Any, address: str) -> str:
    """Asked without a client, since one of another version may be unable to start."""

    async def ask() -> Any:
        async with distributed.rpc(address, timeout=_CONNECT_SECONDS) as scheduler:
            return await scheduler.versions()

    with suppress(Exception):
        theirs = asyncio.run(asyncio.wait_for(ask(), _CONNECT_SECONDS))
        ours = distributed.versions.get_versions()
        return differing_versions({"client": ours, "scheduler": theirs, "workers": {}})
    return ""


def differing_versions(versions: Mapping[str, Any]) -> str:
    """A clause that names the differences in what `Client.get_versions` returns; or nothing."""
    places = [("on the scheduler", versions["scheduler"])]
    places += [("on a worker", worker) for worker in versions["workers"].values()]
    clauses: dict[str, str] = {}
    for name, parts in (("python", 2), ("dask", 3), ("distributed", 3)):
        ours = str(versions["client"]["packages"][name])
        for place, found in places:
            theirs = str(found["packages"].get(name))
            if theirs.split(".")[:parts] != ours.split(".")[:parts]:
                clauses.setdefault(name, f"{name} is {ours} here but {theirs} {place}")
    return f"; {', '.join(clauses.values())}: install the same everywhere" if clauses else ""


class _Call:
    """Runs in a child of the Dask worker, one for each of its threads.

    The netCDF library is not thread-safe; and if a Dask worker itself crashed, the scheduler would
    hand the same day to the next worker, and blame the other days that were running there.
    """

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self._function, self._item, self._version = function, item, __version__

    def __call__(self) -> Any:
        if self._version != __version__:
            return Crash(f"the Dask worker has version {__version__}, not {self._version}")
        child = getattr(_children, "worker", None) or Worker()
        child.send(self._function, self._item)
        result = child.receive()
        _children.worker = None if isinstance(result, Crash) else child
        return result
