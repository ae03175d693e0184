"""One station's run: find the raw files that need work, and ingest them a day at a time."""

import logging
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import date
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

from ingest.scans.halo.reader import CUT_SHORT
from vap.archive.arrival import is_arriving
from vap.archive.names import day_in_name
from vap.archive.publish import temporary_file
from vap.archive.records.provenance import Signature
from vap.batch.lock import sole_writer
from vap.batch.raw import convert, keeping
from vap.batch.raw.backlog import Backlog, FileResult, names_of
from vap.batch.raw.origin import Origin
from vap.batch.raw.read_ahead import Ahead
from vap.batch.raw.sorting import CLASSES, ELSEWHERE, Raw, Stored, sort_rays
from vap.batch.raw.store import Store
from vap.batch.run import Mode
from vap.batch.runners.workers import Runner
from vap.dates import DAY, day_of
from vap.errors import VapError
from vap.kernels import Array
from vap.settings.layers import Layer, Settings
from vap.settings.timeline import Clock

log = logging.getLogger("vap")

_SAVE_EVERY = 60.0  # s; bounds the work that a killed run must do again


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
        self._advised: set[str] = set()  # said of the first file, not of a year of them

    def run(self, paths: Sequence[Path]) -> Generator[FileResult, None, None]:
        """A result for each file within the days, and for any beside them that is sorted anew."""
        if self._mode.dry_run:
            yield from self._triage(paths)
            yield from (FileResult(path, "ingested") for path in self._backlog.pending)
            return
        store = self._store
        datastreams = zip(store.folders, store.datastreams, strict=True)
        with sole_writer(store.top, store.label, self._runner, datastreams):
            try:
                yield from self._triage(paths)
                yield from self._work(set(paths))
            finally:
                with suppress(OSError):  # a full disk has been reported; the ledger only saves work
                    self._backlog.ledger.save(set(paths))

    def _triage(self, paths: Sequence[Path]) -> Iterator[FileResult]:
        """Reads the ledger, so a run that writes must hold the lock by now."""
        reprocess = self._mode.reprocess
        self._backlog = Backlog(self._store, self._settings, self._days, reprocess=reprocess)
        return self._backlog.triage(paths, self._runner)

    def _work(self, present: set[Path]) -> Iterator[FileResult]:
        saved = time.monotonic()
        ordered = sorted(self._backlog.pending, key=lambda path: self._backlog.pending[path].span)
        for _, paths in groupby(ordered, lambda path: self._backlog.pending[path].span[0] // DAY):
            raws: list[Raw] = []
            yield from self._read_pointing(list(paths), raws)
            misfiled = yield from self._sort(raws)
            if neighbours := self._backlog.sources(misfiled, raws):
                yield from self._read_pointing(neighbours, raws)
                yield from self._sort(raws)
            yield from self._convert(sorted(raws, key=lambda raw: (raw.rays.time[0], raw.path)))
            if time.monotonic() - saved > _SAVE_EVERY:
                self._backlog.ledger.save(present)
                saved = time.monotonic()

    def _read_pointing(self, paths: list[Path], raws: list[Raw]) -> Iterator[FileResult]:
        shelf = self._backlog.shelf
        tasks = (convert.Sighting(*self._task(path), shelf.has_room) for path in paths)
        for task, found in convert.each(self._runner, convert.read_pointing, tasks):
            path, entry = task.path, self._backlog.pending[task.path]
            if not isinstance(found, convert.Sighted):
                yield self._backlog.setback(path, entry, found)
                continue
            shelf.put(path, found.ahead)
            origin = Origin(found.fingerprint, entry.modified)
            raws.append(raw := Raw(path, found.instrument, found.rays, origin))
            if known := self._backlog.ledger.entries.get(path):
                raw.earlier = Signature(path.name, known.size, known.modified)
                raw.earlier_content = known.content
                raw.superseded = known.superseded and known.modified == entry.modified

    def _task(self, path: Path) -> tuple[Path, dict[date, Layer], Clock, Ahead | None]:
        days = self._backlog.days_of(self._backlog.pending[path])
        settings = {day: self._explained(day) for day in days}
        return path, settings, self._clock, self._backlog.shelf.take(path)

    def _sort(self, raws: list[Raw]) -> Generator[FileResult, None, list[Stored]]:
        """Takes out of `raws` those that may not be ingested. Returns the misfiled b1 files."""
        if not raws:
            return []
        entries = filter(None, (self._backlog.ledger.entries.get(raw.path) for raw in raws))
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
        self._backlog.shelf.take(raw.path)
        if kind == "instrument":
            return FileResult(raw.path, "failed", reason)
        if kind == "older":
            self._backlog.enter(raw, superseded=True, elsewhere=names_of(stored))
        return FileResult(raw.path, "kept", reason, kept=[each.path for each in stored])

    def _convert(self, raws: list[Raw]) -> Iterator[FileResult]:
        by_path = {raw.path: raw for raw in raws}
        with ExitStack() as temporaries:
            tasks = (self._conversion(raw, temporaries) for raw in raws)
            for task, done in convert.each(self._runner, convert.convert, tasks):
                if isinstance(done, convert.Converted):
                    yield self._publish(by_path[task.path], done)
                else:
                    yield self._backlog.setback(task.path, self._backlog.pending[task.path], done)
        entries = self._backlog.ledger.entries
        for raw in (raw for raw in raws if raw.copies and raw.path in entries):
            entry = entries[raw.path]
            for other in filter(None, (entries.get(each.path) for each in raw.copies)):
                entry.elsewhere = entry.elsewhere + other.outputs

    def _conversion(self, raw: Raw, stack: ExitStack) -> convert.Conversion:
        store, entry = self._store, self._backlog.pending[raw.path]
        temporaries = {
            home: stack.enter_context(temporary_file(store.folders[home], store.datastreams[home]))
            for home in set(raw.homes.tolist()) - {ELSEWHERE}
        }
        signature = Signature(raw.path.name, entry.size, entry.modified)
        origin = raw.origin.succeeding(each.origin for each in raw.replaces)
        what = (signature, origin, store.station, self._mode.command, raw.rays, raw.homes)
        path, settings, clock, ahead = self._task(raw.path)
        return convert.Conversion(path, settings, clock, ahead, *what, temporaries)

    def _publish(self, raw: Raw, done: convert.Converted) -> FileResult:
        doubt = self._tell_of(raw, done)
        replaced = raw.replaces + raw.evicts
        try:
            paths = [each.path for each in replaced]
            outputs = self._store.put(done.written, paths, force=self._mode.reprocess)
        except VapError as error:
            return FileResult(raw.path, "failed", str(error))
        names = [path.name for path in outputs]
        if inherited := names_of(each for each in replaced if each.source != raw.earlier):
            for owner in self._backlog.ledger.disown(inherited, names):
                owner.superseded |= owner.content not in ("", raw.origin.fingerprint)
                if not self._backlog.is_current(
                    owner
                ):  # its own run, with other settings, must look again
                    owner.settings = None
        if remark := keeping.remark(raw):
            log.warning("%s", remark)
        self._backlog.enter(
            raw,
            content=raw.origin.fingerprint,
            outputs=names,
            elsewhere=names_of(raw.shares),
            doubt=doubt,
            superseded=raw.superseded and not outputs,
        )
        if not outputs:
            holders = [each.path for each in raw.shares] + [each.path for each in raw.copies]
            other = holders[0] if len(holders) == 1 else "other files"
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
