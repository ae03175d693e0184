"""Where one wind scan ends and the next begins, when no pause parts them."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vap.kernels import Array
from vap.kernels.scans.directions import (
    FRAGMENT,
    SAME_WAY,
    STARE,
    WIND_SCAN,
    Direction,
    turn_between,
)
from vap.kernels.scans.transits import DENSE, NEW_LEVEL, transits

_BREATHER = 1.3  # times any other step: too short for a pause, but it tells where scans begin
_SEVERAL, _LEAP = 6, 10.0  # so few directions make a sweep if the next is so many degrees off
_OVERSHOOT = 61.0  # degrees past a full circle; more is a new scan, if one cut short


class _Sweep:
    """The wind scan being gathered."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.members: list[Direction] = []
        self.slants: list[Direction] = []  # one for each new azimuth
        self.turned = 0.0  # degrees, signed
        self.steady = True  # every step has gone the same way round
        self.level = True  # at one elevation

    def add(self, direction: Direction) -> None:
        self.members.append(direction)
        if direction.vertical:
            return
        if self.slants:
            step = turn_between(self.slants[-1].azimuth, direction.azimuth)
            self.level &= abs(direction.elevation - self.slants[0].elevation) < NEW_LEVEL
            if abs(step) <= SAME_WAY:
                return
            self.steady &= step * self.turned >= 0 and abs(step) < 179
            self.turned += step
        self.slants.append(direction)

    def ends_before(self, direction: Direction) -> bool:
        if direction.vertical or len(self.slants) < 2 or len(self.members) < 3:
            return False
        climb = abs(direction.elevation - self.slants[0].elevation)
        dense = len(self.slants) >= DENSE
        if self.level and len(self.slants) >= _SEVERAL and climb >= (NEW_LEVEL if dense else _LEAP):
            return True
        step = turn_between(self.slants[-1].azimuth, direction.azimuth)
        if abs(step) <= SAME_WAY:
            return False
        usual = abs(self.turned) / (len(self.slants) - 1)
        onward = step * math.copysign(1, self.turned) % 360
        full_circle = abs(self.turned) + onward > 360 - min(usual / 2, 15)
        # Long steps may go round several times before they repeat: 0, 135, 270, 45 and so on.
        if self.steady and (usual < 100 or abs(self.turned) > 1440):
            # A dense sector may also turn back, or fly back to where it has not been.
            return full_circle or (onward > 180 and usual < 20)
        return any(abs(turn_between(seen.azimuth, direction.azimuth)) < 2 for seen in self.slants)

    def turns_back(self, direction: Direction) -> bool:
        return turn_between(self.members[-1].azimuth, direction.azimuth) * self.turned < 0

    def overshoots(self, circle: "_Sweep") -> bool:
        """Whether this is only the scanner running on a little past the end of that circle."""
        if len(circle.slants) < DENSE or not self.slants or not (circle.steady and self.steady):
            return False
        usual = circle.turned / (len(circle.slants) - 1)
        last, first = circle.slants[-1], self.slants[0]
        steps_on = turn_between(last.azimuth, first.azimuth) / usual
        return (
            abs(circle.turned + 2 * usual) > 360
            and 0 < steps_on < 2.5
            and abs(first.elevation - last.elevation) < NEW_LEVEL
            and self.turned * usual >= 0
            and abs(self.turned + usual) <= _OVERSHOOT
        )

    def rays_to_hand_on(self, direction: Direction) -> int:
        """How many of the last rays open the next scan. Negative: take that many from it."""
        opening, last, usual = self.members[0], self.members[-1], self.members[1].count
        if opening.vertical and last.vertical:
            return last.count if last.count <= opening.count else opening.count
        if self.turns_back(direction) and last.count >= 2 * usual and opening.count <= usual:
            return last.count // 2
        closes = abs(turn_between(opening.azimuth, direction.azimuth)) <= SAME_WAY
        if closes and direction.count >= 2 * usual and opening.count <= usual:
            return -(direction.count // 2)
        return 0


def wind_scans(run: list[Direction], time: Array) -> list[tuple[int, int]]:
    """The first ray and the kind of each scan, in a run without a pause, a stare or an RHI."""
    found, begin = [], 0
    for leaves, arrives in [*transits(run), (len(run), len(run))]:
        found += _scans_between_transits(run[begin:leaves], time)
        if leaves < arrives:
            found.append((run[leaves].first, FRAGMENT))
        begin = arrives
    return found


def _scans_between_transits(run: list[Direction], time: Array) -> list[tuple[int, int]]:
    sweeps = _sweeps(run)
    if tail := _tail_of_a_scan(sweeps, time):
        sweeps = _sweeps(run[:tail]) + _sweeps(run[tail:])
    scans = sweeps[:1] + [sweep for last, sweep in pairwise(sweeps) if not sweep.overshoots(last)]
    return [(sweep.first, _kind(sweep)) for sweep in scans]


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
        not last.vertical and abs(turn_between(last.azimuth, opening.azimuth)) > wide
    )
    return 0 if slews or waits[longest] <= _BREATHER * waits[second] else int(longest)


def _sweeps(run: list[Direction]) -> list[_Sweep]:
    sweeps = [sweep := _Sweep(run[0].first)]
    for direction in run:
        # Two directions are too few to end a scan, unless they only overshot the last one.
        overshot = len(sweeps) > 1 and len(sweep.members) == 2 and sweep.overshoots(sweeps[-2])
        if sweep.ends_before(direction) or (overshot and sweep.turns_back(direction)):
            last, handed = sweep.members[-1], sweep.rays_to_hand_on(direction)
            sweeps.append(sweep := _Sweep(direction.first - handed))
            if handed > 0:
                sweep.add(Direction(sweep.first, handed, last.azimuth, last.elevation))
            direction = replace(direction, count=direction.count + min(handed, 0))
        sweep.add(direction)
    if len(sweeps) > 1 and len(sweep.slants) == 1:
        sweeps.pop()  # the first beam, repeated to close the circle
    return sweeps


def _kind(sweep: _Sweep) -> int:
    if len(sweep.members) == 1:
        return STARE
    return WIND_SCAN if len(sweep.members) >= 3 and len(sweep.slants) >= 2 else FRAGMENT
