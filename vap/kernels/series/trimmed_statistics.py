"""Statistics of fast samples over averaging intervals, with the extremes trimmed off.

Samples lie side by side, as `by_interval` lays them: the last axis holds one interval's samples in
order of time, with NaN for those that are missing. An interval without a sample gives NaN.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.series.windows import Windows, padded_rows

_BLOCKS = 60  # in an interval: 10 s of 10 minutes, which evens out noise and waves
_LONGEST_LAG = 10  # blocks; one interval tells too little of longer ones


class Trim(NamedTuple):
    """Limits (..., 1) at a percentile and its complement, and the samples within them."""

    low: Array
    high: Array
    kept: Array


def by_interval(values: Array, intervals: Windows) -> Array:
    """(..., interval, slot) from (..., time)."""
    rows, real = padded_rows(intervals)
    laid = values.take(rows, axis=-1)
    laid[..., ~real] = np.nan
    return laid


def count(samples: Array) -> Array:
    return np.asarray(samples.shape[-1] - np.isnan(samples).sum(axis=-1, dtype=np.int32))


def mean(samples: Array, chosen: Array | None = None) -> Array:
    """The mean of the chosen samples, which must not be NaN; else of all that are there."""
    chosen = ~np.isnan(samples) if chosen is None else chosen
    return _ratio(np.where(chosen, samples, 0).sum(axis=-1), chosen.sum(axis=-1, dtype=np.int32))


def standard_deviation(samples: Array) -> Array:
    """With n - 1 degrees of freedom."""
    deviation = _deviations(samples)
    return np.asarray(np.sqrt(_ratio(np.vecdot(deviation, deviation), count(samples) - 1)))


def percentiles(samples: Array, *percents: float) -> list[Array]:
    """As `numpy.nanpercentile` gives them, but for all intervals at once."""
    ordered, last = np.sort(samples), np.maximum(count(samples)[..., None] - 1, 0)
    found = []
    for percent in percents:
        place = last * percent / 100
        below, above = (
            np.take_along_axis(ordered, rounded(place).astype(np.intp), axis=-1)[..., 0]
            for rounded in (np.floor, np.ceil)
        )
        found.append((below + (above - below) * (place[..., 0] % 1)).astype(samples.dtype))
    return found


def trim(samples: Array, percent: float) -> Trim:
    """Keep the samples from the `percent` percentile to the 100 - `percent`, both included."""
    low, high = (limit[..., None] for limit in percentiles(samples, percent, 100 - percent))
    kept = (samples >= low) & (samples <= high)
    # Two samples both lie outside any percentiles, and neither is more of an outlier.
    emptied = ~kept.any(axis=-1)
    kept[emptied] = ~np.isnan(samples[emptied])
    return Trim(low, high, kept)


def trimmed_mean_error(samples: Array, limits: Trim, percent: float) -> Array:
    """The standard error of the trimmed mean of correlated samples.

    A trimmed mean varies as the mean of the samples clipped to its limits, divided by the share
    kept (Tukey and McLaughlin's winsorized variance). The variance of that mean is the sum of the
    covariances of all pairs of samples. They are summed by blocks, out to and with the first lag at
    which they are not positive. Removing the interval's own mean lowers each covariance by the
    variance sought, so the pairs that were summed are taken out of the divisor. The result is never
    below that for independent samples.
    """
    deviation = _deviations(np.minimum(np.maximum(samples, limits.low), limits.high))
    starts = np.arange(0, samples.shape[-1], max(samples.shape[-1] // _BLOCKS, 1))
    sums = np.add.reduceat(deviation, starts, axis=-1)
    sizes = np.add.reduceat((~np.isnan(samples)).astype(np.float32), starts, axis=-1)
    covariance, pairs = np.vecdot(sums, sums), np.vecdot(sizes, sizes)
    correlated = np.ones(covariance.shape, bool)
    for lag in range(1, min(len(starts) // 3, _LONGEST_LAG) + 1):
        product = np.vecdot(sums[..., lag:], sums[..., :-lag])
        covariance += 2 * correlated * product
        pairs += 2 * correlated * np.vecdot(sizes[..., lag:], sizes[..., :-lag])
        correlated &= product > 0
    total = sizes.sum(axis=-1)
    independent = _ratio(np.vecdot(deviation, deviation), total * (total - 1))
    variance = np.fmax(_ratio(covariance, total * total - pairs), independent)
    return np.asarray(np.sqrt(variance) / (1 - percent / 50))


def direction_spread(u: Array, v: Array, mean_u: Array, mean_v: Array) -> Array:
    """The standard deviation in degrees of the samples' directions, taken around the mean's."""
    east, north = mean_u[..., None].astype(u.dtype), mean_v[..., None].astype(u.dtype)
    turn = np.arctan2(u * north - v * east, u * east + v * north)
    return np.asarray(np.degrees(standard_deviation(turn)))


def _deviations(samples: Array) -> Array:
    """From the interval's mean; zero where a sample is missing."""
    there = ~np.isnan(samples)
    return np.where(there, samples - mean(samples, there)[..., None].astype(samples.dtype), 0)


def _ratio(total: Array, number: Array) -> Array:
    return np.asarray(total / np.where(number > 0, number, np.nan))
