"""A day's scans, a block at a time, so that memory holds little more than the input itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.series.windows import Windows

SAMPLES_IN_A_BLOCK = 1_000_000  # rays times levels, without the overlap
# A wind is judged by those of other scans, but by none beyond either of these.
_OVERLAP_SCANS, _OVERLAP_SECONDS = 16, 3900.0

_SOURCE = "source_row"  # in `Rays.extras`: the ray's place among those of all the files


class Block(NamedTuple):
    """Some scans, with those around them that their checks and errors draw on."""

    rows: Array  # of the day's rays
    scans: Windows  # in `rows`
    own: slice  # of those scans
    in_day: slice  # the same, among the day's scans


class Gates:
    """Keeps each file's samples as they were read. Merging them all would take twice the room."""

    def __init__(self, parts: Sequence[Rays]) -> None:
        self._parts = parts
        self._first = np.cumsum([0, *map(len, parts)])

    def parts_without_gates(self) -> list[Rays]:
        """The files' rays, to be merged, split and cut before `restored` is called."""
        return [
            replace(
                part,
                velocity=part.velocity[:, :0],
                snr=part.snr[:, :0],
                extras=part.extras | {_SOURCE: first + np.arange(len(part))},
            )
            for part, first in zip(self._parts, self._first, strict=False)
        ]

    def restored(self, rays: Rays) -> Rays:
        """Some of those rays, with their velocity and SNR."""
        source = rays.extras[_SOURCE]
        owner = np.searchsorted(self._first, source, side="right") - 1
        velocity, snr = np.full((2, len(rays), rays.ranges.shape[1]), np.nan, np.float32)
        for number in np.unique(owner):
            part, here = self._parts[number], np.flatnonzero(owner == number)
            there, gates = source[here] - self._first[number], part.velocity.shape[1]
            velocity[here, :gates], snr[here, :gates] = part.velocity[there], part.snr[there]
        return replace(rays, velocity=velocity, snr=snr)


def blocks(time: Array, scans: Windows, levels: int) -> Iterator[Block]:
    """Blocks that hold each scan once as their own. `time` is by ray."""
    begins, ends = time[scans.start], time[scans.stop - 1]
    number = (np.cumsum(scans.size) - scans.size) * levels // SAMPLES_IN_A_BLOCK
    edges = np.flatnonzero(np.diff(number, prepend=-1, append=-1)).tolist()
    for first, stop in pairwise(edges):
        near = int(np.searchsorted(ends, begins[first] - _OVERLAP_SECONDS))
        far = int(np.searchsorted(begins, ends[stop - 1] + _OVERLAP_SECONDS))
        low, high = max(near, first - _OVERLAP_SCANS), min(far, stop + _OVERLAP_SCANS)
        taken = scans.take(slice(low, high))
        start = np.cumsum(taken.size) - taken.size
        rows = np.arange(taken.size.sum()) + np.repeat(taken.start - start, taken.size)
        own = slice(first - low, stop - low)
        yield Block(rows, Windows(start, start + taken.size), own, slice(first, stop))


def at_times(values: Values, which: Array | slice) -> Values:
    """The variables and flags of some of the profiles."""

    def cut(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return at_times(value, which)
        return np.asarray(value)[which] if np.ndim(value) and name != "height" else value

    return {name: cut(name, value) for name, value in values.items()}
