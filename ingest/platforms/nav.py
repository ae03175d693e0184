"""ARM's ship navigation (nav.a1): attitude, velocity and position, several times a second."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import read_in_units, read_position, read_time
from ingest.netcdf.file import Netcdf, as_numbers, open_netcdf
from ingest.units import ANGLE, ANGULAR_RATE, SPEED

ANGLES = ("roll", "pitch", "yaw")  # degrees: starboard down, bow up, clockwise from true north
RATES = tuple(f"{angle}_angular_rate" for angle in ANGLES)  # degrees a second, in those senses
VELOCITIES = ("surge_velocity", "sway_velocity", "heave_velocity")  # m/s to bow, port and up
POSITION = ("lat", "lon", "alt")

# No ship passes these, so a larger value is junk or a fill that the file does not declare.
_LIMITS = dict.fromkeys(ANGLES + RATES, 360.0) | dict.fromkeys(VELOCITIES, 50.0)
_QUANTITIES = (
    dict.fromkeys(ANGLES, ANGLE)
    | dict.fromkeys(RATES, ANGULAR_RATE)
    | dict.fromkeys(VELOCITIES, SPEED)
)
_UNREADY_MODES = ("idle", "coarse", "failure")


@dataclass(frozen=True)
class Nav:
    """Samples of the navigation unit. Each has all of its motion; its position may be NaN."""

    time: NDArray[np.float64]  # UTC seconds since 1970
    series: dict[str, NDArray[Any]]  # ANGLES, RATES, VELOCITIES and POSITION
    warnings: tuple[str, ...] = ()


def read_nav(path: Path, begin: float = -math.inf, end: float = math.inf) -> Nav:
    """The samples between two times. Those that lack a value, or are flagged Bad, are left out."""
    with open_netcdf(path) as file:
        time = read_time(file)
        kept = (time >= begin) & (time <= end)
        first, last = int(kept.argmax()), len(kept) - int(kept[::-1].argmax())
        rows = slice(first, last if kept.any() else first)
        series = {name: _motion(file, name, len(time), rows) for name in _LIMITS}
        kept = kept[rows] & _is_ready(file, len(time), rows)
        for name, limit in _LIMITS.items():
            kept &= np.abs(series[name]) <= limit
        for name, values in zip(POSITION, read_position(file, len(time)), strict=True):
            series[name] = values[rows]
        for name in series:
            series[name] = series[name][kept]
        return Nav(time[rows][kept], series, tuple(file.warnings))


def merge_nav(parts: Sequence[Nav]) -> Nav:
    """All samples in order of time, each time once. The parts are emptied, to bound the memory."""
    time, order = np.unique(np.concatenate([[], *(p.time for p in parts)]), return_index=True)
    series = {
        name: np.concatenate([np.empty(0, np.float32), *(p.series.pop(name) for p in parts)])[order]
        for name in (*_LIMITS, *POSITION)
    }
    return Nav(time, series)


def _motion(file: Netcdf, name: str, samples: int, rows: slice) -> NDArray[Any]:
    if file[name].shape != (samples,):
        raise InputError(file.path, f"'{name}' is not a series in time alone")
    # A heading is right in any range, whichever one the file declares.
    values = read_in_units(file, name, _QUANTITIES[name], rows, valid_range=name != "yaw")
    return np.asarray(values, np.float32)


def _is_ready(file: Netcdf, samples: int, rows: slice) -> NDArray[np.bool_] | bool:
    """False while the unit says that it is idle, only coarsely aligned, or has failed."""
    if "seanav_mode" not in file or file["seanav_mode"].shape != (samples,):
        return True
    attributes = file["seanav_mode"].attributes
    meanings = str(attributes.get("flag_meanings", "")).split()
    unready = [
        mode
        for mode, meaning in zip(as_numbers(attributes.get("flag_values")), meanings, strict=False)
        if any(word in meaning for word in _UNREADY_MODES)
    ]
    return ~np.isin(file.numbers("seanav_mode", rows), unready)
