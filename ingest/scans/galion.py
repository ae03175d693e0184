"""Rays from a Galion lidar's .scn file: a short header, then a row for each gate of each ray."""

import math
import re
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.scans.rays import MAX_GATES, Instrument, Rays, Wanted, make_rays, snr_from_intensity
from ingest.tables.column_names import simplified
from ingest.tables.hints import OpenQuestionError
from ingest.tables.lidar_rows import LidarRows, split_cells, whole_rows
from ingest.tables.stamps import wall_time
from ingest.text import decode_text
from ingest.units import LENGTH

_NAMES = re.compile(r"^(?=.*range gate)(?=.*doppler)(?=.*ray time).*", re.I | re.M)
_ENTRY = re.compile(r"\W*([a-z][a-z ]+?)\s*(?:\((\w+)\))?\s*:[\s,;\"]*(.*?)[\s,;\"]*", re.I)
_NEEDED = ("range gate", "doppler", "intensity", "ray time", "az", "el")
_KEPT = {"campaign code": "campaign_code", "campaign number": "campaign_number"}
_HEAD = 4096  # bytes
_JUNK = 1e20


class _Table(NamedTuple):
    rows: LidarRows
    names: list[str]
    time: NDArray[np.float64]  # (row,) UTC seconds since 1970
    header: list[re.Match[str]]  # key, unit and value; of every header, if files were joined

    def column(self, name: str) -> NDArray[np.float64]:
        values = self.rows.numbers([self.names.index(name)])[:, 0]
        return np.where((np.abs(values) < _JUNK) & (np.abs(values) != 9999), values, np.nan)


def is_galion(content: Content) -> bool:
    start = decode_text(content[:_HEAD]).lower()
    # The first test spares each Halo file the slower second.
    return "ray time" in start and bool(_NAMES.search(start))


def galion_times(path: Path, content: Content) -> NDArray[np.float64]:
    return _read_table(path, content).time


def read_galion_rays(path: Path, content: Content, wanted: Wanted) -> Rays:
    """A ray is the rows that share a time and a direction. Gates that it lacks are missing."""
    table = _read_table(path, content)
    stated = _gate_length(path, table)
    length = wanted.gate_spacing if math.isnan(stated) else stated
    if length is None:
        raise InputError(
            path,
            "a Galion's file does not state the length of its range gates; give it in metres as"
            " the setting gate_spacing, such as --set gate_spacing=30",
        )
    gate = table.column("range gate")
    keys = np.column_stack([table.time, table.column("az"), table.column("el")])
    rows = _placed_rows(table, gate, keys)
    heads, first, ray = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
    gates = int(gate[rows].max()) + 1
    if len(heads) * gates > 20 * len(rows) + 1000:
        raise InputError(path, "its rows do not make up rays: few share a time and a direction")
    ranges = wanted.ranges(length * (np.arange(gates) + 0.5), heads[:, 2])
    places = ray.ravel() * gates + gate[rows].astype(int)

    def by_gate(name: str) -> NDArray[np.float64]:
        grid, values = np.full(len(heads) * gates, np.nan), table.column(name)[rows]
        grid[places] = values
        if not np.array_equal(grid[places], values, equal_nan=True):
            raise InputError(path, "has different rays with one time and direction")
        return grid.reshape(-1, gates)[:, : ranges.shape[1]]

    tilt = [name for name in ("pitch", "roll") if name in table.names]
    metadata = {_KEPT[key]: e[3] for e in table.header if (key := e[1].lower()) in _KEPT and e[3]}
    order = np.lexsort((first, heads[:, 0]))  # rays of one stamp stay as they were written
    return make_rays(
        time=heads[:, 0],
        azimuth=heads[:, 1],
        elevation=heads[:, 2],
        ranges=ranges,
        velocity=by_gate("doppler"),
        snr=snr_from_intensity(by_gate("intensity")),
        instrument=Instrument(gate_length=length, metadata={"raw_format": "Galion"} | metadata),
        extras={name: table.column(name)[rows][first].astype(np.float32) for name in tilt},
        gates_in_file=gates,
        warnings=tuple(table.rows.warnings),
    ).take(order)


def _placed_rows(table: _Table, gate: NDArray[Any], keys: NDArray[Any]) -> NDArray[np.intp]:
    """The rows with a direction, and with a gate number that can be."""
    most = min(2 * len(np.unique(gate)) + 10, MAX_GATES)
    placed = (gate >= 0) & (gate < most) & (gate == np.round(gate))
    placed &= (np.abs(keys[:, 1]) <= 720) & (keys[:, 2] >= -90) & (keys[:, 2] <= 270)
    if not placed.any():
        raise InputError(table.rows.path, "holds no row with a gate number and a direction")
    if not placed.all():
        table.rows.warnings.append(
            f"left out {(~placed).sum()} rows without a gate number or a direction,"
            f" such as line {table.rows.lines[~placed][0]}"
        )
    return np.flatnonzero(placed)


def _read_table(path: Path, content: Content) -> _Table:
    text = decode_text(content[:]).replace("\0", "\n")
    opening = _NAMES.search(text)
    assert opening, "is_galion found it"
    separator = max("\t,;|", key=opening[0].count)
    names = _names(opening[0], separator)
    if lacking := [name for name in _NEEDED if name not in names]:
        raise InputError(path, f"has a Galion's table, but no column '{lacking[0]}'")
    header: list[re.Match[str]] = []
    lines = dict(_data_lines(path, text, separator, names, header))
    rows = whole_rows(path, lines, separator, len(names))
    stamps = rows.stamps(names.index("ray time"))
    try:
        wall = wall_time(path, stamps, None)[0]
    except OpenQuestionError as question:
        doubt = question.doubt.removeprefix(f"{path}: ")
        raise InputError(path, f"{doubt}; a Galion writes year-month-day") from None
    return _Table(rows, names, rows.keep_timed(stamps, wall, UTC), header)


def _names(line: str, separator: str) -> list[str]:
    return [simplified(cell) for cell in split_cells(line.rstrip(f"{separator} "), separator)]


def _data_lines(
    path: Path, text: str, separator: str, names: list[str], header: list[re.Match[str]]
) -> Iterator[tuple[int, str]]:
    """With their numbers. The entries of every header are added to `header`."""
    has_begun = False
    for number, line in enumerate(text.split("\n"), 1):
        if has_begun and line[:1].isdigit():
            yield number, line
        elif _NAMES.match(line):
            has_begun = True
            if _names(line, separator) != names:
                raise InputError(path, f"its columns change on line {number}; split it there")
        elif entry := _ENTRY.fullmatch(line):
            header.append(entry)
        elif has_begun:
            yield number, line


def _gate_length(path: Path, table: _Table) -> float:
    """In metres, where a header gives it; else NaN."""
    lengths = set()
    for entry in table.header:
        if re.fullmatch("(range )?gate length", entry[1].lower()) and entry[2] != "pts":
            stated = re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*(\w*)", entry[3])
            factor = stated and LENGTH.factor(stated[2] or entry[2] or "m")
            if not (stated and factor and (number := float(stated[1].replace(",", ".")))):
                raise InputError(path, f"its gate length is not understood: '{entry[0].strip()}'")
            lengths.add(number * factor)
    if len(lengths) > 1:
        raise InputError(path, "joins files of different gate lengths; split it")
    return next(iter(lengths), math.nan)
