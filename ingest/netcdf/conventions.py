"""What ARM and CF files say in the same way: time, quality bits, valid ranges and position."""

import math
import re
from datetime import UTC
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.file import Netcdf, as_number, as_numbers
from ingest.units import ANGLE, LENGTH, Quantity

_EARLIEST, _LATEST = 0.0, 4.2e9  # 1970 to 2103: anything else is junk


def read_time(file: Netcdf) -> NDArray[np.float64]:
    """UTC seconds since 1970 of each record, from `time`, or `base_time` and `time_offset`."""
    has_offset = "time_offset" in file and ("base_time" in file or _has_origin(file, "time_offset"))
    if "time" in file and _has_origin(file, "time"):
        time = read_instants(file, "time")
        step = _decode_units(file, file["time"].units)[1]
        if has_offset and step > 1:
            # Minutes or hours may be rounded, where the offset beside them is exact.
            exact = _from_offset(file)
            if exact.shape == time.shape and not (np.abs(exact - time) > step).any():
                time = exact
    elif has_offset:
        time = _from_offset(file)
    else:
        raise InputError(file.path, "has no time: neither 'time' with units nor 'base_time'")
    time = np.atleast_1d(time)
    if time.ndim != 1:
        raise InputError(file.path, "its time has more than one dimension")
    time[(time <= _EARLIEST) | (time > _LATEST)] = np.nan
    if np.isnan(time).all():
        raise InputError(file.path, "holds no records with a time")
    return time


def read_instants(file: Netcdf, name: str, units: str | None = None) -> NDArray[np.float64]:
    """A variable as UTC seconds since 1970, by its own units or by those given."""
    origin, step = _decode_units(file, units or file[name].units)
    return np.asarray(origin + step * file.numbers(name).astype(np.float64))


def _has_origin(file: Netcdf, name: str) -> bool:
    return " since " in file[name].units.lower()


def _from_offset(file: Netcdf) -> NDArray[np.float64]:
    if _has_origin(file, "time_offset"):
        return read_instants(file, "time_offset")
    units = None if _has_origin(file, "base_time") else "seconds since 1970-01-01"
    base = read_instants(file, "base_time", units).ravel()
    offset = file.numbers("time_offset").astype(np.float64)
    return np.asarray(offset + (base if base.shape == offset.shape else base[:1]))


def _decode_units(file: Netcdf, units: str) -> tuple[float, float]:
    try:
        return _origin_and_step(units)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(file.path, f"time units '{units}' are not understood") from error


@lru_cache(maxsize=256)
def _origin_and_step(units: str) -> tuple[float, float]:
    import cftime

    unit, origin = re.split(" since ", units, maxsplit=1, flags=re.IGNORECASE)
    if unit.lower() == "nanoseconds":  # xarray writes them; cftime stops at microseconds
        return _origin_and_step(f"seconds since {origin}")[0], 1e-9
    # cftime overlooks a zone whose hour has one digit, as in CF's own example, "-6:00".
    origin = re.sub(r"\s([+-])(\d):?(\d\d)$", r" \g<1>0\2:\3", origin.strip())
    zero, one = cftime.num2pydate([0, 1], f"{unit.lower()} since {origin}")
    return zero.replace(tzinfo=UTC).timestamp(), (one - zero).total_seconds()


def read_checked(
    file: Netcdf, name: str, index: Any = ..., *, valid_range: bool = True
) -> NDArray[Any]:
    """Values, with NaN where the `qc_` partner says Bad or the valid range is exceeded.

    With `valid_range` false, both the range and the QC bits that test it are passed over.
    """
    values = file.numbers(name, index)
    attributes = file[name].attributes
    # The valid range of packed values is in packed units, and says no more than their type.
    if valid_range and "scale_factor" not in attributes:
        low, high = (as_number(attributes.get(key)) for key in ("valid_min", "valid_max"))
        if len(both := as_numbers(attributes.get("valid_range"))) == 2:
            low, high = both
        if not (math.isnan(low) and math.isnan(high)):
            values[(values < low) | (values > high)] = np.nan
    partner = f"qc_{name}"
    if partner in file and file[partner].shape == file[name].shape:
        flags = file[partner].stored(index)
        if flags.any():
            bits = np.nan_to_num(flags).astype(np.int64)
            values[bits & _bad_bits(file, partner, valid_range) != 0] = np.nan
    return values


def _bad_bits(file: Netcdf, name: str, valid_range: bool) -> int:
    """The mask of Bad bits, described on the variable or in the globals. Undescribed: all."""
    attributes = file[name].attributes
    for owner, prefix in ((attributes, "bit_"), (file.attributes, "qc_bit_")):
        tests = [
            (1 << (bit - 1), str(owner[key]), str(owner.get(f"{prefix}{bit}_description", "")))
            for bit in range(1, 33)
            if (key := f"{prefix}{bit}_assessment") in owner
        ]
        if tests:
            break
    else:  # as ACT saves them
        assessments = attributes.get("flag_assessments", [])
        words = assessments.split() if isinstance(assessments, str) else assessments
        masks = as_numbers(attributes.get("flag_masks"))
        tests = [(int(mask), str(word), "") for mask, word in zip(masks, words, strict=False)]
    if not tests:
        return -1
    return sum(
        mask
        for mask, assessment, description in tests
        if assessment.strip().lower() in ("bad", "incorrect")
        and (valid_range or not re.search("valid_m(in|ax)", description))
    )


def read_position(
    file: Netcdf, records: int
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Latitude, longitude in [-180, 180] and altitude for each record; NaN where unknown."""
    position = np.full((3, records), np.nan)
    spellings = (("lat", "latitude"), ("lon", "longitude"), ("alt", "altitude"))
    for row, names, quantity in zip(position, spellings, (ANGLE, ANGLE, LENGTH), strict=True):
        name = file.find(*names)
        if name and file[name].shape in ((), (1,), (records,)):
            row[:] = read_in_units(file, name, quantity, valid_range=False)
    lat, lon, alt = position
    lat[np.abs(lat) > 90] = np.nan
    lon[np.abs(lon) > 360] = np.nan
    lon[lon > 180] -= 360
    return lat, lon, alt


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
