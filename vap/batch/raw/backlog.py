"""Which raw files need work, and what has become of the others."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal

from ingest.errors import InputError
from ingest.formats import OtherKindError
from ingest.scans.halo.sections import NO_RAYS
from vap.archive.arrival import is_arriving
from vap.archive.records.provenance import Signature
from vap.batch.raw import convert
from vap.batch.raw.ledger import Entry, Ledger, settings_digest
from vap.batch.raw.read_ahead import Shelf
from vap.batch.raw.sorting import Raw, Stored
from vap.batch.raw.store import Store, unpacked_name
from vap.batch.runners.workers import Crash, Runner
from vap.dates import today
from vap.settings.layers import Settings

log = logging.getLogger("vap")

Status = Literal["ingested", "up to date", "declined", "unreadable", "failed", "kept"]


@dataclass(frozen=True)
class FileResult:
    """What a run did about one raw file."""

    path: Path
    status: Status
    reason: str = ""
    outputs: Sequence[Path] = ()
    is_news: bool = True  # an earlier run has not told the same
    may_be_unfinished: bool = False  # it is unreadable, but may still be being written
    kept: Sequence[Path] = ()  # the b1 files that it may not replace


class Backlog:
    def __init__(
        self, store: Store, settings: Settings, days: tuple[date, date], *, reprocess: bool
    ) -> None:
        """Files are wanted, whole, if they reach into `days`: the first, and the day after."""
        self._store, self._days, self._reprocess = store, days, reprocess
        self._clock = settings.clock()
        self._digest = cache(lambda *days: settings_digest(map(settings.on, days)))
        self._usual = convert.wanted_by(settings.on(today()))  # a file's own day is not yet known
        self.shelf = Shelf()
        self.ledger = Ledger(store.top, store.label)
        self.pending: dict[Path, Entry] = {}

    def triage(self, paths: Sequence[Path], runner: Runner) -> Iterator[FileResult]:
        """Tell of the files that need no work, and make the others pending."""
        existing, unknown = self._store.names(), {}
        for path in paths:
            # Taken before reading: a file that is still growing will then differ at the next run.
            signature, entry = Signature.of(path), self.ledger.entries.get(path)
            if entry is None or not entry.is_of(signature) or self._reprocess:
                unknown[path] = Entry(signature.size, signature.modified)
            elif not self._is_wanted(entry):
                continue
            elif not (self.is_current(entry) and existing >= {*entry.outputs, *entry.elsewhere}):
                self.pending[path] = Entry(entry.size, entry.modified, entry.span)
            else:
                yield self._unchanged(path, entry)
        calls = ((path, self._usual if self.shelf.has_room else None) for path in unknown)
        for (path, _), found in convert.each(runner, convert.read_span, calls):
            entry = unknown[path]
            if not isinstance(found, convert.Surveyed):
                yield self.setback(path, entry, found)
            elif self._is_wanted(entry := replace(entry, span=found.span)):
                self.pending[path] = entry
                self.shelf.put(path, found.ahead)
            elif not (known := self.ledger.entries.get(path)) or not known.is_of(
                Signature.of(path)
            ):
                self.ledger.put(path, entry)

    def _unchanged(self, path: Path, entry: Entry) -> FileResult:
        if entry.doubt and not is_arriving(path):
            log.warning("%s: %s; it was never finished", path, entry.doubt)
            self.ledger.put(path, replace(entry, doubt=""))
        status = _refused(entry) if entry.refusal else "up to date"
        return FileResult(path, status, entry.refusal, is_news=False)

    def days_of(self, entry: Entry) -> list[date]:
        return self._clock.days(*entry.span) if entry.span else []

    def _is_wanted(self, entry: Entry) -> bool:
        if not entry.span or self._days == (date.min, date.max):
            return True
        return any(self._days[0] <= day < self._days[1] for day in self.days_of(entry))

    def is_current(self, entry: Entry) -> bool:
        return entry.settings == self._digest(*self.days_of(entry))

    def enter(self, raw: Raw, **outcome: Any) -> None:
        """Write down what has become of a pending file."""
        entry = self.pending[raw.path]
        digest = self._digest(*self.days_of(entry))
        self.ledger.put(raw.path, replace(entry, settings=digest, **outcome))

    def sources(self, misfiled: list[Stored], raws: list[Raw]) -> list[Path]:
        """The raw files of these b1 files, if they and their settings are still the same."""
        names, busy = set(names_of(misfiled)), {raw.path for raw in raws}
        sources = {
            path: Entry(entry.size, entry.modified, entry.span)
            for path, entry in (self.ledger.entries.items() if names else ())
            if not names.isdisjoint(entry.outputs) and path not in busy
            if entry.is_of(Signature.of(path)) and self.is_current(entry)
        }
        self.pending |= sources
        return list(sources)

    def setback(
        self, path: Path, entry: Entry, error: InputError | convert.Failure | Crash
    ) -> FileResult:
        """A raw file's own fault is remembered, so that it is told of and opened only once."""
        if isinstance(error, convert.Failure):
            log.debug("%s", error.trace)
            return FileResult(path, "failed", error.cause)
        if isinstance(error, Crash):
            if entry.span:  # it could be surveyed, so memory may have run out
                return FileResult(path, "failed", f"{error.cause}; the file may be damaged")
            error = InputError(path, f"damaged: {error.cause}")
        known = self.ledger.entries.get(path)
        entry = replace(entry, settings=self._digest(*self.days_of(entry)), refusal=error.cause)
        entry.other_kind = isinstance(error, OtherKindError)
        if os.access(path, os.R_OK):  # a change of permissions would not show in its signature
            unfinished = not entry.other_kind and (not entry.span or error.cause == NO_RAYS)
            entry.doubt = error.cause if unfinished and is_arriving(path) else ""
            self.ledger.put(path, entry)
        told = known and known.refusal == error.cause and not self._reprocess
        return FileResult(
            path,
            _refused(entry),
            error.cause,
            is_news=not told,
            may_be_unfinished=bool(entry.doubt),
        )


def names_of(stored: Iterable[Stored]) -> list[str]:
    return [unpacked_name(each.path.name) for each in stored]


def _refused(entry: Entry) -> Status:
    return "declined" if entry.other_kind else "unreadable"
