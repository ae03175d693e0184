"""Loose files: finding them, learning what each holds, and sorting them by station."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ingest.errors import InputError
from ingest.formats import OtherKindError, Survey, in_words, survey
from ingest.scans.halo.sections import NO_RAYS
from vap.archive.arrival import is_arriving
from vap.archive.definition import Definition
from vap.archive.names import UNKNOWN_FACILITY, UNKNOWN_SITE, Station, station_of
from vap.batch.runners.workers import Crash, Runner
from vap.dates import midnight, parse_date
from vap.errors import UsageError, VapError

log = logging.getLogger("vap")

_LONG_SERIES = 200  # files
_JUST_BEGUN = ("the file is empty", NO_RAYS, "has no rows of data")
_STAMPED = re.compile(  # as 20210513_120008, or as a Windcube's 2021-05-13_12-00-08
    r"(\D*(?:\d{1,7}\D+)*)(\d{8}|\d{4}-\d\d-\d\d)[._T-]"
    r"([01]\d|2[0-3])-?([0-5]\d)-?([0-5]\d)(.*\.(?:nc|cdf)(?:\.gz)?)"
)


def expand_paths(paths: Sequence[Path]) -> list[Path]:
    """The files named, and those at any depth in the folders named, each once."""
    files: dict[str, Path] = {}
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder")
        for file in _walk(path) if path.is_dir() else [path]:
            files.setdefault(os.path.realpath(file), file.absolute())
    return list(files.values())


def _walk(folder: Path) -> Iterator[Path]:
    """Links to folders are followed, each folder once. What cannot be entered is warned of."""

    def warn(error: OSError) -> None:
        log.warning("skipped the folder %s: %s", error.filename, error.strerror)

    above = {*Path(os.path.realpath(folder)).parents}  # a link up there would take in everything
    seen = set()
    for parent, folders, names in os.walk(folder, onerror=warn, followlinks=True):
        real = Path(os.path.realpath(parent))
        if real in seen or real in above:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(
            name for name in folders if not name.startswith(".") and name != "lost+found"
        )
        for name in sorted(names):
            if not name.startswith(".") and not name.endswith(".png"):
                yield Path(parent, name)


def survey_files(
    definition: Definition, paths: Sequence[Path], runner: Runner
) -> tuple[dict[Path, Survey], list[InputError]]:
    """What each file holds. Files that the product cannot use are warned of, and returned apart."""
    kinds = [spec.kind for spec in definition.inputs.values()]
    named = {path.absolute() for path in paths}
    reads = f"{definition.name} reads {in_words(kinds)}"
    surveys, errors, ordinary, others = {}, list[InputError](), list[InputError](), set()
    for path, found in _survey_all(expand_paths(paths), runner).items():
        if isinstance(found, Crash):
            errors.append(InputError(path, f"damaged: {found.cause}"))
        elif isinstance(found, InputError):
            (ordinary if path not in named and _is_ordinary(found) else errors).append(found)
        elif usable := [kind for kind in (found.kind, found.also) if kind in kinds]:
            surveys[path] = replace(found, kind=usable[0])
        elif path in named:  # a folder may hold other data too, outputs included
            errors.append(InputError(path, f"holds {in_words([found.kind])}, but {reads}"))
        else:
            others.add(found.kind)
    if not surveys:
        errors += ordinary
    elif ordinary:
        more = f", and {len(ordinary) - 1} more such files" if len(ordinary) > 1 else ""
        log.info("passed over %s%s", min(map(str, ordinary)), more)
    if others and not (surveys or errors):
        raise VapError(f"the files hold {in_words(sorted(others))}, but {reads}")
    errors.sort(key=lambda error: error.path)
    for error in errors:
        log.warning("skipped %s", error)
    return surveys, errors


def _is_ordinary(error: InputError) -> bool:
    """What a healthy instrument's folder holds beside its scans: by-products, a file just begun."""
    if isinstance(error, OtherKindError):
        return error.cause.endswith("not a scan")
    return error.cause.startswith(_JUST_BEGUN) and is_arriving(error.path)


def _survey_all(paths: Sequence[Path], runner: Runner) -> dict[Path, Survey | InputError | Crash]:
    """Opening netCDF-4 takes as long as reading it, so a long series is known by its names.

    That is done only where every 50th file and the last begin when their names say.
    """
    found: dict[Path, Survey | InputError | Crash] = {}
    for series in _long_series(paths):
        sampled = dict(runner.run(_survey, {*list(series)[::50], max(series)}))
        sound = [
            each
            for path, each in sampled.items()
            if isinstance(each, Survey) and abs(each.start - series[path]) < 2
        ]
        if len(sound) == len(sampled) and len({each.kind for each in sound}) == 1:
            found |= {
                path: replace(sound[0], start=start, end=end)
                for (path, start), (_, end) in pairwise(series.items())
            }
        found |= sampled
    return found | dict(runner.run(_survey, [path for path in paths if path not in found]))


def _long_series(paths: Sequence[Path]) -> list[dict[Path, float]]:
    """Alike names of netCDF files in one folder and day, each with the time that it tells."""
    groups: dict[object, dict[Path, float]] = {}
    for path in sorted(paths, key=str):
        if match := _STAMPED.fullmatch(path.name):
            start, day, hour, minute, second, rest = match.groups()
            with suppress(ValueError):
                time = midnight(parse_date(day)) + 3600 * int(hour) + 60 * int(minute) + int(second)
                key = (path.parent, start, day, re.sub(r"\d", "", rest))
                groups.setdefault(key, {})[path] = time
    return [series for series in groups.values() if len(series) >= _LONG_SERIES]


def _survey(path: Path) -> Survey | InputError:
    try:
        return survey(path)
    except InputError as error:
        return error


def by_station(
    definition: Definition, surveys: Mapping[Path, Survey], site: str | None, facility: str | None
) -> dict[Station, dict[Path, Survey]]:
    """The main inputs by where they are from, each with the other inputs of its site."""
    kind = definition.inputs[definition.primary].kind
    homes = {path: station_of(path, found.site, found.facility) for path, found in surveys.items()}
    main = sorted(path for path, found in surveys.items() if found.kind == kind)
    known = {homes[path] for path in main} - {(UNKNOWN_SITE, UNKNOWN_FACILITY)}
    groups: dict[Station, dict[Path, Survey]] = {}
    for path in main:
        home = homes[path]
        if definition.spec.get("joins_stations"):
            home = min(known, default=home)
        station = Station(site or home[0], facility or home[1])
        groups.setdefault(station, {})[path] = surveys[path]
    for station, group in groups.items():
        for spec in (spec for spec in definition.inputs.values() if spec.kind != kind):
            others = {
                path: homes[path][1]
                for path, found in surveys.items()
                if found.kind == spec.kind and (len(groups) == 1 or homes[path][0] == station.site)
            }
            # Of several met stations, say, the one that an archive run would take.
            usual = (station.facility, (spec.facilities or {}).get(station.site + station.facility))
            best = next((name for name in usual if name in others.values()), None)
            group |= {path: surveys[path] for path, name in others.items() if best in (name, None)}
    return groups
