"""Pair each wind of a product with the reference's at its time and height."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ingest.winds.reference import Sonde, usual_step
from vap.analysis.compare.series import Reference, Series
from vap.analysis.compare.winds import Winds
from vap.dates import format_instant
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.comparison.resampling import (
    at_heights,
    centred_windows,
    mean_direction,
    mean_speed,
    nearest_windows,
    typical,
)
from vap.kernels.series.windows import Windows, window_count, window_mean

_VANE_REACH = 5.0  # m; a vane is mounted a little below its anemometer
_LEAST_COVER = 0.5  # of a window
_WIDEST = 1800.0  # s: the window in which a nearest sample is sought, by default
_BLOCK = 2**18  # winds matched at once
_SAMPLES = 2**21  # of the reference, averaged at once


@dataclass(frozen=True)
class Matching:
    """The user's choices. None is the default that suits the product and the reference."""

    nearest: bool = False
    window: float | None = None  # s
    time_offset: float = 0.0  # s added to the reference's times
    height_offset: float | None = None  # m of the instrument above the reference's zero
    height_tolerance: float = 0.5
    levels: str | tuple[float, ...] | None = None  # "product", "reference", or heights
    since: float = -math.inf  # the product's times that count, in UTC seconds since 1970
    until: float = math.inf


class Pairs(NamedTuple):
    """1-D, with an entry wherever the reference has a speed. The product's may be missing."""

    time: Array
    level: Array  # the usual height, m above the instrument
    height: Array
    speed: Array
    direction: Array
    speed_error: Array
    direction_error: Array
    flagged: Array
    reference_speed: Array
    reference_direction: Array

    def take(self, which: Array) -> "Pairs":
        return Pairs(*(values[which] for values in self))


def reference_span(reference: Reference) -> tuple[float, float]:
    """The lowest and the highest wind, in the reference's own heights."""
    if isinstance(reference, Series):
        return float(np.nanmin(reference.speed_height)), float(np.nanmax(reference.speed_height))
    return min(s.altitude[0] for s in reference), max(s.altitude[-1] for s in reference)


def window_lengths(winds: Winds, matching: Matching) -> tuple[Array, str]:
    """Seconds for each profile, and the rule behind them."""
    if matching.window is not None:
        return np.full(len(winds.time), matching.window), ""
    known = winds.duration > 0
    spacing = min(usual_step(winds.time) or 60, 600)
    if not known.any():
        return np.full(len(winds.time), spacing), " (the product states no scan duration)"
    duration = np.where(known, winds.duration, np.median(winds.duration[known]))
    if winds.is_interval_mean:
        return duration, " (the product's own interval)"
    if winds.delay is not None:
        return 2 * duration, " (around the moment at which the beam passes)"
    return 2 * duration, " (twice the scan's duration)"


def takes_nearest(winds: Winds, series: Series, matching: Matching) -> bool:
    """Whether a profile meets one sample of the reference, and not their mean.

    Of another product's scans, a window would take in a neighbour or two at random.
    """
    if matching.nearest or matching.window:
        return matching.nearest
    are_scans = not (series.is_continuous or winds.is_interval_mean)
    return are_scans and bool(series.step > np.median(window_lengths(winds, matching)[0]) / 4)


def choose_levels(winds: Winds, reference: Reference, matching: Matching) -> tuple[Winds, str]:
    """The product at the heights of the comparison, and a word on which they are."""
    choice = matching.levels
    if not isinstance(reference, Series):
        if not isinstance(choice, tuple):
            return winds, "the sonde is interpolated to the product's heights"
        return _interpolated(winds, np.array(choice)), "both are interpolated to --levels"
    offset, tolerance = matching.height_offset or 0, matching.height_tolerance
    low, high = (height - offset for height in reference_span(reference))
    beyond = np.maximum(low - winds.height, winds.height - high)
    if choice in (None, "product") and (beyond <= tolerance + 1e-3).any():
        held = f", and held for {tolerance:g} m beyond its ends" if tolerance > 0.5 else ""
        return winds, f"the reference is interpolated to the product's heights{held}"
    if isinstance(choice, tuple):
        return _interpolated(winds, np.array(choice)), "both are interpolated to --levels"
    own = typical(np.atleast_2d(reference.speed_height)) - offset
    own = own[(own >= winds.levels[0] - 1e-3) & (own <= winds.levels[-1] + 1e-3)]
    if choice != "product" and own.size:
        return _interpolated(winds, own), "the product is interpolated to the reference's heights"
    span = f"{low:g} m" if low == high else f"{low:g} to {high:g} m"
    gaps = np.maximum(low - winds.levels, winds.levels - high)
    raise VapError(
        f"no height in common: the reference is at {span}, the product's nearest level is at"
        f" {winds.levels[gaps.argmin()]:.1f} m, and nothing is extrapolated. To compare them"
        f" anyway, shear and all, give --height-tolerance {max(math.ceil(gaps.min()), 1)}"
    )


def pair_with_series(winds: Winds, series: Series, matching: Matching) -> tuple[Pairs, str]:
    """The pairs, and how their times were matched."""
    # A map's elevations are scanned one after another.
    groups = [winds] if winds.delay is None else map(winds.level, range(len(winds.levels)))
    parts = [part for group in groups for part in _pair_blocks(group, series, matching)]
    if not parts:
        raise VapError(_no_time_in_common(winds, series.time + matching.time_offset))
    return _joined(parts), _windows(winds, series, matching)[2]


def _pair_blocks(winds: Winds, series: Series, matching: Matching) -> list[Pairs]:
    windows, least, _ = _windows(winds, series, matching)
    found = np.flatnonzero(windows.size > 0)
    if not found.size:
        return []
    # Blocks bound the memory, whether it is the profiles or the reference that is long.
    block = np.arange(len(found)) * len(winds.levels) // _BLOCK
    block += np.maximum.accumulate(windows.start[found]) * series.speed.shape[1] // _SAMPLES
    return [
        _pair_block(winds, rows, series, windows.take(rows), least[rows], matching)
        for rows in np.split(found, np.flatnonzero(np.diff(block)) + 1)
    ]


def pair_with_sondes(winds: Winds, sondes: list[Sonde], matching: Matching) -> tuple[Pairs, str]:
    """Each level meets the profile nearest to the moment at which the sonde passes it."""
    if matching.height_offset is None and np.isnan(winds.alt).all():
        raise VapError(
            f"{winds.name} does not state its altitude, and a sonde's heights are above sea level:"
            " give the instrument's with --height-offset"
        )
    reach = (matching.window or _WIDEST) / 2
    known = ~np.isnan(winds.alt)
    parts, columns = [], np.arange(len(winds.levels))
    for sonde in sondes:
        time, alt = sonde.time + matching.time_offset, matching.height_offset
        if alt is None:
            alt = float(np.interp(time[0], winds.time[known], winds.alt[known]))
        passing = np.interp(winds.levels + alt, sonde.altitude, time)
        windows = nearest_windows(winds.time, passing, reach)
        near = windows.size > 0
        place = windows.start[near], columns[near]
        at = (winds.height[place] + alt)[None], matching.height_tolerance
        speed = at_heights(sonde.altitude, sonde.speed[None], *at)[0]
        direction = at_heights(sonde.altitude, sonde.direction[None], *at, circular=True)[0]
        parts += [_pairs(winds, *place, speed, direction)] if near.any() else []
    if not parts:
        times = np.concatenate([sonde.time for sonde in sondes]) + matching.time_offset
        raise VapError(_no_time_in_common(winds, times))
    how = f"each level meets the profile nearest to the sonde's passing, within {reach:g} s"
    return _joined(parts), how


def _windows(winds: Winds, series: Series, matching: Matching) -> tuple[Windows, Array, str]:
    """The reference's samples for each profile, how many must be valid, and the rule in words."""
    time = winds.time - matching.time_offset
    length, rule = window_lengths(winds, matching)
    usual, least = np.median(length), np.zeros(len(time))
    if takes_nearest(winds, series, matching):
        if not matching.window:
            spacing = min(series.step, _WIDEST) if matching.nearest else 0
            length = np.maximum(length, max(series.interval, spacing))
        how = f"nearest sample within {np.median(length) / 2:.5g} s"
        windows = nearest_windows(series.time, time, length / 2)
    else:
        windows = centred_windows(series.time, series.interval, time, length)
        if series.is_continuous and series.step:  # another product's scans never fill a window
            least = np.floor(_LEAST_COVER * length / series.step + 1e-6)
        mean = "scalar" if winds.is_scalar_mean or not series.direction.size else "vector"
        how = f"{mean} mean over {usual:.5g} s{rule}"
        if series.interval > usual:
            how = f"{series.interval:g} s interval that holds it"
    return windows, least, f"each profile meets the reference's {how}"


def _interpolated(winds: Winds, levels: Array) -> Winds:
    levels = np.unique(levels)

    def to_levels(key: str) -> Array:
        values, step = getattr(winds, key), max(_BLOCK // len(winds.levels), 1)
        blocks = (slice(start, start + step) for start in range(0, len(values), step))
        circular = key == "direction"
        parts = [at_heights(winds.height[b], values[b], levels, circular=circular) for b in blocks]
        return np.concatenate(parts, dtype=np.float32)

    # A height that the product does not reach is no part of its recovery.
    height = np.where(np.isnan(to_levels("height")), np.nan, levels)
    keys = ("speed", "direction", "speed_error", "direction_error", "flagged")
    values: dict[str, Any] = {key: to_levels(key) for key in keys}
    if winds.delay is not None:
        values["delay"] = np.nan_to_num(to_levels("delay"))
    return replace(winds, levels=levels, height=height, **values)


def _pair_block(
    winds: Winds, rows: Array, series: Series, windows: Windows, least: Array, matching: Matching
) -> Pairs:
    samples = slice(windows.start.min(), windows.stop.max())
    windows = Windows(windows.start - samples.start, windows.stop - samples.start)
    targets = winds.height[rows] + (matching.height_offset or 0)

    def covered(mean: Array, values: Array) -> Array:
        return np.where(window_count(values[samples], windows) >= least[:, None], mean, np.nan)

    def heights(values: Array) -> Array:
        return values if series.is_mast else window_mean(values[samples], windows)

    heading = None if winds.is_scalar_mean else series.direction_by_speed(samples)
    speed = covered(mean_speed(series.speed[samples], heading, windows), series.speed)
    speed = at_heights(heights(series.speed_height), speed, targets, matching.height_tolerance)
    direction = np.full(speed.shape, np.nan)
    if series.oriented:
        mean = mean_direction(
            series.speed_by_direction(samples), series.direction[samples], windows
        )
        direction = at_heights(
            heights(series.direction_height),
            covered(mean, series.direction),
            targets,
            matching.height_tolerance + _VANE_REACH,
            circular=True,
        )
    row, column = np.meshgrid(rows, np.arange(len(winds.levels)), indexing="ij")
    return _pairs(winds, row, column, speed, direction)


def _pairs(winds: Winds, row: Array, column: Array, speed: Array, direction: Array) -> Pairs:
    known = ~np.isnan(speed)
    place = row[known], column[known]
    return Pairs(
        winds.time[place[0]],
        winds.levels[place[1]].astype(np.float32),
        winds.height[place],
        winds.speed[place],
        winds.direction[place],
        winds.speed_error[place],
        winds.direction_error[place],
        winds.flagged[place] > 0,
        speed[known].astype(np.float32),
        direction[known].astype(np.float32),
    )


def _joined(parts: list[Pairs]) -> Pairs:
    return Pairs(*(np.concatenate(values) for values in zip(*parts, strict=True)))


def _no_time_in_common(winds: Winds, reference_time: Array) -> str:
    product, reference = (
        f"{format_instant(time.min())} to {format_instant(time.max())}"
        for time in (winds.time, reference_time)
    )
    return (
        f"no time in common: the product runs from {product} UTC and the reference from"
        f" {reference}. Try --nearest or a longer --window; for a table, check --date-order"
        " and --time-zone"
    )
