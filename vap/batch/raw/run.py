"""One station's run: find the raw files that need work, and ingest them a day at a time."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ingest.errors import InputError
from ingest.formats import OtherKindError
from vap.archive.provenance import Signature
from vap.archive.publish import temporary_file
from vap.batch.lock import sole_writer
from vap.batch.raw import convert
from vap.batch.raw.ledger import Entry, Ledger
from vap.batch.raw.sorting import ELSEWHERE, Raw, Stored, sort_rays
from vap.batch.raw.store import Store, Written
from vap.batch.run import Mode
from vap.batch.runners.workers import Crash, Runner
from vap.dates import DAY, day_of
from vap.errors import VapError
from vap.settings.layers import Settings

log = logging.getLogger("vap")

Status = Literal["ingested", "up to date", "declined", "unreadable", "failed"]

_SAVE_EVERY = 60.0  # s; bounds the work that a killed run must do again


@dataclass(frozen=True)
class FileResult:
    """What a run did about one raw file."""

    path: Path
    status: Status
    reason: str = ""
    outputs: Sequence[Path] = ()
    is_news: bool = True  # an earlier run has not told the same


class Ingestion:
    def __init__(
        self,
        store: Store,
        settings: Settings,
        days: tuple[date, date],
        mode: Mode,
        runner: Runner,
    ) -> None:
        """Files are ingested, whole, if they reach into `days`: the first, and the day after."""
        self._store, self._days, self._mode, self._runner = store, days, mode, runner
        self._settings_on = cache(settings.on)
        self._digest = cache(self._digest_of)
        self._pending: dict[Path, Entry] = {}
        self._advised: set[str] = set()  # said of the first file, not of a year of them

    def run(self, paths: Sequence[Path]) -> Generator[FileResult, None, None]:
        """A result for each file within the days, and for any beside them that is sorted anew."""
        if self._mode.dry_run:
            yield from self._triage(paths)
            yield from (FileResult(path, "ingested") for path in self._pending)
            return
        store = self._store
        datastreams = zip(store.folders, store.datastreams, strict=True)
        with sole_writer(store.top, store.label, self._runner, datastreams):
            try:
                yield from self._triage(paths)
                yield from self._work(set(paths))
            finally:
                with suppress(OSError):  # a full disk has been reported; the ledger only saves work
                    self._ledger.save(set(paths))

    def _triage(self, paths: Sequence[Path]) -> Iterator[FileResult]:
        """Tell of the files that need no work, and make the others pending."""
        self._ledger = Ledger(self._store.top, self._store.label)
        existing, unknown = self._store.names(), {}
        for path in paths:
            # Taken before reading: a file that is still growing will then differ at the next run.
            signature, entry = Signature.of(path), self._ledger.entries.get(path)
            if entry is None or not entry.is_of(signature) or self._mode.reprocess:
                unknown[path] = Entry(signature.size, signature.modified)
            elif not self._is_wanted(entry):
                continue
            elif not (self._is_current(entry) and existing.issuperset(entry.outputs)):
                self._pending[path] = Entry(entry.size, entry.modified, entry.span)
            elif entry.refusal:
                yield FileResult(path, _refused(entry), entry.refusal, is_news=False)
            else:
                yield FileResult(path, "up to date", is_news=False)
        for path, span in self._each(convert.read_span, unknown):
            entry = unknown[path]
            if not isinstance(span, list):
                yield self._setback(path, entry, span)
            elif self._is_wanted(entry := replace(entry, span=span)):
                self._pending[path] = entry
            elif not (known := self._ledger.entries.get(path)) or not known.is_of(
                Signature.of(path)
            ):
                self._ledger.put(path, entry)

    def _is_wanted(self, entry: Entry) -> bool:
        return not entry.span or any(self._days[0] <= day < self._days[1] for day in entry.days())

    def _is_current(self, entry: Entry) -> bool:
        return entry.settings == self._digest(*entry.days())

    def _digest_of(self, *days: date) -> str:
        settings = json.dumps([self._settings_on(day) for day in days], sort_keys=True)
        return hashlib.sha256(settings.encode()).hexdigest()[:12]

    def _work(self, present: set[Path]) -> Iterator[FileResult]:
        saved = time.monotonic()
        ordered = sorted(self._pending, key=lambda path: self._pending[path].span)
        for _, paths in groupby(ordered, lambda path: self._pending[path].span[0] // DAY):
            raws: list[Raw] = []
            yield from self._read_pointing(list(paths), raws)
            if raws and (neighbours := self._sources(self._sort(raws), raws)):
                yield from self._read_pointing(neighbours, raws)
                self._sort(raws)
            yield from self._convert(sorted(raws, key=lambda raw: (raw.rays.time[0], raw.path)))
            if time.monotonic() - saved > _SAVE_EVERY:
                self._ledger.save(present)
                saved = time.monotonic()

    def _read_pointing(self, paths: list[Path], raws: list[Raw]) -> Iterator[FileResult]:
        tasks = (convert.Task(path, self._settings_of(path)) for path in paths)
        for task, found in self._each(convert.read_pointing, tasks):
            if isinstance(found, tuple):
                known = self._ledger.entries.get(task.path)
                earlier = Signature(task.path.name, known.size, known.modified) if known else None
                raws.append(Raw(task.path, found[0], found[1], earlier))
            else:
                yield self._setback(task.path, self._pending[task.path], found)

    def _settings_of(self, path: Path) -> dict[date, dict[str, Any]]:
        return {day: self._settings_on(day) for day in self._pending[path].days()}

    def _sort(self, raws: list[Raw]) -> list[Stored]:
        stored = self._store.around(raws)
        return sort_rays(raws, stored, lambda time: self._settings_on(day_of(time))["wind_scans"])

    def _sources(self, misfiled: list[Stored], raws: list[Raw]) -> list[Path]:
        """The raw files of these b1 files, if they and their settings are still the same."""
        names, busy = {each.path.name for each in misfiled}, {raw.path for raw in raws}
        sources = {
            path: Entry(entry.size, entry.modified, entry.span)
            for path, entry in (self._ledger.entries.items() if names else ())
            if not names.isdisjoint(entry.outputs) and path not in busy
            if entry.is_of(Signature.of(path)) and self._is_current(entry)
        }
        self._pending |= sources
        return list(sources)

    def _convert(self, raws: list[Raw]) -> Iterator[FileResult]:
        by_path = {raw.path: raw for raw in raws}
        with ExitStack() as temporaries:
            tasks = (self._conversion(raw, temporaries) for raw in raws)
            for task, done in self._each(convert.convert, tasks):
                if isinstance(done, convert.Converted):
                    yield self._publish(by_path[task.path], task, done)
                else:
                    yield self._setback(task.path, self._pending[task.path], done)

    def _conversion(self, raw: Raw, stack: ExitStack) -> convert.Conversion:
        store, entry = self._store, self._pending[raw.path]
        pieces = np.unique(np.column_stack([raw.rays.time // DAY, raw.homes]).astype(int), axis=0)
        temporaries = {
            (day_of(day * DAY), home): stack.enter_context(
                temporary_file(store.folders[home], store.datastreams[home])
            )
            for day, home in pieces.tolist()
            if home != ELSEWHERE
        }
        signature = Signature(raw.path.name, entry.size, entry.modified)
        what = (signature, store.station, self._mode.command, raw.rays, raw.homes, temporaries)
        return convert.Conversion(raw.path, self._settings_of(raw.path), *what)

    def _publish(self, raw: Raw, task: convert.Conversion, done: convert.Converted) -> FileResult:
        for warning in done.damage:
            log.warning("%s: %s", raw.path, warning)
        for advice in done.advice:
            if (gist := advice.removeprefix(str(raw.path))) not in self._advised:
                self._advised.add(gist)
                log.warning("%s", advice)
        written = [Written(task.temporaries[p], p[1], t) for p, t in done.first_times.items()]
        replaced = [each.path for each in raw.replaces]
        try:
            outputs = self._store.put(written, replaced, force=self._mode.reprocess)
        except VapError as error:
            return FileResult(raw.path, "failed", str(error))
        if inherited := {each.path.name for each in raw.replaces if each.source != raw.earlier}:
            self._ledger.disown(inherited)
        entry = self._pending[raw.path]
        digest, names = self._digest(*entry.days()), [path.name for path in outputs]
        self._ledger.put(raw.path, replace(entry, settings=digest, outputs=names))
        if not outputs:
            return FileResult(raw.path, "up to date", "its rays are all in other files")
        return FileResult(raw.path, "ingested", outputs=outputs)

    def _setback(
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
        known = self._ledger.entries.get(path)
        entry = replace(entry, settings=self._digest(*entry.days()), refusal=error.cause)
        entry.other_kind = isinstance(error, OtherKindError)
        if os.access(path, os.R_OK):  # a change of permissions would not show in its signature
            self._ledger.put(path, entry)
        told = known and known.refusal == error.cause and not self._mode.reprocess
        return FileResult(path, _refused(entry), error.cause, is_news=not told)

    def _each(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        calls = ((function, item) for item in items)
        return ((call[1], result) for call, result in self._runner.run(convert.attempt, calls))


def _refused(entry: Entry) -> Status:
    return "declined" if entry.other_kind else "unreadable"
