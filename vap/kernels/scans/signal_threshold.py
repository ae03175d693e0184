"""The test of signal strength."""

import numpy as np

from vap.kernels import Array

_ROUNDING = 1e-4  # relative: 0.00631 stands for -22 dB, and passes samples stored as -22.00


def above_threshold(signal: Array, threshold: float | None) -> Array:
    """Which samples reach a linear threshold. One of null, zero or less turns the test off."""
    if threshold is None or threshold <= 0:
        return np.ones(signal.shape, bool)
    return signal >= threshold * (1 - _ROUNDING)
