"""ARM surface meteorology (met.b1) and towers (twr.b1): wind and rain beside the lidar."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_checked, read_position, read_time
from ingest.netcdf.file import Netcdf, as_number, open_netcdf
from ingest.tables.hints import Hints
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
        end = read_time(file)
        interval = averaging_interval(file, end)
        rain = np.full(end.shape, np.nan)
        for name in _RAIN_RATES + _RAIN_TOTALS:
            if name in file and np.isnan(rain).any():
                per_hour = 3600 / interval if name in _RAIN_TOTALS else 1
                rain = np.where(np.isnan(rain), per_hour * _series(file, name, end), rain)
        lat, lon, alt = (float(values[0]) for values in read_position(file, len(end)))
        speed, direction = (_series(file, name, end) for name in ("wspd_vec_mean", "wdir_vec_mean"))
        return Met(end - interval / 2, speed, direction, rain, (lat, lon, alt))


def read_tower(file: Netcdf, hints: Hints, scalar: bool) -> Mast:
    """A tower's levels, or a met station's one. `scalar` prefers the arithmetic mean of speed."""
    end = read_time(file)
    interval = averaging_interval(file, end)
    speed = file.find(*TOWER_SPEEDS[:: -1 if scalar else 1]) or TOWER_SPEEDS[0]
    heights, source = _tower_heights(file, speed, hints)

    def sensors(name: str) -> list[Sensor]:
        shape = file[name].shape
        if shape[:1] != end.shape or np.prod(shape[1:]) != len(heights):
            raise InputError(file.path, f"'{name}' is not by time and height")
        levels = zip(heights, read_checked(file, name).reshape(len(end), -1).T, strict=True)
        return [Sensor(name, z, np.nan, values) for z, values in levels if np.isfinite(z)]

    return Mast(
        end - interval / 2,
        interval,
        sensors(speed),
        sensors("wdir_vec_mean") if "wdir_vec_mean" in file else [],
        alt=float(read_position(file, len(end))[2][0]),
        assumed=(
            f"{speed} at {', '.join(f'{height:g}' for height in heights)} m{source}",
            f"stamps mark the end of {interval:g} s means, as ARM's do",
        ),
    )


def _tower_heights(file: Netcdf, speed: str, hints: Hints) -> tuple[list[float], str]:
    """The heights, and a remark if they are not the file's own."""
    if hints.height is not None and len(file[speed].shape) == 1:
        return [hints.height], " (--height)"
    if "height" in file or len(file[speed].shape) > 1:
        return (file.numbers("height").ravel() * metres_per_unit(file, "height")).tolist(), ""
    if (stated := as_number(file[speed].attributes.get("sensor_height"))) > 0:
        return [stated], ""
    return [_USUAL_HEIGHT], ", the usual height, since the file states none (--height)"


def averaging_interval(file: Netcdf, time: NDArray[np.float64]) -> float:
    """Seconds that each mean covers. ARM stamps a mean at the end of them."""
    stated = str(file.attributes.get("averaging_interval", ""))
    if (length := as_number(stated)) > 0:
        return length * (60 if "min" in stated.lower() else 1)
    steps = np.diff(time)
    steps = steps[steps > 0]
    return float(np.median(steps)) if steps.size else 60.0


def _series(file: Netcdf, name: str, time: NDArray[np.float64]) -> NDArray[Any]:
    if file[name].shape != time.shape:
        raise InputError(file.path, f"'{name}' is not a series in time alone")
    return read_checked(file, name)
