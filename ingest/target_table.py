"""A typed table of hard targets: masts, chimneys and the like, and where they stand."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.content import load_content
from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.table import SEPARATORS, cells_of
from ingest.tables.workbook import is_workbook, read_sheets
from ingest.text import decode_text

_MAX_BYTES, _MAX_TARGETS = 2**20, 200
_NAMES = {
    "name": r"name|target( name)?|id|label",
    "lat": r"lat(itude)?",
    "lon": r"lon(g|gitude)?",
    "east": r"east(ing)?",
    "north": r"north(ing)?",
    "bearing": r"(true )?bearing",
    "distance": r"distance|range",
}
_ANGLES = {"lat": (90, "ns"), "lon": (360, "ew"), "bearing": (360, "")}  # limit, hemispheres
_PAIRS = (("lat", "lon"), ("east", "north"), ("bearing", "distance"))
_NEEDS = (
    "a table of targets has the columns lat and lon, east and north, or bearing and distance,"
    " in degrees and metres, and perhaps name"
)
_NUMBER = r"\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|[.,]\d+"
_ANGLE = re.compile(rf"([-+]?)({_NUMBER})(?: ?° ?(?:({_NUMBER}) ?' ?(?:({_NUMBER}) ?['\"]*)?)?)?")


class Targets(NamedTuple):
    names: list[str]
    columns: dict[str, NDArray[np.float64]]  # lat and lon, east and north, or bearing and distance


def read_targets(path: Path) -> Targets:
    """Text with any separator, or a workbook. Other columns and # comments are passed over."""
    content = load_content(path)
    if len(content) > _MAX_BYTES:
        raise InputError(path, f"is too large; {_NEEDS}")
    texts = (
        read_sheets(path, content).values() if is_workbook(content) else [decode_text(content[:])]
    )
    for lines in (text.split("\n") for text in texts):
        for number, line in enumerate(lines[:50]):
            for separator in SEPARATORS:
                names = cells_of(path, line.lstrip("#"), separator)
                if pairs := [pair for pair in _PAIRS if {*pair} <= {*map(_meaning, names)}]:
                    return _read_rows(path, lines, number + 1, separator, names, pairs[0])
    raise InputError(path, _NEEDS)


def _meaning(name: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", simplified(name)).strip()
    for key, pattern in _NAMES.items():
        units = r"( (deg|degrees?|dd))?( [ne])?" if key in _ANGLES else r"( (m|metres|meters))?"
        if re.fullmatch(f"({pattern}){units}", words):
            return key
    return None


def _read_rows(
    path: Path,
    lines: list[str],
    first: int,
    separator: str,
    heads: list[str],
    pair: tuple[str, str],
) -> Targets:
    meanings = [*map(_meaning, heads)]
    if twice := [key for key in pair if meanings.count(key) > 1]:
        raise InputError(path, f"has two columns for {twice[0]}")
    names, rows = list[str](), []
    for number, line in enumerate(lines[first:], first + 1):
        cells = cells_of(path, line, separator)
        if not any(cells) or re.match(r"#(?!\d)", line.lstrip()) or cells == heads:
            continue
        if any(cells[len(heads) :]):
            raise InputError(path, f"line {number}: has more cells than there are column names")
        row = dict(zip(meanings, cells, strict=False))
        try:
            rows.append([_value(key, row.get(key, ""), separator) for key in pair])
        except ValueError as error:
            raise InputError(path, f"line {number}: {error}") from None
        names.append(" ".join(row.get("name", "").split()) or f"target {len(rows)}")
    if not 0 < len(rows) <= _MAX_TARGETS:
        raise InputError(path, f"has {len(rows)} targets, where 1 to {_MAX_TARGETS} are needed")
    return Targets(names, dict(zip(pair, np.array(rows).T, strict=True)))


def _value(key: str, cell: str, separator: str) -> float:
    text = simplified(cell).lstrip("'")
    if key in _ANGLES:
        return _angle(key, text, cell)
    text = text.removesuffix("m").strip()
    if not re.fullmatch(rf"[-+]?({_NUMBER})", text):
        raise ValueError(f"{key} is '{cell[:40]}', not a number of metres")
    # Where semicolons part the cells, a point may part the thousands.
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[,{'.' * (separator == ';')}]\d{{3}}", text):
        raise ValueError(f"{key} is '{cell}', which may be thousands or decimals; write it plainer")
    if key == "distance" and text.startswith("-"):
        raise ValueError(f"distance is {cell}, but must be above 0")
    return float(text.replace(",", "."))


def _angle(key: str, text: str, cell: str) -> float:
    """Decimal degrees, or such as 40°03'00.1"N."""
    limit, hemispheres = _ANGLES[key]
    side = next((letter for letter in hemispheres if letter in (text[:1], text[-1:])), "")
    found = _ANGLE.fullmatch(re.sub("[\u2032\u2019\u201d]", "'", text.strip(f"{side} ")))
    if found and not (side and found[1]):
        degrees, *parts = (float((part or "0").replace(",", ".")) for part in found.groups()[1:])
        value = degrees + parts[0] / 60 + parts[1] / 3600
        if value <= limit and max(parts) < 60:
            return -value if found[1] == "-" or side in ("s", "w") else value
    raise ValueError(f"{key} is '{cell[:40]}', not degrees up to {limit}")
