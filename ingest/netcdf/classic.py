"""The layout of a classic netCDF file (CDF-1, CDF-2, CDF-5), from its header.

The netCDF library reads a file that was cut short as zeros, without an error, and does not tell
where a variable ends. The header does; and with it in hand, each variable is a strided view.
Source: "File Format Specifications" in the NetCDF User's Guide.
"""

import math
import struct
from dataclasses import dataclass, field
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.text import decode_text

_TYPES: dict[int, np.dtype[Any]] = {
    code: np.dtype(name)
    for code, name in enumerate(
        ["i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"], start=1
    )
}
_CHAR = 2
# By version: a count; a tag or type and a count; a variable's type, size and place.
_FIELDS = {
    version: tuple(map(struct.Struct, (f">{count}", f">i{count}", f">i{count}{offset}")))
    for version, (count, offset) in {1: ("i", "i"), 2: ("i", "q"), 5: ("q", "q")}.items()
}


class DamagedError(Exception):
    """The header cannot be followed, or promises more than the file holds."""


@dataclass(frozen=True, slots=True)
class Entry:
    """Where one variable lies. A record variable's `shape` is that of one record."""

    dimensions: tuple[str, ...]
    attributes: dict[str, Any]
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    size: int
    begin: int
    is_record: bool
    known: dict[Any, Any] = field(default_factory=dict)  # see `Variable.known`


class _Variables:
    """A header's variables, and the room that they take in bytes."""

    def __init__(self, entries: dict[str, Entry]) -> None:
        self.entries = entries
        fixed = [entry for entry in entries.values() if not entry.is_record]
        in_records = [entry for entry in entries.values() if entry.is_record]
        # A lone record variable is the one case without padding.
        padding = 4 if len(in_records) > 1 else 1
        self.record_size = sum(entry.size + -entry.size % padding for entry in in_records)
        self.fixed_end = max((entry.begin + entry.size for entry in fixed), default=0)
        self.first_record_end = max((entry.begin + entry.size for entry in in_records), default=0)


class Layout:
    """The dimensions, attributes and variables of one classic file."""

    def __init__(self, content: Content) -> None:
        self._content = content
        try:
            header = _Header(content)
            records = header.count()
            lengths = header.dimensions()
            self.attributes = header.global_attributes()
            self._variables = header.variables(lengths)
        except struct.error as error:
            raise DamagedError("truncated: the file ends within its header") from error
        except (KeyError, IndexError, ValueError, OverflowError) as error:
            raise DamagedError("the netCDF header is damaged or truncated") from error
        self.entries, self._record_size = self._variables.entries, self._variables.record_size
        if records == -1 and self._record_size:  # "streaming": the length tells the count
            first = next(entry for entry in self.entries.values() if entry.is_record)
            records = (len(content) - first.begin) // self._record_size
        self._records = max(records, 0)
        self.dimensions = {name: length or self._records for name, length in lengths}

    def require_whole(self) -> None:
        """Raise `DamagedError` unless every variable's last byte is there."""
        needed, size = self._variables.fixed_end, len(self._content)
        if self._records and (first_end := self._variables.first_record_end):
            needed = max(needed, first_end + (self._records - 1) * self._record_size)
        if needed > size:
            raise DamagedError(f"truncated: {size} bytes, where its header promises {needed}")

    def shape(self, entry: Entry) -> tuple[int, ...]:
        return (self._records, *entry.shape) if entry.is_record else entry.shape

    def view(self, entry: Entry) -> NDArray[Any]:
        """The variable's stored values, not yet read."""
        shape = self.shape(entry)
        if 0 in shape:
            return np.empty(shape, entry.dtype)
        strides = (self._record_size, *entry.strides) if entry.is_record else entry.strides
        return np.ndarray(shape, entry.dtype, self._content, entry.begin, strides)


class _Header:
    """A cursor that moves through the header, part by part."""

    # The files of one day mostly share their attributes and variables, byte for byte.
    _last_globals: tuple[int, list[tuple[bytes, tuple[str, Any]]]] = (0, [])
    # Of a few kinds, since two instruments' files may be read by turns. The latest is first.
    _last_variables: tuple[tuple[object, bytes, _Variables], ...] = ()

    def __init__(self, content: Content) -> None:
        self._content = content
        self._version = content[3]
        self._count, self._tagged, self._placed = _FIELDS[self._version]
        self._at = 4

    def count(self) -> int:
        return self._unpack(self._count)[0]

    def dimensions(self) -> list[tuple[str, int]]:
        lengths = [(self._name(), self.count()) for _ in self._items()]
        if any(length < 0 for _, length in lengths):
            raise ValueError
        return lengths

    def attributes(self) -> dict[str, Any]:
        return dict(self._attribute() for _ in self._items())

    def global_attributes(self) -> dict[str, Any]:
        version, last = _Header._last_globals
        last, found, content = last if version == self._version else [], [], self._content
        for _, known in zip(self._items(), chain(last, repeat(None)), strict=False):
            start = self._at
            if known and content[start : (end := start + len(known[0]))] == known[0]:
                self._at = end
                found.append(known)
            else:
                attribute = self._attribute()
                found.append((content[start : self._at], attribute))
        _Header._last_globals = (self._version, found)
        return dict(map(itemgetter(1), found))

    def _attribute(self) -> tuple[str, Any]:
        name = self._name()
        code, count = self._unpack(self._tagged)
        if code == _CHAR:
            raw = self._bytes(count).rstrip(b"\0")
            return name, raw.decode() if raw.isascii() else decode_text(raw)
        values = np.frombuffer(self._bytes(count * _TYPES[code].itemsize), _TYPES[code])
        return name, values[0] if count == 1 else values

    def variables(self, lengths: list[tuple[str, int]]) -> _Variables:
        start, context = self._at, (self._version, lengths)
        for last_context, stored, found in _Header._last_variables:
            if context == last_context and self._content[start : start + len(stored)] == stored:
                return found
        found = _Variables({self._name(): self._entry(lengths) for _ in self._items()})
        latest = context, self._content[start : self._at], found
        _Header._last_variables = (latest, *_Header._last_variables[:3])
        return found

    def _entry(self, lengths: list[tuple[str, int]]) -> Entry:
        rank = self.count()
        if not 0 <= rank <= 32:
            raise ValueError
        axes = [lengths[self.count()] for _ in range(rank)]
        attributes = self.attributes()
        code, _, begin = self._unpack(self._placed)
        if begin < 0:
            raise ValueError
        dtype = _TYPES[code]
        is_record = rank > 0 and axes[0][1] == 0
        shape = tuple(length for _, length in axes[is_record:])
        strides = tuple(math.prod(shape[i + 1 :]) * dtype.itemsize for i in range(len(shape)))
        size = math.prod(shape) * dtype.itemsize
        names = tuple(name for name, _ in axes)
        return Entry(names, attributes, dtype, shape, strides, size, begin, is_record)

    def _items(self) -> range:
        _, count = self._unpack(self._tagged)
        return range(count)

    def _name(self) -> str:
        name = self._bytes(self.count())
        if not name:
            raise ValueError
        return name.decode(errors="replace")

    def _unpack(self, layout: struct.Struct) -> tuple[int, ...]:
        values = layout.unpack_from(self._content, self._at)
        self._at += layout.size
        return values

    def _bytes(self, size: int) -> bytes:
        start = self._at
        if not 0 <= size <= len(self._content) - start:
            raise ValueError
        self._at += size + -size % 4
        return self._content[start : start + size]
