"""Rays on a height axis, gate by gate.

Interpolation would blend signal with noise, and smooth the eddies. So each level first takes a
ray's nearest gate as it was measured, and the gate beyond the level only once that has been judged.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.comparison.resampling import typical
from vap.kernels.geometry.heights import beams_at_heights

_LIKE = 2.0  # m/s between two gates, at least, that may both be signal
_SCATTERS = 3.0
_MEDIAN_SIZE = 0.6745  # of a Gaussian variable, in standard deviations
_APART = 29.0  # m along a beam; nearer gates overlap, and share their noise
_TWINS, _MOST_TWINS = 0.3, 0.1  # m/s, and the share of noisy samples that may agree so closely


class NearestGates(NamedTuple):
    """Each (ray, level); NaN where the beam does not reach the level."""

    velocity: Array
    snr: Array
    step: Array  # m/s from that velocity to the one on the level's other side
    other_snr: Array
    share: Array  # of the way from the nearest gate to the other, at most a half
    gate: Array  # the nearest one's number; 0 if there is none


def nearest_gates(
    ranges: Array,
    layout: Array,
    elevation: Array,
    velocity: Array,
    snr: Array,
    heights: Array,
    limits: tuple[float, float],
    nyquist: Array,
) -> NearestGates:
    """The arguments are those of `beams_at_heights`.

    `limits` are the least range and the greatest horizontal distance, in m.
    """
    kinds, kind = np.unique(layout + 1j * elevation.round(2), return_inverse=True)
    rows, tilt = kinds.real.astype(np.intp), kinds.imag
    numbers = np.broadcast_to(np.arange(ranges.shape[1], dtype=np.float32), ranges[rows].shape)
    distance = (ranges[rows] * np.cos(np.radians(tilt))[:, None]).astype(np.float32)
    place, distance, _ = beams_at_heights(ranges, rows, tilt, numbers, distance, heights, limits[0])
    place[~(distance <= limits[1])] = np.nan
    share, blank = np.abs(place - np.rint(place))[kind], 0 * place[kind]
    place = np.nan_to_num(place)
    near = np.rint(place)
    first = ranges.shape[1] * np.arange(len(kind))[:, None]
    near, far = (first + at.astype(np.intp)[kind] for at in (near, near + np.sign(place - near)))
    nearest = velocity.take(near) + blank
    step = velocity.take(far) - nearest
    if not np.isnan(nyquist).all():
        period = np.nan_to_num(2 * nyquist[:, None], nan=1e6).astype(np.float32)
        step -= period * np.rint(step / period)
    return NearestGates(nearest, snr.take(near) + blank, step, snr.take(far), share, near - first)


def to_the_level(gates: NearestGates, both_strong: Array, scatter: Array) -> Array:
    """What interpolation adds to each nearest velocity, in m/s; 0 if the other gate may be noise.

    It is signal where `both_strong`, or if it is like the nearest, by the `scatter` (level,).
    """
    size, like = np.abs(gates.step), np.fmax(_SCATTERS * scatter, _LIKE).astype(np.float32)
    return np.where(size < like * (1 + both_strong), gates.share * gates.step, 0)


def with_gates_around(ranges: Array, layout: Array, gate: Array, values: Array) -> Array:
    """(3, ray, level): the (ray, gate) values at `gate`, before it and beyond it; else NaN."""
    spacing = np.nan_to_num(ranges[:, 1] - ranges[:, 0], nan=_APART)
    steps = np.ceil(_APART / spacing).astype(np.intp)[layout, None]
    around = gate + np.multiply.outer([0, -1, 1], steps)
    found = values[np.arange(len(gate))[:, None], around.clip(0, values.shape[1] - 1)]
    return np.where((around >= 0) & (around < values.shape[1]), found, np.nan)


def share_their_noise(velocity: Array) -> bool:
    """Whether the weak velocities of `with_gates_around` are too alike to be separate evidence."""
    apart = np.abs(velocity[1:] - velocity[0])
    return bool((apart < _TWINS).sum() > _MOST_TWINS * np.isfinite(apart).sum())


def most_noise(velocity: Array) -> Array:
    """The greatest variance of noise (level,) that the velocities of `with_gates_around` allow.

    It is what their roughness along the beam would mean if the air were smooth, in (m/s)^2.
    """
    bend = np.abs(velocity[1] + velocity[2] - 2 * velocity[0])
    usual = typical(bend)
    usual = np.where(np.isnan(usual), typical(usual[:, None]), usual)  # the first gate and the last
    return np.asarray(np.nan_to_num(usual / _MEDIAN_SIZE, nan=1e3) ** 2 / 6)
