"""A table of radial velocity precision against SNR, from `vap calibrate precision` or typed."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.table import Table, find_table, parse_numbers
from ingest.text import decode_text

_MAX_BYTES = 2**20
_MAX_PRECISION = 100.0  # m/s
_NAMES = {
    "snr": re.compile(r"(mean )?(snr|cnr|signal to noise)\b"),
    "precision": re.compile(r"(radial )?(velocity )?(precision|sigma|std)\b"),
    "pulses": re.compile(r"(pulses|shots)\b"),
}
_NUMBER = re.compile(r"-?\d*[.,]?\d+([eE][-+]?\d+)?")
_NEEDS = "a precision table has columns named snr and precision, and two or more rows"


class PrecisionCurve(NamedTuple):
    snr: NDArray[np.float64]  # linear, increasing
    precision: NDArray[np.float64]  # m/s
    pulses: float  # per beam, when it was measured; NaN if the table does not say


def read_precision_table(path: Path) -> PrecisionCurve:
    """Columns `snr` (or `snr_db`), `precision` and perhaps `pulses`, with rows in any order.

    Other columns, # comments, lines above the names and rows without a precision are passed over.
    """
    lines, columns = _columns(_table(path))
    given = ~np.isnan(columns["precision"]) & (columns["precision"] != -9999)
    lines, snr, precision = lines[given], columns["snr"][given], columns["precision"][given]
    _, first, same = np.unique(snr, return_index=True, return_inverse=True)
    faults = {
        "snr is missing": ~np.isfinite(snr),
        "snr must be above 0; for decibels name the column snr_db": snr <= 0,
        f"precision must be above 0 and below {_MAX_PRECISION:g} m/s": (precision <= 0)
        | (precision >= _MAX_PRECISION),
        "this snr is given twice": precision != precision[first][same],
    }
    for cause, rows in faults.items():
        if rows.any():
            raise InputError(path, f"line {lines[rows.argmax()]}: {cause}")
    if len(first) < 2:
        raise InputError(path, _NEEDS)
    stated = columns.get("pulses", np.empty(0))
    pulses = np.unique(stated[~np.isnan(stated)])
    if len(pulses) > 1 or (pulses < 1).any() or np.isinf(pulses).any():
        raise InputError(path, "pulses must be one count, the same in every row")
    return PrecisionCurve(
        snr[first], precision[first], float(pulses[0]) if len(pulses) else math.nan
    )


def _table(path: Path) -> Table:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(path, error.strerror or str(error)) from error
    if len(data) > _MAX_BYTES:
        raise InputError(path, f"is too large; {_NEEDS}")
    # The last row is whole even without a line end: such a table is saved, not logged.
    text = decode_text(data) + "\n"
    try:
        return find_table(path, text, lambda name: _meaning(name) is not None)
    except InputError as error:
        raise InputError(path, _NEEDS) from error


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", simplified(name)).strip()


def _meaning(name: str) -> str | None:
    return next((key for key, pattern in _NAMES.items() if pattern.match(_words(name))), None)


def _columns(table: Table) -> tuple[NDArray[np.int64], dict[str, NDArray[np.float64]]]:
    """The rows' line numbers, and the known columns in our units."""
    meanings = [*map(_meaning, table.names)]
    if not {"snr", "precision"} <= {*meanings}:
        raise InputError(table.path, _NEEDS)
    ((lines, rows),) = table.blocks()
    if table.warnings:
        raise InputError(table.path, table.warnings[0].replace("left out", "has"))
    # A first row with a slip in it was taken for a row of units.
    slips = [row for row in table.remarks if any(map(_NUMBER.fullmatch, row))]
    slips = [row for row in slips if not row[0].startswith("# ")]
    if slips:
        raise InputError(table.path, f"the row '{' '.join(slips[0])[:40]}' is not all numbers")
    kept = [index for index, row in enumerate(rows) if not row[0].lstrip().startswith("#")]
    columns = {}
    for key in _NAMES.keys() & meanings:
        place = meanings.index(key)
        cells = [rows[index][place].strip() for index in kept]
        if key == "pulses":  # a count has no decimals, so these marks part its thousands
            cells = [re.sub(r"[,.'\s](?=\d{3}(\D|$))", "", cell) for cell in cells]
        columns[key], junk = parse_numbers(cells)
        if junk:
            cause = f"{key} is '{cells[junk[0]][:40]}', not a number"
            raise InputError(table.path, f"line {lines[kept[junk[0]]]}: {cause}")
        labels = [table.names[place], *(cell for row in table.remarks for cell in row[place:][:1])]
        units = _words(" ".join(labels)).split()
        if key == "snr" and "db" in units:
            columns[key] = 10 ** (np.minimum(columns[key], 999) / 10)
        if key == "precision" and {"cm", "mm"} & {*units}:
            raise InputError(table.path, "the precision must be in m/s")
    return lines[kept], columns
