"""One interval's turbulence: from the winds of its single scans, and from its beams' variances."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.nearby import nearby_mean
from vap.kernels.geometry.angles import CALM, wind_direction, wrap_180
from vap.kernels.means.gates import most_noise, with_gates_around
from vap.kernels.profile.fit import WindFit
from vap.kernels.turbulence.stresses import Stresses, fit_stresses, fixes_energy, squared_departures
from vap.products.dlprof_mean.samples import Pool, scan_fits
from vap.products.dlprof_mean.scans import Schedule
from vap.products.steps.profile.ray_facts import precision

_STRESSES = (
    *("u_variance", "v_variance", "w_variance"),
    *("uv_covariance", "uw_covariance", "vw_covariance"),
)
_STRONG_SHARE = 0.75  # of the rays; fewer would be a choice of the eddies, or of the noise
_LEAST_SAMPLES = 20
_MOST_MAGNIFICATION = 3.0  # six beams at 45 degrees have 1.7, at 60 4.3, and at 75 19
_MOST_FALSE = 0.5  # of a variance, that noise or the beams' disagreement may make up
_MOST_BIAS = 0.1  # m/s, that errors across the wind may add to the scalar mean
_INTERVALS, _DEPTH = 3, 150.0  # to each side, and m
_GUST = 5.0  # s: the largest of scans that take longer is no gust


def scan_statistics(
    schedule: Schedule, pool: Pool, mean: WindFit, settings: Mapping[str, Any]
) -> Values:
    """By level. No scan is left out for a light wind or a poor fit, which would bias the mean."""
    used = pool.samples.usable & ~np.isnan(mean.wind[0])
    scans, fit, whole = scan_fits(schedule, pool.samples.pointing, pool.velocity, used, settings)
    count, time = whole.sum(axis=0), schedule.rays.time
    enough = count >= settings["min_scans"]
    weight = whole * (scans.size * schedule.weight[scans.start])[:, None]
    # Back from the fit's weights to the time that each scan stands for.
    level = np.append(0, np.cumsum(1 - pool.samples.pointing[:, 2] ** 2))
    weight *= ((level[scans.stop] - level[scans.start]) / scans.size)[:, None]
    weight /= np.where(enough, weight.sum(axis=0), np.nan)

    def average(values: Array) -> Array:
        return np.where(enough, (weight * np.where(whole, values, 0)).sum(axis=0), np.nan)

    def variance(departure: Array) -> Array:
        return np.asarray(average(departure**2) * count / np.maximum(count - 1, 1))

    speed = np.hypot(*fit.wind[:2])
    scalar = average(speed)
    spread = variance(speed - scalar)
    veer = np.nan_to_num(wrap_180(wind_direction(*fit.wind[:2]) - wind_direction(*mean.wind[:2])))
    moves = np.hypot(*mean.wind[:2]) > CALM
    false = average(fit.variance[:2].mean(axis=0))
    duration = average((time[scans.stop - 1] - time[scans.start])[:, None])
    return {
        "nscans": count,
        "scan_error": false,
        "wind_speed_scalar": scalar,
        "wind_speed_std": np.sqrt(spread),
        "wind_direction_std": np.sqrt(variance(veer)),
        "wind_speed_max": np.where(enough, speed.max(0, where=whole, initial=0), np.nan),
        "turbulence_intensity": np.sqrt(spread) / np.where(moves, scalar, np.nan),
        "flags": {
            "too_few_scans": ~enough,
            "slow_scans": duration > _GUST,
        },
    }


def with_inflation(day: Values, time: Array, heights: Array) -> Values:
    """The day's `scan_statistics`, flagged where the scans' own errors make up much of them.

    The neighbours decide. By its own ratio, a spread would pass just where chance made it large.
    """
    values = dict(day)
    false, spread, scalar = (
        nearby_mean(each, time, heights, _INTERVALS, _DEPTH)
        for each in (values.pop("scan_error"), day["wind_speed_std"] ** 2, day["wind_speed_scalar"])
    )
    found = ~np.isnan(day["wind_speed_scalar"])
    values["flags"] = day["flags"] | {
        "inflated_spread": found & ~(false <= _MOST_FALSE * spread),
        "inflated_mean": found & ~(false <= 2 * _MOST_BIAS * scalar),
    }
    return values


def beam_statistics(
    schedule: Schedule, pool: Pool, mean: WindFit, settings: Mapping[str, Any]
) -> Values:
    """By level, from the samples as they were measured: interpolation would smooth them."""
    samples, rays = pool.samples, schedule.rays
    used = samples.usable & pool.passes & ~np.isnan(mean.wind[0])
    strong = used.sum(axis=0) >= np.maximum(_STRONG_SHARE * pool.reached, 1)
    found = Stresses(np.full((6, len(strong)), np.nan), *np.full((3, len(strong)), np.nan))
    noisy, possible = np.zeros_like(strong), fixes_energy(samples.pointing)
    if possible and strong.any():
        used = used[:, strong]
        misfit = samples.velocity[:, strong] - samples.pointing @ mean.wind[:, strong]
        squares = squared_departures(rays.azimuth, rays.elevation, misfit, used)
        noise = _noise(rays, pool, strong, used, settings)
        part = fit_stresses(samples.pointing, squares - noise, schedule.weight[:, None] * used)
        for whole, values in zip(found, part, strict=True):
            whole[..., strong] = values
        noisy[strong] = noise.sum(axis=0) > _MOST_FALSE * squares.sum(axis=0)
    few = ~strong | (found.samples < _LEAST_SAMPLES)
    tensor, energy = (np.where(few, np.nan, values) for values in found[:2])
    return dict(zip(_STRESSES, tensor, strict=True)) | {
        "tke": energy,
        "flags": {
            "too_few_strong_samples": few,
            "no_tke_pattern": (strong | (not possible)) & np.isnan(found.energy),
            "no_stress_pattern": (strong | (not possible)) & np.isnan(found.tensor[0]),
            "magnified": ~few & (found.magnification > _MOST_MAGNIFICATION),
            "negative_variance": (energy < 0) | (tensor[:3] < 0).any(axis=0),
            "mostly_noise": (noisy & ~np.isnan(energy)) | (tensor[2] < 0),
        },
    }


def _noise(
    rays: Rays, pool: Pool, levels: Array, used: Array, settings: Mapping[str, Any]
) -> Array:
    """The variance that noise adds to each `used` sample of these levels; 0 for the others.

    The theoretical curve can be many times too high, as it is for a Windcube.
    """
    noise = precision(pool.samples.snr[:, levels], pool.samples.facts, settings) ** 2
    if settings["precision_table"] is None:
        around = with_gates_around(rays.ranges, rays.layout, pool.gate[:, levels], rays.velocity)
        noise = np.minimum(noise, most_noise(np.where(used, around, np.nan)))
    return np.where(used & ~np.isnan(noise), noise, 0)
