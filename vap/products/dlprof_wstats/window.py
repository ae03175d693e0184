"""The statistics of each window, on its rays' own gates."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.context.precipitation import precipitation
from vap.kernels.series.quartiles import ordered, quartiles
from vap.kernels.turbulence.batches import Batches, even_batches
from vap.kernels.turbulence.cloud_base import is_lone
from vap.kernels.turbulence.dissipation import run_lags
from vap.kernels.turbulence.lag_zero import LAGS
from vap.kernels.turbulence.moments import moments, semivariances
from vap.kernels.turbulence.ray_spacing import hides_eddies
from vap.products.dlprof_wstats.stares import Stares
from vap.products.dlprof_wstats.stretch import MINUTE, Minutes, Stretch, reduced

# The semivariance at each of `run_lags`, less that from one ray to the next.
GROWTHS = tuple(f"growth_{run}" for run in range(len(run_lags(1.0))))

_LEAST_STRONG = 0.5  # share of a gate's samples, without which it has no statistics
_LEAST_UNBROKEN = 0.5  # share of the rays that must have a ray five steps later
_LEAST_BATCHES = 8
# Air that sinks also rises. It may sink at this times the upper quartile: 3 standard deviations.
_DOWNDRAUGHT = 4.5
_SAME_STEP = 0.2  # relative


class Window(NamedTuple):
    """Results by name. One that is absent is missing, or for a test, not failed."""

    ranges: Array  # of all its gates, those in the blind zone too
    by_gate: dict[str, Array]  # for the last of those: the ones beyond the blind zone
    overall: dict[str, float]


def day_windows(stares: Stares, time: Array, settings: Mapping[str, Any]) -> dict[int, Window]:
    """The windows around these times that have rays, by the times' indices."""
    begin, end = time - settings["averaging_time"] / 2, time + settings["averaging_time"] / 2
    edges = np.union1d(begin, end)
    gathering: dict[int, list[Stretch]] = defaultdict(list)
    windows: dict[int, Window] = {}
    minutes: dict[bytes, list[Minutes]] = defaultdict(list)
    for start, rays in stares.between(edges):
        for number in [number for number in gathering if end[number] <= start]:
            windows[number] = _statistics(gathering.pop(number), settings)
        if len(numbers := np.flatnonzero((begin <= start) & (start < end))):
            stretch = reduced(rays, settings)
            minutes[stretch.gates].append(stretch.minutes)
            for number in numbers.tolist():
                gathering[number].append(stretch)
    windows |= {number: _statistics(parts, settings) for number, parts in gathering.items()}
    for gates, parts in minutes.items():
        alike = {n: each for n, each in windows.items() if each.ranges.round(1).tobytes() == gates}
        _add_precipitation(
            alike, Minutes(*map(np.concatenate, zip(*parts, strict=True))), begin, end
        )
    return windows


def _add_precipitation(
    windows: Mapping[int, Window], minutes: Minutes, begin: Array, end: Array
) -> None:
    """Mark the gates that had it in any minute. The windows have the gates of `minutes`."""
    if filled := {number: each for number, each in windows.items() if each.by_gate}:
        height = next(iter(filled.values())).ranges[-minutes.w.shape[1] :]
        wet = precipitation(minutes.time, height, minutes.w, minutes.snr)
        for number, window in filled.items():
            within = slice(*np.searchsorted(minutes.time, (begin[number], end[number])))
            downdraught = -_DOWNDRAUGHT * window.by_gate.get("w_75", np.nan)
            falls = wet[within] & (minutes.w[within] < downdraught)
            window.by_gate["precipitation"] = np.asarray(falls.any(axis=0))


def _statistics(all_parts: Sequence[Stretch], settings: Mapping[str, Any]) -> Window:
    rays_by_gates: Counter[bytes] = Counter()
    for part in all_parts:
        rays_by_gates[part.gates] += len(part.time)
    gates, rays = rays_by_gates.most_common(1)[0]
    parts = [part for part in all_parts if part.gates == gates]
    main = max(parts, key=lambda part: len(part.time))
    clouds = np.concatenate([part.clouds for part in all_parts], axis=1)
    overall = main.facts | {"rays": rays, "other_gates": rays < clouds.shape[1]}
    for flag in ("suspect_range", "moving_platform"):
        overall[flag] = any(part.facts[flag] for part in parts)
    if rays < settings["min_samples"] or not len(main.ordered.known):
        return Window(main.ranges, {}, overall)
    step = main.step if main.step > 0 else float(np.median(np.diff([p.time[0] for p in parts])))
    snr, w = np.split(quartiles([part.ordered for part in parts]), 2, axis=1)
    strong = np.sum([part.ordered.known[snr.shape[1] :] for part in parts], axis=0)
    usable = strong >= max(_LEAST_STRONG * rays, settings["min_samples"])
    by_gate = _named("snr", snr) | {"strong_share": strong / rays}
    if usable.any():
        found = _named("w", w[:, usable]) | _turbulence(parts, usable, step)
        table = np.full((len(found), len(usable)), np.nan, np.float32)
        table[:, usable] = list(found.values())
        by_gate |= dict(zip(found, table, strict=True))
    return Window(main.ranges, by_gate, overall | _clouds(*clouds) | {"step": step})


def _turbulence(parts: Sequence[Stretch], usable: Array, step: float) -> dict[str, Array]:
    sizes = np.concatenate([part.batch_sizes for part in parts])
    groups = even_batches(sizes, max(round(sizes.sum() * step / MINUTE), _LEAST_BATCHES))
    # Rays at another pace have other lags: they count for the moments, but not for the noise.
    in_pace = [abs(part.step / step - 1) < _SAME_STEP for part in parts]
    paced = groups * np.repeat(in_pace, [len(part.batch_sizes) for part in parts])
    powers, changes, pairs = (
        np.concatenate(each, axis=1).compress(usable, axis=2)
        for each in zip(*(part.sums for part in parts), strict=True)
    )
    sums = Batches(groups @ powers, paced @ changes, paced @ pairs)
    halves = semivariances(sums)
    unbroken = np.dot(in_pace, [part.unbroken for part in parts]) / sizes.sum()
    is_sparse = unbroken < _LEAST_UNBROKEN or hides_eddies(step, halves[: len(LAGS)])
    found = moments(sums, part_noise=not is_sparse)
    values = {
        "w_variance": found.variance,
        "w_variance_error": found.error,
        "w_skewness": found.skewness,
        "w_kurtosis": found.kurtosis,
        "rays_far_apart": found.is_unresolved | is_sparse,
    }
    if is_sparse:
        return values
    halves[-1, 2 * sums.pairs[-1].sum(axis=0) < sums.pairs[0].sum(axis=0)] = np.nan
    runs = [*(lag - 1 for lag in run_lags(step)[:-1]), -1]
    return (
        values | {"noise": found.noise} | dict(zip(GROWTHS, halves[runs] - halves[0], strict=True))
    )


def _clouds(base: Array, w: Array, veiled: Array, reach: Array) -> dict[str, float]:
    if not (searched := np.isfinite(reach).sum()):
        return {}
    cloudy = ~np.isnan(base) & ~is_lone(base)
    found = {"dl_cloud_frequency": cloudy.sum() / searched, "cloud_reach": np.nanmax(reach)}
    if cloudy.any():
        found |= _named("dl_cbh", quartiles([ordered(base[cloudy, None])])[:, 0])
        found["veiled_share"] = veiled[cloudy].mean()
    if len(w := w[cloudy & ~np.isnan(w)]):
        found |= _named("cbw", quartiles([ordered(w[:, None])])[:, 0])
        found["cbw_up_fraction"] = np.mean(w > 0)
    return found


def _named(name: str, three: Array) -> dict[str, Any]:
    return dict(zip((f"{name}_25", name, f"{name}_75"), three, strict=True))
