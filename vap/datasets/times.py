"""A Dataset's times, also where xarray has misread them.

xarray takes "seconds since 2019-04-02 22:00:02 0:00", as ARM writes it, to count from midnight.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ingest.errors import InputError
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from ingest.netcdf.time_units import is_real_calendar, origin_and_step
from vap.dates import DAY, format_instant
from vap.kernels import Array

_ADVICE = "give the files' paths, or open each with decode_times=False"
_BEFORE_BASE = 600.0  # s by which a record may precede its file's base_time


def true_times(dataset: xr.Dataset, label: Path) -> xr.Variable | None:
    """UTC seconds since 1970 of each record. None if they are not decoded, as in a file."""
    names = [n for n in ("time", "time_offset") if n in dataset.variables]
    name = next((n for n in names if _are_instants(dataset.variables[n])), None)
    if name is None:
        return None
    time = dataset.variables[name]
    if not is_real_calendar(str(getattr(time.values.flat[0], "calendar", ""))):
        raise InputError(label, "its times are not in the standard calendar")
    seconds = _seconds(time)
    if seconds.ndim != 1 or np.isnan(seconds).all():
        raise InputError(label, "has no series of times")
    if time.dtype.kind == "M" and (units := time.encoding.get("units")):
        if error := _misreading(units, label):
            seconds = _as_in_file(seconds, error, dataset, units, label)
        base = dataset.variables.get("base_time")
        # Of files that were joined, only the first one's units are remembered.
        is_joined = base is not None and base.dims == time.dims and _are_instants(base)
        if is_joined and (seconds < _seconds(dataset.variables["base_time"]) - _BEFORE_BASE).any():
            cause = f"has times before their base_time, so xarray has misread them; {_ADVICE}"
            raise InputError(label, cause)
    return xr.Variable(time.dims, seconds)


def with_plain_times(dataset: xr.Dataset, time: xr.Variable | None) -> xr.Dataset:
    """With instants and durations as seconds, and with `time` in place of ARM's other two."""
    variables = dict(dataset.variables)
    origin = 0.0 if time is None else float(np.nanmin(time.values)) // DAY * DAY
    since = {"units": f"seconds since {format_instant(origin)}"}
    mended: Any = 0.0
    if time is not None:
        if "time" in variables and _are_instants(variables["time"]):
            mended = float(np.nanmax(time.values) - np.nanmax(_seconds(variables["time"])))
        described = variables["time"].attrs if "time" in variables else {}
        variables = {k: v for k, v in variables.items() if k not in ("base_time", "time_offset")}
        variables["time"] = xr.Variable(time.dims, time.values - origin, described | since)
    for name, variable in variables.items():
        if _are_instants(variable):
            # Bounds were decoded by the units of `time`, and misread with it.
            is_bounds = time is not None and name == variables["time"].attrs.get("bounds")
            seconds, units = _seconds(variable) + mended * is_bounds - origin, since
        elif variable.dtype.kind == "m":
            seconds, units = variable.values / np.timedelta64(1, "s"), {"units": "seconds"}
        else:
            continue
        variables[name] = xr.Variable(variable.dims, seconds, variable.attrs | units)
    return xr.Dataset(variables, attrs=dataset.attrs)


def _are_instants(variable: xr.Variable) -> bool:
    is_object = variable.dtype.kind == "O" and variable.size > 0
    if is_object:
        return hasattr(variable.values.flat[0], "isoformat")
    return variable.dtype.kind == "M" and variable.size > 0


def _seconds(variable: xr.Variable) -> Array:
    values = variable.values
    if values.dtype.kind == "O":
        values = np.array([item.isoformat() for item in values.flat], "M8[us]")
    whole = values.astype("M8[s]")  # apart, since a float cannot hold the nanoseconds since 1970
    second = np.timedelta64(1, "s")
    seconds = (whole - np.datetime64(0, "s")) / second + (values - whole) / second
    return np.reshape(seconds, variable.shape)


def _misreading(units: str, label: Path) -> float:
    """The seconds by which the installed xarray reads these units late."""
    try:
        origin, step = origin_and_step(units)
    except ValueError as error:
        raise InputError(label, f"time units '{units}' are not understood: {error}") from error
    if origin < 0:  # out of reach of some xarrays; no instrument counts from then
        return 0.0
    probe = xr.decode_cf(xr.Dataset({"probe": ("record", [0.0, step], {"units": units})}))
    return round(float(_seconds(probe.variables["probe"])[0]) - origin, 3)


def _as_in_file(
    seconds: Array, error: float, dataset: xr.Dataset, units: str, label: Path
) -> Array:
    """Mended only where the file bears it out: joined files may each be wrong by another amount."""
    with suppress(InputError), open_netcdf(Path(dataset.encoding.get("source", label))) as file:
        stored = np.sort(read_time(file))
        for times in (seconds - error, seconds):
            known = times[~np.isnan(times)]
            nearest = stored[np.searchsorted(stored, known - 0.001).clip(max=len(stored) - 1)]
            if (np.abs(nearest - known) <= 0.001).all():
                return times
    raise InputError(label, f"xarray misreads its time units '{units}'; {_ADVICE}")
