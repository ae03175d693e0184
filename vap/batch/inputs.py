"""Which input files belong to a day: by their names in an archive, by their content if loose."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Protocol

from ingest.errors import InputError
from ingest.formats import Survey
from vap.archive import clocked
from vap.archive.definition import Definition, Input
from vap.archive.listing import Listing
from vap.archive.names import Station, day_in_name
from vap.archive.records.provenance import Signature
from vap.dates import DAY, ONE_DAY, day_of, days_between, midnight
from vap.products.steps.day import NO_WIND_SCANS, Files
from vap.settings.layers import Settings

_OTHER_SCANS = ("dlfpt.b1", "dlrhi.b1", "dlusr.b1")


class Inputs(Protocol):
    def files(self, day: date) -> dict[str, Files]:
        """By role."""

    def unreadable(self, day: date) -> dict[str, str]:
        """The cause, by name, for files already known to be unreadable."""

    def notes(self, day: date) -> list[str]:
        """What a user might not expect of the choice of files."""

    def has(self, name: str) -> bool:
        """Whether a file of this name is still among them, for whichever day."""

    def why_none(self, day: date) -> str:
        """Why a day has no main input, if more is known than that."""


class ArchiveInputs:
    """Files under `<root>/<site>/<datastream>/`. Nothing is opened, and each folder listed once."""

    def __init__(
        self,
        definition: Definition,
        station: Station,
        settings: Settings,
        root: Path,
        days: Sequence[date],
    ) -> None:
        self._definition, self._station, self._settings = definition, station, settings
        self._root, self._clock = root.absolute(), settings.clock()
        self._begin, self._end = days[0] - ONE_DAY, days[-1] + ONE_DAY
        self._listings: dict[str, Listing] = {}

    def files(self, day: date) -> dict[str, Files]:
        return {role: self._role(spec, day) for role, spec in self._definition.inputs.items()}

    def unreadable(self, day: date) -> dict[str, str]:
        return {}

    def notes(self, day: date) -> list[str]:
        notes = []
        for spec in self._definition.inputs.values():
            names = [] if self._named(spec, day) else map(self._station.datastream, spec.classes)
            used, *others = [name for name in names if self._listing(name).on(day)] or [""]
            if used in (together := [*map(self._station.datastream, spec.together)]):
                others = [name for name in others if name not in together]
            if others:
                notes.append(f"{used} was read, and {' and '.join(others)} passed over")
        return notes

    def why_none(self, day: date) -> str:
        if self._definition.inputs[self._definition.primary].classes != ("dlppi.b1",):
            return ""
        for name in map(self._station.datastream, _OTHER_SCANS):
            if self._listing(name).on(day):
                return f"{NO_WIND_SCANS}, but there are files in {name}"
        return ""

    def has(self, name: str) -> bool:
        return any((listing.folder / name).exists() for listing in self._listings.values())

    def listings(self) -> list[Listing]:
        """Of every datastream that the settings of these days have it read."""
        days = (self._begin, self._end)
        specs = self._definition.inputs.values()
        names = {n for s in specs for day in days for n in self._named(s, day) or self._usual(s)}
        return [self._listing(name) for name in sorted(names)]

    def folders(self, day: date) -> list[Path]:
        """Where the main input is looked for."""
        spec = self._definition.inputs[self._definition.primary]
        names = self._named(spec, day) or self._usual(spec)
        return [self._station.folder(self._root, name) for name in names]

    def _named(self, spec: Input, day: date) -> list[str]:
        values = self._settings.on(day) if spec.settings else {}
        return list(dict.fromkeys(values[key] for key in spec.settings if values[key]))

    def _usual(self, spec: Input) -> list[str]:
        site, facility = self._station.site, self._station.facility
        elsewhere = (spec.facilities or {}).get(site + facility)
        stations = [self._station] + ([Station(site, elsewhere)] if elsewhere else [])
        return [station.datastream(name) for station in stations for name in spec.classes]

    def _role(self, spec: Input, day: date) -> Files:
        if named := self._named(spec, day):
            return self._all_of(named, day, spec)
        best, together = Files(), [*map(self._station.datastream, spec.together)]
        for name in self._usual(spec):
            if name in together:
                files = self._all_of(together, day, spec)
            else:
                files = self._around(name, day, spec)
            if files.own:
                return files
            best = best if best.before else files
        return best

    def _all_of(self, datastreams: Sequence[str], day: date, spec: Input) -> Files:
        found = [self._around(name, day, spec) for name in datastreams]
        return Files(
            _by_stamp(path for files in found for path in files.before),
            _by_stamp(path for files in found for path in files.own),
            _by_stamp(path for files in found for path in files.after),
        )

    def _listing(self, datastream: str) -> Listing:
        if datastream not in self._listings:
            folder = self._station.folder(self._root, datastream)
            self._listings[datastream] = Listing(folder, datastream, self._begin, self._end)
        return self._listings[datastream]

    def _around(self, datastream: str, day: date, spec: Input) -> Files:
        listing = self._listing(datastream)
        if self._clock.is_zero or spec is not self._definition.inputs[self._definition.primary]:
            parts = _names_around(listing, day, spec.margin)
        else:
            parts = clocked.files_around(listing, self._clock, day, spec.margin)
        return Files(*(_newest_first([(t, listing.folder / n) for t, n in p]) for p in parts))


def _names_around(listing: Listing, day: date, margin: float) -> list[list[clocked.Named]]:
    start = midnight(day)
    yesterday = listing.on(day - ONE_DAY)
    # A name tells only when a file begins, so the last to begin before the margin may reach in.
    first = max(sum(stamp <= start - margin for stamp, _ in yesterday) - 1, 0)
    tomorrow = [entry for entry in listing.on(day + ONE_DAY) if entry[0] < start + DAY + margin]
    return [yesterday[first:], listing.on(day), tomorrow]


def _newest_first(starts: Sequence[tuple[float, Path]]) -> list[Path]:
    """In order of time. Of copies that begin alike, the newest leads: its rays are those used."""
    counts = Counter(start for start, _ in starts)
    keyed = ((t, -Signature.of(path).modified if counts[t] > 1 else 0, path) for t, path in starts)
    return [path for *_, path in sorted(keyed)]


def _by_stamp(paths: Iterator[Path]) -> list[Path]:
    """Several datastreams' files in order of time, so that a recipe can read them side by side."""
    return sorted(paths, key=lambda path: path.name.split(".")[2:4])


@dataclass
class LooseInputs:
    """Files named by the user, sorted into roles and days by what they hold."""

    definition: Definition
    surveys: Mapping[Path, Survey]
    errors: Sequence[InputError]
    _by_day: dict[date, list[Path]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._names = {path.name for path in self.surveys}
        starts = sorted((found.start, path) for path, found in self.surveys.items())
        joins = self.definition.spec.get("joins_stations")  # what begins alike is then no copy
        for path in [path for _, path in starts] if joins else _newest_first(starts):
            found = self.surveys[path]
            for day in days_between(day_of(found.start), day_of(found.end) + ONE_DAY):
                self._by_day.setdefault(day, []).append(path)

    def days(self) -> list[date]:
        kind = self.definition.inputs[self.definition.primary].kind
        return sorted(
            day
            for day, paths in self._by_day.items()
            if any(self.surveys[path].kind == kind for path in paths)
        )

    def files(self, day: date) -> dict[str, Files]:
        return {role: self._role(spec, day) for role, spec in self.definition.inputs.items()}

    def unreadable(self, day: date) -> dict[str, str]:
        return {e.path.name: e.cause for e in self.errors if day_in_name(e.path) in (day, None)}

    def notes(self, day: date) -> list[str]:
        return []

    def has(self, name: str) -> bool:
        return name in self._names

    def why_none(self, day: date) -> str:
        return ""

    def _role(self, spec: Input, day: date) -> Files:
        yesterday, own, tomorrow = (
            [
                path
                for path in self._by_day.get(day + shift, [])
                if self.surveys[path].kind == spec.kind
            ]
            for shift in (-ONE_DAY, 0 * ONE_DAY, ONE_DAY)
        )
        start, end = midnight(day), midnight(day) + DAY
        return Files(
            [path for path in yesterday if start - spec.margin <= self.surveys[path].end < start],
            own,
            [path for path in tomorrow if end <= self.surveys[path].start < end + spec.margin],
        )
