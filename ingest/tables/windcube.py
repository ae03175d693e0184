"""The text layout that a Windcube's means (.sta) and rays (.rtd) share: a header, then a table."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.hints import OpenQuestionError
from ingest.tables.lidar_rows import LidarRows, split_cells, whole_rows
from ingest.tables.stamps import Stamps, parse_stamps, wall_time
from ingest.tables.windcube_header import WindcubeHeader, parse_header
from ingest.text import decode_start, decode_text

_OPENING = re.compile(r"^\W*header ?(?:size|length) ?=", re.IGNORECASE | re.MULTILINE)
_NAMES = re.compile(
    r'^[ "]*(?:time ?stamp|date)[^\t,;=\n]*([\t,;])(.*)', re.IGNORECASE | re.MULTILINE
)
# Version 1's names, as version 2 has them.
_VERSION_1 = {
    "vhm": "wind speed",
    "vh": "wind speed",
    "dvh": "wind speed dispersion",
    "vhmin": "wind speed min",
    "vhmax": "wind speed max",
    "azim": "wind direction",
    "azi": "wind direction",
    "cnrm": "cnr",
    "cnrmin": "cnr min",
    "avail.": "data availability",
    "rws": "radial wind speed",
    "rwsd": "radial wind speed dispersion",
}
_UNITS = re.compile(r"|m/s|db|%|deg|\W{1,3}|[^ -~]{1,3}\W?")  # a degree sign in any code page
# Parts of a joined file must agree in these, or their rows do not mean the same.
_VITAL = (
    *("idsystem", "timezone", "scanangle", "directionoffset", "declination"),
    *("altitudes", "altitudesagl", "installationoffsetagl"),
)


@dataclass(frozen=True)
class WindcubeTable:
    """Columns go by version 2's names, in lower case and without height or unit."""

    path: Path
    header: WindcubeHeader
    time: NDArray[np.float64]  # (row,) UTC seconds since 1970, as stamped
    names: list[str]  # as written, in lower case
    rows: LidarRows
    levels: dict[str, dict[float, int]]  # the column of each quantity at each height

    @property
    def warnings(self) -> list[str]:
        """What was left out. Reading a column may add to them."""
        return self.rows.warnings

    def texts(self, name: str) -> list[str]:
        """A column that is not by height, such as "position"."""
        for index, written in enumerate(self.names):
            if _name_and_unit(written)[0] == name:
                return self.rows.texts(index)
        raise InputError(self.path, f"has no column '{name}'")

    def by_height(self, quantity: str) -> NDArray[np.float64]:
        """(row, height) of such as "wind speed" or "cnr", with the vendor's signs."""
        found = self.levels.get(quantity, {})
        for height in self.header.heights:
            if height not in found:
                raise InputError(self.path, f"has no column of {quantity} at {height:g} m")
            if not _UNITS.fullmatch(_name_and_unit(self.names[found[height]])[1]):
                cause = f"the unit of '{self.names[found[height]]}' is not a Windcube's"
                raise InputError(self.path, cause)
        return self.rows.numbers([found[height] for height in self.header.heights])


def windcube_kind(content: Content) -> str | None:
    """Whether this is a Windcube's text file of "rays" (.rtd), or of "profiles" (.sta)."""
    start = decode_start(content)
    if not (_OPENING.search(start) and re.search(r"(?i)id system", start)):
        return None
    names = _NAMES.search(start)
    return "rays" if names and "position" in names[2].lower() else "profiles"


def read_windcube_table(path: Path, content: Content, zone: tzinfo | None = None) -> WindcubeTable:
    """Files that were joined are read as one, if their headers agree.

    `zone` stands for the file's own. Where there is neither, times are taken for UTC.
    """
    text = decode_text(content[:]).replace("\0", "")
    if not (opening := _NAMES.search(text)):
        raise InputError(path, "has a Windcube's header, but no table under it")
    separator = opening[1]
    lines = text.split("\n")
    names_at = text.count("\n", 0, opening.start())
    header = _header(path, lines[:names_at], separator)
    names = _names(lines[names_at], separator)
    data = _data_lines(path, lines, names_at, separator, header)
    # A whole row ends in a line break or a separator; without either, its last number may be cut.
    was_cut = len(lines) in data and lines[-2].endswith("\t") and not lines[-1].endswith("\t")
    if was_cut:
        data[len(lines)] = lines[-1].rpartition("\t")[0]
    rows = whole_rows(path, data, separator, len(names))
    stamps = rows.stamps(0)
    time = rows.keep_timed(stamps, _wall_time(path, stamps, header), zone or header.zone or UTC)
    return WindcubeTable(path, header, time, names, rows, _levels(path, names, header))


def _header(path: Path, lines: list[str], separator: str) -> WindcubeHeader:
    def unquoted(line: str) -> str:
        if line.startswith('"'):  # as a spreadsheet saves it
            return " ".join(split_cells(line, separator))
        return line.replace(separator, " ")

    return parse_header(path, [unquoted(line) for line in lines])


def _names(line: str, separator: str) -> list[str]:
    names = [simplified(cell) for cell in split_cells(line, separator)]
    return names[: max(index for index, name in enumerate(names) if name) + 1]


def _data_lines(
    path: Path, lines: list[str], names_at: int, separator: str, header: WindcubeHeader
) -> dict[int, str]:
    """By their numbers, without the headers of files that were appended."""
    names = _names(lines[names_at], separator)
    data: dict[int, str] = {}
    later: list[str] = []  # the header that is being passed
    for number, line in enumerate(lines[names_at + 1 :], names_at + 2):
        if not later and line[:1].isdigit():
            data[number] = line
        elif _NAMES.match(line):
            entries = _header(path, later, separator).entries if later else header.entries
            changed = [key for key in _VITAL if entries.get(key) != header.entries.get(key)]
            if changed or _names(line, separator) != names:
                what = changed[0] if changed else "columns"
                raise InputError(
                    path,
                    f"joins files that differ in their {what};"
                    f" split it before line {number - len(later)}",
                )
            later = []
        elif later or _OPENING.match(line):
            later.append(line)
        elif line:
            data[number] = line
    return data


def _wall_time(path: Path, stamps: Stamps, header: WindcubeHeader) -> NDArray[np.float64]:
    """Version 1 writes the day first, but a spreadsheet may have turned the dates of either."""
    try:
        return wall_time(path, stamps, None)[0]
    except OpenQuestionError as question:
        if header.version != 1:
            cause = question.doubt.removeprefix(f"{path}: ")
            raise InputError(path, f"{cause}; a Windcube writes year/month/day") from None
    day_first, month_first = (wall_time(path, stamps, order)[0] for order in ("dmy", "mdy"))
    began = wall_time(path, parse_stamps([header.entries.get("initialdate/time", "")]), "dmy")[0]
    is_turned = np.nanmin(abs(month_first - began), initial=np.inf) < 86400 and not (
        np.nanmin(abs(day_first - began), initial=np.inf) < 86400
    )
    return month_first if is_turned else day_first


def _name_and_unit(name: str) -> tuple[str, str]:
    unit = re.search(r"\((.*?)\)", name)
    return re.sub(r" ?\(.*?\)", "", name), unit[1] if unit else ""


def _levels(path: Path, names: list[str], header: WindcubeHeader) -> dict[str, dict[float, int]]:
    levels: dict[str, dict[float, int]] = {}
    height = None
    for index, written in enumerate(names):
        name = _name_and_unit(written)[0]
        if header.version == 1:  # a name without a number belongs to the height before it
            quantity = re.sub(r"[- ]?\d+$", "", name)
            if number := re.search(r"\d+$", name):
                height = dict(enumerate(header.heights, 1)).get(int(number[0]), np.nan)
            quantity = _VERSION_1.get(quantity, quantity)
        else:
            label = re.fullmatch(r"(\d+(?:\.\d+)?) ?m (.+)", name)
            height, quantity = (float(label[1]), label[2]) if label else (None, name)
        if height is None or not name:
            continue
        if height not in header.heights:
            raise InputError(path, f"its column '{written}' is at none of its header's heights")
        levels.setdefault(quantity, {}).setdefault(height, index)
    return levels
