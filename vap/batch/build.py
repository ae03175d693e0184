"""The work on one day, as a worker does it: run the recipe, publish the file, draw it."""

import logging
import os
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, Literal

from ingest.errors import InputError
from vap.archive.definition import load_product
from vap.archive.names import Station, file_name, quicklook_path
from vap.archive.publish import publish, temporary_file
from vap.archive.records import provenance
from vap.archive.records.summary import Tally
from vap.archive.writer import Writer
from vap.batch.empty_days import EmptyDay
from vap.batch.keeping import why_kept
from vap.batch.runners.workers import note_reading
from vap.errors import VapError, describe_bug
from vap.kernels.scans.splitting import LONGEST_GAP
from vap.products.steps.day import OTHER_SCANS, Day, Files
from vap.settings.values import recorded

Status = Literal["built", "up to date", "stale", "no input", "failed"]


@dataclass(frozen=True)
class DayResult:
    """What a run did about one day."""

    date: date
    status: Status
    reason: str = ""
    path: Path | None = None  # the day's output, whether or not this run made it
    quicklook: Path | None = None


@dataclass(frozen=True)
class Task:
    """Plain data, so that it can be sent to any worker. Without `files`, only draw `existing`."""

    product: str
    station: Station
    day: date
    folder: Path
    existing: Sequence[Path]  # to be replaced
    quicklook: bool
    command: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    files: dict[str, Files] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)  # further global ones
    notes: Sequence[str] = ()
    force: bool = False  # -R: replace `existing`, whatever it holds
    inputs_removed: bool = False  # some that `existing` was made from
    loose: bool = False
    only_day: bool = False  # of its run
    passed_over: tuple[Path, ...] = ()
    quicklook_only: bool = False  # the picture is all that was asked for


@dataclass(frozen=True)
class Outcome:
    status: Status
    reason: str = ""
    path: Path | None = None
    messages: Sequence[tuple[int, str]] = ()  # for the log, each with its level


def perform(task: Task) -> Outcome:
    """Never raises: one bad day must not stop the others."""
    definition = load_product(task.product)
    day = Day(
        definition,
        task.day,
        task.settings,
        task.files,
        dict(task.unreadable),
        note_reading,
        task.passed_over,
    )
    for note in task.notes:
        day.note(note)
    status: Status = "up to date"
    reason, path = "", next(iter(task.existing), None)
    try:
        if task.files:
            status, reason, path = _build(task, day)
    except Exception as error:
        day.messages.append((logging.DEBUG, traceback.format_exc()))
        status, reason = "failed", _cause(error, task.folder)
    if task.quicklook and path and status in ("built", "up to date"):
        try:
            with temporary_file(task.folder, task.station.datastream(definition.output)) as picture:
                definition.function("quicklook")(path, picture)
                publish(picture, quicklook_path(path))
        except Exception as error:
            day.messages.append((logging.DEBUG, traceback.format_exc()))
            cause = _cause(error, task.folder)
            if task.quicklook_only:
                return Outcome("failed", f"no quicklook: {cause}", path, day.messages)
            day.warn(f"no quicklook for {path.name} until the next run: {cause}")
    return Outcome(status, reason, path, day.messages)


def _cause(error: Exception, folder: Path) -> str:
    if isinstance(error, VapError | InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"cannot write in {folder}: {error.strerror or error}"
    if isinstance(error, MemoryError):
        return "out of memory"
    return describe_bug(error)


def _build(task: Task, day: Day) -> tuple[Status, str, Path | None]:
    definition = day.definition
    datastream = task.station.datastream(definition.output)
    # Taken before reading: a file that is still growing will then differ at the next run.
    inputs = [_signature(path, files) for files in task.files.values() for path in files]
    settings = {key: recorded(value) for key, value in task.settings.items()}
    identity = provenance.identity(definition, task.station, definition.output, task.command)
    empty = EmptyDay(task.folder, datastream, task.day)
    created, tally = time.time(), Tally(definition)

    @cache  # called once the recipe has read its first files, so that a damaged one is known
    def inherited() -> provenance.Inherited:
        unusable = {*day.unreadable, *(path.name for path in task.passed_over)}
        main, *others = (
            [
                path
                for path in (*files.own, *files.before, *files.after)
                if path.name not in unusable
            ]
            for files in task.files.values()
        )
        return provenance.inherited(main, chain(*others))

    def attributes() -> dict[str, Any]:
        margin = definition.inputs[definition.primary].margin
        # A window that is centred on midnight reaches further than a scan does.
        reach = max(min(margin, LONGEST_GAP), task.settings.get("averaging_time", 0) / 2)
        reaches_midnight = day.input_end >= day.end - reach
        runs_into_next_day = day.runs_into_next_day or day.input_end >= day.end + margin
        sources = provenance.sources(
            inputs,
            settings,
            day.unreadable,
            created,
            reaches_midnight,
            runs_into_next_day,
            inherited().versions,
        )
        warnings = [f"skipped {name}: {cause}" for name, cause in task.unreadable.items()]
        warnings += [message for level, message in day.messages if level >= logging.WARNING]
        found = inherited().attributes | day.attributes | tally.attributes(warnings)
        return identity | found | task.attributes | sources

    with temporary_file(task.folder, datastream) as temporary:
        writer = None
        try:
            for values in definition.function("recipe")(day):
                tally.add(values)
                writer = writer or Writer(temporary, definition, attributes())
                writer.append(values)
            if not (writer and writer.times):
                found = _nothing_for_the_day(task, day)
                if found[0] == "no input" and found[1].startswith(OTHER_SCANS) and not task.loose:
                    empty.remember(found[1], inputs, task.settings)
                return found
            writer.close(attributes())
        finally:
            if writer:
                writer.abandon()
        if task.existing and not task.force:
            stored, removed = task.existing[0], task.inputs_removed
            why = why_kept(
                stored, temporary, day.unreadable, inputs_removed=removed, loose=task.loose
            )
            if why:
                return "stale", f"kept {stored}: {why}, or replace it with -R", stored
        final = task.folder / file_name(datastream, writer.times[0])
        publish(temporary, final, task.existing)
    empty.forget()
    return "built", "", final


def _signature(path: Path, files: Files) -> provenance.Signature:
    """Mending a file's permissions changes neither its size nor its time, yet brings new input."""
    signature = provenance.Signature.of(path)
    denied = not os.access(path, os.R_OK) and path in files.own
    return signature._replace(size=-1) if denied else signature


def _nothing_for_the_day(task: Task, day: Day) -> tuple[Status, str, Path | None]:
    if not task.existing:
        has_files = task.files[day.definition.primary].own
        # A campaign's folder has days of stares alone; a single such day was the wrong choice.
        if has_files and task.loose and task.only_day and day.why_empty.startswith(OTHER_SCANS):
            return "failed", f"{has_files[0]}: {day.why_empty}", None
        return ("no input", day.why_empty if has_files else "", None)
    if (
        day.runs_into_next_day
        and not ((task.inputs_removed and not task.force) or day.unreadable)
        and provenance.read_record(task.existing[0])
    ):
        # Its only profile was half a scan, which late input has completed into the next day.
        quicklook_path(task.existing[0]).unlink(missing_ok=True)
        task.existing[0].unlink()
        return "no input", "its only profile now belongs to the next day", None
    return "stale", f"kept {task.existing[0]}: the input now gives nothing", task.existing[0]
