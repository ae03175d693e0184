"""The dissipation rate of turbulent kinetic energy, from how fast w changes above a staring lidar.

As in O'Connor et al. (2010), the horizontal wind turns a few seconds of a stare into a length, and
the change of w over that length gives the level of the inertial range. Two things keep a lidar
from seeing the 2/3 law itself: its gate, pulse and ray average the small eddies away, and the
large ones end. So the change is set against that of von Kármán eddies under the same averaging,
whose length is chosen to give the measured variance too.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_KOLMOGOROV = 2.0  # the longitudinal structure function is this times (ε r)^(2/3)
_NEAR = math.gamma(2 / 3) / math.gamma(4 / 3) / 2 ** (2 / 3)  # 1 - f = this times (r / L)^(2/3)
_LENGTHS = np.geomspace(10, 3000, 26)  # m, of the eddies: L
_TRAVELS = np.geomspace(0.02, 500, 36)  # m of air that pass from one ray to the next
_NODES = 12  # of the averages along the wind and along the beam
_LONGEST_RUN = 12.0  # s
_BEST_RUN = 35.0  # m: long enough to stand out from noise, and shorter than most eddies


class Probe(NamedTuple):
    """m along the beam."""

    gate_length: float
    pulse_length: float  # at half power


class Dissipation(NamedTuple):
    rate: Array  # m²/s³; NaN where w does not change more over the run than from ray to ray
    is_inertial: Array  # the eddies are longer than the probe, and than the air between two rays


def run_lags(step: float) -> tuple[int, ...]:
    """The numbers of rays, `step` s apart, over which the change may be taken."""
    return 2, 3, 5, max(round(_LONGEST_RUN / step), 5)


def best_run(lags: Array, growths: Array, travel: Array) -> Array:
    """Which of the `lags`, along the first axis, suits each `travel` and has a growth."""
    misfit = np.abs(np.log(lags * np.where(travel > 0, travel, 1) / _BEST_RUN))
    return np.asarray(np.where(np.isnan(growths), np.inf, misfit).argmin(axis=0))


def dissipation(
    growth: Array, variance: Array, travel: Array, lag: int, probe: Probe
) -> Dissipation:
    """All arrays have one shape.

    `growth` (m²/s²) is the semivariance of w at `lag` rays less that at one ray, from which noise
    cancels. `variance` is without noise. `travel` (m) is the horizontal wind speed times the time
    between rays, throughout which a ray is taken to average.
    """
    known = (growth > 0) & (travel > 0) & np.isfinite(variance)
    rate, is_inertial = np.full(growth.shape, np.nan), np.zeros(growth.shape, bool)
    growth, variance, travel = growth[known], variance[known], travel[known]
    shares, levels = (_at_travel(table, travel) for table in _model(lag, probe))
    # From the longest eddies down, the growth takes an ever larger share of the variance.
    measured = np.log(growth / np.maximum(variance, growth))
    rising = np.maximum.accumulate(shares[:, ::-1], axis=1)[:, ::-1]
    longer = np.clip((rising > measured[:, None]).sum(axis=1), 1, len(_LENGTHS) - 1)
    cell = np.arange(len(longer))
    high, low = rising[cell, longer - 1], rising[cell, longer]
    place = longer - np.clip((measured - low) / np.maximum(high - low, 1e-9), 0, 1)
    # Where the share levels off, it tells no length: take the longest that gives nearly as much.
    place = np.maximum(place, (rising > rising[:, :1] - 0.05).sum(axis=1) - 1)
    rate[known] = (growth / np.exp(_between(levels, place))) ** 1.5
    length = _LENGTHS[0] * (_LENGTHS[1] / _LENGTHS[0]) ** place
    is_inertial[known] = length > np.maximum(3 * travel, max(probe))
    return Dissipation(rate, is_inertial)


def _at_travel(table: Array, travel: Array) -> Array:
    place = np.interp(np.log(travel), np.log(_TRAVELS), np.arange(len(_TRAVELS)))
    lower = np.minimum(place.astype(int), len(_TRAVELS) - 2)
    return np.asarray(table[lower] + (place - lower)[:, None] * np.diff(table, axis=0)[lower])


def _between(rows: Array, place: Array) -> Array:
    """Each row's value at a fractional index."""
    cell, lower = np.arange(len(rows)), np.minimum(place.astype(int), rows.shape[1] - 2)
    return np.asarray(
        rows[cell, lower] * (lower + 1 - place) + rows[cell, lower + 1] * (place - lower)
    )


def _model(lag: int, probe: Probe) -> tuple[Array, Array]:
    """Logarithms, by (travel, length), of the growth over the variance and over ε^(2/3)."""
    variance, first, last = (_averaged_covariance(rays, probe) for rays in (0, 1, lag))
    growth = np.maximum(first - last, 1e-12)
    unit_rate = 2 * _NEAR / _KOLMOGOROV / _LENGTHS ** (2 / 3)  # ε^(2/3), for a variance of 1
    return np.log(growth / np.maximum(variance, growth / 2)), np.log(growth / unit_rate)


@lru_cache(maxsize=64)
def _averaged_covariance(rays: int, probe: Probe) -> Array:
    """(travel, length): of w in two samples so many rays apart, for eddies of unit variance."""
    nodes = (np.arange(_NODES) + 0.5) / _NODES
    # How far apart two points of the two samples lie: a triangle in time, a bell along the beam.
    # The nodes crowd near zero, where the correlation has a cusp.
    even = 2 * nodes - 1
    offset, deviate = even * np.abs(even), 4 * nodes**2
    spread = math.sqrt(probe.gate_length**2 / 6 + probe.pulse_length**2 / (4 * math.log(2)))
    weight = np.outer(np.abs(even) * (1 - np.abs(offset)), nodes * np.exp(-(deviate**2) / 2))
    along = _TRAVELS[:, None, None, None] * (rays + offset[:, None])
    distance = np.hypot(along, spread * deviate)
    lengthwise, crosswise = _correlations(distance / _LENGTHS[:, None, None])
    correlation = lengthwise + (crosswise - lengthwise) * (along / distance) ** 2
    return np.asarray((correlation * weight).sum(axis=(2, 3)) / weight.sum())


def _correlations(distance: Array) -> tuple[Array, Array]:
    """Von Kármán's f and g, at distances in eddy lengths."""
    # The Bessel functions by their integrals: importing scipy takes longer than a day's rates.
    grid, t = np.geomspace(1e-6, 30, 1000), np.arange(0.25, 20, 0.5)[:, None]
    decay = 0.5 * np.exp(-np.minimum(grid * np.cosh(t), 100))
    third, two_thirds = ((decay * np.cosh(order * t)).sum(axis=0) for order in (1 / 3, 2 / 3))
    factor = 2 ** (2 / 3) / math.gamma(1 / 3) * grid ** (1 / 3)
    place = np.clip(np.log(distance / grid[0]) / math.log(grid[1] / grid[0]), 0, len(grid) - 2)
    lower = place.astype(int)
    f, g = (
        curve[lower] + (place - lower) * np.diff(curve)[lower]
        for curve in (factor * third, factor * (third - grid / 2 * two_thirds))
    )
    return f, g
