"""What a run tells its user: messages, the log file, the progress bar and the summary."""

import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from vap.archive.names import UNKNOWN_FACILITY, UNKNOWN_SITE
from vap.cli.options import Invocation
from vap.dates import ONE_DAY, format_instant

if TYPE_CHECKING:
    from vap.batch.build import DayResult

log = logging.getLogger("vap")
Item = TypeVar("Item")

LOG_ONLY = {"log_only": True}  # as `extra`: for what the console shows in its own way

_STATUSES = ("built", "up to date", "stale", "no input", "failed")


def say(text: str, *, error: bool = False) -> None:
    """Print a line without breaking a progress bar."""
    text = text.encode(errors="backslashreplace").decode()  # a name that is not UTF-8
    if bar := sys.modules.get("tqdm"):
        bar.tqdm.write(text, file=sys.stderr if error else sys.stdout)
    else:
        click.echo(text, err=error)


class _Console(logging.Handler):
    """Warnings to stderr and notes to stdout; each text once, however many days it holds for."""

    def __init__(self, invocation: Invocation) -> None:
        super().__init__()
        self._invocation = invocation
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if getattr(record, "log_only", False) or message in self._seen:
            return
        self._seen.add(message)
        if record.levelno >= logging.WARNING:
            say(f"{record.levelname.lower()}: {message}", error=True)
        elif record.levelno == logging.INFO:
            say(f"note: {message}")
        elif self._invocation.debug:
            say(message, error=True)


class _LogFile(logging.FileHandler):
    def format(self, record: logging.LogRecord) -> str:
        day = f"{record.day}: " if hasattr(record, "day") else ""
        when = format_instant(record.created)
        return f"{when} [{record.process}] {record.levelname} {day}{record.getMessage()}"

    def handleError(self, record: logging.LogRecord) -> None:
        """A log that cannot be written must not stop the work, nor flood stderr."""
        log.removeHandler(self)
        say(f"warning: cannot write the log {self.baseFilename}", error=True)


@contextmanager
def _attached(handler: logging.Handler) -> Iterator[None]:
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def console_logging(invocation: Invocation) -> Iterator[None]:
    with _attached(_Console(invocation)):
        yield


@contextmanager
def file_logging(
    log_dir: Path | None, site: str | None, process: str, facility: str | None, command_line: str
) -> Iterator[None]:
    """Append to the month's log, named and placed as ARM's is; without a folder, keep none."""
    site, facility = site or UNKNOWN_SITE, facility or UNKNOWN_FACILITY
    name = f"{site}{process}{facility}"
    root = os.environ.get("LOGS_DATA")
    folder = log_dir or (Path(root, site, "proc_logs", name) if root else None)
    handler: logging.Handler = logging.NullHandler()
    if folder:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / f"{name}.{format_instant(time.time(), '%Y%m')}00.000000.log"
            handler = _LogFile(path, encoding="utf-8", errors="backslashreplace")
        except OSError as error:
            log.warning("cannot keep a log in %s: %s", folder, error.strerror)
    with _attached(handler):
        log.info("started: %s", command_line, extra=LOG_ONLY)
        try:
            yield
        except BaseException as error:
            log.error("stopped: %s", str(error) or "interrupted", extra=LOG_ONLY)
            raise
        finally:
            with suppress(OSError):
                handler.close()


def with_progress(items: Iterable[Item], total: int, unit: str) -> Iterator[Item]:
    """The items, under a progress bar if stderr is a terminal and they take a while."""
    if total < 2 or not sys.stderr.isatty():
        yield from items
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would keep us from forking workers
    yield from tqdm(items, total=total, unit=unit, leave=False, delay=0.3)


def tally(title: str, statuses: Sequence[str], names: Mapping[str, str]) -> str:
    """A line with the count of each status, under the name that it is given."""
    counts = (f"{statuses.count(status)} {name}" for status, name in names.items())
    return f"{title}: {', '.join(counts)}"


def spans(days: Sequence[date]) -> str:
    """Days that are in order, with each unbroken run as a range."""
    runs = groupby(enumerate(days), lambda pair: pair[1] - pair[0] * ONE_DAY)
    groups = ([day for _, day in members] for _, members in runs)
    return ", ".join(f"{g[0]} to {g[-1]}" if len(g) > 1 else str(g[0]) for g in groups)


def summary(title: str, results: Sequence["DayResult"], dry_run: bool) -> str:
    """A line of counts, then the reasons, each with its range of days."""
    names = {status: status for status in _STATUSES} | ({"built": "to build"} if dry_run else {})
    lines = [tally(title, [result.status for result in results], names)]
    ordered = enumerate(sorted(results, key=lambda result: result.date))
    alike = groupby(ordered, lambda p: (p[1].status, p[1].reason, p[1].date - p[0] * ONE_DAY))
    for (status, reason, _), members in alike:
        days = [result.date for _, result in members]
        if reason:
            lines.append(f"  {spans(days)} {names[status]}: {reason}")
    return "\n".join(lines)
