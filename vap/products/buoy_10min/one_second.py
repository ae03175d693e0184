"""The means of a Vindicator III lidar, from its one-second samples."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ingest.platforms.vindicator import Samples
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_direction
from vap.kernels.motion.buoy import (
    body_to_earth,
    false_variance,
    gate_height,
    three_beam_wind,
    turned_wind,
)
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series import trimmed_statistics
from vap.kernels.series.trimmed_statistics import by_interval
from vap.kernels.series.windows import Windows, time_windows
from vap.products.buoy_10min.checks import check_against_vendor
from vap.products.steps.day import Day
from vap.products.steps.rays.day_rays import mean_positions
from vap.settings.timeline import at

_GATE_MOVED = 2.0  # m
_MOST_LEAN = 45.0  # degrees; a buoy that leans further has capsized or lost its attitude
_FALSE_SHARE = 0.2  # of a variance: it raises the standard deviation by 12%
_NO_VARIANCE = 1e-4  # m2/s2


def one_second_means(day: Day, samples: Samples) -> Values:
    """With `azimuth_offset` applied, but not yet the declination."""
    settings = day.settings
    day.attributes["means"] = "made by this program from the lidar's one-second samples"
    bounds, windows = averaging_intervals(samples.time, settings["interval"])
    wind, height = sample_winds(samples)
    difference, mismatch = check_against_vendor(day, samples, wind, bounds)
    if (heading := at(settings["azimuth_offset"], samples.time)).any():
        wind[0], wind[1] = turned_wind(wind[0], wind[1], heading.astype(wind.dtype))
    values = _interval_means(samples, wind, height, windows, settings)
    values["flags"]["vendor_mismatch"] = mismatch
    if values["flags"]["too_few_samples"].all():
        day.warn_of_no_wind(f"{day.date} has no wind: {_why_no_wind(samples, values, settings)}")
    return (
        values
        | mean_positions(samples.lat, samples.lon, samples.alt, windows)
        | {
            "time_bounds": bounds,
            "vendor_difference": difference,
            "signal_threshold": settings["signal_threshold"],
        }
    )


def averaging_intervals(time: Array, length: int) -> tuple[Array, Windows]:
    """The bounds and samples of each interval of the clock, from the first sample to the last."""
    begin = length * np.arange(time[0] // length, time[-1] // length + 1)
    return np.column_stack([begin, begin + length]), time_windows(time, begin, begin + length)


def sample_winds(samples: Samples) -> tuple[Array, Array]:
    """Each sample's u, v and w from magnetic north, and its height. No height means no wind."""
    rotation = body_to_earth(samples.roll, samples.pitch, samples.yaw)
    wind, height = three_beam_wind(samples.velocity, rotation), gate_height(samples.range, rotation)
    np.copyto(wind, np.nan, where=np.isnan(height))
    return wind, height


def tested_signal(samples: Samples, rule: str) -> Array:
    """The signal (gate, time) that is held against the threshold; NaN if a beam has none."""
    return np.asarray(samples.signal.min(axis=0) if rule == "min" else samples.signal.mean(axis=0))


def possible_samples(windows: Windows, length: int) -> Array:
    """What full recovery would be: a sample each second, or more if the clock gave more."""
    return np.asarray(np.maximum(windows.size, length))


def _interval_means(
    samples: Samples, wind: Array, height: Array, windows: Windows, settings: Mapping[str, Any]
) -> Values:
    """The (time, range_gate) variables and their flags, with u and v still magnetic."""
    signal = tested_signal(samples, settings["signal_rule"])
    strong = above_threshold(signal, settings["signal_threshold"])
    u, v, w = by_interval(np.where(strong, wind, np.nan), windows)
    speed = np.sqrt(u * u + v * v)
    passed, number = ~np.isnan(speed), trimmed_statistics.count(speed)
    too_few = number < settings["min_samples"]
    trim = trimmed_statistics.trim(speed, settings["trim_percent"])
    mean_u, mean_v, mean_w, mean_speed = (
        trimmed_statistics.mean(x, trim.kept) for x in (u, v, w, speed)
    )
    calm = np.isnan(wind_direction(mean_u, mean_v))
    speed_std = trimmed_statistics.standard_deviation(speed)
    direction_std = trimmed_statistics.direction_spread(u, v, mean_u, mean_v)
    winds = {
        "u": mean_u,
        "v": mean_v,
        "w": mean_w,
        "wind_speed": mean_speed,
        "wind_speed_std": speed_std,
        "wind_direction_std": np.where(calm, np.nan, direction_std),
        "wind_speed_error": trimmed_statistics.trimmed_mean_error(
            speed, trim, settings["trim_percent"]
        ),
        "turbulence_intensity": speed_std / np.where(mean_speed > 0, mean_speed, np.nan),
    }
    height, ranges = by_interval(height, windows), by_interval(samples.range, windows)
    placing = passed | ((number == 0)[..., None] & ~np.isnan(height))
    values = {name: np.where(too_few, np.nan, mean) for name, mean in winds.items()} | {
        "height": trimmed_statistics.mean(height, placing),
        "signal_strength": trimmed_statistics.mean(
            by_interval(samples.signal.mean(axis=0), windows)
        ),
        "nsamples": number,
        "data_recovery": 100 * number / possible_samples(windows, settings["interval"]),
    }
    lean = np.abs(by_interval(samples.pitch, windows) - 90)
    false = false_variance(trimmed_statistics.standard_deviation(w) ** 2)
    least = np.fmin(speed_std, mean_speed * np.radians(direction_std)) ** 2
    flags = {
        "inflated_spread": (false > _FALSE_SHARE * least + _NO_VARIANCE) & ~too_few,
        "too_few_samples": too_few,
        "calm": calm & ~too_few,
        "gate_moved": np.fmax.reduce(ranges, -1) - np.fmin.reduce(ranges, -1) > _GATE_MOVED,
        "not_upright": (passed & (lean > _MOST_LEAN)).any(axis=-1),
    }
    return {name: array.T for name, array in values.items()} | {
        "flags": {name: mask.T for name, mask in flags.items()}
    }


def _why_no_wind(samples: Samples, values: Values, settings: Mapping[str, Any]) -> str:
    needed = {
        "attitude": samples.roll + samples.pitch + samples.yaw,
        "range": samples.range,
        "radial velocity on all three beams": samples.velocity.sum(axis=0),
    }
    for name, array in needed.items():
        if np.isnan(array).all():
            return f"its input has no {name}"
    return (
        f"no interval has min_samples ({settings['min_samples']}) that reach signal_threshold"
        f" ({settings['signal_threshold']:g}); the best has {values['nsamples'].max()}"
    )
