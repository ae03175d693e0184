"""Headers as downloads and spreadsheets leave them: repeated in mid-file, or broken over lines."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ingest.tables.column_names import recognise, simplified
from ingest.tables.table import SEPARATORS, VALUE, cells_of, is_data_row

_FOLDED = re.compile(r'"(?<![^\t,;|\n]")[^"\n]{0,200}\n[^"]{0,200}"(?=[\t,;|\n]|$)')
# Lines that open with a number and a mark are data. Passing over them here keeps this quick.
_WORDY = re.compile(r"\n(?![\"' ]*\d+(?:[-/.:,;|\t\"]| +\d)|[\t,;| \"]*\n)(.+)")
_ABOUT_DATA = re.compile(r"zone|utc|gmt|local|stamp|times\b|unit|speed")
_MOST_REMARKS = 6  # rows between the names and the data


class _Header(NamedTuple):
    start: int  # in the text
    title: list[str]  # the lines that bear on the data
    names: list[list[str]]  # and the rows under them
    has_data: bool


def unfold_cells(text: str) -> str:
    """With a space for each line break within a quoted cell. Later lines keep their numbers."""
    text, count = _FOLDED.subn(lambda cell: cell[0].replace("\n", "\v"), text)
    if not count:
        return text
    return re.sub(
        r"\v.*", lambda rest: rest[0].replace("\v", " ") + "\n" * rest[0].count("\v"), text
    )


def split_at_headers(
    path: Path, text: str, is_known: Callable[[str], bool]
) -> list[tuple[int, str]]:
    """The text, cut before each header that differs from the last: (lines before, part)."""
    starts: list[int] = []
    last = None
    for header in _headers(path, text, is_known):
        if last is None:
            starts, last = ([0], header) if header.has_data else ([], None)
        elif header.names != last.names[: len(header.names)] or set(header.title) - set(last.title):
            starts.append(header.start)
            last = header
    ends = [*starts[1:], len(text)]
    return [(text.count("\n", 0, a), text[a:b]) for a, b in zip(starts or [0], ends, strict=True)]


def _headers(path: Path, text: str, is_known: Callable[[str], bool]) -> Iterator[_Header]:
    for start, lines, row in _between_data(path, text):
        found = []
        # In a table with another separator, words between spaces are a remark.
        for separator in SEPARATORS[:-1] if _has_values(path, row) else SEPARATORS:
            data = cells_of(path, row, separator)
            for index in range(len(lines))[-_MOST_REMARKS:]:
                names = [name for name in cells_of(path, lines[index], separator) if name]
                known = sum(map(is_known, names))
                is_wind = known > 1 and any(map(recognise, names))
                # Names that are not known at all still show by standing over every cell.
                is_whole = len(set(names)) >= max(sum(map(bool, data)), 2)
                is_whole &= not any(map(VALUE.fullmatch, names)) and (separator != " " or known > 0)
                if is_data_row(data) and (is_wind or is_whole):
                    has_data = is_wind or bool(known and re.search(r"\d:\d\d", row))
                    found.append((separator != " ", known, -index, separator, has_data))
        if found:
            _, _, place, separator, has_data = max(found)
            title = [line for line in map(simplified, lines[:-place]) if _ABOUT_DATA.search(line)]
            rows = [cells_of(path, line.rstrip(separator), separator) for line in lines[-place:]]
            yield _Header(start, title, rows, has_data)


def _between_data(path: Path, text: str) -> Iterator[tuple[int, list[str], str]]:
    """Each run of lines that are not data: where it starts, its lines, and the row after it."""
    start, end = 0, 0
    lines: list[str] = []
    for match in _WORDY.finditer(f"\n{text}"):
        if _is_data(path, match[1]):
            continue
        if lines and (row := _first_row(text, end, match.start())):
            yield start, lines, row
            lines = []
        start, end = start if lines else match.start(), match.end()
        lines.append(match[1].lstrip("\ufeff"))
    if lines and (row := _first_row(text, end, len(text))):
        yield start, lines, row


def _first_row(text: str, start: int, end: int) -> str:
    """The first line with a digit between two places."""
    row = re.compile(r"^.*\d.*", re.MULTILINE).search(text, start, end)
    return row[0] if row else ""


def _is_data(path: Path, line: str) -> bool:
    """Data that open with words, such as a site's name. A title may hold one date or number."""
    if re.search(r"^\W*toa5", line, re.IGNORECASE) or len(re.findall(r"\d+", line[:200])) < 2:
        return False
    return _has_values(path, line)


def _has_values(path: Path, line: str) -> bool:
    """Whether the line is a row of numbers, between separators other than spaces."""
    cells = cells_of(path, line, max(SEPARATORS[:-1], key=line.count))
    return is_data_row(cells) and sum(bool(VALUE.fullmatch(cell)) for cell in cells) > 1
