"""Rays from CfRadial 1, and from files with a group for each sweep: Windcube and CfRadial 2.

Source: "CfRadial Data File Format", NCAR/UCAR, version 1.4, and the comments in Windcube files.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import (
    metres_per_unit,
    read_checked,
    read_instants,
    read_position,
    read_time,
)
from ingest.netcdf.file import Netcdf, as_number
from ingest.scans.cfradial_fields import EXTRAS, find_signal, find_velocity, linear_snr
from ingest.scans.rays import (
    MAX_GATES,
    Instrument,
    Rays,
    Wanted,
    increase,
    layouts_of,
    make_rays,
    merge_rays,
)

Read = TypeVar("Read")

_GEOMETRY = ("azimuth", "elevation", "range")
_KEPT = (
    *("instrument_name", "site_name", "scan_name", "scan_file_name", "scan_id"),
    *("settings_file_name", "res_file_name"),
)
_KEPT_AS_RAW = ("title", "institution", "source", "history", "comment", "references")


def sweeps_of(file: Netcdf) -> list[Netcdf]:
    """The parts of the file that hold rays: itself, or its groups."""
    parts = (file, *file.groups.values())
    return [part for part in parts if all(name in part for name in _GEOMETRY)]


def is_cfradial(file: Netcdf) -> bool:
    """Whether the file says so. ARM's lidar layout has many of the same variables."""
    if file.find("sweep_start_ray_index", "sweep_mode", "sweep_group_name"):
        return True
    return "radial" in str(file.attributes.get("Conventions", "")).lower()


def _name(file: Netcdf) -> str:
    return str(file.attributes.get("instrument_name", "")).strip()


def read_times(file: Netcdf) -> NDArray[np.float64]:
    """The time of every ray in the file."""
    return np.concatenate(_each_sweep(file, partial(_sweep_times, file))[0])


def _each_sweep(file: Netcdf, read: Callable[[Netcdf], Read]) -> tuple[list[Read], list[str]]:
    """What the usable sweeps give, and a warning for each of the others."""
    found, causes = [], []
    for sweep in (sweep for sweep in sweeps_of(file) if 0 not in sweep["azimuth"].shape):
        try:
            found.append(read(sweep))
        except InputError as error:
            causes.append(error.cause)
    if not found:
        raise InputError(
            file.path, [*causes, "holds no sweep with azimuth, elevation and range"][0]
        )
    return found, [f"a sweep was left out: {cause}" for cause in causes]


def _sweep_times(file: Netcdf, sweep: Netcdf) -> NDArray[np.float64]:
    """UTC seconds since 1970. The origin is in the units, or else in a variable of its own."""
    units = sweep["time"].units if "time" in sweep else ""
    unit, _, origin = units.partition(" since ")
    if "time" not in sweep or origin.strip()[:1].isdigit():
        return read_time(sweep)
    for name in ("time_reference", "time_coverage_start"):
        for owner in (sweep, file):
            if origin := _text(owner, name):
                time = read_instants(sweep, "time", f"{unit or 'seconds'} since {origin}")
                if time.ndim != 1 or not (known := (time > 0) & (time < 2**32)).any():
                    raise InputError(file.path, "holds no records with a time")
                return np.where(known, time, np.nan)
    return read_time(sweep)


def read_cfradial_rays(file: Netcdf, wanted: Wanted) -> Rays:
    """Read the wanted gates of every sweep. Rays in transition between sweeps are left out."""
    parts, warnings = _each_sweep(file, partial(_read_sweep, file, wanted=wanted))
    warnings += [warning for part in parts for warning in part.warnings]
    if str(file.attributes.get("platform_is_mobile", "")).strip().lower() == "true":
        warnings.append("is from a moving platform; angles and velocities are taken as they stand")
    rays = parts[0] if len(parts) == 1 else merge_rays(parts)
    if not len(rays):
        raise InputError(file.path, "holds no ray with a time and a direction, out of transition")
    gates = max(part.gates_in_file for part in parts)
    return replace(rays, warnings=tuple(dict.fromkeys(warnings)), gates_in_file=gates)


def _read_sweep(file: Netcdf, sweep: Netcdf, wanted: Wanted) -> Rays:
    time = _sweep_times(file, sweep)
    azimuth, elevation = (_per_ray(sweep, name, len(time)) for name in ("azimuth", "elevation"))
    azimuth[_per_ray(sweep, "antenna_transition", len(time)) == 1] = np.nan
    labels, layout = layouts_of(_range_labels(sweep, len(time)))
    if not increase(labels) or not (labels >= 0).any():
        raise InputError(file.path, "its ranges are missing or do not increase")
    behind = int((labels < 0).sum(axis=1).min())  # sampled before the pulse left
    ranges = wanted.ranges(labels[:, behind:], elevation[~np.isnan(azimuth)])
    gates = _Gates(sweep, len(time), labels.shape[1], slice(behind, behind + ranges.shape[1]))
    velocity, screened = _velocity(sweep, gates, wanted)
    if len(ranges) > 1:
        velocity[~(ranges >= 0)[layout]] = np.nan
    if signal := find_signal(sweep, gates.fields, wanted.signal_field):
        snr, warnings = linear_snr(sweep, signal, gates.read(signal)), []
    else:
        snr = np.full(velocity.shape, np.nan, np.float32)
        warnings = [
            "no signal field is recognised, so no sample passes the SNR test; name one with"
            " --set signal_field=NAME, or turn the test off with --set snr_threshold=0"
        ]
    nyquist, pulses = (_per_ray(sweep, n, len(time)) for n in ("nyquist_velocity", "n_samples"))
    lat, lon, alt = _position(file, sweep, len(time))
    rays = make_rays(
        time,
        azimuth,
        elevation,
        ranges,
        velocity,
        snr,
        replace(_instrument(file, sweep, wanted), screened=screened),
        layout=layout,
        lat=lat,
        lon=lon,
        alt=alt,
        nyquist=np.where(nyquist > 0, nyquist, np.nan),
        pulses=np.where(pulses > 0, pulses, np.nan),
        extras=gates.extras() if wanted.extras else {},
        gates_in_file=labels.shape[1],
        warnings=tuple(warnings),
    )
    return _as_scanned(rays)


def _as_scanned(rays: Rays) -> Rays:
    """Undo xradar's sorting by angle among rays that share a stamp, if that shortens the path."""
    if (np.diff(rays.time) > 0).all() or not np.ptp(rays.time):
        return rays
    _, first, stamp = np.unique(rays.time, return_index=True, return_inverse=True)
    around = np.unwrap(rays.azimuth[first], period=360)
    turn, climb = (np.gradient(angle)[stamp] for angle in (around, rays.elevation[first]))
    aside = (rays.azimuth - around[stamp] + 180) % 360 - 180
    onward = np.lexsort((aside * turn + rays.elevation * climb, rays.time))

    def way(order: NDArray[np.intp]) -> float:
        angles = np.unwrap([rays.azimuth[order], rays.elevation[order]], period=360)
        return float(np.abs(np.diff(angles)).sum())

    as_saved = np.argsort(rays.time, kind="stable")
    return rays.take(onward if way(onward) < way(as_saved) - 1 else as_saved)  # by over a degree


class _Gates:
    """Reads some gates of a field, stored by (ray, gate) or with the rays end to end."""

    def __init__(self, sweep: Netcdf, rays: int, gates: int, wanted: slice) -> None:
        self._sweep, self._wanted = sweep, wanted
        variables = sweep.variables.items()
        self.fields = [name for name, each in variables if each.dimensions == ("n_points",)]
        self._points = None
        if self.fields:
            first, count = (_per_ray(sweep, n, rays) for n in ("ray_start_index", "ray_n_gates"))
            if not ((first >= 0) & (first + count <= sweep[self.fields[0]].shape[0])).all():
                raise InputError(sweep.path, "ray_start_index and ray_n_gates do not fit its data")
            gate = np.arange(gates)[wanted]
            self._points = np.where(gate < count[:, None], first[:, None] + gate, -1).astype(int)
        else:
            self.fields = [
                name for name, each in variables if each.shape == (rays, gates) and name != "range"
            ]

    def read(self, name: str, *, valid_range: bool = False) -> NDArray[Any]:
        if self._points is None:
            return read_checked(self._sweep, name, np.s_[:, self._wanted], valid_range=valid_range)
        values = read_checked(self._sweep, name, valid_range=valid_range)
        return np.asarray(np.append(values, np.nan)[self._points])

    def extras(self) -> dict[str, NDArray[Any]]:
        found = {key: [n for n in names if n in self.fields] for key, names in EXTRAS.items()}
        return {
            key: self.read(names[0]).astype(np.float32) for key, names in found.items() if names
        }


def _velocity(sweep: Netcdf, gates: _Gates, wanted: Wanted) -> tuple[NDArray[Any], bool]:
    """The velocities, and whether the instrument's own verdict has screened them."""
    name, factor = find_velocity(sweep, gates.fields, wanted.velocity_field)
    velocity = gates.read(name, valid_range=True)
    if screened := f"{name}_status" in gates.fields:  # as a Windcube writes it
        velocity[gates.read(f"{name}_status") == 0] = np.nan
    return (velocity * factor if factor != 1 else velocity), screened


def _range_labels(sweep: Netcdf, rays: int) -> NDArray[Any]:
    """Metres to the gates' centres, by (gate,) or by (ray, gate)."""
    shape = sweep["range"].shape
    if len(shape) not in (1, 2) or not 0 < shape[-1] <= MAX_GATES:
        raise InputError(sweep.path, f"its range has shape {shape}; the limit is {MAX_GATES:,}")
    labels = sweep.numbers("range") * metres_per_unit(sweep, "range")
    if labels.ndim == 2:
        return _by_ray(sweep, "range", labels, rays)
    several = "sweep_start_ray_index" in sweep and sweep["sweep_start_ray_index"].shape > (1,)
    names = ("ray_start_range", "ray_gate_spacing")
    if (several or "ray_n_gates" in sweep) and all(name in sweep for name in names):
        first, step = (_per_ray(sweep, n, rays) * metres_per_unit(sweep, n) for n in names)
        if (step > 0).all() and (np.ptp(first) > 0 or np.ptp(step) > 0):
            return np.asarray(first[:, None] + step[:, None] * np.arange(len(labels)))
    return np.asarray(labels)


def _per_ray(sweep: Netcdf, name: str, rays: int) -> NDArray[np.float64]:
    """A number for each ray, from one per ray, per sweep or per file. NaN if there is none."""
    if name not in sweep:
        return np.full(rays, np.nan)
    values = np.atleast_1d(sweep.numbers(name)).astype(np.float64)
    if values.ndim > 1:
        raise InputError(sweep.path, f"'{name}' has more than one dimension")
    return _by_ray(sweep, name, values, rays)


def _by_ray(sweep: Netcdf, name: str, values: NDArray[Any], rays: int) -> NDArray[Any]:
    if len(values) == rays:
        return values
    if len(values) == 1:
        return np.repeat(values, rays, axis=0)
    starts = "sweep_start_ray_index"
    if starts in sweep and sweep[starts].shape == values.shape[:1]:
        owner = np.searchsorted(sweep.numbers(starts), np.arange(rays), side="right") - 1
        return np.asarray(values[np.maximum(owner, 0)])
    raise InputError(sweep.path, f"'{name}' has {len(values)} values for {rays} rays")


def _position(file: Netcdf, sweep: Netcdf, rays: int) -> NDArray[np.float64]:
    """(lat, lon, alt) by ray, from the nearest group that has them."""
    owners = (sweep.groups.get("georeference"), sweep, file)
    owner = next((o for o in owners if o is not None and o.find("latitude", "lat")), file)
    position = np.array(read_position(owner, rays))
    if sweep is not file:  # a Windcube without a GPS fix writes zeros
        position[:, (position[0] == 0) & (position[1] == 0)] = np.nan
    return position


def _instrument(file: Netcdf, sweep: Netcdf, wanted: Wanted) -> Instrument:
    if not wanted.extras:
        return Instrument(_name(file), _scalar(sweep, "range_gate_length"))
    is_windcube = sweep is not file and "radial_wind_speed" in sweep
    metadata: dict[str, Any] = {"raw_format": "Windcube" if is_windcube else "CfRadial"}
    for owner in (file, sweep):
        metadata |= {name: _text(owner, name) for name in _KEPT if _text(owner, name)}
    metadata |= {f"raw_{name}": _text(file, name) for name in _KEPT_AS_RAW}
    metadata |= {name: _text(file, name) for name in ("instrument_type", "lidar_model")}
    metadata["scan_type"] = _text(sweep, "sweep_mode")
    numbers = {
        "ray_accumulation_time_ms": _scalar(sweep, "ray_accumulation_time"),
        "raw_azimuth_correction": _scalar(
            file.groups.get("georeference_correction", file), "azimuth_correction"
        ),
    }
    metadata |= {name: f"{value:g}" for name, value in numbers.items() if not math.isnan(value)}
    return Instrument(
        _name(file),
        _scalar(sweep, "range_gate_length"),
        metadata={name: text for name, text in metadata.items() if text},
    )


def _scalar(owner: Netcdf, name: str) -> float:
    """A number, also if it is stored as text. NaN for none, or for a fill."""
    number = as_number(_text(owner, name))
    return number if -999 < number < 1e9 else math.nan


def _text(owner: Netcdf, name: str) -> str:
    """A variable's first string, or else the attribute of that name."""
    if name in owner and 0 not in owner[name].shape:
        return owner.texts(name)[0]
    return str(owner.attributes.get(name, "")).strip()
