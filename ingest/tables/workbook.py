"""The sheets of an .xlsx workbook, as tab-separated text."""

import io
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from ingest.content import Content
from ingest.errors import InputError
from ingest.tables.column_names import simplified

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2**30
_WIDEST = 1000  # columns; a sheet that is formatted to its edge claims 16,384


def is_workbook(content: Content) -> bool:
    return content[:4] in (_ZIP, _OLD_OFFICE)


def read_sheets(path: Path, content: Content, wanted: str | None = None) -> dict[str, str]:
    """By name: the sheet wanted, or all that are not hidden. Formulas give their last value."""
    if content[:4] == _OLD_OFFICE:
        raise InputError(path, "is an .xls or a locked workbook; save it as .xlsx or CSV")
    import openpyxl

    file = io.BytesIO(content[:])
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(path, "unpacks to over 1 GiB; save its table as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            return {sheet.title: _as_text(sheet) for sheet in _chosen(path, sheets, wanted)}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever zip, XML or its own parsing raises
        cause = f"is a zip file, but no readable .xlsx workbook ({error}); save its table as CSV"
        raise InputError(path, cause) from error


def _chosen(path: Path, sheets: list[Any], wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if not (named := [sheet for sheet in sheets if simplified(sheet.title) == simplified(wanted)]):
        titles = ", ".join(sheet.title for sheet in sheets)
        raise InputError(path, f"has no sheet '{wanted}'; it has {titles}")
    return named


def _as_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    rows = sheet.iter_rows(values_only=True)
    return "".join("\t".join(map(_cell_text, row[:_WIDEST])) + "\n" for row in rows)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime) and value.year <= 1904:  # a clock that has reached 24:00
        value = value - datetime.combine(date(value.year, 1, 1), time()) + timedelta(days=1)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 2), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}"
    if isinstance(value, datetime):
        # Days are stored as fractions, so that 23:40 may come back as 23:39:59.999.
        return (value + timedelta(milliseconds=5)).isoformat(" ", "milliseconds")[:-1]
    return "" if value is None else " ".join(str(value).replace('"', "").split())
