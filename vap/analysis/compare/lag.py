"""The shift in time at which product and reference correlate best."""

from typing import NamedTuple

import numpy as np

from vap.analysis.compare.pairs import Matching, Pairs, takes_nearest, window_lengths
from vap.analysis.compare.series import Series
from vap.analysis.compare.winds import Winds
from vap.kernels import Array
from vap.kernels.comparison.resampling import at_heights
from vap.kernels.comparison.statistics import best_lag, lagged_correlation, speed_agreement
from vap.kernels.series.windows import time_windows, window_mean

_FARTHEST = 14 * 3600.0  # s: as far as a time zone can be from UTC
_MAX_CELLS = 2**19
_CHUNK = 2**15
_HAIR = 0.002  # s


class Lag(NamedTuple):
    """At a positive lag the product shows a wind later than the reference does."""

    height: float
    seconds: Array
    correlation: Array
    best: int  # an index

    @property
    def at_zero(self) -> float:
        return float(self.correlation[len(self.seconds) // 2])

    @property
    def is_telling(self) -> bool:
        """Whether the shift would remove over half of the unexplained variance."""
        best, now = self.correlation[self.best], np.fmax(self.at_zero, 0)
        return bool(best > 0.8 and 1 - best**2 < (1 - now**2) / 2 and best - now > 0.005)


def find_lag(winds: Winds, series: Series, pairs: Pairs, matching: Matching) -> Lag | None:
    """From the speeds of the level with most pairs; None if they are too few or constant."""
    levels, counts = np.unique(pairs.level[~np.isnan(pairs.speed)], return_counts=True)
    column = np.abs(winds.levels - levels[counts.argmax()]).argmin()
    height = winds.levels[column : column + 1] + (matching.height_offset or 0)
    level = winds.level(int(column))
    time, speed = level.time - matching.time_offset, level.speed[:, 0]
    near = (time > series.time[0] - _FARTHEST) & (time < series.time[-1] + _FARTHEST)
    time, speed = time[near & ~np.isnan(speed)], speed[near & ~np.isnan(speed)]
    if not time.size:
        return None
    length = float(np.median(window_lengths(winds, matching)[0]))
    unit, span = max(series.step, 1.0), np.ptp(time) + 2 * _FARTHEST
    step = unit * max(np.ceil(span / _MAX_CELLS / unit), length / 100 // unit)
    most = int(_FARTHEST // step)
    # Cells are centred on the reference's samples, so that each profile falls in its own interval.
    cell = np.floor((time - series.time[0]) / step + 0.5).astype(np.int64)
    grid = series.time[0] + step * np.arange(cell[0] - most, cell[-1] + most + 1)
    # A window that ended on a sample would hold the one before its middle, and not the one after.
    half = max(0 if takes_nearest(winds, series, matching) else length - _HAIR, step) / 2
    reference = np.concatenate(
        [
            _speed_at(series, grid[start : start + _CHUNK], half, height, matching.height_tolerance)
            for start in range(0, len(grid), _CHUNK)
        ]
    )
    correlation = lagged_correlation(cell - cell[0] + most, speed, reference, most)
    if np.isnan(correlation).all():
        return None
    if not series.is_mast:
        # Uneven scans fit the cells badly, but without a lag the pairs themselves tell.
        own = pairs.take((pairs.level == levels[counts.argmax()]) & ~np.isnan(pairs.speed))
        paired = speed_agreement(own.speed, own.reference_speed).correlation
        correlation[most] = np.fmax(correlation[most], paired)
    seconds = step * np.arange(-most, most + 1)
    return Lag(float(winds.levels[column]), seconds, correlation, most + best_lag(correlation))


def _speed_at(series: Series, time: Array, half: float, height: Array, tolerance: float) -> Array:
    samples = slice(*np.searchsorted(series.time, [time[0] - half, time[-1] + half]))
    windows = time_windows(series.time[samples], time - half, time + half)
    levels = series.speed_height
    if not series.is_mast:
        levels = window_mean(levels[samples], windows)
    return at_heights(levels, window_mean(series.speed[samples], windows), height, tolerance)[:, 0]
