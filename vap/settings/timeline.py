"""Settings that change within a day, as when a lidar is turned, and the offset of its clock."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vap.dates import ONE_DAY, day_of, days_between, format_instant, parse_instant


class Span(NamedTuple):
    """A value from `begin` up to, but not including, `end`; both in seconds since 1970."""

    begin: float
    end: float
    value: Any


@dataclass(frozen=True)
class Timeline:
    """The values of one setting, in order of time."""

    spans: tuple[Span, ...]

    def recorded(self) -> list[list[Any]]:
        """As JSON holds it: [begin, end, value] for each span, with null for no limit."""
        return [[_stamp(begin), _stamp(end), value] for begin, end, value in self.spans]


def _stamp(instant: float) -> str | None:
    return format_instant(instant) if math.isfinite(instant) else None


def from_recorded(value: Any) -> Any:
    """A setting as it was before an output recorded it."""
    if not isinstance(value, list):
        return value
    return Timeline(
        tuple(
            Span(parse_instant(b) if b else -math.inf, parse_instant(e) if e else math.inf, each)
            for b, e, each in value
        )
    )


def spans_of(value: Any) -> tuple[Span, ...]:
    return value.spans if isinstance(value, Timeline) else (Span(-math.inf, math.inf, value),)


def at(value: Any, time: NDArray[Any]) -> NDArray[np.float64]:
    """A setting's number at each time, whether it is a `Timeline` or not; NaN where it has none."""
    numbers = np.full(len(time), np.nan)
    for begin, end, each in spans_of(value):
        if isinstance(each, int | float):
            numbers[(time >= begin) & (time < end)] = each
    return numbers


def joined(spans: Iterable[Span]) -> list[Span]:
    """Neighbours of the same value as one span."""
    kept: list[Span] = []
    for span in spans:
        if kept and (kept[-1].end, kept[-1].value) == (span.begin, span.value):
            kept[-1] = kept[-1]._replace(end=span.end)
        else:
            kept.append(span)
    return kept


def during(
    spans: Iterable[Span], begin: float, end: float, *, is_clock: bool = False
) -> tuple[Any, list[float]]:
    """What holds between two UTC instants, as a plain value or else a `Timeline`; and from when.

    Limits outside that time are left open, so that an edit of other days changes nothing here.
    A clock's spans count for the time to which they move their stamps.
    """
    reach = []  # each span that counts, with that time in its own terms
    for span in spans:
        shift = _seconds(span.value) if is_clock else 0.0
        if span.begin < end - shift and span.end > begin - shift:
            reach.append((span, begin - shift, end - shift))
    kept, begins = [span for span, _, _ in reach], [max(s.begin, low) for s, low, _ in reach]
    if kept and kept[0].begin <= reach[0][1]:
        kept[0] = kept[0]._replace(begin=-math.inf)
    if kept and kept[-1].end >= reach[-1][2]:
        kept[-1] = kept[-1]._replace(end=math.inf)
    is_plain = len(kept) == 1 and kept[0][:2] == (-math.inf, math.inf)
    return kept[0].value if is_plain else Timeline(tuple(kept)), begins


def _seconds(offset: Any) -> float:
    return offset if isinstance(offset, int | float) else 0.0  # `auto` is a few seconds at most


class Clock:
    """From an instrument's own stamps to UTC. The spans go by the stamps, and cover them all."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._spans = [span._replace(value=_seconds(span.value)) for span in spans]
        self.is_zero = not any(span.value for span in self._spans)

    def offsets(self, stamps: NDArray[Any]) -> NDArray[np.float64]:
        return at(Timeline(tuple(self._spans)), stamps)

    def corrected(self, stamp: float) -> float:
        return stamp + float(next(span.value for span in self._spans if stamp < span.end))

    def stamps(self, begin: float, end: float) -> list[tuple[float, float]]:
        """The stretches of stamps that fall between these UTC instants."""
        found = ((max(b, begin - offset), min(e, end - offset)) for b, e, offset in self._spans)
        return [(first, last) for first, last in found if first < last]

    def reaches(self, first: float, last: float) -> list[tuple[float, float]]:
        """The stretches of UTC that the stamps from `first` to `last` fall in."""
        return [
            (max(first, begin) + offset, min(last, end - 1e-3) + offset)
            for begin, end, offset in self._spans
            if begin <= last and first < end
        ]

    def days(self, first: float, last: float) -> list[date]:
        """The UTC days that they fall on."""
        stretches = ((day_of(low), day_of(high)) for low, high in self.reaches(first, last))
        return sorted({day for low, high in stretches for day in days_between(low, high + ONE_DAY)})
