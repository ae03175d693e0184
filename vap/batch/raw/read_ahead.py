"""Small netCDF-4 files, read once for all three passes of `vap ingest`.

Opening such a file takes several times as long as reading all its rays. So the first pass that
opens it reads them, and the run keeps them for the later passes, as far as there is room.
"""

import pickle
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ingest.content import load_content
from ingest.errors import InputError
from ingest.formats import read_ray_pieces
from ingest.netcdf.file import is_netcdf4
from ingest.scans.rays import Rays, Wanted
from vap.batch.raw.origin import fingerprint

ROOM = 2**26  # bytes; a day of one-ray files, 17,000 of them, takes about as much
_LARGEST_FILE = 2**19  # bytes
_MOST_SAMPLES = 2**15


class Ahead(NamedTuple):
    """A raw file's rays. Only the workers unpack them."""

    wanted: Wanted
    fingerprint: str
    packed: bytes

    def pieces(self) -> list[Rays]:
        pieces: list[Rays] = pickle.loads(self.packed)
        return pieces


def read_ahead(path: Path, wanted: Wanted) -> Ahead | None:
    """None but for a small and readable netCDF-4 file of raw rays. Each pass then reads it anew."""
    with suppress(InputError, OSError):
        if not _is_small_netcdf4(path):
            return None
        content = fingerprint(path)  # first, so that it tells of no more than is read
        pieces, samples = [], 0
        for piece in read_ray_pieces(path, wanted):
            samples += piece.velocity.size
            if samples > _MOST_SAMPLES or "raw_format" not in piece.instrument.metadata:
                return None
            pieces.append(piece)
        return Ahead(wanted, content, pickle.dumps(pieces))
    return None


def _is_small_netcdf4(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_FILE:  # so that a large one is not unpacked to find out
        return False
    content = load_content(path)
    return is_netcdf4(content) and len(content) <= _LARGEST_FILE


class Shelf:
    """What has been read ahead and is not yet converted."""

    def __init__(self) -> None:
        self._kept: dict[Path, Ahead] = {}
        self._size = 0

    @property
    def has_room(self) -> bool:
        return self._size < ROOM

    def put(self, path: Path, ahead: Ahead | None) -> None:
        if ahead and self.has_room:
            self._kept[path] = ahead
            self._size += len(ahead.packed)

    def take(self, path: Path) -> Ahead | None:
        if ahead := self._kept.pop(path, None):
            self._size -= len(ahead.packed)
        return ahead
