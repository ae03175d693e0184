"""A day of a buoy's files, of either lidar, with their stamps put on UTC."""

from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import numpy as np

from ingest.content import load_content
from ingest.errors import InputError
from ingest.netcdf.file import is_netcdf
from ingest.platforms.vindicator import Samples, read_vindicator
from ingest.winds.profiler import ProfilerMeans
from ingest.winds.windcube_sta import read_sta
from vap.archive.arrival import is_arriving
from vap.archive.names import datastream_in_name, day_in_name
from vap.dates import format_instant, midnight
from vap.kernels import Array
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections
from vap.settings.timeline import at, spans_of

Records = Samples | ProfilerMeans

# What the readers say of a .sta file that the lidar has just begun, or is adding a row to.
_JUST_BEGUN = ("the file is empty", "has no rows of data")
_ROW_CUT = "left out 1 rows without"


@dataclass(frozen=True)
class _Read:
    records: Records | None  # by the lidar's own stamps
    time: Array  # UTC, of those that have a place there
    warnings: tuple[str, ...] = ()


def read_day(day: Day, corrections: Corrections) -> list[Records]:
    """The day's part of each file that has one."""
    parts: list[Records] = []
    is_spill = True
    for _, read in day.read("samples", partial(_read, day)):
        if (whole := read.records) is None:
            continue
        shift = at(day.settings["clock_offset"], whole.time)
        if (kept := day.contains(whole.time + shift)).any():
            parts.append(_taken(replace(whole, time=whole.time + shift), kept))
            corrections.applied("clock_offset", shift[kept], parts[-1].time)
            is_spill &= isinstance(whole, Samples) and not kept.all()
    # A daily file may run a few seconds past midnight; those alone make no day.
    too_few = sum(len(part.time) for part in parts) < day.settings["min_samples"]
    return [] if is_spill and too_few else parts


def _read(day: Day, path: Path) -> _Read:
    offset = day.settings["clock_offset"]
    try:
        records = _records(day, path, [span.value for span in spans_of(offset)] or [0.0])
    except InputError as error:
        if not (error.cause.startswith(_JUST_BEGUN) and is_arriving(path)):
            raise
        day.note(f"{error}; it may still be being written")
        return _Read(None, np.empty(0))
    warnings = day.excuse_if_arriving(path, records.warnings + _misnamed(path, records), _ROW_CUT)
    time = records.time + at(offset, records.time)
    return _Read(records, time[~np.isnan(time)], warnings)


def _misnamed(path: Path, records: Records) -> tuple[str, ...]:
    """An archive is searched by names, so a day does not find what the next day's file holds."""
    if isinstance(records, Samples) or not datastream_in_name(path):
        return ()
    begin, named = float(records.time.min()), day_in_name(path)
    if named is None or begin >= midnight(named):
        return ()
    stamp = format_instant(begin - records.interval / 2, "%Y%m%d.%H%M%S")
    return (f"begins before the day in its name; name it for {stamp}, or an archive loses rows",)


def _records(day: Day, path: Path, offsets: list[float]) -> Records:
    content = load_content(path)
    if not is_netcdf(content):
        return read_sta(path, content)
    return read_vindicator(path, day.start - max(offsets), day.end - min(offsets), content)


def _taken(records: Records, rows: Array) -> Records:
    if isinstance(records, Samples):
        return records.take(rows)
    arrays = {field.name: getattr(records, field.name) for field in fields(records)}
    by_time = (name for name, array in arrays.items() if name == "time" or np.ndim(array) == 2)
    return replace(records, **{name: arrays[name][rows] for name in by_time})
