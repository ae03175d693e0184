"""Vertical stares whose noise follows a known curve."""

import numpy as np
from scipy.signal import lfilter

from tests.helpers.files import scan


def true_precision(snr):
    return np.hypot(0.04, 0.004 / snr)


def stare(random, start=0, rays=3600, gates=40, sigma=0.3, memory=60):
    """Rays a second apart, in air whose motion of `sigma` m/s is forgotten in `memory` s."""
    snr, kept = np.geomspace(0.5, 0.003, gates), np.exp(-1 / memory)
    kicks = sigma * np.sqrt(1 - kept**2) * random.standard_normal((rays, gates))
    measured = snr + 0.001 * random.standard_normal(kicks.shape)
    found = scan(start, (0, 0, 0), np.zeros(rays), 90, 105 + 30.0 * np.arange(gates), 1, measured)
    noise = true_precision(snr) * random.standard_normal(kicks.shape)
    return found | {"radial_velocity": lfilter([1], [1, -kept], kicks, axis=0) + noise}
