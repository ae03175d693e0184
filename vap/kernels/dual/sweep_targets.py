"""The test of hard targets, in the plane of an RHI.

Velocities are m/s along the beam, NaN where unused. `added` is what unfolding has added to them,
and `snr` is linear.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.context.hard_targets import STILL, hard_targets

_TURN = 0.1  # radians for each e-fold of the height
_LAYERS = 3  # in each e-fold
_CALM = 0.8  # of a layer's samples; if so many stand still, it is the air that does


def targets_in_rhis(height: Array, velocity: Array, snr: Array, added: Array) -> Array:
    """A (sweep, ray, gate) mask, for gates at `height` m above the instrument.

    Each sweep is tested as one ring. Around a ring, the wind's part along the beam goes with the
    azimuth; in a sweep, with the logarithm of the height. So that stands in for the azimuth.
    """
    sweeps, shape = len(velocity), velocity.shape
    targets = np.zeros(shape, bool)
    still = np.abs(velocity - added) < STILL
    rise = np.log1p(np.abs(np.nan_to_num(height)))
    layer = (_LAYERS * rise).astype(np.intp)
    layer += (layer.max() + 1) * np.arange(sweeps)[:, None, None]
    stills, samples = (
        np.bincount(layer[mask], minlength=layer.max() + 1) for mask in (still, ~np.isnan(velocity))
    )
    in_wind = (stills < _CALM * samples)[layer]
    if len(some := np.flatnonzero((still & in_wind).any(axis=(1, 2)))):
        angle = _TURN * rise[some].reshape(len(some), -1)
        pointing = np.stack([np.sin(angle), np.cos(angle), 0 * angle], axis=-1)
        ring = (values[some].reshape(len(some), -1, 1) for values in (velocity, snr, added))
        targets[some] = hard_targets(pointing, *ring).reshape(-1, *shape[1:])
    return np.asarray(targets & in_wind)
