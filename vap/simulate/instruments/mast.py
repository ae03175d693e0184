"""A mast of perfect cups and vanes, standing in a wind field."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vap.dates import format_instant
from vap.simulate.air.fields import Field, coming_from


def tower_rows(
    field: Field,
    heights: Sequence[float],
    start: float,
    duration: float,
    interval: int = 10,
    place: tuple[float, float] = (0.0, 0.0),
) -> list[dict[str, Any]]:
    """A table of means over each `interval` s of samples a second apart, stamped mid-interval.

    `start` is the UTC second of the field's t = 0. Speed is a scalar mean, and direction that of
    the mean vector. The columns are Timestamp, then such as Spd100m and Dir100m.
    """
    rows = []
    count, block = max(int(duration // interval), 1), max(3600 // interval, 1)
    for first in range(0, count, block):
        begins = interval * np.arange(first, min(first + block, count))
        time = begins[:, None, None] + np.arange(interval)[:, None] + 0.5
        u, v, _ = field(*place, np.array(heights), time)
        speed = np.hypot(u, v).mean(axis=1).round(3)
        direction = coming_from(u.mean(axis=1), v.mean(axis=1)).round(2) % 360
        for index, begin in enumerate(begins.tolist()):
            row: dict[str, Any] = {"Timestamp": format_instant(start + begin + interval / 2)}
            for level, height in enumerate(heights):
                row[f"Spd{height:g}m"] = speed[index, level]
                row[f"Dir{height:g}m"] = direction[index, level]
            rows.append(row)
    return rows
