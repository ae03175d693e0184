"""Quartiles of many series at once, from parts that are each sorted only once.

Overlapping windows share their parts, and sorting every window anew would take most of a run.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_SHARES = np.array([0.25, 0.5, 0.75])[:, None]
_MOST_PARTS = 5  # more are quicker sorted together


class Ordered(NamedTuple):
    values: Array  # (series, sample) increasing, with NaN last
    known: Array  # (series,) how many are not NaN


def ordered(values: Array) -> Ordered:
    """Of (sample, series) values, with at least one sample."""
    rows = values.T.copy()
    rows.sort()
    return Ordered(
        rows, np.where(np.isnan(rows[:, -1]), np.isnan(rows).argmax(axis=1), len(values))
    )


def quartiles(parts: Sequence[Ordered]) -> Array:
    """The (3, series) lower quartile, median and upper quartile of the parts together.

    The same as `numpy.nanquantile` gives; NaN for a series without a value.
    """
    if len(parts) > _MOST_PARTS:
        parts = [ordered(np.concatenate([part.values for part in parts], axis=1).T)]
    known = np.array([part.known for part in parts])
    place = _SHARES * np.maximum(known.sum(axis=0) - 1, 0)
    if len(parts) == 1:
        series = np.arange(known.shape[1])
        lower, upper = (
            parts[0].values[series, side(place).astype(int)] for side in (np.floor, np.ceil)
        )
        return np.asarray(lower + place % 1 * (upper - lower))
    values = np.concatenate([part.values.ravel() for part in parts])
    widths = np.repeat([part.values.shape[1] for part in parts], known.shape[1])
    starts = (np.cumsum(widths) - widths).reshape(known.shape)
    lower, upper = _at_rank(
        values, np.tile(starts, 3), np.tile(starts + known, 3), place.astype(int).ravel()
    ).reshape(2, *place.shape)
    return np.asarray(np.where(place % 1 > 0, lower + place % 1 * (upper - lower), lower))


def _at_rank(values: Array, start: Array, stop: Array, rank: Array) -> Array:
    """The values of this rank and the next, among the sorted runs `values[start:stop]`.

    `start` and `stop` are (run, series). Look equally far into each run: what lies up to the least
    of the values seen there is below the rank, and is dropped.
    """
    runs, series = len(start), np.arange(start.shape[1])

    def seen(index: Array) -> Array:
        found = values.take(index, mode="clip")
        found[index >= stop] = np.inf
        return found

    while rank.any():
        stride = (rank + (runs - 1)) // runs
        start[seen(start + (stride - 1)).argmin(axis=0), series] += stride
        rank = rank - stride
    heads = seen(start)
    start[heads.argmin(axis=0), series] += 1
    found = np.array([heads.min(axis=0), seen(start).min(axis=0)])
    return np.where(np.isinf(found), np.nan, found)
