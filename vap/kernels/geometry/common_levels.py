"""One height axis for days whose own axes differ. Heights are in metres."""

from collections.abc import Sequence

import numpy as np

from vap.kernels import Array

_SAME_LEVEL = 2.0


def common_levels(axes: Sequence[Array]) -> Array:
    """The first of these rising axes, continued below and above by the levels of the others."""
    levels = axes[0]
    for axis in axes[1:]:
        margin = max(np.diff(levels).min() / 2 if len(levels) > 1 else 0, _SAME_LEVEL)
        below, above = axis[axis < levels[0] - margin], axis[axis > levels[-1] + margin]
        levels = np.concatenate([below, levels, above])
    return levels


def on_levels(height: Array, values: Array, levels: Array) -> Array:
    """`values` (row, gate) at `levels`. `height` (gate,) is in any order, and NaN where unknown.

    Linear between two gates. Where one of the two is missing, the nearer one counts, so that the
    share of missing values stays as it was. Beyond the outermost gate a value holds for 2 m.
    """
    gates = np.argsort(height)[: np.isfinite(height).sum()]
    if not len(gates):
        return np.full((len(values), len(levels)), np.nan, values.dtype)
    height = height[gates]
    place = np.interp(levels, height, np.arange(len(gates)))
    lower, upper, nearer = (
        values[:, gates[rounded(place).astype(int)]] for rounded in (np.floor, np.ceil, np.round)
    )
    between = lower + (upper - lower) * (place % 1).astype(values.dtype)
    within = (levels >= height[0] - _SAME_LEVEL) & (levels <= height[-1] + _SAME_LEVEL)
    return np.where(within, np.where(np.isnan(between), nearer, between), np.nan)
