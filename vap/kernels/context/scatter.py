"""The scatter of radial velocities that a wind's neighbours show, and what follows for its error.

A fit of a few beams can have a small residual by chance, and then states too small an error.
Arrays are (time, level); times (s) and heights (m) increase. Errors are those of the vector (u, v),
in m/s. A dilution is the variance of u plus that of v, for velocities of unit variance.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import nearby_mean, pairs_in_time, sum_in_height, sum_in_time

_PROFILES, _DEPTH = 4, 150.0  # to each side, and m
_USUAL_SCATTER, _USUAL_WORTH = 0.3, 2.0  # m/s, and degrees of freedom: all that a lone fit has
_PATCHY = 0.79  # of the beams have signal, over the profiles around; not a tie with 4 of 5
_CLOUD_SNR = 0.1
_PATCHY_SCATTER = 0.7  # m/s, at least: broken cloud has draughts, and a fading signal is noisy
_STEEPER = 0.92  # of the mean cos^2(elevation) of all beams
_FEW_SPARE = 5  # beams beyond the unknowns
_THINNED, _LOPSIDED = 1.3, 2.0  # times the dilution of an even circle, and of the scan's own shape
_TOO_TIGHT = 1 / 3  # of the variance around
_INDEPENDENT = 8  # beams: more of them see the same eddies
_HARMLESS = 2.0  # m/s
_STRAY, _GUSTS = 3.0, 0.3  # m/s, and the share of the mean speed that true gusts reach
_SWAMPING = 0.5  # of the mean wind around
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


class Geometry(NamedTuple):
    """Of each fit; the last three are (time, 1)."""

    beams: Array
    spare: Array  # beyond the unknowns
    dilution: Array
    all_beams: Array  # of the scan
    whole_dilution: Array  # with all of those
    even_dilution: Array  # with as many in an even circle

    def expected_error(self, variance: Array) -> Array:
        crowding = np.maximum(self.beams / _INDEPENDENT, 1)
        return np.asarray(np.sqrt(variance * self.dilution * crowding))


def broken_cloud(time: Array, height: Array, snr: Array, geometry: Geometry) -> Array:
    """Where beams are often lost although their mean linear `snr` is that of a cloud."""
    patchy = sum_in_time(geometry.beams / geometry.all_beams - _PATCHY, time, _PROFILES) < 0
    # A closed deck loses beams too, as the signal fades inside it.
    closed = sum_in_height((snr > _CLOUD_SNR) & ~patchy, height, _DEPTH) > 0
    return np.asarray(patchy & ~closed & (sum_in_height(snr > _CLOUD_SNR, height, _DEPTH) > 0))


def fading(pointing: Array, used: Array) -> Array:
    """The (scan, level) cells where the signal ends: many beams are lost, and the flatter first.

    Those reach a height at a longer range. They carry the horizontal wind, but what is left of them
    is noisy, and was chosen for agreeing, while the residual is that of the precise, steep beams.
    `pointing` is (scan, beam, 3), and zero for padding; `used` is (scan, beam, level).
    """
    flatness = (pointing[..., :2] ** 2).sum(axis=-1)
    real = pointing.any(axis=-1)
    if flatness.min(where=real, initial=1) >= _STEEPER * flatness.max():  # a plain cone
        return np.zeros(used[:, 0].shape, bool)
    terms = np.stack([real, flatness], axis=1, dtype=np.float32)
    whole = terms.sum(axis=-1, keepdims=True)
    beams, flat = np.moveaxis(terms @ used.astype(np.float32) / np.maximum(whole, 1e-9), 1, 0)
    return np.asarray((beams < _PATCHY) & (flat < _STEEPER * beams))


def weakly_fixed(
    error: Array, squares: Array, variance: Array, geometry: Geometry, patchy: Array
) -> Array:
    """Winds from a remnant of a scan, which may be over 2 m/s and three of their `error`s off.

    A remnant is a few uneven beams, the beams of one side, or those left where the signal is
    `patchy`: in `broken_cloud`, or `fading`. So is a part whose `squares` are too small for chance:
    the robust fit has picked a clique.
    """
    beams, spare, dilution, all_beams, whole_dilution, even_dilution = geometry
    remnant = patchy | (spare <= _FEW_SPARE) & (dilution > _THINNED * even_dilution)
    remnant |= dilution * beams > _LOPSIDED * whole_dilution * all_beams
    clique = (spare > _FEW_SPARE) & (squares < _TOO_TIGHT * spare * variance)
    remnant |= clique & (beams < _PATCHY * all_beams)
    expected = geometry.expected_error(np.maximum(variance, patchy * _PATCHY_SCATTER**2))
    return np.asarray(remnant & (_REACH * expected > np.maximum(3 * error, _HARMLESS)))


def swamped(
    time: Array, height: Array, u: Array, v: Array, variance: Array, fits: Geometry
) -> Array:
    """Winds of few beams, where the `variance` alone makes 2 m/s and half the mean wind around.

    A steep cone does that in convection. A test of each wind's own error against its own speed
    would keep just those that chance made fast. `u` and `v` are NaN where they are no witnesses.
    """
    expected = fits.expected_error(variance)
    rough: Array = (expected > _HARMLESS) & (fits.spare <= _FEW_SPARE) & ~np.isnan(u)
    if not rough.any():
        return rough
    around = (nearby_mean(part, time, height, 2 * _PROFILES, _DEPTH) for part in (u, v))
    return rough & (expected > _SWAMPING * np.hypot(*around))


def strays(
    time: Array, height: Array, u: Array, v: Array, error: Array, variance: Array, fits: Geometry
) -> Array:
    """Winds of few beams that lie further from the mean around than their `error` allows.

    The `variance` must explain the departure, as it does not that of a jet in smooth air; and the
    profiles before and after must differ too, as one of them does not beside a front. `u` and `v`
    are NaN where they are no witnesses.
    """
    limit, expected = np.maximum(3 * error, _STRAY), fits.expected_error(variance)
    stray: Array = (_REACH * expected > limit) & (fits.spare <= _FEW_SPARE)
    if not stray.any():
        return stray
    mean_u, mean_v = (nearby_mean(part, time, height, _PROFILES, _DEPTH) for part in (u, v))
    off = np.hypot(u - mean_u, v - mean_v)
    stray &= (off > np.maximum(limit, _GUSTS * np.hypot(mean_u, mean_v))) & (
        off < (_REACH + 1) * expected
    )
    for earlier, later, near in pairs_in_time(time, 1):
        like = near & (np.hypot(u[later] - u[earlier], v[later] - v[earlier]) < _HARMLESS)
        stray[earlier] &= ~like
        stray[later] &= ~like
    return stray
