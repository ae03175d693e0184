"""Our daily files as one Dataset in memory."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from vap.kernels import Array


def joined(paths: Sequence[Path]) -> xr.Dataset:
    """One file is as xarray opens it. Of several, what differs between them goes by time."""
    days = [xr.load_dataset(path, engine="netcdf4", decode_timedelta=False) for path in paths]
    whole = _concatenated(days) if len(days) > 1 else days[0]
    for encoding in (whole.encoding, *(each.encoding for each in whole.variables.values())):
        for key in ("source", "original_shape"):
            encoding.pop(key, None)
    # ACT's reader adds these, and its plots look for them.
    starts = [day.indexes["time"][0] for day in days]
    whole.attrs["_datastream"] = whole.attrs["datastream"]
    whole.attrs["_file_dates"] = [f"{start:%Y%m%d}" for start in starts]
    whole.attrs["_file_times"] = [f"{start:%H%M%S}" for start in starts]
    return whole


def _concatenated(days: list[xr.Dataset]) -> xr.Dataset:
    """Each axis holds the values of all days. Nothing is interpolated."""
    axes = {
        dim: np.unique(np.concatenate([day[dim].values for day in days if dim in day.dims]))
        for dim in {dim for day in days for dim in day.dims} - {"time"}
    }
    variables = {}
    for name in dict.fromkeys(name for day in days for name in day.variables):
        found = [day.variables[name] for day in days if name in day.variables]
        model = max(found, key=lambda variable: variable.ndim)
        dims, is_fixed = model.dims, "time" not in model.dims
        if name in axes:
            values = axes[name]
        elif name == "base_time" or (is_fixed and all(map(model.equals, found)) and not dims):
            values = model.values
        else:
            dims = ("time", *(dim for dim in dims if dim != "time"))
            values = np.concatenate([_spread(day, name, model, dims, axes) for day in days])
            if is_fixed and np.array_equal(values, values[[0] * len(values)], equal_nan=True):
                dims, values = dims[1:], values[0]
        variables[name] = xr.Variable(dims, values, model.attrs, model.encoding)
    whole = xr.Dataset(variables, attrs=_attributes([day.attrs for day in days]))
    whole.encoding = days[0].encoding
    return whole.set_coords(list(days[0].coords))


def _spread(
    day: xr.Dataset, name: Any, model: xr.Variable, dims: Sequence[Any], axes: Mapping[Any, Array]
) -> Array:
    """A day's values, by time and on the common axes."""
    count = day.sizes["time"]
    shape = (count, *(len(axes[dim]) for dim in dims[1:]))
    if name not in day.variables:
        return np.full(shape, _absent(model))
    own = np.broadcast_to(day.variables[name].values, [day.sizes[dim] for dim in dims])
    if own.shape == shape:
        return own
    values = np.full(shape, _absent(model))
    places = (np.searchsorted(axes[dim], day[dim].values) for dim in dims[1:])
    values[np.ix_(np.arange(count), *places)] = own
    return values


def _absent(variable: xr.Variable) -> Any:
    """What stands at a level that a day lacks: NaN, a count of 0, or the first Bad QC bit."""
    if variable.dtype.kind == "f":
        return variable.dtype.type(np.nan)
    bad = (bit for bit in range(31) if variable.attrs.get(f"bit_{bit + 1}_assessment") == "Bad")
    return variable.dtype.type(next((1 << bit for bit in bad), 0))


def _attributes(days: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
    """Text that differs is joined line by line. Numbers that differ are a day's, and are lost."""
    attributes = {}
    for key in dict.fromkeys(key for day in days for key in day):
        values = [day[key] for day in days if key in day]
        if all(isinstance(value, str) for value in values):
            lines = (line for value in values for line in value.splitlines())
            attributes[key] = "\n".join(dict.fromkeys(lines))
        elif all(np.array_equal(value, values[0]) for value in values):
            attributes[key] = values[0]
    return attributes
