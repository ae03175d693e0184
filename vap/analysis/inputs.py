"""The files of a study, which takes them all together and not day by day."""

import logging
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from ingest.errors import InputError
from vap.archive.listing import Listing
from vap.batch.loose import expand_paths
from vap.batch.request import Request
from vap.dates import ONE_DAY
from vap.errors import VapError
from vap.products.steps.day import Data

log = logging.getLogger("vap")


def study_files(request: Request, class_and_level: str) -> list[Path]:
    """The loose files, or the archive's files of such as dlfpt.b1 on the days asked for."""
    if request.files:
        return expand_paths(request.files)
    station, root = request.archive()
    datastream, days = station.datastream(class_and_level), request.days()
    listing = Listing(station.folder(root, datastream), datastream, days[0], days[-1] + ONE_DAY)
    paths = [listing.folder / name for day in days for _, name in listing.on(day)]
    if not paths:
        raise VapError(f"no input from {days[0]} to {days[-1]} in {listing.folder}")
    return paths


def read_each(paths: Iterable[Path], reader: Callable[[Path], Data]) -> Iterator[tuple[Path, Data]]:
    """Each readable file with its data. The others are warned of; if all are such, it fails."""
    any_read = False
    for path in paths:
        try:
            data = reader(path)
        except InputError as error:
            log.warning("skipped %s", error)
            continue
        for warning in data.warnings:
            log.warning("%s: %s", path, warning)
        any_read = True
        yield path, data
    if not any_read:
        raise VapError("none of the files is readable")
