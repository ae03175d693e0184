"""Find the rays that a scanner records on its way from one sweep to the next."""

from itertools import groupby, pairwise

from vap.kernels.scans.directions import Direction, turn_between

DENSE = 12  # directions; fewer in a row are no proof of a steady sweep
NEW_LEVEL = 0.5  # degrees of elevation

_WOBBLE = 0.25  # degrees of elevation from one direction of a sweep to the next
_ROUND = 270.0  # degrees; directions that turn this far are a scan of their own


def transits(run: list[Direction]) -> list[tuple[int, int]]:
    """The start and stop in `run` of each passage between two steady sweeps.

    A passage is empty where the scanner reaches a new elevation between two rays.
    """
    if len(run) < 2 * DENSE:
        return []
    return [
        (before[1], after[0])
        for before, after in pairwise(_steady_sweeps(run))
        if before[1] <= after[0]
        and _is_transit(run[slice(*before)], run[before[1] : after[0]], run[slice(*after)])
    ]


def _steady_sweeps(run: list[Direction]) -> list[tuple[int, int]]:
    """The start and stop of each long stretch that turns one way at one elevation."""
    sweeps, begin = [], 0
    for sense, steps in groupby(map(_sense, run, run[1:])):
        end = begin + sum(1 for _ in steps)
        if sense and end - begin + 1 >= DENSE:
            sweeps.append((begin, end + 1))
        begin = end
    return sweeps


def _sense(start: Direction, end: Direction) -> int:
    if start.vertical or abs(end.elevation - start.elevation) > _WOBBLE:
        return 0
    return 1 if turn_between(start.azimuth, end.azimuth) > 0 else -1


def _is_transit(before: list[Direction], between: list[Direction], after: list[Direction]) -> bool:
    left, reached = before[-1], after[0]
    low, high = sorted((left.elevation, reached.elevation))
    if high - low < NEW_LEVEL:
        step = turn_between(before[-DENSE].azimuth, before[1 - DENSE].azimuth)
        steps_on = turn_between(left.azimuth, reached.azimuth) / (step or 1)
        goes_on = _sense(*before[-2:]) == _sense(*after[:2]) and -1 < steps_on < len(between) + 3
        if goes_on or not between:  # a stray ray does not end a sweep
            return False
    turned = sum(abs(turn_between(a.azimuth, b.azimuth)) for a, b in pairwise(between))
    level = len({round(direction.elevation) for direction in between}) == 1
    return (
        2 * len(between) < min(len(before), len(after))
        and not (level and turned >= _ROUND)
        and all(low - NEW_LEVEL < direction.elevation < high + NEW_LEVEL for direction in between)
    )
