"""One run at a time for each output datastream."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vap.archive.publish import remove_temporary_files
from vap.batch.runners.workers import Runner
from vap.dates import format_instant
from vap.errors import VapError


@contextmanager
def sole_writer(
    folder: Path, label: str, runner: Runner, elsewhere: Iterable[tuple[Path, str]] = ()
) -> Iterator[None]:
    """Hold the lock, and clear away temporary files: a killed run's before, and our own after.

    `elsewhere` gives further folders, each with its label, that this lock guards.
    """
    places = [(folder, label), *elsewhere]
    with locked(folder, label):
        try:
            for place in places:
                remove_temporary_files(*place)
            yield
        except BaseException:
            runner.close()  # first, so that no worker writes behind us
            raise
        finally:
            for place in places:
                remove_temporary_files(*place)


@contextmanager
def locked(folder: Path, datastream: str) -> Iterator[None]:
    """Hold the lock, which lies beside what it guards. The system frees it if the holder dies."""
    import filelock

    path, holder = folder / f".{datastream}.lock", folder / f".{datastream}.holder"
    lock = filelock.FileLock(path, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise VapError(f"{datastream} is locked by {_who(holder)}") from None
    except OSError as error:
        raise VapError(f"cannot write in {folder}: {error.strerror}") from error
    try:
        with suppress(OSError):  # or the file would shut out the other accounts
            path.chmod(0o666)
        with suppress(OSError):  # a full disk is for the days to report
            since = format_instant(time.time())
            holder.unlink(missing_ok=True)
            holder.write_text(f"process {os.getpid()} on {os.uname().nodename}, since {since} UTC")
        yield
    finally:
        # The lock file stays. Some versions of filelock unlink it on release: had we done so
        # first, they would unlink the next holder's, and a third run could get in.
        with suppress(OSError):
            holder.unlink()
        lock.release()


def _who(holder: Path) -> str:
    for _ in range(10):  # a run that has only just begun has yet to write its name
        with suppress(OSError):
            if name := holder.read_text():
                return name
        time.sleep(0.02)
    return "another run"
