"""From groups of rays to wind profiles: the part that the ground and ship products share."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.geometry.heights import BeamsAtHeights, beams_at_heights
from vap.kernels.profile.fit import WindFit, fit_wind
from vap.kernels.profile.robust import select_signal
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import Windows, padded_rows, window_mean
from vap.products.steps.day_rays import suspect_range
from vap.products.steps.horizontal_wind import has_large_relative_error, horizontal_wind, is_calm
from vap.products.steps.observed_errors import observed_errors, observed_fit
from vap.products.steps.ray_facts import RayFacts, or_assumed, precision, ray_facts
from vap.products.steps.screening import snr_threshold

_SAMPLES_AT_ONCE = 2**17  # keeps the fit's temporary arrays in the processor's cache


def middle_times(time: Array, groups: Windows) -> Array:
    """A profile is stamped midway between its first beam and its last."""
    return np.asarray((time[groups.start] + time[groups.stop - 1]) / 2)


def wind_profiles(
    rays: Rays,
    groups: Windows,
    heights: Array,
    settings: Mapping[str, Any],
    height_elevation: Array | None = None,
) -> Values:
    """The variables and flags of process_configs/common/profile.yaml, a profile for each group.

    `height_elevation` stands in for the rays' own in placing their gates, not in the fit.
    """
    settings = {**settings, "snr_threshold": snr_threshold(settings, rays.instrument)}
    beams = beams_at_heights(
        rays.ranges,
        rays.layout,
        rays.elevation if height_elevation is None else height_elevation,
        rays.velocity,
        rays.snr,
        heights,
        settings["min_range"],
    )
    pointing = beam_vectors(rays.azimuth, rays.elevation)
    values = fitted_winds(pointing, beams, groups, ray_facts(rays, pointing, groups), settings)
    values["flags"]["suspect_range"] = suspect_range(rays, groups)
    bounds = np.column_stack([rays.time[groups.start], rays.time[groups.stop - 1]])
    return values | {
        "time": middle_times(rays.time, groups),
        "time_bounds": bounds,
        "height": heights,
        "scan_duration": bounds[:, 1] - bounds[:, 0],
        "nbeams": groups.size,
    }


def fitted_winds(
    pointing: Array,
    beams: BeamsAtHeights,
    groups: Windows,
    facts: RayFacts,
    settings: Mapping[str, Any],
) -> Values:
    """The (group, height) variables and their flags, from (ray, height) samples."""
    usable = above_threshold(beams.weakest_snr, settings["snr_threshold"])
    if settings["fit"] == "robust":
        values = _robust_winds(pointing, beams, usable, groups, facts, settings)
    else:
        values = _describe(_fit(pointing, beams, usable, groups, facts, settings), settings)
        never = np.zeros(values["u"].shape, bool)
        values["nbeams_below_threshold"] = never.astype(np.int16)
        values["flags"] |= {"noise": never, "unconfirmed": never}
    # Among a hundred beams, min_beams of them pass the threshold by noise alone.
    few = values["nbeams_used"] < settings["min_beam_share"] * groups.size[:, None]
    values["flags"]["small_beam_share"] = few & ~np.isnan(values["u"])
    return values | {"mean_snr": window_mean(beams.snr, groups)}


def _robust_winds(
    pointing: Array,
    beams: BeamsAtHeights,
    passes: Array,
    groups: Windows,
    facts: RayFacts,
    settings: Mapping[str, Any],
) -> Values:
    """`_fit` of the samples that are signal, with errors that allow for their being chosen."""
    usable, parts = np.zeros_like(passes), []
    nyquist = or_assumed(facts.nyquist, "nyquist", settings)
    for block in map(groups.take, _blocks(groups, passes.shape[1])):
        rows, real = padded_rows(block)
        velocity = np.where(real[..., None], beams.velocity[rows], np.nan)
        selection = select_signal(
            pointing[rows],
            velocity,
            beams.weakest_snr[rows],
            passes[rows],
            beams=block.size,
            threshold=settings["snr_threshold"] or 0,
            min_share=settings["min_consensus"],
            nyquist=nyquist[block.start],
            shift=facts.shift[rows],
        )
        usable[rows[real]] = selection.used[real]
        parts.append(selection[1:])
    noise, unconfirmed, inflation, weak, rejected, present = map(
        np.concatenate, zip(*parts, strict=True)
    )
    fit = _fit(pointing, beams, usable, groups, facts, settings, chosen=weak + rejected > 0)
    noise &= present >= settings["min_beams"]
    fit = _widened(fit, inflation)._replace(too_few=fit.too_few & ~noise)
    values = _describe(fit, settings)
    values["flags"] |= {"noise": noise, "unconfirmed": unconfirmed & ~np.isnan(values["u"])}
    return values | {"nbeams_below_threshold": weak}


def _fit(
    pointing: Array,
    beams: BeamsAtHeights,
    usable: Array,
    groups: Windows,
    facts: RayFacts,
    settings: Mapping[str, Any],
    chosen: Array | None = None,
) -> WindFit:
    """Least squares over the usable samples, weighted as the error method has it.

    `chosen` (group, height) tells where the samples were picked for agreeing with a wind.
    """
    method = settings["error_method"]
    weights = precision(beams.snr, facts, settings) ** -2 if method == "precision" else None
    limits = {key: settings[key] for key in ("min_beams", "max_condition")}
    middle = middle_times(facts.time, groups)
    held = np.zeros(len(middle), bool)

    fits = []
    for block in _blocks(groups, usable.shape[1]):
        rows, real = padded_rows(groups.take(block))
        samples = pointing[rows], beams.velocity[rows], usable[rows] & real[..., None]
        fit = fit_wind(
            *samples, None if weights is None else weights[rows], hold_w=held[block], **limits
        )
        if chosen is not None and weights is None:
            # A few such samples show too small a residual: Student's variance.
            freedom = np.maximum(fit.beams - 3, 3)
            fit = _widened(fit, np.where(chosen[block], freedom / (freedom - 2), 1))
        if method == "observed":
            refit = partial(fit_wind, *samples, hold_w=held[block], **limits)
            fit = observed_fit(fit, refit, pointing, beams.velocity, usable, groups, middle, block)
        fits.append(fit)
    fit = WindFit(*(np.concatenate(parts, axis=-2) for parts in zip(*fits, strict=True)))
    if method == "observed":
        fit = observed_errors(fit, pointing, beams.velocity, usable, groups, middle, held)
    return fit


def _widened(fit: WindFit, factor: Array) -> WindFit:
    return fit._replace(variance=fit.variance * factor, uv_covariance=fit.uv_covariance * factor)


def _blocks(groups: Windows, heights: int) -> Iterator[slice]:
    """Runs of groups that are small enough when padded to their longest."""
    first, longest = 0, 0
    for index, size in enumerate(groups.size.tolist()):
        longest = max(longest, size)
        if index > first and (index + 1 - first) * longest * heights > _SAMPLES_AT_ONCE:
            yield slice(first, index)
            first, longest = index, size
    yield slice(first, None)


def _describe(fit: WindFit, settings: Mapping[str, Any]) -> Values:
    (u, v, w), (u_variance, v_variance, w_variance) = fit.wind, fit.variance
    values = horizontal_wind(u, v, u_variance, v_variance, fit.uv_covariance) | {
        "w": w,
        "w_error": np.sqrt(w_variance),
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
    }
    return values | {"flags": flags}
