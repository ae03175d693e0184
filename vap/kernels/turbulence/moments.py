"""The variance, skewness and kurtosis of the air's motion, from velocities that also hold noise.

After Lenschow et al. (2000): noise is independent from ray to ray and of the air, and symmetric.
For the kurtosis it is also taken to be Gaussian. Velocities are m/s, positive up.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.turbulence.batches import Batches, shifted
from vap.kernels.turbulence.lag_zero import LAGS, TO_LAG_ZERO

_EXTENSION_ERROR = 0.03  # of the variance: how far TO_LAG_ZERO misses, from one sky to another
_MARGINS = np.array([[2.0], [0.5]])  # in errors: for one gate, and for three together
# A series that chanced on weak eddies also shows too small a scatter. As with Student's t, the
# allowance goes as one over their number, which the relative error tells. Set by simulation.
_FEW_EDDIES = 14.0
_FORGOTTEN = 0.35  # covariance at lag 2 over that at lag 1, below which TO_LAG_ZERO does not hold


class Moments(NamedTuple):
    """Each (gate,). No trend is removed."""

    variance: Array  # m²/s². Chance can make it negative, where noise is nearly all.
    error: Array  # of the variance: one standard deviation, from sampling and noise
    noise: Array  # m²/s²
    skewness: Array  # these two are NaN where the noise is all
    kurtosis: Array  # 3 for a Gaussian
    is_unresolved: Array  # the eddies pass too fast for the extension to lag zero


def semivariances(sums: Batches) -> Array:
    """(lag, gate), with the noise; NaN without a pair."""
    pairs = sums.pairs.sum(axis=1)
    return np.asarray(sums.changes.sum(axis=1) / np.where(pairs, pairs, np.nan))


def moments(sums: Batches, part_noise: bool = True) -> Moments:
    """Of gates that have samples. Without `part_noise`, noise counts as the air's motion.

    The first lags of `sums` are LAGS. The error comes from the scatter of the estimate among the
    batches, which should outlast the eddies. So it holds the sampling of the eddies and the noise
    alike, whatever their distribution.
    """
    samples, values = sums.powers[:2]
    count = samples.sum(axis=0)
    mean = values.sum(axis=0) / count
    total, third, fourth = shifted(sums.powers.sum(axis=1), -mean)[2:] / count
    squares = sums.powers[2] - 2 * mean * values + mean**2 * samples
    # How far each batch draws an estimate from what the others give.
    pulls = (squares - samples * total) / count
    noise, halves = np.zeros(len(count)), semivariances(sums)[: len(LAGS)]
    if part_noise:
        changes, pairs = sums.changes[: len(LAGS)], sums.pairs[: len(LAGS)]
        noise = TO_LAG_ZERO @ halves
        weights = TO_LAG_ZERO[:, None] / np.maximum(pairs.sum(axis=1), 1)
        pulls -= (weights[:, None] * (changes - pairs * halves[:, None])).sum(axis=0)
    # The series' own mean holds a little of the air's variance: the more, the longer the eddies.
    variance = total - noise + _standard_error((values - samples * mean) / count, samples) ** 2
    error = _standard_error(pulls, samples)
    error *= 1 + _FEW_EDDIES * (error / np.maximum(total + error, 1e-12)) ** 2
    noise = np.maximum(noise, 0)
    air = np.where(total - noise > 1e-10, total - noise, np.nan)
    return Moments(
        variance,
        np.hypot(error, _EXTENSION_ERROR * variance),
        noise,
        third / air**1.5,
        (fourth - 6 * air * noise - 3 * noise**2) / air**2,
        _is_unresolved(total - halves[0], total - halves[1], total / np.sqrt(count)),
    )


def _is_unresolved(first: Array, second: Array, error: Array) -> Array:
    """By the covariances at two lags, and their error: of a gate, or of it and its neighbours."""
    own = np.array([first, second, error])
    padded = np.pad(own, ((0, 0), (1, 1)), "edge")
    pooled = padded[:, :-2] + own + padded[:, 2:]
    pooled[2] /= np.sqrt(2)  # neighbours share some of their eddies
    first, second, error = np.stack([own, pooled], axis=1)
    is_forgotten = second + _MARGINS * error < _FORGOTTEN * first
    return np.asarray(((first > 4 * error) & is_forgotten).any(axis=0))


def _standard_error(pulls: Array, samples: Array) -> Array:
    """An eddy may lie across two batches, so neighbours' products count too (Bartlett's window)."""
    batches = np.maximum((samples > 0).sum(axis=0), 3)
    spread = (pulls * pulls).sum(axis=0) + np.maximum((pulls[1:] * pulls[:-1]).sum(axis=0), 0)
    return np.asarray(np.sqrt(spread * batches / (batches - 2)))
