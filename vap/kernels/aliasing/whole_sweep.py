"""The fold that a sweep has as a whole, which continuity within it cannot tell.

Three things speak to it: the air near the ground, the sweeps before and after, and a reference
wind. Velocities are m/s along the beam, positive away.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.aliasing.odds import CANDIDATES, DECISIVE, wind_scale

_LOWEST_LAYER, _NEXT_LAYER = 8.0, (20.0, 60.0)  # m above a sweep's lowest gate
_SURFACE_LAYER = 100.0  # m; above it, a wind that drops with height is nothing odd
_DROP_COST, _MOST_DROP_COST = 2.5, 6.5  # for each m/s that the wind loses with height
_ODD_DROP = 1.0  # m/s; a fold with which the wind loses more is never sure
_LONGEST_PAUSE = 120.0  # s over which continuity in time is trusted
_STAGGERED_SHARE = 0.1  # of the sweeps; if more pass the Nyquist velocity, none folds there


class Ground(NamedTuple):
    """The lowest air in each sweep. NaN where a sweep has none."""

    velocity: Array
    shear: Array  # what the velocity gains some 35 m higher up
    height: Array  # m above the instrument


def lowest_air(velocity: Array, height: Array) -> Ground:
    """From unfolded velocities and their heights in m, both (sweep, ray, gate)."""
    height = height + 0 * velocity
    lowest = np.fmin.reduce(height, axis=(1, 2))
    height -= lowest[:, None, None]
    layers = height <= _LOWEST_LAYER, (height >= _NEXT_LAYER[0]) & (height <= _NEXT_LAYER[1])
    low, higher = (_mean(velocity, layer, (1, 2)) for layer in layers)
    return Ground(low, higher - low, lowest)


class Folds(NamedTuple):
    """Each (sweep,)."""

    periods: Array  # to add
    uncertain: Array


def settle_folds(
    time: Array, column: Array, ground: Ground, nyquist: Array, as_measured: Array, reference: Array
) -> Folds:
    """The folds of one instrument's sweeps through one tower, in order of `time` (s).

    `column` is (sweep, level), unfolded within each sweep. `nyquist` is NaN where nothing folds.
    `as_measured` marks the sweeps known to need no fold. `reference` is the reference wind's part
    along each sweep, or NaN.

    Sweeps that follow each other smoothly form a run, and share one decision. A reference wind
    leaves the folds with which the run comes near it at some time and height. Among those, the
    wind near the ground should be slow, and should not drop with height. A run is uncertain if no
    sweep in it is decisive, or if several are decisive for another fold.
    """
    count, uncertain = np.zeros(len(time)), np.zeros(len(time), bool)
    overruled = np.zeros(len(time), bool)
    usable = np.flatnonzero(~np.isnan(nyquist + ground.velocity))
    if not len(usable) or as_measured[usable].mean() > _STAGGERED_SHARE:
        return Folds(count, uncertain)
    period, ground = 2 * nyquist[usable], Ground(*(field[usable] for field in ground))
    profile = np.column_stack([ground.velocity, column[usable]])
    starts, chained = _runs(time[usable], profile, period)
    for run in map(slice, starts, [*starts[1:], None]):
        rows, centre = usable[run], np.median(ground.velocity[run] / period[run] + chained[run])
        folds = chained[run, None] - np.rint(centre) + CANDIDATES
        added = folds * period[run, None]
        cost, odd = _costs(Ground(*(field[run, None] for field in ground)), added)
        if as_measured[rows].any():
            cost = np.where(as_measured[rows, None], 1e3 * np.abs(folds), 0.0)
            odd[:] = False
        choice, sure = _vote(cost, odd)
        if not (np.isnan(reference[rows]).any() or as_measured[rows].any()):
            beyond = (profile[run] - reference[rows, None]) / period[run, None]
            unaided = choice if sure else None
            choice, sure = _by_reference(beyond, folds, cost, odd)
            overruled[rows] = unaided not in (None, choice)
        count[rows], uncertain[rows] = folds[:, choice], not sure
    count[as_measured] = 0
    # A reference that suits the storm may not suit the calm before it.
    return Folds(count, uncertain | (overruled & ~overruled[usable].all()))


def _mean(values: Array, used: Array, axis: int | tuple[int, ...]) -> Array:
    count = used.sum(axis=axis)
    return np.asarray(np.where(used, values, 0).sum(axis=axis) / np.where(count, count, np.nan))


def _runs(time: Array, profile: Array, period: Array) -> tuple[Array, Array]:
    """The first sweep of each run, and the folds that make each sweep follow the one before."""
    step = np.diff(profile, axis=0) / period[1:, None]
    known = ~np.isnan(step)
    shift = -np.rint(_mean(step, known, 1))
    step += shift[:, None]
    change = np.maximum(np.sqrt(_mean(step**2, known, 1)), np.abs(step[:, 0]))
    follows = (change < 1 / 6) & (np.diff(time) <= _LONGEST_PAUSE)
    follows &= np.isclose(period[1:], period[:-1], rtol=0.01)
    return np.flatnonzero(np.append(True, ~follows)), np.append(0, np.cumsum(shift))


def _costs(ground: Ground, added: Array) -> tuple[Array, Array]:
    """Minus the log of the odds of each (sweep, fold), and where it has the wind drop upward."""
    velocity = ground.velocity + added
    scale = wind_scale(ground.height)
    shear = np.where(ground.height < _SURFACE_LAYER, np.nan_to_num(ground.shear), 0)
    drop = np.clip(-shear * np.sign(velocity), 0, np.abs(velocity))
    cost = np.abs(velocity) / scale + np.minimum(_DROP_COST * drop, _MOST_DROP_COST)
    return cost, drop > _ODD_DROP


def _vote(cost: Array, odd: Array) -> tuple[int, bool]:
    """The fold that most decisive sweeps choose, else the cheapest; and whether it is sure."""
    best, least = cost.argmin(axis=1), np.sort(cost, axis=1)
    decisive = (least[:, 1] - least[:, 0] >= DECISIVE) & ~odd[np.arange(len(best)), best]
    if not decisive.any():
        return int(cost.sum(axis=0).argmin()), False
    votes = np.bincount(best[decisive])
    total, most = int(votes.sum()), int(votes.max())
    return int(votes.argmax()), total - most < min(max(3, 0.02 * total), most)


def _by_reference(beyond: Array, folds: Array, cost: Array, odd: Array) -> tuple[int, bool]:
    """`_vote` among the folds that reach the reference, else the one that is nearest on the whole.

    `beyond` is (sweep, level): each velocity less the reference, in periods.
    """
    least, most = (end.reduce(beyond, axis=1)[:, None] + folds for end in (np.fmin, np.fmax))
    misses = np.maximum(np.maximum(least, -most), 0).min(axis=0)
    allowed = misses <= np.clip(1 / 2, misses.min(), misses.min() + 1 / 6)
    if allowed.sum() == 1:
        return int(misses.argmin()), bool(misses.min() < 3 / 8)
    choice, sure = _vote(np.where(allowed, cost, np.inf), odd)
    if not sure:
        off = np.abs(_mean(beyond, ~np.isnan(beyond), 1)[:, None] + folds).mean(axis=0)
        return int(off.argmin()), bool(off.min() < 1 / 4)
    return choice, bool(misses[choice] < 3 / 8)
