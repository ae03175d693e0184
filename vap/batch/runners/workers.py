"""Run a function over items: in this process, or in workers whose death costs one item.

Damaged HDF5 can crash the netCDF library, so even a serial run works in a child process. The pools
of the standard library lose all their pending work when one worker dies, hence this small one.
"""

import os
import pickle
import selectors
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NoReturn, Protocol, TypeVar

from vap.errors import VapError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Crash:
    cause: str
    reading: Path | None = None  # the file that the worker had open


_trail: int | None = None  # in a worker: a file that its parent reads after its death


def note_reading(path: Path | None) -> None:
    """Leave word of the file being read, so that a crash can be put down to it."""
    if _trail is not None:
        with suppress(OSError):
            os.pwrite(_trail, os.fsencode(path or "") + b"\0", 0)


class Runner(Protocol):
    def run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Crash]]:
        """Each item with its result, as they finish. Items are drawn only as workers fall free."""

    def close(self) -> None:
        """Stop at once. No work goes on after this returns."""


class InProcess:
    def run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Crash]]:
        return ((item, function(item)) for item in items)

    def close(self) -> None:
        pass


class Pool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[Worker] = []

    def run(
        self, function: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Crash]]:
        busy: dict[Worker, Item] = {}
        for item in items:
            finished = self._next_finished(busy) if len(busy) == self._size else None
            worker = next((idle for idle in self._workers if idle not in busy), None)
            if worker is None:
                self._workers.append(worker := Worker(self._workers))
            worker.send(function, item)
            busy[worker] = item
            if finished:
                yield finished
        while busy:
            yield self._next_finished(busy)

    def _next_finished(self, busy: dict["Worker", Item]) -> tuple[Item, Any]:
        with selectors.DefaultSelector() as selector:  # select() refuses descriptors over 1023
            for worker in busy:
                selector.register(worker, selectors.EVENT_READ, worker)
            worker = selector.select()[0][0].data
        result = worker.receive()
        if isinstance(result, Crash):
            self._workers.remove(worker)
        return busy.pop(worker), result

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()


class Worker:
    """A child process that takes one call at a time, and dies when its parent does."""

    def __init__(self, siblings: Iterable["Worker"] = ()) -> None:
        (calls, to_child), (from_child, results), (lifeline, held) = os.pipe(), os.pipe(), os.pipe()
        self._trail = _scratch_file()
        theirs = (calls, results, lifeline, os.dup(self._trail.fileno()))
        self._ours = (to_child, from_child, held)
        self._process = None
        if _can_fork():
            sys.stdout.flush()
            sys.stderr.flush()
            self._pid = os.fork()
            if not self._pid:
                for descriptor in (fd for worker in (self, *siblings) for fd in worker._ours):
                    os.close(descriptor)
                serve(*theirs)
        else:
            paths = [str(entry) for entry in sys.path if isinstance(entry, str)]  # as import does
            start = f"import sys; sys.path[:] = {paths!a}; import {__name__} as w; w.serve{theirs}"
            self._process = subprocess.Popen([sys.executable, "-c", start], pass_fds=theirs)
            self._pid = self._process.pid
        for descriptor in theirs:
            os.close(descriptor)
        self._calls, self._results = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")

    def fileno(self) -> int:
        return self._results.fileno()

    def send(self, function: Callable[[Item], Any], item: Item) -> None:
        with suppress(BrokenPipeError):  # `receive` will tell how it died
            pickle.dump((function, item), self._calls)
            self._calls.flush()

    def receive(self) -> Any:
        try:
            return pickle.load(self._results)
        except (EOFError, pickle.UnpicklingError):
            trail = os.pread(self._trail.fileno(), 4096, 0)
            name, status = os.fsdecode(trail.partition(b"\0")[0]), self.stop()
            if self._process and not trail:  # no fault of the item's
                raise VapError(f"cannot start a worker process with {sys.executable}") from None
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            return Crash(f"the worker process died ({how})", Path(name) if name else None)

    def stop(self) -> int:
        if self._trail.closed:
            return 0
        os.kill(self._pid, signal.SIGKILL)
        if self._process:
            status = self._process.wait()
        else:
            status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        with suppress(BrokenPipeError):
            self._calls.close()
        self._results.close()
        self._trail.close()
        os.close(self._ours[2])
        return status


def _scratch_file() -> BinaryIO:
    """In memory where the system can, so that a full disk does not stop a worker from starting."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("vap"), "r+b")
    return tempfile.TemporaryFile()


def _can_fork() -> bool:
    """Forking saves the imports, but is safe only on Linux with a single thread."""
    threads = Path("/proc/self/task")
    return threads.is_dir() and len(list(threads.iterdir())) == 1


def serve(calls: int, results: int, lifeline: int, trail: int) -> NoReturn:
    """The child's whole life. It leaves by `os._exit`, to run none of the parent's clean-up."""
    global _trail
    _trail = trail
    note_reading(None)  # shows that it has started

    def die_with_parent() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # these two are for the parent to handle
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=die_with_parent, daemon=True).start()
        reader, writer = os.fdopen(calls, "rb"), os.fdopen(results, "wb")
        while True:
            function, item = pickle.load(reader)
            pickle.dump(function(item), writer)
            writer.flush()
    except (EOFError, BrokenPipeError):
        pass
    except Exception as error:
        print(traceback.format_exception_only(error)[-1], end="", file=sys.stderr, flush=True)
    finally:
        os._exit(1)
