"""A day's files of rays, each read a piece at a time so that its size does not matter."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from ingest.errors import InputError
from ingest.formats import read_ray_pieces
from ingest.scans.rays import Rays, Wanted
from vap.products.steps.day import Day
from vap.products.steps.rays.day_rays import without_remark_on_arrival

_SAMPLES = 2**19  # rays times gates; a few pieces of each open file are in memory at once


def ray_pieces(day: Day, role: str, wanted: Wanted) -> Iterator[tuple[Path, Iterator[Rays]]]:
    """As `Day.read`, but each file comes with its pieces, which may be left unread for a while.

    No piece is empty. A file that proves damaged part of the way through is reported, and its
    earlier pieces stand.
    """
    opened: dict[Path, Iterator[Rays]] = {}

    def first_piece(path: Path) -> Rays:
        pieces = read_ray_pieces(path, wanted, _SAMPLES)
        first = next(pieces)
        opened[path] = pieces
        return without_remark_on_arrival(day, path, first)

    own = set(day.files[role].own)
    for path, first in day.read(role, first_piece):
        rest = _watched(day, path, opened.pop(path), path in own)
        yield path, filter(len, chain([first], rest))


def _watched(day: Day, path: Path, pieces: Iterator[Rays], is_own: bool) -> Iterator[Rays]:
    while True:
        day.on_reading(path)
        try:
            piece = next(pieces, None)
        except InputError as error:
            if is_own:  # a neighbour's own day reports it
                day.unreadable[path.name] = error.cause
                day.warn(f"skipped the rest of {error}")
            return
        finally:
            day.on_reading(None)
        if piece is None:
            return
        if is_own:
            day.input_end = float(piece.time.max(initial=day.input_end))
            for warning in without_remark_on_arrival(day, path, piece).warnings:
                day.warn(f"{path}: {warning}")
        yield piece
