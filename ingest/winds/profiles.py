"""Wind profiles from a product file: any of ours that has heights, or ARM's own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_checked, read_position, read_time
from ingest.netcdf.file import Netcdf, open_netcdf


@dataclass(frozen=True)
class Profiles:
    """Arrays are (time, level) unless noted. What a product does not have is all NaN."""

    time: NDArray[np.float64]  # (time,) UTC seconds since 1970
    duration: NDArray[np.float64]  # (time,) s that each profile covers
    height: NDArray[Any]  # m above the instrument
    speed: NDArray[Any]  # m/s; NaN where QC says Bad
    direction: NDArray[Any]  # degrees, where the wind comes from
    speed_error: NDArray[Any]
    direction_error: NDArray[Any]
    speed_std: NDArray[Any]  # within the interval, for products of interval means
    direction_std: NDArray[Any]
    flagged: NDArray[np.bool_]  # any QC bit of the speed is set
    lat: NDArray[np.float64]  # (time,)
    lon: NDArray[np.float64]
    alt: NDArray[np.float64]  # (time,) m above sea level
    datastream: str
    warnings: tuple[str, ...] = ()

    @property
    def is_interval_mean(self) -> bool:
        return bool(np.isfinite(self.speed_std).any())


def read_profiles(path: Path) -> Profiles:
    with open_netcdf(path) as file:
        time = read_time(file)
        shape = file["wind_speed"].shape
        if (
            len(shape) != 2
            or shape[0] != len(time)
            or file["height"].shape not in (shape, shape[1:])
        ):
            raise InputError(path, "holds no profiles: its wind_speed is not by time and height")
        if np.isnan(time).any():
            raise InputError(path, "some of its profiles have no time")

        def optional(name: str) -> NDArray[Any]:
            return file.numbers(name) if name in file else np.full(shape, np.nan, np.float32)

        return Profiles(
            time,
            _duration(file, len(time)),
            np.broadcast_to(file.numbers("height") * metres_per_unit(file, "height"), shape),
            read_checked(file, "wind_speed"),
            read_checked(file, "wind_direction"),
            optional("wind_speed_error"),
            optional("wind_direction_error"),
            optional("wind_speed_std"),
            optional("wind_direction_std"),
            optional("qc_wind_speed") > 0,
            *read_position(file, len(time)),
            str(file.attributes.get("datastream", path.name)),
        )


def _duration(file: Netcdf, count: int) -> NDArray[np.float64]:
    if "scan_duration" in file:
        return file.numbers("scan_duration").astype(np.float64)
    if "time_bounds" in file:
        return np.asarray(np.ptp(file.numbers("time_bounds"), axis=1), np.float64)
    return np.full(count, np.nan)
