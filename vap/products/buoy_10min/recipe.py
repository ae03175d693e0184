"""buoy-10min: mean winds from the lidar on a buoy, be it a Vindicator III or a Windcube."""

from collections.abc import Iterator

import numpy as np

from ingest.platforms.vindicator import Samples, merge_samples
from ingest.winds.profiler import ProfilerMeans
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_direction, wrap_180
from vap.kernels.motion.buoy import turned_wind
from vap.products.buoy_10min.checks import declination, stated_declination
from vap.products.buoy_10min.one_second import one_second_means
from vap.products.buoy_10min.reading import read_day
from vap.products.buoy_10min.vendor_means import vendor_means
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections
from vap.products.steps.rays.day_rays import require_one_instrument, settled_position
from vap.settings.timeline import at

_POSITION = ("lat", "lon", "alt")
_MAY_LACK = ("w", "wind_speed_std", "wind_direction_std", "turbulence_intensity")


def build(day: Day) -> Iterator[Values]:
    corrections = Corrections(day, {})
    if (values := _means(day, corrections)) is None:
        return
    time = values["time_bounds"].mean(axis=1)
    position = {name: _placed(day, corrections, name, values[name], time) for name in _POSITION}
    flags = dict.fromkeys(day.definition.spec["flags"], False) | values["flags"]
    values |= _to_true_north(day, corrections, values, position, flags)
    corrections.report()
    for name in _MAY_LACK:
        flags[f"no_{name}"] = np.isnan(values[name]) & ~np.isnan(values["wind_speed"])
    yield (
        values
        | settled_position(day, position)
        | {"time": time, "range_gate": 1 + np.arange(values["u"].shape[1]), "flags": flags}
    )


def _means(day: Day, corrections: Corrections) -> Values | None:
    parts = read_day(day, corrections)
    samples = [part for part in parts if isinstance(part, Samples)]
    means = [part for part in parts if isinstance(part, ProfilerMeans)]
    if samples and means:
        raise VapError(f"{day.date} has files of both a Vindicator and a Windcube; run each apart")
    if not parts:
        return None
    names = [part.serial_number for part in samples] + [part.system for part in means]
    require_one_instrument(zip(names, (part.time for part in parts), strict=True))
    if names[0]:
        day.attributes["serial_number"] = names[0]
    time = np.concatenate([part.time for part in parts])
    corrections.applied("azimuth_offset", at(day.settings["azimuth_offset"], time), time)
    return one_second_means(day, merge_samples(samples)) if samples else vendor_means(day, means)


def _placed(day: Day, corrections: Corrections, name: str, measured: Array, time: Array) -> Array:
    """Each interval's `lat`, `lon` or `alt`, as the settings give it or else as measured."""
    given = at(day.settings[name], time)
    corrections.applied(name, given, time)
    return np.where(np.isnan(given), measured, wrap_180(given) if name == "lon" else given)


def _to_true_north(
    day: Day, corrections: Corrections, values: Values, position: dict[str, Array], flags: Values
) -> Values:
    """Adds the declination where the lidar has not, and sets the flags of it."""
    time = values["time_bounds"].mean(axis=1)
    stated = values.get("magnetic_declination", np.zeros(len(time)))
    is_in = stated_declination(day, stated)
    added = np.zeros(len(time))
    if not is_in.all():
        east, doubtful = declination(day, position["lat"], position["lon"])
        added = np.where(is_in, 0, east)
        flags["doubtful_declination"], flags["no_declination"] = doubtful & ~is_in, np.isnan(added)
    if (turned := np.nan_to_num(added) != 0).any():
        typical = np.where(turned, np.median(added[turned]).round(2), np.nan)
        corrections.applied("magnetic_declination", typical, time)
    u, v = turned_wind(values["u"], values["v"], added[:, None])
    return {
        "u": u,
        "v": v,
        "wind_direction": wind_direction(u, v),
        "magnetic_declination": np.where(is_in, stated, added),
    }
