"""The files of one datastream's folder, by day, from their names alone."""

import os
import re
from datetime import date
from pathlib import Path

from ingest.content import ENDINGS
from vap.dates import ONE_DAY, midnight, parse_date
from vap.errors import VapError

_PACKED = "|".join(map(re.escape, ENDINGS))
_ENDING = re.compile(
    rf"\.(\d{{8}})\.([0-2]\d)([0-5]\d)([0-6]\d)\.(?:[\w.-]+\.)?(?:cdf|nc|sta)(?:{_PACKED})?"
)
_VERSIONED = re.compile(r"(.*)\.v(\d+)")

ALL_DAYS = ("0", "A")  # for `Listing.between`: every digit sorts between these


def stamp_of(day: date) -> str:
    return f"{day:%Y%m%d}"


def day_of_stamp(stamp: str) -> date | None:
    try:
        return parse_date(stamp)
    except ValueError:
        return None


class Listing:
    """One pass over the folder, which may hold a decade of names.

    Those from `begin` to `end` are sorted into days at once, the others only if they are asked for.
    """

    def __init__(self, folder: Path, datastream: str, begin: date, end: date) -> None:
        self.folder, self.datastream = folder, datastream
        self.modified = 0  # ns; taken first, so that a file which the listing misses will change it
        try:
            self.modified = folder.stat().st_mtime_ns
            names = os.listdir(folder)  # noqa: PTH208 - Path objects would triple the time
        except (FileNotFoundError, NotADirectoryError):
            names = []
        except OSError as error:
            raise VapError(f"{folder}: {error.strerror}") from error
        self._names, self._prefix = names, len(datastream)
        self._span = stamp_of(begin - ONE_DAY), stamp_of(end + ONE_DAY)
        self._days = self.between(*self._span)
        self._recent: dict[date, list[tuple[float, str]]] = {}

    def between(self, first: str, stop: str) -> dict[str, list[str]]:
        """The names by their day's YYYYMMDD, from the day `first` up to, but without, `stop`."""
        low, high = f"{self.datastream}.{first}", f"{self.datastream}.{stop}"
        days: dict[str, list[str]] = {}
        digits = slice(self._prefix + 1, self._prefix + 9)
        for name in [name for name in self._names if low <= name < high]:
            days.setdefault(name[digits], []).append(name)
        return days

    def days(self) -> list[date]:
        """All days that are in the names, in order."""
        self._sort_all()
        return sorted(filter(None, map(day_of_stamp, self._days)))

    def _sort_all(self) -> None:
        if self._span != ALL_DAYS:
            self._span, self._days = ALL_DAYS, self.between(*ALL_DAYS)

    def on(self, day: date) -> list[tuple[float, str]]:
        """The time in each name, and the name, in order.

        Of a file's versions the unnumbered one counts, else the highest `.vN`, as at ARM.
        """
        if day not in self._recent:  # each day is also asked for by its neighbours
            self._recent = dict([*self._recent.items()][-3:]) | {day: self._named_for(day)}
        return [*self._recent[day]]

    def _named_for(self, day: date) -> list[tuple[float, str]]:
        best: dict[str, tuple[float, float, str]] = {}
        start = midnight(day)
        if not self._span[0] <= stamp_of(day) < self._span[1]:
            self._sort_all()
        for name in self._days.get(stamp_of(day), []):
            versioned = _VERSIONED.fullmatch(name)
            plain, version = (
                (versioned[1], int(versioned[2])) if versioned else (name, float("inf"))
            )
            if match := _ENDING.fullmatch(plain, self._prefix):
                stamp = start + 3600 * int(match[2]) + 60 * int(match[3]) + int(match[4])
                best[plain] = max(best.get(plain, (-1, 0, "")), (version, stamp, name))
        return sorted((stamp, name) for _, stamp, name in best.values())
