"""The 1 Hz files of a Vindicator III lidar, as on DOE's WindSentinel buoys.

The layout is that of appendix B of Newsom (2016), Optimizing Lidar Wind Measurements from the DOE
WindSentinel Buoys.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.netcdf.conventions import (
    metres_per_unit,
    read_checked,
    read_position,
    read_time,
    unit_factor,
)
from ingest.netcdf.file import Netcdf, as_number, open_netcdf
from ingest.scans.rays import MAX_VELOCITY
from ingest.units import ANGLE, LENGTH, SPEED

DECK_HEIGHT = 3.0  # m above the sea, for files that do not state the lidar's altitude

_BY_GATE = ("range", "velocity", "signal", "vendor_speed", "vendor_direction")
_BY_TIME = ("time", "roll", "pitch", "yaw", "lat", "lon", "alt")
_SAME_STAMP = 0.002  # s
_QUANTITIES = {
    **dict.fromkeys(("ur_laser_0", "ur_laser_1", "ur_laser_2", "horizontal_wspd"), SPEED),
    **dict.fromkeys(("roll", "pitch", "yaw", "horizontal_wdir"), ANGLE),
}


@dataclass(frozen=True)
class Samples:
    """Records of the three beams. Time is the last axis of every array."""

    time: NDArray[np.float64]  # UTC seconds since 1970
    range: NDArray[np.float32]  # (gate, time) m
    velocity: NDArray[np.float32]  # (beam, gate, time) m/s, positive away
    signal: NDArray[np.float32]  # (beam, gate, time) in the vendor's units
    roll: NDArray[np.float32]  # degrees, in the vendor's frame: upright is a pitch of 90
    pitch: NDArray[np.float32]
    yaw: NDArray[np.float32]
    vendor_speed: NDArray[np.float32]  # (gate, time) m/s, smoothed over the preceding minute
    vendor_direction: NDArray[np.float32]  # (gate, time) degrees from magnetic north
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    alt: NDArray[np.float64]  # m above sea level
    serial_number: str = ""
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: NDArray[Any]) -> "Samples":
        """The records at these indices, or where this mask is true."""
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        return replace(
            self, **{name: getattr(self, name).take(rows, -1) for name in _BY_TIME + _BY_GATE}
        )


def read_vindicator(
    path: Path, begin: float = -math.inf, end: float = math.inf, content: Content | None = None
) -> Samples:
    """The records from `begin` up to `end`, in the file's order.

    The nearest record beyond each limit is kept, to show that the file goes on.
    """
    with open_netcdf(path, content) as file:
        time = read_time(file)
        shape = file["ur_laser_0"].shape
        if len(shape) != 2 or shape[0] != len(time) or not shape[1]:
            raise InputError(path, "its 'ur_laser_0' is not by time and range gate")
        wanted = _within(time, begin, end)
        rows = slice(int(wanted.argmax()), len(time) - int(wanted[::-1].argmax()))
        velocity = _gated(file, rows, "ur_laser_0", "ur_laser_1", "ur_laser_2")
        velocity[np.abs(velocity) > MAX_VELOCITY] = np.nan
        vendor = ("horizontal_wspd", "horizontal_wdir")
        has_vendor = all(name in file and file[name].shape == shape for name in vendor)
        speed, direction = _gated(file, rows, *vendor) if has_vendor else velocity[:2] * np.nan
        roll, pitch, yaw = (_angle(file, rows, name) for name in ("roll", "pitch", "yaw"))
        lat, lon, alt = (values[rows] for values in _position(file, len(time)))
        return Samples(
            time=time[rows],
            range=_range(file, rows),
            velocity=velocity,
            signal=_gated(file, rows, "sig_laser_0", "sig_laser_1", "sig_laser_2"),
            roll=roll,
            pitch=pitch,
            yaw=yaw,
            vendor_speed=speed,
            vendor_direction=direction,
            lat=lat,
            lon=lon,
            alt=alt,
            serial_number=str(file.attributes.get("serial_number", "")).strip(),
            warnings=tuple(file.warnings),
        ).take(wanted[rows])


def merge_samples(parts: Sequence[Samples]) -> Samples:
    """All records in order of time. Of those that share a stamp, the first whole one counts."""
    merged = parts[0]
    if len(parts) > 1:
        gates = max(len(part.range) for part in parts)
        arrays: dict[str, Any] = {
            name: np.concatenate([_padded(getattr(part, name), gates) for part in parts], axis=-1)
            for name in _BY_TIME + _BY_GATE
        }
        merged = replace(merged, **arrays)
    if (np.diff(merged.time) > _SAME_STAMP).all():
        return merged
    order = np.argsort(merged.time, kind="stable")
    is_new = np.diff(merged.time[order], prepend=-np.inf) > _SAME_STAMP
    attitude = merged.roll + merged.pitch + merged.yaw
    broken = np.isnan(attitude) | np.isnan(merged.velocity.sum(axis=0)).all(axis=0)
    whole_first = np.argsort(2 * np.cumsum(is_new) + broken[order], kind="stable")
    return merged.take(order[whole_first][is_new])


def _within(time: NDArray[np.float64], begin: float, end: float) -> NDArray[np.bool_]:
    first = time[time < begin].max(initial=-math.inf)
    last = time[time >= end].min(initial=math.inf)
    return np.asarray((time >= first) & (time <= last))


def _read(file: Netcdf, rows: slice, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    if (found := file[name].shape) != shape:
        raise InputError(file.path, f"'{name}' has shape {found}, where {shape} was expected")
    values = read_checked(file, name, rows)
    if name in _QUANTITIES:
        values *= unit_factor(file, name, _QUANTITIES[name])
    return values


def _gated(file: Netcdf, rows: slice, *names: str) -> NDArray[np.float32]:
    """Variables of (time, gate) as one array of (variable, gate, time)."""
    shape = file["ur_laser_0"].shape
    values = np.empty((len(names), shape[1], rows.stop - rows.start), np.float32)
    for layer, name in zip(values, names, strict=True):
        layer[:] = _read(file, rows, name, shape).T
    return values


def _range(file: Netcdf, rows: slice) -> NDArray[np.float32]:
    if file["range"].shape == file["ur_laser_0"].shape[1:]:
        ranges = np.repeat(file.numbers("range")[:, None], rows.stop - rows.start, axis=1)
    else:
        ranges = _gated(file, rows, "range")[0]
    ranges *= metres_per_unit(file, "range")
    ranges[ranges <= 0] = np.nan
    return np.asarray(ranges, np.float32)


def _angle(file: Netcdf, rows: slice, name: str) -> NDArray[np.float32]:
    angle = _read(file, rows, name, file["ur_laser_0"].shape[:1]).astype(np.float32)
    angle[np.abs(angle) > 360] = np.nan
    return angle


def _position(file: Netcdf, records: int) -> tuple[NDArray[np.float64], ...]:
    lat, lon, alt = read_position(file, records)
    no_fix = (lat == 0) & (lon == 0)
    lat[no_fix] = lon[no_fix] = np.nan
    if (unknown := np.isnan(alt)).any():
        alt[unknown] = _stated_altitude(file)
    return lat, lon, alt


def _stated_altitude(file: Netcdf) -> float:
    """From words such as "3 m ASL"."""
    text = str(file.attributes.get("altitude_lidar", ""))
    if math.isnan(stated := as_number(text)):
        return DECK_HEIGHT
    units = text.lstrip(" +-.,0123456789")
    if (factor := LENGTH.factor(units) if units else 1.0) is None:
        raise InputError(file.path, LENGTH.refusal("'altitude_lidar'", units))
    return stated * factor


def _padded(values: NDArray[Any], gates: int) -> NDArray[Any]:
    if values.ndim == 1 or values.shape[-2] == gates:
        return values
    widths = [(0, 0)] * values.ndim
    widths[-2] = (0, gates - values.shape[-2])
    return np.pad(values, widths, constant_values=np.nan)
