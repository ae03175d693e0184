"""A day's wind profiles, from all its files, with the settings' corrections."""

import re
from dataclasses import fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ingest.tables.hints import Hints
from ingest.winds.profiles import Profiles, read_profiles_unasked
from vap.errors import VapError
from vap.kernels import Array
from vap.products.steps.day import Day
from vap.settings.timeline import at

_OF_THE_FILE = (
    *("datastream", "is_interval_mean", "instrument_height", "is_afloat"),
    *("is_vector_mean", "assumed", "warnings"),
)
_ARRAYS = [item.name for item in fields(Profiles) if item.name not in _OF_THE_FILE]
_SETTINGS = {"--stamp": "--set stamp=...", "--time-zone": "--set clock_offset=SECONDS"}


def day_profiles(day: Day, role: str) -> list[Profiles]:
    """The day's profiles, each once and in order of time: one part for each height axis."""
    read = day.read(role, lambda path: _read(day, role, path))
    parts = [_taken(part, day.contains(part.time)) for _, part in read]
    parts = [part for part in parts if len(part.time) and part.height.shape[1]]
    for part in parts:
        for line in part.assumed:
            day.note(re.sub(r"--[a-z-]+", lambda flag: _SETTINGS.get(flag[0], flag[0]), line))
    for one, other in combinations(parts, 2):
        overlap = one.time.min() <= other.time.max() and other.time.min() <= one.time.max()
        mixed = overlap or one.is_interval_mean != other.is_interval_mean
        if mixed and one.datastream != other.datastream:
            raise VapError(
                f"the files hold the winds of both {one.datastream} and {other.datastream};"
                " run each apart"
            )
    alike: dict[Any, list[Profiles]] = {}
    for part in parts:
        fixed = (part.height == part.height[0]).all()
        axis = part.height[0].tobytes() if fixed else part.height.shape[1]
        alike.setdefault((axis, str(part.instrument_height)), []).append(part)
    return [_joined(group) for group in alike.values()]


def _read(day: Day, role: str, path: Path) -> Profiles:
    given = {key: value for key, value in day.settings.items() if value != "auto"}
    hints = Hints(stamp=given.get("stamp"), interval=given.get("averaging_interval"))
    profiles = read_profiles_unasked(path, hints)
    shift = at(given["clock_offset"], profiles.time)
    time, direction = profiles.time + shift, profiles.direction + given["azimuth_offset"]
    if hints.stamp and path in day.files[role].own:
        _note_strays(day, role, time, read_profiles_unasked(path).time + shift)
    return _taken(replace(profiles, time=time, direction=direction), ~np.isnan(time))


def _note_strays(day: Day, role: str, time: Array, unmoved: Array) -> None:
    """Files are sorted into days without `stamp`, so it can move a mean to a day that has none."""
    files = day.files[role]
    early = (time < day.start) & (np.nanmin(unmoved) >= day.start) & (not files.before)
    late = (time >= day.end) & (np.nanmax(unmoved) < day.end) & (not files.after)
    if count := (early | late).sum():
        day.note(f"stamp moves {count} of the means to a day without a file, so they are left out")


def _taken(profiles: Profiles, rows: Array) -> Profiles:
    return replace(profiles, **{name: getattr(profiles, name)[rows] for name in _ARRAYS})


def _joined(parts: list[Profiles]) -> Profiles:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS
    }
    return _taken(replace(parts[0], **arrays), np.unique(arrays["time"], return_index=True)[1])
