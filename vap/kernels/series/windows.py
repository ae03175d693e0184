"""Statistics over windows of consecutive samples: scans, averaging intervals, spans of time.

A window is the rows `start` up to but not including `stop`. Windows may overlap or be empty.
NaN samples are left out, and a window without a sample gives NaN.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction


class Windows(NamedTuple):
    start: Array
    stop: Array

    @property
    def size(self) -> Array:
        return np.asarray(self.stop - self.start)

    def take(self, which: Array | slice) -> "Windows":
        return Windows(self.start[which], self.stop[which])


def time_windows(time: Array, begin: Array, end: Array) -> Windows:
    """The samples with begin <= time < end, for sorted times."""
    return Windows(np.searchsorted(time, begin), np.searchsorted(time, end))


def padded_rows(windows: Windows) -> tuple[Array, Array]:
    """Row indices (window, slot) that lay the windows side by side, and which slots are real."""
    slots = np.arange(max(int(windows.size.max(initial=0)), 1))
    real = slots < windows.size[:, None]
    return np.where(real, windows.start[:, None] + slots, 0), real


def window_count(values: Array, windows: Windows) -> Array:
    return _reduce(np.add, (~np.isnan(values)).astype(np.int32), windows, 0)


def window_mean(values: Array, windows: Windows) -> Array:
    """The mean along the first axis, in double precision."""
    total = _reduce(np.add, np.where(np.isnan(values), np.float64(0), values), windows, 0)
    count = window_count(values, windows)
    return np.asarray(total / np.where(count > 0, count, np.nan))


def window_extremes(values: Array, windows: Windows) -> tuple[Array, Array]:
    """The least and the greatest value."""
    return _reduce(np.fmin, values, windows, np.nan), _reduce(np.fmax, values, windows, np.nan)


def window_circular_mean(angle: Array, windows: Windows) -> Array:
    """The direction of the mean unit vector, in degrees in [0, 360): 359 and 1 give 0."""
    u, v = wind_components(1.0, angle.astype(np.float64))
    return wind_direction(window_mean(u, windows), window_mean(v, windows))


def _reduce(operation: np.ufunc, values: Array, windows: Windows, empty: float) -> Array:
    filler = np.full((1, *values.shape[1:]), empty, values.dtype)
    if not len(windows.start):
        return filler[:0]
    size = windows.size
    if size[0] > 0 and (size == size[0]).all() and (np.diff(windows.start) == size[0]).all():
        # Like scans, back to back: several times as fast.
        rows = values[windows.start[0] : windows.stop[-1]]
        stacked = rows.reshape(len(size), size[0], *values.shape[1:])
        return np.asarray(operation.reduce(stacked, axis=1, dtype=values.dtype))
    edges = np.stack(windows, axis=1).ravel()
    result = operation.reduceat(np.concatenate([values, filler]), edges, axis=0)[::2]
    result[size <= 0] = empty
    return result
