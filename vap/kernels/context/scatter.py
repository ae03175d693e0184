"""The scatter of radial velocities that a wind's neighbours show, and what follows for its error.

A fit of a few beams can have a small residual by chance, and then states too small an error.
Arrays are (time, level); times (s) and heights (m) increase. Errors are those of the vector (u, v),
in m/s. A dilution is the variance of u plus that of v, for velocities of unit variance.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import nearby_mean, sum_in_height, sum_in_time

_PROFILES, _DEPTH = 4, 150.0  # to each side, and m
_USUAL_SCATTER, _USUAL_WORTH = 0.3, 2.0  # m/s, and degrees of freedom: all that a lone fit has
_PATCHY = 0.8  # of the beams have signal, over the profiles around
_PATCHY_SCATTER = 0.5  # m/s, at least: broken cloud has draughts
_FEW_SPARE = 5  # beams beyond the unknowns
_THINNED, _LOPSIDED = 1.3, 2.0  # times the dilution of an even circle, and of the scan's own shape
_INDEPENDENT = 8  # beams: more of them see the same eddies
_HARMLESS = 2.0  # m/s
_REACH = 3.5  # expected errors: one wind in a thousand is further off


def pooled_variance(time: Array, height: Array, squares: Array, spare: Array) -> Array:
    """The variance of one velocity in (m/s)^2, from the fits around.

    `squares` are the fits' sums of squared misfits, NaN for those to leave out, and `spare` their
    degrees of freedom.
    """
    known = ~np.isnan(squares)
    total, freedom = (
        sum_in_time(sum_in_height(np.where(known, part, 0), height, _DEPTH), time, _PROFILES)
        for part in (squares, spare)
    )
    return np.asarray((total + _USUAL_WORTH * _USUAL_SCATTER**2) / (freedom + _USUAL_WORTH))


def expected_error(variance: Array, beams: Array, dilution: Array) -> Array:
    return np.asarray(np.sqrt(variance * dilution * np.maximum(beams / _INDEPENDENT, 1)))


def weakly_fixed(
    time: Array,
    error: Array,
    variance: Array,
    beams: Array,
    spare: Array,
    dilution: Array,
    *,
    all_beams: Array,
    whole_dilution: Array,
    even_dilution: Array,
) -> Array:
    """Winds from a remnant of a scan, which may be over 2 m/s and three of their `error`s off.

    A remnant is a few beams that are unevenly spread or lie in patchy signal, or the beams of one
    side. The keywords are (time, 1): the scan's beams, their dilution, and that of as many in an
    even circle.
    """
    patchy = sum_in_time(beams / all_beams - _PATCHY, time, _PROFILES) < 0
    few = (spare <= _FEW_SPARE) & (patchy | (dilution > _THINNED * even_dilution))
    lopsided = dilution * beams > _LOPSIDED * whole_dilution * all_beams
    expected = expected_error(np.maximum(variance, patchy * _PATCHY_SCATTER**2), beams, dilution)
    return np.asarray((few | lopsided) & (_REACH * expected > np.maximum(3 * error, _HARMLESS)))


def strays(time: Array, height: Array, u: Array, v: Array, error: Array, expected: Array) -> Array:
    """Winds that lie further from the mean around them than their `error` allows.

    It must be a departure that the `expected` error can explain: a jet or a front in smooth air is
    not. `u` and `v` are NaN where they are no witnesses.
    """
    limit = np.maximum(3 * error, 1.5 * _HARMLESS)
    suspect = _REACH * expected > limit
    if not suspect.any():
        return np.asarray(suspect)
    off = np.hypot(*(part - nearby_mean(part, time, height, _PROFILES, _DEPTH) for part in (u, v)))
    return np.asarray(suspect & (off > limit) & (off < (_REACH + 1) * expected))
