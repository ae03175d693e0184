"""The variance of radial velocities as observed over neighbouring scans and gates.

The scheme is that of Newsom et al. (2017): three scans by three gates for each beam. It departs
from a plain variance of the nine in three ways, all because the nine are far from independent.
"""

from collections.abc import Iterable

import numpy as np

from vap.kernels import Array

_SAME_WAY = np.cos(np.radians(15))  # beams of two scans that are nearer than this are compared
_NOISIER = 9.0  # times the median variance: chance seldom takes a beam of the common kind so far
_LEAST_VARIANCE = 1e-4  # (m/s)^2


def observed_variance(
    pointing: Array, velocity: Array, wind: Array, neighbours: Iterable[tuple[Array, Array]]
) -> Array:
    """Each sample's variance in (m/s)^2; NaN at gates that have no neighbouring scan.

    `pointing` is (scan, beam, 3) and `velocity` (scan, beam, gate), NaN where unusable. Each of
    `neighbours` is such a pair for the scans before, or after. `wind` (scan, 3, gate) allows for
    beams that do not point quite alike, as on a ship.

    Each gate's variance is taken about its own mean, and the three are pooled. About a common mean
    the shear would count as error, and eddies that span the three gates would count too little.
    """
    scan = np.arange(len(velocity))[:, None]
    total, squares, freedom = np.zeros((3, *velocity.shape), np.float32)
    for other_pointing, other_velocity in neighbours:
        cosines = pointing @ np.swapaxes(other_pointing, 1, 2)
        match = scan, cosines.argmax(axis=2)
        change = other_velocity[match] - velocity - (other_pointing[match] - pointing) @ wind
        known = np.isfinite(change) & (cosines.max(axis=2) > _SAME_WAY)[..., None]
        change = np.where(known, change, 0)
        total += change
        squares += change * change
        freedom += known
    squares = _over_three_gates(squares - total * total / (freedom + 1))
    freedom = _over_three_gates(freedom)
    usable = np.isfinite(velocity) & (freedom > 0)
    return np.maximum(_pooled(squares, np.where(usable, freedom, np.nan)), _LEAST_VARIANCE)


def _over_three_gates(values: Array) -> Array:
    total = values.copy()
    total[..., 1:] += values[..., :-1]
    total[..., :-1] += values[..., 1:]
    return total


def _pooled(squares: Array, freedom: Array) -> Array:
    """One variance for all the beams of a gate, but for those that are plainly noisier.

    A beam's own has two to six degrees of freedom. Weights from it would favour the beams that
    were quiet by chance, which makes the wind worse and its error smaller.
    """
    own = squares / freedom
    middle = np.isfinite(own).sum(axis=1, keepdims=True) // 2
    noisier = own > _NOISIER * np.take_along_axis(np.sort(own, axis=1), middle, axis=1)
    alike = np.isfinite(own) & ~noisier
    total = np.where(alike, freedom, 0).sum(axis=1, keepdims=True)
    common = np.where(alike, squares, 0).sum(axis=1, keepdims=True) / np.where(total, total, np.nan)
    # The estimate is itself uncertain, so errors divided by it follow Student's t. This gives them
    # unit variance. The three gates count as one, since the same eddies fill them.
    independent = np.maximum(total / 3, 4)
    return np.where(noisier, own, common * independent / (independent - 2))
