"""Winds that their neighbours in height and time do not bear out.

Arrays are (time, level). Inside, a wind is the complex number u + iv in m/s, NaN where absent.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import nearby_mean, pairs_in_time

_PROFILES, _DEPTH = 2, 150.0  # to each side, and m: a wind's neighbourhood
_AGREEMENT = 2.5  # m/s by which neighbours may differ in the quietest air
_SCATTERS = 3.0  # and so many times the usual difference around them
_SPIKE, _GUST = 2.0, 5.0  # m/s: the least that stands out from two levels, and two profiles
_WITHOUT_ITS_OWN = 0.75  # of the scatter, which a spike's own two steps have raised
_WILD = 7.0  # m/s: a larger difference tells nothing of the usual one
_MOST_ERROR = 2.0  # m/s: a larger error excuses no more
_SHEAR = 0.02  # 1/s, allowed besides
_LEAST_LEVELS, _LEAST_DEPTH = 3, 50.0  # m; overlapping gates share their noise over some 30 m
_LEAP, _LEAP_SHEAR = 18.0, 0.005  # m/s and 1/s: more than fronts and jets put between two layers


class Isolated(NamedTuple):
    lone: Array  # in no layer of like winds, or unlike the profiles on both sides
    detached: Array  # in a layer whose wind is far from that of the layer below


def isolated_winds(
    time: Array, height: Array, u: Array, v: Array, error: Array, sound: Array
) -> Isolated:
    """Judge the `sound` winds, those that passed their own tests, by one another.

    `time` (s) and `height` (m, outward from the ground) increase. `error` is the vector's, in m/s.
    A result depends on the four profiles to each side, and no others.
    """
    wind = np.where(sound, u + 1j * v, np.nan).astype(np.complex64)
    lone, detached = np.zeros((2, *wind.shape), bool)
    if np.isnan(wind).all():
        return Isolated(lone, detached)
    step = np.abs(np.diff(wind, axis=1, prepend=np.complex64(np.nan)))
    scatter = _scatter(step, time, height)
    tolerance = _AGREEMENT + scatter + np.fmin(error, _MOST_ERROR).astype(np.float32)
    layers = _layers(wind, height, tolerance)
    lone[layers.cells] = np.repeat(_thin(layers, height), layers.size)
    if lone.any():
        lone &= ~_seen_again(wind, time, tolerance)
    lone |= _spikes_in_height(wind, time, step, scatter) | _spikes_in_time(wind, time, height)
    detached[layers.cells] = np.repeat(_detached(layers, wind, height, lone), layers.size)
    return Isolated(lone, detached & ~lone)


def _scatter(differences: Array, time: Array, height: Array) -> Array:
    """How large a difference between neighbours the air around makes likely."""
    tame = np.where(differences < _WILD, differences, np.nan)
    usual = nearby_mean(tame, time, height, _PROFILES, _DEPTH)
    return np.asarray(_SCATTERS * np.nan_to_num(usual))


class _Layers(NamedTuple):
    """Runs of like winds in a profile. All but `cells` are by layer, in the cells' order."""

    cells: tuple[Array, ...]  # the indices of all winds
    size: Array
    profile: Array
    base: Array  # level
    top: Array


def _layers(wind: Array, height: Array, tolerance: Array) -> _Layers:
    cells = profile, level = np.nonzero(~np.isnan(wind))
    rise = np.diff(height[level])
    joined = (np.diff(profile) == 0) & ((rise <= _DEPTH) | (np.diff(level) == 1))
    joined &= np.abs(np.diff(wind[cells])) < tolerance[cells][1:] + _SHEAR * rise
    first = np.flatnonzero(np.append(True, ~joined))
    size = np.diff(first, append=len(level))
    return _Layers(cells, size, profile[first], level[first], level[first + size - 1])


def _thin(layers: _Layers, height: Array) -> Array:
    """Too thin to vouch for itself, where the levels leave room for a thicker layer."""
    if len(height) < _LEAST_LEVELS:
        return np.zeros(len(layers.size), bool)
    depth = height[layers.top] - height[layers.base]
    return np.asarray(
        (layers.size < _LEAST_LEVELS) | (depth < min(_LEAST_DEPTH, np.ptp(height) / 2))
    )


def _seen_again(wind: Array, time: Array, tolerance: Array) -> Array:
    """Where a neighbouring profile has a like wind, at this level or the next: a thin cloud."""
    seen = np.zeros(wind.shape, bool)
    lower, upper, every = slice(None, -1), slice(1, None), slice(None)
    for earlier, later, near in pairs_in_time(time, _PROFILES):
        for one, other in (every, every), (lower, upper), (upper, lower):
            change = np.abs(wind[earlier, one] - wind[later, other])
            seen[earlier, one] |= near & (change < tolerance[earlier, one])
            seen[later, other] |= near & (change < tolerance[later, other])
    return seen


def _spikes(wind: Array, step: Array) -> Array:
    """How far each inner row is from the rows on both sides, if those agree; else 0.

    `step` is each row's distance from the one before. Across a front the two do not agree.
    """
    least = np.minimum(step[1:-1], step[2:])
    return np.where(least > 2 * np.abs(wind[2:] - wind[:-2]), least, 0)


def _spikes_in_height(wind: Array, time: Array, step: Array, scatter: Array) -> Array:
    size = np.zeros(wind.shape, np.float32)
    size[:, 1:-1] = _spikes(wind.T, step.T).T
    spike: Array = size > np.maximum(_WITHOUT_ITS_OWN * scatter, _SPIKE)
    return spike & ~_seen_again(wind, time, size / 2) if spike.any() else spike


def _spikes_in_time(wind: Array, time: Array, height: Array) -> Array:
    size, change = np.zeros(wind.shape, np.float32), np.full(wind.shape, np.nan, np.float32)
    for earlier, later, near in pairs_in_time(time, 1):
        change[later] = np.where(near, np.abs(wind[later] - wind[earlier]), np.nan)
    size[1:-1] = _spikes(wind, change)
    spike = size > _GUST
    return spike & (size > _AGREEMENT + _scatter(change, time, height)) if spike.any() else spike


def _detached(layers: _Layers, wind: Array, height: Array, lone: Array) -> Array:
    """Going up, each layer is set against the top of the last one that passed."""
    detached = np.zeros(len(layers.size), bool)
    rank = np.arange(len(detached)) - np.searchsorted(layers.profile, layers.profile)
    below, below_height = np.full(len(wind), np.nan, wind.dtype), np.zeros(len(wind))
    for number in range(rank.max() + 1):
        own = np.flatnonzero(rank == number)
        profile, base, top = layers.profile[own], layers.base[own], layers.top[own]
        limit = _LEAP + _LEAP_SHEAR * (height[base] - below_height[profile])
        detached[own] = np.abs(wind[profile, base] - below[profile]) > limit
        passed = ~detached[own] & ~(lone[profile, base] & lone[profile, top])
        below[profile[passed]] = wind[profile, top][passed]
        below_height[profile[passed]] = height[top[passed]]
    return detached
