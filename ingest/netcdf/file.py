"""One view of classic and HDF5 netCDF files: names in any case, numbers with NaN for missing."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, load_content, release
from ingest.errors import InputError
from ingest.netcdf import classic
from ingest.netcdf.values import as_number as as_number
from ingest.netcdf.values import as_numbers as as_numbers
from ingest.netcdf.values import unpacking

# A day of one-second stares with 4000 gates holds 3.5e8 values; a day of 50 Hz motion, 4.3e6 rows.
MAX_DIMENSION = 10_000_000
MAX_VALUES = 500_000_000
# netCDF-4 stores nothing for values that were never written, so a small file can claim any size.
FREE_VALUES, MAX_VALUES_PER_BYTE = 10_000_000, 50

_CHUNKS_AT_ONCE, _BYTES_AT_ONCE = 512, 2**26
_HDF5 = b"\x89HDF"


@dataclass(slots=True)
class Variable:
    """A variable's description. `stored(index)` reads its values just as the file has them."""

    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: Mapping[str, Any]
    stored: Callable[[Any], NDArray[Any]]
    # What has been worked out from the descriptions of the file's variables, never from their
    # values or its global attributes. Files that describe them alike share it.
    known: dict[Any, Any] = field(default_factory=dict)

    @property
    def units(self) -> str:
        return str(self.attributes.get("units", "")).strip()


@dataclass
class Netcdf:
    """An open file, or one group of it.

    `variables` is keyed by lower-case name. Of names that differ only in case, the others are keyed
    as they are spelt.
    """

    path: Path
    attributes: Mapping[str, Any]
    variables: dict[str, Variable]
    groups: dict[str, "Netcdf"] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # doubts that came up in reading it

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.variables

    def __getitem__(self, name: str) -> Variable:
        try:
            return self.variables.get(name) or self.variables[name.lower()]
        except KeyError:
            raise InputError(self.path, f"has no variable '{name}'") from None

    def find(self, *names: str) -> str | None:
        """The first of these variables that the file has."""
        for name in names:
            if name.lower() in self.variables:
                return name
        return None

    def numbers(
        self, name: str, index: Any = ..., *, measured: bool = False, valid_range: bool = False
    ) -> NDArray[Any]:
        """Unpacked values, with NaN for declared fills, -9999, infinities and junk."""
        variable = self[name]
        stored = variable.stored(index)
        if stored.dtype.kind not in "fiu":
            raise InputError(self.path, f"variable '{name}' does not hold numbers")
        if (way := (stored.dtype, measured, valid_range)) not in variable.known:
            variable.known[way] = unpacking(
                stored.dtype, variable.attributes, measured=measured, valid_range=valid_range
            )
        values: NDArray[Any] = variable.known[way].values(stored)
        return values

    def texts(self, name: str) -> list[str]:
        """The strings of a string or character variable, without their padding."""
        stored = np.atleast_1d(self[name].stored(...))
        if stored.dtype.kind == "S":
            rows = stored.reshape(-1, stored.shape[-1])
            return [row.tobytes().split(b"\0")[0].decode(errors="replace").strip() for row in rows]
        return [str(item).strip() for item in stored.ravel()]


def is_netcdf4(content: Content) -> bool:
    return content[:4] == _HDF5


def is_netcdf(content: Content) -> bool:
    return content[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5)


@contextmanager
def open_netcdf(path: Path, content: Content | None = None) -> Iterator[Netcdf]:
    """Open for reading. A truncated, damaged or absurdly large file raises `InputError`."""
    content = load_content(path) if content is None else content
    if not is_netcdf(content):
        raise InputError(path, "is not a netCDF file")
    if not is_netcdf4(content):
        yield _classic(path, content)
        return
    # Told here, since the library never lets go of a file that it failed to open.
    if (size := _hdf5_size(content)) > len(content):
        raise InputError(path, f"truncated netCDF-4 file: {len(content):,} of {size:,} bytes")
    import netCDF4

    try:
        # From memory, because the library would lock the file, and cannot unzip it.
        with netCDF4.Dataset("input", memory=content) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            file = _hdf5(path, dataset)
            _refuse_hollow(file, len(content))
            yield file
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(path, f"truncated or damaged netCDF-4 file ({cause})") from error


def _hdf5_size(content: Content) -> int:
    """The end of the file as its superblock states it; 0 if that is of no usual form."""
    # By the superblock's version: where the width of an address stands, and the end's address.
    places = {b"\0": (13, 40), b"\1": (13, 44), b"\2": (9, 28), b"\3": (9, 28)}
    if (place := places.get(content[8:9])) is None or content[place[0] : place[0] + 1] != b"\x08":
        return 0
    return int.from_bytes(content[place[1] : place[1] + 8], "little")


def _classic(path: Path, content: Content) -> Netcdf:
    try:
        layout = classic.Layout(content)
        variables = _by_name(
            Variable(
                name,
                entry.dimensions,
                layout.shape(entry),
                entry.attributes,
                partial(_read_classic, content, layout, entry),
                entry.known,
            )
            for name, entry in layout.entries.items()
        )
        _refuse_absurd(path, variables)
        layout.require_whole()
    except classic.DamagedError as error:
        raise InputError(path, str(error)) from error
    return Netcdf(path, layout.attributes, variables)


def _read_classic(
    content: Content, layout: classic.Layout, entry: classic.Entry, index: Any
) -> NDArray[Any]:
    """A view; or a copy made in slabs, where a series would draw a large file into memory."""
    view = np.asarray(layout.view(entry)[index])
    if not view.ndim or len(view) * view.strides[0] <= _BYTES_AT_ONCE:
        return view
    values, step = np.empty(view.shape, view.dtype), max(_BYTES_AT_ONCE // view.strides[0], 1)
    for first in range(0, len(view), step):
        values[first : first + step] = view[first : first + step]
        release(content)
    return values


def _hdf5(path: Path, group: Any) -> Netcdf:
    found = []
    shapes: dict[tuple[str, ...], tuple[int, ...]] = {}
    for name, variable in group.variables.items():
        dimensions, attributes = variable.dimensions, _Hdf5Attributes(variable)
        if dimensions not in shapes:  # the library looks through the file for an unlimited length
            shapes[dimensions] = variable.shape
        read = partial(_read_hdf5, variable, shapes[dimensions])
        found.append(Variable(name, dimensions, shapes[dimensions], attributes, read))
    variables = _by_name(found)
    _refuse_absurd(path, variables)
    groups = {name: _hdf5(path, child) for name, child in group.groups.items()}
    return Netcdf(path, _Hdf5Attributes(group), variables, groups)


def _read_hdf5(variable: Any, shape: tuple[int, ...], index: Any) -> NDArray[Any]:
    """Blocks of numbers by `_get`: netCDF4's own indexing takes longer than a small read does.

    Long ones in slabs: the library needs kilobytes for each chunk that one read touches.
    """
    parts = () if index is ... else index if isinstance(index, tuple) else (index,)
    is_block = all(isinstance(part, slice) and part.step is None for part in parts)
    is_plain = isinstance(variable.datatype, np.dtype)
    if is_block and not shape and (is_plain or variable.dtype is str):
        return np.asarray(variable._get([0], [1], [1])).reshape(())
    if not (is_block and is_plain):
        return np.asarray(variable[index])
    parts += (slice(None),) * (len(shape) - len(parts))
    rows, *rest = (range(length)[part] for length, part in zip(shape, parts, strict=True))
    if not (rows and all(rest)):
        return np.asarray(variable[index])
    chunks = variable.chunking() if len(rows) > _CHUNKS_AT_ONCE else None
    step = _CHUNKS_AT_ONCE * chunks[0] if isinstance(chunks, list) else len(rows)
    slabs = [
        variable._get([r.start for r in block], [len(r) for r in block], [1] * len(shape))
        for block in ((rows[first : first + step], *rest) for first in range(0, len(rows), step))
    ]
    return np.asarray(slabs[0]) if len(slabs) == 1 else np.concatenate(slabs)


class _Hdf5Attributes(Mapping[str, Any]):
    """Read on first use: a radar file has hundreds that no one asks for."""

    def __init__(self, owner: Any) -> None:
        self._owner = owner

    @cached_property
    def _values(self) -> dict[str, Any]:
        return dict.fromkeys(self._owner.ncattrs())

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> Any:
        if self._values[name] is None:
            self._values[name] = self._owner.getncattr(name)
        return self._values[name]

    def get(self, name: str, default: Any = None) -> Any:
        """Most are asked for in vain, and `Mapping` would raise and catch an error for each."""
        return self[name] if name in self._values else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def _by_name(variables: Iterable[Variable]) -> dict[str, Variable]:
    keyed: dict[str, Variable] = {}
    for variable in variables:
        key = variable.name.lower()
        if key in keyed and variable.name == key:
            keyed[keyed[key].name] = keyed[key]
        keyed[variable.name if key in keyed else key] = variable
    return keyed


def _refuse_hollow(file: Netcdf, size: int) -> None:
    values = _grid_values(file)
    if values > max(FREE_VALUES, MAX_VALUES_PER_BYTE * size):
        raise InputError(
            file.path,
            f"claims {values:,} values in {size:,} bytes; beyond {FREE_VALUES:,} values, the limit"
            f" is {MAX_VALUES_PER_BYTE} for each byte of the file",
        )


def _grid_values(group: Netcdf) -> int:
    """The size of the largest variable, summed over the groups."""
    largest = max((math.prod(variable.shape) for variable in group.variables.values()), default=0)
    return largest + sum(map(_grid_values, group.groups.values()))


def _refuse_absurd(path: Path, variables: dict[str, Variable]) -> None:
    for variable in variables.values():
        shape = variable.shape
        if shape and (max(shape) > MAX_DIMENSION or math.prod(shape) > MAX_VALUES):
            raise InputError(
                path,
                f"'{variable.name}' claims dimensions of {' x '.join(map(str, shape))}; the limit"
                f" is {MAX_DIMENSION:,} along one dimension and {MAX_VALUES:,} values in all",
            )
