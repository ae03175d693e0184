"""Wind profiles: from any product that has heights, ours or not, or from a profiling lidar."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, load_content
from ingest.errors import InputError
from ingest.netcdf.conventions import (
    metres_per_unit,
    read_checked,
    read_in_units,
    read_position,
    read_time,
)
from ingest.netcdf.file import Netcdf, is_netcdf, open_netcdf
from ingest.netcdf.quality import doubted
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.tables.windcube import windcube_kind
from ingest.units import ANGLE, SPEED, Quantity
from ingest.winds.averaging import read_averaging, read_bounds, stated_interval
from ingest.winds.maps import is_map, read_place
from ingest.winds.profiler import ProfilerMeans
from ingest.winds.windcube_sta import read_sta
from ingest.winds.zephir import is_zephir, read_zephir

_SPEED_STD = ("wind_speed_std", "horizontal_dispersion")  # the second is DOE's name
_SHORTEST_MEAN = 60  # s; bounds that are closer are a scan's
_PASSING = 5.0  # s that a map's wind stands for: about what the air takes to cross a gate
_INSTANTS = "profiles are instants: assumed, since the file does not say (--stamp)"


@dataclass(frozen=True)
class Profiles:
    """Arrays are (time, level) unless noted. What a product does not have is all NaN."""

    time: NDArray[np.float64]  # (time,) UTC seconds since 1970, at the middle of each profile
    duration: NDArray[np.float64]  # (time,) s that each profile covers
    height: NDArray[Any]  # m above the instrument
    speed: NDArray[Any]  # m/s; NaN where QC says Bad
    direction: NDArray[Any]  # degrees, where the wind comes from
    speed_error: NDArray[Any]
    direction_error: NDArray[Any]
    speed_std: NDArray[Any]  # within the interval; NaN where it has a flag that the wind has not
    direction_std: NDArray[Any]
    availability: NDArray[Any]  # % of a profiling lidar's samples that went into its mean
    flagged: NDArray[np.bool_]  # the speed or the direction is doubtful
    lat: NDArray[np.float64]  # (time,)
    lon: NDArray[np.float64]
    alt: NDArray[np.float64]  # (time,) m above sea level
    datastream: str
    is_interval_mean: bool  # or else each profile is one scan's
    instrument_height: float = math.nan  # m above the ground, if the file says
    is_vector_mean: bool = False  # an interval's speed is that of its mean vector
    is_afloat: bool = False  # a vendor's means from a buoy, whose motion their spread includes
    delay: NDArray[Any] | None = None  # of maps alone: s after `time` that each level was measured
    assumed: tuple[str, ...] = ()  # how the file was read, for its user to check
    warnings: tuple[str, ...] = ()


def is_profiler_table(content: Content) -> bool:
    """Whether this is a Windcube's .sta, or the CSV of a ZephIR or ZX."""
    return windcube_kind(content) == "profiles" or is_zephir(content)


def read_profiles(
    path: Path, hints: Hints | None = None, content: Content | None = None
) -> Profiles:
    """`hints` say what the file does not: its time zone, and its means' stamp and interval."""
    hints = hints or Hints()
    content = load_content(path) if content is None else content
    if is_netcdf(content):
        with open_netcdf(path, content) as file:
            return _from_map(file, hints.at) if is_map(file) else _from_netcdf(file, hints)
    if windcube_kind(content):
        return _from_profiler(read_sta(path, content, hints))
    if is_zephir(content):
        return _from_profiler(read_zephir(path, content, hints))
    raise InputError(path, "is not a netCDF file, a Windcube's .sta or a ZephIR's or ZX's CSV")


def read_profiles_unasked(
    path: Path, hints: Hints | None = None, content: Content | None = None
) -> Profiles:
    """For a batch, in which a file that leaves a question open is one that cannot be used."""
    try:
        return read_profiles(path, hints, content)
    except OpenQuestionError as question:
        raise InputError(path, question.doubt.removeprefix(f"{path}: ")) from question


def profile_times(
    file: Netcdf, hints: Hints
) -> tuple[NDArray[np.float64], NDArray[np.float64], str]:
    """Each profile's middle and duration, and for means, what was assumed of their stamps."""
    time = read_time(file)
    has_spread = bool(file.find(*_SPEED_STD))
    if "scan_duration" in file and not has_spread:
        return time, file.numbers("scan_duration").astype(np.float64), ""
    if (bounds := read_bounds(file, time)) is not None:
        length = np.ptp(bounds, axis=1)
        is_ours = "processing_record" in file.attributes  # whose means have a spread
        if not has_spread and (is_ours or np.nanmedian(length) < _SHORTEST_MEAN):
            return time, length, ""
    elif not (has_spread or hints.stamp or hints.interval or _says_mean(file)):
        return time, np.full(len(time), np.nan), ""
    return read_averaging(file, time, hints)


def _says_mean(file: Netcdf) -> bool:
    methods = str(file["wind_speed"].attributes.get("cell_methods", ""))
    return bool(stated_interval(file)) or "time: mean" in methods


def _from_netcdf(file: Netcdf, hints: Hints) -> Profiles:
    shape = file["wind_speed"].shape
    time, duration, stamps = profile_times(file, hints)
    if len(shape) != 2 or shape[0] != len(time) or file["height"].shape not in (shape, shape[1:]):
        raise InputError(file.path, "holds no profiles: its wind_speed is not by time and height")
    if np.isnan(time).any():
        raise InputError(file.path, "some of its profiles have no time")
    unknown = np.broadcast_to(np.float32(np.nan), shape)

    def has(name: str) -> bool:
        return name in file and file[name].shape == shape

    def optional(quantity: Quantity, *names: str) -> NDArray[Any]:
        name = next(filter(has, names), None)
        return read_in_units(file, name, quantity) if name else unknown

    direction = read_in_units(file, "wind_direction", ANGLE)
    if direction.shape != shape:
        raise InputError(file.path, "its wind_direction is not by time and height")
    speed = read_in_units(file, "wind_speed", SPEED)
    speed_std, direction_std = optional(SPEED, *_SPEED_STD), optional(ANGLE, "wind_direction_std")
    for name in filter(has, (*_SPEED_STD, "turbulence_intensity")):
        speed_std = np.where(_doubted_beyond(file, name, "wind_speed"), np.nan, speed_std)
    if has(name := "wind_direction_std"):
        direction_std = np.where(
            _doubted_beyond(file, name, "wind_direction"), np.nan, direction_std
        )
    assumed = stamps or ("" if np.isfinite(duration).any() else _INSTANTS)
    is_plain = "processing_record" in file.attributes and not (hints.stamp or hints.interval)
    is_from_sea = "ASL" in str(file["height"].attributes.get("long_name")).split()  # as DOE's
    return Profiles(
        time,
        duration,
        np.broadcast_to(file.numbers("height") * metres_per_unit(file, "height"), shape),
        speed,
        direction,
        optional(SPEED, "wind_speed_error"),
        optional(ANGLE, "wind_direction_error"),
        speed_std,
        direction_std,
        _availability(file) if has("data_availability") else unknown,
        doubted(file, "wind_speed") | (doubted(file, "wind_direction") & ~np.isnan(direction)),
        *read_position(file, len(time)),
        datastream=str(file.attributes.get("datastream", file.path.name)),
        is_interval_mean=bool(stamps),
        instrument_height=0.0 if is_from_sea else math.nan,
        is_vector_mean="wind_speed_scalar" in file,
        is_afloat=has("horizontal_dispersion")
        and "buoy" in str(file.attributes.get("title")).lower(),
        assumed=(assumed,) if assumed and not is_plain else (),  # ours leave nothing open
        warnings=tuple(file.warnings),
    )


def _from_map(file: Netcdf, at: tuple[float, float] | None) -> Profiles:
    if at is None:
        raise OpenQuestionError(
            file.path, "holds maps, so a place is needed", "at", "EAST,NORTH in m from the lidar"
        )
    winds = read_place(file, *at)
    time, unknown = np.nanmean(winds.time, axis=1), np.full(winds.speed.shape, np.nan)
    levels = np.nanmedian(winds.height, axis=0)
    heights = ", ".join(f"{height:.1f}" for height in levels)
    return Profiles(
        time,
        np.full(len(time), _PASSING),
        np.where(np.isnan(winds.height), levels, winds.height),
        winds.speed,
        winds.direction,
        winds.speed_error,
        winds.direction_error,
        unknown,
        unknown,
        unknown,
        winds.flagged > 0,
        *winds.position,
        datastream=str(file.attributes.get("datastream", file.path.name)),
        is_interval_mean=False,
        delay=np.nan_to_num(winds.time - time[:, None]),
        assumed=(
            f"the maps are taken {at[0]:g} m east and {at[1]:g} m north of the lidar, where the"
            f" beams pass {heights} m above it",
        ),
    )


def _doubted_beyond(file: Netcdf, spread: str, wind: str) -> NDArray[np.bool_]:
    """Where a spread has a flag of its own, and not only those that it shares with its wind."""
    read_checked(file, spread)  # refuses flags that are not understood
    is_shared = doubted(file, wind)
    if f"qc_{spread}" in file and f"qc_{wind}" in file:
        own, others = (np.nan_to_num(file.numbers(f"qc_{n}")).astype(int) for n in (spread, wind))
        is_shared &= own & ~others == 0
    return doubted(file, spread) & ~is_shared


def _availability(file: Netcdf) -> NDArray[Any]:
    """In percent. CF's unit for a fraction is 1."""
    values = file.numbers("data_availability")
    is_fraction = file["data_availability"].units == "1" and not (values > 1).any()
    return 100 * values if is_fraction else values


def _from_profiler(means: ProfilerMeans) -> Profiles:
    count, unknown = len(means.time), np.full(means.speed.shape, np.nan, np.float32)
    assumed = list(means.assumed)
    if (means.maybe_reversed & ~np.isnan(means.speed)).any():
        assumed.append("winds are flagged where their direction may be 180 degrees wrong")
    lat, lon, alt = (np.full(count, value) for value in means.position)
    return Profiles(
        time=means.time,
        duration=np.full(count, means.interval or np.nan),
        height=np.broadcast_to(means.height, means.speed.shape),
        speed=means.speed,
        direction=means.direction,
        speed_error=unknown,
        direction_error=unknown,
        speed_std=means.speed_std,
        direction_std=unknown,
        availability=means.availability,
        flagged=means.maybe_reversed,
        lat=lat,
        lon=lon,
        alt=alt,
        datastream=means.system,
        is_interval_mean=means.interval > 0,
        instrument_height=means.instrument_height,
        is_afloat=means.is_afloat,
        assumed=tuple(assumed),
        warnings=means.warnings,
    )
