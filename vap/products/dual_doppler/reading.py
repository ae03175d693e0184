"""The files of two instruments, read side by side and a piece at a time."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, pairwise
from pathlib import Path

from ingest.scans.rays import Rays
from vap.products.dual_doppler.instruments import Instruments, SweepFile, own_settings
from vap.products.steps.day import Day

Piece = tuple[int, Path, Rays]  # 0 for the first instrument and 1 for the second


def pieces_in_order(day: Day, instruments: Instruments) -> Iterator[Piece]:
    """Every piece of both instruments, by the corrected clocks and in order of their starts."""
    offsets = [own_settings(day.settings, side)["clock_offset"] for side in (0, 1)]
    waiting: list[tuple[float, int, Piece, Iterator[Piece]]] = []
    arrival = count()

    def queue(pieces: Iterator[Piece]) -> None:
        if piece := next(pieces, None):
            heapq.heappush(waiting, (float(piece[2].time.min()), next(arrival), piece, pieces))

    def before(time: float) -> Iterator[Piece]:
        while waiting and waiting[0][0] < time:
            _, _, piece, rest = heapq.heappop(waiting)
            yield piece
            queue(rest)

    for side, file in instruments.files():  # in order of their own starts
        yield from before(file.start + min(offsets))
        queue(_pieces(day, side, file, offsets[side]))
    yield from before(math.inf)


def _pieces(day: Day, side: int, file: SweepFile, offset: float) -> Iterator[Piece]:
    # Reading one ahead closes a short file at once, so that thousands can wait their turn.
    for rays, following in pairwise(chain(file.pieces, [None])):
        assert rays is not None
        if following is not None and following.time.min() < rays.time.min():
            day.warn(f"{file.path}: its times step far back, so some sweeps may be left out")
        yield side, file.path, replace(rays, time=rays.time + offset) if offset else rays
