"""From groups of rays to wind profiles: the part that the ground and ship products share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.tilt import spoils_w
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.geometry.heights import beams_at_heights
from vap.kernels.profile.fit import WindFit, allowing_for_w
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows, window_mean
from vap.products.steps.horizontal_wind import has_large_relative_error, horizontal_wind, is_calm
from vap.products.steps.profile.checks import profile_flags
from vap.products.steps.profile.fit import fit_profiles
from vap.products.steps.profile.ray_facts import ray_facts, stated_tilt
from vap.products.steps.profile.samples import (
    Samples,
    folding_limit,
    holds_w,
    middle_times,
    unfolded,
)
from vap.products.steps.rays.day_rays import suspect_range
from vap.products.steps.rays.screening import ray_thresholds


def wind_profiles(
    rays: Rays,
    groups: Windows,
    heights: Array,
    settings: Mapping[str, Any],
    height_elevation: Array | None = None,
) -> Values:
    """The variables and flags of common/profile.yaml and profile_context.yaml, for each group.

    `height_elevation` stands in for the rays' own in placing their gates, not in the fit.
    """
    pointing = beam_vectors(rays.azimuth, rays.elevation)
    facts = ray_facts(rays, pointing, groups, settings["nyquist"])
    facts = facts._replace(folds_at=folding_limit(rays.velocity, facts, groups, settings))
    beams = beams_at_heights(
        rays.ranges,
        rays.layout,
        rays.elevation if height_elevation is None else height_elevation,
        rays.velocity,
        rays.snr,
        heights,
        settings["min_range"],
        facts.folds_at,
    )
    threshold = ray_thresholds(settings, rays)
    usable = above_threshold(beams.weakest_snr, threshold)
    values = fitted_winds(
        Samples(groups, heights, facts, pointing, threshold, *beams, usable), settings
    )
    uncorrected = rays.extras.get(UNCORRECTED_PLATFORM, np.zeros(len(rays)))
    tilt = stated_tilt(rays, groups)[:, None]
    values["flags"] |= {
        "suspect_range": suspect_range(rays, groups),
        "tilt": spoils_w(tilt, values["wind_speed"], values["w_error"]),
        "uncorrected_platform": window_mean(uncorrected, groups) > 0,
    }
    bounds = np.column_stack([rays.time[groups.start], rays.time[groups.stop - 1]])
    return values | {
        "time": middle_times(rays.time, groups),
        "time_bounds": bounds,
        "height": heights,
        "scan_duration": bounds[:, 1] - bounds[:, 0],
        "nbeams": groups.size,
        "nyquist_velocity": window_mean(facts.folds_at, groups),
    }


def fitted_winds(samples: Samples, settings: Mapping[str, Any]) -> Values:
    """The (group, height) variables and their flags: unfolded, fitted, and tested in context."""
    groups, held = samples.groups, holds_w(samples, settings["vertical_wind"])
    samples, fold_uncertain = unfolded(samples)
    fit, samples, noise, unconfirmed, weak = fit_profiles(samples, held, settings)
    values = _describe(allowing_for_w(fit), held, settings) | {
        "mean_snr": window_mean(samples.snr, groups),
        "nbeams_below_threshold": weak,
        "nbeams_unfolded": _count_unfolded(samples),
    }
    found = ~np.isnan(values["u"])
    # Among a hundred beams, min_beams of them pass the threshold by noise alone.
    few = fit.beams < settings["min_beam_share"] * groups.size[:, None]
    values["flags"] |= {
        "noise": noise,
        "unconfirmed": unconfirmed,
        "small_beam_share": few & found,
        "fold_uncertain": fold_uncertain & found,
    }
    values["flags"] |= profile_flags(values, fit, samples, held, settings)
    return values


def _count_unfolded(samples: Samples) -> Array:
    count = np.zeros((len(samples.groups.start), len(samples.height)), np.int32)
    if samples.folds is not None:
        for block, rows, real in samples.blocks():
            count[block] = (
                (samples.folds[rows] != 0) & samples.usable[rows] & real[..., None]
            ).sum(1)
    return count


def _describe(fit: WindFit, held: Array, settings: Mapping[str, Any]) -> Values:
    (u, v, w), (u_variance, v_variance, w_variance) = fit.wind, fit.variance
    values = horizontal_wind(u, v, u_variance, v_variance, fit.uv_covariance) | {
        "w": np.where(held[:, None], np.nan, w),
        "w_error": np.where(held[:, None], np.nan, np.sqrt(w_variance)),
        "residual": fit.residual,
        "correlation": fit.correlation,
        "chisq": fit.chisq,
        "nbeams_used": fit.beams,
    }
    flags = {
        "too_few_beams": fit.too_few,
        "poor_geometry": fit.ill_conditioned,
        "large_residual": fit.residual > settings["max_residual"],
        "low_correlation": fit.correlation < settings["min_correlation"],
        "large_relative_error": has_large_relative_error(values, settings["max_relative_error"]),
        "calm": is_calm(values),
        "w_not_fitted": held[:, None] & ~np.isnan(u),
    }
    return values | {"flags": flags}
