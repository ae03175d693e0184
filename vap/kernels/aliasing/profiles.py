"""Unfold the radial velocities of wind profiles, by continuity from the ground.

A scan's few beams are too far apart to be continuous with one another, as the rays of a sweep are
(`continuity.py`). What continues is the wind: each level is unfolded toward that of the one below.
Samples are (scan, beam, level) in m/s, positive away. Winds are (scan, 3, ...): east, north, up.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.aliasing.odds import wind_scale
from vap.kernels.profile.fit import inverted, normal_matrix, solve_normal

# In Nyquist velocities:
_NEAR_LIMIT = 0.5  # a slower beam is not folded, and a scan of such beams is left alone
_CONTINUES = 0.5  # the most that a sample departs from the wind below
_SCATTER = 0.2  # the most RMS misfit of a level that passes its wind on
_LEAP = 0.3  # a fold across a gap is in doubt if the wind changes by more
_GRID = 0.7 * (np.mgrid[-7:8, -7:8].reshape(2, -1))
_TRIALS = _GRID[:, np.hypot(*_GRID) < 5].astype(np.float32)  # every wind is within 0.5 of one

_MOST = 0.7  # of the beams
_ROUGHEST = 2.5  # m/s RMS; noise that overlapping gates share would else carry a wind on
_LARGEST_STEP = 15.0  # m/s; in steep beams, noise that continues their velocities can mean more
_GAP = 200.0  # m
_STARTS = 3  # layers of a profile that may each need a search
_SURFACE_LAYER = 150.0  # m, in which the wind seldom drops with height
_GAIN_DEPTH = 250.0  # m; the mean of so deep a layer is steadier than any one level
# Added to a normal matrix, it keeps what the beams do not fix, w above all, as it was.
_RIDGE = np.array([1e-3, 0, 0, 1e-3, 0, 0.05])[:, None, None]
# Costs are minus the logarithm of odds.
_OUTLIER_COST, _DROP_COST, _MOST_DROP_COST = 4.0, 2.5, 5.0
_CHANCE_GAIN = 1.4  # m/s along the beams, over the root of their number: eddies seldom feign more
_INDEPENDENT = 12  # beams
_DECISIVE = 2.5


class ProfileFolds(NamedTuple):
    folds: Array  # (scan, beam, level): periods, of twice the Nyquist velocity, to add
    uncertain: Array  # (scan, level): the folds cannot be settled, and none are given


class _Scans(NamedTuple):
    pointing: Array  # (scan, beam, 3)
    velocity: Array  # 0 where unused
    used: Array
    nyquist: Array  # (scan, beam, 1)

    @property
    def beams(self) -> Array:
        return np.asarray(self.pointing.any(axis=2).sum(axis=1, keepdims=True))

    @property
    def least(self) -> Array:
        """(scan, 1): fewer beams than this agree with any wind."""
        return np.minimum(self.beams, 4)

    def take(self, scans: Array) -> "_Scans":
        return _Scans(*(field[scans] for field in self))

    def at(self, level: Array) -> "_Scans":
        """One level of each scan."""
        velocity, used = (np.take_along_axis(a, level[:, None, None], 2) for a in self[1:3])
        return self._replace(velocity=velocity, used=used)

    def departure(self, expected: Array) -> Array:
        """Of each sample from what is expected of it, folds apart."""
        difference, period = self.velocity - expected, 2 * self.nyquist
        return np.asarray(difference - period * np.rint(difference / period))

    def along(self, wind: Array) -> Array:
        return np.asarray(self.pointing @ wind)

    def solve(self, values: Array, weight: Array) -> Array:
        """The wind (scan, 3, column) that best gives (scan, beam, column) values."""
        inverse = inverted(normal_matrix(self.pointing, weight) + _RIDGE)
        wind = solve_normal(inverse, self.pointing, weight * values)
        return wind.swapaxes(0, 1).astype(np.float32)


def may_fold(measured: Array, nyquist: Array) -> Array:
    """Which velocities, as the instrument gave them, are near enough the limit to matter."""
    return np.asarray(np.abs(measured) > _NEAR_LIMIT * nyquist)


def unfold_profiles(
    pointing: Array, velocity: Array, usable: Array, height: Array, nyquist: Array, shift: Array
) -> ProfileFolds:
    """The folds of every sample. The `usable` ones decide them, and weaker ones follow.

    `pointing` is (scan, beam, 3), and `height` (level,) increases from the instrument, in m.
    `nyquist` and `shift`, which motion correction added after the folding, are (scan, beam).

    The lowest layer of signal may itself be folded, so its wind is searched for. So is that of a
    layer which does not continue the wind below.
    """
    used = usable & ~np.isnan(velocity)
    limit, shift = (each[..., None].astype(np.float32) for each in (nyquist, shift))
    scans = _Scans(pointing.astype(np.float32), np.where(used, velocity, 0), used, limit)
    count, levels = len(velocity), np.arange(len(height))
    wind = np.zeros((count, 3, len(height)), np.float32)
    origin = np.zeros((count, len(height)))  # the height that each level's wind was found at
    uncertain, steady = np.zeros(origin.shape, bool), _steady(scans)
    unsettled = steady.copy()
    fast = np.asarray((used & may_fold(velocity - shift, limit)).any(axis=1))
    for attempt in range(_STARTS):
        rows = np.flatnonzero(unsettled.any(axis=1))
        if not len(rows):
            break
        part, start = scans.take(rows), unsettled[rows].argmax(axis=1)
        below = wind[rows, :, start], origin[rows, start]
        first, doubt = _first_wind(part, start, fast[rows, start], steady[rows], height, *below)
        track = _follow(part, first, start, unsettled[rows], height)
        doubt = doubt[:, None] | track.leapt
        if attempt:
            doubt |= uncertain[rows, start, None] | _is_folded(part.at(start), first[..., None])
        taken = (unsettled[rows] | ~steady[rows]) & ((levels >= start[:, None]) | (attempt == 0))
        wind[rows] = np.where(taken[:, None], track.wind, wind[rows])
        origin[rows] = np.where(taken, track.origin, origin[rows])
        uncertain[rows] = np.where(taken, doubt, uncertain[rows])
        unsettled[rows] &= ~track.continued & (levels != start[:, None])
    expected = scans.along(wind)
    folds = np.nan_to_num(np.rint((expected - velocity) / (2 * limit)))
    folds *= may_fold(expected - shift, limit) & (~used | _bears_out(scans, expected))
    uncertain |= unsettled & (fast | (used & (folds != 0)).any(axis=1))
    return ProfileFolds(folds.astype(np.int8) * ~uncertain[:, None], uncertain)


def _steady(scans: _Scans) -> Array:
    """The (scan, level) cells whose samples agree with those of a next level, as noise does not."""
    upper = scans._replace(velocity=scans.velocity[..., 1:])
    both = scans.used[..., 1:] & scans.used[..., :-1]
    close = np.abs(upper.departure(scans.velocity[..., :-1])) < _SCATTER * scans.nyquist
    agree = (close & both).sum(axis=1) >= np.maximum(
        _MOST * both.sum(axis=1), np.clip(scans.beams / 4, scans.least, 24)
    )
    steady = np.zeros(scans.used[:, 0].shape, bool)
    steady[:, 1:] = agree
    steady[:, :-1] |= agree
    return steady if agree.size else np.asarray(scans.used.sum(axis=1) >= 4)


def _bears_out(scans: _Scans, expected: Array) -> Array:
    """The (scan, 1, level) cells with more samples near the `expected` than noise would have."""
    near = scans.used & (np.abs(scans.departure(expected)) < _LEAP * scans.nyquist)
    count = scans.used.sum(axis=1, keepdims=True)
    by_chance = _LEAP * count + 3 * np.sqrt(_LEAP * (1 - _LEAP) * count)
    needed = np.maximum(np.minimum(_MOST * count, by_chance), scans.least[:, None])
    return np.asarray(near.sum(axis=1, keepdims=True) >= needed)


def _is_folded(level: _Scans, wind: Array) -> Array:
    expected = level.along(wind)
    fits = np.abs(level.departure(expected)) < _CONTINUES * level.nyquist
    return np.asarray(
        (level.used & fits & (np.abs(expected - level.velocity) > level.nyquist)).any(1)
    )


def _first_wind(
    scans: _Scans,
    start: Array,
    fast: Array,
    steady: Array,
    height: Array,
    below: Array,
    origin: Array,
) -> tuple[Array, Array]:
    """`_search`, but a plain fit of a lowest layer that has no `fast` beam."""
    level = scans.at(start)
    wind = level.solve(level.velocity, level.used.astype(np.float32))[..., 0]
    doubt = np.zeros(len(wind), bool)
    if (rows := fast | (origin > 0)).any():
        wind[rows], doubt[rows] = _search(
            scans.take(rows), start[rows], steady[rows], height, below[rows], origin[rows]
        )
    return wind, doubt


def _search(
    scans: _Scans, start: Array, steady: Array, height: Array, below: Array, origin: Array
) -> tuple[Array, Array]:
    """The wind (scan, 3) at each scan's level `start`, and whether it fits ill or has a rival.

    Each trial wind is refined on the samples as it would unfold them. The best fits them well, is
    near the wind `below`, found at the height `origin`, and near the ground grows with height.
    """
    level = scans.at(start)
    nyquist = level.nyquist.min(axis=1, keepdims=True)
    slant = np.hypot(scans.pointing[..., 0], scans.pointing[..., 1]).max(axis=1)[:, None, None]
    wind = np.repeat(below[..., None], _TRIALS.shape[1], axis=2)
    wind[:, :2] += _TRIALS * nyquist / np.maximum(slant, 0.01)
    scatter = 0.5 + 0.08 * nyquist
    for width in 10 * scatter, 2 * scatter, scatter:
        misfit = level.departure(level.along(wind))
        wind += level.solve(misfit, level.used / (1 + (misfit / width) ** 2) ** 2)
    misfit = np.minimum(0.5 * (level.departure(level.along(wind)) / scatter) ** 2, _OUTLIER_COST)
    beams = level.used.sum(axis=1)
    cost = (misfit * level.used).sum(axis=1) * np.minimum(_INDEPENDENT / beams, 1)

    change = wind - below[..., None]
    scale = wind_scale(height[start] - origin)
    cost += np.hypot(change[:, 0], change[:, 1]) / scale[:, None] + np.abs(change[:, 2]) / 3
    gain = _gain(scans, start, steady, height) * (origin == 0)[:, None, None]
    speed = np.maximum(np.hypot(wind[:, 0], wind[:, 1]), 1)
    drop = -(gain * wind)[:, :2].sum(axis=1) / speed
    by_chance = _CHANCE_GAIN / (np.sqrt(beams) * np.maximum(slant[:, 0], 0.01))
    # Four slant beams fit every fold alike, and above a shallow jet the wind does drop.
    most = np.where(beams > 5, _MOST_DROP_COST, _DECISIVE)
    cost += np.clip(_DROP_COST * (drop - by_chance), 0, most)

    best = np.take_along_axis(wind, cost.argmin(axis=1)[:, None, None], 2)
    other = ((np.abs(level.along(wind - best)) > level.nyquist) & level.used).any(axis=1)
    margin = np.where(other, cost, np.inf).min(axis=1) - cost.min(axis=1)
    fitting = level.used & (np.abs(level.departure(level.along(best))) < 2 * scatter)
    return best[..., 0], (margin < _DECISIVE) | (fitting.sum(axis=1) < _MOST * beams)[:, 0]


def _gain(scans: _Scans, start: Array, steady: Array, height: Array) -> Array:
    """What the wind gains (scan, 3, 1) from a `start` in the surface layer to the layer above."""
    rise = height - height[start, None]
    above = steady & (rise > 0) & (rise <= _GAIN_DEPTH) & (height[start, None] < _SURFACE_LAYER)
    lower = scans.at(start)
    step = scans.departure(lower.velocity)
    like = above[:, None] & lower.used & scans.used & (np.abs(step) < _CONTINUES * scans.nyquist)
    count = like.sum(axis=2, keepdims=True)
    mean = (step * like).sum(axis=2, keepdims=True) / np.maximum(count, 1)
    return scans.solve(mean, (count > 0).astype(np.float32))


class _Track(NamedTuple):
    wind: Array  # (scan, 3, level): the level's own, or the last one found below it
    origin: Array  # (scan, level): the height at which that was found
    continued: Array  # (scan, level): the level's own was found
    leapt: Array  # (scan, level): at or above a doubtful fold across a gap


def _follow(scans: _Scans, first: Array, start: Array, steady: Array, height: Array) -> _Track:
    """Carry the wind `first` upward from the level `start`, through the `steady` levels."""
    winds = np.repeat(first[..., None], len(height), axis=2)
    continued, leapt = np.zeros((2, *steady.shape), bool)
    wind, last = first[..., None].copy(), height[start]
    scatter = np.minimum(_SCATTER, _ROUGHEST / scans.nyquist.min(axis=(1, 2)))
    beams = scans.used.sum(axis=1)
    needed = np.where(steady, np.maximum(_MOST * beams, np.minimum(beams, 4)), np.inf)
    for index in np.flatnonzero(steady.any(axis=0)):
        at = np.s_[..., index : index + 1]
        level = _Scans(scans.pointing, scans.velocity[at], scans.used[at], scans.nyquist)
        departure = level.departure(level.along(wind))
        near = level.used & (np.abs(departure) < _CONTINUES * level.nyquist)
        step = level.solve(departure, near.astype(np.float32))
        change = level.along(step) / level.nyquist
        squares = (near * (departure / level.nyquist - change) ** 2).sum(axis=(1, 2))
        agreeing = near.sum(axis=(1, 2))
        good = (agreeing >= needed[:, index]) & (squares <= scatter**2 * agreeing)
        good &= np.hypot(step[:, 0, 0], step[:, 1, 0]) < _LARGEST_STEP
        np.add(wind, step, out=wind, where=good[:, None, None])
        if (across := good & (height[index] - last > _GAP)).any():
            across &= np.abs(change).max(axis=(1, 2)) > _LEAP
            leapt[:, index] = across & _is_folded(level, wind)[:, 0]
        winds[at], continued[:, index], last = wind, good, np.where(good, height[index], last)
    source = np.maximum.accumulate(continued * np.arange(len(height)), axis=1)
    source = np.maximum(source, start[:, None])
    winds = np.take_along_axis(winds, source[:, None], 2)
    return _Track(winds, height[source], continued, np.logical_or.accumulate(leapt, axis=1))
