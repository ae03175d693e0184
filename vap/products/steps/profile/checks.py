"""The flags of a profile that look beyond one gate's fit: at its beams, and at its neighbours."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.hard_targets import hard_targets
from vap.kernels.context.precipitation import shower
from vap.kernels.context.scatter import (
    Geometry,
    broken_cloud,
    fading,
    pooled_variance,
    strays,
    swamped,
    weakly_fixed,
)
from vap.kernels.profile.fit import WindFit, normal_inverse, without_rise
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.windows import window_mean
from vap.products.steps.context import context_flags
from vap.products.steps.profile.samples import Samples

_HARMLESS_PULL = 0.15  # m/s: the hard targets' share of the beams, times the speed
_LEAST_SPEED = 3.0  # m/s, assumed where the targets may have slowed the wind
_MOST_LEAK = 1.0  # a sector this steep sees more of an unknown w than of the wind


def profile_flags(
    values: Values, fit: WindFit, samples: Samples, held: Array, settings: Mapping[str, Any]
) -> dict[str, Array]:
    """From the profiles' `values`, with the flags of each gate's own tests."""
    own, found = values["flags"], ~np.isnan(values["u"])
    fits = found & ~own["large_residual"]
    robust = settings["fit"] == "robust"
    targets, wet, faded, whole_dilution = _beam_by_beam(fit, samples, held, robust)
    pull = targets / np.maximum(fit.beams, 1) * np.maximum(values["wind_speed"], _LEAST_SPEED)
    weak, stray = _by_scatter(values, fit, fits, samples, held, faded, whole_dilution)
    flags = {
        "hard_target": pull > _HARMLESS_PULL,
        "weak_geometry": weak | (np.hypot(*fit.leak) > _MOST_LEAK),
    }
    doubtful = flags["hard_target"] | own["unconfirmed"] | own["small_beam_share"]
    flags |= context_flags(
        samples.time,
        samples.height,
        values,
        fits & ~doubtful,
        values["w"],
        values["mean_snr"],
        settings["max_vertical_wind"],
    )
    flags["precipitation"] |= wet & fits & ~flags["lone"]
    flags["lone"] |= stray
    return flags


def _beam_by_beam(
    fit: WindFit, samples: Samples, held: Array, robust: bool
) -> tuple[Array, Array, Array, Array]:
    """Each cell's count of hard targets, its `shower` and `fading`; each whole scan's dilution."""
    targets = np.zeros(fit.beams.shape, np.int32)
    wet, faded = np.zeros((2, *fit.beams.shape), bool)
    dilution = np.empty((len(held), 1))
    for block, rows, real in samples.blocks():
        pointing = samples.pointing[rows] * real[..., None]
        inverse, _ = normal_inverse(
            without_rise(pointing, held[block]), 1.0 * real[..., None], held[block, None]
        )
        dilution[block] = inverse[0] + inverse[3]
        levels = np.flatnonzero(~np.isnan(fit.wind[0, block]).all(axis=0))
        if not len(levels):
            continue
        at = slice(levels[0], levels[-1] + 1)
        used = samples.usable[rows, at] & real[..., None]
        velocity = np.where(used, samples.velocity[rows, at], np.nan)
        added = samples.added(rows)
        added = added if samples.folds is None else added[..., at]
        snr = samples.snr[rows, at]
        targets[block, at] = hard_targets(pointing, velocity, snr, added).sum(1)
        wind = np.moveaxis(fit.wind[:2, block, at], 0, 1)
        if robust:
            faded[block, at] = fading(pointing, used)
            # The rain that it left out below tells of that which it let in above.
            passes = above_threshold(samples.weakest_snr[rows, at], samples.threshold[rows])
            velocity = np.where(passes & real[..., None], samples.velocity[rows, at], velocity)
        wet[block, at] = shower(pointing, velocity, wind, samples.height[at], snr, used)
    return targets, wet, faded, dilution


def _by_scatter(
    values: Values,
    fit: WindFit,
    fits: Array,
    samples: Samples,
    held: Array,
    faded: Array,
    whole_dilution: Array,
) -> tuple[Array, Array]:
    """The winds that are `weakly_fixed` or `swamped`, and the `strays` among the `fits`."""
    time, height, all_beams = samples.time, samples.height, samples.groups.size[:, None]
    level = window_mean(1 - samples.pointing[:, 2] ** 2, samples.groups)[:, None] * all_beams
    spare = fit.beams - 3 + held[:, None]
    geometry = Geometry(
        fit.beams, spare, fit.dilution, all_beams, whole_dilution, 4 / np.maximum(level, 1e-9)
    )
    squares = np.where(fits, fit.residual**2 * fit.beams, np.nan)
    variance = pooled_variance(time, height, squares, spare)
    error = np.hypot(values["u_error"], values["v_error"])
    broken = broken_cloud(time, height, values["mean_snr"], geometry)
    u, v = (np.where(fits, values[name], np.nan) for name in "uv")
    weak = weakly_fixed(error, squares, variance, geometry, broken | faded)
    weak |= swamped(time, height, u, v, variance, geometry)
    return weak, strays(time, height, u, v, error, variance, geometry)
