"""Which of dual-doppler's two instruments each file is from, and which of them is the first."""

import math
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import Rays, Wanted
from vap.archive.names import datastream_in_name
from vap.errors import VapError
from vap.kernels.dual.crossing import separation
from vap.products.steps.day import Day
from vap.products.steps.rays.pieces import ray_pieces

ORDINALS = ("first", "second")
SAME_PLACE = 50.0  # m: the wander of a GPS at rest

_OWN_KEYS = (
    *("lat", "lon", "alt", "azimuth", "azimuth_offset"),
    *("clock_offset", "nyquist", "gate_spacing"),
)
_SHORTEST_MOVE = 120.0  # s; a name that turns up elsewhere sooner is that of another instrument


@dataclass(eq=False)
class Source:
    """What tells a file's instrument from another."""

    name: str
    datastream: str
    pattern: str  # the `first_instrument` or `second_instrument` that its path fits
    place: tuple[float, float]  # NaN if unknown
    start: float
    end: float
    path: Path

    @classmethod
    def of(cls, path: Path, rays: Rays, settings: Mapping[str, Any]) -> "Source":
        named = (settings[f"{ordinal}_instrument"] or "" for ordinal in ORDINALS)
        fits = (n for n in named if "*" in n and fnmatch(str(path), f"*/{n.lstrip('/')}"))
        fix = np.isnan(rays.lat + rays.lon).argmin()
        return cls(
            rays.instrument.name,
            datastream_in_name(path),
            next(fits, ""),
            (float(rays.lat[fix]), float(rays.lon[fix])),
            float(rays.time.min()),
            float(rays.time.max()),
            path,
        )

    def __str__(self) -> str:
        label = " ".join(word for word in (self.name, self.datastream) if word) or self.pattern
        place = "" if math.isnan(sum(self.place)) else "at {:.4f}, {:.4f}".format(*self.place)
        return f"{label or 'the one'} {place}".strip() if label or place else "one without a name"

    def writing(self, pieces: Iterable[Rays]) -> Iterator[Rays]:
        """The pieces of one of its files, which move its `end` on as they are read."""
        for piece in pieces:
            self.end = max(self.end, float(piece.time.max()))
            yield piece

    def answers_to(self, name: str) -> bool:
        known = (self.name, self.pattern, self.datastream, self.datastream.partition(".")[0])
        return name.casefold() in (word.casefold() for word in known)

    def is_apart_from(self, other: "Source") -> bool:
        if self.place == other.place:
            return False
        return bool(separation(*np.array([*self.place, *other.place])) > SAME_PLACE)

    def may_have_written(self, file: "Source") -> bool:
        if self.pattern or file.pattern:
            return self.pattern == file.pattern
        if self.name and file.name and self.name != file.name:
            return False
        if self.datastream and file.datastream and self.datastream != file.datastream:
            return bool(self.name and file.name and self.place == file.place)
        if self.is_apart_from(file):
            return bool(file.name or file.datastream) and file.start > self.end + _SHORTEST_MOVE
        is_placed = not math.isnan(sum(self.place + file.place))
        return is_placed or bool(self.name) == bool(file.name)


class SweepFile(NamedTuple):
    path: Path
    start: float  # by the instrument's own clock
    pieces: Iterator[Rays]  # from the first that holds an RHI


class Instruments:
    """The day's two instruments, found from its first few files. Empty if either did not run."""

    def __init__(self, day: Day, wanted: Wanted) -> None:
        self._day, self._wanted = day, wanted
        self._seen: list[Source] = []
        self._names = [self._name_given(ordinal) for ordinal in ORDINALS]
        self.pair = self._find_pair()

    def announce(self) -> None:
        """Say which is which: settings for one instrument must not go to the other unnoticed."""
        first, second = (own_settings(self._day.settings, side) for side in (0, 1))
        order = f"the first instrument is {self.pair[0]}; the second is {self.pair[1]}"
        if any(self._names) or first == second:
            self._day.note(order)
        else:
            self._day.warn(
                f"{order}. No setting names either: if the first_ and second_ settings were meant"
                " the other way round, give --set first_instrument=NAME"
            )

    def files(self) -> Iterator[tuple[int, SweepFile]]:
        """Each file of the two, with 0 for the first instrument and 1 for the second."""
        for source, file in self._read(self._wanted):
            if source in self.pair:
                yield self.pair.index(source), file
            elif not all(self._names):
                raise VapError(
                    f"{file.path} is of a third instrument, {source}, beside {self.pair[0]} and"
                    f" {self.pair[1]}; choose two with --set first_instrument=NAME"
                    " --set second_instrument=NAME"
                )
            else:
                self._day.note(f"the files of {source} were passed over")

    def advice(self, side: int, *assignments: str) -> str:
        """`--set` flags for one instrument's own settings, with its name if none is given yet."""
        source, other = self.pair[side], self.pair[1 - side]
        names = (n for n in (source.name, source.datastream) if n and not other.answers_to(n))
        if not any(self._names) and (name := next(names, "")):
            assignments = (f"instrument={shlex.quote(name)}", *assignments)
        return " ".join(f"--set {ORDINALS[side]}_{assignment}" for assignment in assignments)

    def one_is_idle(self, paths: Iterable[Path]) -> bool:
        """Whether these files are of just one of the two datastreams: an outage, not a fault."""
        named = {self._day.settings[f"{ordinal}_datastream"] for ordinal in ORDINALS}
        idle = named - set(map(datastream_in_name, paths))
        if None in named or (len(named), len(idle)) != (2, 1):
            return False
        self._day.why_empty = f"no pairs, since {idle.pop()} has no files"
        return True

    def _name_given(self, ordinal: str) -> str:
        """A datastream in the settings names an instrument only if the files are ARM's."""
        settings, files = self._day.settings, self._day.files["sweeps"]
        datastream = settings[f"{ordinal}_datastream"]
        if datastream and any(datastream_in_name(path) for path in files):
            return str(datastream)
        return str(settings[f"{ordinal}_instrument"] or "")

    def _read(self, wanted: Wanted) -> Iterator[tuple[Source, SweepFile]]:
        for path, pieces in ray_pieces(self._day, "sweeps", wanted):
            start = math.inf
            for rays in pieces:
                start = min(start, float(rays.time.min()))
                if len(rays) <= 2 or np.ptp(rays.elevation) >= 0.05:
                    break
            else:
                self._day.note("files without an RHI were passed over")
                continue
            file = Source.of(path, rays, self._day.settings)
            possible = [source for source in self._seen if source.may_have_written(file)]
            if not possible:
                self._seen.append(file)
            source = next((s for s in possible if not s.is_apart_from(file)), (*possible, file)[0])
            if not math.isnan(sum(file.place)):
                source.place = file.place
            yield source, SweepFile(path, start, source.writing(chain([rays], pieces)))

    def _find_pair(self) -> list[Source]:
        files = self._day.files["sweeps"]
        if files.own and self.one_is_idle(files):
            return []
        for _, file in self._read(replace(self._wanted, max_range=0.0)):
            if len(self._seen) > 1 and all(self._called(name) for name in self._names if name):
                return self._in_order()
            for _ in file.pieces:  # where it ends tells another instrument from this one moved
                pass
        if not files.own or self.one_is_idle(files.own):
            return []
        if not self._seen:
            raise VapError(f"{files.own[0]}: no RHI sweep in this or the day's other files")
        found = " and ".join(map(str, self._seen))
        if lacking := [name for name in self._names if name and not self._called(name)]:
            raise VapError(f"no sweeps are from the instrument '{lacking[0]}', only from {found}")
        raise VapError(
            f"two instruments are needed, but {self._seen[0].path} and the day's other files are"
            f" all from one ({found}); if they are from two, tell them apart by path, as in"
            " --set first_instrument='north/*'"
        )

    def _called(self, name: str) -> list[Source]:
        return [source for source in self._seen if source.answers_to(name)]

    def _in_order(self) -> list[Source]:
        """As the settings name them; else by name, then by datastream, then from west to east."""
        named = [self._called(name) if name else [] for name in self._names]
        if max(map(len, named)) > 1 or (named[0] and named[0] == named[1]):
            name = self._names[len(named[1]) > 1]
            raise VapError(
                f"'{name}' does not tell {' from '.join(map(str, self._seen[:2]))}; name each"
                " by a datastream of its own, or by path, as in --set first_instrument='north/*'"
            )
        rest = [source for source in self._seen if [source] not in named]
        rest.sort(key=lambda s: (s.name.casefold(), s.datastream, s.place[::-1]))
        return [(found or [rest.pop(0)])[0] for found in named]


def own_settings(settings: Mapping[str, Any], side: int) -> dict[str, Any]:
    """One instrument's settings, without the first_ or second_ before their keys."""
    return {key: settings[f"{ORDINALS[side]}_{key}"] for key in _OWN_KEYS}
