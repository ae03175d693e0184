"""Run a function over items on a Dask cluster whose workers share our file system."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from vap.batch.runners.workers import Crash, Item, Result, Worker
from vap.errors import UsageError, VapError
from vap.version import __version__

_CONNECT_SECONDS = 10
_children = threading.local()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise UsageError("--scheduler needs Dask: install with the extra, '.[dask]'") from error
        # Dask logs each lost connection with a traceback, besides raising the error that we tell.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except ValueError as error:
            raise UsageError(f"--scheduler {address}: {error}") from error
        except OSError as error:
            raise VapError(f"no Dask scheduler answers at {address}") from error
        self._address, self._wait = address, distributed.wait
        self._running: dict[Any, Any] = {}

    def run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Crash]]:
        for item in items:
            # One call more than there are threads keeps them busy, and lets a cluster grow.
            while len(self._running) > sum(self._ask(self._client.nthreads).values()):
                yield from self._finished()
            self._running[self._ask(self._client.submit, _Call(function, item), pure=False)] = item
        while self._running:
            yield from self._finished()

    def _ask(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        try:
            return method(*arguments, **options)
        except Exception as error:
            raise VapError(
                f"the Dask scheduler at {self._address} was lost; the days finished so far are kept"
            ) from error

    def _finished(self) -> Iterator[tuple[Any, Any]]:
        for future in self._ask(self._wait, [*self._running], return_when="FIRST_COMPLETED").done:
            item = self._running.pop(future)
            try:
                result = future.result()
            except Exception as error:
                result = Crash(f"the Dask worker failed ({type(error).__name__}: {error})")
            yield item, result

    def close(self) -> None:
        """Dask cannot stop a call that has begun, so wait for those before the lock is let go."""
        with suppress(Exception):
            if self._running and self._client.nthreads():
                self._wait(list(self._running))
        self._client.close()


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
