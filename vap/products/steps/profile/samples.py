"""The samples from which profiles are fitted, and their unfolding."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.aliasing.profiles import may_fold, unfold_profiles
from vap.kernels.profile.fit import carries_w
from vap.kernels.series.windows import Windows, padded_rows, window_mean
from vap.products.steps.context import outward
from vap.products.steps.profile.ray_facts import RayFacts

_SAMPLES_AT_ONCE = 2**15  # the fit's temporary arrays stay in the cache, and need no fresh pages
_UNFOLDED_AT_ONCE = 2**20  # more, since unfolding takes one height at a time
_TRIALS = 150  # winds that unfolding tries, which take the room of as many heights
_PAST_THE_LIMIT = 1.25  # Nyquist velocities: noise and a ship's heave carry a sample less far


class Samples(NamedTuple):
    groups: Windows  # the rays of each profile
    height: Array
    facts: RayFacts
    pointing: Array  # (ray, 3)
    threshold: Array  # (ray, 1) of the SNR; 0 for no test
    # Each (ray, height):
    velocity: Array
    snr: Array
    weakest_snr: Array
    usable: Array
    folds: Array | None = None  # the periods that were added to the velocities, if any

    @property
    def time(self) -> Array:
        return middle_times(self.facts.time, self.groups)

    def blocks(self) -> Iterator[tuple[slice, Array, Array]]:
        """Runs of profiles, each with its `padded_rows`."""
        for block in _blocks(self.groups, len(self.height), _SAMPLES_AT_ONCE):
            yield block, *padded_rows(self.groups.take(block))

    def added(self, rows: Array) -> Array:
        """What motion correction and unfolding added to the measured velocities of these rays."""
        shift = self.facts.shift[rows, None].astype(np.float32)
        if self.folds is None:
            return shift
        period = np.nan_to_num(2 * self.facts.folds_at[rows, None]).astype(np.float32)
        return np.asarray(shift + self.folds[rows] * period)


def middle_times(time: Array, groups: Windows) -> Array:
    """A profile is stamped midway between its first beam and its last."""
    return np.asarray((time[groups.start] + time[groups.stop - 1]) / 2)


def holds_w(samples: Samples, vertical_wind: str) -> Array:
    """The profiles whose w is held at zero."""
    if vertical_wind != "auto":
        return np.full(len(samples.groups.start), vertical_wind == "zero")
    parts = [~carries_w(samples.pointing[rows], real) for _, rows, real in samples.blocks()]
    return np.concatenate(parts)


def folding_limit(
    velocity: Array, facts: RayFacts, groups: Windows, settings: Mapping[str, Any]
) -> Array:
    """The velocity at which each ray folds; NaN if that is unknown, or not to be unfolded.

    A scan that goes well past its limit has staggered pulses, or is unfolded already.
    """
    limit = np.where(settings["unfold"] & (facts.nyquist > 0), facts.nyquist, np.nan)
    if np.isnan(limit).all():
        return limit
    ends = (end.reduce(velocity, axis=1) - facts.shift for end in (np.fmin, np.fmax))
    past = np.fmax(*map(np.abs, ends)) > _PAST_THE_LIMIT * limit
    rows, real = padded_rows(groups.take(window_mean(past, groups) * groups.size > 1.5))
    limit[rows[real]] = np.nan
    return limit


def unfolded(samples: Samples) -> tuple[Samples, Array]:
    """The samples with their folds undone, and the (profile, height) cells left in doubt."""
    groups, facts = samples.groups, samples.facts
    uncertain = np.zeros((len(groups.start), len(samples.height)), bool)
    if np.isnan(facts.folds_at).all():
        return samples, uncertain
    measured = samples.velocity - facts.shift[:, None].astype(np.float32)
    fast = (may_fold(measured, facts.folds_at[:, None].astype(np.float32)) & samples.usable).any(1)
    at_risk = np.flatnonzero(window_mean(fast + 0 * facts.folds_at, groups) > 0)
    if not len(at_risk):
        return samples, uncertain
    folds = np.zeros(samples.velocity.shape, np.int8)
    limit = np.nan_to_num(facts.folds_at, nan=1e3)
    for levels, distance in outward(samples.height):
        for block in _blocks(groups.take(at_risk), max(len(distance), _TRIALS), _UNFOLDED_AT_ONCE):
            rows, real = padded_rows(groups.take(at_risk[block]))
            rows = np.where(real, rows, rows[:, :1])
            found = unfold_profiles(
                samples.pointing[rows] * real[..., None],
                samples.velocity[rows, levels],
                samples.usable[rows, levels] & real[..., None],
                distance,
                limit[rows],
                facts.shift[rows],
            )
            folds[rows[real], levels] = found.folds[real]
            uncertain[at_risk[block], levels] = found.uncertain
    if not folds.any():
        return samples, uncertain
    velocity = samples.velocity + folds * (2 * limit[:, None]).astype(samples.velocity.dtype)
    return samples._replace(velocity=velocity, folds=folds), uncertain


def _blocks(groups: Windows, heights: int, most: int) -> Iterator[slice]:
    """Runs of groups that hold at `most` so many samples when padded to their longest."""
    first, longest = 0, 0
    for index, size in enumerate(groups.size.tolist()):
        longest = max(longest, size)
        if index > first and (index + 1 - first) * longest * heights > most:
            yield slice(first, index)
            first, longest = index, size
    yield slice(first, None)
