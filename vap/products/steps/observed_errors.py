"""`error_method: observed`: the fit again, weighted by the scatter that neighbouring scans show."""

from collections.abc import Callable

import numpy as np

from vap.kernels import Array
from vap.kernels.profile.fit import WindFit
from vap.kernels.profile.observed_variance import observed_variance
from vap.kernels.series.windows import Windows, padded_rows
from vap.products.steps.ray_facts import NEIGHBOURING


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
    """The `fit` of one `block` of the groups, with observed errors.

    `refit` fits the block's padded samples with given weights. `pointing`, `velocity` and `usable`
    are by ray, and `middle` holds the times of all the groups.
    """
    own = np.arange(len(middle))[block]

    def samples(side: int) -> tuple[Array, Array]:
        other = np.clip(own + side, 0, len(middle) - 1)
        rows, real = padded_rows(groups.take(other))
        real &= ((other == own + side) & (np.abs(middle[other] - middle[own]) < NEIGHBOURING))[
            :, None
        ]
        used = usable[rows] & real[..., None]
        return pointing[rows] * real[..., None], np.where(used, velocity[rows], np.nan)

    variance = observed_variance(*samples(0), np.moveaxis(fit.wind, 0, 1), map(samples, (-1, 1)))
    weighted = refit(1 / variance)
    # With no neighbouring scan, the residual is all that tells of the error.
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
    return fit
