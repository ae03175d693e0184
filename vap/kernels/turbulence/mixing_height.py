"""The mixing height: where the variance of w first falls under a threshold (Tucker et al. 2009)."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_BLIND = 200.0  # m above the lowest level, within which the first variance must lie


class MixingHeight(NamedTuple):
    """Each (time,)."""

    height: Array  # m; NaN if it is not seen or is too shallow
    is_unseen: Array  # there is no variance near the ground
    is_too_shallow: Array  # the lowest variance is already under the threshold
    is_lower_bound: Array  # the variances end, at `height`, without having fallen
    levels: Array  # (time, level): those that it rests on


def mixing_height(height: Array, variance: Array, threshold: float) -> MixingHeight:
    """`variance` is (time, level) in m²/s², NaN where unknown. `height` (m) increases.

    Linear between the two levels around the threshold. No gap is bridged.
    """
    time, level = np.arange(len(variance)), np.arange(len(height))
    known = ~np.isnan(variance)
    first = known.argmax(axis=1)
    is_unseen = ~known.any(axis=1) | (height[first] > height[0] + _BLIND)
    padded = np.pad(variance, ((0, 0), (0, 1)), constant_values=np.nan)
    end = (~(padded >= threshold) & (np.arange(len(height) + 1) >= first[:, None])).argmax(axis=1)
    is_too_shallow = ~is_unseen & (end == first)
    has_value = ~is_unseen & ~is_too_shallow
    last = np.maximum(end - 1, 0)
    inside, outside = padded[time, last], padded[time, end]
    share = (inside - threshold) / np.where(has_value, inside - outside, np.nan)
    top = height[last] + np.nan_to_num(share) * np.diff(height, append=height[-1])[last]
    return MixingHeight(
        np.where(has_value, top, np.nan),
        is_unseen,
        is_too_shallow,
        has_value & np.isnan(outside),
        known & (level <= end[:, None]) & ~is_unseen[:, None],
    )
