"""The horizontal wind's variables and flags, as every product with a covariance gives them."""

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.angles import speed_and_direction_errors, wind_direction


def horizontal_wind(
    u: Array, v: Array, u_variance: Array, v_variance: Array, covariance: Array
) -> Values:
    """u, v, speed and direction, each with its error."""
    speed_error, direction_error = speed_and_direction_errors(
        u, v, u_variance, v_variance, covariance
    )
    return {
        "u": u,
        "v": v,
        "u_error": np.sqrt(u_variance),
        "v_error": np.sqrt(v_variance),
        "wind_speed": np.hypot(u, v),
        "wind_speed_error": speed_error,
        "wind_direction": wind_direction(u, v),
        "wind_direction_error": direction_error,
    }


def is_calm(wind: Values) -> Array:
    """Where `horizontal_wind` has a speed but no direction."""
    return np.asarray(~np.isnan(wind["wind_speed"]) & np.isnan(wind["wind_direction"]))


def has_large_relative_error(wind: Values, most: float) -> Array:
    """Where it has a speed whose error is unknown, or above `most` times that speed."""
    speed = wind["wind_speed"]
    return np.asarray(~np.isnan(speed) & ~(wind["wind_speed_error"] <= most * speed))
