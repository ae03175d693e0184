"""The mean wind: each interval's fit, and then the day's errors and checks."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.precipitation import shower
from vap.kernels.means.errors import Scatter, directions, mean_errors, scatter_of
from vap.kernels.means.weights import coverage, leaves_out_a_spell, members, slots_of
from vap.kernels.profile.fit import WindFit, allowing_for_w, carries_w, fit_wind
from vap.products.dlprof_mean.samples import Pool
from vap.products.dlprof_mean.scans import Schedule
from vap.products.steps.context import context_flags
from vap.products.steps.horizontal_wind import horizontal_wind, is_calm
from vap.products.steps.profile.checks import profile_flags

_ONE_SIDED = 0.5  # the length of the beams' mean heading; a half circle has 0.64


def interval_wind(schedule: Schedule, pool: Pool, settings: Mapping[str, Any]) -> Values:
    """By level: variables, flags, and what `with_errors` needs."""
    samples, rays = pool.samples, schedule.rays
    fit, held = _weighted_fit(schedule, pool, settings)
    found = ~np.isnan(fit.wind[0])
    used = samples.usable & found
    weight = schedule.weight[:, None] * used
    misfit = np.where(used, pool.velocity - samples.pointing @ fit.wind, 0)
    slot = slots_of(rays.time, settings["interval"])
    labels = directions(rays.azimuth, rays.elevation)
    heading = samples.pointing[:, :2]
    lean = np.hypot(*heading.T @ weight) / np.maximum(np.hypot(*heading.T) @ weight, 1e-30)
    covered, known = coverage(slot, used), ~np.isnan(samples.snr)
    values = {
        "fit": fit,
        "scatter": scatter_of(samples.pointing, misfit, weight, held, labels, slot),
        "doubt": pool.doubt,
        "one_sided": lean > _ONE_SIDED,
        "mean_snr": np.nansum(samples.snr, axis=0) / np.where(known.any(0), known.sum(0), np.nan),
        "nsamples": fit.beams,
        "data_recovery": 100 * fit.beams / np.where(pool.reached > 0, pool.reached, np.nan),
        "time_coverage": 100 * covered,
    }
    flags = pool.flags | {
        "too_few_beams": fit.too_few & ~pool.flags["noise"],
        "poor_geometry": fit.ill_conditioned,
        "large_residual": fit.residual > settings["max_residual"],
        "low_coverage": found & (covered < settings["min_coverage"]),
        "small_beam_share": found & (fit.beams < settings["min_consensus"] * pool.reached),
        "unsteady": leaves_out_a_spell(slot, pool.reaches, pool.passes, used),
        "w_not_fitted": found & held,
        "precipitation": _wet_directions(pool, fit, labels),
    }
    flags["fold_uncertain"] = flags["fold_uncertain"] & found
    flags |= _beam_checks(pool, fit, held, flags, values["mean_snr"], settings)
    return values | {"flags": flags}


def with_errors(day: Values, time: Array, heights: Array, settings: Mapping[str, Any]) -> Values:
    """The variables and flags of the wind, from the `interval_wind` of each time, stacked."""
    values, flags = dict(day), dict(day["flags"])
    fit: WindFit = values.pop("fit")
    scatter: Scatter = values.pop("scatter")
    run = fit.wind[:2] * settings["interval"]
    error = mean_errors(time, heights, scatter, run, values.pop("one_sided"))
    least = _error_of_independent_rays(fit, flags["w_not_fitted"])
    # The summed misfits of one short scan cancel if its beams, as on a steep cone, are one place.
    unseen = (scatter.place_freedom < 0.5) & (least[:2].sum(axis=0) > error[:2].sum(axis=0))
    exact = np.isnan(least[0]) & ~np.isnan(fit.wind[0])  # no ray to spare, so no misfit to go by
    error = np.where(unseen | exact, least, error) * values.pop("doubt")
    fit = allowing_for_w(fit._replace(variance=error[:3], uv_covariance=error[3]))
    values |= _winds(fit, flags["w_not_fitted"]) | {"residual": fit.residual}
    flags["calm"] = is_calm(values)
    vector_error = np.hypot(values["u_error"], values["v_error"])
    flags["large_error"] = exact | (vector_error > settings["max_error"])
    doubts = ("large_residual", "unconfirmed", "small_beam_share", "hard_target")
    sound = ~np.isnan(values["u"]) & ~np.any([flags[name] for name in doubts], axis=0)
    context = context_flags(
        time, heights, values, sound, values["w"], values["mean_snr"], settings["max_vertical_wind"]
    )
    context["precipitation"] |= flags["precipitation"]
    return values | {"flags": flags | context}


def _error_of_independent_rays(fit: WindFit, held: Array) -> Array:
    """As `mean_errors` returns, but from the single misfits. NaN if no ray is to spare."""
    spare = fit.beams - 3 + held
    scale = fit.chisq / np.where(spare > 0, spare, np.nan)
    return np.asarray(np.concatenate([fit.variance, fit.uv_covariance[None]]) * scale)


def _weighted_fit(
    schedule: Schedule, pool: Pool, settings: Mapping[str, Any]
) -> tuple[WindFit, Array]:
    """And the levels whose w is held at zero: the lowest may be reached by flat beams alone."""
    pointing, used = pool.samples.pointing, pool.samples.usable
    weight = schedule.weight[:, None] * used
    held = np.full(used.shape[1], settings["vertical_wind"] == "zero")
    if settings["vertical_wind"] == "auto":
        held = ~carries_w(pointing, weight.T) & used.any(axis=0)
    fit_with = partial(
        fit_wind, pointing, min_beams=settings["min_beams"], max_condition=settings["max_condition"]
    )
    fit = fit_with(pool.velocity, used, weight)
    if held.any():
        flat = fit_with(pool.velocity[:, held], used[:, held], weight[:, held], hold_w=True)
        for whole, part in zip(fit, flat, strict=True):
            whole[..., held] = part
    return fit, held


def _winds(fit: WindFit, held: Array) -> Values:
    (u, v, w), (u_variance, v_variance, w_variance) = fit.wind, fit.variance
    return horizontal_wind(u, v, u_variance, v_variance, fit.uv_covariance) | {
        "w": np.where(held, np.nan, w),
        "w_error": np.where(held, np.nan, np.sqrt(w_variance)),
    }


def _beam_checks(
    pool: Pool, fit: WindFit, held: Array, flags: Values, snr: Array, settings: Mapping[str, Any]
) -> Values:
    """Those checks of a single scan that look at its beams, with the interval as the scan."""
    variance = fit.residual**2 * fit.dilution / 2
    fit = fit._replace(variance=np.stack([variance] * 3), uv_covariance=0 * variance)
    fit = WindFit(*(field[..., None, :] for field in fit))
    values = _winds(fit, held) | {
        "mean_snr": snr[None],
        "flags": {name: mask[None] for name, mask in flags.items()},
    }
    all_held = held[~np.isnan(variance)].all(keepdims=True)
    found = profile_flags(values, fit, pool.samples, all_held, {**settings, "fit": "robust"})
    return {name: found[name][0] for name in ("hard_target", "weak_geometry")}


def _wet_directions(pool: Pool, fit: WindFit, labels: Array) -> Array:
    """A shower in some of the beams, by their means: among many rays a few are in a downdraught."""
    samples, groups = pool.samples, members(labels)
    signal = (samples.usable | pool.passes) & ~np.isnan(fit.wind[0])
    count = groups @ signal
    velocity, snr = (
        groups @ np.where(signal, values, 0) / np.where(count > 0, count, np.nan)
        for values in (samples.velocity, samples.snr)
    )
    pointing = groups @ samples.pointing / groups.sum(axis=1, keepdims=True)
    used = groups @ samples.usable > 0
    wet = shower(
        pointing[None], velocity[None], fit.wind[None, :2], samples.height, snr[None], used[None]
    )
    return np.asarray(wet[0])
