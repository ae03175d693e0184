"""What follows from the variances: the dissipation rate, the mixing height, and their flags."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.errors import InputError
from ingest.winds.profiles import read_profiles_unasked
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.heights import interpolate_profiles
from vap.kernels.series.windows import time_windows, window_mean
from vap.kernels.turbulence.dissipation import Probe, best_run, dissipation, run_lags
from vap.kernels.turbulence.mixing_height import mixing_height
from vap.products.dlprof_wstats.window import GROWTHS
from vap.products.steps.day import Day

_WIND_REACH = 1800.0  # s to each side, for a window that holds no wind of its own
_LEAST_WIND = 2.0  # m/s; and twice the standard deviation of w. Else eddies outrun the wind.
_LEAST_GROWTH, _SURE_GROWTH = 3.0, 7.0  # standard errors: at the second, noise moves a rate by 20%
_FIRM = 100.0  # m, by which two errors of the variances may move the mixing height; or a tenth
_CLOUDY = 0.1  # the cloud frequency from which cloud may be what ends the mixed layer
_CLOUD_MARGIN = 60.0  # m


class _Speeds(NamedTuple):
    time: Array
    speed: Array  # (time, height) m/s, NaN where flagged
    warnings: tuple[str, ...] = ()


def _read_speeds(path: Path, height: Array) -> _Speeds:
    """Maps that lie in the same folder give nothing, and are no fault."""
    try:
        profiles = read_profiles_unasked(path)
    except InputError as error:
        if not error.cause.startswith("holds maps"):
            raise
        return _Speeds(np.empty(0), np.empty((0, len(height))))
    sound = np.where(profiles.flagged, np.nan, profiles.speed)
    speed = interpolate_profiles(profiles.height, sound, height)
    return _Speeds(profiles.time, speed, profiles.warnings)


def horizontal_speed(day: Day, time: Array, height: Array) -> Array:
    """(time, height) m/s: the mean of the wind product's unflagged speeds in each window."""
    found = dict(day.read("winds", partial(_read_speeds, height=height)))
    stamps = [np.empty(0), *(each.time for each in found.values())]
    speeds = [np.empty((0, len(height))), *(each.speed for each in found.values())]
    if not any(len(found[path].time) for path in day.files["winds"].own if path in found):
        day.note("no wind product of the station among the input: dissipation_rate is missing")
    stamp, order = np.unique(np.concatenate(stamps), return_index=True)
    speed = np.concatenate(speeds)[order]
    within, around = (
        window_mean(speed, time_windows(stamp, time - reach, time + reach))
        for reach in (day.settings["averaging_time"] / 2, _WIND_REACH)
    )
    return np.where(np.isnan(within), around, within)


def dissipation_rate(
    found: Mapping[str, Array], speed: Array, settings: Mapping[str, Any]
) -> tuple[Array, dict[str, Array]]:
    """The rate by (time, height), and its flags. `found` holds the windows' results."""
    variance, travel = found["w_variance"], speed * found["step"][:, None]
    lags = np.array([run_lags(step) for step in np.nan_to_num(found["step"], nan=1)]).T[..., None]
    growths = np.array([found[name] for name in GROWTHS])
    run = best_run(lags, growths, travel)[None]
    growth, lag = (np.take_along_axis(each, run, axis=0)[0] for each in (growths, lags))
    pairs = np.maximum(found["rays"][:, None] * found["strong_share"] ** 2, 1)
    error = found["noise"] * np.sqrt(2 / pairs)
    has_rate = (growth > _LEAST_GROWTH * error) & (speed > 0)
    # Judged by itself, a growth would pass just where noise had raised it.
    padded = np.pad(growth, ((0, 0), (1, 1)), constant_values=np.nan)
    beside = np.fmin(padded[:, :-2], padded[:, 2:])

    rate, is_inertial = np.full(speed.shape, np.nan), np.zeros(speed.shape, bool)
    for gate in np.unique(found["gate_length"][has_rate.any(axis=1)]).tolist():
        pulse = gate if settings["pulse_length"] == "auto" else settings["pulse_length"]
        alike = has_rate & (found["gate_length"] == gate)[:, None]
        for rays in np.unique(lag[alike]).tolist():
            cells = alike & (lag == rays)
            rate[cells], is_inertial[cells] = dissipation(
                growth[cells], variance[cells], travel[cells], rays, Probe(gate, pulse)
            )
    return rate, {
        "no_horizontal_wind": ~(speed > 0),
        "growth_in_noise": ~has_rate & (speed > 0) & ~np.isnan(found["noise"]),
        "unsure_growth": has_rate & ~(beside > _SURE_GROWTH * error),
        "light_wind": has_rate & ((speed < _LEAST_WIND) | (speed**2 < 4 * variance)),
        "outside_inertial_range": has_rate & ~is_inertial,
    }


def mixed_layer(
    found: Mapping[str, Array], height: Array, flags: Values, threshold: float
) -> tuple[Array, dict[str, Array]]:
    """The mixing height by time, and its flags. `flags` are those of the variance."""
    variance = found["w_variance"]
    layer = mixing_height(height, variance, threshold)
    doubted = flags["precipitation"] | flags["rays_far_apart"]
    lowest, highest = (
        np.nan_to_num(
            mixing_height(height, variance + shift * found["w_variance_error"], threshold).height,
            nan=height[0],
        )
        for shift in (-2, 2)
    )
    moved = np.maximum(layer.height - lowest, highest - layer.height)
    unsure = moved > np.maximum(_FIRM, layer.height / 10)
    cloudy = found["dl_cloud_frequency"] >= _CLOUDY
    return layer.height, {
        "no_low_variance": layer.is_unseen,
        "shallow_layer": layer.is_too_shallow,
        "signal_ends": layer.is_lower_bound,
        "cloud_in_layer": cloudy & (found["dl_cbh_25"] <= layer.height + _CLOUD_MARGIN),
        "doubtful_variances": (doubted & layer.levels).any(axis=1) | unsure,
    }
