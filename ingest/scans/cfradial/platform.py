"""A platform's attitude and motion: taken out of the rays if the file allows, else marked.

Source: CfRadial's geo-reference variables, as NCAR's Radx library applies them. Heading is
clockwise from true north, pitch is bow up and roll is starboard down. `rotation` and `tilt` are
the beam's azimuth from the bow and its elevation above the deck. `georefs_applied` speaks of the
angles alone: no variable says whether the platform's velocity is still in the radial one.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ingest.netcdf.file import Netcdf
from ingest.scans.cfradial.fields import is_corrected
from ingest.scans.cfradial.storage import per_ray, text_of
from ingest.scans.rays import UNCORRECTED_PLATFORM, says_motion_corrected
from ingest.units import ANGLE, SPEED

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_ANGLES = ("heading", "pitch", "roll", "rotation", "tilt")
_VELOCITIES = ("eastward_velocity", "northward_velocity", "vertical_velocity")
_AT_REST = 0.1  # m/s
_STILL = 2e-4  # degrees of latitude or longitude: the wander of a GPS at rest


@dataclass
class Pointing:
    """By ray, in the Earth's frame as far as the file allows."""

    azimuth: Array
    elevation: Array
    shift: Array | None = None  # m/s to add to the radial velocities
    motion_corrected: bool = False
    extras: dict[str, Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def mark(self, rays: Mask, cause: str) -> None:
        if (rays & np.isfinite(self.azimuth)).any():
            before = self.extras.get(UNCORRECTED_PLATFORM, 0.0)
            self.extras[UNCORRECTED_PLATFORM] = np.maximum(before, rays, dtype=np.float64)
            self.warnings.append(f"{cause}, so its winds may be wrong and are flagged")


def earth_pointing(
    file: Netcdf, sweep: Netcdf, as_stored: Pointing, velocity_field: str, position: Array
) -> Pointing:
    """`position` is (lat, lon, alt) by ray."""
    count = len(as_stored.azimuth)
    holder = sweep.groups.get("georeference", sweep)
    kind = text_of(file, "platform_type").lower() or "fixed"
    is_mobile = kind != "fixed" or text_of(file, "platform_is_mobile").lower() == "true"
    if not is_mobile and not holder.find(*_ANGLES, *_VELOCITIES[:2]):
        return as_stored
    applied = per_ray(sweep if "georefs_applied" in sweep else holder, "georefs_applied", count)
    motion = np.array([_speed(holder, name, count) for name in _VELOCITIES])
    has_moved = (np.fmax.reduce(position[:2], 1) - np.fmin.reduce(position[:2], 1) > _STILL).any()
    # Radar trucks scan while they are parked.
    is_afloat = is_mobile and (kind != "vehicle" or bool(has_moved))
    pointing, is_known = _turned(file, holder, as_stored, applied, is_afloat)
    moving = (np.abs(motion) > _AT_REST).any(axis=0) | (is_afloat & np.isnan(motion).any(axis=0))
    if says_motion_corrected(str(sweep[velocity_field].attributes.get("long_name", ""))):
        pointing.motion_corrected = True
    elif moving.any():
        is_raw = (applied == 0) & is_known & (not is_corrected(sweep, velocity_field))
        _take_out(pointing, motion, moving, is_raw)
    return pointing


def _speed(holder: Netcdf, name: str, count: int) -> Array:
    """NaN also for a field of that name, such as a retrieved `vertical_velocity`."""
    is_field = name in holder and len(holder[name].shape) > 1
    return np.full(count, np.nan) if is_field else per_ray(holder, name, count, SPEED)


def _turned(
    file: Netcdf, holder: Netcdf, stored: Pointing, applied: Array, is_afloat: bool
) -> tuple[Pointing, Mask]:
    """The pointing, and for which rays it is known to be the Earth's."""
    corrections = file.groups.get("georeference_correction", file)
    count = len(applied)
    heading, pitch, roll, rotation, tilt = (
        per_ray(holder, name, count, ANGLE)
        + np.nan_to_num(per_ray(corrections, f"{name}_correction", count, ANGLE))
        for name in _ANGLES
    )
    # Some converters fill these two with a constant, which cannot be a scanning beam's.
    has_own = np.isfinite(rotation + tilt)
    has_own &= len(np.unique((rotation + 1j * tilt)[has_own])) > 1
    is_turned = np.nan_to_num([heading, pitch, roll]).any()
    due = (applied != 1) & (is_afloat or is_turned) & ((applied == 0) | has_own | is_afloat)
    can = due & np.isfinite(heading) & ((applied == 0) | has_own)
    can &= text_of(file, "primary_axis").lower() in ("", "axis_z")
    azimuth, elevation = _to_earth(
        np.where(has_own, rotation, stored.azimuth),
        np.where(has_own, tilt, stored.elevation),
        *np.nan_to_num([heading, pitch, roll]),
    )
    can &= np.isfinite(stored.azimuth)
    pointing = Pointing(
        np.where(can, azimuth, stored.azimuth), np.where(can, elevation, stored.elevation)
    )
    unknown = due & (~can | (is_afloat & np.isnan(pitch + roll)))
    pointing.mark(
        unknown,
        "its angles are not stated to be the Earth's (georefs_applied), and cannot be made so"
        " from its heading, pitch, roll and primary_axis",
    )
    return pointing, ~due | can


def _to_earth(
    rotation: Array, tilt: Array, heading: Array, pitch: Array, roll: Array
) -> tuple[Array, Array]:
    """Azimuth and elevation, in degrees: the beam is rolled, then pitched, then turned."""
    rotation, tilt, pitch, roll = np.radians([rotation, tilt, pitch, roll])
    right, ahead, up = (
        np.sin(rotation) * np.cos(tilt),
        np.cos(rotation) * np.cos(tilt),
        np.sin(tilt),
    )
    right, up = right * np.cos(roll) + up * np.sin(roll), up * np.cos(roll) - right * np.sin(roll)
    ahead, up = (
        ahead * np.cos(pitch) - up * np.sin(pitch),
        up * np.cos(pitch) + ahead * np.sin(pitch),
    )
    return heading + np.degrees(np.arctan2(right, ahead)), np.degrees(np.arcsin(up.clip(-1, 1)))


def _take_out(pointing: Pointing, motion: Array, moving: Mask, is_raw: Mask) -> None:
    """The air's velocity along the beam is the measured one plus the platform's."""
    can = is_raw & np.isfinite(motion[:2]).all(axis=0)
    pointing.mark(
        moving & ~is_raw,
        "is from a moving platform, and does not say whether its velocities are corrected for that",
    )
    pointing.mark(
        moving & is_raw & np.isnan(motion).any(axis=0),
        f"is from a moving platform, and lacks some of {', '.join(_VELOCITIES)}",
    )
    if can.any():
        east, north, up = np.where(can, np.nan_to_num(motion), 0)
        azimuth, elevation = np.radians([pointing.azimuth, pointing.elevation])
        level = east * np.sin(azimuth) + north * np.cos(azimuth)
        pointing.shift = level * np.cos(elevation) + up * np.sin(elevation)
        pointing.motion_corrected = True
        parts = {"west": -east, "north": north, "z": up}
        pointing.extras |= {f"lidar_velocity_{axis}": part for axis, part in parts.items()}
