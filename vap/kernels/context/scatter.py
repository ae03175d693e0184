"""The scatter of radial velocities that a wind's neighbours show, and what follows for its error.

A fit of four or five beams can have a small residual by chance. Arrays are (time, level).
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import sum_in_height, sum_in_time

_PROFILES, _DEPTH = 4, 150.0  # to each side, and m
_USUAL_SCATTER, _USUAL_WORTH = 0.3, 2.0  # m/s, and degrees of freedom: all that a lone fit has
_FEW_SPARE = 3  # beams beyond the unknowns
_THINNED, _LOPSIDED = 1.25, 2.0  # times the variance that the whole scan's geometry gives
_INDEPENDENT = 8  # beams: more of them in part of a scan see the same eddies
_HARMLESS = 2.0  # m/s
_REACH = 3.5  # expected errors: one wind in a thousand is further off


def pooled_variance(time: Array, height: Array, squares: Array, spare: Array) -> Array:
    """The variance of one velocity in (m/s)^2, from the fits around.

    `squares` are the fits' sums of squared misfits, NaN for those to leave out, and `spare` their
    degrees of freedom. `time` (s) and `height` (m) increase.
    """
    known = ~np.isnan(squares)
    total, freedom = (
        sum_in_time(sum_in_height(np.where(known, part, 0), height, _DEPTH), time, _PROFILES)
        for part in (squares, spare)
    )
    return np.asarray((total + _USUAL_WORTH * _USUAL_SCATTER**2) / (freedom + _USUAL_WORTH))


def weak_geometry(
    beams: Array, spare: Array, dilution: Array, all_beams: Array, whole_dilution: Array
) -> Array:
    """Fits left with few beams, or with those of one side, of the `all_beams` of their scans.

    A dilution is the variance of u plus that of v for velocities of unit variance.
    """
    thinned = (spare <= _FEW_SPARE) & (dilution > _THINNED * whole_dilution)
    return np.asarray(thinned | (dilution * beams > _LOPSIDED * whole_dilution * all_beams))


def understated(error: Array, variance: Array, beams: Array, dilution: Array) -> Array:
    """Where the `variance` around could put a wind over 2 m/s and three of its `error`s off."""
    expected = np.sqrt(variance * dilution * np.maximum(beams / _INDEPENDENT, 1))
    return np.asarray(_REACH * expected > np.maximum(3 * error, _HARMLESS))
