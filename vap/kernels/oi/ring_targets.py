"""The test of hard targets, on the rings of a dense PPI.

Velocities are m/s along the beam, NaN where unused. `added` is what unfolding has added to them,
and `snr` is linear.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.context.hard_targets import CONTRARY, CROWD, SLOW, STILL, hard_targets
from vap.kernels.oi.rough_wind import rough_radial

_WITNESSES = 3  # rings
_NEAR = 2  # rings


def targets_in_ppi(pointing: Array, velocity: Array, snr: Array, added: Array) -> Array:
    """A (beam, gate) mask, for unit vectors `pointing` (beam, 3).

    A ring that a ridge fills has no wind of its own to contradict, so it is also set against the
    last rings before it that moved.
    """
    targets = hard_targets(pointing[None], velocity[None], snr[None], added[None])[0]
    speed = np.abs(velocity - added)
    still, moving = ((speed < STILL).sum(axis=0), (speed >= STILL).sum(axis=0))
    filled, free = np.flatnonzero(still > moving), np.flatnonzero(still < moving)
    before = np.searchsorted(free, filled)
    filled, before = filled[before > 0], before[before > 0]
    if len(filled):
        witnesses = free[np.maximum(before[:, None] - 1 - np.arange(_WITNESSES), 0)]
        rings = np.column_stack([filled, witnesses])
        pooled = (values.T[rings].reshape(len(filled), -1, 1) for values in (velocity, snr, added))
        found = hard_targets(np.tile(pointing, (len(filled), _WITNESSES + 1, 1)), *pooled)
        targets[:, filled] |= found[:, : len(pointing), 0].T
    return np.asarray(targets | _beside_clutter(pointing, velocity, added, targets))


def _beside_clutter(pointing: Array, velocity: Array, added: Array, targets: Array) -> Array:
    """Slow samples that contradict the wind, near rings with a crowd of `targets`.

    A radar's filtered clutter scatters about zero, and can slow a ring's own fit enough to hide.
    """
    rings = np.arange(velocity.shape[1])
    crowded = rings[targets.sum(axis=0) >= CROWD]
    if not len(crowded):
        return targets
    near = np.abs(rings - crowded[:, None]).min(axis=0) <= _NEAR
    speed, azimuth = np.abs(velocity - added), np.degrees(np.arctan2(*pointing[:, :2].T))
    expected = rough_radial(azimuth, np.where(speed > 2 * SLOW, velocity, np.nan))
    return np.asarray(near & (speed < SLOW) & (np.abs(expected - velocity) > CONTRARY))
