"""Unfold one dense PPI, a full circle or a sector.

Continuity fixes the folds within each echo. The fold that an echo has as a whole is the one with
which its rings look like uniform winds, and with which it is like the echoes nearer to the
instrument; for the nearest, like a calm. Velocities are (beam, gate) in m/s, positive away.
"""

import math
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.aliasing.continuity import (
    apparent_nyquist,
    despeckle_as_stated,
    likely_nyquist,
    unfold_echoes,
)
from vap.kernels.aliasing.odds import CANDIDATES, DECISIVE
from vap.kernels.context.hard_targets import STILL
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.oi.rough_wind import rough_radial

_SPECKLE = 3.0  # m/s within which a gate's neighbours must bear it out
_LEAST_ECHO, _MOST_ECHOES = 30, 12  # gates, and echoes; the rest take the fold that these suggest
_INDEPENDENT = 20  # samples that an echo is worth at most, since eddies span many
_LEAST_MISFIT = 0.5  # m/s by which any real flow may depart from a uniform wind
# The m/s of surprise that is e times rarer than none: at a new range, and in a ring already seen.
_UNKNOWN, _BESIDE = 9.0, 5.0
_BY_EDDIES = 1.4  # of cost: the most by which eddies make the rings favour a wrong fold
_AMBIGUOUS = 0.35  # periods from the rough wind, beyond which the next fold fits nearly as well


class UnfoldedScan(NamedTuple):
    velocity: Array
    uncertain: Array  # (beam, gate) samples that may be off by a period
    seems_to_fold_at: float  # m/s, if the scan shows folds that were not mended; else NaN


def unfold_ppi(azimuth: Array, velocity: Array, nyquist: float) -> UnfoldedScan:
    """Add whole periods (twice `nyquist`, in m/s), for beams in order of `azimuth` (degrees).

    Nothing is added if `nyquist` is NaN, or if the velocities pass it. A scan that shows folds at
    another limit is uncertain throughout.
    """
    limit, known = np.array([nyquist]), ~np.isnan(velocity)
    clean, exceeds = despeckle_as_stated(velocity[None], limit, _SPECKLE)
    if math.isnan(nyquist) or exceeds[0]:
        seeming = float(apparent_nyquist(clean)[0])
        return UnfoldedScan(velocity, known & (seeming > 0), seeming)
    # Folds cross the rings, and in shear the beams too.
    across, along = (float(likely_nyquist(each, limit)[0]) for each in (clean.mT, clean))
    seeming = along if math.isnan(across) else across
    period = 2 * nyquist
    if seeming > 0 and abs(seeming - nyquist) > _beam_step(clean[0], period) / 2:
        return UnfoldedScan(velocity, known, seeming)

    continuous, echo = (values[0] for values in unfold_echoes(clean, limit))
    # Still samples may be of the ground, so they must not speak for a wind of one whole period.
    moving = np.abs(velocity) > STILL
    settled, unsure = _settle_echoes(azimuth, np.where(moving, continuous, np.nan), echo, period)
    expected = rough_radial(azimuth, settled)
    nearest = velocity + period * np.rint((expected - velocity) / period)
    unfolded = np.where(np.isnan(settled), nearest, settled)
    # What takes its fold from unsure echoes is as unsure as they are.
    unsure |= np.isnan(settled) & _mostly_near(unsure, ~np.isnan(settled))
    departure = np.abs(unfolded - expected)
    unsure |= departure > _AMBIGUOUS * period
    unsure |= (np.abs(velocity) < 3 * STILL) & (unfolded != velocity) & (departure > _SPECKLE)
    return UnfoldedScan(unfolded, unsure & known, math.nan)


def _beam_step(velocity: Array, period: float) -> float:
    """The m/s between beams, folds apart: coarse ones may step over the limit unseen."""
    steps = np.abs((np.diff(velocity, axis=0) + period / 2) % period - period / 2)
    steps = steps[~np.isnan(steps)]
    return float(np.percentile(steps, 75)) if len(steps) else 0.0


def _settle_echoes(
    azimuth: Array, velocity: Array, echo: Array, period: float
) -> tuple[Array, Array]:
    """The large echoes' velocities with their likeliest folds, and where those are not sure."""
    settled, unsure = np.full(velocity.shape, np.nan), np.zeros(velocity.shape, bool)
    size = np.bincount(echo[~np.isnan(velocity)], minlength=1)
    large = [n for n in np.argsort(-size)[:_MOST_ECHOES] if size[n] >= _LEAST_ECHO]
    members = [(echo == number) & ~np.isnan(velocity) for number in large]
    for member in sorted(members, key=lambda member: member.any(axis=0).argmax()):
        own, before = np.where(member, velocity, np.nan), ~np.isnan(settled)
        misfit = _misfit_cost(azimuth, own, period)
        rings = np.flatnonzero(member.any(axis=0))
        lowest = rings[: len(rings) // 5 + 1]
        surprise = (own - rough_radial(azimuth, settled))[:, lowest]
        scale = _BESIDE if before[:, lowest].any() else _UNKNOWN
        cost = misfit + ((np.nanmean(surprise) + period * CANDIDATES) / scale) ** 2
        # That gales are rare must not outvote rings that curve as a gale's do.
        sure = _is_decisive(cost) and misfit[cost.argmin()] - misfit.min() < _BY_EDDIES
        if _mostly_near(unsure, before)[lowest].any():
            sure = _is_decisive(misfit) and misfit.argmin() == cost.argmin()
        settled[member] = velocity[member] + period * CANDIDATES[cost.argmin()]
        unsure[member] = not sure
    return settled, unsure


def _misfit_cost(azimuth: Array, velocity: Array, period: float) -> Array:
    """For each candidate, minus the log of the odds that the rings are of uniform winds.

    A uniform wind has no mean around a circle, and across a sector it curves as a cosine does. A
    wrong fold adds a constant, which does neither.
    """
    level, used = beam_vectors(azimuth, np.zeros(1))[:, :2], ~np.isnan(velocity)
    inverse = np.linalg.pinv(np.einsum("bi,bj,bg->gij", level, level, 1.0 * used), hermitian=True)

    def unexplained(values: Array) -> Array:
        wind = np.einsum("gij,jg->ig", inverse, level.T @ np.where(used, values, 0))
        return np.asarray((values - level @ wind)[used])

    misfits = unexplained(velocity) + period * CANDIDATES[:, None] * unexplained(1.0 * used)
    samples = min(_INDEPENDENT, used.any(axis=1).sum())
    return np.asarray(samples / 2 * np.log((misfits**2).mean(axis=1) + _LEAST_MISFIT**2))


def _is_decisive(cost: Array) -> bool:
    best, second = np.sort(cost)[:2]
    return bool(second - best >= DECISIVE)


def _mostly_near(some: Array, among: Array) -> Array:
    """(gate,) whether `some` are most of `among`, in each ring or the nearest that have any."""
    rings = np.flatnonzero(among.any(axis=0))
    if not len(rings):
        return np.zeros(among.shape[1], bool)
    share = some.sum(axis=0)[rings] / among.sum(axis=0)[rings]
    return np.asarray(np.interp(np.arange(among.shape[1]), rings, share) > 0.5)
