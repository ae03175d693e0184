"""One table of a mast or a sonic: a header and the rows under it."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables import row_times
from ingest.tables.column_names import (
    described,
    may_be_wind,
    recognise,
    simplified,
)
from ingest.tables.hints import Column, Hints
from ingest.tables.stamps import Stamps
from ingest.tables.table import Table, parse_numbers
from ingest.winds.masts import sensors
from ingest.winds.reference import Mast, usual_step


def read_mast_table(table: Table, hints: Hints) -> Mast:
    path, columns = table.path, _columns(table, hints)
    times = row_times.time_columns(table, [i for i, c in columns.items() if c.quantity == "time"])
    columns = {i: c for i, c in columns.items() if c.quantity != "time" and i not in times.values()}
    diagnostics = [i for i, name in enumerate(table.names) if simplified(name).startswith("diag")]
    stamps, values = _read_rows(table, times, list(columns), diagnostics[:1])
    time, assumed = row_times.utc_time(table, times, stamps, hints)
    if np.isnan(time).all():
        raise InputError(path, "; ".join(["has no row with a valid time", *table.warnings]))
    interval = hints.interval or _interval(table, time)
    if 0 < interval < 1:
        columns = {i: _as_sonic(table.names[i], column, hints) for i, column in columns.items()}
    winds = {index: column for index, column in columns.items() if column.quantity in sensors.WINDS}
    for index, column in winds.items():
        assumed += sensors.convert(table, index, column, values[index], hints)
    assumed += sensors.screen_sonic(table, winds, values, diagnostics)
    speeds, directions, oriented = sensors.make_sensors(table, columns, values, hints, assumed)
    sampled = all("smp" in table.remarks_on(index) for index in winds)
    shift, stamp = row_times.to_middle(table, times, interval, sampled, hints)
    said = (
        *sensors.inventory(speeds, directions if oriented else []),
        *dict.fromkeys(assumed),
        stamp,
    )
    doubts = () if sampled or interval <= 1 else row_times.stamp_doubts(table, times, stamps, hints)
    notes = (said, tuple(table.warnings), doubts)
    return Mast(time + shift, interval, speeds, directions, oriented, np.nan, *notes)


def _interval(table: Table, time: NDArray[np.float64]) -> float:
    interval = usual_step(time)
    if interval >= 1 and (close := (np.diff(np.unique(time)) < interval / 2).sum()) > 5:
        table.warnings.append(
            f"{close} rows follow much sooner than the usual {interval:g} s;"
            " if the logging rate changes, split the file there"
        )
    return interval


def _as_sonic(name: str, column: Column, hints: Hints) -> Column:
    """In a fast record, a bare u and v are as likely a sonic's own axes as east and north."""
    bare = re.match(r"[uv](?![a-z])", simplified(name)) and math.isnan(column.height)
    if bare and simplified(name) not in map(simplified, hints.columns):
        return column._replace(quantity={"u": "x", "v": "y"}[column.quantity])
    return column


def _is_mean(table: Table, index: int) -> bool:
    """By TOA5's row that says how each column was processed."""
    return not {"std", "max", "min"} & {*table.remarks_on(index)}


def _recognise(table: Table, index: int) -> Column | None:
    """By its name, or with the rows under that, which may give its height."""
    name, remarks = table.names[index], table.remarks_on(index)
    column = recognise(name)
    if not column or not _is_mean(table, index):
        return None
    fuller = (recognise(f"{name} {remark}") for remark in remarks if math.isnan(column.height))
    return next((each for each in fuller if each and each.height >= 0), column)


def listed_names(table: Table) -> str:
    return ", ".join(table.names[:40]) + (", ..." if len(table.names) > 40 else "")


def _columns(table: Table, hints: Hints) -> dict[int, Column]:
    """The columns to read. The user's mapping is laid over those that are plain."""
    columns = {i: column for i in range(len(table.names)) if (column := _recognise(table, i))}
    names = [simplified(name) for name in table.names]
    for name, column in hints.columns.items():
        if simplified(name) in names:
            columns[names.index(simplified(name))] = described(name, column)
    quantities = {column.quantity for column in columns.values()}
    if not ("speed" in quantities or {"u", "v"} <= quantities or {"x", "y"} <= quantities):
        raise InputError(
            table.path,
            f"no column is plainly a mean wind speed among {listed_names(table)};"
            " name one with --column NAME=speed:HEIGHT",
        )
    others = (i for i in range(len(names)) if i not in columns and _is_mean(table, i))
    unread = [table.names[index] for index in others if may_be_wind(names[index])]
    if unread:
        table.warnings.append(f"not read, since not plain: {', '.join(unread)} (--column)")
    return {index: column for index, column in columns.items() if column.quantity != "skip"}


def _read_rows(
    table: Table, times: dict[str, int], wanted: list[int], extra: list[int]
) -> tuple[Stamps, sensors.Values]:
    stamps: list[Stamps] = []
    values: dict[int, list[NDArray[Any]]] = {index: [] for index in wanted + extra}
    untimed: list[str] = []
    junk: list[str] = []
    for lines, rows in table.blocks():
        block = row_times.read_stamps(times, rows)
        timed = ~np.isnan(block.date).any(axis=1)
        for row in np.flatnonzero(~timed):
            untimed += _without_time(table, lines[row], rows[row], times, wanted)
        if not timed.all():
            lines, rows = lines[timed], [rows[row] for row in np.flatnonzero(timed)]
        stamps.append(Stamps._make(part[timed] for part in block))
        for index, parts in values.items():
            numbers, unread = parse_numbers([row[index] for row in rows])
            parts.append(numbers.clip(-1e9, 1e9).astype(np.float32))
            junk += [f"'{rows[row][index]}' on line {lines[row]}" for row in unread]
    for found, what in ((untimed, "rows without a time"), (junk, "cells that are not numbers")):
        if found:
            table.warnings.append(f"left out {len(found)} {what}, such as {found[0]}")
    joined = Stamps(*(np.concatenate(parts) for parts in zip(*stamps, strict=True)))
    return joined, {index: np.concatenate(parts) for index, parts in values.items()}


def _without_time(
    table: Table, line: int, row: list[str], times: dict[str, int], wanted: list[int]
) -> list[str]:
    """A mention of the row, unless it is blank or part of the header again, as in joined files."""
    cells = [cell.strip() for cell in row]
    if any(recognise(cells[i]) and cells[i] != table.names[i] for i in wanted):
        raise InputError(table.path, f"its columns change on line {line}; split the file there")
    has_values = any(re.match(r"[-+.]?\d", cells[index]) for index in wanted)
    stamp = " ".join(cells[index] for index in times.values())
    return [f"'{stamp}' on line {line}"] if has_values and cells[0] != "TOA5" else []
