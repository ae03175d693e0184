"""The work on one raw file, as a worker does it. A failure is returned, not raised."""

import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ingest.errors import InputError
from ingest.formats import OtherKindError, read_rays, survey
from ingest.scans.rays import SAME_TIME, Rays, Wanted, merge_rays
from vap.archive import provenance
from vap.archive.definition import load_definition
from vap.archive.names import Station
from vap.batch.raw.sorting import CLASSES, Pointing
from vap.dates import DAY, day_of, midnight
from vap.errors import describe_bug
from vap.kernels import Array
from vap.products.steps.day import Day
from vap.products.steps.day_rays import READER_SETTINGS, OverlapWatch, placed, warn_if_unplaced

_MOST_DAYS = 366

Piece = tuple[date, int]  # a day, and an index into CLASSES: one b1 file


@dataclass(frozen=True)
class Task:
    path: Path
    settings: Mapping[date, dict[str, Any]]  # for each day of the file


@dataclass(frozen=True)
class Conversion(Task):
    signature: provenance.Signature
    station: Station
    command: str
    rays: Pointing  # as they were sorted; any that have come since are for the next run
    homes: Array
    temporaries: Mapping[Piece, Path]


@dataclass
class Converted:
    first_times: dict[Piece, float] = field(default_factory=dict)  # of the temporaries written
    damage: tuple[str, ...] = ()
    advice: list[str] = field(default_factory=list)  # which settings the file needs


@dataclass(frozen=True)
class Failure:
    """Not the raw file's fault, so the next run tries again."""

    cause: str
    trace: str = ""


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


def read_span(path: Path) -> list[float]:
    found = survey(path)
    if found.kind != "rays":
        raise OtherKindError(path, f"holds {found.kind} data, not scans")
    if not found.is_raw:
        raise OtherKindError(path, "is in ARM's b1 layout already")
    if found.end - found.start > _MOST_DAYS * DAY:
        raise InputError(path, f"its times run from {day_of(found.start)} to {day_of(found.end)}")
    return [found.start, found.end]


def read_pointing(task: Task) -> tuple[str, Pointing]:
    """The instrument's name and the rays' directions, at the cost of as few gates as can be."""
    wanted = replace(_wanted(next(iter(task.settings.values()))), max_range=0, extras=False)
    rays = merge_rays([read_rays(task.path, wanted)])
    # A file that has grown into another day since its survey has changed, and will be read again.
    rays = rays.take(np.isin(rays.time // DAY * DAY, [midnight(day) for day in task.settings]))
    if not len(rays):
        raise InputError(task.path, "holds no whole ray")
    return rays.instrument.name, Pointing(rays.time, rays.azimuth, rays.elevation)


def convert(task: Conversion) -> Converted:
    """Write each piece of the raw file under its temporary name."""
    done = Converted()
    read: tuple[Wanted, Rays] | None = None
    for day in sorted({day for day, _ in task.temporaries}):
        settings = task.settings[day]
        if read is None or read[0] != _wanted(settings):
            read = _wanted(settings), _read(task.path, _wanted(settings))
        rays, done.damage = read[1], read[1].warnings
        found = task.rays.find(Pointing(rays.time, rays.azimuth, rays.elevation))
        today = (found >= 0) & (rays.time // DAY * DAY == midnight(day))
        rays = placed(rays, settings)
        done.advice += _advice(task.path, rays, day, settings)
        for home in np.unique(task.homes[found[today]]).tolist():
            if (day, home) in task.temporaries:
                piece = rays.take(today & (task.homes[found] == home))
                _write(task, piece, (day, home))
                done.first_times[day, home] = float(piece.time[0])
    return done


def _wanted(settings: Mapping[str, Any]) -> Wanted:
    return Wanted(extras=True, **{key: settings[key] for key in READER_SETTINGS})


def _read(path: Path, wanted: Wanted) -> Rays:
    rays = read_rays(path, wanted)
    if wanted.gate_spacing is not None:
        rays = replace(rays, instrument=replace(rays.instrument, overlap_mislabelled=False))
    if (np.diff(rays.time) > SAME_TIME).all():
        return rays
    return replace(merge_rays([rays]), far_snr=rays.far_snr, warnings=rays.warnings)


def _advice(path: Path, rays: Rays, on: date, settings: Mapping[str, Any]) -> list[str]:
    """The products' own warnings of the settings that these rays need."""
    day = Day(load_definition("files/ingest"), on, settings, {})
    if settings["gate_spacing"] is None:
        OverlapWatch(day).is_suspect(path, rays)
    warn_if_unplaced(day, {"lat": rays.lat, "lon": rays.lon, "alt": rays.alt})
    return [message for _, message in day.messages]


def _write(task: Conversion, rays: Rays, piece: Piece) -> None:
    from vap.archive import b1  # the netCDF library loads only when there is work

    definition = load_definition("files/rays")
    day, home = piece
    attributes = (
        provenance.identity(definition, task.station, f"{CLASSES[home]}.b1", task.command)
        | b1.ray_attributes(rays)
        | provenance.sources([task.signature], task.settings[day], {}, time.time())
        | ({"raw_warnings": "\n".join(rays.warnings)} if rays.warnings else {})
    )
    b1.write_at(task.temporaries[piece], b1.ray_values(rays), definition, attributes)
