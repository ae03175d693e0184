"""Quartiles of many series at once."""

import numpy as np

from vap.kernels import Array

_SHARES = np.array([0.25, 0.5, 0.75])[:, None]


def quartiles(values: Array) -> Array:
    """The (3, series) lower quartile, median and upper quartile of (sample, series) values.

    As `numpy.nanquantile` gives them, but by one sort, which is many times faster. There must be a
    sample; a series of NaN alone gives NaN.
    """
    ordered = values.T.copy()
    ordered.sort()
    last = np.full(len(ordered), len(values) - 1)
    gappy = np.isnan(ordered[:, -1])
    last[gappy] = np.maximum(np.isnan(ordered[gappy]).argmax(axis=1) - 1, 0)
    place, series = _SHARES * last, np.arange(len(ordered))
    lower, upper = (ordered[series, side(place).astype(int)] for side in (np.floor, np.ceil))
    return np.asarray(lower + place % 1 * (upper - lower))
