"""How the buoy's shear and data recovery depend on the signal threshold.

The study of section 4 of Newsom (2016), Optimizing Lidar Wind Measurements from the DOE
WindSentinel Buoys. Weak returns read slow, so the shear up to the top gates grows with the
threshold until they are gone.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ingest.platforms.vindicator import Samples, merge_samples
from vap.archive.tables import Row
from vap.dates import DAY, day_of, midnight
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series import trimmed_statistics
from vap.kernels.series.knee import knee
from vap.kernels.series.trimmed_statistics import by_interval
from vap.products.buoy_10min.one_second import (
    averaging_intervals,
    possible_samples,
    sample_winds,
    tested_signal,
)
from vap.products.steps.rays.day_rays import require_one_instrument
from vap.settings.layers import Settings

THRESHOLDS = np.arange(0, 121, 5)

Pair = tuple[int, int]  # gates, counted from 1

_LEAST_BEND = 0.1  # m/s of difference between two gates; less is no bias worth the data lost
# A point of the curve counts if it rests on this many intervals, or this share of all there are.
_ENOUGH_INTERVALS, _ENOUGH_SHARE = 30, 0.1


@dataclass
class Mean:
    """A mean that grows file by file, so that years need no more memory than a day."""

    total: Any = 0.0
    weight: Any = 0

    def add(self, values: Array, weights: Array | int = 1) -> None:
        """Add along the last axis, leaving out NaN."""
        weights = np.where(np.isnan(values), 0, weights)
        self.total = self.total + np.nansum(values * weights, axis=-1, dtype=np.float64)
        self.weight = self.weight + weights.sum(axis=-1)

    @property
    def value(self) -> Array:
        return np.asarray(self.total / np.where(self.weight > 0, self.weight, np.nan))


class Study:
    """Means by (threshold, gate); `shear` and `separation` are by (threshold, pair)."""

    def __init__(self, pairs: Sequence[Pair], settings: Settings) -> None:
        self.pairs, self.settings = pairs, settings
        self.speed, self.height, self.recovery = Mean(), Mean(), Mean()
        self.shear, self.separation = Mean(), Mean()
        self.by_hour: dict[int, Mean] = defaultdict(Mean)
        self.by_month: dict[str, Mean] = defaultdict(Mean)
        self.days: set[date] = set()
        self._gates = 0
        self._done: set[float] = set()  # intervals, by their start

    def run(self, files: Iterable[tuple[Path, Samples]], days: Sequence[date] | None) -> None:
        """Take in the files, in any order; `days` limits them. No interval counts twice."""
        remnants: dict[date, list[Samples]] = defaultdict(list)
        spans = []
        for path, samples in files:
            self._require_gates(path, len(samples.range))
            for day, part in _by_day(merge_samples([samples]), days):
                spans.append((part.serial_number, part.time[[0, -1]]))
                whole = _in_whole_intervals(part.time, self.settings.on(day)["interval"])
                self._add(day, part.take(whole))
                remnants[day].append(part.take(~whole))  # another file may hold their rest
        require_one_instrument(spans)
        for day, parts in remnants.items():
            rest = merge_samples(parts)
            # As in the product, a few records past a file's midnight make no day.
            if day in self.days or len(rest) >= self.settings.on(day)["min_samples"]:
                self._add(day, rest)
        if not self.days:
            held = "fewer than min_samples records" if remnants else "nothing"
            raise VapError(f"the files hold {held} within the dates given")
        if not self.shear.weight.any():
            raise VapError("no interval has a wind at both gates of a pair, at any threshold")

    def knees(self) -> Array:
        """By pair; NaN where the shear has none."""
        number = self.shear.weight
        gain = self.shear.value * np.abs(self.separation.value[0])
        gain[number < np.minimum(_ENOUGH_INTERVALS, _ENOUGH_SHARE * number[0])] = np.nan
        return np.array([knee(THRESHOLDS, curve, _LEAST_BEND) for curve in gain.T])

    def suggestion(self) -> int | None:
        """The highest knee: the least threshold that mends every pair."""
        highest = np.fmax.reduce(self.knees())
        return None if np.isnan(highest) else int(highest)

    def _require_gates(self, path: Path, gates: int) -> None:
        self._gates = self._gates or gates
        if gates != self._gates:
            raise VapError(
                f"{path}: has {gates} gates, but the files before it have {self._gates};"
                " study them apart"
            )
        if (highest := max(map(max, self.pairs))) > gates:
            raise VapError(f"{path}: has no gate {highest}; choose from 1 to {gates} with --gates")

    def _add(self, day: date, samples: Samples) -> None:
        if not len(samples):
            return
        settings = self.settings.on(day)
        bounds, windows = averaging_intervals(samples.time, settings["interval"])
        fresh = (windows.size > 0) & [start not in self._done for start in bounds[:, 0].tolist()]
        if not fresh.any():
            return
        start, windows = bounds[fresh, 0], windows.take(fresh)
        self._done.update(start.tolist())
        self.days.add(day)
        wind, height = sample_winds(samples)
        signal = tested_signal(samples, settings["signal_rule"])
        laid = by_interval(np.array([np.hypot(*wind[:2]), height, signal]), windows)
        speed, height, number = _sweep(laid, settings)
        self.speed.add(speed)
        self.height.add(height)
        lower, upper = np.transpose(self.pairs) - 1
        separation = height[:, upper] - height[:, lower]
        separation[np.abs(separation) < 1] = np.nan  # two gates set to one range have no shear
        self.separation.add(separation)
        self.shear.add((speed[:, upper] - speed[:, lower]) / separation)
        possible = possible_samples(windows, settings["interval"])
        recovery, hours = 100 * number / possible, (start % DAY // 3600).astype(int)
        self.recovery.add(recovery, possible)
        self.by_month[f"{day:%Y-%m}"].add(recovery, possible)
        for hour in np.unique(hours).tolist():
            self.by_hour[hour].add(recovery[..., hours == hour], possible[hours == hour])


def threshold_rows(study: Study) -> list[Row]:
    """Shear in 1/s with the intervals behind it, and each gate's recovery in percent."""
    names = [f"{lower}_{upper}" for lower, upper in study.pairs]
    return [
        {"threshold": threshold}
        | _columns("shear", study.shear.value[index], names)
        | _columns("intervals", study.shear.weight[index], names)
        | _columns("recovery", study.recovery.value[index])
        for index, threshold in enumerate(THRESHOLDS)
    ]


def profile_rows(study: Study) -> list[Row]:
    speed, height = study.speed.value, study.height.value
    return [
        {
            "threshold": THRESHOLDS[index],
            "gate": gate + 1,
            "height": height[index, gate],
            "wind_speed": speed[index, gate],
            "intervals": study.speed.weight[index, gate],
        }
        for index, gate in np.ndindex(speed.shape)
    ]


def recovery_rows(name: str, groups: Mapping[Any, Mean]) -> list[Row]:
    """For `Study.by_hour` or `by_month`."""
    return [
        {"threshold": threshold, name: key} | _columns("recovery", groups[key].value[index])
        for index, threshold in enumerate(THRESHOLDS)
        for key in sorted(groups)
    ]


def _columns(quantity: str, values: Array, names: Iterable[Any] = ()) -> dict[str, Any]:
    names = names or range(1, len(values) + 1)
    return {f"{quantity}_{name}": value for name, value in zip(names, values, strict=True)}


def _by_day(samples: Samples, days: Sequence[date] | None) -> Iterator[tuple[date, Samples]]:
    starts = samples.time // DAY * DAY
    for day in map(day_of, np.unique(starts).tolist()):
        if days is None or days[0] <= day <= days[-1]:
            yield day, samples.take(starts == midnight(day))


def _in_whole_intervals(time: Array, length: int) -> Array:
    """Which samples lie in intervals that their file covers from end to end."""
    first, last = np.ceil(np.floor(time[0]) / length), np.floor((time[-1] + 1) / length)
    return np.asarray((time >= first * length) & (time < last * length))


def _sweep(laid: Array, settings: Mapping[str, Any]) -> Array:
    """Speed, height and nsamples as the product has them, each (threshold, gate, interval)."""
    (speed, height, signal), found = laid, []
    for threshold in THRESHOLDS.tolist():
        strong = np.where(above_threshold(signal, threshold), speed, np.nan)
        number = trimmed_statistics.count(strong)
        means = (
            trimmed_statistics.mean(
                strong, trimmed_statistics.trim(strong, settings["trim_percent"]).kept
            ),
            trimmed_statistics.mean(height, ~np.isnan(strong)),
        )
        found.append([*np.where(number < settings["min_samples"], np.nan, means), number])
    return np.stack(found, axis=1)
