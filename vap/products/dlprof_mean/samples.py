"""One interval's samples: on the height axis, unfolded, and told from noise."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.context.hard_targets import STILL
from vap.kernels.context.nearby import sum_in_height
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.means.gates import (
    NearestGates,
    nearest_gates,
    share_their_noise,
    to_the_level,
    with_gates_around,
)
from vap.kernels.profile.fit import WindFit, carries_w, fit_wind
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows, padded_rows
from vap.products.dlprof_mean.scans import Schedule
from vap.products.steps.profile.fit import Fitted, fit_profiles
from vap.products.steps.profile.ray_facts import RayFacts, ray_facts
from vap.products.steps.profile.samples import Samples, folding_limit, holds_w, unfolded
from vap.products.steps.rays.screening import ray_thresholds

_SELECTION = {"fit": "robust", "error_method": "residual"}
_CLEAN = 1.0  # m/s: the most residual of a scan that vouches for its samples
_SCATTERS = 3.0
_FAINT = 0.3  # of the rays
_FADING_DEPTH = 300.0  # m
_MOST = 0.75  # of a scan's beams


class Pool(NamedTuple):
    """Arrays are (level,) unless noted."""

    samples: Samples  # of the nearest gates, as one group; the usable ones are signal
    velocity: Array  # (ray, level), interpolated to the levels
    gate: Array  # (ray, level): the number of the nearest
    passes: Array  # (ray, level): the SNR reaches the threshold
    reaches: Array  # (ray, level): the ray reaches the level
    doubt: Array  # what the choice of samples multiplies a variance by
    flags: dict[str, Array]

    @property
    def reached(self) -> Array:
        return np.asarray(self.reaches.sum(axis=0))


def pooled(schedule: Schedule, heights: Array, settings: Mapping[str, Any]) -> Pool:
    rays, scans = schedule.rays, schedule.scans
    whole = Windows(np.array([0]), np.array([len(rays)]))
    pointing = beam_vectors(rays.azimuth, rays.elevation)
    facts = ray_facts(rays, pointing, whole, settings["nyquist"])
    facts = facts._replace(folds_at=folding_limit(rays.velocity, facts, scans, settings))
    limits = settings["min_range"], settings["max_distance"]
    by_gate = rays.ranges, rays.layout, rays.elevation, rays.velocity, rays.snr
    gates = nearest_gates(*by_gate, heights, limits, facts.folds_at)
    threshold = ray_thresholds(settings, rays)
    passes = above_threshold(gates.snr, threshold) & ~np.isnan(gates.velocity)
    samples, fold_uncertain = unfolded(
        Samples(
            whole, heights, facts, pointing, threshold, gates.velocity, gates.snr, gates.snr, passes
        )
    )
    held = holds_w(samples, settings["vertical_wind"])
    chosen = fit_profiles(samples, held, {**settings, **_SELECTION})
    doubt = _doubt(chosen, held)
    if len(levels := _fading(chosen, heights)):
        again = _in_thicker_layers(rays, samples, gates, levels, held, settings)
        if again is not None:
            won = ~np.isnan(again.fit.wind[0, 0]) & ~again.unconfirmed[0]
            levels = levels[won]
            chosen.samples.usable[:, levels] = again.samples.usable[: len(rays), won]
            chosen.noise[0, levels], doubt[levels] = False, _doubt(again, held)[won]
    used = chosen.samples.usable
    used |= _other_winds(schedule, samples, used, settings)
    both_strong = passes & above_threshold(gates.other_snr, threshold)
    return Pool(
        chosen.samples,
        samples.velocity + to_the_level(gates, both_strong, chosen.fit.residual[0]),
        gates.gate,
        passes,
        ~np.isnan(gates.share),
        doubt,
        {
            "noise": chosen.noise[0],
            "unconfirmed": chosen.unconfirmed[0],
            "fold_uncertain": fold_uncertain[0],
        },
    )


def scan_fits(
    schedule: Schedule, pointing: Array, velocity: Array, used: Array, settings: Mapping[str, Any]
) -> tuple[Windows, WindFit, Array]:
    """The wind scans that the interval has most of, their own fits, and where those are whole."""
    scans = schedule.scans
    beams = schedule.beams[scans.start]
    scans = scans.take((beams > 0) & (scans.size >= _MOST * beams))
    rows, real = padded_rows(scans)
    held = np.full(len(rows), settings["vertical_wind"] == "zero")
    if settings["vertical_wind"] == "auto":
        held = ~carries_w(pointing[rows], real)
    fit = fit_wind(
        pointing[rows],
        velocity[rows],
        used[rows] & real[..., None],
        min_beams=settings["min_beams"],
        max_condition=settings["max_condition"],
        hold_w=held,
    )
    return scans, fit, (fit.beams >= _MOST * scans.size[:, None]) & ~np.isnan(fit.wind[0])


def _fading(chosen: Fitted, heights: Array) -> Array:
    """The levels that were taken for noise, or nearly so, close to one that has a wind."""
    found = ~np.isnan(chosen.fit.wind[0, 0]) & ~chosen.unconfirmed[0]
    faint = chosen.noise[0] | (found & (chosen.fit.beams[0] < _FAINT * len(chosen.samples.usable)))
    faint &= 2 * chosen.weak[0] >= chosen.fit.beams[0]
    return np.flatnonzero(faint & (sum_in_height(found, heights, _FADING_DEPTH) > 0))


def _in_thicker_layers(
    rays: Rays,
    samples: Samples,
    gates: NearestGates,
    levels: Array,
    held: Array,
    settings: Mapping[str, Any],
) -> Fitted | None:
    """The choice of signal at these levels, with the gates before and beyond as further rays."""
    velocity, snr = (
        with_gates_around(rays.ranges, rays.layout, gates.gate[:, levels], values)
        for values in (rays.velocity, rays.snr)
    )
    velocity += samples.velocity[:, levels] - gates.velocity[:, levels]  # the folds; or NaN
    if share_their_noise(velocity):
        return None
    thrice = np.tile(np.arange(len(rays)), 3)
    velocity, snr = (values.reshape(len(thrice), -1) for values in (velocity, snr))
    threshold = samples.threshold[thrice]
    facts: list[Any] = [
        np.asarray(fact)[thrice] if np.ndim(fact) else fact for fact in samples.facts
    ]
    layers = Samples(
        Windows(np.array([0]), np.array([len(thrice)])),
        samples.height[levels],
        RayFacts(*facts),
        samples.pointing[thrice],
        threshold,
        velocity,
        snr,
        snr,
        above_threshold(snr, threshold) & ~np.isnan(velocity),
        None if samples.folds is None else samples.folds[thrice][:, levels],
    )
    return fit_profiles(layers, held, {**settings, **_SELECTION})


def _other_winds(
    schedule: Schedule, samples: Samples, used: Array, settings: Mapping[str, Any]
) -> Array:
    """Rejected samples that their own scan bears out: a gust, or the far side of a front.

    They are no outliers, and a mean without them would be that of a part of the interval.
    """
    doubted, vouched = samples.usable & ~used, np.zeros_like(used)
    mostly_passes = 2 * samples.usable.sum(axis=0) > used.sum(axis=0)
    (levels,) = np.nonzero(doubted.any(axis=0) & used.any(axis=0) & mostly_passes)
    if not len(levels):
        return vouched
    velocity, doubted = samples.velocity[:, levels], doubted[:, levels]
    scans, fit, whole = scan_fits(
        schedule, samples.pointing, velocity, samples.usable[:, levels], settings
    )
    rows, real = padded_rows(scans)
    misfit = np.abs(velocity[rows] - samples.pointing[rows] @ np.moveaxis(fit.wind, 0, 1))
    clean = whole & (fit.residual < _CLEAN) & (fit.beams > 3)
    fits = doubted[rows] & real[..., None] & clean[:, None] & (misfit < _SCATTERS * _CLEAN)
    moves = np.abs(velocity - samples.facts.shift[:, None])[rows] > STILL
    # A still sample is a hard target, unless its scan's other beams foretell it, or its moving
    # ones tell of another wind too.
    foretold = misfit < STILL * (1 - 3 / np.maximum(fit.beams, 3))[:, None]
    other_wind = (fits & moves).sum(axis=1) >= scans.size[:, None] / 4
    vouched[np.ix_(rows[real], levels)] = (fits & (moves | foretold | other_wind[:, None]))[real]
    return vouched


def _doubt(chosen: Fitted, held: Array) -> Array:
    """By how much the robust fit widened the variance of plain least squares."""
    fit = chosen.fit
    plain = fit.dilution * fit.chisq / np.maximum(fit.beams - 3 + held, 1)
    return np.asarray(np.fmax(fit.variance[:2].sum(axis=0) / np.maximum(plain, 1e-12), 1)[0])
