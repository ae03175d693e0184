"""The rays between two edges of windows, reduced to what every window needs of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays
from vap.kernels import Array
from vap.kernels.series.quartiles import Ordered, ordered, quartiles
from vap.kernels.turbulence.batches import Batches, batch_sums, even_batches, without_spikes
from vap.kernels.turbulence.dissipation import run_lags
from vap.kernels.turbulence.lag_zero import LAGS, in_step
from vap.kernels.turbulence.ray_spacing import ray_spacing
from vap.products.dlprof_wstats import stares
from vap.products.steps.rays.day_rays import SUSPECT_RANGE

MINUTE = 60.0  # s of rays in a batch: longer than most eddies take to pass

_LEAST_BATCHES = 4  # so that a short record has some, too
_LEAST_FOR_SPIKES = 20  # rays, for quartiles by which to tell them
_UNDER_WAY = 0.001  # degrees of latitude or longitude, from the middle ray
_CLOUD = (stares.CLOUD_BASE, stares.CLOUD_W, stares.VEILED, stares.CLOUD_REACH)


class Minutes(NamedTuple):
    """Means for the test of precipitation."""

    time: Array
    w: Array  # (time, gate)
    snr: Array


class Stretch(NamedTuple):
    """Of the rays that have the commonest gates. Gates in the blind zone are only in `ranges`."""

    ranges: Array
    time: Array
    step: float  # s between rays; NaN for one ray
    unbroken: int  # rays that have another five steps later
    ordered: Ordered  # each gate's SNR, and then each gate's velocity
    sums: Batches  # at LAGS, and at the longest of `run_lags`
    batch_sizes: Array  # in rays
    minutes: Minutes
    facts: dict[str, float]
    clouds: Array  # (4, ray), of all rays: base, its velocity, whether it is veiled, and the reach

    @property
    def gates(self) -> bytes:
        """Alike for stretches whose gates are."""
        return self.ranges.round(1).tobytes()


def reduced(all_rays: Rays, settings: Mapping[str, Any]) -> Stretch:
    # Gates of another length see other eddies and other noise, so they are not mixed in.
    layout = np.bincount(all_rays.layout).argmax()
    rays, ranges = all_rays.take(all_rays.layout == layout), all_rays.ranges[layout]
    ranges = ranges[np.isfinite(ranges)]
    gates = np.s_[:, (ranges < settings["min_range"]).sum() : len(ranges)]
    time, velocity, snr = rays.time, rays.velocity[gates], rays.snr[gates]
    step = ray_spacing(time) if len(time) > 1 else np.nan
    in_order = ordered(np.concatenate([snr, velocity], axis=1))
    spread = quartiles([Ordered(*(part[snr.shape[1] :] for part in in_order))])
    if len(time) >= _LEAST_FOR_SPIKES:
        velocity = without_spikes(velocity, spread)
    minutes = max(round(np.nan_to_num(len(time) * step / MINUTE)), 1)
    batches = even_batches(np.ones(len(time)), max(minutes, _LEAST_BATCHES))
    lags = (*LAGS, run_lags(np.nan_to_num(step, nan=1))[-1])
    sums = batch_sums(time, velocity, spread[1], step, lags, batches)
    return Stretch(
        ranges,
        time,
        step,
        int(in_step(time, step, LAGS[-1]).sum()),
        in_order,
        sums,
        batches.sum(axis=1),
        _minutes(time, snr, sums, batches, minutes),
        _facts(rays),
        np.array([all_rays.extras[name] for name in _CLOUD]),
    )


def _minutes(time: Array, snr: Array, sums: Batches, batches: Array, count: int) -> Minutes:
    groups = even_batches(batches.sum(axis=1), count)
    members = groups @ batches
    size = members.sum(axis=1, keepdims=True)
    samples, total = groups @ sums.powers[:2]
    w = total / np.where(2 * samples > size, samples, np.nan)
    return Minutes(members @ time / size[:, 0], w, members @ np.fmax(snr, 0) / size)


def _facts(rays: Rays) -> dict[str, float]:
    """How the instrument was set up and where it stood, in the middle of the rays."""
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
