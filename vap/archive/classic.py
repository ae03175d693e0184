"""Write the classic netCDF format with 64-bit offsets (CDF-2), a block of records at a time.

The netCDF library writes its whole header again for each variable that is defined, and each
variable of each record apart. That takes it longer than a day's winds take to fit.
Source: "File Format Specifications" in the NetCDF User's Guide.
"""

import math
import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

RECORDS = "time"  # the unlimited dimension

_CHAR, _CODES = 2, {"i1": 1, "i2": 3, "i4": 4, "f4": 5, "f8": 6}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12  # the tags of the header's lists
_BYTES_AT_ONCE = 2**22


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]
    attributes: Mapping[str, Any]

    @property
    def is_record(self) -> bool:
        return self.dims[:1] == (RECORDS,)


class ClassicFile:
    """A new file. It gets its header, and so becomes netCDF, only from `finish`."""

    def __init__(
        self, path: Path, variables: Mapping[str, Variable], attributes: Mapping[str, Any]
    ) -> None:
        """Lay the file out for such variables, and store those that are not by record."""
        self._lengths = {RECORDS: 0}
        for dims, values, _ in variables.values():
            for dim, length in zip(dims, values.shape, strict=True):
                if not self._lengths.setdefault(dim, length) and dim != RECORDS:
                    raise ValueError(f"the dimension '{dim}' is empty")
        fixed = {name: each for name, each in variables.items() if not each.is_record}
        self._fixed = self._row(fixed)
        self._record = self._row({n: each for n, each in variables.items() if each.is_record})
        self._entries = [self._entry(name, each) for name, each in variables.items()]
        self._count = self._begin = 0
        self._begin = len(self._header(attributes))
        self._file = path.open("w+b")
        try:
            self._file.seek(self._begin)
            self._write(self._fixed, variables, 1)
        except BaseException:
            self.abandon()
            raise

    def append(self, variables: Mapping[str, Variable]) -> None:
        """Add the records that these variables hold."""
        count = len(variables[RECORDS].values)
        shapes = {name: each.values.shape for name, each in variables.items() if each.is_record}
        due = {name: (count, *self._record[name].shape) for name in self._record.names or ()}
        if odd := sorted({name for name, _ in shapes.items() ^ due.items()}):
            raise ValueError(f"{odd} do not fit the file's records")
        self._write(self._record, variables, count)
        self._count += count

    def finish(self, attributes: Mapping[str, Any]) -> None:
        """Write the header, with these as the global attributes, and close the file."""
        if (growth := len(self._header(attributes)) - self._begin) > 0:
            self._move_data(growth)
        self._file.seek(0)
        self._file.write(self._header(attributes))
        self._file.close()

    def abandon(self) -> None:
        with suppress(OSError):  # of writing what is still buffered
            self._file.close()

    def _row(self, variables: Mapping[str, Variable]) -> np.dtype[Any]:
        """These variables end to end as the file has them, each padded to four bytes."""
        formats, offsets, size = [], [], 0
        for dims, values, _ in variables.values():
            shape = tuple(self._lengths[dim] for dim in dims if dim != RECORDS)
            formats.append((values.dtype.newbyteorder(">"), shape))
            offsets.append(size)
            size += math.prod(shape) * values.itemsize
            size += -size % 4
        layout = {"names": [*variables], "formats": formats, "offsets": offsets, "itemsize": size}
        return np.dtype(layout)  # type: ignore[call-overload, no-any-return]

    def _write(self, row: np.dtype[Any], variables: Mapping[str, Variable], count: int) -> None:
        step = max(_BYTES_AT_ONCE // max(row.itemsize, 1), 1)
        for first in range(0, count, step):
            rows = np.zeros(min(step, count - first), row)
            for name in row.names or ():
                values = variables[name].values
                rows[name] = values[first : first + step] if variables[name].is_record else values
            self._file.write(rows.tobytes())

    def _move_data(self, by: int) -> None:
        for stop in range(self._file.tell(), self._begin, -_BYTES_AT_ONCE):
            start = self._file.seek(max(stop - _BYTES_AT_ONCE, self._begin))
            piece = self._file.read(stop - start)
            self._file.seek(start + by)
            self._file.write(piece)
        self._begin += by

    def _entry(self, name: str, variable: Variable) -> tuple[bytes, int]:
        """A variable's part of the header but for its place, and that place within the data."""
        row = self._record if variable.is_record else self._fixed
        assert row.fields is not None
        size, offset = row[name].itemsize, row.fields[name][1]
        axes = [[*self._lengths].index(dim) for dim in variable.dims]
        entry = (
            _counted(name.encode())
            + struct.pack(f">{1 + len(axes)}i", len(axes), *axes)
            + _attributes(variable.attributes)
            + struct.pack(">iI", _code(name, variable.values), size + -size % 4)
        )
        return entry, offset + (self._fixed.itemsize if variable.is_record else 0)

    def _header(self, attributes: Mapping[str, Any]) -> bytes:
        dims = [_counted(dim.encode()) + struct.pack(">i", n) for dim, n in self._lengths.items()]
        entries = [entry + struct.pack(">q", self._begin + at) for entry, at in self._entries]
        return (
            struct.pack(">4si", b"CDF\x02", self._count)
            + _listed(_DIMENSIONS, dims)
            + _attributes(attributes)
            + _listed(_VARIABLES, entries)
        )


def _attributes(attributes: Mapping[str, Any]) -> bytes:
    return _listed(_ATTRIBUTES, [_attribute(name, value) for name, value in attributes.items()])


def _attribute(name: str, value: Any) -> bytes:
    if isinstance(value, str):
        # File names can hold bytes that are not UTF-8. The library stores no text as one NUL.
        code, content = _CHAR, _counted(value.encode(errors="backslashreplace") or b"\0")
    else:
        numbers = np.asarray(value)
        if numbers.dtype == np.int64:  # Python's integers; the format's longest have 32 bits
            numbers = numbers.astype("f8" if (np.abs(numbers) >= 2**31).any() else "i4")
        stored = numbers.astype(numbers.dtype.newbyteorder(">")).tobytes()
        code, content = _code(name, numbers), _counted(stored, numbers.itemsize)
    return _counted(name.encode()) + code.to_bytes(4) + content


def _code(name: str, values: NDArray[Any]) -> int:
    if (kind := values.dtype.str[1:]) not in _CODES:
        raise TypeError(f"'{name}' is of type {values.dtype}, which classic netCDF cannot hold")
    return _CODES[kind]


def _listed(tag: int, items: Sequence[bytes]) -> bytes:
    return struct.pack(">ii", tag if items else 0, len(items)) + b"".join(items)


def _counted(content: bytes, item_size: int = 1) -> bytes:
    """With the number of its items before it, and padded to four bytes."""
    return (len(content) // item_size).to_bytes(4) + content + bytes(-len(content) % 4)
