"""dlprof-wstats: statistics of w, the mixing height and cloud base, from vertical stares."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ingest.scans.rays import distinct_layouts
from vap.archive.definition import Values
from vap.dates import today
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.heights import gate_heights
from vap.products.dlprof_wstats.derived import dissipation_rate, horizontal_speed, mixed_layer
from vap.products.dlprof_wstats.stares import Stares
from vap.products.dlprof_wstats.window import GROWTHS, Window, day_windows
from vap.products.steps.day import NO_STARES, Day
from vap.products.steps.rays.day_rays import settled_position
from vap.products.steps.surface_weather import surface_weather

_BY_HEIGHT = (
    *("snr", "snr_25", "snr_75", "w", "w_25", "w_75"),
    *("noise", "w_variance", "w_variance_error", "w_skewness", "w_kurtosis"),
)
_BY_TIME = (
    *("dl_cbh", "dl_cbh_25", "dl_cbh_75", "dl_cloud_frequency"),
    *("cbw", "cbw_25", "cbw_75", "cbw_up_fraction"),
)
_WORKING = ("strong_share", "precipitation", "rays_far_apart", *GROWTHS)  # by height, not written
_MET = ("met_spr_min", "met_spr_max", "met_lat", "met_lon", "met_alt")
_STEADY_SIGNAL = 0.9  # share of a gate's samples
_VEILED = 0.25  # share of the cloud bases
_LIGHT_SPEED = 299_792_458.0  # m/s


def build(day: Day) -> Iterator[Values]:
    settings, length = day.settings, day.settings["averaging_time"]
    time = np.arange(day.start, day.end, settings["interval"], dtype=float)
    stares = Stares(day)
    windows = day_windows(stares, time, settings)
    if not windows or stares.last_time < day.start:
        tilt = settings["max_tilt"]
        day.why_empty = f"{NO_STARES}: none is within max_tilt ({tilt:g} degrees) of the vertical"
        return
    if day.date >= today():  # times to come would look like a wrong clock to `vap status`
        time = time[: max(np.searchsorted(time, stares.last_time, "right"), min(windows) + 1)]
        windows = {number: each for number, each in windows.items() if number < len(time)}
    height = _height_axis(day, windows)
    found = _gathered(windows, len(time), height)
    met = surface_weather(day, time, length)
    flags = _flags(found, settings) | {"rain": met["met_spr_max"] > settings["max_rain_rate"]}
    rate, rate_flags = dissipation_rate(found, horizontal_speed(day, time, height), settings)
    top, top_flags = mixed_layer(found, height, flags, settings["mixing_threshold"])
    _report(day, found)
    yield (
        {name: found[name] for name in _BY_HEIGHT + _BY_TIME}
        | {name: met[name] for name in _MET}
        | _set_up(found)
        | settled_position(day, {name: found[name] for name in ("lat", "lon", "alt")})
        | {
            "time": time,
            "time_bounds": time[:, None] + np.array([-length, length]) / 2,
            "height": height,
            "dissipation_rate": rate,
            "mixing_height": top,
            "nrays": found["rays"],
            "ray_spacing": found["step"],
            "met_spr_mean": met["met_spr"],
            "averaging_time": length,
            "flags": flags | rate_flags | top_flags,
        }
    )


def _height_axis(day: Day, windows: Mapping[int, Window]) -> Array:
    """The gates of most windows, continued as far as the others reach."""
    settings = day.settings
    filled = [each for each in windows.values() if each.by_gate] or list(windows.values())
    padded = np.full((len(filled), max(2, *(len(each.ranges) for each in filled))), np.nan)
    for row, each in zip(padded, filled, strict=True):
        row[: len(each.ranges)] = each.ranges
    limits = settings["min_range"], settings["max_height"]
    if not ((padded >= limits[0]) & (padded <= limits[1])).any():
        raise VapError(
            f"{next(iter(day.files['stares'].own), day.date)}: no gate lies between min_range"
            f" ({limits[0]:g} m) and max_height ({limits[1]:g} m)"
        )
    return gate_heights(*distinct_layouts(padded), np.full(len(filled), 90.0), *limits)[0]


def _gathered(windows: Mapping[int, Window], times: int, height: Array) -> dict[str, Array]:
    """The windows' results by time, or by time and height; NaN where there are none.

    A height takes the gate that it lies in. Statistics are not interpolated.
    """
    found: dict[str, Array] = defaultdict(lambda: np.full(times, np.nan))
    for name in _BY_HEIGHT + _WORKING:
        found[name] = np.full((times, len(height)), np.nan, np.float32)
    found["rays"] = np.zeros(times)
    for row, (ranges, by_gate, overall) in windows.items():
        for name, value in overall.items():
            found[name][row] = value
        spacing = np.gradient(ranges) if len(ranges) > 1 else np.ones(1)
        if not overall["gate_length"] > 0:
            found["gate_length"][row] = spacing[-1]
        gate = np.searchsorted((ranges[1:] + ranges[:-1]) / 2, height)
        inside = np.abs(ranges[gate] - height) <= 0.51 * spacing[gate]
        if by_gate:
            gate -= len(ranges) - len(by_gate["snr"])
            inside &= gate >= 0
            for name, values in by_gate.items():
                found[name][row, inside] = values[gate[inside]]
    return found


def _flags(found: Mapping[str, Array], settings: Mapping[str, Any]) -> dict[str, Array]:
    share, variance, noise = found["strong_share"], found["w_variance"], found["noise"]
    has_value, has_rays = ~np.isnan(variance), found["rays"] >= settings["min_samples"]
    covered = found["rays"] * found["step"] / settings["averaging_time"]
    return {
        "too_few_samples": ~has_rays,
        "weak_signal": has_rays[:, None] & ~has_value,
        "patchy_signal": has_value & (share < _STEADY_SIGNAL),
        "short_record": covered < settings["min_coverage"],
        "rays_far_apart": found["rays_far_apart"] > 0,
        "noise_unknown": has_value & np.isnan(noise),
        "precipitation": has_value & (found["precipitation"] > 0),
        "suspect_range": found["suspect_range"] > 0,
        "moving_platform": found["moving_platform"] > 0,
        "noisy": noise > settings["max_noise"],
        "no_variance": has_value & np.isnan(found["w_skewness"]),
        "mostly_noise": (variance > 0) & (noise > variance),
        "no_snr": has_rays & np.isnan(found["dl_cloud_frequency"]),
        "no_cloud": found["dl_cloud_frequency"] == 0,
        "no_cloud_velocity": ~np.isnan(found["dl_cbh"]) & np.isnan(found["cbw"]),
        "veiled_base": found["veiled_share"] > _VEILED,
        "wet_cloud_base": (found["precipitation"] > 0).any(axis=1) & ~np.isnan(found["cbw"]),
    }


def _set_up(found: Mapping[str, Array]) -> Values:
    """ARM's scalars. Each is by time instead if it changes within the day."""
    per_metre = found["samples_per_gate"] / found["gate_length"]
    series = {
        "snr_threshold": found["snr_threshold"],
        "nshots": found["pulses"],
        "ngate_samples": found["samples_per_gate"],
        "sample_frequency": np.round(per_metre * _LIGHT_SPEED / 2, -5),
        "dl_cbh_zmax": found["cloud_reach"],
    }
    distinct = {name: np.unique(values[~np.isnan(values)]) for name, values in series.items()}
    return {
        name: series[name] if len(values) > 1 else next(iter(values), np.nan)
        for name, values in distinct.items()
    }


def _report(day: Day, found: Mapping[str, Array]) -> None:
    settings = day.settings
    if (found["other_gates"] > 0).any():
        day.note("where a window holds stares with different gates, only the commonest were used")
    has_w = ~np.isnan(found["w"]).all(axis=1)
    if (sparse := has_w & np.isnan(found["noise"]).all(axis=1)).any():
        day.note(
            f"rays {np.median(found['step'][sparse]):.3g} s apart, or in short bursts, cannot tell"
            " noise from eddies: w_variance holds both there, and is flagged"
        )
    if has_w.any():
        return
    if (most := found["rays"].max()) < settings["min_samples"]:
        cause = f"min_samples is {settings['min_samples']}, and the fullest window has {most:g}"
    elif np.isnan(found["snr"]).all() and np.nanmax(found["snr_threshold"]) > 0:
        cause = "the input has no SNR; --set snr_threshold=0 does without it"
    else:
        cause = "at every gate, most samples are missing or under snr_threshold"
    day.warn_of_no_wind(f"{day.date} has no statistics of w: {cause}")
