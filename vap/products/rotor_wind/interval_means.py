"""A day's wind profiles as means and standard deviations over equal intervals."""

from typing import NamedTuple

import numpy as np

from ingest.winds.profiles import Profiles
from vap.dates import DAY
from vap.kernels import Array
from vap.kernels.comparison.resampling import mean_direction
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.series.windows import time_windows, window_count, window_mean
from vap.products.steps.rays.day_rays import mean_positions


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
