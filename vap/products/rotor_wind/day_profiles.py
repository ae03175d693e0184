"""A day's wind profiles, from all its files, with the settings' corrections."""

import re
from dataclasses import fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.content import load_content
from ingest.netcdf.file import is_netcdf, open_netcdf
from ingest.tables.hints import Hints
from ingest.winds.maps import is_map
from ingest.winds.profiles import Profiles, read_profiles_unasked
from vap.errors import VapError
from vap.kernels import Array
from vap.products.steps.day import Day
from vap.settings.timeline import at

_OF_THE_FILE = (
    *("datastream", "is_interval_mean", "instrument_height", "is_afloat"),
    *("is_vector_mean", "delay", "assumed", "warnings"),
)
_ARRAYS = [item.name for item in fields(Profiles) if item.name not in _OF_THE_FILE]
_SETTINGS = {"--stamp": "--set stamp=...", "--time-zone": "--set clock_offset=SECONDS"}


class _Unwanted(NamedTuple):
    """Maps where the settings give no place, or profiles where they give one."""

    time: Array = np.empty(0)
    warnings: tuple[str, ...] = ()


def day_profiles(day: Day, role: str) -> list[Profiles]:
    """The day's profiles, each once and in order of time: one part for each height axis."""
    read = dict(day.read(role, lambda path: _read(day, role, path)))
    wanted = [part for part in read.values() if isinstance(part, Profiles)]
    if others := [path for path in day.files[role].own if isinstance(read.get(path), _Unwanted)]:
        if not any(isinstance(read.get(path), Profiles) for path in day.files[role].own):
            raise VapError(f"{others[0]}: {_why_unwanted(day)}")
        day.note(f"passed over {others[0]}: {_why_unwanted(day)}")
    parts = [_taken(part, day.contains(part.time)) for part in wanted]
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


def _why_unwanted(day: Day) -> str:
    if day.settings["place_east"] is None:
        return "holds maps, which need the turbine's place: --set place_east=M --set place_north=M"
    return (
        "holds no maps, yet place_east and place_north are set; in an archive, name dloi-wind's"
        " datastream in profile_datastream"
    )


def _holds_maps(path: Path) -> bool:
    if not is_netcdf(content := load_content(path)):
        return False
    with open_netcdf(path, content) as file:
        return is_map(file)


def _read(day: Day, role: str, path: Path) -> Profiles | _Unwanted:
    place = day.settings["place_east"], day.settings["place_north"]
    if _holds_maps(path) == (place[0] is None):
        return _Unwanted()
    given = {key: value for key, value in day.settings.items() if value != "auto"}
    hints = Hints(stamp=given.get("stamp"), interval=given.get("averaging_interval"), at=place)
    profiles = replace(read_profiles_unasked(path, hints), delay=None)  # a stack counts as one
    shift = at(given["clock_offset"], profiles.time)
    time, direction = profiles.time + shift, profiles.direction + given["azimuth_offset"]
    if hints.stamp and path in day.files[role].own:
        _note_strays(day, role, time, read_profiles_unasked(path, Hints(at=place)).time + shift)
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
