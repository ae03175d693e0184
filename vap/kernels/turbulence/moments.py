"""The variance, skewness and kurtosis of the air's motion, from velocities that also hold noise.

After Lenschow et al. (2000): noise is independent from ray to ray and of the air, and symmetric.
For the kurtosis it is also taken to be Gaussian. Velocities are (ray, gate) in m/s, positive up,
with NaN for missing; times are s, and increase.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.turbulence.lag_zero import (
    LAGS,
    TO_LAG_ZERO,
    Sums,
    batch_totals,
    half_squared_changes,
)

_BATCH = 60.0  # s: longer than most eddies take to pass
_LEAST_BATCHES = 8
_EXTENSION_ERROR = 0.03  # of the variance: how far TO_LAG_ZERO misses, from one sky to another
_FORGOTTEN = 0.35  # covariance at lag 2 over that at lag 1, below which TO_LAG_ZERO does not hold
_LEAST_SPIKE = 1.0  # m/s
_SPIKE = 4.0  # interquartile ranges: 5.4 standard deviations of a Gaussian


class Moments(NamedTuple):
    """Each (gate,). No trend is removed."""

    variance: Array  # m²/s². Chance can make it negative, where noise is nearly all.
    error: Array  # of the variance: one standard deviation, from sampling and noise
    noise: Array  # m²/s²
    skewness: Array  # these two are NaN where the noise is all
    kurtosis: Array  # 3 for a Gaussian
    semivariances: Array  # (lag, gate) at LAGS, with the noise
    is_unresolved: Array  # the eddies pass too fast for the extension to lag zero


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


def moments(time: Array, velocity: Array, step: float, part_noise: bool = True) -> Moments:
    """Of rays `step` s apart, with gaps. Without `part_noise`, noise counts as the air's motion.

    The error comes from the scatter of the estimate among the series' minutes, so it holds the
    sampling of the eddies and the noise alike, whatever their distribution.
    """
    size = max(min(round(_BATCH / step), len(time) // _LEAST_BATCHES), 1)
    lacking = np.isnan(velocity)
    samples = batch_totals(~lacking, size, np.int32)
    departure = velocity.copy()
    np.copyto(departure, 0, where=lacking)
    values = Sums(batch_totals(departure, size), samples)
    departure -= values.mean().astype(velocity.dtype)
    np.copyto(departure, 0, where=lacking)
    square = departure * departure
    squares = Sums(batch_totals(square, size), samples)
    count = np.maximum(samples.sum(axis=0), 1)
    third, fourth = (np.einsum("rg,rg->g", square, other) / count for other in (departure, square))

    total, shares = squares.mean(), _shares_of_error(squares)
    noise, halves = np.zeros(len(total)), np.full((len(LAGS), len(total)), np.nan)
    if part_noise:
        changes = [half_squared_changes(time, velocity, step, lag, size) for lag in LAGS]
        halves = np.array([each.mean() for each in changes])
        noise = TO_LAG_ZERO @ halves
        for weight, each in zip(TO_LAG_ZERO, changes, strict=True):
            shares -= weight * _shares_of_error(each)
    # The series' own mean holds a little of the air's variance: the more, the longer the eddies.
    variance = total - noise + _standard_error(_shares_of_error(values), samples) ** 2
    error = _standard_error(shares, samples)
    # A series that chanced on weak eddies also shows too small a scatter.
    error *= 1 + error / np.maximum(total + error, 1e-12)
    air = np.where((variance > 0) & (total > noise), np.minimum(total - noise, total), np.nan)
    noise = np.maximum(noise, 0)
    first, second = total - halves[:2]
    chance = 2 * total / np.sqrt(count)  # what two standard deviations of a covariance come to
    return Moments(
        variance,
        np.hypot(error, _EXTENSION_ERROR * variance),
        noise,
        third / air**1.5,
        (fourth - 6 * air * noise - 3 * noise**2) / air**2,
        halves,
        (first > 2 * chance) & (second + chance < _FORGOTTEN * first),
    )


def _shares_of_error(sums: Sums) -> Array:
    """(batch, gate): how far each batch draws the mean from what the others give."""
    count = np.maximum(sums.samples.sum(axis=0), 1)
    return np.asarray((sums.total - sums.samples * sums.mean()) / count)


def _standard_error(shares: Array, samples: Array) -> Array:
    """An eddy may lie across two batches, so neighbours' products count too (Bartlett's window)."""
    batches = np.maximum((samples > 0).sum(axis=0), 3)
    spread = (shares * shares).sum(axis=0) + np.maximum((shares[1:] * shares[:-1]).sum(axis=0), 0)
    return np.asarray(np.sqrt(spread * batches / (batches - 2)))
