"""Tables in text: CSV with any separator, TOA5 and Windographer's export."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.column_names import simplified

SEPARATORS = ("\t", ";", ",", "|", " ")
_HEAD_LINES = 500  # NRG's exports describe each channel before the table begins
_BLOCK = 2**18  # characters parsed at once: more only keeps the garbage collector busy
VALUE = re.compile(r"[-+\u2212']?\.?\d[\d\s.,:/+\-eETZ]*")
_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "inf", "-inf"}


@dataclass
class Table:
    path: Path
    title: list[str]  # the lines above the names, simplified
    names: list[str]
    remarks: list[list[str]]  # the rows between the names and the data: units, processing
    first_row: list[str]
    separator: str
    text: str = field(repr=False)
    first_line: int  # of the data in `text`, counted from 0
    lines_before: int = 0  # in the file, where the text is a later part of it
    warnings: list[str] = field(default_factory=list)

    def remarks_on(self, column: int) -> list[str]:
        return [simplified(row[column]) for row in self.remarks if column < len(row)]

    def blocks(self) -> Iterator[tuple[NDArray[np.int64], list[list[str]]]]:
        """Line numbers and rows of data, each row with a cell for every name."""
        start, line, width = 0, self.lines_before + self.first_line + 1, len(self.names)
        for _ in range(self.first_line):
            start = self.text.index("\n", start) + 1
        ragged: list[int] = []
        while start < len(self.text):
            stop = self.text.find("\n", start + _BLOCK) + 1 or len(self.text)
            numbers, rows = _rows(self.path, self.text[start:stop], self.separator)
            numbers += line
            odd = np.flatnonzero(np.fromiter(map(len, rows), int, len(rows)) != width).tolist()
            for index in odd:
                row = rows[index]
                is_last = stop == len(self.text) and index == len(rows) - 1
                if not self._fits(row, is_last):
                    ragged.append(int(numbers[index]))
                    row = []
                rows[index] = (row + [""] * width)[:width]
            yield numbers, rows
            start, line = stop, line + self.text.count("\n", start, stop)
        if ragged:
            self.warnings.append(
                f"left out {len(ragged)} rows without {width} cells, such as line {ragged[0]}"
            )

    def _fits(self, row: list[str], is_last: bool) -> bool:
        if row[:1] == ["TOA5"] or not any(VALUE.fullmatch(cell.strip()) for cell in row):
            return True  # no data in it to misplace
        if len(row) > len(self.names):
            return not "".join(row[len(self.names) :]).strip()
        # Some programs drop empty cells at the end of a row; a last row may be cut mid-number.
        return self.separator != " " and (not is_last or self.text.endswith("\n"))


def find_table(
    path: Path, text: str, is_known: Callable[[str], bool], lines_before: int = 0
) -> Table:
    """The names are the row above the data in which most cells are known."""
    head = text[: 2**20].split("\n")[:_HEAD_LINES]
    found: list[tuple[tuple[bool, bool, int, int], Table]] = []
    for separator in SEPARATORS:
        rows = [(number, cells_of(path, line, separator)) for number, line in enumerate(head)]
        rows = [(number, cells) for number, cells in rows if any(cells)]
        is_data = [is_data_row(cells) for _, cells in rows]
        for index, (number, names) in enumerate(rows):
            data = next((i for i in range(index + 1, len(rows))[:6] if is_data[i]), None)
            if is_data[index] or data is None or sum(map(bool, names)) < 2:
                continue
            names = [names[0].lstrip("#% "), *names[1:]]
            line, first = rows[data]
            if separator == " ":
                names = _spaced_names(names, first)
            names = names[: max(i for i, name in enumerate(names) if name) + 1]
            between = [cells for _, cells in rows[index + 1 : data]]
            title = [simplified(line) for line in head[:number]]
            table = Table(path, title, names, between, first, separator, text, line, lines_before)
            known = sum(map(is_known, names))
            found.append(((known > 0, separator != " ", known, len(names)), table))
    if not found:
        raise InputError(path, "has no rows of data under column names, and is not netCDF either")
    return max(found, key=lambda candidate: candidate[0])[1]


def parse_numbers(cells: Sequence[str]) -> tuple[NDArray[np.float64], list[int]]:
    """The numbers, with NaN for the rest, and which cells are neither numbers nor plainly empty."""
    try:
        return np.array(cells, np.float64), []
    except ValueError:
        pass
    # Beside decimal points, the comma of a fill value such as 9,999 marks thousands.
    has_points = any("." in cell for cell in cells)
    numbers = {cell: _number(cell, has_points) for cell in set(cells)}
    junk = [index for index, cell in enumerate(cells) if numbers[cell] is None]
    return np.array([numbers[cell] for cell in cells], np.float64), junk


def _number(cell: str, has_points: bool) -> float | None:
    cell = simplified(cell).lstrip("'")
    if cell in _NO_VALUE:
        return np.nan
    if has_points and re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d*)?", cell):
        cell = cell.replace(",", "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _rows(path: Path, text: str, separator: str) -> tuple[NDArray[np.int64], list[list[str]]]:
    """Rows, and the line on which each ends, counted from 0."""
    lines: Iterable[str] = io.StringIO(text.replace("\0", ""))
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    numbers, rows = [], []
    try:
        if text.count('"') % 2:  # a quote left open, as by a power cut, must not swallow the rest
            rows = [next(read([line.rstrip("\n")]), []) for line in lines]
            return np.arange(len(rows)), rows
        reader = read(lines)
        for row in reader:
            rows.append(row)
            numbers.append(reader.line_num - 1)
    except csv.Error as error:
        raise InputError(path, f"is not a readable table ({error})") from error
    return np.array(numbers, np.int64), rows


def cells_of(path: Path, line: str, separator: str) -> list[str]:
    return [cell.strip() for row in _rows(path, line, separator)[1] for cell in row]


def is_data_row(cells: list[str]) -> bool:
    values = sum(bool(VALUE.fullmatch(cell)) for cell in cells)
    has_clock = any(re.search(r"\d:\d\d", cell) and len(cell) < 45 for cell in cells)
    empty = sum(cell.lower() in _NO_VALUE for cell in cells)
    return len(cells) > 1 and (
        (values > 0 and (has_clock or values + empty == len(cells))) or values >= 3
    )


def _spaced_names(names: list[str], first_row: list[str]) -> list[str]:
    """Between spaces, one name may stand over both the date and the clock."""
    names = [name for name in names if name]
    if len(first_row) == len(names) + 1 and ":" in first_row[1]:
        return [names[0], "clock", *names[1:]]
    return names
