"""Count the scans of a lidar that rolls and turns, and pool them into profiles.

Seen from the Earth, no beam of such a lidar points the same way twice, and its vertical beam is
not vertical. What holds is the rhythm: one period later the beam is back near where it was. So a
scan is one period, and the period is the shortest delay at which the directions resemble
themselves. Beams without a direction (NaN) keep their place in the rhythm; absent ones need none.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.scans.splitting import LONGEST_GAP, unbroken_runs
from vap.kernels.series.windows import Windows

# s. Every decision rests on rays within this reach, so two days that both read a little more than
# this around their midnight divide the scans there alike.
REACH = 1800.0

_SHORTEST_PAUSE = 30.0  # s; a scanner may rest this long between the scans of one sequence
_MOST_RAYS = 1000  # in one scan
_SAMPLE = 256  # rays that are enough to measure a period by
_TILT_WEIGHT = 2.0  # a turn of the ship leaves a beam's tilt alone, so that counts for more
_MOST_TWIST = 1.0  # radians that a ship may turn during one scan
_MARKING_SHARE = 0.09  # of the beams: so many vertical ones mark the rhythm through any roll


class Pools(NamedTuple):
    """For each ray, the number of its scan and of its profile. Both only ever rise."""

    scan: Array
    profile: Array


class _Beams(NamedTuple):
    time: Array
    lean: Array  # complex: the angle from the zenith, in the direction of the azimuth

    def take(self, begin: int, end: int) -> "_Beams":
        return _Beams(self.time[begin:end], self.lean[begin:end])


class _Rhythm(NamedTuple):
    period: float  # s
    beams: int  # in a whole scan
    slack: float  # s: half the time from one beam to the next


def pool_scans(
    time: Array, azimuth: Array, elevation: Array, most: int, midnights: Sequence[float] = ()
) -> Pools:
    """Profiles of up to `most` consecutive scans, for rays sorted by time (s), angles in degrees.

    Counting begins after each pause. Where scanning has gone on for longer than REACH, it also
    begins anew with the last scan that opens by each of `midnights`.
    """
    beams = _Beams(time, (90 - elevation) * np.exp(1j * np.radians(azimuth)))
    opens = np.zeros((2, len(time)), bool)
    for begin, end in zip(*_sequences(beams), strict=True):
        run = beams.take(begin, end)
        cuts = [_last_opening(run, t) for t in midnights if run.time[0] + REACH < t <= run.time[-1]]
        for first, stop in pairwise(sorted({0, *cuts, len(run.time)})):
            starts = begin + first + _scan_starts(run.take(first, stop))
            opens[0, starts] = opens[1, starts[::most]] = True
    return Pools(*(np.cumsum(opens, axis=1) - 1))


def _sequences(beams: _Beams) -> Windows:
    """The stretches between pauses. Going blind for longer than any scan lasts is a pause too."""
    time, level = beams.time, np.zeros(len(beams.time))
    start = unbroken_runs(time, level, level).start  # by the times alone: the angles wander
    start = start[np.diff(time, prepend=-np.inf)[start] > _SHORTEST_PAUSE]
    seen = np.union1d(start, np.flatnonzero(~np.isnan(beams.lean)))
    start = np.union1d(start, seen[1:][np.diff(time[seen]) > LONGEST_GAP])
    return Windows(start, np.append(start[1:], len(time))[: len(start)])


def _scan_starts(run: _Beams) -> Array:
    """The first ray of each scan. The rhythm is measured afresh in each REACH: patterns change."""
    starts: list[int] = []
    begin, count = 0, len(run.time)
    while begin < count:
        end = int(np.searchsorted(run.time, run.time[begin] + REACH))
        part = run.take(begin, end)
        rhythm = _rhythm(part)
        found = _follow(part, rhythm) if rhythm else list(range(0, end - begin, _MOST_RAYS))
        if rhythm and end < count and len(found) > 2:
            # Go on from a whole scan, since only that is sure to begin with the opening beam.
            whole = np.flatnonzero(np.diff(found)[1:] == rhythm.beams) + 1
            resume = whole[-1] if len(whole) else len(found) - 1
            found, end = found[:resume], begin + found[resume]
        starts += [begin + start for start in found]
        begin = end
    if len(starts) > 1 and starts[-1] == count - 1:
        starts.pop()  # a beam that closes the circle is no scan
    return np.array(starts)


def _mismatch(one: Array, other: Array) -> Array:
    """Degrees squared between two directions."""
    return np.asarray(np.abs(one - other) ** 2 + _TILT_WEIGHT * (np.abs(one) - np.abs(other)) ** 2)


def _nearest(time: Array, instants: Array) -> Array:
    return np.searchsorted((time[1:] + time[:-1]) / 2, instants)


def _later(beams: _Beams, instants: Array, slack: float) -> Array:
    """The lean of the beam at each instant; NaN if none is within `slack` s."""
    nearest = _nearest(beams.time, instants)
    return np.where(np.abs(beams.time[nearest] - instants) <= slack, beams.lean[nearest], np.nan)


def _rhythm(beams: _Beams) -> _Rhythm | None:
    """None unless the pattern goes round at least one and a half times."""
    known = np.flatnonzero(~np.isnan(beams.lean))
    gaps = np.sort(np.diff(beams.time))
    if len(known) < 5 or not gaps[-1]:
        return None
    gaps = gaps[gaps > 0]
    slack = float(gaps[len(gaps) // 2]) / 2
    possible = _most_lags(beams)
    for lags in (14, 80, _MOST_RAYS):  # most patterns are short
        sample = known[: max(_SAMPLE, 2 * lags)]
        if period := _period(beams, sample, min(lags, possible), slack):
            later = np.searchsorted(beams.time, beams.time[sample] + period - slack)
            return _Rhythm(period, int(np.sort(later - sample)[len(sample) * 9 // 10]), slack)
        if lags >= possible:
            break
    return None


def _period(beams: _Beams, sample: Array, lags: int, slack: float) -> float | None:
    """The first delay, of up to `lags` beams, at which the rays `sample` come round again."""
    time, lean = beams.time[sample], beams.lean[sample]
    by_chance = 2 * (lean.var() + _TILT_WEIGHT * np.abs(lean).var())
    delays = _delays(beams.time[: sample[-1] + lags + 1], lags, slack)
    later = _later(beams, time + delays[:, None], slack)
    pairs = (~np.isnan(later)).sum(axis=1)
    later, delays, pairs = (values[pairs >= 3] for values in (later, delays, pairs))
    if not (len(delays) and by_chance > 0):
        return None
    # 0 where the pattern repeats and 1 by chance; more where a delay falls between the beams.
    paired = pairs / np.searchsorted(time, beams.time[-1] - delays + slack, "right").clip(1)
    unlike = np.nansum(_mismatch(lean, later), axis=1) / pairs / by_chance
    has_left = np.maximum.accumulate(unlike) > 0.8
    unlike += (np.median(paired) - paired).clip(0)
    twist = np.abs(np.angle(np.nansum(later * lean.conj(), axis=1)))
    near = has_left & (unlike < 0.6) & (twist < _MOST_TWIST)
    if not near.any():
        return None
    within = 1.3 * delays[near][0]
    if within > delays[-1] and lags < _most_lags(beams):
        return None  # the best delay may lie beyond those tried
    # Roll blurs which delay fits best, but on average it does not twist the pattern, as a delay
    # that is one beam out does. A turning ship twists it too, so vertical beams overrule that.
    marked = np.mean(np.abs(lean) < np.median(np.abs(lean)) / 2) >= _MARKING_SHARE
    cost = unlike + twist**2 / 4 if marked else twist
    best = int(np.where(near & (delays < within), cost, np.inf).argmin())
    # Delays that pair the same beams tie; the true one is that between those beams.
    partner = _nearest(beams.time, time + delays[best])
    return float(np.median((beams.time[partner] - time)[~np.isnan(later[best])]))


def _most_lags(beams: _Beams) -> int:
    return min(2 * len(beams.time) // 3, _MOST_RAYS)


def _delays(time: Array, lags: int, slack: float) -> Array:
    """The times that 1 to `lags` steps take: one mean for all those within the same `slack` s."""
    padded = np.append(time, np.full(lags, np.inf))
    spans = np.lib.stride_tricks.sliding_window_view(padded, len(time))[1:] - time
    spans = spans[spans <= np.sort(spans[-1])[(len(time) - lags) // 2]]
    _, group, counts = np.unique(spans // slack, return_inverse=True, return_counts=True)
    return np.asarray(np.bincount(group, spans) / counts)


def _follow(beams: _Beams, rhythm: _Rhythm) -> list[int]:
    """Step from scan to scan by the clock, or by the count of beams where the scanner dallied."""
    period, size, slack = rhythm
    time, lean = beams
    by_clock = _mismatch(lean, _later(beams, time + period, slack))
    by_count = _mismatch(lean[:-size], lean[size:])
    times = time.tolist()
    starts, opening = [0], times[0]  # the opening beam itself may be absent
    while True:
        start, step = starts[-1], period
        if start + size < len(times):
            counted = times[start + size] - times[start]
            scan = slice(start, start + size)
            if abs(counted - period) <= slack or _mean(by_count[scan]) < 0.7 * _mean(
                by_clock[scan]
            ):
                step = counted
        opening += step
        following = max(int(time.searchsorted(opening - slack)), start + 1)
        if following >= len(times):
            return starts
        opening += (times[following] - opening + slack) // period * period
        if times[following] - opening <= slack:
            opening = times[following]
        starts.append(following)


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.inf


def _last_opening(run: _Beams, instant: float) -> int:
    """The first ray of a scan that opens by `instant`, where the run's own start is out of sight.

    A scan is taken to open after the scanner's longest rest, if one stands out, and else after its
    steepest beam.
    """
    begin, end = np.searchsorted(run.time, [instant - REACH / 2, instant + REACH / 2])
    near = run.take(begin, end)
    openings = np.arange(len(near.time))
    if rhythm := _rhythm(near):
        starts = np.array(_follow(near, rhythm))
        rows = starts[:-1][np.diff(starts) == rhythm.beams, None] + np.arange(rhythm.beams)
        if len(rows):
            rest = np.median(near.time[rows + 1] - near.time[rows], axis=0)
            tilt = np.nansum(np.abs(near.lean[rows]), axis=0)
            stands_out = (rest > rest.max() / 1.3).sum() == 1
            openings = rows[:, rest.argmax() if stands_out else tilt.argmin()] + 1
    return int(begin + openings[near.time[openings] <= instant].max(initial=0))
