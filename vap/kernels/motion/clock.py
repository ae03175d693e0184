"""Whether a ship lidar's clock agrees with the navigation's, judged by the waves that both feel.

The rays are corrected at many trial shifts of their stamps, and one wind is fitted to each group of
about two minutes. At the right shift the ship's motion leaves the residual; at any other it stands
there twice, once from the lidar and once from the navigation. The shifts of the day are the most
likely sequence over the groups, in which every change has a price: so weak evidence adds up, and a
clock that drifts or is reset is followed.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors

# For times (time,) on the navigation's clock: (time, 3, 4). A row for each of the lidar's own east,
# north and up holds that axis in the Earth's frame, and then the lidar's velocity along it.
Motion = Callable[[Array], Array]

REACH = 3600.0  # s either way, of the wide search

_TICK = 0.2  # s; the motion is tabulated at this step
_STRIDE = 2  # ticks between trials: a tenth of the shortest roll
_NEAR = 100  # trials either way that are always made: 40 s, beyond GPS time and atomic time
_AROUND = 25  # trials either way around a find of the wide search
_GROUP_SECONDS, _GROUP_RAYS, _LEAST_RAYS = 120.0, 32, 6
_APART = 2.0  # s; rays closer than this see the same eddy, and are no new evidence
_PAUSE = 60.0  # s
_GROUPS_AT_ONCE = 8
_WIDE_SEARCHES, _WIDE_GROUPS = 3, 8  # stretches that are searched widely, and groups of each
_NOISE = 0.05  # m/s; a misfit below it tells nothing
# In units of log likelihood: to doubt the stamps at all, and to change the shift within the day.
_DOUBT, _CHANGE = 12.0, 15.0


class Sightings(NamedTuple):
    """Rays in the order of their stamps, each reduced to one velocity. All are (ray,)."""

    time: Array  # s, as they are believed to be on the navigation's clock
    azimuth: Array  # degrees, in the lidar's own frame
    elevation: Array
    velocity: Array  # m/s as measured, positive away


class Stretch(NamedTuple):
    """Consecutive rays that share one error of the clock."""

    rays: slice
    core: slice  # without the groups at its ends, within which the clock may have changed
    shift: float  # s to add to their times; NaN if the navigation fits them at no shift
    harm: float  # m/s, the RMS error that their radial velocities have without the shift
    is_shown: bool  # False if the sea is too calm, or the rays too few, to tell


def clock_stretches(rays: Sightings, motion: Motion, record: Array) -> list[Stretch]:
    """In order. Empty if there are too few rays close together to fit a wind.

    `record` holds the times of the navigation's samples.
    """
    if not (groups := list(_groups(rays.time))):
        return []
    trials = np.arange(-_NEAR, _NEAR + 1)
    misfit = _misfits(rays, groups, trials, motion)
    sizes = np.array([len(group) for group in groups])
    cost = _cost(misfit, sizes)
    runs = _likeliest(cost, _NEAR)
    # A regular swell repeats itself, so a near shift may fit a little where a far one fits well.
    doubted = [run for run, state in runs if state == len(trials) or abs(state - _NEAR) > 2]
    finds = [
        _search_widely(rays, groups[run], cost[run], motion, record)
        for run in sorted(doubted, key=lambda run: run.start - run.stop)[:_WIDE_SEARCHES]
    ]
    for find in {find for find in finds if abs(find) >= _NEAR}:
        more = find + np.arange(-_AROUND, _AROUND + 1)
        further = _misfits(rays, groups, more, motion)[:, :-1]
        misfit = np.hstack([misfit[:, :-1], further, misfit[:, -1:]])
        trials = np.append(trials, more)
    cost = _cost(misfit, sizes)
    stretches = []
    for run, state in _joined(_likeliest(cost, _NEAR), trials, misfit):
        total, own = cost[run].sum(axis=0), groups[run]
        gain = (misfit[run, _NEAR] - misfit[run, state]).sum() / sizes[run].sum()
        first, stop = int(own[0][0]), int(own[-1][-1]) + 1
        core = slice(
            int(own[0][-1]) + 1 if run.start else first,
            int(own[-1][0]) if run.stop < len(groups) else stop,
        )
        # Among so many trials one fits by chance: a true one also beats the ship without waves.
        fits = total[-1] - total[state] > _DOUBT
        is_shown = fits or state != _NEAR
        shift = _refined(trials, misfit[run], state) if fits else np.nan if is_shown else 0.0
        harm = float(np.sqrt(max(gain, 0)))
        stretches.append(Stretch(slice(first, stop), core, shift, harm, bool(is_shown)))
    return stretches


def _groups(time: Array) -> Iterator[Array]:
    """The rays of each group: so few and so short a time that one wind will do for them."""
    pauses = np.flatnonzero(np.abs(np.diff(time)) > _PAUSE) + 1
    for run in np.split(np.arange(len(time)), pauses) if len(time) else []:
        spaced = run[np.diff(time[run] // _APART, prepend=np.nan) != 0]
        for part in np.array_split(spaced, int(np.ptp(time[run]) // _GROUP_SECONDS) + 1):
            if len(part) >= _LEAST_RAYS:
                places = np.linspace(0, len(part) - 1, min(len(part), _GROUP_RAYS))
                yield part[places.round().astype(int)]


def _misfits(rays: Sightings, groups: list[Array], trials: Array, motion: Motion) -> Array:
    """Sums of squared residuals (group, trial + 1). The last is for a ship without waves."""
    sums = []
    for batch in _batches(rays.time, groups):
        rows = np.concatenate(batch)
        origin = rays.time[rows].min()
        ticks = np.round((rays.time - origin)[rows] / _TICK).astype(int)
        lags = _STRIDE * (trials - trials[0])
        times = origin + _TICK * (_STRIDE * trials[0] + np.arange(ticks.max() + lags[-1] + 1))
        table = motion(times).astype(np.float32)
        beams = beam_vectors(rays.azimuth[rows], rays.elevation[rows]).astype(np.float32)
        for first, stop in pairwise(np.cumsum([0, *map(len, batch)])):
            axes = table[ticks[first:stop, None] + lags]
            looks = np.einsum("rtaq,ra->trq", axes, beams[first:stop], optimize=True)
            sums.append(_residual_sums(looks, rays.velocity[rows[first:stop]]))
    return np.array(sums)


def _batches(time: Array, groups: list[Array]) -> Iterator[list[Array]]:
    """Groups that follow one another closely, and so can share a table of the motion."""
    batch = [groups[0]]
    for before, group in pairwise(groups):
        if len(batch) == _GROUPS_AT_ONCE or abs(time[group[0]] - time[before[-1]]) > _PAUSE:
            yield batch
            batch = []
        batch.append(group)
    yield batch


def _residual_sums(looks: Array, measured: Array) -> Array:
    """`looks` (trial, ray, 4) are each beam's direction, and the lidar's velocity along it."""
    known = ~np.isnan(looks[..., 3:])
    # The mean over the trials has lost the waves. It also stands in where navigation is missing.
    smooth = np.where(known, looks, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    looks = np.concatenate([np.where(known, looks, smooth), smooth[None]], dtype=np.float64)
    looks[..., 3] += measured
    products = looks.mT @ looks
    normal, right = products[:, :3, :3], products[:, :3, 3:]
    wind = np.linalg.solve(normal + 1e-6 * np.eye(3), right)  # a stare fixes only one component
    return np.asarray(np.maximum(products[:, 3, 3] - (wind * right).sum(axis=(1, 2)), 0))


def _cost(misfit: Array, sizes: Array) -> Array:
    """Minus the log likelihood, for a scatter that is unknown and each group's own."""
    freedom = sizes[:, None] - 3
    return np.asarray(freedom / 2 * np.log(misfit / freedom + _NOISE**2))


def _likeliest(cost: Array, believed: int) -> list[tuple[slice, int]]:
    """Runs of groups and their columns, on the cheapest path through `cost` (Viterbi)."""
    total = np.full(cost.shape[1], _DOUBT)
    total[believed] = 0
    stays, leaders = [], []
    for row in cost:
        leaders.append(int(total.argmin()))
        stays.append(total <= total.min() + _CHANGE)
        total = np.minimum(total, total.min() + _CHANGE) + row
    runs, state, stop = [], int(total.argmin()), len(cost)
    for index in reversed(range(len(cost))):
        if index == 0 or not stays[index][state]:
            runs.append((slice(index, stop), state))
            state, stop = leaders[index], index
    return runs[::-1]


def _joined(runs: list[tuple[slice, int]], trials: Array, misfit: Array) -> list[tuple[slice, int]]:
    """A steady shift that lies between two trials is no change of the clock."""
    joined = runs[:1]
    for run, state in runs[1:]:
        before, earlier = joined[-1]
        step = _refined(trials, misfit[run], state) - _refined(trials, misfit[before], earlier)
        if abs(step) < _TICK:
            joined[-1] = slice(before.start, run.stop), earlier
        else:
            joined.append((run, state))
    return joined


def _search_widely(
    rays: Sightings, groups: list[Array], cost: Array, motion: Motion, record: Array
) -> int:
    """The best trial within `REACH`, by the groups in which the waves count most."""
    telling = np.argsort(cost[:, -1] - np.median(cost, axis=1))[:_WIDE_GROUPS]
    chosen = [groups[index] for index in np.sort(telling)]
    time = rays.time[np.concatenate(chosen)]
    limits = np.clip([record[0] - time.max(), record[-1] - time.min()], -REACH, REACH)
    trials = np.arange(*np.round(limits / _TICK / _STRIDE).astype(int))
    misfit = _misfits(rays, chosen, trials, motion)[:, :-1]
    return int(trials[_cost(misfit, np.array([len(each) for each in chosen])).sum(axis=0).argmin()])


def _refined(trials: Array, misfit: Array, state: int) -> float:
    """Seconds, at the foot of the parabola through a trial and its neighbours."""
    if state == len(trials):
        return np.nan
    place = float(trials[state])
    if 0 < state < len(trials) - 1 and trials[state + 1] - trials[state - 1] == 2:
        before, here, after = misfit[:, state - 1 : state + 2].sum(axis=0)
        if (bend := before - 2 * here + after) > 0:
            place += float(np.clip((before - after) / (2 * bend), -1, 1))
    return place * _STRIDE * _TICK
