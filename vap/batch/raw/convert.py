"""The work on one raw file, as a worker does it. A failure is returned, not raised."""

import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.content import load_content
from ingest.errors import InputError
from ingest.formats import OtherKindError, read_ray_pieces, survey
from ingest.scans.halo.sections import MAX_RAYS, other_halo_kind
from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.archive.definition import load_definition
from vap.archive.names import Station
from vap.archive.records import provenance
from vap.archive.records.replacement import origins_attribute
from vap.batch.raw.b1_files import B1File
from vap.batch.raw.origin import Origin, fingerprint
from vap.batch.raw.read_ahead import Ahead, read_ahead
from vap.batch.raw.sorting import CLASSES, ELSEWHERE, Pointing
from vap.batch.raw.store import Written, unpacked_name
from vap.batch.runners.workers import Runner
from vap.dates import DAY, day_of, midnight
from vap.errors import describe_bug
from vap.kernels import Array
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import heading_note, placed
from vap.products.steps.rays.day_rays import READER_SETTINGS, OverlapWatch, warn_if_unplaced
from vap.settings.layers import Layer
from vap.settings.timeline import Clock, at
from vap.settings.values import recorded

_MOST_DAYS = 366
_MOST_OPEN = 16  # b1 files


@dataclass(frozen=True)
class Task:
    path: Path
    settings: Mapping[date, Layer]  # for each UTC day of the file
    clock: Clock
    ahead: Ahead | None

    def on(self, day: date) -> dict[str, Any]:
        return {key: setting.value for key, setting in self.settings[day].items()}


@dataclass(frozen=True)
class Sighting(Task):
    has_room: bool  # for what is read ahead


@dataclass(frozen=True)
class Conversion(Task):
    signature: provenance.Signature
    origin: Origin
    station: Station
    command: str
    rays: Pointing  # as they were sorted; any that have come since are for the next run
    homes: Array
    temporaries: Mapping[int, Path]  # by home: the files' names begin as these


class Surveyed(NamedTuple):
    span: list[float]  # the first and the last ray's stamp
    ahead: Ahead | None = None


class Sighted(NamedTuple):
    instrument: str
    rays: Pointing
    fingerprint: str
    ahead: Ahead | None


@dataclass
class Converted:
    written: list[Written] = field(default_factory=list)
    damage: tuple[str, ...] = ()
    advice: list[tuple[int, str]] = field(default_factory=list)  # on settings, with its log level


@dataclass(frozen=True)
class Failure:
    """Not the raw file's fault, so the next run tries again."""

    cause: str
    trace: str = ""


def each(runner: Runner, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    """Each item with what `attempt` makes of it, or with a `Crash`."""
    calls = ((function, item) for item in items)
    return ((call[1], result) for call, result in runner.run(attempt, calls))


def attempt(call: tuple[Callable[[Any], Any], Any]) -> Any:
    """The result of a function on its argument, an `InputError` or a `Failure`."""
    function, argument = call
    try:
        return function(argument)
    except InputError as error:
        return error
    except OSError as error:
        return Failure(f"cannot write its b1 file: {error.strerror or error}")
    except MemoryError:
        return Failure("out of memory")
    except Exception as error:
        return Failure(describe_bug(error), traceback.format_exc())


def read_span(call: tuple[Path, Wanted | None]) -> Surveyed:
    """With the rays that are probably wanted, if it is told which and they come cheaply."""
    path, wanted = call
    if wanted and (ahead := read_ahead(path, wanted)):
        time = np.concatenate([t for rays in ahead.pieces() for t in (rays.time, rays.undirected)])
        if len(time) and np.ptp(time) < DAY:  # else some stamps may be junk
            return Surveyed([float(time.min()), float(time.max())], ahead)
    try:
        found = survey(path)
    except OtherKindError as error:
        is_hpl = unpacked_name(path.name).lower().endswith(".hpl")
        if is_hpl and not other_halo_kind(load_content(path)):
            raise InputError(path, "its Halo header is missing or damaged") from error
        raise
    if found.kind != "rays":
        raise OtherKindError(path, f"holds {found.kind} data, not scans")
    if not found.is_raw:
        raise OtherKindError(path, "is in ARM's b1 layout already")
    if found.end - found.start > _MOST_DAYS * DAY:
        raise InputError(path, f"its times run from {day_of(found.start)} to {day_of(found.end)}")
    return Surveyed([found.start, found.end])


def read_pointing(task: Sighting) -> Sighted:
    """The rays' directions, at the cost of as few gates, or of as few openings, as can be."""
    wanted, ahead = wanted_by(task.on(min(task.settings))), task.ahead
    if not (ahead and ahead.wanted == wanted):
        ahead = read_ahead(task.path, wanted) if task.has_room else None
    # First, so that it tells of no more than is read.
    content = ahead.fingerprint if ahead else fingerprint(task.path)
    angles = replace(wanted, max_range=0, extras=False)
    parts, count = [], 0
    for part in ahead.pieces() if ahead else read_ray_pieces(task.path, angles):
        if (count := count + len(part)) > MAX_RAYS:
            raise InputError(task.path, f"holds over {MAX_RAYS:,} rays, the limit for one file")
        parts.append(part)
    rays = merge_rays(parts)
    # A file that has grown into another day since its survey has changed, and will be read again.
    midnights = (rays.time + task.clock.offsets(rays.time)) // DAY * DAY
    rays = rays.take(np.isin(midnights, [midnight(day) for day in task.settings]))
    if not len(rays):
        raise InputError(task.path, "holds no whole ray")
    pointing = Pointing(rays.time, rays.azimuth, rays.elevation)
    return Sighted(rays.instrument.name, pointing, content, ahead)


class _Place(NamedTuple):
    """Rays that differ in any of these go to different b1 files."""

    day: date
    home: int
    clock_offset: float


def convert(task: Conversion) -> Converted:
    """Write the raw file's b1 files under temporary names, a piece of it at a time."""
    done, count = Converted(), 0
    files: dict[_Place, B1File] = {}
    with ExitStack() as stack:
        for place, rays in _sorted_pieces(task, done):
            if place in files and files[place].take(rays):
                continue
            if place in files or len(files) == _MOST_OPEN:
                finished = files.pop(place if place in files else next(iter(files)))
                done.written.append(finished.close(done.damage))
            files[place] = _begin(task, place, count := count + 1)
            stack.callback(files[place].abandon)
            files[place].take(rays)
        done.written += [file.close(done.damage) for file in files.values()]
    done.written.sort(key=lambda file: (file.first_time, file.home))
    return done


def _sorted_pieces(task: Conversion, done: Converted) -> Iterator[tuple[_Place, Rays]]:
    """The rays to be written, each once and with its settings. Remarks are added to `done`."""
    offsets = task.clock.offsets(task.rays.time)
    midnights = (task.rays.time + offsets) // DAY * DAY
    advisers: dict[date, _Adviser] = {}
    for wanted in dict.fromkeys(wanted_by(task.on(day)) for day in task.settings):
        days = [midnight(day) for day in task.settings if wanted_by(task.on(day)) == wanted]
        due = (task.homes != ELSEWHERE) & np.isin(midnights, days)
        for piece in _pieces(task, wanted) if due.any() else ():
            done.damage = tuple(dict.fromkeys(done.damage + piece.warnings))
            if wanted.gate_spacing is not None:
                instrument = replace(piece.instrument, overlap_mislabelled=False)
                piece = replace(piece, instrument=instrument)
            found = task.rays.find(Pointing(piece.time, piece.azimuth, piece.elevation))
            found, rows = np.unique(found, return_index=True)
            new = (found >= 0) & due[found]
            found, rows = found[new], rows[new]
            due[found] = False
            places = np.column_stack([midnights[found], task.homes[found], offsets[found]])
            for start, home, offset in np.unique(places, axis=0).tolist():
                day, settings = day_of(start), task.on(day_of(start))
                rays = _taken(piece, rows[(places == (start, home, offset)).all(axis=1)])
                rays = placed(replace(rays, time=rays.time + offset), settings)
                advisers.setdefault(day, _Adviser(day, settings)).look_at(task.path, rays)
                yield _Place(day, int(home), offset), rays
    done.advice = [message for adviser in advisers.values() for message in adviser.day.messages]


def _pieces(task: Task, wanted: Wanted) -> Iterable[Rays]:
    if task.ahead and task.ahead.wanted == wanted:
        return task.ahead.pieces()
    return read_ray_pieces(task.path, wanted)


def _taken(rays: Rays, rows: Array) -> Rays:
    return rays if np.array_equal(rows, np.arange(len(rays))) else rays.take(rows)


def wanted_by(settings: Mapping[str, Any]) -> Wanted:
    return Wanted(extras=True, **{key: settings[key] for key in READER_SETTINGS})


class _Adviser:
    """Gives the products' own advice on the settings that one day's rays need."""

    def __init__(self, day: date, settings: Mapping[str, Any]) -> None:
        self.day = Day(load_definition("files/ingest"), day, settings, {})
        self._overlap = OverlapWatch(self.day)

    def look_at(self, path: Path, rays: Rays) -> None:
        day, settings = self.day, self.day.settings
        if settings["gate_spacing"] is None:
            self._overlap.is_suspect(path, rays)
        warn_if_unplaced(day, {"lat": rays.lat, "lon": rays.lon, "alt": rays.alt})
        on_a_ship = settings["wind_scans"] == "dlusr"
        turned = at(settings["azimuth_offset"], rays.time)
        if not (on_a_ship or turned.any()) and (note := heading_note(rays)):
            day.note(note)
        if rays.time[-1] > time.time() + DAY:
            day.warn(f"{path}: its rays lie in the future; mend the lidar's clock, or clock_offset")


def _begin(task: Conversion, place: _Place, number: int) -> B1File:
    day, home, offset = place
    settings, output = task.on(day), f"{CLASSES[home]}.b1"
    as_recorded = {key: recorded(value) for key, value in settings.items()}
    attributes = (
        provenance.identity(load_definition("files/rays"), task.station, output, task.command)
        | provenance.sources([task.signature], as_recorded, {}, time.time())
        | origins_attribute(task.settings[day])
        | task.origin._replace(clock_offset=offset).attribute()
    )
    path = task.temporaries[home].with_suffix(f".{number}.tmp")
    return B1File(path, home, attributes, settings | {"clock_offset": offset})
