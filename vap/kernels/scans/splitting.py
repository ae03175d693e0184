"""Split a stream of rays into scans, from their times and angles alone.

File boundaries and scan-type labels are not used, so the same rays give the same scans however
they were stored.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors, wrap_180
from vap.kernels.scans.directions import (
    FRAGMENT,
    RHI,
    SAME_WAY,
    STARE,
    VERTICAL,
    WIND_SCAN,
    Direction,
    directions_of,
    turn_between,
)
from vap.kernels.scans.sweeps import wind_scans
from vap.kernels.series.windows import Windows

__all__ = [
    "FRAGMENT",
    "LONGEST_GAP",
    "RHI",
    "STARE",
    "VERTICAL",
    "WIND_SCAN",
    "Scans",
    "split_scans",
    "unbroken_runs",
]

LONGEST_GAP = 300.0  # s; whatever the cadence, no scan goes on after this

_PAUSE = 5.0  # times the usual time from one direction to the next
_SLEW = 8.0  # s; a scanner may take this long to turn, however fast its rays come
_MIN_RHI = 5  # directions; DBS passes through three in one plane
_MIN_STARE = 5  # rays


class Scans(NamedTuple):
    """Every ray lies in exactly one scan."""

    rays: Windows
    # WIND_SCAN (PPI, VAD, DBS, sector), RHI, STARE or FRAGMENT (two directions, or in transit)
    kind: Array

    def of_kind(self, kind: int) -> Windows:
        return self.rays.take(self.kind == kind)


def split_scans(time: Array, azimuth: Array, elevation: Array) -> Scans:
    """Scans, for rays sorted by time (s), with angles in degrees and elevation up to 90.

    A scan ends at a pause, where a stare or an RHI begins, and where the beam has come full
    circle, turns back, or returns to a direction that it has had. A short overshoot stays with its
    circle.
    """
    pieces: list[tuple[int, int]] = []
    single: dict[bytes, int] = {}  # a schedule repeats the same scan all day: its kind, by angles
    for begin, end in np.transpose(unbroken_runs(time, azimuth, elevation)).tolist():
        angles = azimuth[begin:end], elevation[begin:end]
        if (key := angles[0].tobytes() + angles[1].tobytes()) in single:
            pieces.append((begin, single[key]))
            continue
        found = _split_run(directions_of(angles[0].tolist(), angles[1].tolist(), begin), time)
        if len(found) == 1:
            single[key] = found[0][1]
        pieces += found
    start, kind = np.array(pieces, np.intp).reshape(-1, 2).T
    return Scans(Windows(start, np.append(start[1:], len(time))[: len(start)]), kind)


def unbroken_runs(time: Array, azimuth: Array, elevation: Array) -> Windows:
    """The stretches between pauses. A pause is long for the cadence of the rays around it."""
    gap = np.diff(time)
    step = np.degrees(np.linalg.norm(np.diff(beam_vectors(azimuth, elevation), axis=0), axis=1))
    cadence = beat = _rolling_median(gap)
    moves = np.flatnonzero((step > SAME_WAY) & (gap <= LONGEST_GAP))
    if len(moves) > 1:
        # With several rays per direction, the slews between directions set the pace.
        nearest = np.minimum(np.searchsorted(moves, np.arange(len(gap))), len(moves) - 1)
        cadence = np.maximum(cadence, _rolling_median(gap[moves])[nearest])
    # Where rays are lost from a steady sweep, the beam has moved on by as much as the clock.
    turn = wrap_180(np.diff(azimuth))
    usual = _rolling_median(turn)
    expected = beat * np.divide(turn, usual, out=np.zeros(len(gap)), where=np.abs(usual) > 0.05)
    swept_on = (np.abs(gap - expected) < 0.2 * gap) & (np.abs(np.diff(elevation)) < 0.5)
    pause = ((gap > np.maximum(_PAUSE * cadence, _SLEW)) & ~swept_on) | (gap > LONGEST_GAP)
    edges = np.concatenate([[0], np.flatnonzero(pause) + 1, [len(time)]])
    return Windows(edges[:-1], edges[1:]).take(np.diff(edges) > 0)


def _rolling_median(values: Array) -> Array:
    """Over seven values, or over all where there are fewer; the lower one of a tie."""
    width = min(len(values), 7)
    if not width:
        return values
    middle = np.sort(np.lib.stride_tricks.sliding_window_view(values, width))[:, (width - 1) // 2]
    return np.pad(middle, ((width - 1) // 2, width // 2), mode="edge")


def _split_run(run: list[Direction], time: Array) -> list[tuple[int, int]]:
    """The first ray and the kind of each scan in one unbroken run."""
    kinds = [STARE if _is_stare(run, index) else WIND_SCAN for index in range(len(run))]
    _mark_rhis(run, kinds)
    changes = [i for i in range(1, len(run)) if kinds[i] != kinds[i - 1] or kinds[i] == STARE]
    pieces = []
    for begin, end in pairwise([0, *changes, len(run)]):
        if kinds[begin] == STARE:
            pieces.append((run[begin].first, STARE))
        elif kinds[begin] == RHI:
            pieces += [(first, RHI) for first in _rhi_starts(run[begin:end])]
        else:
            pieces += wind_scans(run[begin:end], time)
    return pieces


def _is_stare(run: list[Direction], index: int) -> bool:
    """A direction held much longer than those around it."""
    if run[index].count < _MIN_STARE:
        return False
    around = sorted(d.count for d in run[max(index - 3, 0) : index] + run[index + 1 : index + 4])
    return not around or run[index].count > 3 * around[(len(around) - 1) // 2]


def _climb(start: Direction, end: Direction) -> float | None:
    """Degrees moved within one vertical plane, as seen from `start`; None for other moves."""
    turn = abs(turn_between(start.azimuth, end.azimuth))
    if start.vertical or end.vertical or turn < 1:
        climb = end.elevation - start.elevation
        return climb if abs(climb) > SAME_WAY or start.vertical else None
    if turn > 179 and min(start.elevation, end.elevation) > 45:
        return 180 - end.elevation - start.elevation
    return None


def _mark_rhis(run: list[Direction], kinds: list[int]) -> None:
    """Mark the stretches of directions that stay in one vertical plane."""
    begin, plane = 0, None
    for index in range(1, len(run) + 1):
        if not run[index - 1].vertical:
            plane = run[index - 1].azimuth
        if (
            index < len(run)
            and STARE not in kinds[index - 1 : index + 1]
            and (
                _climb(run[index - 1], run[index]) is not None
                # Among fine steps, noise in azimuth may move the beam before it has climbed.
                or abs(turn_between(run[begin].azimuth, run[index].azimuth)) < 3 * SAME_WAY
            )
            and (plane is None or run[index].vertical or _in_plane(plane, run[index].azimuth))
        ):
            continue
        if len({round(d.elevation, 1) for d in run[begin:index]}) >= min(_MIN_RHI, len(run)) > 2:
            kinds[begin:index] = [RHI] * (index - begin)
        begin, plane = index, None


def _in_plane(azimuth: float, other: float) -> bool:
    return not 1 <= abs(turn_between(azimuth, other)) <= 179


def _rhi_starts(run: list[Direction]) -> list[int]:
    """An RHI ends where it leaves its plane, turns back or flies back."""
    starts, members, previous_step = [run[0].first], 1, 0.0
    plane = next((d.azimuth for d in run if not d.vertical), 0.0)

    def angle(direction: Direction) -> float:
        beyond = abs(turn_between(plane, direction.azimuth)) > 90
        return 180 - direction.elevation if beyond else direction.elevation

    for last, direction in pairwise(run):
        step = angle(direction) - angle(last)
        left_plane = not direction.vertical and not _in_plane(plane, direction.azimuth)
        if abs(step) <= SAME_WAY and not (left_plane or direction.vertical):
            continue
        if left_plane or (step * previous_step < 0 and members > 2):
            turned_on_the_spot = not left_plane and abs(step) < 2 * abs(previous_step)
            starts.append(direction.first - (last.count // 2 if turned_on_the_spot else 0))
            members, step = 0, 0.0
        if left_plane or abs(turn_between(plane, direction.azimuth)) < 1:
            plane = direction.azimuth
        members, previous_step = members + 1, step
    return starts
