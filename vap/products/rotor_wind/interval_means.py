"""A day's wind profiles as means and standard deviations over equal intervals."""

import re
from dataclasses import fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.tables.hints import Hints
from ingest.winds.profiles import Profiles, read_profiles_unasked
from vap.dates import DAY
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.comparison.resampling import mean_direction
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.series.windows import time_windows, window_count, window_mean
from vap.products.steps.day import Day
from vap.products.steps.day_rays import mean_positions

_ARRAYS = [item.name for item in fields(Profiles) if "ndarray" in str(item.type).lower()]
_SETTINGS = {"--stamp": "--set stamp=...", "--time-zone": "--set clock_offset=SECONDS"}


class Intervals(NamedTuple):
    """Arrays are (interval, level) unless noted, and heights increase along each row."""

    begin: Array  # (interval,) UTC seconds since 1970
    profiles: Array  # (interval,) how many hold a wind
    height: Array
    speed: Array  # the scalar mean
    direction: Array  # of the mean unit vector
    speed_std: Array
    direction_std: Array
    flagged: Array  # a flagged wind went into the mean
    availability: Array  # % of the interval that a profiling lidar measured; NaN for other inputs
    lat: Array  # (interval,)
    lon: Array
    alt: Array


def day_profiles(day: Day, role: str) -> list[Profiles]:
    """The day's profiles, each once and in order of time: one part for each height axis."""
    read = day.read(role, lambda path: _read(day, path))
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


def _read(day: Day, path: Path) -> Profiles:
    stamp, interval = (day.settings[key] for key in ("stamp", "averaging_interval"))
    hints = Hints(
        stamp=None if stamp == "auto" else stamp, interval=None if interval == "auto" else interval
    )
    profiles = read_profiles_unasked(path, hints)
    time = profiles.time + day.settings["clock_offset"]
    return replace(
        profiles, time=time, direction=profiles.direction + day.settings["azimuth_offset"]
    )


def usable_interval(parts: list[Profiles], wanted: int) -> int:
    """Interval means can be pooled but not split: the next length that holds whole ones, in s."""
    lengths = np.concatenate([[0], *(part.duration for part in parts if part.is_interval_mean)])
    own = max(round(np.nanmax(lengths)), 1)
    return next((s for s in range(wanted, DAY) if DAY % s == 0 and s % own == 0), wanted)


def interval_means(
    parts: list[Profiles], interval: int, min_profiles: int, use_flagged: bool
) -> Intervals:
    """The intervals that hold a profile. Of two height axes in one, that with more profiles counts.

    A standard deviation needs `min_profiles` profiles, unless they bring their own.
    """
    means = [_means(part, interval, min_profiles, use_flagged) for part in parts]
    levels = max(part.height.shape[1] for part in means)

    def widened(array: Array) -> Array:
        padding = [(0, 0), (0, levels - array.shape[-1])][: array.ndim]
        return np.pad(array.astype(np.float64), padding, constant_values=np.nan)

    both = Intervals(*(np.concatenate([*map(widened, same)]) for same in zip(*means, strict=True)))
    order = np.lexsort((-both.profiles, both.begin))
    rows = order[np.unique(both.begin[order], return_index=True)[1]]
    return Intervals(*(array[rows] for array in both))


def _means(profiles: Profiles, interval: int, min_profiles: int, use_flagged: bool) -> Intervals:
    begin, member = np.unique(profiles.time // interval * interval, return_inverse=True)
    windows = time_windows(profiles.time, begin, begin + interval)
    usable = (profiles.speed >= 0) & (use_flagged | ~profiles.flagged)

    def kept(values: Array) -> Array:
        return np.where(usable, values.astype(np.float64), np.nan)

    # Of a profiling lidar's means, each counts by the samples behind it.
    weight = np.fmax(np.nan_to_num(profiles.availability, nan=100), 1) / 100

    def mean(values: Array) -> Array:
        return window_mean(values * weight, windows) / window_mean(0 * values + weight, windows)

    def spread(departures: Array, within: Array) -> Array:
        if profiles.is_interval_mean:
            # A spread that one of the means lacks is not known for their interval.
            whole = window_count(departures + within, windows) == window_count(departures, windows)
            return np.where(whole, np.sqrt(mean(departures**2 + kept(within) ** 2)), np.nan)
        enough = window_count(departures, windows) >= min_profiles
        return np.where(enough, np.sqrt(mean(departures**2)), np.nan)

    speed, direction = kept(profiles.speed), kept(profiles.direction)
    mean_speed, heading = mean(speed), mean_direction(weight, direction, windows)
    measured = kept(profiles.availability) * profiles.duration[:, None] / interval
    height = _without_gaps(window_mean(profiles.height, windows))
    by_level = (
        height,
        mean_speed,
        heading,
        spread(speed - mean_speed[member], profiles.speed_std),
        spread(wrap_180(direction - heading[member]), profiles.direction_std),
        window_mean(kept(profiles.flagged), windows) > 0,
        window_mean(measured, windows) * window_count(measured, windows),
    )
    upward = np.argsort(height, axis=1)
    return Intervals(
        begin,
        window_count(np.fmax.reduce(speed, axis=1), windows),
        *(np.take_along_axis(array, upward, 1) for array in by_level),
        **mean_positions(profiles.lat, profiles.lon, profiles.alt, windows),
    )


def _without_gaps(height: Array) -> Array:
    """A level without wind may lack its height too; placing it lets the gap be seen."""
    index = np.arange(height.shape[1])
    for row in height:
        if (known := ~np.isnan(row)).any():
            row[:] = np.interp(index, index[known], row[known], left=np.nan, right=np.nan)
    return height


def _taken(profiles: Profiles, rows: Array) -> Profiles:
    return replace(profiles, **{name: getattr(profiles, name)[rows] for name in _ARRAYS})


def _joined(parts: list[Profiles]) -> Profiles:
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS
    }
    return _taken(replace(parts[0], **arrays), np.unique(arrays["time"], return_index=True)[1])
