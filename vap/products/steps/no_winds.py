"""The warning for a day that has input but not one wind."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.archive.definition import Values
from vap.kernels.geometry.heights import LEVEL
from vap.kernels.scans.signal_threshold import above_threshold
from vap.products.steps.day import Day
from vap.products.steps.rays.screening import ray_thresholds

_ORDINARY = ("too_few_beams", "not_scanned")


class WindWatch:
    """Is shown each block of a day's output, and says why if none of them holds a wind."""

    def __init__(self, day: Day, variable: str = "wind_speed") -> None:
        self._day, self._variable = day, variable
        self._has_wind = False
        self._blocks = 0
        self._flags: Counter[str] = Counter()
        self._causes: Counter[str] = Counter()

    def add(self, values: Values, rays: Rays | None = None) -> None:
        """`rays` are those behind the values: they tell why too few beams were usable."""
        self._blocks += 1
        self._has_wind = self._has_wind or bool(np.isfinite(values[self._variable]).any())
        if self._has_wind:
            return
        shape = np.shape(values[self._variable])
        for name, mask in values["flags"].items():
            flag = self._day.definition.spec["flags"][name]
            applies = self._variable in flag.get("only", [self._variable])
            if applies and flag["assessment"] == "Bad" and np.any(mask):
                self._flags[name] += int(np.mean(mask) * np.prod(shape))
        if rays is not None:
            self._causes[_why_few_beams(rays, values, self._day.settings)] += len(rays)

    def report(self) -> None:
        if self._blocks and not self._has_wind:
            self._day.warn_of_no_wind(f"{self._day.date} has no wind: {self._commonest_cause()}")

    def _commonest_cause(self) -> str:
        if not self._flags:
            return "every value is missing"
        cause = self._causes.most_common(1)[0][0] if self._causes else ""
        if cause and self._flags.most_common(1)[0][0] in _ORDINARY:
            return cause
        # Gates that no beam reaches are short of beams on any day, so any other flag tells more.
        flag = max(self._flags, key=lambda name: (name not in _ORDINARY, self._flags[name]))
        described = self._day.definition.spec["flags"][flag]
        description = described["description"].split(". ")[0].rstrip(".")
        return f"{description[0].lower()}{description[1:]} (the flag {flag})"


def _why_few_beams(rays: Rays, values: Values, settings: Mapping[str, Any]) -> str:
    """What most of the samples lack, or nothing if they are sound."""
    needed = settings.get("min_beams", 0)
    if "nbeams" in values and (most := int(np.max(values["nbeams"]))) < needed:
        return f"its scans have at most {most} beams, and min_beams is {needed}"
    if "height" in values and (np.abs(rays.elevation) < LEVEL).all():
        return "its scans are level, and reach no height; `vap dloi-wind` maps their wind"
    wanted = (rays.ranges >= settings.get("min_range", 0))[rays.layout]
    measured = wanted & np.isfinite(rays.velocity)
    thresholds = ray_thresholds(settings, rays)
    strong = measured & above_threshold(rays.snr, thresholds)
    uses_snr = thresholds.max() > 0 or settings.get("error_method") == "precision"
    if not wanted.any():
        return "no gate lies beyond min_range"
    if 2 * measured.sum() < wanted.sum() and 2 * strong.sum() >= measured.sum():
        return "the velocities are missing in the input, or rejected by its own quality flags"
    if uses_snr and not np.isfinite(rays.snr).any():
        cure = "snr_threshold=0" if thresholds.max() > 0 else "error_method=residual"
        return f"the input has no SNR; --set {cure} does without it"
    if 2 * strong.sum() < measured.sum():
        share = strong.sum() / measured.sum()
        return (
            f"the signal is too weak: {share:.0%} of the samples reach snr_threshold"
            f" ({thresholds.max():g})"
        )
    return ""
