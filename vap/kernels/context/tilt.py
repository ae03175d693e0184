"""A lidar that stands askew takes some of the horizontal wind for w."""

import numpy as np

from vap.kernels import Array

LEVEL = 0.5  # degrees: lidars that were set up with care state up to this


def spoils_w(tilt: Array, speed: Array, w_error: Array) -> Array:
    """Where a `tilt` (degrees) can put more of the wind `speed` into w than its error (m/s)."""
    return np.asarray((tilt > LEVEL) & (speed * np.sin(np.radians(tilt)) > w_error))
