"""The wind from the three fixed beams of a Vindicator III lidar that sways.

Equations 1 to 8 of Newsom (2016), Optimizing Lidar Wind Measurements from the DOE WindSentinel
Buoys, as printed. Their Earth frame is (north, west, down), and their north is magnetic.
"""

import numpy as np

from vap.kernels import Array

_ALPHA, _BETA = np.radians([102.857, -102.857, 0.0]), np.radians(75.0)
# Equation 1: a row for each beam, along the body's x', y' and z'.
_BEAMS = np.column_stack(
    [np.full(3, np.sin(_BETA)), np.sin(_ALPHA) * np.cos(_BETA), np.cos(_ALPHA) * np.cos(_BETA)]
)


def body_to_earth(roll: Array, pitch: Array, yaw: Array) -> Array:
    """Matrices (3, 3, time) that turn a vector of the body into (east, north, up).

    The product (R)(P)(Y) of equations 5 to 8, for angles in degrees. An upright lidar has a pitch
    of 90, where roll and yaw jump by 180; the matrix does not jump, so the angles of each sample
    must be used as they are, never averaged.
    """
    angles = np.radians([roll, pitch, yaw])
    (cos_r, cos_p, cos_y), (sin_r, sin_p, sin_y) = np.cos(angles), np.sin(angles)
    first = np.array([cos_p, sin_p * sin_y, sin_p * cos_y])  # the rows of (P)(Y)
    second = np.array([0 * cos_y, cos_y, -sin_y])
    down = np.array([-sin_p, cos_p * sin_y, cos_p * cos_y])
    north, west = cos_r * first + sin_r * second, cos_r * second - sin_r * first
    return np.array([-west, north, -down])


def three_beam_wind(velocity: Array, rotation: Array) -> Array:
    """u, v and w (3, gate, time) in m/s, from radial velocities (beam, gate, time), positive away.

    Equations 3 and 5. All three are NaN where a beam is missing. The lidar's own velocity is not
    known, and stays in the result.
    """
    solution = np.linalg.inv(_BEAMS).astype(rotation.dtype)
    return np.asarray(np.einsum("ibt,bgt->igt", solution.T @ rotation, velocity))


def gate_height(ranges: Array, rotation: Array) -> Array:
    """Metres above the lidar (gate, time), as the mean over the three beams."""
    return np.asarray(ranges * (_BEAMS.mean(axis=0).astype(rotation.dtype) @ rotation[2]))


def false_variance(w_variance: Array) -> Array:
    """The variance that a horizontal component gains if the beams share none of their eddies.

    The beams lie only 15 degrees from the axis, so whatever differs between them is magnified:
    eddies, and noise. The same differences reach w, little magnified, and so its variance (m2/s2)
    sets this upper bound. What the beams do share raises the bound without doing harm.
    """
    upward, *level = (np.linalg.inv(_BEAMS) ** 2).sum(axis=1)
    return np.asarray(max(level) / upward * w_variance)


def turned_wind(u: Array, v: Array, clockwise: Array) -> tuple[Array, Array]:
    """The wind with its direction increased by these degrees."""
    cos, sin = np.cos(np.radians(clockwise)), np.sin(np.radians(clockwise))
    return u * cos + v * sin, v * cos - u * sin
