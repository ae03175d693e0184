"""A reference as one series, with one speed and one direction for each level."""

from dataclasses import dataclass

import numpy as np

from ingest.winds.reference import Sonde
from vap.kernels import Array


@dataclass(frozen=True)
class Series:
    """Winds (time, level) in order of time. Heights are (level,), or (time, level) if they vary."""

    time: Array  # the middle of each sample
    interval: float  # s that a sample covers
    step: float  # s between samples
    speed_height: Array
    speed: Array
    direction_height: Array
    direction: Array
    oriented: bool  # as in `Mast`
    alt: float
    is_continuous: bool = True  # each sample stands for its whole step, as no scan does

    @property
    def is_mast(self) -> bool:
        return self.speed_height.ndim == 1

    def direction_by_speed(self, rows: slice) -> Array | None:
        """For each level of speed, the nearest direction."""
        if not self.is_mast:
            return self.direction[rows]
        if not self.direction_height.size:
            return None
        return self.direction[rows, _nearest(self.direction_height, self.speed_height)]

    def speed_by_direction(self, rows: slice) -> Array:
        if not self.is_mast:
            return self.speed[rows]
        return self.speed[rows, _nearest(self.speed_height, self.direction_height)]


Reference = Series | list[Sonde]


def _nearest(levels: Array, targets: Array) -> Array:
    return np.asarray(np.abs(targets[:, None] - levels).argmin(axis=1))
