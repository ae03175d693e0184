"""Height axes, and linear interpolation onto them. Heights are metres above the instrument."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_ON_A_LEVEL = 1e-3  # of the spacing: this near to a level is on it, and needs no neighbour
_SAME_SINE = 2e-3  # relative: elevations this close share their heights (0.2 degrees at 60)
_PROFILING_ELEVATION = 15.0
_MAX_LEVELS = 20_000


class Brackets(NamedTuple):
    """For each target, the levels below and above it, and its share of the way up.

    The share is NaN outside the levels: nothing is extrapolated.
    """

    lower: Array
    upper: Array
    share: Array

    def ends(self, values: Array) -> tuple[Array, Array]:
        """The values (row, level) at the two levels, each (row, target)."""
        if self.lower.ndim == 1:
            return values[:, self.lower], values[:, self.upper]
        return np.take_along_axis(values, self.lower, 1), np.take_along_axis(values, self.upper, 1)

    def blend(self, lower: Array, upper: Array) -> Array:
        """Linear interpolation between `ends`. NaN at either end gives NaN: no gap is bridged."""
        return np.asarray(lower + self.share.astype(lower.dtype) * (upper - lower))


def brackets(levels: Array, targets: Array) -> Brackets:
    """Place targets of any shape among increasing 1-D levels, which may end in NaN padding."""
    levels = levels[~np.isnan(levels)]
    if len(levels) < 2:
        on_level = np.isclose(targets, levels[0] if len(levels) else np.nan, rtol=1e-6)
        first = np.zeros(targets.shape, np.intp)
        return Brackets(first, first, np.where(on_level, 0.0, np.nan))
    lower = np.clip(np.searchsorted(levels, targets) - 1, 0, len(levels) - 2)
    share = (targets - levels[lower]) / np.diff(levels)[lower]
    on_lower, on_upper = np.abs(share) < _ON_A_LEVEL, np.abs(share - 1) < _ON_A_LEVEL
    share = np.where(on_lower | on_upper, 0.0, np.where((share > 0) & (share < 1), share, np.nan))
    return Brackets(lower + on_upper, lower + ~on_lower, share)


def interpolate_profiles(levels: Array, values: Array, targets: Array) -> Array:
    """Values (row, level) at 1-D target heights. `levels` is (level,) or (row, level)."""
    result = np.full((len(values), len(targets)), np.nan)
    groups: dict[bytes, list[int]] = {}
    per_row = np.broadcast_to(levels, values.shape)
    for row, heights in enumerate(per_row):
        groups.setdefault(heights.tobytes(), []).append(row)
    for rows in groups.values():
        heights, order = np.unique(per_row[rows[0]], return_index=True)
        places = brackets(heights, targets)
        result[rows] = places.blend(*places.ends(values[rows][:, order].astype(np.float64)))
    return result


class BeamsAtHeights(NamedTuple):
    """Each (ray, height); NaN where the beam does not reach the height."""

    velocity: Array
    snr: Array
    weakest_snr: Array  # of the two gates behind each value: test this against a threshold


def beams_at_heights(
    ranges: Array,
    layout: Array,
    elevation: Array,
    velocity: Array,
    snr: Array,
    heights: Array,
    min_range: float,
) -> BeamsAtHeights:
    """Interpolate each ray, by its own elevation in degrees (DOE/SC-ARM-TR-295, section 3).

    `ranges` is (layout, gate) in m, and `layout` gives each ray's row of it. A gate's height is
    range * sin(elevation). Gates nearer than `min_range` are not used.
    """
    result = np.full((3, len(layout), len(heights)), np.nan, np.float32)
    sine = np.sin(np.radians(elevation))
    block = max(2**18 // max(len(heights), 1), 1)  # bounds the temporary arrays
    for number, gates in enumerate(ranges):
        near = int((gates < min_range).sum())
        same_gates = np.flatnonzero((layout == number) & (sine > 1e-6))
        if not (gates >= min_range).any():
            continue
        for first in range(0, len(same_gates), block):
            rows = same_gates[first : first + block]
            alike = (sine[rows] == sine[rows[0]]).all()
            targets = heights / (sine[rows[0]] if alike else sine[rows, None])
            places = brackets(gates[near:], targets)
            snr_ends = places.ends(snr[rows, near:])
            result[0, rows] = places.blend(*places.ends(velocity[rows, near:]))
            result[1, rows] = places.blend(*snr_ends)
            result[2, rows] = np.minimum(*snr_ends) + 0 * places.share.astype(np.float32)
    return BeamsAtHeights(*result)


def even_heights(lowest: float, highest: float, step: float) -> Array:
    """lowest, lowest + step and so on, up to `highest`."""
    return np.asarray(lowest + step * np.arange(int((highest - lowest) / step + 1e-9) + 1))


def gate_heights(
    ranges: Array, layout: Array, elevation: Array, min_range: float, max_height: float
) -> tuple[Array, float]:
    """One height axis for scans of several geometries, and the elevation that it belongs to.

    `layout` and `elevation` (degrees) hold one value per scan. The axis is the gate heights of the
    commonest geometry, continued at its own step as far as the other scans reach. Steep scans are
    preferred, since they are the ones meant for profiles. Scans that do not rise have no heights:
    if all are such, their ranges stand in.
    """
    preferred = [elevation >= _PROFILING_ELEVATION, elevation >= 0.1]
    if not preferred[1].any():
        elevation, preferred = np.full(len(elevation), 90.0), [~preferred[1]]
    candidates = next(scans for scans in preferred if scans.any())
    kinds = np.column_stack([np.round(elevation, 1), ranges[layout, :2]])[candidates]
    _, kind, counts = np.unique(np.nan_to_num(kinds), True, True, True, axis=0)[1:]
    common = np.flatnonzero(candidates)[kind.ravel() == counts.argmax()]
    nominal = float(np.median(elevation[common]))
    # Pointing wanders by hundredths of a degree; the axis should not, from day to day.
    nominal = round(nominal, 1) if abs(nominal - round(nominal, 1)) < 0.025 else nominal

    usable = np.where(ranges >= min_range, ranges, np.nan)
    longest = max(np.unique(layout[common]), key=lambda row: np.isfinite(ranges[row]).sum())
    own = ranges[longest][np.isfinite(ranges[longest])] * np.sin(np.radians(nominal))
    sine = np.sin(np.radians(settle_elevation(elevation, nominal)))
    reach = np.stack([np.fmin.reduce(usable, 1), np.fmax.reduce(usable, 1)])[:, layout] * sine
    lowest = np.fmin.reduce(reach[0, candidates]) - 1e-6
    highest = np.minimum(np.fmax.reduce(reach[1, candidates]), max_height) + 1e-6
    if len(own) > 1 and lowest < highest:
        step = (own[-1] - own[0]) / (len(own) - 1)
        below, above = (
            min(gap / step, _MAX_LEVELS) for gap in (own[0] - lowest, highest - own[-1])
        )
        own = np.concatenate(
            [
                own[0] - step * np.arange(int(below), 0, -1),
                own,
                own[-1] + step * np.arange(1, int(above) + 1),
            ]
        )
    return own[(own >= lowest) & (own <= highest)], nominal


def settle_elevation(elevation: Array, nominal: float) -> Array:
    """Elevations that differ from `nominal` only by pointing noise, made equal to it."""
    sine, nominal_sine = np.sin(np.radians(elevation)), np.sin(np.radians(nominal))
    return np.where(np.abs(sine - nominal_sine) <= _SAME_SINE * nominal_sine, nominal, elevation)
