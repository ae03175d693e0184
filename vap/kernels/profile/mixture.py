"""Radial velocities as a mixture of signal and noise, fitted by expectation-maximisation.

Signal is Gaussian about a model's velocity. Noise is spread over the Nyquist band, and may heap up
about the instrument's zero. Samples are (scan, beam, gate) in m/s; a gate's figures are
(scan, 1, gate).
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.profile.fit import normal_inverse, solve_normal

# The heaps' standard deviations in m/s. The widest is what interpolation makes of flat noise.
_HEAPS = np.array([0.1, 0.33, 1.0, 2.7, 7.0], np.float32)
_USUAL_SHARES = np.array([0.73, 0.03, 0.05, 0.07, 0.04, 0.08], np.float32)  # flat, then each heap
_STRONG_SHARES = np.array([0.9, 0.1, 0, 0, 0, 0], np.float32)  # bad beams, and hard targets
_USUAL_WORTH = 12.0  # samples: a gate with many more than this finds its own shares

_USUAL_SCATTER = 0.15  # m/s; worth one sample, so that a few cannot agree too well by chance
_LEAST_SCATTER = 0.1  # m/s
_FIRST_SCATTER = 0.6  # m/s
SPEED_SCALE, _RISE_SCALE = 10.0, 0.7  # m/s, of the long-tailed priors of (u, v) and of w


class Samples(NamedTuple):
    pointing: Array  # (scan, beam, 3)
    velocity: Array  # 0 where absent
    shift: Array  # the velocity that the instrument's zero was corrected to
    present: Array  # 1 or 0
    total: Array  # how many are present
    noise: Array  # (kind, scan, beam, gate): the density of each kind of noise, in s/m
    usual_shares: Array  # (kind, scan, 1, gate)
    held: Array  # (scan, 1): w is zero, and the pointing has no upward part


class Noise(NamedTuple):
    density: Array  # of each sample
    shares: Array  # from which to start a fit with signal
    log_likelihood: Array


class Mixture(NamedTuple):
    """A fitted model, and how it divides the samples."""

    signal: Array  # each sample's probability of being signal
    size: Array  # their sum
    misfit: Array  # squared
    variance: Array  # of the signal about the model
    shares: Array  # of the kinds of noise
    log_likelihood: Array


class WindModel(NamedTuple):
    wind: Array  # (scan, 3, gate)
    mixture: Mixture
    log_evidence: Array  # the likelihood averaged over all winds, which charges for the search


def gather(
    pointing: Array, velocity: Array, shift: Array, nyquist: Array, strong: Array, held: Array
) -> Samples:
    """Samples with their noise densities. NaN is absent. `strong` gates have no noise floor."""
    present = np.isfinite(velocity).astype(np.float32)
    velocity = np.where(present > 0, velocity, 0).astype(np.float32)
    squares = (velocity - shift) ** 2
    even = np.broadcast_to(0.5 / nyquist, velocity.shape)
    noise = np.stack([even, *(_gaussian(squares, width**2) for width in _HEAPS)], dtype=np.float32)
    shares = np.where(
        strong, *(each[:, None, None, None] for each in (_STRONG_SHARES, _USUAL_SHARES))
    )
    return Samples(
        pointing, velocity, shift, present, over_beams(present), noise, shares, held[:, None]
    )


def over_beams(values: Array) -> Array:
    return np.asarray(values.sum(axis=1, keepdims=True))


def fit_noise(samples: Samples, strong: Array) -> Noise:
    """The model with no signal at all. At `strong` gates it is flat, or it would explain a calm."""
    usual = samples.usual_shares
    shares = np.where(strong, np.eye(len(usual), 1, dtype=np.float32)[..., None, None], usual)
    samples = samples._replace(usual_shares=shares)
    for _ in range(3):
        shares = _new_shares(samples, shares, samples.present / _noise_density(samples, shares))
    density = _noise_density(samples, shares)
    shares = np.where(strong, usual, shares)
    return Noise(density, shares, over_beams(samples.present * np.log(density)))


def fit_wind_among_noise(
    samples: Samples, first_guess: Array, shares: Array, rounds: int = 5
) -> WindModel:
    """Signal about a uniform wind, starting from (scan, 3, gate)."""
    misfit = _misfit(samples, first_guess)
    variance = np.full_like(samples.total, _FIRST_SCATTER**2)
    signal, shares = _divide(samples, misfit, variance, 0.5 * samples.total, shares)
    for _ in range(rounds - 1):
        misfit = _misfit(samples, _solve(samples, signal)[0])
        size = over_beams(signal)
        signal, shares = _divide(samples, misfit, _variance(signal, misfit, size - 3), size, shares)
    wind, inverse = _solve(samples, signal)
    mixture = _settle(samples, signal, _misfit(samples, wind), shares, unknowns=3)
    cost_of_share = 0.5 * np.log1p(samples.total / 4)
    return WindModel(wind, mixture, _log_evidence(wind, inverse, mixture) - cost_of_share)


def fit_wind_without_noise(samples: Samples) -> WindModel:
    """Every sample as signal: ordinary least squares."""
    signal, size = samples.present, samples.total
    wind, inverse = _solve(samples, signal)
    misfit = _misfit(samples, wind)
    variance = _variance(signal, misfit, size - 3)
    likelihood = -0.5 * (
        size * np.log(2 * np.pi * variance) + over_beams(signal * misfit) / variance
    )
    mixture = Mixture(signal, size, misfit, variance, samples.usual_shares, likelihood)
    return WindModel(wind, mixture, _log_evidence(wind, inverse, mixture))


def fit_heap(samples: Samples, start: Mixture, rounds: int = 3) -> Mixture:
    """The "signal" as one more heap: about one velocity, whichever way the beam points."""
    own = samples.velocity - samples.shift
    signal, shares = start.signal, start.shares
    for remaining in range(rounds, 0, -1):
        size = over_beams(signal)
        misfit = (own - over_beams(signal * own) / np.maximum(size, 1e-6)) ** 2
        if remaining > 1:
            variance = _variance(signal, misfit, size - 1)
            signal, shares = _divide(samples, misfit, variance, size, shares)
    return _settle(samples, signal, misfit, shares, unknowns=1)


def _log_prior(wind: Array) -> Array:
    """How usual a wind (scan, 3, gate) is: Student's t for u and v, and Cauchy's for w."""
    return np.asarray(
        log_student(wind[:, :2], SPEED_SCALE)
        - np.log(np.pi * _RISE_SCALE * (1 + (wind[:, 2:] / _RISE_SCALE) ** 2))
    )


def log_student(uv: Array, scale: float) -> Array:
    """The log density of Student's t in the plane, with 3 degrees of freedom."""
    square = (uv * uv).sum(axis=1, keepdims=True) / scale**2
    return np.asarray(-np.log(2 * np.pi * scale**2) - 2.5 * np.log1p(square / 3))


def _gaussian(squares: Array, variance: Array) -> Array:
    # The floor keeps out denormal numbers, which are a hundred times slower.
    density = np.maximum(squares * (-0.5 / variance), -30)
    np.exp(density, out=density)
    density /= np.sqrt(2 * np.pi * variance)
    return np.asarray(density)


def _noise_density(samples: Samples, shares: Array) -> Array:
    return np.asarray(np.einsum("ksbg,ksg->sbg", samples.noise, shares[:, :, 0]))


def _new_shares(samples: Samples, shares: Array, per_density: Array) -> Array:
    """`per_density` is each sample's probability of being noise, over its density as noise."""
    counts = shares * np.einsum("ksbg,sbg->ksg", samples.noise, per_density)[:, :, None]
    counts += _USUAL_WORTH * samples.usual_shares
    return np.asarray(counts / counts.sum(axis=0))


def _densities(
    samples: Samples, misfit: Array, variance: Array, size: Array, shares: Array
) -> tuple[Array, Array, Array]:
    """Each sample's density as signal and in all, and the share of noise."""
    noisy = np.clip(1 - size / np.maximum(samples.total, 1), 0.002, 1)
    signal = _gaussian(misfit, variance)
    signal *= 1 - noisy
    return signal, signal + _noise_density(samples, shares * noisy), noisy


def _divide(
    samples: Samples, misfit: Array, variance: Array, size: Array, shares: Array
) -> tuple[Array, Array]:
    """The expectation step: each sample's probability of being signal, and the noise's shares."""
    signal, total, noisy = _densities(samples, misfit, variance, size, shares)
    per_density = samples.present / total
    return signal * per_density, _new_shares(samples, shares * noisy, per_density)


def _settle(
    samples: Samples, signal: Array, misfit: Array, shares: Array, unknowns: int
) -> Mixture:
    size = over_beams(signal)
    variance = _variance(signal, misfit, size - unknowns)
    signal, total, _ = _densities(samples, misfit, variance, size, shares)
    signal *= samples.present / total
    likelihood = over_beams(samples.present * np.log(total))
    return Mixture(signal, over_beams(signal), misfit, variance, shares, likelihood)


def _solve(samples: Samples, signal: Array) -> tuple[Array, Array]:
    """The weighted wind, 0 where the beams do not fix it, and `normal_inverse`."""
    inverse, _ = normal_inverse(samples.pointing, signal, samples.held)
    wind = solve_normal(inverse, samples.pointing, signal * samples.velocity)
    return np.moveaxis(np.where(np.abs(wind) < 1e4, wind, 0), 0, 1).astype(np.float32), inverse


def _misfit(samples: Samples, wind: Array) -> Array:
    misfit = samples.pointing.astype(np.float32) @ wind
    misfit -= samples.velocity
    return np.asarray(np.square(misfit, out=misfit))


def _variance(signal: Array, misfit: Array, freedom: Array) -> Array:
    squares = np.einsum("sbg,sbg->sg", signal, misfit)[:, None] + _USUAL_SCATTER**2
    return np.asarray(np.maximum(squares / (np.maximum(freedom, 0) + 1), _LEAST_SCATTER**2))


def _log_evidence(wind: Array, inverse: Array, mixture: Mixture) -> Array:
    """Laplace's approximation of the integral over wind and scatter; -inf without a wind."""
    xx, xy, xz, yy, yz, zz = inverse[:, :, None]
    determinant = xx * (yy * zz - yz * yz) + xy * (2 * xz * yz - xy * zz) - xz * xz * yy
    fixed = (determinant > 0) & (mixture.size > 3.5)
    volume = 0.5 * np.log(np.where(fixed, determinant, 1) * (2 * np.pi * mixture.variance) ** 3)
    usual = _USUAL_SCATTER**2 / mixture.variance
    scatter = 0.5 * (np.log(2 * usual / np.maximum(mixture.size - 2, 1)) - np.minimum(usual, 1))
    evidence = mixture.log_likelihood + np.minimum(volume + _log_prior(wind), 0) + scatter
    return np.where(fixed, evidence, -np.inf)
