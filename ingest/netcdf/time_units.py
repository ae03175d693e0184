"""The one parser of time units such as "seconds since 2024-06-21 12:00 -6:00".

The whole text is understood, as UDUNITS-2 reads it, or refused. The libraries are less strict:
cftime drops whatever follows the part that it can parse, be it the hour or the zone.
"""

import re
from datetime import date
from functools import lru_cache

from ingest.units import DURATION

_SINCE = re.compile(r"\s+(?:since|after|from|ref)\s+|\s*@\s*", re.IGNORECASE)
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?!\d)|(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?(?![\d-])")
_DATE_THEN_ZONE = re.compile(r"(\d{1,4})-(\d\d?)-(\d\d?)(?=-)")
_SECOND = r"(\d\d?(?:\.\d*)?)"
_CLOCK = re.compile(
    rf"(?:t|\s+)(?:(\d\d)(\d\d){_SECOND}?|(\d\d?)(?::(\d\d?)(?::{_SECOND})?)?)(?![\d:.])"
)
_UTC = re.compile(r"\s*(?:z|utc|gmt)?\s*(?:[+-]00?(?::?00)?)?(?:\s+(?:utc|gmt))?")
_OFFSET = re.compile(r"(?:\s*([+-])|\s+)(\d\d?)(?::?([0-5]\d))?")
_MIXED = ("", "standard", "gregorian")  # Julian up to 4 October 1582
_EPOCH = date(1970, 1, 1).toordinal()


@lru_cache(maxsize=256)
def split_units(units: str) -> tuple[str, str]:
    """The unit, and the origin or "" if there is none."""
    unit, *origin = _SINCE.split(units.strip(), maxsplit=1)
    return unit, "".join(origin)


def is_real_calendar(calendar: str) -> bool:
    """Whether today's dates in it are those of clocks, as a model's `noleap` ones are not."""
    return calendar.strip().lower() in (*_MIXED, "proleptic_gregorian")


@lru_cache(maxsize=256)
def origin_and_step(units: str, calendar: str = "") -> tuple[float, float]:
    """The origin in UTC seconds since 1970, and the seconds in one unit.

    Raises ValueError, which names the part that is not understood.
    """
    unit, origin = split_units(units)
    if (step := DURATION.factor(unit)) is None:
        raise ValueError(f"'{unit}' is no fixed length of time")
    if not is_real_calendar(calendar):
        raise ValueError(f"the calendar '{calendar}' is not the standard one")
    text = origin.lower()
    day = _DATE.match(text) or _DATE_THEN_ZONE.match(text)
    if not day:
        raise ValueError("the origin is not year-month-day")
    parts = [int(part) for part in day.groups() if part]
    seconds = 86400.0 * _days(*(*parts, 1, 1)[:3], is_mixed=calendar.strip().lower() in _MIXED)
    if clock := _CLOCK.match(text, day.end()):
        seconds += _seconds(*(float(part) for part in clock.groups() if part))
    return seconds - _zone(origin[(clock or day).end() :], has_clock=bool(clock)), step


def _days(year: int, month: int, day: int, *, is_mixed: bool) -> int:
    """Since 1970."""
    try:
        if not is_mixed or (year, month, day) >= (1582, 10, 15):
            return date(year, month, day).toordinal() - _EPOCH
        # Julian years repeat as 2001 to 2004 do. The first began two days before the Gregorian.
        cycles, within = divmod(year - 1, 4)
        in_cycle = (date(2001 + within, month, day) - date(2001, 1, 1)).days
        if year > 0 and (year, month, day) <= (1582, 10, 4):
            return 1461 * cycles + in_cycle - 1 - _EPOCH
    except ValueError:
        pass
    raise ValueError(f"there is no day {year:04}-{month:02}-{day:02}")


def _seconds(hour: float, minute: float = 0, second: float = 0) -> float:
    if hour > 23 or minute > 59 or second >= 61:
        raise ValueError(f"there is no time {hour:02g}:{minute:02g}:{second:02g}")
    return 3600 * hour + 60 * minute + second


def _zone(text: str, *, has_clock: bool) -> float:
    """Seconds ahead of UTC. Names are refused: "UTC+2" is read both ways, and "CST" in three."""
    if _UTC.fullmatch(text.lower()):
        return 0.0
    offset = _OFFSET.fullmatch(text)
    if not offset or int(offset[2]) > 14:
        raise ValueError(f"'{text.strip()}' is neither UTC nor an offset such as -06:00")
    if not has_clock:
        raise ValueError(f"'{text.strip()}' after a date may be a zone or a time of day")
    return (3600 * int(offset[2]) + 60 * int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1)
