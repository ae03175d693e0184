"""The statistics of one window of rays, on the rays' own gates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays
from vap.kernels import Array
from vap.kernels.context.precipitation import precipitation
from vap.kernels.series.quartiles import quartiles
from vap.kernels.turbulence.cloud_base import is_lone
from vap.kernels.turbulence.dissipation import run_lags
from vap.kernels.turbulence.lag_zero import LAGS, batch_totals, half_squared_changes, in_step
from vap.kernels.turbulence.moments import moments, without_spikes
from vap.kernels.turbulence.ray_spacing import ray_spacing, too_far_apart
from vap.products.dlprof_wstats import stares
from vap.products.steps.day_rays import SUSPECT_RANGE

# The semivariance at each of `run_lags`, less that from one ray to the next.
GROWTHS = tuple(f"growth_{run}" for run in range(len(run_lags(1.0))))

_LEAST_STRONG = 0.5  # share of a gate's samples, without which it has no statistics
_LEAST_IN_STEP = 0.5  # share of the rays that must have a ray five steps later
_RAIN_MEANS = 60.0  # s, of the profiles that the test for precipitation is given
_UNDER_WAY = 0.002  # degrees of latitude or longitude within a window


class Window(NamedTuple):
    """Results by name. One that is absent is missing, or for a test, not failed."""

    ranges: Array  # of all its gates, those in the blind zone too
    by_gate: dict[str, Array]
    overall: dict[str, float]


def window_statistics(all_rays: Rays, settings: Mapping[str, Any]) -> Window:
    rays, ranges = _of_commonest_gates(all_rays)
    overall = _facts(rays) | {"rays": len(rays), "other_gates": len(rays) < len(all_rays)}
    gates = slice((ranges < settings["min_range"]).sum(), len(ranges))
    if len(rays) < settings["min_samples"] or gates.start == gates.stop:
        return Window(ranges, {}, overall)
    step = ray_spacing(rays.time)
    snr = rays.snr[:, gates]
    share = (~np.isnan(rays.velocity[:, gates])).sum(axis=0, dtype=np.int32) / len(rays)
    by_gate = _quartiles("snr", snr) | {"strong_share": share}
    by_gate = _on_gates(by_gate, gates, len(ranges))
    overall |= _clouds(all_rays) | {"step": step}
    usable = np.flatnonzero(share >= max(_LEAST_STRONG, settings["min_samples"] / len(rays)))
    if len(usable):
        velocity = rays.velocity.take(gates.start + usable, axis=1)
        found = _quartiles("w", velocity)
        velocity = without_spikes(velocity, np.array(list(found.values())))
        is_sparse = too_far_apart(rays.time, velocity) or in_step(
            rays.time, step, LAGS[-1]
        ).sum() < _LEAST_IN_STEP * len(rays)
        found |= _turbulence(rays.time, velocity, step, is_sparse)
        found["precipitation"] = _precipitation(
            rays.time, ranges[gates][usable], velocity, snr, usable, step
        )
        by_gate |= _on_gates(found, gates.start + usable, len(ranges))
    return Window(ranges, by_gate, overall)


def _of_commonest_gates(rays: Rays) -> tuple[Rays, Array]:
    """Gates of another length see other eddies and other noise, so they are not mixed in."""
    present = np.flatnonzero(np.bincount(rays.layout))
    if len(present) == 1:
        ranges = rays.ranges[present[0]]
        return rays, ranges[np.isfinite(ranges)]
    kind = np.unique(np.nan_to_num(rays.ranges[:, :2]).round(1), axis=0, return_inverse=True)[1]
    kinds = kind.ravel()[rays.layout]
    rays = rays.take(kinds == np.bincount(kinds).argmax())
    ranges = np.fmax.reduce(rays.ranges[np.unique(rays.layout)])
    return rays, ranges[np.isfinite(ranges)]


def _facts(rays: Rays) -> dict[str, float]:
    """How the instrument was set up and where it stood, in the middle of the window."""
    middle, extras = len(rays) // 2, rays.extras
    names = (stares.THRESHOLD, stares.GATE_LENGTH, stares.SAMPLES_PER_GATE)
    travelled = max(
        np.fmax.reduce(np.abs((angle - angle[middle] + 180) % 360 - 180))
        for angle in (rays.lat, rays.lon)
    )
    is_moving = travelled > _UNDER_WAY or np.any(extras.get(UNCORRECTED_PLATFORM, 0) > 0)
    return (
        {name: extras[name][middle] for name in names}
        | {name: getattr(rays, name)[middle] for name in ("lat", "lon", "alt", "pulses")}
        | {
            "suspect_range": bool(np.any(extras.get(SUSPECT_RANGE, 0) > 0)),
            "moving_platform": bool(is_moving and not rays.instrument.motion_corrected),
        }
    )


def _turbulence(time: Array, velocity: Array, step: float, is_sparse: bool) -> dict[str, Array]:
    found = moments(time, velocity, step, part_noise=not is_sparse)
    values = {
        "w_variance": found.variance,
        "w_variance_error": found.error,
        "w_skewness": found.skewness,
        "w_kurtosis": found.kurtosis,
        "rays_far_apart": found.is_unresolved | is_sparse,
    }
    if not is_sparse:
        values["noise"] = found.noise
        halves = dict(zip(LAGS.tolist(), found.semivariances, strict=True))
        for name, lag in zip(GROWTHS, run_lags(step), strict=True):
            if lag not in halves and 2 * in_step(time, step, lag).sum() > len(time):
                halves[lag] = half_squared_changes(time, velocity, step, lag, len(time)).mean()
            values[name] = halves.get(lag, np.nan) - halves[1]
    return values


def _precipitation(
    time: Array, height: Array, velocity: Array, snr: Array, usable: Array, step: float
) -> Array:
    """Which gates had it in any minute."""
    size = max(round(_RAIN_MEANS / step), 1)
    size = -(-len(time) // max(len(time) // size, 1))  # no short mean is left over at the end
    lacking = np.isnan(velocity)
    count = batch_totals(~lacking, size, np.int32)
    w = batch_totals(np.where(lacking, 0, velocity), size) / np.where(
        2 * count > size, count, np.nan
    )
    strength = batch_totals(snr, size)[:, usable] / size
    return np.asarray(precipitation(time[::size], height, w, strength).any(axis=0))


def _clouds(rays: Rays) -> dict[str, float]:
    base, w, reach = (
        rays.extras[n] for n in (stares.CLOUD_BASE, stares.CLOUD_W, stares.CLOUD_REACH)
    )
    if not (searched := np.isfinite(reach).sum()):
        return {}
    cloudy = ~np.isnan(base) & ~is_lone(base)
    found = {"dl_cloud_frequency": cloudy.sum() / searched, "cloud_reach": np.nanmax(reach)}
    if cloudy.any():
        found["veiled_share"] = rays.extras[stares.VEILED][cloudy].mean()
        found |= {name: each[0] for name, each in _quartiles("dl_cbh", base[cloudy, None]).items()}
    if len(w := w[cloudy & ~np.isnan(w)]):
        found |= {name: each[0] for name, each in _quartiles("cbw", w[:, None]).items()}
        found["cbw_up_fraction"] = np.mean(w > 0)
    return found


def _quartiles(name: str, values: Array) -> dict[str, Array]:
    return dict(zip((f"{name}_25", name, f"{name}_75"), quartiles(values), strict=True))


def _on_gates(values: dict[str, Array], gates: Array | slice, count: int) -> dict[str, Array]:
    table = np.full((len(values), count), np.nan, np.float32)
    table[:, gates] = list(values.values())
    return dict(zip(values, table, strict=True))
