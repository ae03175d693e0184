"""dloi-wind: the wind at every gate of each dense, low PPI, by optimal interpolation."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.oi.analysis import Analysis, analyse_scan
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.scans.splitting import WIND_SCAN, split_scans
from vap.kernels.series.windows import Windows
from vap.products.steps.day import Day
from vap.products.steps.day_rays import (
    SUSPECT_RANGE,
    mean_positions,
    merged_rays,
    rays_by_file,
    settled_position,
)
from vap.products.steps.horizontal_wind import horizontal_wind, is_calm
from vap.products.steps.profiles import middle_times
from vap.products.steps.screening import snr_threshold

_FEWEST_BEAMS = 10
_OFF_CONE = 2.0  # degrees of elevation from the scan's median


def build(day: Day) -> Iterator[Values]:
    """Reads twice: the angles, which size the output, and then the velocities, scan by scan."""
    wanted = Wanted(max_range=day.settings["max_range"])
    parts = [_without_gates(rays) for rays in rays_by_file(day, "scans", wanted)]
    if (angles := merged_rays(parts)) is None:
        return
    scans = _suitable_scans(day, angles)
    if not len(scans.start):
        return
    ranges = _range_axis(day, angles, scans)
    position = settled_position(day, mean_positions(angles.lat, angles.lon, angles.alt, scans))
    starts = [float(part.time.min()) for part in parts]
    for index, rays in enumerate(_each_scan(day, wanted, starts, angles.time, scans)):
        values = _scan_values(rays, ranges, int(scans.size.max()), day.settings)
        here = {k: v[index : index + 1] if np.ndim(v) else v for k, v in position.items()}
        yield values | here


def analyse(rays: Rays, settings: Mapping[str, Any]) -> tuple[Array, Analysis]:
    """The ranges of one scan's wanted gates, and its analysis at them."""
    layout = np.bincount(rays.layout).argmax()
    gates = _is_wanted(rays.ranges[layout], settings)
    ranges = rays.ranges[layout, gates]
    # A ray is of the scan if it is on the cone and its gates, as far as they go, lie alike.
    alike = ~(np.abs(rays.ranges[:, gates] - ranges) > 0.5).any(axis=1)
    belongs = alike[rays.layout] & _on_cone(rays.elevation)
    usable = (
        above_threshold(rays.snr[:, gates], snr_threshold(settings, rays.instrument))
        & belongs[:, None]
    )
    return ranges, analyse_scan(
        rays.time,
        rays.azimuth,
        rays.elevation,
        ranges,
        np.where(usable, rays.velocity[:, gates], np.float64("nan")),
        min_beams=settings["min_beams"],
        max_condition=settings["max_condition"],
        min_samples=settings["min_samples"],
        min_spike=settings["spike_threshold"],
        truncation=settings["truncation"],
    )


def _without_gates(rays: Rays) -> Rays:
    nothing = np.empty((len(rays), 0), np.float32)
    return replace(rays, velocity=nothing, snr=nothing, far_snr=None)


def _is_wanted(ranges: Array, settings: Mapping[str, Any]) -> Array:
    return np.asarray((ranges >= max(settings["min_range"], 1)) & (ranges <= settings["max_range"]))


def _on_cone(elevation: Array) -> Array:
    return np.asarray(np.abs(elevation - np.median(elevation)) <= _OFF_CONE)


def _suitable_scans(day: Day, angles: Rays) -> Windows:
    """The day's scans that can be mapped. The day fails, with the reason, if it has only others."""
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
    if reasons and not len(scans.start) and (own := day.files["scans"].own):
        raise VapError(
            f"{own[0]}: no dense, low PPI in this or the day's other files: {'; '.join(reasons)}"
        )
    for reason in reasons:
        day.note(reason)
    return scans


def _fault(scan: Rays, settings: Mapping[str, Any]) -> str:
    """Why a scan cannot be mapped, or nothing."""
    elevation, steepest = float(np.median(scan.elevation)), settings["max_elevation"]
    beams = len(np.unique(scan.azimuth[_on_cone(scan.elevation)].round(1) % 360))
    gates = _is_wanted(scan.ranges[np.bincount(scan.layout).argmax()], settings)
    causes = {
        f"max_elevation is {steepest:g}": abs(elevation) > steepest + 0.05,
        f"at least {_FEWEST_BEAMS} beams are needed": beams < _FEWEST_BEAMS,
        "no gate lies between min_range and max_range": not gates.any(),
    }
    found = ", and ".join(cause for cause, holds in causes.items() if holds)
    return found and f"{beams} beams at {elevation:.0f} degrees elevation ({found})"


def _range_axis(day: Day, angles: Rays, scans: Windows) -> Array:
    """The gates that most scans have, and those of the others that lie nearer or farther."""
    layouts = Counter(np.bincount(angles.layout[a:b]).argmax() for a, b in zip(*scans, strict=True))
    rows = (angles.ranges[layout] for layout, _ in layouts.most_common())
    axis, *others = (row[_is_wanted(row, day.settings)] for row in rows)
    for row in others:
        axis = np.concatenate([row[row < axis[0] - 0.5], axis, row[row > axis[-1] + 0.5]])
    return np.asarray(axis)


def _each_scan(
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


def _scan_values(rays: Rays, axis: Array, beams: int, settings: Mapping[str, Any]) -> Values:
    """One time of the output, filled out to the day's beams and put on its gates."""
    ranges, analysis = analyse(rays, settings)

    def on_axis(values: Array) -> Array:
        values = np.broadcast_to(values, (len(rays), len(ranges)))
        lacking = ((0, beams - len(rays)), (0, 0))
        return np.pad(_between_gates(values, ranges, axis), lacking, constant_values=np.nan)[None]

    u, v, u_variance, v_variance, covariance = map(on_axis, (*analysis.wind, *analysis.error))
    wind = horizontal_wind(u, v, u_variance, v_variance, covariance)
    distance = on_axis(analysis.distance)
    scanned, solved = ~np.isnan(on_axis(np.zeros(1))), ~np.isnan(u)
    by_time = analysis.statistics._asdict() | {
        "time": (rays.time[0] + rays.time[-1]) / 2,
        "time_bounds": rays.time[[0, -1]],
        "azimuth": np.pad(rays.azimuth, (0, beams - len(rays)), constant_values=np.nan),
        "elevation_angle": np.median(rays.elevation),
        "scan_duration": rays.time[-1] - rays.time[0],
        "nbeams": len(rays),
        "nsamples": np.isfinite(analysis.background.innovation).sum(),
        "nspikes": analysis.spikes.sum(),
        "w_background": _between_gates(analysis.background.w, ranges, axis),
    }
    return {name: np.array([value]) for name, value in by_time.items()} | {
        "range": axis,
        **wind,
        "u_background": on_axis(analysis.background.wind[0]),
        "v_background": on_axis(analysis.background.wind[1]),
        "data_distance": distance,
        "flags": {
            "not_scanned": ~scanned,
            "too_few_beams": scanned & ~solved,
            "background_only": solved & analysis.background_only,
            "far_from_data": solved & (distance > settings["max_distance"]),
            "large_error": u_variance + v_variance > settings["max_error"] ** 2,
            "suspect_range": solved & (rays.extras.get(SUSPECT_RANGE, np.zeros(1)) > 0).any(),
            "calm": is_calm(wind),
        },
    }


def _between_gates(values: Array, ranges: Array, axis: Array) -> Array:
    """(..., gate) values at other ranges: linear between two gates, and NaN beyond the ends."""
    place = np.interp(axis, ranges, np.arange(len(ranges))).round(2)
    lower, upper = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    between = values[..., lower] + (place - lower) * (values[..., upper] - values[..., lower])
    return np.where((axis > ranges[0] - 0.5) & (axis < ranges[-1] + 0.5), between, np.nan)
