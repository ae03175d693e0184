"""Time zones, and the way from a local clock to UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

_OFFSET = r"([+-]) ?(\d\d?)(?::?([0-5]\d)|(\.\d+|,(?:00?|50?|25|75)))?"
_REGIONS = "africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific"
_REGIONS += "|etc|us|canada|brazil|chile|mexico"
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
# An offset is taken whole, and a bare UTC only where nothing like an offset follows it.
_NAMED = re.compile(
    rf"(?<![a-z])(?:(?:{_REGIONS})/[a-z\d_/+-]+|[ecmp]st\d[ecmp]dt"
    rf"|(?:utc|gmt)(?![a-z])(?: ?\(?{_OFFSET}(?![\d]|[:.]\d)|(?P<rest> ?[(+-]* ?\d| plus| minus)?))"
)
_QUARTER = 900  # s; clocks change only on the quarter hour


def parse_zone(text: str) -> tzinfo:
    """UTC, an offset east of it (+01:00, -7, UTC+5.5) or an IANA name; otherwise `ValueError`.

    IANA's Etc/GMT+5 lies five hours west, though GMT+5 alone lies east.
    """
    name = re.sub(r"(?<=\d) ?(h|hrs?|hours?)$", "", text.strip().lower().translate(_DASHES))
    if name in ("utc", "gmt", "z"):
        return UTC
    signed = f"+{name}" if name[:1].isdigit() else name
    if match := re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}", signed):
        sign, whole, minutes, fraction = match.groups()
        hours = int(whole) + int(minutes or 0) / 60 + float((fraction or "0").replace(",", "."))
        if hours <= 14:
            return timezone(timedelta(hours=-hours if sign == "-" else hours))
    for key in available_timezones():
        if key.lower() == name:
            return ZoneInfo(key)
    raise ValueError(f"'{text}' is not a time zone; write UTC, +01:00, -7 or Europe/Berlin")


def zone_named_in(text: str) -> tzinfo | None:
    """The zone in such as "Timestamp (UTC+01:00)"; None unless it is understood whole."""
    match = _NAMED.search(text.lower().translate(_DASHES))
    try:
        return parse_zone(match[0].replace("(", "")) if match and not match["rest"] else None
    except ValueError:
        return None


def to_utc(wall: NDArray[np.float64], zone: tzinfo) -> NDArray[np.float64]:
    """UTC of clock readings in the order in which they were logged, forward or backward.

    The hour that autumn repeats is told apart by where the clock steps back. NaN where it does
    not, and for the hour that spring skips.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return wall - fixed.total_seconds()
    if (np.diff(wall) < 0).sum() > (np.diff(wall) > 0).sum():
        return to_utc(wall[::-1], zone)[::-1]
    quarters, which = np.unique(wall // _QUARTER, return_inverse=True)
    clocks = [datetime.fromtimestamp(q * _QUARTER, UTC).replace(tzinfo=zone) for q in quarters]
    early, late = (
        np.array([clock.replace(fold=fold).timestamp() for clock in clocks])[which]
        + wall % _QUARTER
        for fold in (0, 1)
    )
    time = np.where(early == late, early, np.nan)
    repeated = np.flatnonzero(early < late)
    for rows in np.split(repeated, np.flatnonzero(np.diff(wall[repeated]) > 86400) + 1):
        steps = np.diff(wall[rows])
        if steps.size and (steps.min() < 0 or steps.tolist() == [0]):
            turn = steps.argmin() + 1
            time[rows] = np.concatenate([early[rows[:turn]], late[rows[turn:]]])
    return time
