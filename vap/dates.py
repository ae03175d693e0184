"""UTC days, and instants as seconds since 1970."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

DAY = 86400
ONE_DAY = timedelta(days=1)
_EPOCH = date(1970, 1, 1)
_INSTANT = re.compile(
    r"(?P<day>\d{8}|\d{4}-\d\d-\d\d)"
    r"(?:(?:T|\s+)(?P<clock>\d\d?:[0-5]\d(?::[0-5]\d)?)"
    r"\s*(?:Z|UTC|(?P<sign>[-+])(?P<zone>(?:0\d|1[0-4])(?::[0-5]\d)?))?)?",
    re.IGNORECASE,
)


def parse_date(text: str) -> date:
    """YYYYMMDD or YYYY-MM-DD; otherwise `ValueError`."""
    try:
        if re.fullmatch(r"(19|2\d)\d\d(\d{4}|-\d\d-\d\d)", text.strip()):
            return date.fromisoformat(text.strip())
    except ValueError:
        pass
    raise ValueError(f"'{text}' is not a date; write YYYYMMDD or YYYY-MM-DD")


def parse_instant(text: str) -> int:
    """A date, alone or with hh:mm[:ss] in UTC or in a zone such as +02:00; else `ValueError`."""
    found = _INSTANT.fullmatch(text.strip())
    if not found or _seconds(found["clock"]) > DAY:
        raise ValueError(
            f"'{text}' is not a date or time; write YYYY-MM-DD, or YYYY-MM-DD hh:mm in UTC"
        )
    zone = _seconds(found["zone"]) * (-1 if found["sign"] == "-" else 1)
    return midnight(parse_date(found["day"])) + _seconds(found["clock"]) - zone


def _seconds(clock: str | None) -> int:
    parts = clock.split(":") if clock else []
    return sum(int(part) * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))


def today() -> date:
    return datetime.now(UTC).date()


def midnight(day: date) -> int:
    """The instant at which the day begins."""
    return (day - _EPOCH).days * DAY


def day_of(instant: float) -> date:
    return _EPOCH + timedelta(days=instant // DAY)


def format_instant(instant: float, layout: str = "%Y-%m-%d %H:%M:%S") -> str:
    """Cut, not rounded, to the second: the last moment of a day stays in that day."""
    return datetime.fromtimestamp(instant // 1, UTC).strftime(layout)


def days_between(begin: date, end: date) -> Iterator[date]:
    """From `begin` up to, but not including, `end`."""
    return (begin + timedelta(days=count) for count in range((end - begin).days))
