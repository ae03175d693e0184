"""The rows of a profiling lidar's table: many columns, of which a reader wants a few."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.stamps import Stamps, parse_stamps
from ingest.tables.table import parse_numbers
from ingest.tables.zones import to_utc


def split_cells(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


@dataclass
class LidarRows:
    """Rows are kept as text, with tabs between their cells, until a column is asked for."""

    path: Path
    rows: list[str]
    lines: NDArray[np.int64]  # of each row, counted from 1
    warnings: list[str] = field(default_factory=list)

    def texts(self, column: int) -> list[str]:
        return [row.split("\t", column + 1)[column].strip() for row in self.rows]

    def numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        """(row, column), with NaN for what is no number."""
        try:
            values = np.loadtxt(self.rows, delimiter="\t", usecols=columns, comments=None, ndmin=2)
        except ValueError:  # decimal commas, empty cells or damage
            rows = (row.split("\t") for row in self.rows)
            cells = zip(*([row[column] for column in columns] for row in rows), strict=True)
            values = np.column_stack([self._parsed(column) for column in cells])
        return np.where(np.isfinite(values), values, np.nan)

    def stamps(self, column: int) -> Stamps:
        return parse_stamps(self.texts(column))

    def keep_timed(
        self, stamps: Stamps, wall: NDArray[np.float64], zone: tzinfo
    ) -> NDArray[np.float64]:
        """UTC of the rows that have a time. The others are dropped, with a warning."""
        time = wall - stamps.offset
        local = np.isnan(stamps.offset) & ~np.isnan(wall)
        if local.any():
            time[local] = to_utc(wall[local], zone)
        timed = ~np.isnan(time)
        if not timed.any():
            raise InputError(self.path, f"has no row with a valid time; see line {self.lines[0]}")
        if not timed.all():
            self.warnings.append(
                f"left out {(~timed).sum()} rows without a time,"
                f" such as line {self.lines[~timed][0]}"
            )
            self.rows = [self.rows[index] for index in np.flatnonzero(timed)]
            self.lines = self.lines[timed]
        return np.asarray(time[timed])

    def _parsed(self, cells: Sequence[str]) -> NDArray[np.float64]:
        numbers, junk = parse_numbers(cells)
        if junk and not any("not numbers" in warning for warning in self.warnings):
            self.warnings.append(
                "left out cells that are not numbers,"
                f" such as '{cells[junk[0]][:20]}' on line {self.lines[junk[0]]}"
            )
        return numbers


def whole_rows(path: Path, lines: dict[int, str], separator: str, width: int) -> LidarRows:
    """Those of the numbered lines that have `width` cells, and perhaps empty ones after them."""
    rows, numbers, ragged = [], [], []
    for number, line in lines.items():
        if '"' in line:
            row = "\t".join(cell.replace("\t", " ") for cell in split_cells(line, separator))
        else:
            row = line if separator == "\t" else line.replace("\t", " ").replace(separator, "\t")
        filled = row.rstrip("\t ").count("\t") + 1
        if filled <= width <= row.count("\t") + 1:
            if not row.isspace():
                rows.append(row)
                numbers.append(number)
        elif re.search(r"\d", row):
            ragged.append(number)
    if not rows:
        example = f" with {width} cells; see line {ragged[0]}" if ragged else ""
        raise InputError(path, f"has no rows of data{example}")
    warning = f"left out {len(ragged)} rows without {width} cells, such as line "
    warnings = [f"{warning}{ragged[0]}"] if ragged else []
    return LidarRows(path, rows, np.array(numbers, np.int64), warnings)
