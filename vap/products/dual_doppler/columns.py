"""Reduce each sweep to the little that dual-doppler keeps of it: its column at the tower."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.aliasing.continuity import (
    apparent_nyquist,
    despeckle_as_stated,
    likely_nyquist,
    unfold,
)
from vap.kernels.aliasing.whole_sweep import lowest_air
from vap.kernels.dual.crossing import beam_at_distance
from vap.kernels.dual.tower import level_weights, sample_rays
from vap.kernels.geometry.heights import brackets
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows, padded_rows, window_extremes
from vap.products.dual_doppler.sweeps import Half
from vap.products.steps.day_rays import suspect_range
from vap.products.steps.screening import ray_thresholds

_AROUND = 6  # gates on either side of the tower, all of which are used
_APPROACH = 35  # gates spread evenly from the instrument to those: the path to the ground
_RAYS_AT_ONCE = 2**11  # keeps the temporary arrays in the processor's cache
_LEAST_ERROR = 0.05  # m/s; no gate is taken to be better, however smooth the sweep


class Columns(NamedTuple):
    """By sweep, and the first four also by level. Each sweep's fold as a whole is still open."""

    along: Array  # m/s of horizontal wind along the beam's azimuth
    gain: Array  # what `along` gains when 1 m/s is added to every radial velocity
    variance: Array
    detached: Array
    nyquist: Array  # NaN if the sweep was not unfolded
    as_measured: Array  # it passes its Nyquist velocity, so does not fold there
    seems_to_fold_at: Array  # NaN if the sweep shows no folds
    suspect_range: Array
    ground_velocity: Array
    ground_shear: Array
    ground_height: Array


def tower_columns(
    half: Half,
    distance: Array,
    raised: Array,
    levels: Array,
    settings: Mapping[str, Any],
    nyquist: float | None,
) -> Iterator[Columns]:
    """Blocks of sweeps whose instrument stands `distance` m from the tower, `raised` m up."""
    block = max(_RAYS_AT_ONCE // int(half.windows.size.max()), 1)
    stated = window_extremes(half.rays.nyquist, half.windows)[1]
    limits = stated if nyquist is None else np.full(len(stated), nyquist or np.nan)
    suspect = suspect_range(half.rays, half.windows)
    for first in range(0, len(distance), block):
        part = slice(first, first + block)
        beams = _beams(half.rays, half.windows.take(part), distance[part], raised[part], settings)
        yield _columns(half.rays, beams, limits[part], suspect[part], levels, settings)


class _Beams(NamedTuple):
    """(sweep, ray), from the lowest ray up. Past a sweep's last ray, all but `row` are NaN."""

    row: Array
    range: Array  # m, to the tower
    height: Array  # m, at the tower
    elevation: Array  # degrees, at the tower


def _beams(
    rays: Rays, windows: Windows, distance: Array, raised: Array, settings: Mapping[str, Any]
) -> _Beams:
    rows, real = padded_rows(windows)
    elevation = np.where(real, rays.elevation[rows], np.nan)
    order = np.argsort(elevation, axis=1, kind="stable")
    rows, elevation = (np.take_along_axis(values, order, 1) for values in (rows, elevation))
    slant, height, local = beam_at_distance(elevation, distance[:, None])
    height += raised[:, None]
    # The top level's fit looks a little way above it.
    needed = int((height < settings["max_height"] + settings["height_step"]).sum(axis=1).max()) + 2
    return _Beams(*(values[:, :needed] for values in (rows, slant, height, local)))


def _gates(rays: Rays, beams: _Beams, settings: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """Screened velocities and their ranges (sweep, ray, gate), and the tower's place among them.

    The gates are `_APPROACH` on the way to the tower, then those around it.
    """
    layout = rays.layout[beams.row]
    centre, share = np.zeros(layout.shape, np.intp), np.full(layout.shape, np.nan)
    for number in np.unique(layout):
        alike = layout == number
        centre[alike], _, share[alike] = brackets(rays.ranges[number], beams.range[alike])
    nearest = (rays.ranges < settings["min_range"]).sum(axis=1)[layout[:, :1]]
    stride = np.maximum(-((nearest + _AROUND - centre[:, :1]) // _APPROACH), 1)
    offsets = np.arange(-_APPROACH - _AROUND, _AROUND + 1)
    offsets = offsets + (stride - 1) * np.minimum(offsets + _AROUND, 0)
    gate = centre[..., None] + offsets[:, None, :]
    width = rays.velocity.shape[1]
    usable = (gate >= nearest[..., None]) & (gate < width) & ~np.isnan(beams.range)[..., None]
    index = gate + width * beams.row[..., None]
    usable &= above_threshold(
        rays.snr.take(index, mode="clip"), ray_thresholds(settings, rays)[beams.row]
    )
    velocity = np.where(usable, rays.velocity.take(index, mode="clip"), np.float32(np.nan))
    gate += width * layout[..., None]
    return velocity, rays.ranges.astype(np.float32).take(gate, mode="clip"), share


def _columns(
    rays: Rays,
    beams: _Beams,
    nyquist: Array,
    suspect: Array,
    levels: Array,
    settings: Mapping[str, Any],
) -> Columns:
    velocity, ranges, share = _gates(rays, beams, settings)
    velocity, as_measured = despeckle_as_stated(velocity, nyquist, settings["speckle_threshold"])
    folding = ~(np.isnan(nyquist) | as_measured)
    detached, seems_to_fold_at = np.zeros(velocity.shape, bool), np.full(len(nyquist), np.nan)
    if folding.any():
        folded = velocity[folding], nyquist[folding]
        seems_to_fold_at[folding] = likely_nyquist(*folded)
        velocity[folding], detached[folding] = unfold(*folded)
    if not folding.all():
        seems_to_fold_at[~folding] = apparent_nyquist(velocity[~folding])
    sine = np.sin(np.radians(rays.elevation[beams.row])).astype(np.float32)[..., None]
    ground = lowest_air(np.where(detached, np.float32(np.nan), velocity), ranges * sine)

    radial, noise, remains = sample_rays(velocity[..., _APPROACH:], share)
    usable = ~np.isnan(radial)
    weights = level_weights(beams.height, usable, levels, settings["height_step"])
    gain = 1 / np.cos(np.radians(beams.elevation))
    loose = detached[..., _APPROACH + _AROUND] | detached[..., _APPROACH + _AROUND + 1]

    def at_levels(weight: Array, values: Array) -> Array:
        return np.asarray(weight @ np.where(usable, values, 0).astype(np.float32)[..., None])[
            ..., 0
        ]

    if error := settings["radial_velocity_error"]:
        gate_variance = np.array(error**2, np.float32)
    else:
        gate_variance = np.maximum(at_levels(weights.mean, noise), _LEAST_ERROR**2)
    return Columns(
        at_levels(weights.fit, radial * gain),
        at_levels(weights.fit, gain),
        at_levels(weights.fit**2, remains * gain**2) * gate_variance,
        at_levels(np.abs(weights.fit), loose) > 0.005,
        nyquist,
        as_measured,
        seems_to_fold_at,
        suspect,
        *ground,
    )
