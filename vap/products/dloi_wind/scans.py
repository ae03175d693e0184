"""Which of a day's scans can be mapped, on which gates, and their rays one scan at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.scans.splitting import WIND_SCAN, split_scans
from vap.kernels.series.windows import Windows
from vap.products.steps.day import NO_WIND_SCANS, Day
from vap.products.steps.profile.samples import middle_times
from vap.products.steps.rays.day_rays import rays_by_file

_FEWEST_BEAMS = 10
_OFF_CONE = 2.0  # degrees of elevation from the scan's median


def without_gates(rays: Rays) -> Rays:
    nothing = np.empty((len(rays), 0), np.float32)
    return replace(rays, velocity=nothing, snr=nothing, far_snr=None)


def is_wanted(ranges: Array, settings: Mapping[str, Any]) -> Array:
    return np.asarray((ranges >= max(settings["min_range"], 1)) & (ranges <= settings["max_range"]))


def on_cone(elevation: Array) -> Array:
    return np.asarray(np.abs(elevation - np.median(elevation)) <= _OFF_CONE)


def suitable_scans(day: Day, angles: Rays) -> Windows:
    """The day's scans that can be mapped. The day says why, if it has only others."""
    found = split_scans(angles.time, angles.azimuth, angles.elevation)
    scans = found.of_kind(WIND_SCAN)
    reasons = [] if len(scans.start) else ["only stares, RHIs or fewer than three directions"]
    scans = scans.take(day.contains(middle_times(angles.time, scans)))
    faults = [_fault(angles.take(slice(*ends)), day.settings) for ends in zip(*scans, strict=True)]
    reasons += [
        f"declined {count} scan{'s' * (count > 1)} of {fault}"
        for fault, count in Counter(filter(None, faults)).most_common(3)
    ]
    scans = scans.take(np.array([not fault for fault in faults], bool))
    if reasons and not len(scans.start):
        day.why_empty = f"{NO_WIND_SCANS} that are dense and low: {'; '.join(reasons)}"
        return scans
    for reason in reasons:
        day.note(reason)
    return scans


def _fault(scan: Rays, settings: Mapping[str, Any]) -> str:
    """Why a scan cannot be mapped, or nothing."""
    elevation, steepest = float(np.median(scan.elevation)), settings["max_elevation"]
    beams = len(np.unique(scan.azimuth[on_cone(scan.elevation)].round(1) % 360))
    gates = is_wanted(scan.ranges[np.bincount(scan.layout).argmax()], settings)
    causes = {
        f"max_elevation is {steepest:g}": abs(elevation) > steepest + 0.05,
        f"at least {_FEWEST_BEAMS} beams are needed": beams < _FEWEST_BEAMS,
        "no gate lies between min_range and max_range": not gates.any(),
    }
    found = ", and ".join(cause for cause, holds in causes.items() if holds)
    return found and f"{beams} beams at {elevation:.0f} degrees elevation ({found})"


def range_axis(day: Day, angles: Rays, scans: Windows) -> Array:
    """The gates that most scans have, and those of the others that lie nearer or farther."""
    layouts = Counter(np.bincount(angles.layout[a:b]).argmax() for a, b in zip(*scans, strict=True))
    rows = (angles.ranges[layout] for layout, _ in layouts.most_common())
    axis, *others = (row[is_wanted(row, day.settings)] for row in rows)
    for row in others:
        axis = np.concatenate([row[row < axis[0] - 0.5], axis, row[row > axis[-1] + 0.5]])
    return np.asarray(axis)


def each_scan(
    day: Day, wanted: Wanted, starts: list[float], time: Array, scans: Windows
) -> Iterator[Rays]:
    """Each scan's rays, as soon as no later file can add to them.

    `starts` are the files' first times, and `time` that of all their rays, which `scans` index.
    """
    horizons = np.minimum.accumulate([np.inf, *starts[:0:-1]])[::-1] - 1
    held: list[Rays] = []
    passed, waiting = 0, list(zip(*scans, strict=True))
    for horizon, part in zip(horizons, rays_by_file(day, "scans", wanted), strict=False):
        rays = merge_rays([*held, part])
        settled = int(np.searchsorted(time, horizon))
        while waiting and waiting[0][1] <= settled:
            start, stop = waiting[0]
            scan = rays.take(slice(start - passed, stop - passed))
            if not np.array_equal(scan.time, time[start:stop]):
                break
            yield scan
            del waiting[0]
        if not waiting:
            return
        done = min(settled, waiting[0][0])
        held, passed = [rays.take(slice(done - passed, None))], done
    raise VapError("the input changed while it was read; run again")
