"""Bring a reference to a product's times and heights (DOE/SC-ARM-15-091, section 3).

Speeds are m/s, and directions are where the wind comes from, in degrees. Missing is NaN.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction, wrap_180, wrap_360
from vap.kernels.geometry.heights import brackets
from vap.kernels.series.windows import Windows, time_windows, window_mean

_WAKE = 120.0  # degrees between the wind and a boom, beyond which the mast may shelter it
_FAINT = 1e-3  # m/s: the weight of a direction without a speed, so that it counts only alone


def typical(values: Array) -> Array:
    """The median along the first axis, of what is known; NaN, and no warning, if nothing is."""
    unknown = np.isnan(values).all(axis=0)
    return np.where(unknown, np.nan, np.nanmedian(np.where(unknown, 0, values), axis=0))


def nearest_windows(time: Array, targets: Array, reach: Array | float) -> Windows:
    """The one sample nearest to each target, or none if it is over `reach` away.

    `time` is sorted. Of two equally near, the later is taken.
    """
    after = np.searchsorted(time, targets).clip(0, len(time) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(targets - time[before] < time[after] - targets, before, after)
    return Windows(nearest, nearest + (np.abs(time[nearest] - targets) <= reach))


def centred_windows(time: Array, interval: float, targets: Array, length: Array) -> Windows:
    """The samples whose middle lies in a window of `length` seconds around each target.

    Where there is none, as for a short scan beside 10-minute means, the sample whose `interval`
    holds the target.
    """
    inside = time_windows(time, targets - length / 2, targets + length / 2)
    holding = nearest_windows(time, targets, interval / 2)
    return Windows(*(np.where(inside.size > 0, a, b) for a, b in zip(inside, holding, strict=True)))


def mean_speed(speed: Array, direction: Array | None, windows: Windows) -> Array:
    """The length of the mean vector; without directions, the mean of the speeds."""
    scalar = window_mean(speed, windows)
    if direction is None:
        return scalar
    u, v = (window_mean(part, windows) for part in wind_components(speed, direction))
    of_those = window_mean(np.where(np.isnan(direction), np.nan, speed), windows)
    steadiness = np.hypot(u, v) / np.where(
        (of_those > 0) & (windows.size > 1)[:, None], of_those, np.nan
    )
    return np.asarray(scalar * np.nan_to_num(steadiness, nan=1.0))


def mean_direction(speed: Array, direction: Array, windows: Windows) -> Array:
    """The direction of the mean vector."""
    u, v = wind_components(np.fmax(speed, _FAINT), direction.astype(np.float64))
    return wind_direction(window_mean(u, windows), window_mean(v, windows))


def upwind(values: Array, booms: Array, direction: Array, *, circular: bool = False) -> Array:
    """One series from the sensors (boom, time) of a level: that of the boom most into the wind.

    `booms` are bearings from the mast. If the upwind sensor is missing, another stands in unless
    it is in the mast's wake. Where the direction or a bearing is unknown, the sensors' mean.
    """
    away = np.abs(wrap_180(direction - booms[:, None]))
    clear = ~np.isnan(values) & ((away <= _WAKE) | (away == away.min(axis=0)))
    best = np.where(clear, away, np.inf).min(axis=0)
    used = np.where(np.isnan(away).any(axis=0), ~np.isnan(values), clear & (away == best))
    count = used.sum(axis=0)
    if circular:
        u, v = (np.where(used, part, 0).sum(axis=0) for part in wind_components(1.0, values))
        return wind_direction(u, v)
    return np.asarray(np.where(used, values, 0).sum(axis=0) / np.where(count, count, np.nan))


def at_heights(
    levels: Array, values: Array, targets: Array, tolerance: float = 0, *, circular: bool = False
) -> Array:
    """Values (row, level) interpolated to `targets`; either kind of height may vary by row.

    A level of NaN height is passed over, but a missing value is never bridged. Up to `tolerance`
    metres beyond the outermost level its value holds. Directions go the shorter way round.
    """
    levels = np.broadcast_to(levels, values.shape).astype(np.float64)
    targets = np.broadcast_to(targets, (len(values), targets.shape[-1]))
    if np.isnan(levels).all():
        return np.full(targets.shape, np.nan)
    order = np.argsort(levels, axis=1)
    levels, values = (np.take_along_axis(each, order, 1) for each in (levels, values))
    held = np.clip(targets, levels[:, :1], np.fmax.reduce(levels, 1, keepdims=True))
    held[~(np.abs(held - targets) <= tolerance + 1e-3)] = np.nan
    # Stacked one above the other, the rows form one rising axis, which is searched at once.
    floors = (np.nanmax(levels) - np.nanmin(levels) + 1) * np.arange(len(values))[:, None]
    axis, first = np.unique((levels + floors)[~np.isnan(levels)], return_index=True)
    places = brackets(axis, (held + floors).ravel())
    lower, upper = places.ends(values[~np.isnan(levels)][first][None].astype(np.float64))
    result = places.blend(lower, lower + wrap_180(upper - lower) if circular else upper)
    return (wrap_360(result) if circular else result).reshape(targets.shape)
