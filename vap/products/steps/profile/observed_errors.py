"""`error_method: observed`: little weight for noisy beams, and errors from the eddies seen."""

from collections.abc import Callable

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import NEIGHBOURING
from vap.kernels.profile.fit import WindFit
from vap.kernels.series.windows import Windows, padded_rows
from vap.kernels.uncertainty.cells import in_cells
from vap.kernels.uncertainty.eddy_errors import Evidence, eddy_errors, evidence
from vap.kernels.uncertainty.observed_variance import observed_variance

_SAMPLES_AT_ONCE = 2**17
_LEAST_VOLUME = 1e-3  # of the normal matrix, as a share of that with the noisy beams


def observed_fit(
    fit: WindFit,
    refit: Callable[[Array], WindFit],
    pointing: Array,
    velocity: Array,
    usable: Array,
    groups: Windows,
    middle: Array,
    block: slice,
) -> WindFit:
    """The `fit` of one `block` of the groups, weighted by the scatter from scan to scan.

    `refit` fits the block's padded samples with given weights. `pointing`, `velocity` and `usable`
    are by ray, and `middle` holds the times of all the groups.
    """
    variance = _beam_variance(fit.wind, pointing, velocity, usable, groups, middle, block)
    weighted = refit(1 / variance)
    # With no neighbouring scan, the beams count alike.
    alone = np.isnan(weighted.wind[0])
    return WindFit(*(np.where(alone, a, b) for a, b in zip(fit, weighted, strict=True)))


def observed_errors(
    fit: WindFit,
    pointing: Array,
    velocity: Array,
    usable: Array,
    groups: Windows,
    middle: Array,
    held: Array,
) -> WindFit:
    """The `fit` of all the groups, with its final variances. `held` (group,) is where w is 0."""
    parts, needed = [], []
    scans = max(_SAMPLES_AT_ONCE // (int(groups.size.max()) * velocity.shape[1]), 1)
    for block in (slice(first, first + scans) for first in range(0, len(middle), scans)):
        rows, real = padded_rows(groups.take(block))
        wind = fit.wind[:, block]
        variance = _beam_variance(wind, pointing, velocity, usable, groups, middle, block)
        # A beam that had little weight in the fit has as little in its error.
        noisy = variance > 3 * np.fmin.reduce(variance, axis=1, keepdims=True)
        misfit = velocity[rows] - pointing[rows] @ np.moveaxis(wind, 0, 1)
        used = usable[rows] & real[..., None] & np.isfinite(misfit)
        needed.append(_rests_on_noisy(pointing[rows], used, noisy, held[block]))
        misfit[~used | (noisy & ~needed[-1][:, None])] = np.nan
        parts.append(evidence(in_cells(pointing[rows], real, misfit), held[block], *wind[:2]))
    found = Evidence(*(np.concatenate(each, axis=-2) for each in zip(*parts, strict=True)))
    errors = eddy_errors(found, middle, NEIGHBOURING)
    # Three beams leave no misfit: their errors stay those of the scatter from scan to scan.
    known = np.isfinite(errors[0] + fit.wind[0])
    # The models take all beams to be alike, so that scatter is the least for noisy ones.
    known &= ~(np.concatenate(needed) & (fit.variance[:2].sum(axis=0) > errors[:2].sum(axis=0)))
    return fit._replace(
        variance=np.where(known, errors[:3], fit.variance),
        uv_covariance=np.where(known, errors[3], fit.uv_covariance),
    )


def _rests_on_noisy(pointing: Array, used: Array, noisy: Array, held: Array) -> Array:
    """(scan, gate): where the other beams do not fix the wind, as DBS without east and west."""
    scan, gate = np.nonzero((used & noisy).any(axis=1))
    beams = pointing[scan].astype(np.float64)
    beams[held[scan], :, 2] = 0

    def volume(counted: Array) -> Array:
        normal = np.swapaxes(beams * counted[scan, :, gate, None], 1, 2) @ beams
        normal[held[scan], 2, 2] = 1
        return np.asarray(np.linalg.det(normal))

    found = np.zeros_like(used[:, 0])
    found[scan, gate] = volume(used & ~noisy) < _LEAST_VOLUME * volume(used)
    return found


def _beam_variance(
    wind: Array,
    pointing: Array,
    velocity: Array,
    usable: Array,
    groups: Windows,
    middle: Array,
    block: slice,
) -> Array:
    """By the block's (scan, beam, gate). `wind` is the block's own."""
    own = np.arange(len(middle))[block]

    def samples(side: int) -> tuple[Array, Array]:
        other = np.clip(own + side, 0, len(middle) - 1)
        rows, real = padded_rows(groups.take(other))
        real &= ((other == own + side) & (np.abs(middle[other] - middle[own]) < NEIGHBOURING))[
            :, None
        ]
        used = usable[rows] & real[..., None]
        return pointing[rows] * real[..., None], np.where(used, velocity[rows], np.nan)

    return observed_variance(*samples(0), np.moveaxis(wind, 0, 1), map(samples, (-1, 1)))
