"""A study's tables, for the terminal, CSV and JSON."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vap.archive.publish import written_whole

Row = Mapping[str, Any]  # by column name; numbers or text, and NaN or None for missing


def as_text(rows: Sequence[Row], decimals: int = 2) -> str:
    """Aligned columns under their names."""
    names = _columns(rows)
    cells = [names] + [[_shown(plain(row.get(name)), decimals) for name in names] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in cells)


def as_csv(rows: Sequence[Row]) -> str:
    """Missing is an empty cell. Text that a spreadsheet would run as a formula gets a leading '."""
    names, stream = _columns(rows), io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows([_inert(plain(row.get(name))) for name in names] for row in rows)
    return stream.getvalue()


def plain(value: Any) -> Any:
    """The same data in the types that JSON has, to seven digits, with None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def save_text(path: Path, text: str) -> None:
    with written_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace")


def _columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _shown(value: Any, decimals: int) -> str:
    if isinstance(value, float):
        return f"{value:z.{decimals}f}"
    return "-" if value is None else str(value)


def _inert(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
