"""A rough wind for each ring of a PPI that junk cannot bend, and the samples that stray from it.

`azimuth` is (beam,) in degrees. Velocities are (beam, gate) in m/s along the beam, positive away
and NaN where missing.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vap.kernels import Array
from vap.kernels.context.hard_targets import STILL
from vap.kernels.geometry.angles import beam_vectors

_TOLERANCE = 2.5  # m/s from the fit at which a sample has half its weight
_AROUND = (3, 5)  # beams and gates that may bear a sample out
_WITNESSES = 3  # among those
_USUAL = 6.0  # median departures from the rough wind: four standard deviations
_REACH = 2  # rings, over which those that are borne out speak for the others


def rough_radial(azimuth: Array, velocity: Array) -> Array:
    """What a uniform wind would give at each sample, by a robust fit to its ring and those near.

    A ring with few samples, or none, leans on the nearest that have more. Still samples count for
    nothing. The result is 0 if there are no others.
    """
    level = beam_vectors(azimuth, np.zeros(1))[:, :2]
    gates = velocity.shape[1]
    # Falls off fast enough to follow a jet, yet reaches across any gap.
    nearness = (1.0 + np.arange(1 - gates, gates) ** 2) ** -2
    moving = np.abs(velocity) > STILL
    values, weight = np.where(moving, velocity, 0.0), 1.0 * moving
    products = (level[:, :, None] * level[:, None]).reshape(-1, 4)
    for _ in range(4):
        sums = np.concatenate([products.T @ weight, level.T @ (weight * values)])
        pooled = np.transpose([np.convolve(nearness, row, "valid") for row in sums])
        inverse = np.linalg.pinv(pooled[:, :4].reshape(-1, 2, 2), 1e-4, hermitian=True)
        expected = level @ np.einsum("gij,gj->ig", inverse, pooled[:, 4:])
        weight = moving / (1 + ((values - expected) / _TOLERANCE) ** 4)
    return np.asarray(expected)


def find_strays(azimuth: Array, velocity: Array, least: float) -> Array:
    """Samples that nothing bears out, for beams in order of azimuth.

    Where the signal ends, a ring has so few samples that one of junk bends its fit and hides in
    the scatter that it makes. So a sample needs three neighbours within `least` m/s of it, or must
    fit the rough wind of those that have them, at most two rings away. Where most of a ring
    strays, the rest of it fits by chance, and strays too.
    """
    padding = [(size // 2, size // 2) for size in _AROUND]
    around = sliding_window_view(np.pad(velocity, padding, constant_values=np.nan), _AROUND)
    agreeing = (np.abs(around - velocity[..., None, None]) <= least).sum(axis=(2, 3)) - 1
    present = (~np.isnan(around)).sum(axis=(2, 3)) - 1
    # In a field of noise, a few of many neighbours agree by chance.
    borne_out = agreeing >= np.maximum(_WITNESSES, 0.4 * present)
    if not borne_out.any():
        return np.zeros(velocity.shape, bool)
    departure = np.abs(velocity - rough_radial(azimuth, np.where(borne_out, velocity, np.nan)))
    near = sliding_window_view(np.pad(borne_out.any(axis=0), _REACH), 2 * _REACH + 1).any(axis=1)
    plausible = near & (departure <= max(least, _USUAL * np.median(departure[borne_out])))
    known = ~np.isnan(velocity)
    strays = known & ~(borne_out | plausible)
    return np.asarray(strays | (known & (2 * strays.sum(axis=0) > known.sum(axis=0))))
