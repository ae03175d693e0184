"""The setting `azimuth_stamp`, and the warning that it is needed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_360
from vap.kernels.scans.azimuth_stamp import WIDEST_RAY, turn_per_ray, veer_between_scans, zigzag
from vap.kernels.series.windows import Windows, padded_rows
from vap.products.steps.day import Day

_PAST_MIDDLE = {"start": -1, "middle": 0, "end": 1}  # in half rays
_LEAST_OFFSET = 0.75  # degrees; less is not worth a mail


def with_middle_azimuths(rays: Rays, scans: Windows, settings: Mapping[str, Any]) -> Rays:
    """The rays, with the azimuths of these scans moved to the middle of each ray."""
    if not (past := _PAST_MIDDLE[settings["azimuth_stamp"]]):
        return rays
    rows, real = padded_rows(scans)
    azimuth, turn = rays.azimuth.copy(), turn_per_ray(rays.azimuth, rays.elevation, scans)
    azimuth[rows[real]] -= past / 2 * np.repeat(turn, scans.size)
    return replace(rays, azimuth=wrap_360(azimuth))


class SenseWatch:
    """Warns if the wind's direction depends on which way round the scanner turns."""

    def __init__(self, day: Day) -> None:
        self._day = day
        self._times: list[Array] = []
        self._turns: list[Array] = []
        self._veers: list[Array] = []
        self._last: Array | None = None

    def add(self, rays: Rays, scans: Windows, u: Array, v: Array) -> None:
        """The day's next scans, with their (scan, level) winds."""
        wind = np.stack([u, v])
        self._times.append(rays.time[scans.start])
        self._turns.append(turn_per_ray(rays.azimuth, rays.elevation, scans))
        if self._last is not None:
            wind = np.concatenate([self._last, wind], axis=1)
        self._veers.append(veer_between_scans(*wind))
        self._last = wind[:, -1:].copy()

    def report(self) -> None:
        if not self._times:
            return
        time, turn, veer = map(np.concatenate, (self._times, self._turns, self._veers))
        stamp = self._day.settings["azimuth_stamp"]
        if stamp != "middle" and (stepped := int((turn == 0).sum())):
            self._day.note(
                f"azimuth_stamp was not applied to {stepped} of {len(turn)} scans: they are no"
                f" steady sweeps of up to {WIDEST_RAY:g} degrees a ray"
            )
        found = zigzag(time, turn, veer)
        if found is None or abs(found.offset) < max(_LEAST_OFFSET, 3 * found.error):
            return
        past = _PAST_MIDDLE[stamp] + found.offset / found.half_ray
        cure = min(_PAST_MIDDLE, key=lambda name: abs(_PAST_MIDDLE[name] - past))
        left = abs(_PAST_MIDDLE[cure] - past) * found.half_ray
        advice = (
            f"--set azimuth_stamp={cure} mends that"
            if left < abs(found.offset) / 2
            else "no azimuth_stamp mends that, so check the scanner for backlash or delay"
        )
        self._day.warn(
            f"{self._day.date}: clockwise and anticlockwise scans disagree on the wind direction,"
            f" which is {abs(found.offset):.1f} degrees off in each; {advice}"
        )
