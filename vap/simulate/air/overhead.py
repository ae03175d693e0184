"""The vertical velocity that a staring lidar sees of frozen von Kármán eddies.

A day of wind carries some 600 km of air past the beam, which no box of eddies holds. So only the
upright plane along the wind is drawn, from the spectrum of w summed across that plane.
"""

import math
from typing import NamedTuple

import numpy as np

from vap.simulate import Array

_KOLMOGOROV = 1.5  # E(k) = 1.5 ε^(2/3) k^(-5/3)
# E(k) = _LEVEL sigma² L (kL)⁴ / (1 + (kL)²)^(17/6) holds 3 sigma² / 2.
_LEVEL = 55 / 9 * math.gamma(5 / 6) / (math.sqrt(math.pi) * math.gamma(1 / 3))
_LEAST_DEPTH = 8  # of the plane, in eddy lengths: a shallower one would lack the large eddies


class Overhead(NamedTuple):
    w: Array  # (column, gate) m/s
    variance: float  # expected of `w`: the air's, less what the gate and the ray average away


def overhead_eddies(
    sigma: float,
    length: float,
    random: np.random.Generator,
    *,
    columns: int,
    gates: int,
    spacing: float,
    travel: float,
    gate_length: float = 30.0,
    pulse_length: float = 30.0,
) -> Overhead:
    """Columns of gates, `spacing` m apart along the wind. The last adjoins the first.

    `sigma` (m/s) and `length` (m) are as in `turbulence`. Each value is a mean over the `travel` m
    of air that pass during a ray, the gate, and a Gaussian pulse of this length at half power.
    """
    from scipy import fft

    finer = math.ceil(2 * spacing / travel)
    levels = fft.next_fast_len(2 * max(gates, math.ceil(_LEAST_DEPTH * length / gate_length)))
    shape, steps = (finer * columns, levels), (spacing / finer, gate_length / 2)
    along = 2 * np.pi * fft.rfftfreq(shape[0], steps[0]).astype(np.float32)[:, None]
    up = 2 * np.pi * fft.fftfreq(shape[1], steps[1]).astype(np.float32)
    kept = np.sinc(along * travel / (2 * np.pi)) * np.sinc(up * gate_length / (2 * np.pi))
    kept *= np.exp(-((up * pulse_length) ** 2) / (16 * math.log(2)))
    power = (sigma * length * kept) ** 2 * _plane_spectrum(along * length, up * length)
    power *= (2 * np.pi) ** 2 / math.prod(steps)
    waves = fft.rfftn(random.standard_normal(shape, np.float32), axes=(1, 0))
    w = fft.irfftn(waves * np.sqrt(power), shape[::-1], axes=(1, 0))
    variance = (2 * power.sum(dtype=float) - power[0].sum(dtype=float)) / math.prod(shape)
    return Overhead(w[::finer, : 2 * gates : 2].copy(), float(variance))


def dissipation_of(sigma: float, length: float) -> float:
    """m²/s³: what the level of that spectrum in its inertial range stands for."""
    return float((_LEVEL / _KOLMOGOROV) ** 1.5 * sigma**3 / length)


def _plane_spectrum(along: Array, up: Array) -> Array:
    """E(k) (k² - k_z²) / 4πk⁴ integrated over the third wavenumber, for sigma and L of 1."""
    from scipy.special import beta

    square = 1 + along**2 + up**2
    parts = float(beta(1 / 2, 7 / 3)) * along**2 / square + float(beta(3 / 2, 4 / 3))
    return np.asarray(_LEVEL / (4 * np.pi) * parts * square ** (-4 / 3))
