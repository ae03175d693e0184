"""The day's rays that go into the means, the scans that they form, and what each counts for."""

from typing import NamedTuple

import numpy as np

from ingest.scans.rays import Rays, Wanted
from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.means.weights import ray_weights
from vap.kernels.scans.ship_cycles import pool_scans
from vap.kernels.scans.splitting import FRAGMENT, STARE, VERTICAL, WIND_SCAN, Scans, split_scans
from vap.kernels.series.windows import Windows
from vap.products.steps.day import NO_WIND_SCANS, Day
from vap.products.steps.profile.scan_blocks import Gates
from vap.products.steps.rays.azimuth_stamp import with_middle_azimuths
from vap.products.steps.rays.day_rays import merged_rays, rays_by_file
from vap.products.steps.rays.screening import has_snr_test


class Schedule(NamedTuple):
    """Each by ray."""

    rays: Rays
    weight: Array
    scan: Array  # its number
    beams: Array  # in the whole of that scan; 0 unless it is one that gives a wind by itself

    def take(self, rows: Array | slice) -> "Schedule":
        return Schedule(self.rays.take(rows), self.weight[rows], self.scan[rows], self.beams[rows])

    @property
    def scans(self) -> Windows:
        start = np.flatnonzero(np.diff(self.scan, prepend=-1))
        return Windows(start, np.append(start[1:], len(self.scan)))


def read_gates(day: Day) -> Gates:
    """A ship's folder may hold its raw rays too, which must not mix with the corrected ones."""
    settings = day.settings
    wanted = Wanted(
        max_height=settings["max_height"],
        max_range=float(np.hypot(settings["max_height"], settings["max_distance"])),
        signal_needed=has_snr_test(settings),
    )
    parts = list(rays_by_file(day, "scans", wanted))
    corrected = [part for part in parts if part.instrument.motion_corrected]
    if 0 < len(corrected) < len(parts):
        day.note("files that are not corrected for the ship's motion were passed over")
    return Gates(corrected or parts)


def day_schedule(day: Day, gates: Gates) -> Schedule | None:
    """The rays, still without their gates. None if the day has no slant ray."""
    rays = merged_rays(gates.parts_without_gates())
    if rays is None:
        return None
    scans = _split(rays)
    rays = with_middle_azimuths(rays, scans.of_kind(WIND_SCAN), day.settings)
    size, within = scans.rays.size, (rays.time >= day.start) & (rays.time < day.end)
    kept = np.repeat(_tell_of_wind(rays, scans, day.settings["interval"]), size)
    if not (kept & within).any():
        if within.any():
            day.why_empty = f"{NO_WIND_SCANS}: only vertical stares"
        return None
    if (within & ~kept).any():
        day.note("vertical stares and rays between sweeps were passed over")
    number = np.repeat(np.arange(len(size)), size)
    beams = np.repeat(size * (scans.kind == WIND_SCAN), size)
    schedule = Schedule(rays, np.ones(len(rays)), number, beams).take(kept)
    rays = schedule.rays
    pointing = beam_vectors(rays.azimuth, rays.elevation)
    weight = ray_weights(rays.time, pointing, schedule.scans, day.settings["interval"] / 2)
    return schedule._replace(weight=weight).take(within[kept])


def _split(rays: Rays) -> Scans:
    if not rays.instrument.motion_corrected:
        return split_scans(rays.time, rays.azimuth, rays.elevation)
    number = pool_scans(rays.time, rays.azimuth, rays.elevation, 1).scan
    start = np.flatnonzero(np.diff(number, prepend=-1))
    return Scans(Windows(start, np.append(start[1:], len(rays))), np.full(len(start), WIND_SCAN))


def _tell_of_wind(rays: Rays, scans: Scans, interval: float) -> Array:
    """Which scans are pooled. Fragments are mostly slews, unless the interval has nothing else."""
    slant = np.logical_or.reduceat(rays.elevation <= VERTICAL, scans.rays.start)
    number = rays.time[scans.rays.start] // interval
    proper = ~np.isin(scans.kind, (FRAGMENT, STARE))
    return np.asarray(slant & ((scans.kind != FRAGMENT) | ~np.isin(number, number[proper])))
