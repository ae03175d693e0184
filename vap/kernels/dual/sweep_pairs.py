"""Pair the sweeps of two instruments by time, and tell how far their clocks differ.

A sweep's `bounds` are the times in s of its first ray and its last; sweeps are in order of time.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.series.windows import padded_rows, time_windows

_ROUNDING = 1e-3  # s; a difference of just the tolerance is within it
_SEARCHED = 16  # sweeps either way, in looking for a clock offset


def simultaneous(first: Array, second: Array, tolerance: float) -> tuple[Array, Array]:
    """The indices of every two sweeps that start, or reach their middles, within `tolerance` s.

    The pairs whose middles are nearest come first.
    """
    found = []
    for one, other in ((first[:, 0], second[:, 0]), (first.mean(axis=1), second.mean(axis=1))):
        mine, theirs = _within(one, other, tolerance + _ROUNDING)
        found.append(mine * len(second) + theirs)
    mine, theirs = np.divmod(np.union1d(*found), max(len(second), 1))
    apart = np.abs((first[mine] - second[theirs]).mean(axis=1))
    order = np.argsort(apart.round(3), kind="stable")
    return mine[order], theirs[order]


def one_to_one(first: Array, second: Array) -> Array:
    """Which candidate pairs stand, when each is taken in turn unless one of its sweeps is used."""
    used_first, used_second, chosen = set(), set(), []
    for index, (one, other) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        if one not in used_first and other not in used_second:
            used_first.add(one)
            used_second.add(other)
            chosen.append(index)
    return np.array(chosen, np.intp)


class ClockOffset(NamedTuple):
    seconds: float  # to add to the second instrument's times
    matched: int  # sweeps that then start together
    repeat: float  # s; offsets this much apart match about as many. NaN if no other does


def clock_offset(first: Array, second: Array) -> ClockOffset | None:
    """The offset that makes the most sweeps start together; None if none makes half of them.

    `first` and `second` are start times. Sweeps that keep a steady beat match at every whole
    number of beats. The ends of the two records then decide, since instruments are started and
    stopped together; failing that, the smallest offset is taken.
    """
    beat = max(float(np.median(np.diff(t))) if len(t) > 1 else 60.0 for t in (first, second))
    slack = float(np.clip(beat / 8, 0.05, 1.0))
    ends = np.array([first[0] - second[0], first[-1] - second[-1]])
    pairs = []
    for centre in (0.0, ends[0]):  # a clock may also be wrong by hours
        mine, theirs = _within(first, second + centre, _SEARCHED * beat)
        pairs.append(mine * len(second) + theirs)
    mine, theirs = np.divmod(np.union1d(*pairs), len(second))
    offsets = np.sort(first[mine] - second[theirs])
    alike = time_windows(offsets, offsets - slack, offsets + slack)
    most = int(alike.size.max())
    if most < min(len(first), len(second)) / 2:
        return None
    good = alike.take(alike.size >= most - np.sqrt(most) / 2 - 1e-9)
    centres = offsets[(good.start + good.stop - 1) // 2]
    best = int(np.abs(centres).argmin())
    # A sweep or two may be missing at either end, but not enough to overrule a close match.
    if np.ptp(ends) <= (2 * slack if abs(centres[best]) <= slack else 4 * beat):
        best = int(np.abs(centres - np.clip(0, ends.min(), ends.max())).argmin())
    others = np.abs(centres - centres[best])
    others = others[others > 3 * slack]
    repeat = float(others.min()) if len(others) else np.nan
    return ClockOffset(float(centres[best]), int(good.size[best]), repeat)


def _within(first: Array, second: Array, reach: float) -> tuple[Array, Array]:
    rows, real = padded_rows(time_windows(second, first - reach, first + reach))
    return np.nonzero(real)[0], rows[real]
