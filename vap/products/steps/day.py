"""All that a recipe is given: one day's settings and input files, and a way to report."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Protocol, TypeVar

from ingest.errors import InputError
from vap.archive.arrival import is_arriving
from vap.archive.definition import Definition
from vap.dates import DAY, day_of, midnight, today
from vap.errors import VapError
from vap.kernels import Array

_NAMED = 3  # files, of those that draw the same warning
_YOUNG = 3 * 3600  # s of today's input, within which it is too early to miss a wind

# A `why_empty` that begins so tells of a working instrument: no failure, unless loose files
# hold nothing else.
NO_WIND_SCANS = "no wind scans"
NO_STARES = "no vertical stares"
OTHER_SCANS = (NO_WIND_SCANS, NO_STARES)


class Timed(Protocol):
    """What a reader returns."""

    @property
    def time(self) -> Array: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...


Data = TypeVar("Data", bound=Timed)


@dataclass(frozen=True)
class Files:
    """One role's files: the day's own, and those of the days around that may reach into it."""

    before: Sequence[Path] = ()
    own: Sequence[Path] = ()
    after: Sequence[Path] = ()

    def __iter__(self) -> Iterator[Path]:
        return iter((*self.before, *self.own, *self.after))


@dataclass
class Day:
    definition: Definition
    date: date
    settings: Mapping[str, Any]
    files: Mapping[str, Files]  # by role
    unreadable: dict[str, str] = field(default_factory=dict)  # the cause, by file name
    on_reading: Callable[[Path | None], None] = lambda _: None  # told of each file, then None
    passed_over: Sequence[Path] = ()  # files of other days that crash the library
    attributes: dict[str, Any] = field(default_factory=dict)  # a recipe adds its globals here
    messages: list[tuple[int, str]] = field(default_factory=list)
    input_end: float = -math.inf  # the last time in the day's own files
    runs_into_next_day: bool = False
    why_empty: str = "nothing in its files is stamped within the day"  # for the summary

    @property
    def start(self) -> int:
        return midnight(self.date)

    @property
    def end(self) -> int:
        return self.start + DAY

    def contains(self, time: Array) -> Array:
        """Which of these output times belong to the day. Every recipe filters by this."""
        self.runs_into_next_day |= bool((time >= self.end).any())
        return (time >= self.start) & (time < self.end)

    def read(self, role: str, reader: Callable[[Path], Data]) -> Iterator[tuple[Path, Data]]:
        """Each readable file of a role, with its data, one at a time.

        An unreadable file is reported and passed over. If that leaves a required role with none
        of the day's own files, the day fails.
        """
        files, required = self.files[role], not self.definition.inputs[role].optional
        own, errors = set(files.own), []
        repeats: Counter[str] = Counter()
        for path in (path for path in files if path not in self.passed_over):
            self.on_reading(path)
            try:
                data = reader(path)
            except InputError as error:
                if path in own:  # a neighbour's own day reports it
                    errors.append(error)
                    self.unreadable[path.name] = error.cause
                    self.warn(f"skipped {error}")
                continue
            finally:
                self.on_reading(None)
            if path in own:
                self._warn_of(path, data.warnings, repeats)
                if required and len(data.time):
                    self._note_span(path, float(data.time.min()), float(data.time.max()))
            yield path, data
        for warning, count in repeats.items():
            if count > _NAMED:
                self.warn(f"{count - _NAMED} more files of {self.date}: {warning}")
        if required and errors and len(errors) == len(own):
            raise VapError(f"no input is readable; {errors[0]}")

    def excuse_if_arriving(
        self, path: Path, warnings: tuple[str, ...], cut_short: str
    ) -> tuple[str, ...]:
        """The warnings; but those that begin with `cut_short` become a note if the file is new."""
        cut = [warning for warning in warnings if warning.startswith(cut_short)]
        if not (cut and is_arriving(path)):
            return warnings
        self.note(f"{path}: {cut[0]}; it may still be being written")
        return tuple(warning for warning in warnings if warning not in cut)

    def _warn_of(self, path: Path, warnings: Sequence[str], repeats: Counter[str]) -> None:
        for warning in warnings:
            repeats[warning] += 1
            if repeats[warning] <= _NAMED:
                self.warn(f"{path}: {warning}")

    def _note_span(self, path: Path, first: float, last: float) -> None:
        self.input_end = max(self.input_end, last)
        if last < self.start - 60 or first >= self.end + 60:
            self.warn(f"{path}: is named for {self.date}, but its data are of {day_of(first)}")

    def warn(self, message: str) -> None:
        """Something that a user should act on: to stderr and the log."""
        self._report(logging.WARNING, message)

    def warn_of_no_wind(self, message: str) -> None:
        """Only a note while today has just begun: a few minutes without a wind are ordinary."""
        is_young = self.date == today() and self.input_end < self.start + _YOUNG
        self._report(logging.INFO if is_young else logging.WARNING, message)

    def note(self, message: str) -> None:
        """Something ordinary that explains the output: to the log and the summary."""
        self._report(logging.INFO, message)

    def _report(self, level: int, message: str) -> None:
        if (level, message) not in self.messages:
            self.messages.append((level, message))
