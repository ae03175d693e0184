"""The files of two instruments, read side by side and a piece at a time."""

import heapq
import math
from collections.abc import Iterator
from itertools import chain, count, pairwise
from pathlib import Path

from ingest.scans.rays import Rays
from vap.products.dual_doppler.instruments import ORDINALS, Instruments, SweepFile, own_settings
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections
from vap.products.steps.rays.screening import marked_if_screened
from vap.settings.timeline import spans_of

Piece = tuple[int, Path, Rays]  # 0 for the first instrument and 1 for the second


def pieces_in_order(day: Day, instruments: Instruments) -> Iterator[Piece]:
    """Every piece of both instruments, corrected as the settings say, in order of their starts."""
    own = [own_settings(day.settings, side) for side in (0, 1)]
    corrections = [Corrections(day, *each) for each in zip(own, ORDINALS, strict=True)]
    least_offset = min(span.value for each in own for span in spans_of(each["clock_offset"]))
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
        yield from before(file.start + least_offset)
        queue(_pieces(day, side, file, corrections[side]))
    yield from before(math.inf)
    for side, account in enumerate(corrections):
        account.report()
        for note in sorted(account.lacking_headings):
            day.note(note.replace("--set azimuth", f"--set {ORDINALS[side]}_azimuth"))


def _pieces(day: Day, side: int, file: SweepFile, corrections: Corrections) -> Iterator[Piece]:
    # Reading one ahead closes a short file at once, so that thousands can wait their turn.
    for rays, following in pairwise(chain(file.pieces, [None])):
        assert rays is not None
        if following is not None and following.time.min() < rays.time.min():
            day.warn(f"{file.path}: its times step far back, so some sweeps may be left out")
        if len(rays := corrections.placed(corrections.on_utc(rays))):
            yield side, file.path, marked_if_screened(rays)
