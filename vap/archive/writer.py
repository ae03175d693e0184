"""The one netCDF writer. Names, types and attributes come from a definition, values from arrays."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from vap.archive.classic import ClassicFile, Variable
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
        self._file: ClassicFile | None = None

    def append(self, values: Values) -> None:
        if not len(values["time"]):
            return
        base_time = midnight(day_of(self.times[0] if self.times else values["time"][0]))
        variables = dict(self._variables(values, base_time))
        with self._naming_the_file():
            self._file = self._file or ClassicFile(self.path, variables, self._attributes)
            self._file.append(variables)
        self.times += values["time"].tolist()

    def close(self, attributes: Mapping[str, Any] | None = None) -> None:
        """Finish the file, with any attributes learnt on the way."""
        if self._file is not None:
            with self._naming_the_file():
                self._file.finish({**self._attributes, **(attributes or {})})
            self._file = None

    def abandon(self) -> None:
        """Let go of the file, whatever its state."""
        file, self._file = self._file, None
        if file is not None:
            file.abandon()

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            error.filename = str(self.path)
            raise

    def _variables(self, values: Values, base_time: int) -> Iterator[tuple[str, Variable]]:
        """Each variable as it is stored, in the definition's order."""
        stamp = f"{day_of(base_time)} 00:00:00 0:00"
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
            attributes = {
                key: value.replace("{midnight}", stamp) if isinstance(value, str) else value
                for key, value in spec.items()
                if key not in _STRUCTURE
            }
            for key in {"valid_min", "valid_max", "flag_values"} & attributes.keys():
                attributes[key] = np.array(attributes[key], dtype)
            if not spec.get("complete"):
                # Both, or xarray adds a _FillValue of its own, and then refuses the pair.
                fill = dtype.type(MISSING)
                attributes = {"_FillValue": fill, **attributes, "missing_value": fill}
                array = np.where(np.abs(array) < 1e30, array, np.int16(MISSING))
            if spec.get("qc"):
                attributes["ancillary_variables"] = f"qc_{name}"
            if name == "time" and "time_bounds" in values:
                attributes["bounds"] = "time_bounds"
            yield name, Variable(dims, array.astype(dtype), attributes)
            if spec.get("qc"):
                bits, described = self._quality(name, array.shape, values["flags"])
                yield f"qc_{name}", Variable(dims, bits, described)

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
