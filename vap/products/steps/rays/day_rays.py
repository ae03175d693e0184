"""A day's rays, as every product of a scanning instrument reads them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from ingest.scans.halo.reader import CUT_SHORT
from ingest.scans.rays import Instrument, Rays, Wanted, merge_rays
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.scans.overlap import gates_per_gate_length
from vap.kernels.series.windows import Windows, window_circular_mean, window_mean
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections, raw_format
from vap.products.steps.rays.large_neighbours import is_large, read_margin
from vap.products.steps.rays.screening import marked_if_screened

SUSPECT_RANGE = "suspect_range"  # in `Rays.extras`: 1 for a ray whose range labels seem wrong

READER_SETTINGS = ("gate_spacing", "velocity_field", "signal_field")
FILES_TESTED = 3  # for overlap, of each gate layout
_FINE_SPACING = 8.0  # m; gates labelled closer than this already allow for their overlap
_STANDING_STILL = (0.002, 0.002, 50.0)  # degrees, degrees, m: the wander of a GPS at rest


def merged_rays(parts: list[Rays]) -> Rays | None:
    """The parts in order of time, each ray once. None if there are none."""
    require_one_instrument((part.instrument.name, part.time) for part in parts)
    return merge_rays(parts) if parts else None


def rays_by_file(day: Day, role: str, wanted: Wanted) -> Iterator[Rays]:
    """The rays of the day and of its margins, with the settings of common/scanning applied."""
    settings, margin = day.settings, day.definition.inputs[role].margin
    wanted = replace(wanted, **{key: settings[key] for key in READER_SETTINGS})
    overlap, corrections, undirected = OverlapWatch(day), Corrections(day), np.empty(0)
    own, begin = set(day.files[role].own), day.start - margin
    near_day = partial(_near_day, begin=begin, end=day.end + margin)

    def read(path: Path) -> Rays:
        if path not in own and is_large(path):
            return read_margin(path, wanted, corrections.on_utc, near_day, begin)
        return without_remark_on_arrival(day, path, corrections.read(path, wanted))

    for path, whole in day.read(role, read):
        rays = whole.take(near_day(whole.time))
        if len(undirected):  # of files that had no other rays
            rays = replace(rays, undirected=np.append(undirected, rays.undirected))
        undirected = np.empty(0) if len(rays) else rays.undirected
        if not len(rays):
            continue
        if settings["gate_spacing"] is None:
            rays = overlap.marked(path, rays)
        _record_instrument(day, rays.instrument)
        if raw_format(rays) == "Windcube rtd" and settings["min_range"] > np.nanmin(rays.ranges):
            day.note("a profiling Windcube has no blind gates; --set min_range=0 keeps its lowest")
        yield marked_if_screened(corrections.placed(rays))
    corrections.report()
    for note in corrections.lacking_headings:
        day.note(note)


def _record_instrument(day: Day, instrument: Instrument) -> None:
    if instrument.name:
        day.attributes.setdefault("serial_number", instrument.name)
    if field := instrument.metadata.get("velocity_field"):
        named = day.attributes.get("velocity_field", "").split(", ")
        day.attributes["velocity_field"] = ", ".join(dict.fromkeys(filter(None, [*named, field])))


def without_remark_on_arrival(day: Day, path: Path, rays: Rays) -> Rays:
    """A last ray that the lidar is still writing is worth a note, and no warning."""
    warnings = day.excuse_if_arriving(path, rays.warnings, CUT_SHORT)
    return rays if warnings == rays.warnings else replace(rays, warnings=warnings)


def suspect_range(rays: Rays, windows: Windows) -> Array:
    """Which windows hold a ray whose range labels seem wrong."""
    return window_mean(rays.extras.get(SUSPECT_RANGE, np.zeros(len(rays))), windows) > 0


def mean_positions(lat: Array, lon: Array, alt: Array, windows: Windows) -> dict[str, Array]:
    """`lat`, `lon` and `alt` of each window, right also across 180 degrees."""
    return {
        "lat": window_mean(lat, windows),
        "lon": wrap_180(window_circular_mean(lon, windows)),
        "alt": window_mean(alt, windows),
    }


def warn_if_unplaced(day: Day, positions: Mapping[str, Array]) -> None:
    if lacking := [name for name, values in positions.items() if np.isnan(values).all()]:
        # A Windcube's or ZephIR's files seldom give an altitude.
        tell = day.note if lacking == ["alt"] else day.warn
        tell(
            f"the input gives no {', '.join(lacking)}; the output has none unless you give"
            f" {' '.join(f'--set {name}=...' for name in lacking)}"
        )


def settled_position(day: Day, positions: Mapping[str, Array]) -> dict[str, Any]:
    """One position if the instrument stood still, else those given. Warns if there is none."""
    warn_if_unplaced(day, positions)
    known = {name: values[~np.isnan(values)] for name, values in positions.items()}
    for (name, values), limit in zip(known.items(), _STANDING_STILL, strict=True):
        offsets = values - values[:1]
        if (np.abs(wrap_180(offsets) if name == "lon" else offsets) > limit).any():
            return dict(positions)
    return {
        name: np.sort(values)[len(values) // 2] if len(values) else np.nan
        for name, values in known.items()
    }


def _near_day(time: Array, begin: float, end: float) -> Array:
    """Up to `end`, and from the last pause before `begin`: no scan is taken up in its middle."""
    if len(time) and time.min() < begin <= time.max():
        earlier = np.sort(np.append(time[time < begin], begin))
        pauses = np.flatnonzero(np.diff(earlier) > 60)
        begin = earlier[pauses[-1] + 1 if len(pauses) else 0]
    return (time >= begin) & (time < end)


def require_one_instrument(parts: Iterable[tuple[str, Array]]) -> None:
    """A swap within the day is fine; the beams of two at once would mix into wrong winds."""
    spans: dict[str, list[float]] = {}
    for name, time in parts:
        if name and len(time):
            spans.setdefault(name, []).extend([time.min(), time.max()])
    for (one, first), (other, second) in combinations(sorted(spans.items()), 2):
        if min(first) < max(second) and min(second) < max(first):
            raise VapError(f"the files are of two instruments, {one} and {other}; run each apart")


class OverlapWatch:
    """Tests the first few files of each gate layout for overlap, and warns once for each."""

    def __init__(self, day: Day, setting: str = "gate_spacing") -> None:
        self._day, self._setting = day, setting
        self._verdicts: dict[object, list[bool]] = {}

    def marked(self, path: Path, rays: Rays) -> Rays:
        """The rays, marked for `suspect_range` if their labels seem wrong."""
        if not self.is_suspect(path, rays):
            return rays
        return replace(rays, extras=rays.extras | {SUSPECT_RANGE: np.ones(len(rays))})

    def is_suspect(self, path: Path, rays: Rays) -> bool:
        instrument, gates = rays.instrument, rays.ranges[0]
        if len(gates) < 2 or not (spacing := gates[1] - gates[0]) >= _FINE_SPACING:
            return False
        stated = instrument.overlap_mislabelled
        verdicts = self._verdicts.setdefault((gates[:2].tobytes(), rays.gates_in_file, stated), [])
        if len(verdicts) < FILES_TESTED and not any(verdicts):
            shared = 1.0 if rays.far_snr is None else gates_per_gate_length(rays.far_snr)
            verdicts.append(stated or shared > 1)
            if verdicts[-1]:
                self._day.warn(
                    f"{path}: the range gates overlap but are labelled {spacing:g} m apart, so the"
                    " heights are probably wrong and the winds are flagged; to mend them, use"
                    f" --set {self._setting}={_true_spacing(spacing, instrument, shared):.3g}"
                )
        return any(verdicts)


def _true_spacing(labelled: float, instrument: Instrument, shared: float) -> float:
    """Overlapping gates step by one sample, which is 3 m on most Halo lidars."""
    if labelled > instrument.gate_length > 0:  # gates were left out
        labelled = instrument.gate_length
    if instrument.samples_per_gate > 1:
        return labelled / instrument.samples_per_gate
    return labelled / round(shared) if shared > 1 and abs(labelled / shared - 3) > 1 else 3.0
