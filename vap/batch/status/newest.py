"""The newest data of a station, and the alarm when they are too old."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ingest.errors import InputError
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.archive.listing import Listing
from vap.archive.records.provenance import read_record
from vap.archive.records.summary import read_summary
from vap.batch.plan import is_output
from vap.batch.status.subjects import Subject
from vap.dates import format_instant
from vap.durations import format_duration

_CLOCK_TOLERANCE = 1800.0  # s by which data may lie ahead of this machine's clock
_MOST_FILES = 4000  # opened in search of a wind: ten years of a product


@dataclass
class Newest:
    """UTC seconds since 1970. For ingest, a ray stands for both a profile and a wind."""

    profile: float | None = None
    wind: float | None = None
    ahead: float | None = None  # the latest time that is yet to come; such files count no further
    ahead_written: float = 0.0  # when the last of them was made


def find_newest(subject: Subject) -> Newest:
    """Opens files from the last backwards, and as a rule only one of each datastream."""
    newest = Newest()
    for listing in subject.listings:
        for path in islice(_backwards(listing, subject.is_ingest), _MOST_FILES):
            if not (record := read_record(path)):
                continue
            with suppress(InputError):
                profile, wind = _last_times(path, subject.is_ingest)
                # A mean is stamped in the middle of its interval, which may have just begun.
                limit = time.time() + _CLOCK_TOLERANCE + (record.settings.get("interval") or 0) / 2
                if (wind or profile) > limit:
                    newest.ahead = max(newest.ahead or 0, wind or profile)
                    newest.ahead_written = max(newest.ahead_written, record.created)
                    continue
                newest.profile = max(newest.profile or 0, profile)
                if wind:
                    newest.wind = max(newest.wind or 0, wind)
                    break
    return newest


def _backwards(listing: Listing, is_ingest: bool) -> Iterator[Path]:
    for day in reversed(listing.days()):
        names = [name for _, name in reversed(listing.on(day)) if is_ingest or is_output(name)]
        yield from (listing.folder / name for name in names)


def _last_times(path: Path, is_ingest: bool) -> tuple[float, float | None]:
    if not is_ingest:
        summary = read_summary(path)
        return summary.last_profile, summary.last_wind
    with open_netcdf(path) as file:
        last = float(np.nanmax(read_time(file)) // 1)
    return last, last


def alarm(subject: Subject, newest: Newest, max_age: float) -> str:
    """One line if a person must look at the station; else nothing."""
    now, what = time.time(), "ray" if subject.is_ingest else "wind"
    is_fresh = newest.wind is not None and now - newest.wind <= max_age
    if newest.ahead and (not is_fresh or now - newest.ahead_written <= max_age):
        before = f"; the newest {what} before now is of {_when(newest.wind)}" if newest.wind else ""
        return f"{subject}: data of {_when(newest.ahead)} lie in the future; see the clock{before}"
    if is_fresh:
        return ""
    if newest.wind is not None:
        age, limit = format_duration(now - newest.wind), format_duration(max_age)
        later = ""
        if newest.profile and newest.profile > newest.wind:
            later = f"; the profiles since, up to {_when(newest.profile)}, hold none"
        old = f"{_when(newest.wind)}, {age} old (limit {limit})"
        return f"{subject}: the newest {what} is of {old}{later}"
    if newest.profile:
        return f"{subject}: no wind in any profile, up to {_when(newest.profile)}"
    if subject.is_flat or subject.station.is_in(subject.root):
        return f"{subject}: no {what} in {subject.root}"
    return f"{subject}: no such station in {subject.root}"


def _when(instant: float) -> str:
    return f"{format_instant(instant)} UTC"
