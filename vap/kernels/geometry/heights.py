"""Height axes, and linear interpolation onto them.

Heights are metres above the instrument, and negative for beams that point below the horizon.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

LEVEL = 0.1  # degrees; a beam nearer to the horizontal gives no profile

_EARTH_RADIUS = 4 / 3 * 6_371_000.0  # m; the 4/3 allows for standard refraction
_FLAT_WITHIN = 5.0  # m; where the Earth's curve moves no gate further, heights stay ARM's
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


def beam_heights(ranges: Array, elevation: Array | float) -> Array:
    """Heights at these ranges (m) along a straight beam over an Earth of 4/3 its radius."""
    rise = ranges * (ranges + 2 * _EARTH_RADIUS * np.sin(np.radians(elevation)))
    return np.asarray(np.sqrt(_EARTH_RADIUS**2 + rise) - _EARTH_RADIUS)


def _curve_matters(last_range: Array | float, sine: Array, heights: Array) -> Array:
    """Whether the Earth's curve moves any of a beam's gates, within these heights, far enough."""
    farthest = np.abs(np.where(sine > 0, heights.max(initial=0), heights.min(initial=0)))
    reach = np.minimum(last_range, farthest / np.maximum(np.abs(sine), 1e-9))
    return np.asarray(reach**2 * (1 - sine**2) / (2 * _EARTH_RADIUS) > _FLAT_WITHIN)


def _ranges_at(heights: Array, sine: Array, last_range: float) -> Array:
    """The (beam, height) ranges at which beams pass the heights; negative where they never do.

    A falling beam rises again far away, as the Earth curves from under it. Only its fall counts.
    """
    flat = heights / sine[:, None]
    curved = _curve_matters(last_range, sine, heights)
    if curved.any():
        half = _EARTH_RADIUS * sine[curved, None]
        square = half**2 + heights * (heights + 2 * _EARTH_RADIUS)
        flat[curved] = np.where(square >= 0, np.sign(half) * np.sqrt(np.abs(square)) - half, -1)
    return np.asarray(flat)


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
    nyquist: Array | None = None,
) -> BeamsAtHeights:
    """Interpolate each ray, by its own elevation in degrees (DOE/SC-ARM-TR-295, section 3).

    `ranges` is (layout, gate) in m, and `layout` gives each ray's row of it. A gate's height is
    range * sin(elevation), as ARM has it, or `beam_heights` for a ray on which the two differ by
    over 5 m within `heights`. Gates nearer than `min_range` are not used.

    With `nyquist` (m/s by ray, NaN if it does not fold), velocities are blended across a fold the
    short way round.
    """
    result = np.full((3, len(layout), len(heights)), np.nan, np.float32)
    sine = np.sin(np.radians(elevation))
    block = max(2**18 // max(len(heights), 1), 1)  # bounds the temporary arrays
    for number, gates in enumerate(ranges):
        near = int((gates < min_range).sum())
        same_gates = np.flatnonzero((layout == number) & (np.abs(sine) > 1e-6))
        if not (gates >= min_range).any():
            continue
        for first in range(0, len(same_gates), block):
            rows = same_gates[first : first + block]
            alike = (sine[rows] == sine[rows[0]]).all()
            targets = _ranges_at(heights, sine[rows[:1] if alike else rows], np.nanmax(gates))
            places = brackets(gates[near:], targets[0] if alike else targets)
            snr_ends = places.ends(snr[rows, near:])
            lower, upper = places.ends(velocity[rows, near:])
            if nyquist is not None and (places.share > 0).any():
                period = np.nan_to_num(2 * nyquist[rows, None], nan=1e6).astype(np.float32)
                upper = upper - period * np.rint((upper - lower) / period)
            result[0, rows] = places.blend(lower, upper)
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

    `layout` and `elevation` (degrees) hold one value per scan; all must rise, or all fall. The
    axis is the gate heights of the commonest geometry, continued at its own step as far as the
    other scans reach, up to `max_height` from the instrument. Steep scans are preferred, since
    they are the ones meant for profiles.
    """
    steep = np.abs(elevation) >= _PROFILING_ELEVATION
    candidates = steep if steep.any() else ~steep
    kinds = np.column_stack([np.round(elevation, 1), ranges[layout, :2]])[candidates]
    _, kind, counts = np.unique(np.nan_to_num(kinds), True, True, True, axis=0)[1:]
    common = np.flatnonzero(candidates)[kind.ravel() == counts.argmax()]
    nominal = float(np.median(elevation[common]))
    # Pointing wanders by hundredths of a degree; the axis should not, from day to day.
    nominal = round(nominal, 1) if abs(nominal - round(nominal, 1)) < 0.025 else nominal

    usable = np.where(ranges >= min_range, ranges, np.nan)
    longest = max(np.unique(layout[common]), key=lambda row: np.isfinite(ranges[row]).sum())
    gates = ranges[longest][np.isfinite(ranges[longest])]
    own = _offsets(gates[:, None], np.array([nominal]), max_height)[:, 0]
    own = own[: own.argmax() + 1]  # beyond, a falling beam rises again
    ends = np.stack([np.fmin.reduce(usable, 1), np.fmax.reduce(usable, 1)])[:, layout]
    reach = _offsets(ends, settle_elevation(elevation, nominal), max_height)
    reach[1, common] = np.where(len(own) < len(gates), own[-1], reach[1, common])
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
    return np.sort(np.sign(nominal) * own[(own >= lowest) & (own <= highest)]), nominal


def _offsets(ranges: Array, elevation: Array, max_height: float) -> Array:
    """How far (gate, beam) ranges lie above the instrument, or below it for falling beams."""
    sine = np.sin(np.radians(elevation))
    curved = _curve_matters(ranges[-1], sine, np.array([-max_height, max_height]))
    return np.asarray(
        np.sign(sine) * np.where(curved, beam_heights(ranges, elevation), ranges * sine)
    )


def settle_elevation(elevation: Array, nominal: float) -> Array:
    """Elevations that differ from `nominal` only by pointing noise, made equal to it."""
    sine, nominal_sine = np.sin(np.radians(elevation)), np.sin(np.radians(nominal))
    return np.where(
        np.abs(sine - nominal_sine) <= _SAME_SINE * abs(nominal_sine), nominal, elevation
    )
