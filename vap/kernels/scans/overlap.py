"""Find overlapping range gates by their noise."""

from typing import Any

import numpy as np

from vap.kernels import Array

_MIN_GATES = 96
_FAR_LAG = 24
_LAGS = np.arange(3, 34)


def gates_per_gate_length(snr: Array) -> float:
    """How many consecutive gates share their samples: 1 for ordinary gates, 10 for 30 m by 3 m.

    `snr` is (ray, gate), linear, from far gates that hold mostly noise. Gates that each average M
    samples and step by one have noise whose variogram rises linearly up to lag M and is flat from
    there. White noise is flat at once, a smooth signal rises as the square, and atmospheric
    structure keeps rising; all those give 1, as does too little data. Where a signal hides the
    variogram's knee, `_echo_lag` may still find it.
    """
    if snr.shape[1] < _MIN_GATES:
        return 1.0
    lag_1, lag_2, far, farther = (_variogram(snr, lag) for lag in (1, 2, _FAR_LAG, 2 * _FAR_LAG))
    rises_linearly = lag_1 > 0 and 1.5 < lag_2 / lag_1 < 2.7
    if not (rises_linearly and far > 2.5 * lag_1 and farther < 1.5 * far):
        return _echo_lag(snr)
    shared = (far + farther) / (lag_1 + lag_2 / 2)
    return shared if shared < 2 * _FAR_LAG else _echo_lag(snr)  # more is a signal's slope


def _echo_lag(snr: Array) -> float:
    """M, or 1: a sample bends the profile one way as it enters the gate, and back as it leaves.

    The curvature's sign so has a lone notch in its correlation at lag M, whatever smooth signal
    lies under the noise. Taking each ray from the next removes a fixed ripple in the background.
    """
    curvature = np.nan_to_num(np.diff(np.diff(snr, axis=0), 2))
    if not curvature.size or _median(np.abs(curvature).ravel()) < 1e-5:  # rounding, not noise
        return 1.0
    signs = np.sign(curvature)
    sums = np.array([np.vecdot(signs[:, lag:], signs[:, :-lag]) for lag in _LAGS]).sum(axis=1)
    correlation = (sums / (len(signs) * (signs.shape[1] - _LAGS))).astype(signs.dtype)
    notch = np.diff(correlation, 2) / 2
    second, deepest = np.sort(notch)[-2:]
    stands_out = deepest > max(0.3, 9 / signs.size**0.5, 2 * second)
    return float(_LAGS[1 + notch.argmax()]) if stands_out else 1.0


def _variogram(values: Array, lag: int) -> float:
    """By medians, so that neither a cloud nor a slow trend counts."""
    steps = (values[:, lag:] - values[:, :-lag]).ravel()
    steps = steps[np.isfinite(steps)]
    if steps.size < _MIN_GATES:
        return 0.0
    return float(_median(np.abs(steps - _median(steps)))) ** 2


def _median(values: Array) -> Any:
    """Of a few thousand finite numbers, which are sorted sooner than `np.median` selects."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
