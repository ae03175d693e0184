"""The two fits of the profile products, with each error method."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.profile.fit import WindFit, fit_wind
from vap.kernels.profile.robust import select_signal
from vap.products.steps.profile.observed_errors import observed_errors, observed_fit
from vap.products.steps.profile.ray_facts import or_assumed, precision
from vap.products.steps.profile.samples import Samples

_STRONG = 1.0  # the SNR that an instrument's own verdict on a sample counts as


class Fitted(NamedTuple):
    """The last three are (profile, height), and as `kernels.profile.robust.Selection` has them."""

    fit: WindFit
    samples: Samples  # whose usable ones are those that were used
    noise: Array
    unconfirmed: Array
    weak: Array


def fit_profiles(samples: Samples, held: Array, settings: Mapping[str, Any]) -> Fitted:
    """The fit that the settings ask for. `held` marks the profiles whose w is zero."""
    if settings["fit"] == "robust":
        return _robust_fit(samples, held, settings)
    fit = _fit(samples, held, settings)
    never = np.zeros(fit.beams.shape, bool)
    return Fitted(fit, samples, never, never, never.astype(np.int16))


def _robust_fit(samples: Samples, held: Array, settings: Mapping[str, Any]) -> Fitted:
    """`_fit` of the samples that are signal, with errors that allow for their being chosen."""
    usable, parts = np.zeros_like(samples.usable), []
    nyquist = or_assumed(samples.facts.nyquist, "nyquist", settings)
    vouched = samples.facts.screened[:, None] & (samples.threshold <= 0)
    for block, rows, real in samples.blocks():
        selection = select_signal(
            samples.pointing[rows],
            np.where(real[..., None], samples.velocity[rows], np.nan),
            np.where(vouched[rows], np.float32(_STRONG), samples.weakest_snr[rows]),
            samples.usable[rows],
            beams=real.sum(axis=1),
            threshold=float(samples.threshold[rows[real]].max()),
            min_share=settings["min_consensus"],
            nyquist=nyquist[rows[:, 0]],
            shift=samples.added(rows),
            hold_w=held[block],
        )
        usable[rows[real]] = selection.used[real]
        parts.append(selection[1:])
    noise, unconfirmed, inflation, weak, rejected, present = map(
        np.concatenate, zip(*parts, strict=True)
    )
    samples = samples._replace(usable=usable)
    fit = _fit(samples, held, settings, chosen=weak + rejected > 0)
    noise &= present >= settings["min_beams"]
    fit = _widened(fit, inflation)._replace(too_few=fit.too_few & ~noise)
    return Fitted(fit, samples, noise, unconfirmed & ~np.isnan(fit.wind[0]), weak)


def _fit(
    samples: Samples, held: Array, settings: Mapping[str, Any], chosen: Array | None = None
) -> WindFit:
    """Least squares over the usable samples, weighted as the error method has it.

    `chosen` (profile, height) tells where the samples were picked for agreeing with a wind.
    """
    method, facts = settings["error_method"], samples.facts
    weights = precision(samples.snr, facts, settings) ** -2 if method == "precision" else None
    by_ray = samples.pointing, samples.velocity, samples.usable, samples.groups, samples.time
    fits = []
    for block, rows, real in samples.blocks():
        used = samples.usable[rows] & real[..., None]
        fit_with = partial(
            fit_wind,
            samples.pointing[rows],
            samples.velocity[rows],
            used,
            min_beams=settings["min_beams"],
            max_condition=settings["max_condition"],
            hold_w=held[block],
        )
        fit = fit_with(None if weights is None else weights[rows])
        if chosen is not None and weights is None:
            # A few such samples show too small a residual: Student's variance.
            freedom = np.maximum(fit.beams - 3, 3)
            fit = _widened(fit, np.where(chosen[block], freedom / (freedom - 2), 1))
        fits.append(observed_fit(fit, fit_with, *by_ray, block) if method == "observed" else fit)
    fit = WindFit(*(np.concatenate(parts, axis=-2) for parts in zip(*fits, strict=True)))
    return observed_errors(fit, *by_ray, held) if method == "observed" else fit


def _widened(fit: WindFit, factor: Array) -> WindFit:
    return fit._replace(variance=fit.variance * factor, uv_covariance=fit.uv_covariance * factor)
