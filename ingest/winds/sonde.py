"""ARM radiosondes (sondewnpn.b1)."""

import numpy as np

from ingest.errors import InputError
from ingest.netcdf.conventions import read_in_units, read_time
from ingest.netcdf.file import Netcdf
from ingest.units import ANGLE, LENGTH, SPEED
from ingest.winds.reference import Sonde


def is_sonde(file: Netcdf) -> bool:
    return "alt" in file and any(
        first in file and second in file and file[first].shape == file["alt"].shape
        for first, second in (("wspd", "deg"), ("u_wind", "v_wind"))
    )


def read_sonde(file: Netcdf) -> Sonde:
    """The ascent alone: a height counts when the balloon first reaches it."""
    time = read_time(file)
    if file["alt"].shape != time.shape:
        raise InputError(file.path, "'alt' is not a series in time alone")
    altitude = read_in_units(file, "alt", LENGTH).astype(np.float64)
    if "wspd" in file and "deg" in file:
        speed, direction = read_in_units(file, "wspd", SPEED), read_in_units(file, "deg", ANGLE)
    else:
        u, v = read_in_units(file, "u_wind", SPEED), read_in_units(file, "v_wind", SPEED)
        speed, direction = np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360
    altitude[np.isnan(time)] = np.nan
    rising = altitude > np.fmax.accumulate(np.append(-np.inf, altitude[:-1]))
    if not np.isfinite(speed[rising]).any():
        raise InputError(file.path, "the sonde has no wind with an altitude")
    return Sonde(
        time[rising], altitude[rising], speed[rising], direction[rising], tuple(file.warnings)
    )
