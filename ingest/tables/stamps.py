"""Dates and clock times as tables write them, parsed a whole column at a time."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.hints import OpenQuestionError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>\d{4})[-/. ](?P<month>\d\d?)[-/. ](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)[-/. ]*{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
)
_CLOCKS = (
    r"[t_, .-]+(?P<h>\d\d?)[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,](?P<part>\d+))?)?",
    r"[t_ .-]*(?P<h>\d\d)(?P<m>\d\d)(?:(?P<s>\d\d)(?:\.(?P<part>\d+))?)?",
)
_ZONE = r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<zone_h>\d\d?)(?::?(?P<zone_m>\d\d))?)?"
_LAYOUTS = [
    re.compile(rf"[ ']*{date}{clock}\s*")
    for date in _DATES
    for clock in (*(rf"{clock} ?(?:(?P<half>[ap])\.?m\.?)?{_ZONE}" for clock in _CLOCKS), "")
]
_LONGEST = 48  # characters
_ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}  # where year, month and day stand


class Stamps(NamedTuple):
    """Each by row. The date is NaN where the text is no time."""

    date: NDArray[Any]  # (row, 3): year, month and day; or as written, where `is_open`
    is_open: NDArray[np.bool_]  # the text does not show the order of the date's parts
    seconds: NDArray[np.float64]  # after the date's midnight; 24:00 is 86400
    offset: NDArray[Any]  # s ahead of UTC, NaN unless stated


def has_date(text: str) -> bool:
    return _layout(text) is not None


def has_clock(text: str) -> bool:
    return (match := _layout(text)) is not None and "h" in match.groupdict()


def parse_stamps(cells: Sequence[str]) -> Stamps:
    """Texts that differ only in their digits share a layout, so each layout is parsed once."""
    texts = np.array(cells, f"U{_LONGEST}")
    width = max(int(np.strings.str_len(texts).max(initial=0)), 1)
    codes = texts.astype(f"U{width}").view(np.uint32).reshape(len(texts), width)
    digits = codes - np.uint32(ord("0"))
    shapes = np.where(digits < 10, np.uint32(ord("0")), codes).view(f"U{width}").ravel()
    distinct, which = np.unique(shapes, return_inverse=True)
    stamps = Stamps(
        np.full((len(texts), 3), np.nan, np.float32),
        np.zeros(len(texts), bool),
        np.zeros(len(texts)),
        np.full(len(texts), np.nan, np.float32),
    )
    for number, shape in enumerate(distinct.tolist()):
        if match := _layout(shape):
            rows = which == number
            for whole, part in zip(stamps, _read_layout(match, digits[rows]), strict=True):
                whole[rows] = part
    return stamps


def wall_time(path: Path, stamps: Stamps, order: str | None) -> tuple[NDArray[np.float64], str]:
    """Seconds since 1970 on the table's own clock, and the date order if one had to be chosen."""
    time = _days(stamps.date) * 86400 + stamps.seconds
    written = stamps.date[stamps.is_open]
    if not len(written):
        return time, ""
    orders = [name for name in _ORDERS if name != "ymd" or (written[:, 2] < 100).all()]
    days = {name: _days(written[:, _ORDERS[name]]) for name in orders}
    is_date = np.isfinite(list(days.values())).any(axis=0)
    possible = [name for name in orders if np.isfinite(days[name][is_date]).all()]

    def example(rows: NDArray[np.bool_]) -> str:
        return "/".join(f"{part:02.0f}" for part in written[rows.argmax()])

    if order and order not in possible:
        wrong = is_date & np.isnan(days.get(order, np.nan))
        raise InputError(path, f"{example(wrong)} is not a date in the order {order}")
    if not possible:
        first, second = (example(is_date & np.isnan(days[name])) for name in ("mdy", "dmy"))
        raise InputError(path, f"its dates are not all in one order: {first} and {second}")
    chosen = order or possible[0]
    differ = is_date & np.any([days[name] != days[chosen] for name in possible], axis=0)
    if not order and differ.any():
        dates = (np.datetime64(int(days[name][differ.argmax()]), "D") for name in possible)
        doubt = f"the date {example(differ)} may be {' or '.join(map(str, dates))}"
        raise OpenQuestionError(path, doubt, "date_order", " or ".join(possible))
    time[stamps.is_open] = days[chosen] * 86400 + stamps.seconds[stamps.is_open]
    return time, chosen


def _layout(text: str) -> re.Match[str] | None:
    # Character by character, so that the match's positions hold for the text as written.
    text = "".join((simplified(character) or " ")[0] for character in text[:_LONGEST])
    return next(filter(None, (layout.fullmatch(text) for layout in _LAYOUTS)), None)


def _read_layout(match: re.Match[str], digits: NDArray[Any]) -> tuple[Any, ...]:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> NDArray[np.float64]:
        start, stop = match.span(name) if name in found else (0, 0)
        return np.asarray(digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1])

    is_open = "first" in found
    month = number("month") + (_MONTHS.index(found["name"]) + 1 if "name" in found else 0)
    parts = [number("first"), number("second"), number("year")]
    date = np.column_stack(parts if is_open else [number("year"), month, number("day")])
    hour, minute = number("h"), number("m")
    if "half" in found:
        hour = hour % 12 + 12 * (found["half"] == "p")
    second = number("s") + number("part") / 10 ** len(found.get("part", ""))
    date[(hour > 24) | (minute > 59) | (second >= 61)] = np.nan
    offset = (3600 * number("zone_h") + 60 * number("zone_m")) * int(f"{found.get('sign', '')}1")
    is_stated = "utc" in found or "sign" in found
    return date, is_open, 3600 * hour + 60 * minute + second, offset if is_stated else np.nan


def _days(date: NDArray[Any]) -> NDArray[np.float64]:
    """Days since 1970 of (year, month, day); NaN if there is no such day."""
    year, month, day = np.nan_to_num(date).clip(0, 9999).astype(np.int64).T
    year = year + np.where(year < 70, 2000, 1900) * (year < 100)
    months = 12 * (year - 1970) + month - 1
    first, after = (
        m.astype("M8[M]").astype("M8[D]").astype(np.int64) for m in (months, months + 1)
    )
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
    exists &= (year >= 1970) & (year < 2100) & ~np.isnan(date[:, 0])
    return np.where(exists, first + day - 1, np.nan)
