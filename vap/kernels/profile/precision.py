"""The precision of a radial velocity: its random error from noise alone, as a function of SNR."""

import numpy as np

from vap.kernels import Array

_LEAST_SNR = 1e-6  # an SNR measured as zero or less is taken as this


def theoretical_precision(
    snr: Array,
    pulses: Array | float,
    samples_per_gate: float,
    nyquist: Array | float,
    spectral_width: float,
) -> Array:
    """The standard deviation in m/s, after Rye and Hardesty; at most that of pure noise.

    `snr` is linear, over the whole band. `nyquist` and `spectral_width`, the signal's, are in m/s.
    """
    snr = np.maximum(snr, _LEAST_SNR)
    root = np.sqrt(2 * np.pi)
    per_speckle = snr * 2 * nyquist / (root * spectral_width)
    photons = snr * pulses * samples_per_gate
    sigma = (
        spectral_width * (1 + per_speckle / root) * np.sqrt(np.sqrt(8) / (per_speckle * photons))
    )
    return np.asarray(np.minimum(sigma, nyquist / np.sqrt(3)))


def measured_precision(snr: Array, curve_snr: Array, curve: Array, nyquist: Array | float) -> Array:
    """A measured curve at these linear SNRs, in m/s: straight between its points on log-log axes.

    Above its end it is level. Below its start it grows as 1 / SNR, as theory has it, up to the
    spread of pure noise.
    """
    snr = np.maximum(snr, _LEAST_SNR)
    sigma = np.exp(np.interp(np.log(snr), np.log(curve_snr), np.log(curve)))
    beyond = np.minimum(sigma * curve_snr[0] / snr, nyquist / np.sqrt(3))
    return np.asarray(np.where(snr < curve_snr[0], np.maximum(beyond, sigma), sigma))
