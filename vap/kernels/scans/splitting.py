"""Split a stream of rays into scans, from their times and angles alone.

File boundaries and scan-type labels are not used, so the same rays give the same scans however
they were stored.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors, wrap_180
from vap.kernels.series.windows import Windows

WIND_SCAN, RHI, STARE, FRAGMENT = range(4)

LONGEST_GAP = 300.0  # s; whatever the cadence, no scan goes on after this
VERTICAL = 89.0  # degrees; above this, a beam's azimuth means nothing

_PAUSE = 5.0  # times the usual time from one direction to the next
_SLEW = 8.0  # s; a scanner may take this long to turn, however fast its rays come
_SAME = 0.15  # degrees of pointing noise
_MIN_RHI = 5  # directions; DBS passes through three in one plane
_MIN_STARE = 5  # rays
_BREATHER = 1.3  # times any other step: too short for a pause, but it tells where scans begin


class Scans(NamedTuple):
    """Every ray lies in exactly one scan."""

    rays: Windows
    kind: Array  # WIND_SCAN (PPI, VAD, DBS, sector), RHI, STARE or FRAGMENT (two directions)

    def of_kind(self, kind: int) -> Windows:
        return self.rays.take(self.kind == kind)


def split_scans(time: Array, azimuth: Array, elevation: Array) -> Scans:
    """Scans, for rays sorted by time (s), with angles in degrees and elevation up to 90.

    A scan ends at a pause, where a stare or an RHI begins, and where the beam has come full
    circle, turns back, or returns to a direction that it has had.
    """
    pieces: list[tuple[int, int]] = []
    single: dict[bytes, int] = {}  # a schedule repeats the same scan all day: its kind, by angles
    for begin, end in np.transpose(unbroken_runs(time, azimuth, elevation)).tolist():
        angles = azimuth[begin:end], elevation[begin:end]
        if (key := angles[0].tobytes() + angles[1].tobytes()) in single:
            pieces.append((begin, single[key]))
            continue
        found = _split_run(_directions(angles[0].tolist(), angles[1].tolist(), begin), time)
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
    moves = np.flatnonzero((step > _SAME) & (gap <= LONGEST_GAP))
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


@dataclass(slots=True)
class _Direction:
    """Consecutive rays that point the same way."""

    first: int
    count: int
    azimuth: float
    elevation: float

    @property
    def vertical(self) -> bool:
        return self.elevation > VERTICAL


def _turn(start: float, end: float) -> float:
    return (end - start + 180) % 360 - 180


def _directions(azimuth: list[float], elevation: list[float], first: int) -> list[_Direction]:
    run = [last := _Direction(first, 0, azimuth[0], elevation[0])]
    for ray, (az, el) in enumerate(zip(azimuth, elevation, strict=True), first):
        if abs(el - last.elevation) <= _SAME and (
            abs(_turn(last.azimuth, az)) <= _SAME or el > 90 - _SAME
        ):
            last.count += 1
        else:
            run.append(last := _Direction(ray, 1, az, el))
    return run


def _split_run(run: list[_Direction], time: Array) -> list[tuple[int, int]]:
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
            pieces += _wind_scans(run[begin:end], time)
    return pieces


def _is_stare(run: list[_Direction], index: int) -> bool:
    """A direction held much longer than those around it."""
    if run[index].count < _MIN_STARE:
        return False
    around = sorted(d.count for d in run[max(index - 3, 0) : index] + run[index + 1 : index + 4])
    return not around or run[index].count > 3 * around[(len(around) - 1) // 2]


def _climb(start: _Direction, end: _Direction) -> float | None:
    """Degrees moved within one vertical plane, as seen from `start`; None for other moves."""
    turn = abs(_turn(start.azimuth, end.azimuth))
    if start.vertical or end.vertical or turn < 1:
        climb = end.elevation - start.elevation
        return climb if abs(climb) > _SAME or start.vertical else None
    if turn > 179 and min(start.elevation, end.elevation) > 45:
        return 180 - end.elevation - start.elevation
    return None


def _mark_rhis(run: list[_Direction], kinds: list[int]) -> None:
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
                or abs(_turn(run[begin].azimuth, run[index].azimuth)) < 3 * _SAME
            )
            and (plane is None or run[index].vertical or _in_plane(plane, run[index].azimuth))
        ):
            continue
        if len({round(d.elevation, 1) for d in run[begin:index]}) >= min(_MIN_RHI, len(run)) > 2:
            kinds[begin:index] = [RHI] * (index - begin)
        begin, plane = index, None


def _in_plane(azimuth: float, other: float) -> bool:
    return not 1 <= abs(_turn(azimuth, other)) <= 179


def _rhi_starts(run: list[_Direction]) -> list[int]:
    """An RHI ends where it leaves its plane, turns back or flies back."""
    starts, members, previous_step = [run[0].first], 1, 0.0
    plane = next((d.azimuth for d in run if not d.vertical), 0.0)

    def angle(direction: _Direction) -> float:
        beyond = abs(_turn(plane, direction.azimuth)) > 90
        return 180 - direction.elevation if beyond else direction.elevation

    for last, direction in pairwise(run):
        step = angle(direction) - angle(last)
        left_plane = not direction.vertical and not _in_plane(plane, direction.azimuth)
        if abs(step) <= _SAME and not (left_plane or direction.vertical):
            continue
        if left_plane or (step * previous_step < 0 and members > 2):
            turned_on_the_spot = not left_plane and abs(step) < 2 * abs(previous_step)
            starts.append(direction.first - (last.count // 2 if turned_on_the_spot else 0))
            members, step = 0, 0.0
        if left_plane or abs(_turn(plane, direction.azimuth)) < 1:
            plane = direction.azimuth
        members, previous_step = members + 1, step
    return starts


class _Sweep:
    """The wind scan being gathered."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.members: list[_Direction] = []
        self.slants: list[_Direction] = []  # one for each new azimuth
        self.turned = 0.0  # degrees, signed
        self.steady = True  # every step has gone the same way round
        self.level = True  # at one elevation

    def add(self, direction: _Direction) -> None:
        self.members.append(direction)
        if direction.vertical:
            return
        if self.slants:
            step = _turn(self.slants[-1].azimuth, direction.azimuth)
            self.level &= abs(direction.elevation - self.slants[0].elevation) < 0.5
            if abs(step) <= _SAME:
                return
            self.steady &= step * self.turned >= 0 and abs(step) < 179
            self.turned += step
        self.slants.append(direction)

    def ends_before(self, direction: _Direction) -> bool:
        if direction.vertical or len(self.slants) < 2 or len(self.members) < 3:
            return False
        new_level = abs(direction.elevation - self.slants[0].elevation) >= 0.5
        if new_level and self.level and len(self.slants) >= 12:
            return True
        step = _turn(self.slants[-1].azimuth, direction.azimuth)
        if abs(step) <= _SAME:
            return False
        usual = abs(self.turned) / (len(self.slants) - 1)
        onward = step * math.copysign(1, self.turned) % 360
        full_circle = abs(self.turned) + onward > 360 - min(usual / 2, 15)
        # Long steps may go round several times before they repeat: 0, 135, 270, 45 and so on.
        if self.steady and (usual < 100 or abs(self.turned) > 1440):
            # A dense sector may also turn back, or fly back to where it has not been.
            return full_circle or (onward > 180 and usual < 20)
        return any(abs(_turn(seen.azimuth, direction.azimuth)) < 2 for seen in self.slants)

    def rays_to_hand_on(self, direction: _Direction) -> int:
        """How many of the last rays open the next scan. Negative: take that many from it."""
        opening, last, usual = self.members[0], self.members[-1], self.members[1].count
        if opening.vertical and last.vertical:
            return last.count if last.count <= opening.count else opening.count
        turned_back = _turn(last.azimuth, direction.azimuth) * self.turned < 0
        if turned_back and last.count >= 2 * usual and opening.count <= usual:
            return last.count // 2
        closes = abs(_turn(opening.azimuth, direction.azimuth)) <= _SAME
        if closes and direction.count >= 2 * usual and opening.count <= usual:
            return -(direction.count // 2)
        return 0


def _wind_scans(run: list[_Direction], time: Array) -> list[tuple[int, int]]:
    sweeps = _sweeps(run)
    if tail := _tail_of_a_scan(sweeps, time):
        sweeps = _sweeps(run[:tail]) + _sweeps(run[tail:])
    return [(sweep.first, _kind(sweep)) for sweep in sweeps]


def _tail_of_a_scan(sweeps: list[_Sweep], time: Array) -> int:
    """How many directions come before the first whole scan, where a run opens within one.

    Counted from there, each circle holds the breather that should lie between two of them.
    """
    circles = [[direction.first for direction in sweep.members] for sweep in sweeps[1:4]]
    if len(circles) < 3 or {*map(len, circles)} != {len(sweeps[0].members)}:
        return 0
    waits = np.median(time[np.array(circles)] - time[np.array(circles) - 1], axis=0)
    second, longest = np.argsort(waits)[-2:]
    whole = sweeps[1]
    last, opening = whole.members[longest - 1], whole.members[longest]
    # A slew up to the vertical, or across a blocked sector, takes long but is no breather.
    wide = 1.5 * abs(whole.turned) / (len(whole.slants) - 1)
    slews = opening.vertical or (
        not last.vertical and abs(_turn(last.azimuth, opening.azimuth)) > wide
    )
    return 0 if slews or waits[longest] <= _BREATHER * waits[second] else int(longest)


def _sweeps(run: list[_Direction]) -> list[_Sweep]:
    sweeps = [sweep := _Sweep(run[0].first)]
    for direction in run:
        if sweep.ends_before(direction):
            last, handed = sweep.members[-1], sweep.rays_to_hand_on(direction)
            sweeps.append(sweep := _Sweep(direction.first - handed))
            if handed > 0:
                sweep.add(_Direction(sweep.first, handed, last.azimuth, last.elevation))
            direction = replace(direction, count=direction.count + min(handed, 0))
        sweep.add(direction)
    if len(sweeps) > 1 and len(sweep.slants) == 1:
        sweeps.pop()  # the first beam, repeated to close the circle
    return sweeps


def _kind(sweep: _Sweep) -> int:
    if len(sweep.members) == 1:
        return STARE
    return WIND_SCAN if len(sweep.members) >= 3 and len(sweep.slants) >= 2 else FRAGMENT
