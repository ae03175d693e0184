"""The navigation, as the lidar feels it at its own place on the ship."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ingest.platforms.nav import ANGLES, RATES, VELOCITIES, Nav
from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors, wrap_180
from vap.kernels.motion.ship import Exposures, MovingBeams, moving_beams

DISPLACEMENT = tuple(f"lidar_nav_displacement_{axis}" for axis in ("bow", "port", "up"))
OFFSETS = tuple(f"lidar_nav_{angle}_offset" for angle in ANGLES)

# s. Any ship's roll can be followed across the first; samples beyond the second do not follow it.
_AUTO_GAP = (1.05, 1.5)
_AXES = ((90.0, 0.0), (0.0, 0.0), (0.0, 90.0))  # azimuth and elevation of east, north and up


def usual_step(time: Array) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else np.nan


class Navigation:
    def __init__(self, nav: Nav, settings: Mapping[str, Any]) -> None:
        self.time, self.series, self.step = nav.time, nav.series, usual_step(nav.time)
        self.max_gap = settings["max_nav_gap"]
        if self.max_gap == "auto":
            self.max_gap = float(np.clip(1.5 * self.step, *_AUTO_GAP))
        self._displacement, self._offsets = (
            np.array([settings[key] for key in keys]) for keys in (DISPLACEMENT, OFFSETS)
        )

    def during(self, middle: Array, duration: Array | float) -> Exposures:
        return Exposures(self.time, middle - duration / 2, middle + duration / 2, self.max_gap)

    def state(self, during: Exposures) -> tuple[Array, Array, Array]:
        """The ship's mean attitude, its rates and its velocity, each (3, span)."""
        attitude = np.stack([during.circular_mean(self.series[name]) for name in ANGLES])
        attitude[:2] = wrap_180(attitude[:2])
        rates, velocity = (
            np.stack([during.mean(self.series[name]) for name in names])
            for names in (RATES, VELOCITIES)
        )
        return attitude, rates, velocity

    def beams(
        self, azimuth: Array, elevation: Array, state: tuple[Array, Array, Array]
    ) -> MovingBeams:
        return moving_beams(azimuth, elevation, *state, self._displacement, -self._offsets)

    def lidar_axes(self, middle: Array, duration: float) -> Array:
        """The `Motion` that the check of the clocks needs, for beams of this many seconds."""
        state, rows = self.state(self.during(middle, duration)), []
        for azimuth, elevation in _AXES:
            axis = self.beams(np.array([azimuth]), np.array([elevation]), state)
            rows.append(np.column_stack([beam_vectors(axis.azimuth, axis.elevation), axis.radial]))
        return np.stack(rows, axis=1)
