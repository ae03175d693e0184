"""dloi-wind: the wind at every gate of each dense, low PPI, by optimal interpolation."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays, Wanted
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.series.windows import Windows
from vap.products.dloi_wind.rings import ring_flags
from vap.products.dloi_wind.samples import Samples, analyse, usable_samples
from vap.products.dloi_wind.scans import each_scan, range_axis, suitable_scans, without_gates
from vap.products.steps.day import Day
from vap.products.steps.horizontal_wind import horizontal_wind, is_calm
from vap.products.steps.no_winds import WindWatch
from vap.products.steps.rays.azimuth_stamp import SenseWatch, with_middle_azimuths
from vap.products.steps.rays.day_rays import (
    SUSPECT_RANGE,
    mean_positions,
    merged_rays,
    rays_by_file,
    settled_position,
)
from vap.products.steps.rays.screening import has_snr_test


def build(day: Day) -> Iterator[Values]:
    """Reads twice: the angles, which size the output, and then the velocities, scan by scan."""
    wanted = Wanted(max_range=day.settings["max_range"], signal_needed=has_snr_test(day.settings))
    parts = [without_gates(rays) for rays in rays_by_file(day, "scans", wanted)]
    if (angles := merged_rays(parts)) is None:
        return
    scans = suitable_scans(day, angles)
    if not len(scans.start):
        return
    ranges = range_axis(day, angles, scans)
    position = settled_position(day, mean_positions(angles.lat, angles.lon, angles.alt, scans))
    starts = [float(part.time.min()) for part in parts]
    seeming, senses, winds = [], SenseWatch(day), WindWatch(day)
    for index, logged in enumerate(each_scan(day, wanted, starts, angles.time, scans)):
        whole = Windows(np.array([0]), np.array([len(logged)]))
        rays = with_middle_azimuths(logged, whole, day.settings)
        samples = usable_samples(rays, day.settings)
        seeming.append(samples.seems_to_fold_at)
        values = _scan_values(rays, samples, ranges, int(scans.size.max()), day.settings)
        here = {k: v[index : index + 1] if np.ndim(v) else v for k, v in position.items()}
        senses.add(rays, whole, values["u_background"][:, 0], values["v_background"][:, 0])
        winds.add(values, rays)
        yield values | here
    senses.report()
    winds.report()
    _report_unmended_folds(day, [limit for limit in seeming if not math.isnan(limit)])


def _report_unmended_folds(day: Day, limits: list[float]) -> None:
    if not limits:
        return
    limit, count = np.median(limits), len(limits)
    found = (
        f"{day.date}: the velocities of {count} scan{'s' * (count > 1)} seem to fold at about"
        f" {limit:.1f} m/s, so those winds are flagged"
    )
    if day.settings["unfold"] and day.settings["nyquist"] != 0:
        day.warn(f"{found}; to unfold them, give --set nyquist={limit:.1f}, or the exact value")
    else:
        day.note(f"{found}; unfolding is turned off")


def _scan_values(
    rays: Rays, samples: Samples, axis: Array, beams: int, settings: Mapping[str, Any]
) -> Values:
    """One time of the output, filled out to the day's beams and put on its gates."""
    ranges, analysis = samples.ranges, analyse(rays, samples, settings)

    def on_axis(values: Array) -> Array:
        values = np.broadcast_to(values, (len(rays), len(ranges)))
        lacking = ((0, beams - len(rays)), (0, 0))
        return np.pad(_between_gates(values, ranges, axis), lacking, constant_values=np.nan)[None]

    u, v, u_variance, v_variance, covariance = map(on_axis, (*analysis.wind, *analysis.error))
    wind = horizontal_wind(u, v, u_variance, v_variance, covariance)
    distance = on_axis(analysis.distance)
    scanned, solved = ~np.isnan(on_axis(np.zeros(1))), ~np.isnan(u)
    doubts = ring_flags(rays, samples, analysis)
    doubts["fold_uncertain"] = doubts["fold_uncertain"] | samples.fold_uncertain
    used = ~np.isnan(analysis.background.innovation)
    by_time = analysis.statistics._asdict() | {
        "time": (rays.time[0] + rays.time[-1]) / 2,
        "time_bounds": rays.time[[0, -1]],
        "azimuth": np.pad(rays.azimuth, (0, beams - len(rays)), constant_values=np.nan),
        "elevation_angle": np.median(rays.elevation),
        "scan_duration": rays.time[-1] - rays.time[0],
        "nbeams": len(rays),
        "nsamples": used.sum(),
        "nspikes": analysis.spikes.sum(),
        "nyquist_velocity": samples.nyquist,
        "w_background": _between_gates(analysis.background.w, ranges, axis),
    }
    return {name: np.array([value]) for name, value in by_time.items()} | {
        "range": axis,
        **wind,
        "u_background": on_axis(analysis.background.wind[0]),
        "v_background": on_axis(analysis.background.wind[1]),
        "data_distance": distance,
        "folds": np.rint(on_axis(np.where(used, samples.folds, np.nan))),
        "flags": {
            "not_scanned": ~scanned,
            "too_few_beams": scanned & ~solved,
            "background_only": solved & analysis.background_only,
            "far_from_data": solved & (distance > settings["max_distance"]),
            "large_error": u_variance + v_variance > settings["max_error"] ** 2,
            "suspect_range": solved & _any_ray(rays, SUSPECT_RANGE),
            "calm": is_calm(wind),
            **{name: solved & (on_axis(1.0 * mask) > 0) for name, mask in doubts.items()},
            "hard_target": on_axis(1.0 * samples.hard_target) > 0,
            "uncorrected_platform": solved & _any_ray(rays, UNCORRECTED_PLATFORM),
        },
    }


def _any_ray(rays: Rays, mark: str) -> bool:
    return bool((rays.extras.get(mark, np.zeros(1)) > 0).any())


def _between_gates(values: Array, ranges: Array, axis: Array) -> Array:
    """(..., gate) values at other ranges: linear between two gates, and NaN beyond the ends."""
    place = np.interp(axis, ranges, np.arange(len(ranges))).round(2)
    lower, upper = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    between = values[..., lower] + (place - lower) * (values[..., upper] - values[..., lower])
    return np.where((axis > ranges[0] - 0.5) & (axis < ranges[-1] + 0.5), between, np.nan)
