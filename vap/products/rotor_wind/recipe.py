"""rotor-wind: the equivalent wind speed and the power density over a turbine's rotor."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ingest.platforms.vindicator import DECK_HEIGHT
from ingest.winds.profiles import Profiles
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.profile.rotor import Rotor, RotorWind, coverage, rotor_wind, slice_shares
from vap.products.rotor_wind.day_profiles import day_profiles
from vap.products.rotor_wind.interval_means import (
    Intervals,
    interval_means,
    usable_interval,
)
from vap.products.steps.day import Day
from vap.products.steps.rays.day_rays import settled_position

_LEAST_LEVELS = 3  # within the rotor, as IEC 61400-12-1 asks
_WHOLE = 1 - 1e-4  # of the disc; heights are rounded


def build(day: Day) -> Iterator[Values]:
    settings = day.settings
    rotor = Rotor(settings["hub_height"], settings["rotor_diameter"])
    if not (parts := day_profiles(day, "profiles")):
        return
    interval = usable_interval(parts, settings["interval"])
    if interval != settings["interval"]:
        day.note(f"the input's means cannot be split, so the interval is {interval} s")
    use_flagged = settings["flagged_winds"] == "use"
    lifts = [_instrument_height(day, part) for part in parts]
    parts = [replace(p, height=p.height + lift) for p, lift in zip(parts, lifts, strict=True)]
    means = interval_means(parts, interval, settings["min_profiles"], use_flagged)
    height = means.height
    sparse = means.availability < settings["min_availability"] * _WHOLE
    if not use_flagged:
        means = means._replace(speed=np.where(sparse, np.nan, means.speed))
    covered = coverage(rotor, height, ~np.isnan(means.speed))
    enough = covered >= settings["min_coverage"] * _WHOLE
    speed = np.where(enough[:, None], means.speed, np.nan)
    facing = None if settings["yaw"] == "follow" else settings["yaw"]
    wind = rotor_wind(
        rotor, height, speed, means.direction, means.speed_std, means.direction_std, facing
    )
    measured = np.where(np.isnan(means.speed), np.nan, height)
    levels = (np.abs(measured - rotor.hub_height) <= rotor.diameter / 2 / _WHOLE).sum(axis=1)
    used = slice_shares(rotor, measured) > 0
    doubtful = {
        "partly_covered": covered < _WHOLE,
        "few_levels": levels < _LEAST_LEVELS,
        "flagged_input": (used & (means.flagged > 0)).any(axis=1),
        "low_availability": (used & sparse).any(axis=1),
        "buoy_motion": wind.supported["turbulence"] & any(part.is_afloat for part in parts),
        "large_angle": wind.widest_angle > settings["max_angle"],
    }
    _explain(day, rotor, wind, measured, parts[0].is_interval_mean)
    yield {
        "time": means.begin + interval / 2,
        "time_bounds": means.begin[:, None] + [0, interval],
        "equivalent_wind_speed": wind.speed,
        "power_density": settings["air_density"] / 2 * wind.speed**3,
        "steady_equivalent_wind_speed": wind.steady_speed,
        "hub_wind_speed": wind.hub_speed,
        "hub_wind_direction": wind.hub_direction,
        "yaw_error": wind.yaw_error,
        **{f"{term}_share": share for term, share in wind.shares.items()},
        "rotor_coverage": covered,
        "nlevels": levels,
        "nprofiles": means.profiles,
        **{name: settings[name] for name in ("hub_height", "rotor_diameter", "air_density")},
        "instrument_height": lifts[0],
        "rotor_direction": math.nan if facing is None else facing % 360,
        "flags": _flags(wind, doubtful),
        **settled_position(day, _position(day, means)),
    }


def _position(day: Day, means: Intervals) -> dict[str, Array]:
    own = {name: getattr(means, name) for name in ("lat", "lon", "alt")}
    given = {name: day.settings[name] for name in own if day.settings[name] is not None}
    return own | {name: np.full(len(means.begin), value) for name, value in given.items()}


def _instrument_height(day: Day, profiles: Profiles) -> float:
    if (given := day.settings["instrument_height"]) != "auto":
        return float(given)
    if not math.isnan(stated := profiles.instrument_height):
        if stated:
            day.note(f"the lidar is {stated:g} m above the ground, as the file says")
        return stated
    if profiles.is_afloat or "buoy10min" in profiles.datastream:
        day.note(
            f"the lidar is {DECK_HEIGHT:g} m above the sea: assumed, as on DOE's buoys"
            " (--set instrument_height=METRES)"
        )
        return DECK_HEIGHT
    if "dlmcprof" in profiles.datastream:  # a ship's alt is from GPS, and too rough to stand in
        day.note(
            "hub_height is counted from the ship's lidar; to count it from the sea, use"
            " --set instrument_height=METRES"
        )
    return 0.0


def _flags(wind: RotorWind, doubtful: dict[str, Array]) -> dict[str, Array]:
    found = wind.supported["shear"]
    masks = doubtful | {
        "angle_too_large": wind.negative,
        "calm": np.isnan(wind.shares["shear"]),
        "no_hub_direction": np.isnan(wind.hub_direction),
    }
    for term in ("veer", "turbulence", "direction_fluctuation"):
        masks[f"no_{term}"] = masks[f"without_{term}"] = ~wind.supported[term]
    return {"not_covered": ~found} | {name: mask & found for name, mask in masks.items()}


def _explain(day: Day, rotor: Rotor, wind: RotorWind, measured: Array, of_means: bool) -> None:
    """Say why a whole day lacks something, since a setting may mend it."""
    if np.isnan(measured).all():
        day.warn_of_no_wind(
            f"{day.date}: the input holds no usable wind, so every value is missing"
        )
    elif not wind.supported["shear"].any():
        tips = rotor.hub_height - rotor.diameter / 2, rotor.hub_height + rotor.diameter / 2
        day.warn(
            f"winds from {np.nanmin(measured):.0f} to {np.nanmax(measured):.0f} m do not cover the"
            f" rotor ({tips[0]:g} to {tips[1]:g} m), so every value is missing; see hub_height,"
            " rotor_diameter, instrument_height and min_coverage"
        )
    elif of_means and not wind.supported["turbulence"].any():
        day.note(
            "the input's standard deviations of speed are missing or flagged, so the equivalent"
            " speed leaves out turbulence"
        )
    elif not wind.supported["turbulence"].any():
        day.note(
            "no interval holds min_profiles profiles at every level, so the equivalent speed"
            " leaves out turbulence and direction fluctuation; a longer interval may hold enough"
        )
