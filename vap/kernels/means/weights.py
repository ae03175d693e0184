"""What each ray counts for in a mean over time."""

import numpy as np

from vap.kernels import Array
from vap.kernels.series.windows import Windows, window_mean

SLOTS = 10  # equal parts of an interval

_LEAST_LEVEL = 0.05  # cos^2 of 77 degrees: steeper scans are not made up for any further
_LEAST_SAMPLES, _NEARLY_ALL = 4, 0.8
_SHORTEST = 0.1  # s, for scans whose rays all bear one stamp


def ray_weights(time: Array, pointing: Array, scans: Windows, longest_pause: float) -> Array:
    """Weights with which each scan tells as much of the wind as the time that it stands for.

    That is its own duration and half the pause to each side, of `longest_pause` s at most. So
    neither many rays nor flat beams let one scan drown the others. `time` (s) increases,
    `pointing` is (ray, 3) east, north and up, and the `scans` hold each ray once.
    """
    begin, end = time[scans.start], time[scans.stop - 1]
    pause = np.minimum(begin[1:] - end[:-1], longest_pause)
    pause = np.pad(pause, 1, mode="edge") if len(pause) else np.zeros(2)
    span = np.maximum(end - begin + (pause[:-1] + pause[1:]) / 2, _SHORTEST)
    level = np.maximum(window_mean(1 - pointing[:, 2] ** 2, scans), _LEAST_LEVEL)
    return np.repeat(span / (level * scans.size), scans.size)


def slots_of(time: Array, interval: float) -> Array:
    """The tenth of its interval that each time (s since a midnight) lies in."""
    return np.asarray(time % interval * SLOTS // interval, np.intp)


def members(labels: Array) -> Array:
    """(group, ray): 1 where the ray bears the group's label. A product with it sums each group."""
    return np.asarray(np.unique(labels)[:, None] == labels, np.float64)


def coverage(slot: Array, used: Array) -> Array:
    """The share of the slots that hold one of the (ray, level) samples `used`."""
    return np.asarray((members(slot) @ used > 0).sum(axis=0) / SLOTS)


def leaves_out_a_spell(slot: Array, reached: Array, strong: Array, used: Array) -> Array:
    """The levels at which a slot's samples are nearly all `strong`, yet a third are not `used`.

    Then the wind changed so much that a part of the interval passed for outliers. Steady outliers,
    such as a blocked beam, are rejected in every slot alike.
    """
    slots = members(slot)
    count = slots @ strong
    kept = slots @ (strong & used) / np.maximum(count, 1)
    telling = (count >= _LEAST_SAMPLES) & (count > _NEARLY_ALL * (slots @ reached))
    best = kept.max(axis=0, where=telling, initial=0)
    return np.asarray((telling & (kept < 2 / 3 * best)).any(axis=0))
