"""Remove speckle from sweeps, and unfold their aliased velocities by continuity.

Velocities are (sweep, ray, gate) in m/s, NaN where missing, with the rays in order of elevation.
`nyquist` is (sweep,) in m/s, and NaN for a sweep that does not fold. Continuity fixes the folds
within a sweep, but not the one that it has as a whole: `whole_sweep.py` settles that for
an RHI, and `ppi.py` for a PPI, whose rays are in order of azimuth.
"""

from typing import Any, NamedTuple

import numpy as np

from vap.kernels import Array

_NEVER_FOLDS = 1e6  # m/s: a period that no velocity reaches
_NEIGHBOURS: tuple[tuple[Any, Any], ...] = (
    (np.s_[:, :, 1:], np.s_[:, :, :-1]),
    (np.s_[:, :, 2:], np.s_[:, :, :-2]),
    (np.s_[:, 1:], np.s_[:, :-1]),
)
_LONGEST_GAP = 20  # gates that continuity along a ray may step over
_WORST_MISFIT = 0.25  # of the period; a larger step is not taken for continuity
_MIN_EDGE = 3  # gates; fewer are taken for noise
_LEAST_LIMIT = 3.0  # m/s; jumps between smaller speeds are noise, not folds
_LIMIT_SLACK = 0.03  # of a stated Nyquist velocity, by which the folds may seem to miss it
_WIDEST_AGREEMENT = 0.125  # of the period; with more, pure noise often bears itself out


def despeckle(velocity: Array, nyquist: Array, tolerance: float) -> Array:
    """The velocities, without those that their neighbours do not bear out.

    A gate's neighbours are the two before and after it, and the one above and below. Three of
    them must be within `tolerance` m/s of it, folds apart, and two of those must pass too.
    The tolerance is at most a quarter of the Nyquist velocity.
    """
    period = _period(nyquist)[:, None, None]
    turns, limit = velocity / period, np.minimum(np.float32(tolerance) / period, _WIDEST_AGREEMENT)
    agreements, count = [], np.zeros(velocity.shape, np.uint8)
    for one, other in _NEIGHBOURS:
        step = turns[one] - turns[other]
        step -= np.rint(step)
        agreements.append(agree := np.abs(step, out=step) <= limit)
        count[one] += agree
        count[other] += agree
    sound = count >= 3
    count[:] = 0
    for (one, other), agree in zip(_NEIGHBOURS, agreements, strict=True):
        agree &= sound[one] & sound[other]
        count[one] += agree
        count[other] += agree
    return np.where(count >= 2, velocity, np.float32(np.nan))


def count_jumps(velocity: Array, size: Array) -> Array:
    """For each sweep, the steps of over `size` m/s between neighbours in range or elevation."""
    limit = size.astype(velocity.dtype)[:, None, None]
    along, across = (np.abs(np.diff(velocity, axis=axis)) > limit for axis in (2, 1))
    return np.asarray(along.sum(axis=(1, 2)) + across.sum(axis=(1, 2)))


def exceeds_nyquist(velocity: Array, nyquist: Array) -> Array:
    """Which sweeps do not fold at their stated limit: staggered pulses, or unfolded already.

    Noise can carry folded velocities a little past the limit, but then the folds show as well.
    """
    speed, limit = np.abs(velocity), nyquist.astype(velocity.dtype)[:, None, None]
    exceeds = np.asarray((speed > 1.05 * limit).sum(axis=(1, 2)) >= _MIN_EDGE)
    if exceeds.any():
        far_past = (speed[exceeds] > 1.25 * limit[exceeds]).sum(axis=(1, 2)) >= _MIN_EDGE
        exceeds[exceeds] = far_past | (count_jumps(velocity[exceeds], nyquist[exceeds]) == 0)
    return exceeds


def despeckle_as_stated(
    velocity: Array, nyquist: Array, tolerance: float | None
) -> tuple[Array, Array]:
    """The velocities without speckle, and which sweeps pass their Nyquist velocity."""
    clean = despeckle(velocity, nyquist, tolerance) if tolerance else velocity
    exceeds = exceeds_nyquist(clean, nyquist)
    if tolerance and exceeds.any():  # there, a gate that is off by a period is speckle too
        clean[exceeds] = despeckle(velocity[exceeds], np.nan * nyquist[exceeds], tolerance)
    return clean, exceeds


def apparent_nyquist(velocity: Array) -> Array:
    """The limit at which each sweep seems to fold, by its jumps between extremes; or NaN."""
    peak = np.fmax.reduce(np.abs(velocity), axis=(1, 2))
    jumps = count_jumps(velocity, 1.75 * peak)
    return np.where((peak > _LEAST_LIMIT) & (jumps >= _MIN_EDGE), peak, np.nan)


def likely_nyquist(velocity: Array, stated: Array) -> Array:
    """The stated limit if it fits a sweep's folds, else its largest speed; NaN if it shows none.

    The true limit is no more than that speed, and no less than half the mean jump along the rays.
    """
    peak, step = np.fmax.reduce(np.abs(velocity), axis=(1, 2)), np.abs(np.diff(velocity))
    jumps = step > 1.75 * np.minimum(peak, stated).astype(step.dtype)[:, None, None]
    count = jumps.sum(axis=(1, 2))
    least = step.sum(axis=(1, 2), where=jumps) / (2 * np.maximum(count, 1))
    fits = np.abs(stated.clip(least, peak) / stated - 1) <= _LIMIT_SLACK
    shows = (peak > _LEAST_LIMIT) & (count >= _MIN_EDGE)
    return np.where(shows, np.where(fits, stated, peak), np.nan)


class Unfolded(NamedTuple):
    velocity: Array
    detached: Array  # gates that no continuity ties to their sweep's largest echo


class _Links(NamedTuple):
    """Between two stretches of gates: the second has `shift` more folds than the first."""

    first: Array
    second: Array
    shift: Array
    weight: Array


def unfold(velocity: Array, nyquist: Array) -> Unfolded:
    """Add whole periods (twice the Nyquist velocity) so that each echo is continuous.

    Each ray is cut into stretches without a jump or a gap. Stretches are joined to those beside
    them, the longest and smoothest borders first, so that noise cannot carry a wrong fold from one
    region to another. The largest echo keeps its mean fold as measured. Each other echo takes the
    fold that brings its mean velocity nearest to the largest's.
    """
    unfolded, echo = unfold_echoes(velocity, nyquist)
    return Unfolded(unfolded, echo > 0)


def unfold_echoes(velocity: Array, nyquist: Array) -> tuple[Array, Array]:
    """`unfold`'s velocities, and a number for each gate's echo: 0 for the largest, and for none."""
    known = ~np.isnan(velocity)
    filled = known.any(axis=2)  # continuity passes over a ray with nothing in it
    result, numbers = velocity.copy(), np.zeros(velocity.shape, np.int32)
    if not filled.any():
        return result, numbers
    sweep, known = np.nonzero(filled)[0], known[filled]
    period = _period(nyquist)[sweep, None]
    turns = velocity[filled] / period

    smooth = np.abs(np.diff(turns)) < _WORST_MISFIT
    opens, closes = known.copy(), known.copy()
    opens[:, 1:] &= ~smooth
    closes[:, :-1] &= ~smooth
    first, last = np.flatnonzero(opens), np.flatnonzero(closes)
    links = _links_along(turns, first, last), _links_across(turns, opens, first, sweep)
    echo, folds = _join(len(first), _Links(*map(np.concatenate, zip(*links, strict=True))))

    gates, owner = last - first + 1, sweep[first // turns.shape[1]]
    total = np.add.reduceat(np.where(known, turns, 0).ravel(), first)
    size = np.bincount(echo, gates, len(echo))
    mean, mean_fold = (
        np.bincount(echo, sums, len(echo)) / np.maximum(size, 1)
        for sums in (total + folds * gates, folds * gates)
    )
    by_size = np.lexsort((size, owner))
    main = by_size[np.searchsorted(owner, owner, side="right") - 1]
    folds = folds + np.rint(mean[main] - mean[echo]) - np.rint(mean_fold[main])

    spans = np.diff(first[1:], prepend=0, append=turns.size)
    result[filled] += np.repeat(folds.astype(np.float32), spans).reshape(turns.shape) * period
    number = np.where(echo == main, 0, echo + 1).astype(np.int32)
    numbers[filled] = np.repeat(number, spans).reshape(turns.shape) * known
    return result, numbers


def _period(nyquist: Array) -> Array:
    return np.where(np.isnan(nyquist), _NEVER_FOLDS, 2 * nyquist).astype(np.float32)


def _links(first: Array, second: Array, step: Array, length: Array) -> _Links:
    """From the step between stretches, in periods, and the length of their border."""
    shift = -np.rint(step)
    weight = length * (1 - np.abs(step + shift) / _WORST_MISFIT)
    good = weight > 0
    return _Links(first[good], second[good], shift[good].astype(np.intp), weight[good])


def _links_along(turns: Array, first: Array, last: Array) -> _Links:
    gap, ray = first[1:] - last[:-1], first // turns.shape[1]
    near = np.flatnonzero((ray[1:] == ray[:-1]) & (gap <= _LONGEST_GAP))
    step = turns.ravel()[first[near + 1]] - turns.ravel()[last[near]]
    return _links(near, near + 1, step, 3 / gap[near])


def _links_across(turns: Array, opens: Array, first: Array, sweep: Array) -> _Links:
    step = turns[1:] - turns[:-1]
    touch = ~np.isnan(step) & (sweep[1:] == sweep[:-1])[:, None]
    borders = np.flatnonzero(touch & (opens[1:] | opens[:-1]))
    length = np.add.reduceat(touch.ravel(), borders, dtype=np.int32)
    mean = np.add.reduceat(np.where(touch, step, 0).ravel(), borders) / length
    below, above = (np.searchsorted(first, borders + up, "right") - 1 for up in (0, turns.shape[1]))
    return _links(below, above, mean, length)


def _join(count: int, links: _Links) -> tuple[Array, Array]:
    """Each stretch's echo, named by one of its stretches, and its folds relative to that one.

    Boruvka's method: in each round, every echo joins the neighbour to which its links are heaviest.
    """
    own = np.arange(count)
    echo, folds = own, np.zeros(count, np.intp)
    while (apart := echo[links.first] != echo[links.second]).any():
        links = _Links(*(field[apart] for field in links))
        low, high, shift = _between_echoes(links, echo, folds)
        heaviest = np.full(count, -1)
        for end in (low, high):
            np.maximum.at(heaviest, end, np.arange(len(end)))
        is_low = low[heaviest] == own
        target = np.where(is_low, high[heaviest], low[heaviest])
        target = np.where(heaviest < 0, own, target)
        target = np.where((target[target] == own) & is_low, own, target)  # they chose each other
        offset = np.where(is_low, -1, 1) * shift[heaviest] * (target != own)
        while (target[target] != target).any():
            offset, target = offset + offset[target], target[target]
        echo, folds = target[echo], folds + offset[echo]
    return echo, folds


def _between_echoes(links: _Links, echo: Array, folds: Array) -> tuple[Array, Array, Array]:
    """Each two echoes and shift that links speak for, in rising order of their summed weight."""
    one, other = echo[links.first], echo[links.second]
    shift = (links.shift + folds[links.first] - folds[links.second]) * np.sign(other - one)
    low, high = np.minimum(one, other), np.maximum(one, other)
    key = (low * len(echo) + high) * (np.ptp(shift) + 1) + shift - shift.min()
    _, example, group = np.unique(key, return_index=True, return_inverse=True)
    order = example[np.argsort(np.bincount(group, links.weight), kind="stable")]
    return low[order], high[order], shift[order]
