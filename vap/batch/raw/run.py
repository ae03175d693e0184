"""One station's run: find the raw files that need work, and ingest them a day at a time."""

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
from ingest.scans.halo.reader import CUT_SHORT
from ingest.scans.halo.sections import NO_RAYS
from vap.archive.arrival import is_arriving
from vap.archive.names import day_in_name
from vap.archive.provenance import Signature
from vap.archive.publish import temporary_file
from vap.batch.lock import sole_writer
from vap.batch.raw import convert, keeping
from vap.batch.raw.ledger import Entry, Ledger, settings_digest
from vap.batch.raw.origin import Origin
from vap.batch.raw.sorting import CLASSES, ELSEWHERE, Raw, Stored, sort_rays
from vap.batch.raw.store import Store, unpacked_name
from vap.batch.run import Mode
from vap.batch.runners.workers import Crash, Runner
from vap.dates import DAY, day_of
from vap.errors import VapError
from vap.kernels import Array
from vap.settings.layers import Layer, Settings
from vap.settings.timeline import Clock

log = logging.getLogger("vap")

Status = Literal["ingested", "up to date", "declined", "unreadable", "failed", "kept"]

_SAVE_EVERY = 60.0  # s; bounds the work that a killed run must do again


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
        self._settings, self._clock = settings, settings.clock()
        self._explained = cache(settings.explained)
        self._digest = cache(lambda *days: settings_digest(map(settings.on, days)))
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
            elif not (self._is_current(entry) and existing >= {*entry.outputs, *entry.elsewhere}):
                self._pending[path] = Entry(entry.size, entry.modified, entry.span)
            else:
                yield self._unchanged(path, entry)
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

    def _unchanged(self, path: Path, entry: Entry) -> FileResult:
        if entry.doubt and not is_arriving(path):
            log.warning("%s: %s; it was never finished", path, entry.doubt)
            self._ledger.put(path, replace(entry, doubt=""))
        status = _refused(entry) if entry.refusal else "up to date"
        return FileResult(path, status, entry.refusal, is_news=False)

    def _days_of(self, entry: Entry) -> list[date]:
        return self._clock.days(*entry.span) if entry.span else []

    def _is_wanted(self, entry: Entry) -> bool:
        if not entry.span or self._days == (date.min, date.max):
            return True
        return any(self._days[0] <= day < self._days[1] for day in self._days_of(entry))

    def _is_current(self, entry: Entry) -> bool:
        return entry.settings == self._digest(*self._days_of(entry))

    def _work(self, present: set[Path]) -> Iterator[FileResult]:
        saved = time.monotonic()
        ordered = sorted(self._pending, key=lambda path: self._pending[path].span)
        for _, paths in groupby(ordered, lambda path: self._pending[path].span[0] // DAY):
            raws: list[Raw] = []
            yield from self._read_pointing(list(paths), raws)
            misfiled = yield from self._sort(raws)
            if neighbours := self._sources(misfiled, raws):
                yield from self._read_pointing(neighbours, raws)
                yield from self._sort(raws)
            yield from self._convert(sorted(raws, key=lambda raw: (raw.rays.time[0], raw.path)))
            if time.monotonic() - saved > _SAVE_EVERY:
                self._ledger.save(present)
                saved = time.monotonic()

    def _read_pointing(self, paths: list[Path], raws: list[Raw]) -> Iterator[FileResult]:
        tasks = (convert.Task(*self._task(path)) for path in paths)
        for task, found in self._each(convert.read_pointing, tasks):
            path, entry = task.path, self._pending[task.path]
            if not isinstance(found, convert.Sighted):
                yield self._setback(path, entry, found)
                continue
            origin = Origin(found.fingerprint, entry.modified)
            raws.append(raw := Raw(path, found.instrument, found.rays, origin))
            if known := self._ledger.entries.get(path):
                raw.earlier = Signature(path.name, known.size, known.modified)
                raw.earlier_content = known.content
                raw.superseded = known.superseded and known.content == found.fingerprint

    def _task(self, path: Path) -> tuple[Path, dict[date, Layer], Clock]:
        days = self._days_of(self._pending[path])
        return path, {day: self._explained(day) for day in days}, self._clock

    def _sort(self, raws: list[Raw]) -> Generator[FileResult, None, list[Stored]]:
        """Takes out of `raws` those that may not be ingested. Returns the misfiled b1 files."""
        if not raws:
            return []
        entries = filter(None, (self._ledger.entries.get(raw.path) for raw in raws))
        known = (day_in_name(Path(name)) for e in entries for name in e.outputs + e.elsewhere)
        stored = self._store.around(raws, self._clock, filter(None, known))
        keeping.learn_dates(raws, stored)
        force = self._mode.reprocess
        may_replace = cache(lambda raw, each: force or keeping.is_no_older(raw, each))
        while True:
            misfiled = sort_rays(raws, stored, self._wind_homes, may_replace)
            objections = [] if force else [*keeping.objections(raws, self._settings)]
            objections = objections or [*keeping.intruders(raws, stored, force=force)]
            if not objections:
                return misfiled
            for objection in objections:
                raws.remove(objection.raw)
                yield self._withhold(objection)

    def _wind_homes(self, stamps: Array) -> Array:
        days, which = np.unique((stamps + self._clock.offsets(stamps)) // DAY, return_inverse=True)
        names = (self._explained(day_of(day * DAY))["wind_scans"].value for day in days)
        return np.array([CLASSES.index(name) for name in names], int)[which]

    def _withhold(self, objection: keeping.Objection) -> FileResult:
        """An older file is told of once. The rest is the run's fault, and so told at every run."""
        raw, kind, stored, reason = objection
        if kind == "instrument":
            return FileResult(raw.path, "failed", reason)
        if kind == "older":
            self._enter(raw, superseded=True, elsewhere=_names(stored))
        return FileResult(raw.path, "kept", reason, kept=[each.path for each in stored])

    def _enter(self, raw: Raw, **outcome: Any) -> None:
        entry = self._pending[raw.path]
        digest, content = self._digest(*self._days_of(entry)), raw.origin.fingerprint
        self._ledger.put(raw.path, replace(entry, settings=digest, content=content, **outcome))

    def _sources(self, misfiled: list[Stored], raws: list[Raw]) -> list[Path]:
        """The raw files of these b1 files, if they and their settings are still the same."""
        names, busy = set(_names(misfiled)), {raw.path for raw in raws}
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
                    yield self._publish(by_path[task.path], done)
                else:
                    yield self._setback(task.path, self._pending[task.path], done)
        for raw in (raw for raw in raws if raw.copies and raw.path in self._ledger.entries):
            entry = self._ledger.entries[raw.path]
            for other in filter(None, (self._ledger.entries.get(each.path) for each in raw.copies)):
                entry.elsewhere = entry.elsewhere + other.outputs

    def _conversion(self, raw: Raw, stack: ExitStack) -> convert.Conversion:
        store, entry = self._store, self._pending[raw.path]
        temporaries = {
            home: stack.enter_context(temporary_file(store.folders[home], store.datastreams[home]))
            for home in set(raw.homes.tolist()) - {ELSEWHERE}
        }
        signature = Signature(raw.path.name, entry.size, entry.modified)
        origin = raw.origin.succeeding(each.origin for each in raw.replaces)
        what = (signature, origin, store.station, self._mode.command, raw.rays, raw.homes)
        return convert.Conversion(*self._task(raw.path), *what, temporaries)

    def _publish(self, raw: Raw, done: convert.Converted) -> FileResult:
        doubt = self._tell_of(raw, done)
        replaced = raw.replaces + raw.evicts
        try:
            paths = [each.path for each in replaced]
            outputs = self._store.put(done.written, paths, force=self._mode.reprocess)
        except VapError as error:
            return FileResult(raw.path, "failed", str(error))
        names = [path.name for path in outputs]
        if inherited := _names(each for each in replaced if each.source != raw.earlier):
            for owner in self._ledger.disown(inherited, names):
                owner.superseded |= owner.content not in ("", raw.origin.fingerprint)
                if not self._is_current(owner):  # its own run, with other settings, must look again
                    owner.settings = None
        if remark := keeping.remark(raw):
            log.warning("%s", remark)
        superseded = raw.superseded and not outputs
        self._enter(
            raw, outputs=names, elsewhere=_names(raw.shares), doubt=doubt, superseded=superseded
        )
        if not outputs:
            other = (
                [*raw.shares, *raw.copies][0].path if raw.shares or raw.copies else "other files"
            )
            return FileResult(raw.path, "up to date", f"its rays are all in {other} already")
        return FileResult(raw.path, "ingested", outputs=outputs)

    def _tell_of(self, raw: Raw, done: convert.Converted) -> str:
        """Returns a warning that is held back while the file may still be being written."""
        doubt = ""
        for warning in done.damage:
            if warning.startswith(CUT_SHORT) and is_arriving(raw.path):
                log.info("%s: %s; it may still be being written", raw.path, doubt := warning)
            else:
                log.warning("%s: %s", raw.path, warning)
        for level, advice in done.advice:
            if (gist := advice.removeprefix(str(raw.path))) not in self._advised:
                self._advised.add(gist)
                log.log(level, "%s", advice)
        return doubt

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
        entry = replace(entry, settings=self._digest(*self._days_of(entry)), refusal=error.cause)
        entry.other_kind = isinstance(error, OtherKindError)
        if os.access(path, os.R_OK):  # a change of permissions would not show in its signature
            unfinished = not entry.other_kind and (not entry.span or error.cause == NO_RAYS)
            entry.doubt = error.cause if unfinished and is_arriving(path) else ""
            self._ledger.put(path, entry)
        told = known and known.refusal == error.cause and not self._mode.reprocess
        return FileResult(
            path,
            _refused(entry),
            error.cause,
            is_news=not told,
            may_be_unfinished=bool(entry.doubt),
        )

    def _each(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        calls = ((function, item) for item in items)
        return ((call[1], result) for call, result in self._runner.run(convert.attempt, calls))


def _names(stored: Iterable[Stored]) -> list[str]:
    return [unpacked_name(each.path.name) for each in stored]


def _refused(entry: Entry) -> Status:
    return "declined" if entry.other_kind else "unreadable"
