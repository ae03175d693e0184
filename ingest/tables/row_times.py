"""When a table's rows were measured: its time columns, its zone, and where its stamps lie."""

import re
from collections.abc import Sequence
from datetime import UTC, tzinfo

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.tables.stamps import Stamps, has_clock, has_date, parse_stamps, wall_time
from ingest.tables.table import Table, parse_numbers
from ingest.tables.zones import to_utc, zone_named_in

_PARTS = {
    "year": r"year(_rtm)?|yr|yy(yy)?",
    "month": r"month|mon?",
    "day": r"day|dy",
    "doy": r"doy|day[ _]of[ _]year|day_rtm|j(ulian)?[ _]?day",
    "hhmm": r"hhmm|hour[ _/]?min(ute)?(_rtm)?|hr?[ _/]?mi?n|time",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min",
    "second": r"seconds?|sec|ss",
}
_TIME_NAME = re.compile(r"time|date|stamp|epoch|utc|zeit|datum")
_LOCAL = re.compile(r"local|(?<![a-z])(l[sd]?t|[ecmp][sd]t|[cwe]es?t|bst|mes?z)(?![a-z])")
_ABOUT_ZONE = (
    r"time ?zone|time sync|local time|utc offset|offset from utc"
    r"|time ?(stamp)?s?\W+((are|is|in)\W+)*(utc|gmt|local|lst|[ecmp][sd]t|[cwe]es?t)\b"
)
_PLACE = r"(?<![a-z])(start|begin|middle|cent(?:er|re)|end)[a-z]*"
_PERIOD = r"(?:interval|period|step)"
_ABOUT_STAMP = re.compile(
    rf"time ?stamps? (?:indicate|mark)s? the {_PLACE}"
    rf"|(?:stamp|times\b).*?(?:{_PLACE} of (?:[\w-]+ ){{0,3}}{_PERIOD}|{_PERIOD}[ -]{_PLACE})"
    r"(?!\s*[:=])"  # which a date would follow
)
_MIDNIGHT = re.compile(r"[ T]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)
_SPREADSHEET_1970 = 25569  # a spreadsheet's number for that New Year's Day
_SHARE_AFTER_STAMP = {"start": 0.5, "middle": 0.0, "end": -0.5}
_SHORTEST_MEAN = 60  # s; rows that come faster are taken for instants


def is_time_name(name: str) -> bool:
    name = simplified(name)
    return bool(_TIME_NAME.search(name)) or any(re.fullmatch(p, name) for p in _PARTS.values())


def time_columns(table: Table, named: Sequence[int]) -> dict[str, int]:
    """The columns that give the time, by the part that each gives. `named` are the user's."""
    cells = table.first_row + [""] * len(table.names)
    names = {index: simplified(table.names[index]) for index in named or range(len(table.names))}
    timely = [index for index, name in names.items() if named or is_time_name(name)]
    timely.sort(key=lambda index: "utc" not in names[index])
    # Under another name, a number such as a record's is no date, though it may look like one.
    written = [index for index in names if not re.fullmatch(r"\d*[.,]?\d*", cells[index])]
    if dates := [index for index in timely + written if has_date(cells[index])]:
        clocks = [i for i in timely + written if re.match(r"\d\d?:\d\d", cells[i])]
        whole = [index for index in dates if has_clock(cells[index])]
        if whole and not (clocks and _is_always_midnight(table, whole[0])):
            return {"date": whole[0]}
        clocks += [i for i in timely if re.fullmatch(r"\d{1,4}|\d{6}", cells[i])]
        return {"date": dates[0]} | ({"clock": clocks[0]} if clocks else {})
    parts = {
        part: index
        for part, pattern in _PARTS.items()
        for index in timely
        if re.fullmatch(pattern, names[index])
    }
    if "year" in parts and parts.keys() & {"day", "doy"} and parts.keys() & {"hour", "hhmm"}:
        return _plain_parts(table, parts)
    for index in timely:
        number = parse_numbers([cells[index]])[0][0]
        for part, low, high in (("serial", 3e4, 7e4), ("epoch", 4e8, 4e9), ("ms", 4e11, 4e12)):
            # Seconds since midnight would pass for a spreadsheet's days, were they not whole.
            if low < number < high and (
                part != "serial" or (_first_numbers(table, index) % 1 > 0).any()
            ):
                return {part: index}
    example = f" ('{cells[timely[0]]}' is not one)" if timely else ""
    raise InputError(
        table.path, f"no column holds a date and time{example}; name it with --column NAME=time"
    )


def read_stamps(columns: dict[str, int], rows: list[list[str]]) -> Stamps:
    cells = {part: [row[index] for row in rows] for part, index in columns.items()}
    if "clock" in cells:
        bare = {date: _MIDNIGHT.sub("", date.strip()) for date in set(cells["date"])}
        both = zip(cells["date"], cells["clock"], strict=True)
        return parse_stamps([f"{bare[date]} {clock.strip().zfill(4)}" for date, clock in both])
    if "date" in cells:
        return parse_stamps(cells["date"])
    part = {name: parse_numbers(texts)[0] for name, texts in cells.items()}
    zero = np.zeros(len(rows))
    hours, minutes = np.divmod(part.get("hhmm", zero), 100)
    days = part.get("doy", 1) - 1 + part.get("serial", _SPREADSHEET_1970) - _SPREADSHEET_1970
    seconds = (
        np.round(86400 * days, 2)
        + 3600 * part.get("hour", hours)
        + 60 * part.get("minute", minutes)
        + part.get("second", part.get("epoch", part.get("ms", zero) / 1000))
    )
    month, day = (1, 1) if "doy" in part else (part.get("month", 1), part.get("day", 1))
    date = np.column_stack([part.get("year", 1970) + zero, month + zero, day + zero])
    date[~((seconds >= 0) & (seconds < 4e9))] = np.nan
    offset = zero if part.keys() & {"epoch", "ms"} else zero + np.nan
    return Stamps(date, zero > 0, seconds, offset)


def utc_time(
    table: Table, columns: dict[str, int], stamps: Stamps, hints: Hints
) -> tuple[NDArray[np.float64], list[str]]:
    """UTC of each stamp, NaN for what is none, and what was assumed."""
    wall, order = wall_time(table.path, stamps, hints.date_order)
    assumed = [f"dates are in the order {order}"] if order else []
    time = wall - stamps.offset
    local = np.isnan(stamps.offset) & ~np.isnan(wall)
    if not local.any():
        unused = ", so --time-zone is not used" if hints.time_zone else ""
        return time, [*assumed, f"the stamps state their time zone{unused}"]
    zone, source = _zone(table, _labels(table, columns), hints)
    time[local] = to_utc(wall[local], zone)
    if lost := np.isnan(time[local]).sum():
        table.warnings.append(
            f"left out {lost} rows in an hour that {zone} skips or repeats; if the logger keeps"
            " standard time all year, give --time-zone as an offset"
        )
    return time, [*assumed, f"times are {zone}{source}"]


def to_middle(
    table: Table, columns: dict[str, int], interval: float, sampled: bool, hints: Hints
) -> tuple[float, str]:
    """Seconds from a stamp to the middle of its interval, and what was assumed.

    One default holds for every form of table, so that a mast gives the same result in each.
    """
    stated = _stated_stamp(table, columns)
    if not (hints.stamp or stated) and (sampled or interval < _SHORTEST_MEAN):
        return 0.0, "rows are instants" + (f", {interval:g} s apart" if interval else "")
    return shift_to_middle(interval, stated, hints, usual="start")


def shift_to_middle(
    interval: float, stated: str | None, hints: Hints, usual: str
) -> tuple[float, str]:
    """Seconds from a stamp to the middle, by the user's word, else the file's, else `usual`."""
    place = hints.stamp or stated or usual
    if hints.stamp:
        source = f", though the file says the {stated}" if stated not in (None, place) else ""
    else:
        source = (
            ", as the file says" if stated else ": assumed, since the file does not say (--stamp)"
        )
    said = f"stamps mark the {place} of {interval:g} s means{source}"
    return _SHARE_AFTER_STAMP[place] * interval, said


def place_named_in(text: str) -> str | None:
    """Start, middle or end, if the text names one."""
    words = {"start": "start|begin", "middle": "middle|cent(er|re)", "end": "(?<![a-z])end"}
    return next((place for place, word in words.items() if re.search(word, text)), None)


def stamp_doubts(
    table: Table, columns: dict[str, int], stamps: Stamps, hints: Hints
) -> tuple[str, ...]:
    """Signs that a table of means is stamped at their end, where nothing says so."""
    if hints.stamp or _stated_stamp(table, columns):
        return ()
    if any("toa5" in line for line in table.title):
        sign = "a Campbell logger stamps a TOA5 file's means at their end"
    elif (stamps.seconds == 86400).any():
        sign = "hour 24:00 suggests that the means are stamped at their end"
    else:
        return ()
    return (f"{sign}, but that is not assumed; give --stamp end, or else --stamp start",)


def _stated_stamp(table: Table, columns: dict[str, int]) -> str | None:
    """What a title row says, or else the time column's name."""
    said = next(filter(None, map(_ABOUT_STAMP.search, table.title)), None)
    return place_named_in("".join(said.groups("")) if said else _labels(table, columns))


def _plain_parts(table: Table, parts: dict[str, int]) -> dict[str, int]:
    """Older loggers call the day of the year "day", and a clock such as 2350 "hour"."""
    renamed = {} if "month" in parts else {"day": "doy"}
    if "hour" in parts and (_first_numbers(table, parts["hour"]) > 24).any():
        renamed["hour"] = "hhmm"
    return {renamed.get(part, part): index for part, index in parts.items()}


def _first_numbers(table: Table, index: int) -> NDArray[np.float64]:
    _, rows = next(table.blocks())
    numbers = parse_numbers([row[index] for row in rows])[0]
    return numbers[np.isfinite(numbers)]


def _is_always_midnight(table: Table, index: int) -> bool:
    """A spreadsheet gives a bare date the clock 00:00, though the true one is in another column."""
    _, rows = next(table.blocks())
    return all(_MIDNIGHT.search(row[index].strip()) for row in rows if ":" in row[index])


def _labels(table: Table, columns: dict[str, int]) -> str:
    """The names and units of the time columns."""
    labels = (" ".join([table.names[i], *table.remarks_on(i)]) for i in columns.values())
    return simplified(" ".join(labels))


def _zone(table: Table, labels: str, hints: Hints) -> tuple[tzinfo, str]:
    if hints.time_zone:
        return hints.time_zone, ""
    lines = [line for line in table.title if re.search(_ABOUT_ZONE, line)]
    for text in (labels, *lines):
        zone, is_local = zone_named_in(text), _LOCAL.search(text) or "offset" in text
        if zone and not (is_local and zone == UTC):
            return zone, ", as the file says"
        if is_local or re.search(r"time ?zone|time sync|(?<![a-z])(utc|gmt)(?![a-z])", text):
            doubt = f"its times are in a zone that it does not define ('{text.strip(' #,;')}')"
            raise OpenQuestionError(table.path, doubt, "time_zone", "such as -7 or America/Denver")
    return UTC, ": assumed, since the file does not say (--time-zone)"
