"""dlprof-wind: a wind profile from each conical scan of a lidar on the ground."""

import math
from collections.abc import Iterator

import numpy as np

from ingest.scans.rays import Rays, Wanted
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.geometry.heights import even_heights, gate_heights, settle_elevation
from vap.kernels.scans.splitting import LONGEST_GAP, VERTICAL, WIND_SCAN, split_scans
from vap.kernels.series.windows import Windows, padded_rows
from vap.products.steps.day import Day
from vap.products.steps.day_rays import mean_positions, merged_rays, rays_by_file, settled_position
from vap.products.steps.profiles import middle_times, wind_profiles
from vap.products.steps.ray_facts import describe_methods
from vap.products.steps.screening import snr_threshold
from vap.products.steps.surface_weather import surface_weather

_LEAD_IN = 600  # s; files that are cut by the clock begin at a multiple of this


def build(day: Day) -> Iterator[Values]:
    settings = day.settings
    rays = _read_rays(day)
    if rays is None:
        return
    scans = _wind_scans(day, rays)
    if not len(scans.start):
        return
    elevation = _slant_elevation(rays, scans)
    heights, height_elevation = _height_axis(day, rays, scans, elevation)
    values = wind_profiles(rays, scans, heights, settings, height_elevation)
    describe_methods(day, rays, values["time"])
    values |= surface_weather(day, values["time"])
    values["flags"]["rain"] = values["met_spr_max"] > settings["max_rain_rate"]
    values |= settled_position(day, mean_positions(rays.lat, rays.lon, rays.alt, scans))
    threshold = snr_threshold(settings, rays.instrument)
    yield values | {
        "elevation_angle": elevation,
        "snr_threshold": math.nan if threshold is None else threshold,
    }


def _read_rays(day: Day) -> Rays | None:
    """The day's rays, from the start of a scan.

    Where an instrument never pauses and its files are cut by the clock, the first file opens
    anywhere in a scan. Going on from north keeps the scans in step with those of the day before.
    """
    parts = list(rays_by_file(day, "scans", Wanted(max_height=day.settings["max_height"])))
    rays = merged_rays(parts)
    if rays is None or len(rays) < 2 or rays.time[0] > day.start - _LEAD_IN:
        return rays
    on_the_clock = rays.time[0] % _LEAD_IN <= rays.time[1] - rays.time[0]
    if not on_the_clock or len({round(part.azimuth[0]) % 360 for part in parts}) == 1:
        return rays
    north = np.abs(wrap_180(rays.azimuth - day.settings["azimuth_offset"])) < 0.5
    north &= (rays.elevation <= VERTICAL) & (rays.time < rays.time[0] + LONGEST_GAP)
    return rays.take(slice(int(north.argmax()), None))


def _wind_scans(day: Day, rays: Rays) -> Windows:
    found = split_scans(rays.time, rays.azimuth, rays.elevation)
    scans = found.of_kind(WIND_SCAN)
    if not len(scans.start) and day.files["scans"].own:
        raise VapError(
            f"{day.files['scans'].own[0]}: no wind scan in this or the day's other files:"
            " only stares, RHIs or fewer than three directions"
        )
    if len(scans.start) < len(found.kind):
        day.note("stares, RHIs and scans of fewer than three directions were passed over")
    return scans.take(day.contains(middle_times(rays.time, scans)))


def _slant_elevation(rays: Rays, scans: Windows) -> Array:
    """Each scan's median elevation, without its vertical beams."""
    rows, real = padded_rows(scans)
    slant = real & (rays.elevation[rows] <= VERTICAL)
    ordered = np.sort(np.where(slant, rays.elevation[rows], np.inf))
    return np.asarray(ordered[np.arange(len(ordered)), (slant.sum(axis=1) - 1) // 2])


def _height_axis(day: Day, rays: Rays, scans: Windows, elevation: Array) -> tuple[Array, Array]:
    """The day's heights, and the elevation by which each ray is placed on them."""
    settings = day.settings
    if step := settings["height_step"]:
        lowest = settings["min_height"]
        if lowest is None:
            lowest = step * max(math.ceil(settings["min_range"] / step), 1)
        heights, placing = even_heights(lowest, settings["max_height"], step), rays.elevation
    else:
        rows, real = padded_rows(scans)
        typical = (real & (rays.elevation[rows] == elevation[:, None])).argmax(axis=1)
        heights, nominal = gate_heights(
            rays.ranges,
            rays.layout[scans.start + typical],
            elevation,
            settings["min_range"],
            settings["max_height"],
        )
        heights = heights[heights >= (settings["min_height"] or 0)]
        placing = settle_elevation(rays.elevation, nominal)
    if not len(heights):
        raise VapError(
            f"{next(iter(day.files['scans'].own), day.date)}: no height lies beyond min_range"
            f" ({settings['min_range']:g} m) and between min_height and max_height; the gates read"
            f" have ranges of {np.nanmin(rays.ranges):g} to {np.nanmax(rays.ranges):g} m"
        )
    if (elevation < 0.1).any():
        day.warn("scans at 0 degrees elevation give no profile; `vap dloi-wind` maps their wind")
    return heights, placing
