"""The background: a VAD wind for each range ring, and the outliers that must not enter it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.profile.fit import fit_wind, normal_inverse

_STEEP = 10.0  # degrees; below this, a ring's mean radial velocity is divergence rather than w
_SURROUNDED = 6.0  # condition number of the level directions and a constant; 4.2 for a circle
_AROUND = (3, 5)  # beams and gates with whose median a sample is compared
_SPIKE = 5.0  # standard deviations
_ONLY_NOISE = 4.0  # m/s of scatter between neighbours, which no wind has
_MAD = 1.4826  # standard deviations in a median absolute deviation


class Background(NamedTuple):
    wind: Array  # (2, gate) u and v; NaN for a ring that gives none
    w: Array  # (gate,) NaN where it was taken as zero
    weights: Array  # (2, beam, gate); a ring's wind is the sum of these times its radial parts
    radial: Array  # (beam, gate) the measured radial part of the horizontal wind
    innovation: Array  # (beam, gate) that, less the background's


def ring_background(
    azimuth: Array, elevation: Array, velocity: Array, min_beams: int, max_condition: float
) -> Background:
    """The least-squares wind of each ring, from velocities along the beams, positive away.

    w is fitted only where the scan is steep and the ring's samples surround the instrument.
    """
    usable, pointing = ~np.isnan(velocity), beam_vectors(azimuth, elevation)
    level = beam_vectors(azimuth, np.zeros(1))[:, :2]
    w = np.full(velocity.shape[1], np.nan)
    if abs(np.median(elevation)) >= _STEEP:
        _, condition = normal_inverse(np.column_stack([level, np.ones(len(level))]), 1.0 * usable)
        fit = fit_wind(pointing, velocity, usable, min_beams=min_beams, max_condition=np.inf)
        w = np.where(condition < _SURROUNDED, fit.wind[2], np.nan)
    cosine = np.cos(np.radians(elevation))[:, None]
    radial = (velocity - pointing[:, 2:] * np.nan_to_num(w)) / cosine

    normal = np.einsum("bi,bj,bg->gij", level, level, 1.0 * usable, optimize=True)
    least, most = np.linalg.eigvalsh(normal).T
    solved = (usable.sum(axis=0) >= min_beams) & (most < max_condition * least)
    weights = np.zeros((2, *velocity.shape))
    weights[..., solved] = (np.linalg.inv(normal[solved]) @ level.T).transpose(1, 2, 0)
    weights *= usable
    wind = np.where(solved, (weights * np.nan_to_num(radial)).sum(axis=1), np.nan)
    return Background(wind, w, weights, radial, radial - level @ wind)


def find_spikes(innovation: Array, least: float) -> Array:
    """Samples that stand out from their neighbours, for beams in order of azimuth.

    A spike differs from the median around it by `least` m/s, and by five times the usual scatter
    of its ring. A feature two beams wide, such as a wake, is kept. A ring of noise is all spikes.
    """
    padding = [(size // 2, size // 2) for size in _AROUND]
    padded = np.pad(innovation, padding, constant_values=np.nan)
    around = sliding_window_view(padded, _AROUND).reshape(*innovation.shape, -1)
    # A sample with hardly a neighbour can only be held against the background.
    expected = np.where((~np.isnan(around)).sum(axis=-1) > 3, _median(around), 0)
    deviation = np.abs(innovation - expected)
    scatter = _MAD * _median(deviation.T)
    # A short ring's scatter may be low by chance, so that ordinary noise would pass for spikes.
    beside = np.pad(scatter, padding[1], constant_values=np.nan)
    usual = np.fmax(scatter, _median(sliding_window_view(beside, _AROUND[1])))
    is_spike = (deviation > np.maximum(least, _SPIKE * usual)) | (scatter > _ONLY_NOISE)
    return np.asarray(is_spike & ~np.isnan(innovation))


def pooled_profile(wind: Array, errors: Array, radius: Array) -> tuple[Array, Array]:
    """The mean wind (2, gate) behind the rings' VAD winds, and its error covariance (gate, 2, 2).

    Eddies leak into each ring's fit, on a sector by several times their own size; `errors` is the
    covariance of that, u of every gate and then v. The mean wind is taken as a random walk along
    the range, of the likeliest pace: it keeps real shear, and pools the rings where there is none.
    """
    from scipy.linalg import eigh

    gates, known = len(radius), ~np.isnan(wind.ravel())
    walked = np.log(radius / radius[0] + 1e-9) + radius / radius[-1]  # shear is greatest low down
    walk = np.kron(np.eye(2), np.minimum.outer(walked, walked))
    constant = np.kron(np.eye(2), np.ones((gates, 1)))
    # In this basis the errors are white and the walk's covariance is diagonal.
    power, basis = eigh(walk[np.ix_(known, known)], errors[np.ix_(known, known)])
    power = np.maximum(power, 0)
    data, design = basis.T @ wind.ravel()[known], basis.T @ constant[known]

    def fitted(pace: float) -> tuple[float, float, Array, Array, Array]:
        weight = 1 / (1 + pace * power)
        normal = design.T * weight @ design
        mean = np.linalg.solve(normal, design.T * weight @ data)
        misfit = weight @ (data - design @ mean) ** 2
        cost = misfit - np.log(weight).sum() + np.linalg.slogdet(normal)[1]
        return cost, pace, weight, normal, mean

    paces = [0.0, *np.geomspace(1e-4, 1e3, 29)]  # m2/s2
    _, pace, weight, normal, mean = min(map(fitted, paces), key=lambda fit: fit[0])
    link = pace * walk[:, known] @ basis
    profile = constant @ mean + link @ (weight * (data - design @ mean))
    unexplained = constant - link * weight @ design
    spread = pace * walk - link * weight @ link.T
    spread += unexplained @ np.linalg.solve(normal, unexplained.T)
    return profile.reshape(2, gates), np.einsum("igjg->gij", spread.reshape(2, gates, 2, gates))


def _median(values: Array) -> Array:
    """Over the last axis, without NaN; NaN if there is nothing else."""
    count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(np.sort(values), middle, axis=-1).mean(axis=-1))
