"""A day's vertical stares, read a piece at a time and handed on in order of time."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.kernels import Array
from vap.kernels.scans.directions import VERTICAL
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.turbulence.cloud_base import cloud_base_gates, is_veiled
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections
from vap.products.steps.rays.day_rays import READER_SETTINGS, OverlapWatch, require_one_instrument
from vap.products.steps.rays.pieces import ray_pieces
from vap.products.steps.rays.screening import has_snr_test, ray_thresholds

# In `Rays.extras`, each by ray. The first three are NaN under a clear sky.
CLOUD_BASE, CLOUD_W, VEILED, CLOUD_REACH = "cloud_base", "cloud_w", "veiled", "cloud_reach"
THRESHOLD, GATE_LENGTH, SAMPLES_PER_GATE = "snr_threshold", "gate_length", "samples_per_gate"

_LEAST_RUN = 8  # vertical rays in a row; fewer among slanted ones are beams of a scan
_CLOUD_DEPTH = 450.0  # m that are read beyond the highest base, to see the echo fall

_Piece = tuple[Path, Rays]


class Stares:
    """The rays have the gates from `min_range` to `max_height`, and no velocity in weak signal."""

    def __init__(self, day: Day) -> None:
        self._day, self._settings = day, day.settings
        self._corrections, self._overlap = Corrections(day), OverlapWatch(day)
        self._spans: list[tuple[str, Array]] = []
        self.last_time = -math.inf  # of a ray within the day

    def between(self, edges: Array) -> Iterator[tuple[float, Rays]]:
        """The rays from each of these increasing times to the next, if any, with the first time."""
        held: list[Rays] = []
        done = 0  # the edge up to which all rays have been handed on
        for path, piece in self._vertical_pieces():
            start = piece.time.min()
            if done and start < edges[done]:
                self._day.warn(f"{path}: its time steps back; the rays of that time are left out")
                piece = piece.take(piece.time >= edges[done])
            due = max(int(np.searchsorted(edges, start, "right")) - 1, done)
            if due > done and held:
                rays = merge_rays(held)
                yield from _cut(rays, edges[done : due + 1])
                held = [rays.take(slice(np.searchsorted(rays.time, edges[due]), None))]
            done = due
            held.append(piece)
        if held:
            yield from _cut(merge_rays(held), edges[done:])
        require_one_instrument(self._spans)
        self._corrections.report()

    def _vertical_pieces(self) -> Iterator[_Piece]:
        day, reach = self._day, self._settings["averaging_time"] / 2
        for path, piece in self._pieces_in_order():
            rays = piece.take((piece.time >= day.start - reach) & (piece.time < day.end + reach))
            rays = rays.take(self._is_stare(rays))
            if not len(rays):
                continue
            own = rays.time[day.contains(rays.time)]
            self.last_time = own.max(initial=self.last_time)
            if self._settings["gate_spacing"] is None:
                rays = self._overlap.marked(path, rays)
            if rays.instrument.name:
                day.attributes.setdefault("serial_number", rays.instrument.name)
            self._spans.append((rays.instrument.name, np.array([rays.time.min(), rays.time.max()])))
            yield path, self._prepared(self._corrections.placed(rays))

    def _pieces_in_order(self) -> Iterator[_Piece]:
        """By their first times, also where files overlap. A file is opened only when it is next."""
        day, settings = self._day, self._settings
        later = set(day.files["stares"].after)  # of these, only the start is needed
        wanted = Wanted(
            max_range=max(settings["max_height"], settings["max_cloud_height"] + _CLOUD_DEPTH),
            signal_needed=has_snr_test(settings),
            **{key: settings[key] for key in READER_SETTINGS},
        )
        waiting: list[tuple[float, int, Path, Rays, Iterator[Rays]]] = []
        order = count()

        def queue_next(path: Path, pieces: Iterator[Rays]) -> float:
            piece = next(filter(len, map(self._corrections.on_utc, pieces)), None)
            if piece is None:
                return -math.inf
            heapq.heappush(waiting, (piece.time.min(), next(order), path, piece, pieces))
            return float(piece.time.min())

        def before(limit: float) -> Iterator[_Piece]:
            while waiting and waiting[0][0] < limit:
                _, _, path, piece, pieces = heapq.heappop(waiting)
                yield path, piece
                if path not in later or piece.time.min() < day.end + settings["averaging_time"]:
                    queue_next(path, pieces)

        for path, pieces in ray_pieces(self._day, "stares", wanted):
            yield from before(queue_next(path, pieces))
        yield from before(math.inf)

    def _is_stare(self, rays: Rays) -> Array:
        tilt = self._settings["max_tilt"]
        upright = rays.elevation >= 90 - tilt - 1e-4
        steep = upright | (rays.elevation > VERTICAL)
        if not steep.all():
            run = np.cumsum(~steep)
            upright &= np.bincount(run, steep)[run] >= _LEAST_RUN
        if not upright.all():
            self._day.note(
                f"scans, and stares over {tilt:g} degrees from the vertical, were passed over"
            )
        return np.asarray(upright)

    def _prepared(self, rays: Rays) -> Rays:
        settings, instrument = self._settings, rays.instrument
        thresholds = ray_thresholds(settings, rays)
        facts = {
            THRESHOLD: thresholds[:, 0],
            GATE_LENGTH: np.full(len(rays), instrument.gate_length),
            SAMPLES_PER_GATE: np.full(len(rays), instrument.samples_per_gate),
        }
        # One gate more than is needed leaves at least two, by which a layout is known.
        gates = np.s_[:, : max((rays.ranges <= settings["max_height"]).sum(axis=1).max(), 1) + 1]
        snr = rays.snr[gates]
        strong = above_threshold(snr, thresholds[0, 0])  # a piece is of one file
        return replace(
            rays,
            ranges=rays.ranges[gates],
            velocity=np.where(strong, rays.velocity[gates], np.float32(np.nan)),
            snr=snr,
            extras=rays.extras | facts | self._clouds(rays),
        )

    def _clouds(self, rays: Rays) -> dict[str, Array]:
        base, w, veiled, reach = np.full((4, len(rays)), np.nan)
        highest = self._settings["max_cloud_height"]
        for layout, ranges in enumerate(rays.ranges):
            gates = slice((ranges < self._settings["min_range"]).sum(), np.isfinite(ranges).sum())
            rows, height = np.flatnonzero(rays.layout == layout), ranges[gates]
            if not (len(rows) and len(height)):
                continue
            snr = rays.snr[:, gates] if len(rows) == len(rays) else rays.snr[rows, gates]
            gate = cloud_base_gates(height, snr)
            cloudy = (gate >= 0) & (height[gate] <= highest)
            base[rows[cloudy]] = height[gate[cloudy]]
            w[rows[cloudy]] = rays.velocity[rows[cloudy], gates.start + gate[cloudy]]
            lower = slice(gate.max() + 1)
            veiled[rows[cloudy]] = is_veiled(height[lower], snr[cloudy, lower], gate[cloudy])
            has_snr = ~np.isnan(snr[:, :: max(len(height) // 8, 1)]).all(axis=1)
            reach[rows[has_snr]] = min(height[-1], highest)
        return {CLOUD_BASE: base, CLOUD_W: w, VEILED: veiled, CLOUD_REACH: reach}


def _cut(rays: Rays, edges: Array) -> Iterator[tuple[float, Rays]]:
    rows = np.searchsorted(rays.time, edges)
    for index in np.flatnonzero(np.diff(rows)):
        yield edges[index], rays.take(slice(rows[index], rows[index + 1]))
