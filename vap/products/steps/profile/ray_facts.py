"""What unfolding, the fits and the error methods need to know of the rays, and the record of it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.precision_table import read_precision_table
from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.context.nearby import NEIGHBOURING
from vap.kernels.context.tilt import LEVEL
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.profile.precision import measured_precision, theoretical_precision
from vap.kernels.series.windows import Windows, padded_rows, time_windows, window_mean
from vap.products.steps.day import Day
from vap.products.steps.rays.screening import SCREENED

_METRES_PER_DEGREE = 111_195.0


class RayFacts(NamedTuple):
    """Each (ray,) but the last. NaN where the files do not say."""

    time: Array
    shift: Array  # m/s that motion correction added to the ray's velocities
    nyquist: Array
    folds_at: Array  # the Nyquist velocity of the rays that are to be unfolded
    screened: Array  # the instrument itself has judged the ray's samples
    pulses: Array
    samples_per_gate: float


def no_facts(count: int, nyquist: float | None) -> RayFacts:
    """For bare arrays: their rays follow one another without a pause, at rest."""
    unknown = np.full(count, np.nan)
    limit = unknown if nyquist is None else np.full(count, nyquist)
    return RayFacts(
        np.zeros(count), np.zeros(count), limit, unknown, np.zeros(count, bool), unknown, np.nan
    )


def ray_facts(rays: Rays, pointing: Array, groups: Windows, nyquist: float | None) -> RayFacts:
    """`nyquist`, if given, stands in for what the files say."""
    moved = rays.instrument.motion_corrected
    shift = (_platform_velocity(rays, groups) * pointing).sum(axis=1) if moved else 0 * rays.time
    limit = rays.nyquist if nyquist is None else np.full(len(rays), nyquist)
    screened = rays.extras.get(SCREENED, np.full(len(rays), rays.instrument.screened)) > 0
    samples_per_gate = rays.instrument.samples_per_gate
    return RayFacts(
        rays.time, shift, limit, np.nan * limit, screened, rays.pulses, samples_per_gate
    )


def stated_tilt(rays: Rays, groups: Windows) -> Array:
    """Each group's tilt in degrees, by the instrument's own level; NaN if unknown or corrected."""
    if rays.instrument.motion_corrected or not {"pitch", "roll"} <= rays.extras.keys():
        return np.full(len(groups.start), np.nan)
    pitch, roll = (window_mean(rays.extras[name], groups) for name in ("pitch", "roll"))
    return np.asarray(np.hypot(pitch, roll))


def or_assumed(stated: Array | float, name: str, settings: Mapping[str, Any]) -> Array:
    """What the files state of `nyquist`, `pulses` or `samples_per_gate`, else the setting."""
    return np.where(stated > 0, stated, settings[f"assumed_{name}"])


def precision(snr: Array, facts: RayFacts, settings: Mapping[str, Any]) -> Array:
    """The standard deviation in m/s of each (ray, height) velocity, by its SNR."""
    nyquist = or_assumed(facts.nyquist, "nyquist", settings)[:, None]
    if settings["precision_table"] is None:
        pulses = or_assumed(facts.pulses, "pulses", settings)[:, None]
        samples = float(or_assumed(facts.samples_per_gate, "samples_per_gate", settings))
        return theoretical_precision(snr, pulses, samples, nyquist, settings["spectral_width"])
    curve = read_precision_table(settings["precision_table"])
    fewer = np.nan_to_num(curve.pulses / np.where(facts.pulses > 0, facts.pulses, np.nan), nan=1)
    sigma = measured_precision(snr, curve.snr, curve.precision, nyquist)
    return np.asarray(sigma * np.sqrt(fewer)[:, None])


def describe_methods(day: Day, rays: Rays, times: Array) -> None:
    """Say in the global attributes how the winds at these `times`, and their errors, were found."""
    settings = day.settings
    day.attributes |= {"fit_method": settings["fit"], "error_method": settings["error_method"]}
    _describe_tilt(day, rays, times)
    if settings["error_method"] == "observed":
        _describe_lone_profiles(day, times)
    table = settings["precision_table"]
    if settings["error_method"] != "precision":
        if table:
            day.warn("precision_table has no effect without error_method: precision")
        return
    if rays.snr.size and np.isnan(rays.snr).all():
        day.warn("the input has no SNR, so error_method: precision gives no winds")
    if table:
        pulses = read_precision_table(table).pulses
        scaled = pulses > 0 and ((rays.pulses > 0) & (rays.pulses != pulses)).any()
        scaling = f", scaled from {pulses:g} pulses per beam to the beams' own" if scaled else ""
        day.attributes["precision_curve"] = f"measured: {table.name}{scaling}"
        return
    samples = rays.instrument.samples_per_gate
    day.attributes["precision_curve"] = (
        f"theoretical: spectral width {settings['spectral_width']:g} m/s,"
        f" Nyquist velocity {_shown(settings['nyquist'] or rays.nyquist, 'nyquist', settings)} m/s,"
        f" {_shown(rays.pulses, 'pulses', settings)} pulses per beam,"
        f" {_shown(samples, 'samples_per_gate', settings)} samples per gate"
    )


def _describe_tilt(day: Day, rays: Rays, times: Array) -> None:
    tilt = np.fmax.reduce(stated_tilt(rays, time_windows(rays.time, times - 30, times + 30)))
    if tilt > LEVEL:
        day.note(
            f"the instrument states a tilt of up to {tilt:.1f} degrees, which is not corrected;"
            " w is flagged where that matters"
        )


def _describe_lone_profiles(day: Day, times: Array) -> None:
    apart = np.diff(times, prepend=-np.inf, append=np.inf) >= NEIGHBOURING
    if lone := int((apart[:-1] & apart[1:]).sum()):
        remark = (
            f"{lone} of {len(times)} profiles have no other within {NEIGHBOURING:g} s,"
            " so their errors rest on their own scan alone"
        )
        day.attributes["error_method_comment"] = remark
        day.note(remark)


def _shown(stated: Array | float, name: str, settings: Mapping[str, Any]) -> str:
    values = or_assumed(stated, name, settings)
    return " to ".join(dict.fromkeys(f"{value:g}" for value in (values.min(), values.max())))


def _platform_velocity(rays: Rays, groups: Windows) -> Array:
    """(ray, 3) east, north and up, in m/s: as the file has it, else by each group's track."""
    first, last = groups.start, groups.stop - 1
    north = rays.lat[last] - rays.lat[first]
    east = wrap_180(rays.lon[last] - rays.lon[first]) * np.cos(np.radians(rays.lat[first]))
    per_second = _METRES_PER_DEGREE / np.maximum(rays.time[last] - rays.time[first], 1)
    by_track = np.zeros((len(rays), 3))
    rows, real = padded_rows(groups)
    by_track[rows[real], :2] = np.repeat((per_second * [east, north]).T, groups.size, axis=0)
    unknown = np.full(len(rays), np.nan)
    given = (-1, 1, 1) * np.column_stack(
        [rays.extras.get(f"lidar_velocity_{axis}", unknown) for axis in ("west", "north", "z")]
    )
    return np.where(np.isnan(given), np.nan_to_num(by_track), given)
