"""Sums and means over the neighbours of each (time, level) cell."""

from collections.abc import Iterator

import numpy as np

from vap.kernels import Array

NEIGHBOURING = 1900.0  # s; profiles further apart saw different weather


def sum_in_height(values: Array, height: Array, reach: float) -> Array:
    """The sum of `values` (..., level) within `reach` m, and at least over the next levels.

    `height` (level,) increases. `values` hold no NaN.
    """
    level = np.arange(len(height))
    first = np.minimum(np.searchsorted(height, height - reach), np.maximum(level - 1, 0))
    stop = np.maximum(np.searchsorted(height, height + reach, "right"), level + 2)
    running = np.zeros((*values.shape[:-1], len(height) + 1), np.float32)
    np.cumsum(values, axis=-1, out=running[..., 1:])
    return np.asarray(running[..., np.minimum(stop, len(height))] - running[..., first])


def sum_in_time(values: Array, time: Array, profiles: int) -> Array:
    """The sum of `values` (time, level) over so many neighbouring profiles on each side."""
    if not profiles:
        return values
    row = np.arange(len(time))
    first = np.maximum(np.searchsorted(time, time - NEIGHBOURING, "right"), row - profiles)
    stop = np.minimum(np.searchsorted(time, time + NEIGHBOURING), row + profiles + 1)
    running = np.zeros((len(time) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=running[1:])
    return np.asarray(running[stop] - running[first], np.float32)


def pairs_in_time(time: Array, profiles: int) -> Iterator[tuple[slice, slice, Array]]:
    """For each lag up to `profiles`: the earlier rows, the later, and which are neighbours."""
    for lag in range(1, min(profiles + 1, len(time))):
        near = time[lag:] - time[:-lag] < NEIGHBOURING
        yield slice(None, -lag), slice(lag, None), near[:, None]


def nearby_mean(values: Array, time: Array, height: Array, profiles: int, reach: float) -> Array:
    """The mean of `values` (time, level) over both neighbourhoods, without NaN; else NaN."""
    known = ~np.isnan(values)
    total, count = (
        sum_in_time(sum_in_height(part, height, reach), time, profiles)
        for part in (np.where(known, values, 0), known)
    )
    return np.asarray(total / np.where(count > 0, count, np.nan))
