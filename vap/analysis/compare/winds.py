"""The profiles of many product files, as one series."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.winds.profiles import Profiles
from vap.analysis.inputs import read_each
from vap.errors import UsageError, VapError
from vap.kernels import Array
from vap.kernels.comparison.resampling import typical
from vap.products.steps.day import Data

log = logging.getLogger("vap")

_SAME_LEVEL = 2.0  # m at most, between the heights that one level has in different files
_FIELDS = ("height", "speed", "direction", "speed_error", "direction_error", "flagged")


@dataclass(frozen=True)
class Winds:
    """As `Profiles`, in order of time. The height is NaN where a file lacks the level."""

    name: str
    is_interval_mean: bool
    time: Array
    duration: Array
    alt: Array
    levels: Array  # (level,) the usual height of each, rising
    height: Array
    speed: Array
    direction: Array
    speed_error: Array
    direction_error: Array
    flagged: Array  # 1 or 0
    instrument_height: float = np.nan  # m above the ground, if the files say
    assumed: tuple[str, ...] = ()
    is_vector_mean: bool = False
    delay: Array | None = None

    def take(self, rows: Array | slice, levels: slice = slice(None)) -> "Winds":
        changes: dict[str, Any] = {k: getattr(self, k)[rows] for k in ("time", "duration", "alt")}
        for key in (*_FIELDS, "delay"):
            if (values := getattr(self, key)) is not None:
                changes[key] = values[rows, levels]
        return replace(self, levels=self.levels[levels], **changes)

    def level(self, index: int) -> "Winds":
        """One level, at the times at which it was itself measured."""
        one = self.take(slice(None), slice(index, index + 1))
        if one.delay is None:
            return one
        one = replace(one, time=one.time + np.nan_to_num(one.delay[:, 0]), delay=None)
        return one.take(np.argsort(one.time, kind="stable"))

    @property
    def is_scalar_mean(self) -> bool:
        return self.is_interval_mean and not self.is_vector_mean


class Screening(NamedTuple):
    """What becomes of doubtful winds, on both sides."""

    keep_flagged: bool = True
    min_availability: float = 80.0  # %; a profiling lidar's mean of fewer samples is flagged


def read_all(paths: Sequence[Path], reader: Callable[[Path], Data]) -> Iterator[tuple[Path, Data]]:
    """As `read_each`, but a lone file's fault is the error itself."""
    if not paths:
        raise VapError("the folder holds no files")
    if len(paths) > 1:
        return read_each(paths, reader)
    data = reader(paths[0])
    return read_each(paths, lambda _: data)


def join_profiles(
    files: Iterable[tuple[Path, Profiles]], screening: Screening, top: float = np.inf
) -> Winds:
    """Levels that are not needed to reach `top` are dropped file by file, to save memory."""
    parts, names, is_mean = [], {}, False
    assumed: dict[str, None] = {}
    lift = np.nan
    for path, profiles in files:
        if profiles.datastream != path.name:
            names[profiles.datastream] = path
        is_mean |= profiles.is_interval_mean
        assumed |= dict.fromkeys(profiles.assumed)
        lift = profiles.instrument_height if np.isnan(lift) else lift
        flagged = profiles.flagged | (profiles.availability < screening.min_availability)
        # If the lidar was raised between files, heights count from where it first stood.
        height = profiles.height + float(np.nan_to_num(profiles.instrument_height - lift))
        parts.append(_trimmed(replace(profiles, flagged=flagged, height=height), top))
    if len(names) > 1:
        raise UsageError(f"the files are of several products ({', '.join(names)}); give one")
    name = next(iter(names), path.name)
    _borrow_levels(parts)
    levels, edges = _common_levels([part["levels"] for part in parts])
    if not levels.size:
        raise VapError(f"{name} has no heights")
    every_time = np.concatenate([part["time"] for part in parts])
    time, first, row = np.unique(every_time, return_index=True, return_inverse=True)
    if repeated := len(every_time) - len(time):
        log.warning("%s: %d profiles are given more than once, and count once", name, repeated)
    by_time = {key: np.concatenate([p[key] for p in parts])[first] for key in ("duration", "alt")}
    keys = _FIELDS if profiles.delay is None else (*_FIELDS, "delay")
    fields = {key: np.full((len(time), len(levels)), np.nan, np.float32) for key in keys}
    stop = len(every_time)
    while parts:  # from the last, so that the first of repeated profiles stays
        part = parts.pop()
        rows, stop = row[stop - len(part["time"]) : stop], stop - len(part["time"])
        known = ~np.isnan(part["levels"])
        part["height"] = np.where(np.isnan(part["height"]), part["levels"], part["height"])
        place = np.ix_(rows, np.searchsorted(edges, part["levels"][known]))
        for key, values in fields.items():
            values[rows] = np.nan
            values[place] = part[key][:, known]
    if not screening.keep_flagged:
        for key in ("speed", "direction"):
            fields[key][fields["flagged"] > 0] = np.nan
    arrays: dict[str, Any] = {"time": time, "levels": levels} | by_time | fields
    return Winds(
        name,
        is_mean,
        instrument_height=lift,
        assumed=tuple(assumed),
        is_vector_mean=profiles.is_vector_mean,
        **arrays,
    )


def _trimmed(profiles: Profiles, top: float) -> dict[str, Array]:
    levels = typical(profiles.height)
    lowest = np.fmin.reduce(profiles.height, axis=0)
    needed = ~(lowest > np.min(lowest[lowest >= top], initial=np.inf))
    part = {key: getattr(profiles, key)[:, needed] for key in _FIELDS}
    part["delay"] = (
        np.zeros((1, needed.sum())) if profiles.delay is None else profiles.delay[:, needed]
    )
    part |= {key: getattr(profiles, key) for key in ("time", "duration", "alt")}
    return part | {"levels": levels[needed], "gates": np.flatnonzero(needed)}


def _borrow_levels(parts: list[dict[str, Array]]) -> None:
    """A buoy's gate has no height on a day without signal, yet that day counts for recovery."""
    usual = {
        gate: level
        for part in parts
        for gate, level in zip(part["gates"], part["levels"], strict=True)
        if not np.isnan(level)
    }
    for part in parts:
        for index in np.flatnonzero(np.isnan(part["levels"])):
            part["levels"][index] = usual.get(part["gates"][index], np.nan)


def _common_levels(axes: list[Array]) -> tuple[Array, Array]:
    """The levels of all files, those that nearly agree as one, and the heights that part them."""
    axes = [np.unique(axis[~np.isnan(axis)]) for axis in axes]
    finest = min(np.diff(axis).min(initial=np.inf) for axis in axes)
    heights = np.sort(np.concatenate(axes)).astype(np.float64)
    groups, tolerance = [], min(finest / 2.5, _SAME_LEVEL)
    while heights.size:
        count = np.searchsorted(heights, heights[0] + tolerance, side="right")
        group, heights = np.split(heights, [count])
        groups.append(group)
    return np.array([np.median(g) for g in groups]), np.array([g[-1] for g in groups[:-1]])
