"""The sweeps of two instruments as a stream of pairs, with only a few pieces in memory at once."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.kernels import Array
from vap.kernels.dual.crossing import Crossing, Plane, crossing
from vap.kernels.dual.sweep_pairs import one_to_one, simultaneous
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.scans.splitting import LONGEST_GAP, RHI, split_scans
from vap.kernels.series.windows import (
    Windows,
    padded_rows,
    window_circular_mean,
    window_extremes,
)
from vap.products.dual_doppler.instruments import ORDINALS, Instruments, own_settings
from vap.products.dual_doppler.reading import pieces_in_order
from vap.products.steps.day import Day
from vap.products.steps.rays.day_rays import OverlapWatch, mean_positions

SAME_AZIMUTH = 1.0  # degrees

_GATES_AT_ONCE = 2**21
_LONGEST_SWEEP = 3600.0  # s; a scan that goes on for longer is a stare, and is not waited for
_STEEPEST = 45.0  # degrees; past it a beam sees more of the vertical wind than the horizontal


class Sweeps(NamedTuple):
    """RHIs of one instrument, each toward one azimuth. Times are by the corrected clock."""

    bounds: Array  # (sweep, 2) the times of the first ray and the last
    lat: Array
    lon: Array
    alt: Array
    azimuth: Array
    reach: Array  # m, the range of the last gate

    @property
    def plane(self) -> Plane:
        return Plane(self.lat, self.lon, np.nan_to_num(self.alt), self.azimuth)

    def take(self, which: Array) -> "Sweeps":
        return Sweeps(*(values[which] for values in self))


class Half(NamedTuple):
    """One instrument's side of some pairs."""

    sweeps: Sweeps
    rays: Rays
    windows: Windows  # each sweep's rays


def tower_of(first: Sweeps, second: Sweeps) -> tuple[Crossing, Array]:
    """Where each two sweeps cross, and whether the gates of both reach that far."""
    tower = crossing(first.plane, second.plane)
    return tower, (tower.distance[0] <= first.reach) & (tower.distance[1] <= second.reach)


class PairStream:
    """Yields batches of pairs that cross. Afterwards `found` tells of all sweeps, paired or not."""

    def __init__(self, day: Day, instruments: Instruments) -> None:
        self._pieces = pieces_in_order(day, instruments)
        self._tolerance = day.settings["max_time_difference"]
        self._sides = [_Side(day, side) for side in (0, 1)]

    def __iter__(self) -> Iterator[tuple[Half, Half]]:
        waiting = 0
        for side, path, rays in self._pieces:
            if waiting > _GATES_AT_ONCE:  # pieces come in order of their starts
                yield from self._advance(float(rays.time.min()))
                waiting = 0
            self._sides[side].add(path, rays)
            waiting += rays.velocity.size
        yield from self._advance(math.inf)

    def found(self, side: int) -> Sweeps:
        return Sweeps(*map(np.concatenate, zip(*self._sides[side].found, strict=True)))

    def _advance(self, horizon: float) -> Iterator[tuple[Half, Half]]:
        """In several steps through long pieces, which would otherwise be copied whole."""
        steps = sorted(time for side in self._sides for time in side.steps() if time < horizon)
        for step in (*steps, horizon):
            yield from self._pairs_before(step)

    def _pairs_before(self, horizon: float) -> Iterator[tuple[Half, Half]]:
        """Every ray stamped before `horizon` has been read. Sweeps too near it wait."""
        halves = [side.gather(horizon) for side in self._sides]
        settled = min(side.settled for side in self._sides) - 2 * self._tolerance
        done = [side.ripe(half, settled) for side, half in zip(self._sides, halves, strict=True)]
        first, second = halves
        if first and second:
            one, other = simultaneous(first.sweeps.bounds, second.sweeps.bounds, self._tolerance)
            crosses = tower_of(first.sweeps.take(one), second.sweeps.take(other))[1]
            one, other = one[crosses], other[crosses]
            chosen = one_to_one(one, other)
            one, other = one[chosen], other[chosen]
            # A pair with one ripe sweep is final: waiting could only take its partner away.
            final = done[0][one] | done[1][other]
            one, other = one[final], other[final]
            done[0][one] = done[1][other] = True
            if len(one):
                yield _part(first, one), _part(second, other)
        for side, half, finished in zip(self._sides, halves, done, strict=True):
            side.release(half, finished)


def _part(half: Half, which: Array) -> Half:
    return Half(half.sweeps.take(which), half.rays, half.windows.take(which))


class _Side:
    """One instrument's rays that have been read and not yet used."""

    def __init__(self, day: Day, side: int) -> None:
        self._own = own_settings(day.settings, side)
        self._overlap = OverlapWatch(day, f"{ORDINALS[side]}_gate_spacing")
        self._parts: list[Rays] = []
        self._open = 0  # where the scan begins that may go on in files not yet read
        self._used_until = -math.inf
        self.settled = -math.inf  # no sweep is yet to come that starts before this
        self.found = [Sweeps(np.empty((0, 2)), *np.empty((5, 0)))]

    def add(self, path: Path, rays: Rays) -> None:
        own = self._own
        if own["gate_spacing"]:
            labels = Wanted(gate_spacing=own["gate_spacing"]).ranges(rays.ranges, rays.elevation)
            rays = replace(rays, ranges=labels)
        else:
            rays = self._overlap.marked(path, rays)
        if len(rays := rays.take(rays.time > self._used_until)):
            self._parts.append(rays)

    def steps(self) -> Iterator[float]:
        """Times that cut its long pieces into batches."""
        for part in self._parts:
            rays = max(_GATES_AT_ONCE // part.velocity.shape[1], 1)
            yield from part.time[rays::rays].tolist()

    def gather(self, horizon: float) -> Half | None:
        """The whole sweeps before `horizon`."""
        self.settled = horizon
        early, late = _split_at(self._parts, horizon)
        self._parts = late
        if not early:
            return None
        rays = merge_rays(early)
        scans = split_scans(rays.time, rays.azimuth, rays.elevation)
        self._open, last = len(rays), int(scans.rays.start[-1])
        if rays.time[-1] > horizon - LONGEST_GAP and rays.time[last] > horizon - _LONGEST_SWEEP:
            self._open, self.settled = last, float(rays.time[last])
        rhis = scans.of_kind(RHI)
        half = _described(rays, _low_parts(rays, rhis.take(rhis.start < self._open)))
        if (azimuth := self._own["azimuth"]) is not None:
            return _part(half, np.abs(wrap_180(half.sweeps.azimuth - azimuth)) <= SAME_AZIMUTH)
        return half

    def ripe(self, half: Half | None, settled: float) -> Array:
        return half.sweeps.bounds[:, 1] < settled if half else np.zeros(0, bool)

    def release(self, half: Half | None, done: Array) -> None:
        """Let go of the rays up to the last sweep that is done with."""
        if half is None:
            return
        count = int(np.flatnonzero(done)[-1]) + 1 if done.any() else 0
        self.found.append(half.sweeps.take(np.arange(count)))
        kept = int(half.windows.start[count]) if count < len(done) else self._open
        if kept:
            self._used_until = float(half.rays.time[kept - 1])
        if kept < len(half.rays):
            self._parts.insert(0, half.rays.take(np.arange(kept, len(half.rays))))


def _split_at(parts: list[Rays], time: float) -> tuple[list[Rays], list[Rays]]:
    early, late = [], []
    for part in parts:
        before = part.time < time
        count = int(before.sum())
        in_order = before[:count].all()  # then slices serve, which copy nothing
        if count:
            early.append(part.take(slice(count) if in_order else before))
        if count < len(part):
            late.append(part.take(slice(count, None) if in_order else ~before))
    return early, late


def _low_parts(rays: Rays, rhis: Windows) -> Windows:
    """The rays up to `_STEEPEST`. An RHI over the top gives two sweeps, one on either side."""
    rows, real = padded_rows(rhis)
    low = real & (np.abs(rays.elevation[rows]) <= _STEEPEST)
    edges = np.diff(low.astype(np.int8), prepend=0, append=0)
    (scan, start), (_, stop) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    parts = Windows(rhis.start[scan] + start, rhis.start[scan] + stop)
    return parts.take(parts.size > 1)


def _described(rays: Rays, windows: Windows) -> Half:
    sweeps = Sweeps(
        np.column_stack(window_extremes(rays.time, windows)),
        **mean_positions(rays.lat, rays.lon, rays.alt, windows),
        azimuth=window_circular_mean(rays.azimuth, windows),
        reach=np.fmax.reduce(rays.ranges, axis=1)[rays.layout[windows.start]],
    )
    return Half(sweeps, rays, windows)
