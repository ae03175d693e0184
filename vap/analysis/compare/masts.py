"""A mast's files as one series: repeats merged, and the upwind boom chosen at each level."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ingest.errors import InputError
from ingest.winds.reference import Mast, Sensor
from vap.analysis.compare.series import Series
from vap.errors import UsageError
from vap.kernels import Array
from vap.kernels.comparison.resampling import mean_direction, mean_speed, upwind
from vap.kernels.series.windows import time_windows

log = logging.getLogger("vap")


def thinned(mast: Mast, scalar: bool) -> Mast:
    """Means over each second, which keep months of a sonic within memory."""
    if not 0 < mast.interval < 1:
        return mast
    order = np.argsort(mast.time)[: np.isfinite(mast.time).sum()]
    seconds = np.unique(np.floor(mast.time[order]))
    windows = time_windows(mast.time[order], seconds, seconds + 1)

    def beside(sensor: Sensor, others: list[Sensor]) -> Array:
        partner = min(others, key=lambda o: (abs(o.height - sensor.height), o.name != sensor.name))
        return partner.values[order, None]

    speeds, directions = [], []
    for cup in mast.speeds:
        heading = beside(cup, mast.directions) if mast.directions and not scalar else None
        mean = mean_speed(cup.values[order, None], heading, windows)
        speeds.append(cup._replace(values=mean[:, 0].astype(np.float32)))
    for vane in mast.directions:
        mean = mean_direction(beside(vane, mast.speeds), vane.values[order, None], windows)
        directions.append(vane._replace(values=mean[:, 0].astype(np.float32)))
    assumed = (*mast.assumed, "the samples are first averaged over each second, to save memory")
    return replace(
        mast, time=seconds + 0.5, interval=1, speeds=speeds, directions=directions, assumed=assumed
    )


def from_masts(files: list[tuple[Path, Mast]]) -> tuple[Series, list[str]]:
    masts = [mast for _, mast in files]
    path, longest = max(files, key=lambda file: len(file[1].time))
    for other, mast in files:
        if len(mast.time) > 3 and not np.isclose(mast.interval, longest.interval, rtol=0.2):
            raise UsageError(
                f"{path} has a row every {longest.interval:g} s and {other} every"
                f" {mast.interval:g} s; compare with one at a time"
            )
    time = np.unique(np.concatenate([mast.time for mast in masts]))
    time = time[~np.isnan(time)]
    oriented = any(mast.oriented and mast.directions for mast in masts)
    cups, clashes = _merged(time, [(mast.time, mast.speeds) for mast in masts])
    vanes, _ = _merged(time, [(m.time, m.directions) for m in masts if m.oriented == oriented])
    cups, vanes = _living(cups), _living(vanes)
    if not cups:
        raise InputError(path, "holds no valid wind speed")
    oriented &= bool(vanes)
    if clashes:
        log.warning(
            "%s: %d times occur again with other speeds, and the first is used; if the clock"
            " is local, give --time-zone",
            path if len(files) == 1 else "the reference",
            clashes,
        )
    doubts = {doubt: own for own, mast in reversed(files) for doubt in mast.doubts}
    for doubt, own in doubts.items():
        log.warning("%s: %s", own, doubt)
    compass = vanes if oriented else []
    series = Series(
        time,
        longest.interval,
        longest.interval,
        *_by_level(cups, compass, len(time)),
        *_by_level(vanes, compass, len(time), circular=True),
        oriented,
        longest.alt,
    )
    assumed = list(dict.fromkeys(line for mast in masts for line in mast.assumed))
    return series, [*assumed, *doubts, *_boom_notes(cups, oriented)]


def _merged(time: Array, files: list[tuple[Array, list[Sensor]]]) -> tuple[list[Sensor], int]:
    """Each sensor on the common times, and how many of those come with differing values."""
    merged: dict[tuple[str, float, int], Sensor] = {}
    clashes = np.zeros(len(time), bool)
    for own_time, sensors in reversed(files):  # backward, so that the first of repeats stays
        seen: Counter[tuple[str, float]] = Counter()
        every_row = np.searchsorted(time, own_time)
        for sensor in sensors:
            seen[sensor[:2]] += 1
            key = (sensor.name, sensor.height, seen[sensor[:2]])
            if key not in merged:
                merged[key] = sensor._replace(values=np.full(len(time), np.nan, np.float32))
            known = np.flatnonzero(~np.isnan(own_time + sensor.values))[::-1]
            rows, new, values = every_row[known], sensor.values[known], merged[key].values
            old = values[rows]
            values[rows] = new
            clashes[rows[(np.abs(old - new) > 0.01) | (np.abs(values[rows] - new) > 0.01)]] = True
    return list(merged.values()), int(clashes.sum())


def _living(sensors: list[Sensor]) -> list[Sensor]:
    """Without the levels that never have a value, which would blank the heights around them."""
    heights = {sensor.height for sensor in sensors if not np.isnan(sensor.values).all()}
    if dead := [f"{s.name} at {s.height:g} m" for s in sensors if s.height not in heights]:
        log.warning("the reference has no valid value of %s", ", ".join(dead))
    return [sensor for sensor in sensors if sensor.height in heights]


def _levels(sensors: list[Sensor]) -> dict[float, list[Sensor]]:
    heights = sorted({sensor.height for sensor in sensors})
    return {height: [s for s in sensors if s.height == height] for height in heights}


def _by_level(
    sensors: list[Sensor], vanes: list[Sensor], count: int, circular: bool = False
) -> tuple[Array, Array]:
    """The heights, and the values (time, level) of the upwind boom at each."""
    levels = _levels(sensors)
    values = np.empty((count, len(levels)), np.float32)
    for index, (height, twins) in enumerate(levels.items()):
        if len(twins) == 1:
            values[:, index] = twins[0].values
        else:
            values[:, index] = _upwind(twins, _wind_near(height, vanes, count), circular)
    return np.array(list(levels)), values


def _upwind(twins: list[Sensor], wind: Array, circular: bool) -> Array:
    values, booms = np.array([s.values for s in twins]), np.array([s.boom for s in twins])
    return upwind(values, booms, wind, circular=circular)


def _wind_near(height: float, vanes: list[Sensor], count: int) -> Array:
    """The direction at the nearest level that has one at the time."""
    wind = unknown = np.full(count, np.nan, np.float32)
    for _, twins in sorted(_levels(vanes).items(), key=lambda level: abs(level[0] - height)):
        if np.isnan(wind).any():
            wind = np.where(np.isnan(wind), _upwind(twins, unknown, circular=True), wind)
    return wind


def _boom_notes(cups: list[Sensor], oriented: bool) -> list[str]:
    notes: dict[str, list[str]] = {}
    for height, twins in _levels(cups).items():
        if len(twins) > 1:
            can_tell = oriented and not np.isnan([twin.boom for twin in twins]).any()
            rule = (
                "the upwind boom" if can_tell else "the sensors' mean, as none is known as upwind,"
            )
            notes.setdefault(rule, []).append(f"{height:g}")
    return [f"{rule} is used at {', '.join(heights)} m" for rule, heights in notes.items()]
