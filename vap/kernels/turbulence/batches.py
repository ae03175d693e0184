"""A stare reduced to sums over batches of rays, from which any window's moments follow.

Windows overlap, so each ray is summed once, and each window adds up the sums. Velocities are
(ray, gate) in m/s, with NaN for missing; times are s, and increase.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.turbulence.lag_zero import lag_sums

_LEAST_SPIKE = 1.0  # m/s
_SPIKE = 4.0  # interquartile ranges: 5.4 standard deviations of a Gaussian


class Batches(NamedTuple):
    """Each (term, batch, gate)."""

    powers: Array  # the sums of the velocity to the powers 0 to 4
    changes: Array  # by lag: the sums of half the squared change
    pairs: Array  # by lag: how many changes those are


def without_spikes(velocity: Array, quartiles: Array) -> Array:
    """With NaN for false peaks of a spectrum: far from the median, and unlike the rays around.

    One in a thousand would make the skewness and kurtosis its own. `quartiles` is (3, gate).
    """
    lower, median, upper = quartiles.astype(velocity.dtype)
    limit = np.maximum(_SPIKE * (upper - lower), _LEAST_SPIKE)
    is_far = (velocity > median + limit) | (velocity < median - limit)
    ray, gate = np.divmod(np.flatnonzero(is_far), velocity.shape[1])
    if not len(ray):
        return velocity
    value, around = velocity[ray, gate, None], ray[:, None] + np.array([-2, -1, 1, 2])
    others = velocity[np.clip(around, 0, len(velocity) - 1), gate[:, None]]
    others[(around < 0) | (around >= len(velocity))] = np.nan
    is_spike = ~(np.abs(others - value) < np.abs(value - median[gate, None]) / 2).any(axis=1)
    cleaned = velocity.copy()
    cleaned[ray[is_spike], gate[is_spike]] = np.nan
    return cleaned


def even_batches(sizes: Array, count: int) -> Array:
    """(batch, item): 1 where an item is in a batch, for consecutive items of these `sizes`."""
    batch = (np.cumsum(sizes) - sizes / 2) * count // sizes.sum()
    return np.asarray(batch == np.unique(batch)[:, None], np.float32)


def batch_sums(
    time: Array, velocity: Array, centre: Array, step: float, lags: Sequence[int], batches: Array
) -> Batches:
    """`centre` (gate,) is near the mean, so that single precision keeps the higher powers.

    It is NaN at gates without a sample. `batches` is as `even_batches` gives it.
    """
    used = np.flatnonzero(~np.isnan(centre)).max(initial=0) + 1  # most gates are above the signal
    sums = np.zeros((5 + 2 * len(lags), len(batches), len(centre)))
    centre = np.nan_to_num(centre[:used]).astype(np.float32)
    departure = velocity[:, :used] - centre
    lacking = np.isnan(departure)
    known = (~lacking).astype(np.float32)
    np.copyto(departure, 0, where=lacking)
    square = departure * departure
    terms = (known, departure, square, square * departure, square * square)
    powers = np.array([batches @ term for term in terms], np.float64)
    by_lag = lag_sums(time, departure, known, step, lags, batches)
    sums[..., :used] = np.concatenate([shifted(powers, centre), *by_lag])
    return Batches(*np.split(sums, [len(terms), len(terms) + len(lags)]))


def shifted(powers: Array, shift: Array) -> Array:
    """From the sums of x to the powers 0, 1, 2 and so on, those of x + `shift`."""
    result = powers.copy()
    for lowest in range(1, len(powers)):  # the binomial theorem, as Pascal's triangle builds it
        result[lowest:] += shift * result[lowest - 1 : -1]
    return result
