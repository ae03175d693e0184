"""Means over bins that are filled piece by piece, so that a long record needs no more memory."""

import numpy as np

from vap.kernels import Array


class BinSums:
    """The count, mean and spread of what is not NaN, by (bin, level)."""

    def __init__(self, bins: int, levels: int) -> None:
        self.count, self._sum, self._squares = np.zeros((3, bins, levels))

    def add(self, bins: Array, values: Array) -> None:
        """`values` (row, level) go into `bins` (row,). Fastest where equal bins lie together."""
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        known = ~np.isnan(values)
        values = np.where(known, values, 0).astype(np.float64)
        for total, terms in ((self.count, known), (self._sum, values), (self._squares, values**2)):
            np.add.at(total, bins[starts], np.add.reduceat(terms, starts, dtype=np.float64))

    @property
    def mean(self) -> Array:
        return np.asarray(self._sum / np.where(self.count, self.count, np.nan))

    @property
    def std(self) -> Array:
        """About the mean, and divided by the count."""
        mean_square = self._squares / np.where(self.count, self.count, np.nan)
        return np.asarray(np.sqrt(np.maximum(mean_square - self.mean**2, 0)))
