"""Compare one-second winds with the vendor's, which are the same winds smoothed over a minute."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction, wrap_180
from vap.kernels.series.trimmed_statistics import by_interval, count, mean
from vap.kernels.series.windows import Windows

SMOOTHING = 60  # s

_LEAST_SPEED = 1.0  # m/s; in less, any frame agrees with any other


class Differences(NamedTuple):
    """Ours minus the vendor's, as (gate, time). NaN where there was nothing to compare."""

    time: Array
    vector: Array  # m/s, the length of the difference
    speed: Array  # m/s
    direction: Array  # degrees


def vendor_differences(
    time: Array, u: Array, v: Array, vendor_speed: Array, vendor_direction: Array
) -> Differences:
    """Once a minute, the mean of u and v (gate, time) over the minute before, against the vendor's.

    Both must be from the same north. Left out are minutes that lack over half their samples, calms,
    and a vendor's speed of zero or less, which is no measurement.
    """
    # Records where the vendor has a wind come first, so that its gaps do not cost whole minutes.
    offered = np.flatnonzero((vendor_speed > 0).any(axis=0) & (time >= time[0] + SMOOTHING - 1))
    rows = offered[np.diff(time[offered] // SMOOTHING, append=np.inf) > 0]
    minutes = Windows(np.searchsorted(time, time[rows] - SMOOTHING, side="right"), rows + 1)
    u, v = by_interval(u, minutes), by_interval(v, minutes)
    full = count(u) >= SMOOTHING / 2
    u, v = mean(u), mean(v)
    speed, direction = vendor_speed[:, rows], vendor_direction[:, rows]
    vendor_u, vendor_v = wind_components(speed, direction)
    ours = np.hypot(u, v)
    telling = full & (speed > 0) & (np.maximum(ours, speed) >= _LEAST_SPEED) & ~np.isnan(direction)
    differences = (
        np.hypot(u - vendor_u, v - vendor_v),
        ours - speed,
        wrap_180(wind_direction(u, v) - direction),
    )
    return Differences(time[rows], *np.where(telling, differences, np.nan))
