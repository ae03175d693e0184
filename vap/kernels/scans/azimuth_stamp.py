"""Azimuths that a moving scanner logs at the start or the end of each ray, not in its middle."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.scans.directions import VERTICAL
from vap.kernels.series.windows import Windows

WIDEST_RAY = 40.0  # degrees; a scanner that takes longer steps stands still for each ray

_NEAR = 1900.0  # s; scans further apart saw different weather
_LEAST_SPEED = 2.0  # m/s; the direction of a lighter wind tells nothing
_FEWEST_SCANS = 3


def turn_per_ray(azimuth: Array, elevation: Array, scans: Windows) -> Array:
    """The degrees that each scan turns in one ray, clockwise positive.

    0 for a scan that cannot be a continuous sweep: one with long steps, several rays in each
    direction, or a vertical beam.
    """
    steps, turns = wrap_180(np.diff(azimuth)), np.zeros(len(scans.start))
    for index, (start, stop) in enumerate(np.transpose(scans).tolist()):
        own = np.sort(steps[start : stop - 1])
        if len(own) > 1 and abs(usual := own[len(own) // 2]) <= WIDEST_RAY:
            steady = np.mean(np.abs(own - usual) < 0.5 * abs(usual)) > 0.6
            turns[index] = usual if steady and elevation[start:stop].max() <= VERTICAL else 0
    return turns


class Zigzag(NamedTuple):
    """How the wind's direction depends on the scan's sense."""

    offset: float  # degrees by which a clockwise scan's is too great, and the others' too small
    error: float  # the standard error of that
    half_ray: float  # degrees: the offset of azimuths logged at the end of each ray
    scans: int


def veer_between_scans(u: Array, v: Array) -> Array:
    """Degrees by which the wind turns from each scan to the next, from (scan, level) winds.

    The median over the levels; NaN where the two share no level with enough wind.
    """
    wind = np.where(np.hypot(u, v) >= _LEAST_SPEED, v + 1j * u, np.nan)
    veer = np.sort(np.degrees(np.angle(wind[1:] * wind[:-1].conj())), axis=1)
    known = np.isfinite(veer).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(veer, np.hstack([np.maximum(known - 1, 0), known]) // 2, axis=1)
    return np.asarray(middle.mean(axis=1))


def zigzag(time: Array, turn: Array, veer: Array) -> Zigzag | None:
    """The offset shown by scans that lie between two of the other sense. None with too few.

    `time` (s) and `turn` (`turn_per_ray`) are by scan; `veer` is `veer_between_scans`. Comparing
    with both neighbours leaves out a steady turning of the wind itself.
    """
    reverses = (turn[1:] * turn[:-1] < 0) & (np.diff(time) < _NEAR) & np.isfinite(veer)
    between = reverses[1:] & reverses[:-1]
    if (count := int(between.sum())) < _FEWEST_SCANS:
        return None
    offsets = (np.sign(turn[1:-1]) * (veer[:-1] - veer[1:]) / 4)[between]
    offset = float(np.median(offsets))
    spread = 1.48 * float(np.median(np.abs(offsets - offset)))
    # A median of values that share their scans, by a spread that is itself uncertain.
    error = 2 * spread / np.sqrt(count) * (1 + 10 / count)
    return Zigzag(offset, error, float(np.median(np.abs(turn[1:-1][between]))) / 2, count)
