"""The work on one day, as a worker does it: run the recipe, publish the file, draw it."""

import logging
import os
import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ingest.errors import InputError
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.archive import provenance
from vap.archive.definition import load_product
from vap.archive.names import Station, file_name, quicklook_path
from vap.archive.publish import publish, temporary_file
from vap.batch.runners.workers import note_reading
from vap.errors import VapError, describe_bug
from vap.kernels import Array
from vap.kernels.scans.splitting import LONGEST_GAP
from vap.products.steps.day import Day, Files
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
    keep_times: bool = False  # replace `existing` only if none of its times would be lost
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
    from vap.archive.writer import Writer  # the netCDF library loads only when there is work

    definition = day.definition
    datastream = task.station.datastream(definition.output)
    # Taken before reading: a file that is still growing will then differ at the next run.
    inputs = [_signature(path, files) for files in task.files.values() for path in files]
    settings = {key: recorded(value) for key, value in task.settings.items()}
    identity = provenance.identity(definition, task.station, definition.output, task.command)
    created = time.time()

    def attributes() -> dict[str, Any]:
        margin = definition.inputs[definition.primary].margin
        reaches_midnight = day.input_end >= day.end - min(margin, LONGEST_GAP)
        runs_into_next_day = day.runs_into_next_day or day.input_end >= day.end + margin
        sources = provenance.sources(
            inputs, settings, day.unreadable, created, reaches_midnight, runs_into_next_day
        )
        return identity | day.attributes | sources

    with temporary_file(task.folder, datastream) as temporary:
        writer = None
        try:
            for values in definition.function("recipe")(day):
                writer = writer or Writer(temporary, definition, attributes())
                writer.append(values)
            if not (writer and writer.times):
                return _nothing_for_the_day(task, day)
            writer.close(attributes())
        finally:
            if writer:
                writer.abandon()
        if task.keep_times and (lost := _times_lost(task.existing[0], temporary)):
            reason = (
                f"kept {task.existing[0]}: {lost} of its times came from inputs that are not"
                " there now; give all the inputs, or replace it with -R"
            )
            return "stale", reason, task.existing[0]
        final = task.folder / file_name(datastream, writer.times[0])
        publish(temporary, final, task.existing)
    return "built", "", final


def _signature(path: Path, files: Files) -> provenance.Signature:
    """Mending a file's permissions changes neither its size nor its time, yet brings new input."""
    signature = provenance.Signature.of(path)
    denied = not os.access(path, os.R_OK) and path in files.own
    return signature._replace(size=-1) if denied else signature


def _nothing_for_the_day(task: Task, day: Day) -> tuple[Status, str, Path | None]:
    if not task.existing:
        has_files = task.files[day.definition.primary].own
        return ("no input", day.why_empty if has_files else "", None)
    if (
        day.runs_into_next_day
        and not (task.keep_times or day.unreadable)
        and provenance.read_record(task.existing[0])
    ):
        # Its only profile was half a scan, which late input has completed into the next day.
        quicklook_path(task.existing[0]).unlink(missing_ok=True)
        task.existing[0].unlink()
        return "no input", "its only profile now belongs to the next day", None
    return "stale", f"kept {task.existing[0]}: the input now gives nothing", task.existing[0]


def _times_lost(old: Path, new: Path) -> int:
    """How many of the old file's times with data have none near them in the new."""
    (before, _), (now, width) = _times_with_data(old), _times_with_data(new)
    if not len(now):
        return len(before)
    following = np.searchsorted(now, before)
    nearest = np.clip([following - 1, following], 0, len(now) - 1)
    return int((np.abs(now[nearest] - before) > 0.75 * width[nearest] + 0.01).all(axis=0).sum())


def _times_with_data(path: Path) -> tuple[Array, Array]:
    """The times at which any checked variable has a value, and the widths of their bounds."""
    with open_netcdf(path) as file:
        time = read_time(file)
        width = np.ptp(file.numbers("time_bounds"), axis=1) if "time_bounds" in file else 0 * time
        filled = np.zeros(len(time), bool)
        for name in (name for name in file.variables if f"qc_{name}" in file):
            filled |= np.isfinite(file.numbers(name)).reshape(len(time), -1).any(axis=1)
        return time[filled], width[filled]
