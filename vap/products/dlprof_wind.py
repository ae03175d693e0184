"""dlprof-wind: a wind profile from each conical scan of a lidar on the ground."""

import math
from collections.abc import Iterator

import numpy as np

from ingest.scans.rays import Rays, Wanted
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.geometry.heights import LEVEL, even_heights, gate_heights, settle_elevation
from vap.kernels.scans.azimuth_stamp import turn_per_ray
from vap.kernels.scans.splitting import LONGEST_GAP, VERTICAL, WIND_SCAN, split_scans
from vap.kernels.scans.transits import NEW_LEVEL
from vap.kernels.series.windows import Windows, padded_rows, window_extremes
from vap.products.steps.day import NO_WIND_SCANS, Day
from vap.products.steps.no_winds import WindWatch
from vap.products.steps.profile.ray_facts import describe_methods
from vap.products.steps.profile.samples import middle_times
from vap.products.steps.profile.scan_blocks import Gates, at_times, blocks
from vap.products.steps.profile.winds import wind_profiles
from vap.products.steps.rays.azimuth_stamp import SenseWatch, with_middle_azimuths
from vap.products.steps.rays.day_rays import (
    mean_positions,
    merged_rays,
    rays_by_file,
    settled_position,
)
from vap.products.steps.rays.screening import has_snr_test, ray_thresholds
from vap.products.steps.surface_weather import surface_weather
from vap.settings.timeline import at

_LEAD_IN = 600  # s; files that are cut by the clock begin at a multiple of this


def build(day: Day) -> Iterator[Values]:
    settings = day.settings
    wanted = Wanted(max_height=settings["max_height"], signal_needed=has_snr_test(settings))
    gates = Gates(list(rays_by_file(day, "scans", wanted)))
    rays = _from_start_of_a_scan(day, gates.parts_without_gates())
    if rays is None:
        return
    scans = _wind_scans(day, rays)
    if not len(scans.start):
        return
    rays = with_middle_azimuths(rays, scans, settings)
    elevation = _slant_elevation(rays, scans)
    heights, placing = _height_axis(day, rays, scans, elevation)
    by_scan = _facts_of_scans(day, rays, scans) | {"elevation_angle": elevation}
    cut_short = _cut_short(rays, scans, elevation, settings["min_beams"])
    senses, winds = SenseWatch(day), WindWatch(day)
    for block in blocks(rays.time, scans, max(len(heights), rays.ranges.shape[1])):
        samples = gates.restored(rays.take(block.rows))
        values = wind_profiles(samples, block.scans, heights, settings, placing[block.rows])
        values = at_times(values, block.own) | at_times(by_scan, block.in_day)
        values["flags"]["rain"] = values["met_spr_max"] > settings["max_rain_rate"]
        senses.add(samples, block.scans.take(block.own), values["u"], values["v"])
        winds.add(values, samples)
        empty = cut_short[block.in_day] & np.isnan(values["u"]).all(axis=1)
        if empty.any():
            day.note("scans that were cut short and gave no wind were passed over")
            values = at_times(values, ~empty)
        if not empty.all():
            yield values
        del samples, values  # before the next block is made
    senses.report()
    winds.report()


def _from_start_of_a_scan(day: Day, parts: list[Rays]) -> Rays | None:
    """The day's rays, merged.

    Where an instrument never pauses and its files are cut by the clock, the first file opens
    anywhere in a scan. Going on from north keeps the scans in step with those of the day before.
    """
    rays = merged_rays(parts)
    if rays is None or len(rays) < 2 or rays.time[0] > day.start - _LEAD_IN:
        return rays
    on_the_clock = rays.time[0] % _LEAD_IN <= rays.time[1] - rays.time[0]
    if not on_the_clock or len({round(part.azimuth[0]) % 360 for part in parts}) == 1:
        return rays
    north = np.abs(wrap_180(rays.azimuth - at(day.settings["azimuth_offset"], rays.time))) < 0.5
    north &= (rays.elevation <= VERTICAL) & (rays.time < rays.time[0] + LONGEST_GAP)
    return rays.take(slice(int(north.argmax()), None))


def _wind_scans(day: Day, rays: Rays) -> Windows:
    found = split_scans(rays.time, rays.azimuth, rays.elevation)
    scans = found.of_kind(WIND_SCAN)
    held = day.contains(middle_times(rays.time, scans))
    begins = rays.time[found.rays.start[found.kind != WIND_SCAN]]
    if not held.any() and (not len(held) or ((begins >= day.start) & (begins < day.end)).any()):
        day.why_empty = f"{NO_WIND_SCANS}: only stares, RHIs or fewer than three directions"
    elif len(begins):
        day.note(
            "stares, RHIs, rays between sweeps and scans of fewer than three directions were"
            " passed over"
        )
    return scans.take(held)


def _facts_of_scans(day: Day, rays: Rays, scans: Windows) -> Values:
    """The variables that need no gates: each by scan, or one value for the day."""
    time = middle_times(rays.time, scans)
    describe_methods(day, rays, time)
    thresholds = window_extremes(ray_thresholds(day.settings, rays)[:, 0], scans)[1]
    if not isinstance(threshold := day.settings["snr_threshold"], str):
        thresholds[:] = math.nan if threshold is None else threshold
    return (
        surface_weather(day, time)
        | settled_position(day, mean_positions(rays.lat, rays.lon, rays.alt, scans))
        | {"snr_threshold": thresholds if np.ptp(thresholds) > 0 else thresholds[0]}
    )


def _cut_short(rays: Rays, scans: Windows, elevation: Array, min_beams: int) -> Array:
    """Which scans have far fewer beams than the like scan next to them, or alone have too few."""
    beams, step = scans.size, np.abs(turn_per_ray(rays.azimuth, rays.elevation, scans))
    alike = (np.abs(np.diff(elevation)) < NEW_LEVEL) & np.isclose(step[1:], step[:-1], rtol=0.3)
    whole = np.maximum(np.append(0, beams[:-1] * alike), np.append(beams[1:] * alike, 0))
    return np.asarray((2 * beams <= whole) | ((beams < min_beams) & (beams.max() >= min_beams)))


def _slant_elevation(rays: Rays, scans: Windows) -> Array:
    """Each scan's median elevation, without its vertical beams."""
    rows, real = padded_rows(scans)
    slant = real & (rays.elevation[rows] <= VERTICAL)
    ordered = np.sort(np.where(slant, rays.elevation[rows], np.inf))
    return np.asarray(ordered[np.arange(len(ordered)), (slant.sum(axis=1) - 1) // 2])


def _height_axis(day: Day, rays: Rays, scans: Windows, elevation: Array) -> tuple[Array, Array]:
    """The day's heights, and the elevation by which each ray is placed on them."""
    settings, placing = day.settings, rays.elevation
    sides = [side for side in (elevation <= -LEVEL, elevation >= LEVEL) if side.any()]
    if (np.abs(elevation) < LEVEL).any():
        day.note("scans at 0 degrees elevation give no profile; `vap dloi-wind` maps their wind")
    if not sides:  # their ranges stand in for heights
        sides, elevation = [np.ones(len(elevation), bool)], np.full(len(elevation), 90.0)
    axes = []
    for side in sides:
        if step := settings["height_step"]:
            lowest = settings["min_height"]
            if lowest is None:
                lowest = step * max(math.ceil(settings["min_range"] / step), 1)
            if elevation[side][0] < 0 and settings["min_height"] is None:
                lowest = step  # such scans are shallow, and would end before min_range
            levels = even_heights(lowest, settings["max_height"], step)
            axes.append(np.sign(elevation[side][0]) * levels)
            continue
        rows, real = padded_rows(scans.take(side))
        typical = (real & (rays.elevation[rows] == elevation[side, None])).argmax(axis=1)
        levels, nominal = gate_heights(
            rays.ranges,
            rays.layout[scans.start[side] + typical],
            elevation[side],
            settings["min_range"],
            settings["max_height"],
        )
        axes.append(levels[np.abs(levels) >= (settings["min_height"] or 0)])
        placing = settle_elevation(placing, nominal)
    heights = np.unique(np.concatenate(axes))
    if not len(heights):
        raise VapError(
            f"{next(iter(day.files['scans'].own), day.date)}: no height lies beyond min_range"
            f" ({settings['min_range']:g} m) and between min_height and max_height; the gates read"
            f" have ranges of {np.nanmin(rays.ranges):g} to {np.nanmax(rays.ranges):g} m"
        )
    return heights, placing
