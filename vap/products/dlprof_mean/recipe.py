"""One profile for each interval that holds a slant ray."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.tilt import spoils_w
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.geometry.heights import even_heights
from vap.kernels.series.windows import Windows, time_windows, window_mean
from vap.products.dlprof_mean.samples import pooled
from vap.products.dlprof_mean.scans import Schedule, day_schedule, read_gates
from vap.products.dlprof_mean.turbulence import beam_statistics, scan_statistics, with_inflation
from vap.products.dlprof_mean.wind import interval_wind, with_errors
from vap.products.steps.day import Day
from vap.products.steps.no_winds import WindWatch
from vap.products.steps.profile.ray_facts import stated_tilt
from vap.products.steps.rays.day_rays import mean_positions, settled_position, suspect_range

_GPS_WANDER = 0.002  # degrees


def build(day: Day) -> Iterator[Values]:
    settings, interval = day.settings, day.settings["interval"]
    gates = read_gates(day)
    schedule = day_schedule(day, gates)
    if schedule is None:
        return
    rays, step = schedule.rays, settings["height_step"]
    lowest = step if settings["min_height"] is None else settings["min_height"]
    heights = even_heights(lowest, max(settings["max_height"], lowest), step)
    begin = np.unique(rays.time // interval) * interval
    time, intervals = begin + interval / 2, time_windows(rays.time, begin, begin + interval)
    found = []
    for start, stop in zip(*intervals, strict=True):
        part = schedule.take(slice(start, stop))
        part = part._replace(rays=gates.restored(part.rays))
        found.append(_interval(part, heights, settings))
    values = with_errors(_stacked(found), time, heights, settings)
    values = with_inflation(values, time, heights)
    values["flags"] |= _instrument_flags(rays, intervals, values)
    values |= {
        "time": time,
        "time_bounds": np.column_stack([begin, begin + interval]),
        "height": heights,
        "nbeams": intervals.size,
    }
    winds = WindWatch(day)
    winds.add(values, part.rays)
    winds.report()
    _note_sparse_scans(day, values)
    yield values | settled_position(day, mean_positions(rays.lat, rays.lon, rays.alt, intervals))


def _note_sparse_scans(day: Day, values: Values) -> None:
    """A common schedule, a short scan between long stares, leaves no mean unflagged."""
    found = np.isfinite(values["wind_speed"])
    if found.any() and values["flags"]["low_coverage"][found].all():
        day.note(
            "the scans fill too little of each interval, so every wind is flagged low_coverage;"
            " dlprof-wind suits single scans, or see the settings interval and min_coverage"
        )


def _interval(schedule: Schedule, heights: Array, settings: Mapping[str, Any]) -> Values:
    pool = pooled(schedule, heights, settings)
    values = interval_wind(schedule, pool, settings)
    for statistics in scan_statistics, beam_statistics:
        more = statistics(schedule, pool, values["fit"], settings)
        values |= more | {"flags": values["flags"] | more["flags"]}
    return values


def _stacked(parts: Sequence[Any]) -> Any:
    """Like dictionaries, tuples or (..., level) arrays as one, by (..., time, level)."""
    first = parts[0]
    if isinstance(first, dict):
        return {name: _stacked([part[name] for part in parts]) for name in first}
    if isinstance(first, tuple):
        return type(first)(*map(_stacked, zip(*parts, strict=True)))
    return np.stack(parts, axis=-2)


def _instrument_flags(rays: Rays, intervals: Windows, values: Values) -> dict[str, Array]:
    uncorrected = np.nan_to_num(rays.extras.get(UNCORRECTED_PLATFORM, np.zeros(len(rays))))
    first, last = intervals.start, intervals.stop - 1
    moved = np.hypot(rays.lat[last] - rays.lat[first], wrap_180(rays.lon[last] - rays.lon[first]))
    under_way = (moved > _GPS_WANDER) & (not rays.instrument.motion_corrected)
    tilt = stated_tilt(rays, intervals)[:, None]
    return {
        "suspect_range": suspect_range(rays, intervals),
        "tilt": spoils_w(tilt, values["wind_speed"], values["w_error"]),
        "uncorrected_platform": (window_mean(uncorrected, intervals) > 0) | under_way,
    }
