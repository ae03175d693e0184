"""A user's Dataset as files that our readers take, with what xarray decoded put back."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ingest.errors import InputError
from vap.archive.names import datastream_in_name, file_name
from vap.datasets.overlap import with_overlap_of_source
from vap.datasets.times import true_times, with_plain_times
from vap.dates import DAY

_PACKING = ("scale_factor", "add_offset", "_FillValue", "_Unsigned")
_LIMITS = ("valid_range", "valid_min", "valid_max")
_STANDING_STILL = {"latitude": 2e-4, "longitude": 2e-4, "altitude": 50.0}
_BY_RAY = re.compile(
    r"(qc_)?(azimuth|elevation|lat(itude)?|lon(gitude)?|alt(itude)?|nyquist_velocity|pulses"
    r"|n_samples|pitch|roll|heading|rotation|tilt|antenna_transition|georefs_applied"
    r"|(east|north)ward_velocity|uncorrected_platform|(nav|lidar_velocity)_\w+"
    r"|ray_(start_range|gate_spacing))"
)
_NO_ECHO = ("_Undetect", "undetect")


def is_xarray(data: Any) -> bool:
    """A Dataset or a DataTree, which older xarrays lack."""
    return isinstance(data, xr.Dataset) or hasattr(type(data), "subtree")


def save(data: Any, folder: Path) -> list[Path]:
    """A file for each sweep of a tree, and for each day. `data` is left as it is."""
    folder.mkdir()
    paths: list[Path] = []
    label = folder / "data"  # for messages
    for dataset in [data] if isinstance(data, xr.Dataset) else _sweeps(data, label):
        stream, dataset = _datastream(dataset), _without_spreading(with_overlap_of_source(dataset))
        time = true_times(dataset, label)
        for start, part in _days(with_plain_times(dataset, time), time):
            name = file_name(stream, start).removesuffix("nc")
            paths.append(folder / f"{name}{len(paths)}.nc")
            _storable(part, label).to_netcdf(paths[-1], engine="netcdf4")
    return paths


def _sweeps(tree: Any, label: Path) -> Iterator[xr.Dataset]:
    """Each with what its root says of the instrument and its place."""
    root = tree.root.to_dataset()
    for name, still in _STANDING_STILL.items():
        if name in root.variables and root[name].ndim:  # by ray, but xradar reorders the rays
            if root[name].max() - root[name].min() > still:
                advice = "give the file's path, or open a sweep with xarray.open_dataset"
                raise InputError(label, f"its position varies, and is not by sweep; {advice}")
            root[name] = root[name].variable.median(keep_attrs=True)
    sweeps = [node for node in tree.subtree if "azimuth" in node.variables] or [tree]
    for sweep in (node.to_dataset() for node in sweeps):
        shared = {k: v for k, v in root.variables.items() if not v.ndim and k not in sweep}
        yield sweep.assign(shared).assign_attrs(root.attrs | sweep.attrs)


def _without_spreading(dataset: xr.Dataset) -> xr.Dataset:
    """`Dataset.where` spreads what is by ray over the gates too."""
    narrowed = {
        name: variable.max("range", keep_attrs=True)
        for name, variable in dataset.variables.items()
        if _BY_RAY.fullmatch(str(name))
        and "range" in variable.dims
        and not np.asarray(variable.min("range") < variable.max("range")).any()
    }
    return dataset.assign(narrowed)


def _datastream(dataset: xr.Dataset) -> str:
    """A file's name tells its station, and for some products its instrument."""
    stated = (dataset.attrs.get(key) for key in ("datastream", "_datastream"))
    names = [*(f"{name}.00000000.000000." for name in stated), dataset.encoding.get("source", "")]
    return next(filter(None, (datastream_in_name(Path(str(name))) for name in names)), "data")


def _days(dataset: xr.Dataset, time: xr.Variable | None) -> Iterator[tuple[float, xr.Dataset]]:
    """Each with its first time. Records come first and in order, as xradar's do not."""
    if time is None:
        yield 0, dataset
        return
    dataset, seconds = dataset.transpose(time.dims[0], ...), time.values
    if "sweep_start_ray_index" in dataset:  # which counts the rays as they lie
        yield np.nanmin(seconds), dataset
        return
    order = np.argsort(seconds, kind="stable")[: np.isfinite(seconds).sum()]
    for rows in np.split(order, np.flatnonzero(np.diff(seconds[order] // DAY)) + 1):
        yield seconds[rows[0]], dataset.isel({time.dims[0]: rows})


def _storable(dataset: xr.Dataset, label: Path) -> xr.Dataset:
    variables = {}
    for name, variable in dataset.variables.items():
        values, attributes = variable.values, _plain(variable.attrs)
        if values.dtype.kind == "O":
            values = values.astype(str)
        if packed := _packed(values, variable.encoding):
            values, attributes = packed[0], attributes | packed[1]
        elif values.dtype.kind == "f" and "scale_factor" not in attributes:
            if any(key in attributes for key in _NO_ECHO):
                _require_unpacked(variable, label, name)
            was_packed = bool({"scale_factor", "add_offset"} & variable.encoding.keys())
            for key in attributes.keys() & _LIMITS:
                stated = np.asarray(attributes[key]).dtype
                if was_packed or (stated.kind in "iu" and stated.itemsize <= 2):
                    del attributes[key]  # it is of the stored numbers, which are gone
        variables[name] = xr.Variable(variable.dims, values, attributes)
    own = {key: value for key, value in _plain(dataset.attrs).items() if key[:1] != "_"}
    return xr.Dataset(variables, attrs=own)


def _require_unpacked(variable: xr.Variable, label: Path, name: Any) -> None:
    if np.dtype(variable.encoding.get("dtype", "i")).kind != "f":
        raise InputError(
            label,
            f"'{name}' has lost its packing, so its mark for no echo cannot be told from data;"
            " set those samples to NaN, and delete its attribute _Undetect",
        )


def _packed(values: Any, encoding: Mapping[Any, Any]) -> tuple[Any, dict[str, Any]] | None:
    """As the file had them, if the values still fit: its limits and marks are in stored numbers."""
    packing = {key: encoding[key] for key in _PACKING if encoding.get(key) is not None}
    if "missing_value" in encoding:
        packing.setdefault("_FillValue", np.ravel(encoding["missing_value"])[0])
    dtype = np.dtype(encoding.get("dtype", "f"))
    if values.dtype.kind != "f" or dtype.kind not in "iu":
        return None
    exact = (values - packing.get("add_offset", 0)) / packing.get("scale_factor", 1)
    span = np.iinfo(f"u{dtype.itemsize}" if packing.get("_Unsigned") == "true" else dtype.str)
    stored, missing = exact.round().clip(span.min, span.max), np.isnan(exact)
    if (np.abs(exact - stored) > 0.02).any() or (missing.any() and "_FillValue" not in packing):
        return None
    stored = np.where(missing, packing.get("_FillValue", 0), stored)
    return stored.astype(np.int64).astype(dtype), packing


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Those that netCDF can hold. In memory an attribute may be any object."""
    plain: dict[str, Any] = {}
    for key, value in attributes.items():
        if not re.fullmatch(r"\w[\w .+-]*", str(key)) or value is None:
            continue
        is_list = isinstance(value, list | tuple | np.ndarray)
        if is_list and all(isinstance(item, str) for item in np.ravel(np.array(value, object))):
            plain[str(key)] = [str(item) for item in np.ravel(value)] or ""
        elif isinstance(value, bool | np.bool_):
            plain[str(key)] = str(value).lower()
        elif all(isinstance(n, int | float | np.number) for n in (value if is_list else [value])):
            plain[str(key)] = value
        else:
            plain[str(key)] = value.decode("latin-1") if isinstance(value, bytes) else str(value)
    return plain
