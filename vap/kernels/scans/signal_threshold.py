"""The test of signal strength."""

import numpy as np

from vap.kernels import Array

_ROUNDING = 1e-4  # relative: 0.00631 stands for -22 dB, and passes samples stored as -22.00


def above_threshold(signal: Array, threshold: Array | float | None) -> Array:
    """Which samples reach a linear threshold. One of null, zero or less turns the test off."""
    limit = np.asarray(0.0 if threshold is None else threshold)
    return np.asarray((signal >= (limit * (1 - _ROUNDING)).astype(signal.dtype)) | (limit <= 0))
