"""What a profiling lidar reports: its maker's own means of the wind, at fixed heights."""

import math
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from ingest.tables.hints import Hints
from ingest.winds.reference import usual_step

_USUAL_INTERVAL = 600  # s
_FASTEST = 90.0  # m/s; beyond it lie only fill values


@dataclass(frozen=True)
class ProfilerMeans:
    """Arrays are (time, level) unless noted. What the file does not give is NaN."""

    system: str  # the instrument's name
    time: NDArray[np.float64]  # (time,) UTC seconds since 1970, at the middle of each interval
    interval: float  # s; 0 for rows that are not means
    height: NDArray[np.float64]  # (level,) m above the instrument, rising
    instrument_height: float  # m above the ground
    speed: NDArray[np.float64]  # m/s, the scalar mean
    direction: NDArray[np.float64]  # degrees, where the wind comes from
    speed_std: NDArray[np.float64]
    w: NDArray[np.float64]  # m/s, upward
    w_std: NDArray[np.float64]
    cnr: NDArray[np.float64]  # dB
    availability: NDArray[np.float64]  # % of the interval's samples that went into the mean
    maybe_reversed: NDArray[np.bool_]  # the direction may be 180 degrees wrong
    position: tuple[float, float, float]  # lat, lon, alt
    direction_offset: float = math.nan  # degrees that the lidar has already added to `direction`
    declination: float = math.nan  # degrees east; likewise
    is_afloat: bool = False  # the file says that the lidar is on a buoy
    assumed: tuple[str, ...] = ()  # how the file was read, for its user to check
    warnings: tuple[str, ...] = ()


def averaging_time(stamps: NDArray[np.float64], warnings: list[str]) -> float:
    """Seconds that each row covers. These files do not state it, so it is the rows' spacing."""
    step, steps = round(usual_step(stamps)), np.diff(np.unique(stamps))
    if (np.abs(steps - step) < 1).sum() < 3:  # too few rows to tell a gap from a step
        return float(math.gcd(60 * round(step / 60), _USUAL_INTERVAL))
    longer = (steps[1:] > 1.5 * step) & (steps[1:] == steps[:-1])
    if (steps < step / 2).sum() > 5 or "1" * 6 in "".join(map(str, longer.astype(int))):
        warnings.append(
            f"every row is taken for a mean of {step} s, but their spacing changes;"
            " if the averaging time does, split the file there"
        )
    return float(step)


def zone_in_words(stated: tzinfo | None, hints: Hints) -> str:
    if hints.time_zone:
        differs = stated not in (None, hints.time_zone)
        return f"times are {hints.time_zone}" + (f", though the file says {stated}" * differs)
    if stated:
        return f"times are {stated}, as the file says"
    return "times are UTC: assumed, since the file does not say (--time-zone)"


def within(
    values: NDArray[np.float64], low: float = 0, high: float = _FASTEST
) -> NDArray[np.float64]:
    """NaN for fill values, such as 9999. The default limits are those of a speed."""
    return np.where((values >= low) & (values <= high), values, np.nan)
