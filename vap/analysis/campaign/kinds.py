"""What each kind of picture shows, summed from a record's blocks."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from vap.analysis.campaign.reading import DIRECTION, EAST, NORTH, SNR, SPEED
from vap.analysis.campaign.record import Block, Record
from vap.dates import DAY
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_direction
from vap.kernels.series.bin_sums import BinSums
from vap.plots.campaign import Field, Means
from vap.plots.roses import CALM, SECTORS, SPEED_CLASSES, Rose

HOUR = 3600

_MOST_COLUMNS, _MOST_LEVELS = 1200, 400  # what the picture can show
# Nothing between 6 hours and a day, which would stripe the picture with day and night.
_WIDTHS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR)
_LONE_CADENCE = 600.0  # s, for a file of one profile


class _Totals:
    def __init__(self, record: Record, bins: int, max_height: float) -> None:
        levels = record.levels[record.levels <= max_height]
        if not len(levels):
            raise VapError(f"the lowest level, {record.levels[0]:g} m, is above --max-height")
        self.levels = levels[:: math.ceil(len(levels) / _MOST_LEVELS)]
        self.profiles = np.zeros(bins)
        self._labels = record.labels
        self._sums: dict[str, BinSums] = defaultdict(partial(BinSums, bins, len(self.levels)))

    def add(self, bins: Array, block: Block) -> None:
        np.add.at(self.profiles, bins, 1)
        for name, values in block.values.items():
            self._sums[name].add(bins, values)

    def means(self, edges: Array, names: Sequence[str], bins: Array | slice = np.s_[:]) -> Means:
        """Recovery is that of the first variable. `bins` says which one each column shows."""
        count = self._sums[EAST if names[0] == DIRECTION else names[0]].count
        recovery = 100 * count / np.where(self.profiles, self.profiles, np.nan)[:, None]
        fields = [self._field(name, bins) for name in names]
        profiles = int(self.profiles.sum())
        overall = 100 * count.sum(axis=0) / profiles
        return Means(edges, self.levels, fields, recovery[bins], overall, profiles)

    def _field(self, name: str, bins: Array | slice) -> Field:
        if name == DIRECTION:
            mean = wind_direction(self._sums[EAST].mean, self._sums[NORTH].mean)
            return Field(name, "Direction of the mean wind", "wind from", mean[bins])
        sums = self._sums[name]
        if name == SNR:
            decibels = 10 * np.log10(np.maximum(sums.mean, 1e-4))
            return Field(name, "Mean signal-to-noise ratio", "dB", decibels[bins])
        return Field(name, *self._labels[name], sums.mean[bins], sums.std[bins])


def by_time(record: Record, names: Sequence[str], max_height: float) -> Means:
    """A column between profiles shows the nearest, as far as their cadence reaches."""
    begin, end = record.first // DAY * DAY, record.last // DAY * DAY + DAY
    if record.last - record.first < DAY / 4:  # a short record fills the picture
        margin = (record.last - record.first) / 20 or _LONE_CADENCE
        begin, end = record.first - margin, record.last + margin
    least = (end - begin) / _MOST_COLUMNS
    width = next((width for width in _WIDTHS if width >= least), math.ceil(least / DAY) * DAY)
    edges = width * np.arange(begin // width, math.ceil(end / width) + 1)
    columns = np.arange(len(edges) - 1)
    totals, reached = _Totals(record, len(columns), max_height), np.zeros(len(columns), bool)
    middles = edges[:-1] + width / 2
    for block in record.blocks(totals.levels):
        totals.add(((block.time - edges[0]) // width).astype(int), block)
        steps = np.diff(block.time)
        reach = 0.6 * (min(np.median(steps), HOUR) if len(steps) else _LONE_CADENCE)
        reached |= np.abs(block.time[_nearest(block.time, middles)] - middles) <= reach
    filled = np.flatnonzero(totals.profiles)
    shown = np.where(reached, filled[_nearest(filled, columns)], columns)
    return totals.means(edges, names, shown)


def by_hour(record: Record, names: Sequence[str], max_height: float, utc_offset: float) -> Means:
    totals = _Totals(record, 24, max_height)
    for block in record.blocks(totals.levels):
        totals.add(((block.time / HOUR + utc_offset) % 24).astype(int), block)
    return totals.means(np.arange(25), names)


def overall(record: Record, names: Sequence[str], max_height: float) -> Means:
    totals = _Totals(record, 1, max_height)
    for block in record.blocks(totals.levels):
        totals.add(np.zeros(len(block.time), int), block)
    return totals.means(np.array([record.first, record.last]), names)


def roses(record: Record, heights: Sequence[float], max_height: float) -> list[Rose]:
    """Without `heights`: the lowest, middle and highest of the levels that often have a wind."""
    levels = np.unique(heights) if heights else _Totals(record, 1, max_height).levels
    counts, profiles = np.zeros((len(levels), SECTORS, len(SPEED_CLASSES) + 1), int), 0
    for block in record.blocks(levels):
        speed, east, north = (block.values[name] for name in (SPEED, EAST, NORTH))
        direction = wind_direction(east, north)
        known = np.isfinite(speed + direction) | (speed < CALM)
        sector = (np.nan_to_num(direction[known]) * SECTORS / 360 + 0.5).astype(int) % SECTORS
        np.add.at(counts, (known.nonzero()[1], sector, np.digitize(speed[known], SPEED_CLASSES)), 1)
        profiles += len(block.time)
    winds = counts.sum(axis=(1, 2))
    if not heights:
        often = np.flatnonzero(winds >= winds.max() / 2)
        chosen = np.unique(often[[0, len(often) // 2, -1]])
        levels, counts, winds = levels[chosen], counts[chosen], winds[chosen]
    if not winds.all():
        raise VapError(
            f"there is no wind at {levels[winds.argmin()]:g} m, of levels from {record.levels[0]:g}"
            f" to {record.levels[-1]:g} m; see --kind recovery, and --flagged include"
        )
    return [
        Rose(height, count[:, 1:], int(count[:, 0].sum()), profiles)
        for height, count in zip(levels, counts, strict=True)
    ]


def _nearest(rising: Array, targets: Array) -> Array:
    return np.asarray(np.searchsorted((rising[1:] + rising[:-1]) / 2, targets))
