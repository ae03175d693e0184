"""Noise in a time series, by extending its autocovariance to lag zero (Lenschow et al. 2000).

Noise is independent from one sample to the next and the air's motion is not. The autocovariance is
used as the semivariance, C(0) - C(lag), which needs no mean: extended to lag zero it is the noise.

There are two ways to extend it. `noise_variance` gets a small noise right, from hours of samples.
`TO_LAG_ZERO` gets the air's variance right, from one series.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vap.kernels import Array

LAGS = np.arange(1, 6)
# Weights of the semivariances at LAGS, which add up to 1. They are the least-squares choice for von
# Kármán eddies, 10 m to 3 km long, seen through probes of up to 50 m, with a correlation above 0.6
# from one sample to the next. The air's variance is then right within about 5%, where a straight
# line loses up to 38%. In return, they pass three times as much of the noise's own scatter.
TO_LAG_ZERO = np.array([2.35, -1.73, -0.09, 0.54, -0.07])

_SCALES = np.geomspace(2, 1000, 120)[:, None]  # in steps of the series: where the growth levels off
_BLURS = (0.15, 0.3, 0.5, 0.7, 1, 1.4, 2, 3, 5, 10)  # in steps: how far its start is rounded
_FORMS = [(1, 0), *((power, blur) for power in (1, 2 / 3) for blur in _BLURS)]
# (form, scale, lag): how the air's semivariance may grow from zero. A straight line, the usual
# choice, misjudges the noise of strong signal several times over.
_GROWTH = np.stack(
    [
        -np.expm1((blur**power - np.hypot(LAGS, blur) ** power) / _SCALES**power)
        for power, blur in _FORMS
    ]
)
_FOR_PLAIN = 5.0  # log odds for the first form, or chance would often choose a rounded one
_LARGEST_DOUBT = 0.09  # relative, in the variance: half as much in the precision


class NoiseVariance(NamedTuple):
    variance: Array
    reliable: Array  # false where turbulence hides the noise


def in_step(time: Array, step: float, lag: int) -> Array:
    """Which samples, about every `step` s, have no gap between them and the one `lag` later."""
    return np.asarray(np.abs(time[lag:] - time[:-lag] - lag * step) < 0.75 * step)


def lag_sums(
    time: Array, values: Array, known: Array, step: float, lags: Iterable[int], batches: Array
) -> tuple[Array, Array]:
    """Sums of half the squared change over each lag, and numbers of pairs; (lag, batch, gate).

    `values` (sample, gate) is finite, and `known` is 1 where it counts, else 0. `batches` (batch,
    sample) is 1 for each batch's samples. No pair spans a gap.
    """
    totals, pairs = [], []
    for lag in lags:
        both, change = known[lag:] * known[:-lag], values[lag:] - values[:-lag]
        change *= change
        change *= both
        members = batches[:, :-lag] * in_step(time, step, lag)
        totals.append(members @ change / 2)
        pairs.append(members @ both)
    return np.array(totals), np.array(pairs)


def semivariance(time: Array, values: Array, step: float) -> tuple[Array, Array]:
    """Half the mean squared change at each of LAGS, and the number of pairs; both (lag, gate).

    `values` is (sample, gate), a sample about every `step` s. No pair spans a gap or holds a NaN.
    """
    known = np.isfinite(values)
    filled, whole = np.where(known, values, np.float64(0)), np.ones((1, len(time)))
    totals, pairs = lag_sums(time, filled, known.astype(float), step, LAGS, whole)
    return totals[:, 0] / np.where(pairs, pairs, np.nan)[:, 0], pairs[:, 0].astype(int)


def noise_variance(semivariances: Array, samples: Array) -> NoiseVariance:
    """The value at lag zero of each row of (series, lag), which rests on so many `samples`.

    Every form of growth is fitted at every scale, and the results are averaged by their
    likelihood. The series share the form. Where the results spread widely, none is reliable.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(_sampling_covariance(semivariances, samples)))
    growth = np.einsum("sij,ftj->ftsi", whiten, _GROWTH)  # (form, scale, series, lag)
    growth /= np.linalg.norm(growth, axis=-1, keepdims=True)

    def beside_growth(values: Array) -> Array:
        white = (whiten @ values[..., None])[..., 0]
        return np.asarray(white - growth * (growth * white).sum(axis=-1, keepdims=True))

    level, measured = beside_growth(np.ones(len(LAGS))), beside_growth(semivariances)
    information = (level * level).sum(axis=-1)
    noise = (level * measured).sum(axis=-1) / information
    chisq = ((measured - noise[..., None] * level) ** 2).sum(axis=-1)
    # Five lags leave two degrees of freedom. A larger misfit shows that the errors are larger.
    excess = max(chisq.min(axis=1).mean(axis=-1).min() / 2, 1)
    weight = _likelihoods(chisq / excess)
    variance = (weight * noise).sum(axis=(0, 1))
    doubt = np.sqrt((weight * ((noise - variance) ** 2 + excess / information)).sum(axis=(0, 1)))
    return NoiseVariance(variance, doubt < _LARGEST_DOUBT * variance)


def _sampling_covariance(semivariances: Array, samples: Array) -> Array:
    """(series, lag, lag), for Gaussian noise upon a random walk (Cressie 1985)."""
    first, second = semivariances[:, :2].T
    walk = np.maximum(second - first, 0)
    noise = np.maximum(first - walk, 0.05 * first)
    one, other, apart = np.ix_(LAGS, LAGS, np.arange(-LAGS[-1], LAGS[-1] + 1))

    def model(lag: Array) -> Array:
        return np.asarray(np.multiply.outer(noise, lag != 0) + np.multiply.outer(walk, np.abs(lag)))

    shared = model(apart + one) + model(apart - other) - model(apart) - model(apart + one - other)
    return np.asarray((shared * shared).sum(axis=-1) / (2 * samples[:, None, None]))


def _likelihoods(chisq: Array) -> Array:
    """Weights (form, scale, series) that add up to 1 for each series."""
    best = chisq.min(axis=1)
    # A form is judged by the series that it fits worst. The same eddies pass through many gates,
    # so a sum over the series would count one chance many times.
    odds = -0.5 * (best - best.min(axis=0)).max(axis=1)
    odds[0] += _FOR_PLAIN
    forms, scales = np.exp(odds - odds.max()), np.exp(-0.5 * (chisq - best[:, None]))
    return np.asarray((forms / forms.sum())[:, None, None] * scales / scales.sum(1, keepdims=True))
