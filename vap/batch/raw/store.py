"""The four b1 datastreams of one station: what they hold, and putting new files in place."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

import numpy as np

from ingest.content import ENDINGS
from ingest.errors import InputError
from ingest.formats import read_ray_pieces
from ingest.scans.rays import Wanted
from vap.archive.listing import Listing
from vap.archive.names import Station, file_name
from vap.archive.publish import publish
from vap.archive.records.corrections import ingest_settings
from vap.archive.records.provenance import read_record
from vap.batch.raw.origin import read_origin
from vap.batch.raw.sorting import CLASSES, REACH, Pointing, Raw, Stored
from vap.dates import ONE_DAY, day_of, days_between
from vap.errors import VapError
from vap.settings.timeline import Clock, at


@dataclass(frozen=True)
class Written:
    """A finished b1 file under a temporary name."""

    temporary: Path
    home: int  # index into CLASSES
    first_time: float


class Store:
    def __init__(self, station: Station, root: Path, *, flat: bool) -> None:
        """`root` is an archive's, or if `flat` the one folder for all files."""
        self.station = station
        self.label = f"{station.site}ingest{station.facility}"
        self.top = root if flat else root / station.site  # for the lock and the ledger
        self.datastreams = [station.datastream(f"{name}.b1") for name in CLASSES]
        self.folders = [root if flat else station.folder(root, name) for name in self.datastreams]
        self._foreign: list[Path] = []

    def names(self) -> set[str]:
        """Of the files that are there, compressed or not."""
        folders = [folder for folder in set(self.folders) if folder.is_dir()]
        return {unpacked_name(name) for folder in folders for name in os.listdir(folder)}  # noqa: PTH208

    def around(self, raws: Sequence[Raw], clock: Clock, known: Iterable[date]) -> list[Stored]:
        """The b1 files of ours that come near these rays. The others' names are noted.

        They may have been made with another clock offset. So they are also looked for on the
        `known` days, and where the offsets in the files of the days around would have put them.
        """
        first = min(raw.rays.time[0] for raw in raws) - REACH
        last = max(raw.rays.time[-1] for raw in raws) + REACH
        days = {*known, *clock.days(first, last), *_days(first, last)}
        near = {day + step for day in days for step in (-ONE_DAY, ONE_DAY)} - days
        listings = [
            Listing(folder, name, min(near), max(near))
            for folder, name in zip(self.folders, self.datastreams, strict=True)
        ]
        ends = (
            listing.folder / name
            for listing in listings
            for names in map(listing.on, near)
            for _, name in names[:1] + names[1:][-1:]
        )
        for record in filter(None, map(read_record, ends)):
            offset = read_origin(record.attributes, 0).clock_offset
            days |= near.intersection(_days(first + offset, last + offset))
        stored, self._foreign = [], []
        for home, listing in enumerate(listings):
            for path in (listing.folder / n for day in sorted(days) for _, n in listing.on(day)):
                if (found := _read_stored(path, home)) is None:
                    self._foreign.append(path)
                elif any(found.rays.meets(raw.rays, REACH) for raw in raws):
                    stored.append(found)
        return stored

    def put(
        self, written: Sequence[Written], replaced: Sequence[Path], *, force: bool
    ) -> list[Path]:
        """Publish one raw file's b1 files, then remove those that they replace."""
        usual = [
            self.folders[each.home] / file_name(self.datastreams[each.home], each.first_time)
            for each in written
        ]
        stems = tuple(f"{path.stem}." for path in usual)
        foreign = [path for path in self._foreign if path.name.startswith(stems)]
        if foreign and not force:
            raise VapError(f"{foreign[0]} is damaged or not from this program; -R replaces it")
        old, finals = {*replaced, *foreign}, []
        for each, path in zip(written, usual, strict=True):
            finals.append(next(name for name in _names(path) if name in old or not name.exists()))
            publish(each.temporary, finals[-1])
        for path in old - {*finals}:
            path.unlink(missing_ok=True)
        self._foreign = [path for path in self._foreign if path not in old]
        return finals


def _days(first: float, last: float) -> Iterator[date]:
    return days_between(day_of(first), day_of(last) + ONE_DAY)


def unpacked_name(name: str) -> str:
    return name.rpartition(".")[0] if name.endswith(ENDINGS) else name


def _names(usual: Path) -> Iterator[Path]:
    """A file's name, then those for further files that begin in the same second."""
    yield usual
    yield from (usual.with_suffix(f".{number}.nc") for number in count(2))


def _read_stored(path: Path, home: int) -> Stored | None:
    """None for a file that `vap ingest` did not write, or that is damaged."""
    record = read_record(path, unpack=True)
    settings = record and ingest_settings(record.attributes)
    if not (record and settings) or len(record.inputs) != 1:
        return None
    (source,), instrument, parts = record.inputs, "", []
    try:
        for rays in read_ray_pieces(path, Wanted(max_range=0)):
            instrument = rays.instrument.name
            parts.append((rays.time, rays.azimuth, rays.elevation))
    except InputError:
        return None
    time, azimuth, elevation = map(np.concatenate, zip(*parts, strict=True))
    origin = read_origin(record.attributes, source.modified)
    heading = at(settings["azimuth_offset"], time)
    pointing = Pointing(time - origin.clock_offset, azimuth - heading, elevation)
    return Stored(path, home, instrument, pointing, source, origin, record.attributes)
