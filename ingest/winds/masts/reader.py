"""A mast's or a sonic's file: one table, several that were joined, or the sheets of a workbook."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from ingest.content import Content
from ingest.errors import InputError
from ingest.tables import row_times
from ingest.tables.column_names import recognise, simplified
from ingest.tables.headers import split_at_headers, unfold_cells
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.tables.table import Table, find_table
from ingest.tables.workbook import read_sheets
from ingest.winds.masts.table import listed_names, read_mast_table
from ingest.winds.reference import Mast, Sensor

_FEW_ROWS = 3  # so few cannot tell their own interval


def read_mast(path: Path, text: str, hints: Hints) -> Mast:
    """Of downloads that were joined in one file, each is read by its own header."""
    parts = split_at_headers(path, unfold_cells(text), partial(_is_known, hints=hints))
    named = {f"the part from line {line + 1}": (line, part) for line, part in parts}
    masts, unread = _read_parts(path, named, hints)
    return _joined(path, masts, warnings=unread)


def read_mast_workbook(path: Path, content: Content, hints: Hints) -> Mast:
    """The sheet that the user names, or else all that hold winds, if they follow one another."""
    sheets = read_sheets(path, content, hints.sheet)
    parts = {
        f"sheet '{name}'" + (f" from row {line + 1}" if line else ""): (line, part)
        for name, text in sheets.items()
        for line, part in split_at_headers(path, text, partial(_is_known, hints=hints))
    }
    masts, unread = _read_parts(path, parts, hints)
    spans = sorted((np.nanmin(mast.time), np.nanmax(mast.time)) for mast in masts.values())
    if len(sheets) > 1 and any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
        doubt = "several of its sheets hold winds of the same times"
        raise OpenQuestionError(path, doubt, "sheet", ", ".join(sheets))
    return _joined(path, masts, (f"read {', '.join(masts)}",), unread)


def _is_known(name: str, hints: Hints) -> bool:
    is_mapped = simplified(name) in map(simplified, hints.columns)
    return is_mapped or row_times.is_time_name(name) or bool(recognise(name))


def _find_tables(path: Path, parts: dict[str, tuple[int, str]], hints: Hints) -> dict[str, Table]:
    """Of the parts that have rows of data. A title holds until the next."""
    tables: dict[str, Table] = {}
    title: list[str] = []
    for name, (line, text) in parts.items():
        try:
            table = tables[name] = find_table(path, text, partial(_is_known, hints=hints), line)
        except InputError:
            if len(parts) == 1:
                raise
            continue
        title = table.title = title if line and not any(table.title) else table.title
    if not tables:
        raise InputError(path, "has no rows of data under column names")
    return tables


def _read_parts(
    path: Path, parts: dict[str, tuple[int, str]], hints: Hints
) -> tuple[dict[str, Mast], tuple[str, ...]]:
    """Each part that is a mast, and a warning for each other that has rows of data."""
    tables, masts, errors = _find_tables(path, parts, hints), {}, {}
    _require_mapped(list(tables.values()), hints)
    for name, table in tables.items():
        try:
            masts[name] = read_mast_table(table, hints)
        except InputError as error:
            errors[name] = error
    if not masts:
        raise next(iter(errors.values()))
    interval = max(masts.values(), key=lambda mast: len(mast.time)).interval
    for name, mast in masts.items():
        if len(mast.time) <= _FEW_ROWS and mast.interval != interval:
            tables[name].warnings.clear()
            masts[name] = read_mast_table(tables[name], replace(hints, interval=interval))
    return masts, tuple(f"left out {name}: {error.cause}" for name, error in errors.items())


def _joined(
    path: Path,
    masts: dict[str, Mast],
    assumed: tuple[str, ...] = (),
    warnings: tuple[str, ...] = (),
) -> Mast:
    (first_name, first), *others = masts.items()
    for name, mast in others:
        if not np.isclose(mast.interval, first.interval, rtol=0.2):
            raise InputError(
                path,
                f"{first_name} has a row every {first.interval:g} s and {name} every"
                f" {mast.interval:g} s; split the file there",
            )
    whole = _end_to_end(list(masts.values()))
    return replace(whole, assumed=assumed + whole.assumed, warnings=whole.warnings + warnings)


def _require_mapped(tables: list[Table], hints: Hints) -> None:
    names = {simplified(name) for table in tables for name in table.names}
    for name in hints.columns:
        if simplified(name) not in names:
            raise InputError(
                tables[0].path, f"has no column '{name}'; it has {listed_names(tables[0])}"
            )


def _end_to_end(masts: list[Mast]) -> Mast:
    """A sensor is missing throughout the parts that do not have it."""
    if len(masts) == 1:
        return masts[0]
    time = np.concatenate([mast.time for mast in masts])
    oriented = any(mast.oriented and mast.directions for mast in masts)

    def gathered(parts: list[list[Sensor]]) -> list[Sensor]:
        whole: dict[tuple[float, str, int], Sensor] = {}
        start = 0
        for mast, sensors in zip(masts, parts, strict=True):
            seen: Counter[tuple[float, str]] = Counter()
            for sensor in sensors:
                place = sensor.height, str(sensor.boom)  # its name may differ from part to part
                seen[place] += 1
                empty = sensor._replace(values=np.full(len(time), np.nan, np.float32))
                values = whole.setdefault((*place, seen[place]), empty).values
                values[start : start + len(mast.time)] = sensor.values
            start += len(mast.time)
        return list(whole.values())

    notes = (
        tuple(dict.fromkeys(line for mast in masts for line in getattr(mast, kind)))
        for kind in ("assumed", "warnings", "doubts")
    )
    return Mast(
        time,
        masts[0].interval,
        gathered([mast.speeds for mast in masts]),
        gathered([mast.directions if mast.oriented == oriented else [] for mast in masts]),
        oriented,
        np.nan,
        *notes,
    )
