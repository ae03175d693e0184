"""What a product is compared with: sensors at fixed heights, or a sonde."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sensor(NamedTuple):
    name: str
    height: float  # m above the ground
    boom: float  # bearing from the mast to the sensor, degrees from north; NaN if unknown
    values: NDArray[Any]  # (time,)


@dataclass(frozen=True)
class Mast:
    """A mast, a tower, a met station or a sonic."""

    time: NDArray[np.float64]  # UTC seconds since 1970, at the middle of each interval
    interval: float  # s that each sample stands for; 0 if unknown
    speeds: list[Sensor]  # m/s
    directions: list[Sensor]  # degrees, where the wind comes from
    oriented: bool = True  # false: the directions count from a sonic's own axis, not from north
    alt: float = np.nan  # of the ground, m above sea level
    assumed: tuple[str, ...] = ()  # how the file was read, for its user to check
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # of what was assumed; warned of once for all files


@dataclass(frozen=True)
class Sonde:
    """One ascent."""

    time: NDArray[np.float64]  # UTC seconds since 1970
    altitude: NDArray[np.float64]  # m above sea level, strictly rising
    speed: NDArray[Any]
    direction: NDArray[Any]
    warnings: tuple[str, ...] = ()


def usual_step(time: NDArray[np.float64]) -> float:
    """Seconds between samples, whatever the gaps, repeats and order; 0 for a single time."""
    steps = np.diff(np.unique(time[~np.isnan(time)]))
    if not steps.size:
        return 0.0
    short = np.quantile(steps, 0.25, method="lower")
    return round(float(np.median(steps[steps <= 1.5 * short])), 4)
