"""dlmcprof-wind: wind profiles from the motion-corrected scans of a lidar on a ship."""

import math
from collections.abc import Iterator

import numpy as np

from ingest.scans.rays import Rays, Wanted
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.heights import even_heights
from vap.kernels.scans.ship_cycles import pool_scans
from vap.kernels.series.windows import Windows
from vap.products.steps.day import Day
from vap.products.steps.no_winds import WindWatch
from vap.products.steps.profile.ray_facts import describe_methods
from vap.products.steps.profile.samples import middle_times
from vap.products.steps.profile.winds import wind_profiles
from vap.products.steps.rays.day_rays import (
    mean_positions,
    merged_rays,
    rays_by_file,
    warn_if_unplaced,
)


def build(day: Day) -> Iterator[Values]:
    settings = day.settings
    rays = _read(day)
    if rays is None:
        return
    groups, scans = _profiles(day, rays)
    if not len(groups.start):
        return
    heights = even_heights(settings["min_height"], settings["max_height"], settings["height_step"])
    values = wind_profiles(rays, groups, heights, settings)
    describe_methods(day, rays, values["time"])
    values["flags"]["uncorrected"] = not rays.instrument.motion_corrected
    winds = WindWatch(day)
    winds.add(values, rays)
    winds.report()
    positions = mean_positions(rays.lat, rays.lon, rays.alt, groups)
    warn_if_unplaced(day, positions)
    yield values | positions | {"nscans": scans}


def _read(day: Day) -> Rays | None:
    """The corrected rays. A folder may hold the raw ones too, which must not mix with them."""
    own = day.files["scans"].own
    parts = list(rays_by_file(day, "scans", Wanted(max_height=day.settings["max_height"])))
    if own and day.input_end == -math.inf:
        raise VapError(
            f"{own[0]}: no beam in this or the day's other files has a direction: their navigation"
            " is missing or flagged Bad"
        )
    corrected = [part for part in parts if part.instrument.motion_corrected]
    if parts and not corrected:
        day.warn(
            f"{next(iter(own or day.files['scans']))}: nothing says that the ship's motion was"
            " taken out of this or the day's other files, so the winds are flagged; `vap dlmc`"
            " corrects raw scans"
        )
    elif len(corrected) < len(parts):
        day.note("files that are not corrected for the ship's motion were passed over")
    return merged_rays(corrected or parts)


def _profiles(day: Day, rays: Rays) -> tuple[Windows, Array]:
    """The rays of each of the day's profiles, and the number of scans that they come from."""
    lost = np.setdiff1d(rays.undirected, rays.time)
    if ((lost >= day.start) & (lost < day.end)).any():
        day.note("beams whose navigation is missing or flagged Bad were left out")
    time = np.append(rays.time, lost)
    order = np.argsort(time, kind="stable")
    azimuth, elevation = (
        np.append(a, lost * np.nan)[order] for a in (rays.azimuth, rays.elevation)
    )
    most = day.settings["scans_per_profile"]
    pools = pool_scans(time[order], azimuth, elevation, most, (day.start, day.end))
    scan, profile = (numbers[order < len(rays)] for numbers in pools)
    start = np.flatnonzero(np.diff(profile, prepend=-1))
    groups = Windows(start, np.append(start[1:], len(rays)))
    scans = np.add.reduceat(np.diff(scan, prepend=-1) > 0, start, dtype=int)
    held = day.contains(middle_times(rays.time, groups))
    return groups.take(held), scans[held]
