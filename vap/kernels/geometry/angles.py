"""Directions: beam vectors, wind speed and direction, and differences around the circle.

Angles are degrees, clockwise from true north. Vectors are (east, north, up).
"""

import numpy as np

from vap.kernels import Array

CALM = 1e-5  # m/s; below this a direction is rounding noise


def beam_vectors(azimuth: Array, elevation: Array) -> Array:
    """Unit vectors (..., 3) that point away from the instrument, along each beam."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    level = np.cos(elevation)
    return np.stack([np.sin(azimuth) * level, np.cos(azimuth) * level, np.sin(elevation)], axis=-1)


def wrap_180(angle: Array | float) -> Array:
    """The same angle in [-180, 180): of a difference, the shorter way round."""
    return np.asarray((angle + 180) % 360 - 180)


def wrap_360(angle: Array | float) -> Array:
    """The same angle in [0, 360), also after it is rounded to 32 bits for storage."""
    wrapped = np.asarray(angle % 360)
    return np.where(wrapped > 360 - 2e-5, 0.0, wrapped)


def wind_direction(u: Array, v: Array) -> Array:
    """Where the wind (u toward east, v toward north) comes from, in [0, 360). NaN in calm."""
    direction = wrap_360(np.degrees(np.arctan2(u, v)) + 180)
    return np.where(u * u + v * v > CALM**2, direction, np.nan)


def wind_components(speed: Array | float, direction: Array) -> tuple[Array, Array]:
    """u and v of a wind that comes from `direction`: from north (0), v is negative."""
    radians = np.radians(direction)
    return -speed * np.sin(radians), -speed * np.cos(radians)


def speed_and_direction_errors(
    u: Array, v: Array, u_variance: Array, v_variance: Array, covariance: Array
) -> tuple[Array, Array]:
    """Standard errors of speed (m/s) and of direction (degrees), to first order.

    Equations 3 and 4 of DOE/SC-ARM-15-091, with the u-v covariance that they leave out: it is zero
    only for a full, even circle of beams. In calm the speed error is the components' RMS error
    and the direction error is NaN.
    """
    square = u * u + v * v
    calm = square <= CALM**2
    square = np.where(calm, np.nan, square)
    cross = 2 * u * v * covariance
    along = (u * u * u_variance + v * v * v_variance + cross) / square
    across = (v * v * u_variance + u * u * v_variance - cross) / square
    along = np.where(calm, (u_variance + v_variance) / 2, along)
    return np.sqrt(np.maximum(along, 0)), np.degrees(np.sqrt(np.maximum(across, 0) / square))
