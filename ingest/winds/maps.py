"""dloi-wind's maps at one place, where scans at stacked elevations make a profile."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import read_instants, read_position
from ingest.netcdf.file import Netcdf

Array = NDArray[Any]

_SAME_ELEVATION = 0.06  # degrees
_WIDEST_GAP = 2.5  # of the usual step between beams: one may be lost
_SHORT_PAUSE = 60.0  # s beyond the usual pause between scans, which does not end a stack
_LONGEST_STACK = 3600.0  # s
_METRES_PER_DEGREE = 111_195.0


class PlaceWinds(NamedTuple):
    """Arrays are (profile, level) unless noted, and NaN where a stack lacks an elevation."""

    time: Array  # UTC seconds since 1970 at which the beam passed the place
    height: Array  # m above the instrument
    speed: Array
    direction: Array
    speed_error: Array
    direction_error: Array
    flagged: Array  # 1 or 0
    position: tuple[Array, Array, Array]  # (profile,) the place's lat and lon; the lidar's alt


def is_map(file: Netcdf) -> bool:
    return all(name in file for name in ("u_background", "azimuth", "range", "time_bounds"))


def read_place(file: Netcdf, east: float, north: float) -> PlaceWinds:
    """The winds at a place, in m from the instrument. Scans that do not reach it are passed over.

    The vector is linear between the two beams and the two gates around the place. The height is
    the distance times the tangent of the elevation.
    """
    distance, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north)) % 360
    bounds, ranges = read_instants(file, "time_bounds"), file.numbers("range")
    azimuth, elevation = file.numbers("azimuth"), file.numbers("elevation_angle").astype(float)
    along = distance / np.cos(np.radians(elevation))
    gate = np.interp(along, ranges, np.arange(len(ranges)), left=np.nan, right=np.nan)
    scans, samples = [], []
    for scan in np.flatnonzero(~np.isnan(gate)).tolist():
        own = azimuth[scan][~np.isnan(azimuth[scan])]
        if not np.isnan(beam := _fractional_beam(own, bearing)):
            passing = np.interp(beam, (0, len(own) - 1), bounds[scan])
            height = distance * np.tan(np.radians(elevation[scan]))
            samples.append((passing, height, *_wind(file, scan, beam, gate[scan])))
            scans.append(scan)
    if not scans:
        where = f"{distance:.0f} m toward {bearing:.1f} degrees"
        cause = "no beam passes it" if np.isfinite(gate).any() else "no gate lies there"
        raise InputError(
            file.path,
            f"its maps do not hold the place, {where}: {cause}; their ranges are {ranges[0]:g} to"
            f" {ranges[-1]:g} m",
        )
    level = _levels(elevation[scans])
    stack = _stacks(bounds[scans], level)
    values = np.full((7, stack[-1] + 1, level.max() + 1), np.nan)
    values[:, stack, level] = np.transpose(samples)
    first = np.array(scans)[np.unique(stack, return_index=True)[1]]
    lat, lon, alt = (each[first] for each in read_position(file, len(bounds)))
    lon = (lon + east / (_METRES_PER_DEGREE * np.cos(np.radians(lat))) + 180) % 360 - 180
    return PlaceWinds._make([*values, (lat + north / _METRES_PER_DEGREE, lon, alt)])


def _fractional_beam(azimuth: Array, bearing: float) -> float:
    """Where among the beams, in the order measured, the bearing lies. NaN if it is not scanned."""
    aside = (azimuth.astype(float) - bearing + 180) % 360 - 180
    steps = np.abs(np.diff(np.unwrap(aside, period=360)))
    if not steps.any():
        return np.nan
    usual = np.median(steps[steps > 0])
    crossings = (aside[:-1] * aside[1:] < 0) & (np.abs(np.diff(aside)) <= _WIDEST_GAP * usual)
    if crossings.any() and aside.all():
        before = int(crossings.argmax())
        return float(before + aside[before] / (aside[before] - aside[before + 1]))
    # At a sector's edge, or at the seam of a circle, whose two sides are a whole scan apart.
    nearest = int(np.abs(aside).argmin())
    is_seam = aside[0] * aside[-1] < 0 and abs(aside[0] - aside[-1]) <= _WIDEST_GAP * usual
    return nearest if is_seam or abs(aside[nearest]) <= usual / 2 else np.nan


def _wind(file: Netcdf, scan: int, beam: float, gate: float) -> tuple[float, ...]:
    """Speed, direction, their errors, and whether any of the gates around is flagged."""
    places = round(beam, 3), round(gate, 3)
    block = (scan, *(slice(int(place), int(np.ceil(place)) + 1) for place in places))
    across, along = ([1 - place % 1, place % 1] if place % 1 else [1.0] for place in places)
    weights = np.outer(across, along)
    u, v, speed_error, direction_error = (
        float((weights * file.numbers(name, block)).sum())
        for name in ("u", "v", "wind_speed_error", "wind_direction_error")
    )
    direction = (np.degrees(np.arctan2(u, v)) + 180) % 360 if u or v else np.nan
    flagged = file.numbers("qc_wind_speed", block).any() and not np.isnan(u)
    return np.hypot(u, v), direction, speed_error, direction_error, float(flagged)


def _levels(elevation: Array) -> Array:
    """For each scan, which of the distinct elevations it has, counted upward."""
    rising = np.sort(elevation)
    lowest = rising[np.diff(rising, prepend=-np.inf) > _SAME_ELEVATION]
    return np.searchsorted(lowest, elevation, side="right") - 1


def _stacks(bounds: Array, level: Array) -> Array:
    """For each scan, its profile: one ends at a long pause, or when an elevation comes again."""
    pauses = bounds[1:, 0] - bounds[:-1, 1]
    longest = _SHORT_PAUSE + 2 * (np.quantile(pauses, 0.25, method="lower") if pauses.size else 0)
    stack, first = np.zeros(len(level), np.intp), 0
    for scan in range(1, len(level)):
        is_late = pauses[scan - 1] > longest or bounds[scan, 1] - bounds[first, 0] > _LONGEST_STACK
        if is_late or level[scan] in level[first:scan]:
            stack[scan:] += 1
            first = scan
    return stack
