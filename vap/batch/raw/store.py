"""The four b1 datastreams of one station: what they hold, and putting new files in place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.scans.rays import Wanted
from vap.archive.listing import Listing
from vap.archive.names import Station, file_name
from vap.archive.provenance import read_record
from vap.archive.publish import publish
from vap.batch.raw.sorting import CLASSES, REACH, Pointing, Raw, Stored
from vap.dates import ONE_DAY, day_of, days_between
from vap.errors import VapError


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
        """Of the files that are there, gzipped or not."""
        folders = [folder for folder in set(self.folders) if folder.is_dir()]
        return {path.name.removesuffix(".gz") for folder in folders for path in folder.iterdir()}

    def around(self, raws: Sequence[Raw]) -> list[Stored]:
        """The b1 files of ours that come near these rays. The others' names are noted."""
        first = day_of(min(raw.rays.time[0] for raw in raws) - REACH)
        last = day_of(max(raw.rays.time[-1] for raw in raws) + REACH)
        stored, self._foreign = [], []
        for home, (folder, name) in enumerate(zip(self.folders, self.datastreams, strict=True)):
            listing = Listing(folder, name, first, last + ONE_DAY)
            for day in days_between(first, last + ONE_DAY):
                for path in (folder / name for _, name in listing.on(day)):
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


def _names(usual: Path) -> Iterator[Path]:
    """A file's name, then those for further files that begin in the same second."""
    yield usual
    yield from (usual.with_suffix(f".{number}.nc") for number in count(2))


def _read_stored(path: Path, home: int) -> Stored | None:
    """None for a file that `vap ingest` did not write, or that is damaged."""
    record = read_record(path)
    if record is None or len(record.inputs) != 1 or "wind_scans" not in record.settings:
        return None
    try:
        rays = read_rays(path, Wanted(max_range=0))
    except InputError:
        return None
    pointing = Pointing(rays.time, rays.azimuth - record.settings["azimuth_offset"], rays.elevation)
    return Stored(path, home, rays.instrument.name, pointing, next(iter(record.inputs)))
