"""What ARM and CF files say in the same way: time, units, quality and position."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.file import Netcdf
from ingest.netcdf.quality import has_flags, rejected
from ingest.netcdf.time_units import origin_and_step, split_units
from ingest.units import ANGLE, DURATION, LENGTH, Quantity

Read = TypeVar("Read")

_EARLIEST, _LATEST = 0.0, 4.2e9  # 1970 to 2103: anything else is junk
_POSITION = (("lat", "latitude"), ("lon", "longitude"), ("alt", "altitude"))


def read_time(file: Netcdf) -> NDArray[np.float64]:
    """UTC seconds since 1970 of each record, from `time`, or `base_time` and `time_offset`."""
    has_offset = "time_offset" in file and ("base_time" in file or _has_origin(file, "time_offset"))
    if "time" in file and _has_origin(file, "time"):
        time = read_instants(file, "time")
        step = _decode_units(file, "time", None)[1]
        if has_offset and step > 1:
            # Minutes or hours may be rounded, where the offset beside them is exact.
            exact = _from_offset(file)
            if exact.shape == time.shape and not (np.abs(exact - time) > step).any():
                time = exact
    elif has_offset:
        time = _from_offset(file)
    else:
        raise InputError(file.path, "has no time: neither 'time' with units nor 'base_time'")
    return plausible_times(file, time)


def plausible_times(file: Netcdf, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """A series of times, with NaN for those that cannot be."""
    time = np.atleast_1d(time)
    if time.ndim != 1:
        raise InputError(file.path, "its time has more than one dimension")
    if len(time) and _EARLIEST < time[time.argmin()] <= time[time.argmax()] <= _LATEST:
        return time
    time[(time <= _EARLIEST) | (time > _LATEST)] = np.nan
    if np.isnan(time).all():
        raise InputError(file.path, "holds no records with a time")
    return time


def read_instants(file: Netcdf, name: str, units: str | None = None) -> NDArray[np.float64]:
    """A variable as UTC seconds since 1970, by its own units or by those given.

    Bounds without units have those of `time`, and its calendar.
    """
    described = "time" if not (units or file[name].units) and "time" in file else name
    origin, step = _decode_units(file, described, units)
    return np.asarray(origin + step * file.numbers(name).astype(np.float64))


def _has_origin(file: Netcdf, name: str) -> bool:
    return bool(split_units(file[name].units)[1])


def _from_offset(file: Netcdf) -> NDArray[np.float64]:
    if _has_origin(file, "time_offset"):
        return read_instants(file, "time_offset")
    units = file["base_time"].units or "seconds"
    units += "" if _has_origin(file, "base_time") else " since 1970-01-01"
    base = read_instants(file, "base_time", units).ravel()
    step = unit_factor(file, "time_offset", DURATION)
    offset = step * file.numbers("time_offset").astype(np.float64)
    return np.asarray(offset + (base if base.shape == offset.shape else base[:1]))


def _decode_units(file: Netcdf, name: str, units: str | None) -> tuple[float, float]:
    units = units or file[name].units
    try:
        return origin_and_step(units, str(file[name].attributes.get("calendar", "")))
    except ValueError as error:
        raise InputError(file.path, f"time units '{units}' are not understood: {error}") from error


def read_checked(
    file: Netcdf, name: str, index: Any = ..., *, valid_range: bool = True
) -> NDArray[Any]:
    """Measured values, with NaN for those that are reserved, flagged Bad or out of valid range.

    With `valid_range` false, both the range and the QC bits that test it are passed over.
    """
    if "flag_masks" in file[name].attributes:
        raise InputError(file.path, f"'{name}' has flag_masks, so it is no plain measurement")
    values = file.numbers(name, index, measured=True, valid_range=valid_range)
    if (bad := rejected(file, name, index, valid_range=valid_range)) is not np.False_:
        np.copyto(values, np.nan, where=bad)
    return values


def read_steady(file: Netcdf, names: Sequence[str], read: Callable[[], Read]) -> Read:
    """`read()`, which draws on these variables alone; or its last result, if they are the same.

    A position or the ranges seldom change from file to file. The result must not be written to.
    """
    known, key = file[names[0]].known if names else {}, ("steady", *names)
    if key not in known and (not known or any(has_flags(file, name) for name in names)):
        return read()  # the first file of its kind, or one whose flags would count too
    stored = [file[name].stored(...).tobytes() for name in names]
    if key not in known or known[key][0] != stored:
        known[key] = stored, read()
    result: Read = known[key][1]
    return result


def read_position(
    file: Netcdf, records: int
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Latitude, longitude in [-180, 180] and altitude for each record; NaN where unknown."""
    names = [file.find(*spellings) for spellings in _POSITION]
    shapes = {name: file[name].shape for name in names if name}
    if any(shapes.values()):
        usable = [
            name if shapes.get(name or "") in ((), (1,), (records,)) else None for name in names
        ]
        lat, lon, alt = _position(file, usable, records)
    else:
        lat, lon, alt = read_steady(file, [*shapes], lambda: _position(file, names, 1)).repeat(
            records, 1
        )
    return lat, lon, alt


def _position(file: Netcdf, names: Sequence[str | None], records: int) -> NDArray[np.float64]:
    position = np.full((3, records), np.nan)
    for row, name, quantity in zip(position, names, (ANGLE, ANGLE, LENGTH), strict=True):
        if name:
            row[:] = read_in_units(file, name, quantity, valid_range=False)
    lat, lon, _ = position
    lat[np.abs(lat) > 90] = np.nan
    lon[np.abs(lon) > 360] = np.nan
    lon[lon > 180] -= 360
    return position


def metres_per_unit(file: Netcdf, name: str) -> float:
    """The factor that turns a length variable into metres."""
    return unit_factor(file, name, LENGTH)


def unit_factor(file: Netcdf, name: str, quantity: Quantity) -> float:
    """What turns a variable into the data model's unit, in which one without units is taken."""
    variable = file[name]
    units = variable.units
    factor = quantity.factor(units) if units else 1.0
    if factor is None:
        raise InputError(file.path, quantity.refusal(f"'{variable.name}'", units))
    return factor


def read_in_units(
    file: Netcdf, name: str, quantity: Quantity, index: Any = ..., *, valid_range: bool = True
) -> NDArray[Any]:
    """`read_checked`, in the data model's unit of the quantity."""
    factor = unit_factor(file, name, quantity)
    values = read_checked(file, name, index, valid_range=valid_range)
    if factor != 1:
        values *= factor
    return values
