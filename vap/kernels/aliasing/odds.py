"""How the folds that the data leave open are weighed. A cost is minus the log of the odds."""

import numpy as np

from vap.kernels import Array

CANDIDATES = np.arange(-6, 7)  # the folds that are tried for a sweep or a part of one
DECISIVE = 3.0  # of cost, between a sweep's best fold and the next: odds of 20 to 1

_AT_10_M = 4.0  # m/s


def wind_scale(height: Array) -> Array:
    """m/s by which a wind at this height (m) is faster than one that is e times as common.

    It grows by the power law of 1/7, from 10 m up.
    """
    return np.asarray(_AT_10_M * (np.maximum(height, 10) / 10) ** (1 / 7))
