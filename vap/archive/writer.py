"""The one netCDF writer. Names, types and attributes come from a definition, values from arrays."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from vap.archive.definition import Definition, Values
from vap.dates import day_of, midnight

MISSING = -9999

_STRUCTURE = ("type", "dims", "qc", "complete", "optional", "may_move")
_QC_DESCRIPTION = (
    "Bit-packed: each bit that is set tells of one test that the value failed. 0 means none."
)


class Writer:
    """Writes one file, in blocks of consecutive times.

    The first block fixes the other dimensions, and the variables that do not vary in time.
    """

    def __init__(self, path: Path, definition: Definition, attributes: Mapping[str, Any]) -> None:
        self.path = path
        self.times: list[float] = []
        self._spec = definition.spec
        self._attributes = {**self._spec.get("attributes", {}), **attributes}
        self._dataset: netCDF4.Dataset | None = None

    def append(self, values: Values) -> None:
        if not len(values["time"]):
            return
        base_time = midnight(day_of(self.times[0] if self.times else values["time"][0]))
        arrays = dict(self._arrays(values, base_time))
        with self._as_os_error():
            dataset = self._dataset or self._define(arrays, base_time)
            rows = slice(len(self.times), len(self.times) + len(values["time"]))
            for name, (dims, array, _) in arrays.items():
                if dims[:1] == ("time",):
                    dataset[name][rows] = array
                elif not self.times:
                    dataset[name][...] = array
        self.times += values["time"].tolist()

    def close(self, attributes: Mapping[str, Any] | None = None) -> None:
        """Finish the file, with any attributes learnt on the way, and check that it is whole."""
        if self._dataset is None:
            return
        with self._as_os_error():
            changed = {
                key: _storable(value)
                for key, value in (attributes or {}).items()
                if not np.array_equal(value, self._attributes.get(key, ()))
            }
            if changed:
                self._dataset.setncatts(changed)
            self._dataset.sync()
            self.abandon()
            # The library passes over some failed writes in silence.
            with open_netcdf(self.path) as file:
                if file["time"].shape != (len(self.times),):
                    raise RuntimeError("records were lost")

    def abandon(self) -> None:
        """Let go of the file, whatever its state."""
        dataset, self._dataset = self._dataset, None
        if dataset is not None:
            # After a failed close(), netCDF4 closes again on collection, which crashes.
            dataset._close(False)

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, InputError) as error:
            full = os.statvfs(self.path.parent).f_bavail == 0
            cause = "No space left on device" if full else getattr(error, "cause", str(error))
            raise OSError(0, cause, str(self.path)) from error

    def _arrays(
        self, values: Values, base_time: int
    ) -> Iterator[tuple[str, tuple[tuple[str, ...], Any, dict[str, Any]]]]:
        """Each variable's dimensions, stored values and attributes, in the definition's order."""
        offsets = {"time_offset": values["time"] - base_time} | {
            name: values[name] - base_time for name in ("time", "time_bounds") if name in values
        }
        values = {**values, **offsets, "base_time": base_time}
        if unknown := values.keys() - self._spec["variables"].keys() - {"flags"}:
            raise KeyError(f"the definition lacks {sorted(unknown)}")
        for name, spec in self._spec["variables"].items():
            if spec.get("optional") and name not in values:
                continue
            array, dims = np.asarray(values[name]), tuple(spec["dims"])
            dims = ("time",) if spec.get("may_move") and array.ndim else dims
            dtype = np.dtype(spec.get("type", "f4"))
            if name == "base_time" and base_time > np.iinfo(np.int32).max:
                dtype = np.dtype("f8")  # after January 2038; netCDF-3 has no longer integer
            attributes = {key: value for key, value in spec.items() if key not in _STRUCTURE}
            for key in {"valid_min", "valid_max", "flag_values"} & attributes.keys():
                attributes[key] = np.array(attributes[key], dtype)
            if not spec.get("complete"):
                # Both, or xarray adds a _FillValue of its own, and then refuses the pair.
                attributes["missing_value"] = attributes["_FillValue"] = dtype.type(MISSING)
                array = np.where(np.abs(array) < 1e30, array, np.int16(MISSING))
            if spec.get("qc"):
                attributes["ancillary_variables"] = f"qc_{name}"
            yield name, (dims, array.astype(dtype), attributes)
            if spec.get("qc"):
                yield f"qc_{name}", (dims, *self._quality(name, array.shape, values["flags"]))

    def _quality(
        self, name: str, shape: tuple[int, ...], masks: Mapping[str, Any]
    ) -> tuple[Any, dict[str, Any]]:
        """A variable's QC bits, described in both ARM's and CF's way."""
        long_name = self._spec["variables"][name]["long_name"]
        bits = np.zeros(shape, np.int32)
        attributes: dict[str, Any] = {
            "long_name": f"Quality check results on variable: {long_name}",
            "units": "1",
            "standard_name": "quality_flag",
            "description": _QC_DESCRIPTION,
            "flag_method": "bit",
        }
        meanings = {}
        for index, (flag, spec) in enumerate(self._spec["flags"].items()):
            if name in spec.get("only", [name]):
                mask = np.asarray(masks[flag], bool)
                if mask.any():  # a mask by time alone holds for every height
                    bits |= mask.reshape(mask.shape + (1,) * (len(shape) - mask.ndim)) << index
                attributes[f"bit_{index + 1}_description"] = spec["description"]
                attributes[f"bit_{index + 1}_assessment"] = spec["assessment"]
                meanings[flag] = 1 << index
        attributes["flag_masks"] = np.array([*meanings.values()], np.int32)
        attributes["flag_meanings"] = " ".join(meanings)
        return bits, attributes

    def _define(self, arrays: Mapping[str, Any], base_time: int) -> netCDF4.Dataset:
        # Latin-1 passes the name's own bytes, which need not be UTF-8.
        name = os.fsencode(self.path).decode("latin-1")
        dataset = netCDF4.Dataset(name, "w", format="NETCDF3_64BIT_OFFSET", encoding="latin-1")
        self._dataset = dataset
        dataset.set_fill_off()
        dataset.createDimension("time", None)
        stamp = f"{day_of(base_time)} 00:00:00 0:00"
        for name, (dims, array, attributes) in arrays.items():
            for dim, length in zip(dims, array.shape, strict=True):
                if dim not in dataset.dimensions:
                    dataset.createDimension(dim, length)
            if name == "time" and "time_bounds" in arrays:
                attributes["bounds"] = "time_bounds"
            fill = attributes.pop("_FillValue", None)
            dataset.createVariable(name, array.dtype, dims, fill_value=fill).setncatts(
                {
                    key: value.replace("{midnight}", stamp) if isinstance(value, str) else value
                    for key, value in attributes.items()
                }
            )
        # Last, since they are long and the library writes the whole header at every step.
        dataset.setncatts({key: _storable(value) for key, value in self._attributes.items()})
        dataset.set_auto_maskandscale(False)
        return dataset


def _storable(value: Any) -> Any:
    """File names can hold bytes that are not UTF-8."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
