"""ARM surface meteorology (met.b1) and towers (twr.b1): wind and rain beside the lidar."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_in_units, read_position, read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from ingest.tables.hints import Hints
from ingest.units import ANGLE, LENGTH, RAIN_RATE, SPEED, Quantity
from ingest.winds.averaging import Averaging, read_averaging
from ingest.winds.reference import Mast, Sensor

# Sites carry different gauges. Each sample comes from the first of these that has a value.
_RAIN_RATES = ("org_precip_rate_mean", "pwd_precip_rate_mean_1min", "precip_rate_mean")
_RAIN_TOTALS = ("tbrg_precip_total_corr", "tbrg_precip_total")

TOWER_SPEEDS = ("wspd_vec_mean", "wspd_arith_mean")
_USUAL_HEIGHT = 10.0  # m, of a met station's anemometer


@dataclass(frozen=True)
class Met:
    """Interval means, each stamped at the middle of its interval."""

    time: NDArray[np.float64]  # UTC seconds since 1970
    speed: NDArray[Any]  # m/s, vector mean
    direction: NDArray[Any]  # degrees, where the wind comes from
    rain_rate: NDArray[Any]  # mm/h
    position: tuple[float, float, float]  # lat, lon, alt
    warnings: tuple[str, ...] = ()


def read_met(path: Path) -> Met:
    with open_netcdf(path) as file:
        means = read_averaging(file, read_time(file), Hints())
        time = means.middle
        rain = np.full(time.shape, np.nan)
        for name in _RAIN_RATES + _RAIN_TOTALS:
            if name in file and np.isnan(rain).any():
                rain = np.where(np.isnan(rain), _rain_rate(file, name, means), rain)
        lat, lon, alt = (float(values[0]) for values in read_position(file, len(time)))
        speed = _series(file, "wspd_vec_mean", SPEED, time)
        direction = _series(file, "wdir_vec_mean", ANGLE, time)
        return Met(time, speed, direction, rain, (lat, lon, alt), tuple(file.warnings))


def read_tower(file: Netcdf, hints: Hints, scalar: bool) -> Mast:
    """A tower's levels, or a met station's one. `scalar` prefers the arithmetic mean of speed."""
    means = read_averaging(file, read_time(file), hints)
    time = means.middle
    speed = file.find(*TOWER_SPEEDS[:: -1 if scalar else 1]) or TOWER_SPEEDS[0]
    heights, source = _tower_heights(file, speed, hints)

    def sensors(name: str, quantity: Quantity) -> list[Sensor]:
        shape = file[name].shape
        if shape[:1] != time.shape or np.prod(shape[1:]) != len(heights):
            raise InputError(file.path, f"'{name}' is not by time and height")
        columns = read_in_units(file, name, quantity).reshape(len(time), -1).T
        levels = zip(heights, columns, strict=True)
        return [Sensor(name, z, np.nan, values) for z, values in levels if np.isfinite(z)]

    return Mast(
        time,
        means.usual_length,
        sensors(speed, SPEED),
        sensors("wdir_vec_mean", ANGLE) if "wdir_vec_mean" in file else [],
        alt=float(read_position(file, len(time))[2][0]),
        assumed=(
            f"{speed} at {', '.join(f'{height:g}' for height in heights)} m{source}",
            means.assumed,
        ),
        warnings=tuple(file.warnings),
    )


def _tower_heights(file: Netcdf, speed: str, hints: Hints) -> tuple[list[float], str]:
    """The heights, and a remark if they are not the file's own."""
    if hints.height is not None and len(file[speed].shape) == 1:
        return [hints.height], " (--height)"
    if "height" in file or len(file[speed].shape) > 1:
        return (file.numbers("height").ravel() * metres_per_unit(file, "height")).tolist(), ""
    stated = file[speed].attributes.get("sensor_height", "")
    if match := re.match(r"\s*(\d*\.?\d+)\s*([a-zA-Z]*)", str(stated)):
        if not (factor := LENGTH.factor(match[2] or "m")):
            raise InputError(file.path, LENGTH.refusal("sensor_height", match[2]))
        if float(match[1]) > 0:
            return [float(match[1]) * factor], ""
    return [_USUAL_HEIGHT], ", the usual height, since the file states none (--height)"


def _rain_rate(file: Netcdf, name: str, means: Averaging) -> NDArray[Any]:
    """mm/h, from a rate or from each interval's total."""
    if name in _RAIN_RATES:
        return _series(file, name, RAIN_RATE, means.middle)
    millimetres = 1000 if file[name].units else 1  # a total without units is in mm already
    total = millimetres * _series(file, name, LENGTH, means.middle)
    return np.asarray(total * 3600 / means.usual_length)


def _series(file: Netcdf, name: str, quantity: Quantity, time: NDArray[np.float64]) -> NDArray[Any]:
    if file[name].shape != time.shape:
        raise InputError(file.path, f"'{name}' is not a series in time alone")
    return read_in_units(file, name, quantity)
