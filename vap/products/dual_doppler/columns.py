"""Reduce each sweep to the little that dual-doppler keeps of it: its column at the tower."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays
from vap.kernels import Array
from vap.kernels.aliasing.continuity import (
    apparent_nyquist,
    despeckle_as_stated,
    likely_nyquist,
    unfold,
)
from vap.kernels.aliasing.whole_sweep import lowest_air
from vap.kernels.dual.crossing import beam_at_distance
from vap.kernels.dual.fall_speed import fall_products
from vap.kernels.dual.sweep_targets import targets_in_rhis
from vap.kernels.dual.tower import level_weights, sample_rays
from vap.kernels.geometry.heights import brackets
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows, padded_rows, window_extremes
from vap.products.dual_doppler.sweeps import Half
from vap.products.steps.rays.day_rays import SUSPECT_RANGE
from vap.products.steps.rays.screening import ray_thresholds

_AROUND = 6  # gates on either side of the tower, all of which are used
_APPROACH = 35  # gates spread evenly from the instrument to those: the path to the ground
_AT_TOWER = slice(_APPROACH + _AROUND, _APPROACH + _AROUND + 2)
_RAYS_AT_ONCE = 2**11  # keeps the temporary arrays in the processor's cache
_LEAST_ERROR = 0.05  # m/s; no gate is taken to be better, however smooth the sweep


class Columns(NamedTuple):
    """By sweep, and the first seven also by level. Each sweep's fold as a whole is still open."""

    along: Array  # m/s of horizontal wind along the beam's azimuth
    gain: Array  # what `along` gains when 1 m/s is added to every radial velocity
    variance: Array
    detached: Array
    slope: Array  # what `along` gains from 1 m/s of w
    added: Array  # m/s that unfolding has added to the radial velocities
    hard_target: Array
    nyquist: Array  # NaN if the sweep was not unfolded
    as_measured: Array  # it passes its Nyquist velocity, so does not fold there
    seems_to_fold_at: Array  # NaN if the sweep shows no folds
    suspect_range: Array
    uncorrected_platform: Array
    fall: Array  # as `fall_products` gives it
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
    for first in range(0, len(distance), block):
        part = slice(first, first + block)
        windows = half.windows.take(part)
        beams = _beams(half.rays, windows, distance[part], raised[part], settings)
        yield _columns(half.rays, beams, limits[part], levels, settings)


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


def _gates(rays: Rays, beams: _Beams, settings: Mapping[str, Any]) -> tuple[Array, ...]:
    """Screened velocities, SNR and ranges (sweep, ray, gate), and the tower's place among them.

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
    snr = rays.snr.take(index, mode="clip")
    usable &= above_threshold(snr, ray_thresholds(settings, rays)[beams.row])
    velocity = np.where(usable, rays.velocity.take(index, mode="clip"), np.float32(np.nan))
    gate += width * layout[..., None]
    return velocity, snr, rays.ranges.astype(np.float32).take(gate, mode="clip"), share


def _columns(
    rays: Rays,
    beams: _Beams,
    nyquist: Array,
    levels: Array,
    settings: Mapping[str, Any],
) -> Columns:
    measured, snr, ranges, share = _gates(rays, beams, settings)
    velocity, as_measured = despeckle_as_stated(
        measured.copy(), nyquist, settings["speckle_threshold"]
    )
    folding = ~(np.isnan(nyquist) | as_measured)
    detached, seems_to_fold_at = np.zeros(velocity.shape, bool), np.full(len(nyquist), np.nan)
    if folding.any():
        folded = velocity[folding], nyquist[folding]
        seems_to_fold_at[folding] = likely_nyquist(*folded)
        velocity[folding], detached[folding] = unfold(*folded)
    if not folding.all():
        seems_to_fold_at[~folding] = apparent_nyquist(velocity[~folding])
    elevation = rays.elevation[beams.row].astype(np.float32)
    height, added = ranges * np.sin(np.radians(elevation))[..., None], velocity - measured
    targets = targets_in_rhis(height, velocity, snr, added)
    velocity[targets] = np.nan
    attached = np.where(detached, np.float32(np.nan), velocity)

    radial, noise, remains = sample_rays(velocity[..., _APPROACH:], share)
    usable = ~np.isnan(radial)
    weights = level_weights(beams.height, usable, levels, settings["height_step"])
    gain = 1 / np.cos(np.radians(beams.elevation))
    loose, blocked = (np.asarray(mask[..., _AT_TOWER].any(axis=2)) for mask in (detached, targets))
    in_bin = np.abs(beams.height[:, None] - levels[:, None]) <= settings["height_step"] / 2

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
        at_levels(weights.fit, np.tan(np.radians(beams.elevation))),
        at_levels(weights.mean, np.fmax.reduce(added[..., _AT_TOWER], axis=2)),
        (in_bin & blocked[:, None]).any(axis=2),
        nyquist,
        as_measured,
        seems_to_fold_at,
        _marked(rays, beams, SUSPECT_RANGE),
        _marked(rays, beams, UNCORRECTED_PLATFORM),
        fall_products(attached, height, elevation),
        *lowest_air(attached, height),
    )


def _marked(rays: Rays, beams: _Beams, mark: str) -> Array:
    if mark not in rays.extras:
        return np.zeros(len(beams.row), bool)
    return np.asarray(((rays.extras[mark][beams.row] > 0) & ~np.isnan(beams.range)).any(axis=1))
