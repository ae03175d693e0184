"""Rays from CfRadial 1, and from files with a group for each sweep: Windcube and CfRadial 2.

Source: "CfRadial Data File Format", NCAR/UCAR, version 1.4, and the comments in Windcube files.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import plausible_times, read_instants, read_position, read_time
from ingest.netcdf.file import Netcdf, as_number
from ingest.netcdf.time_units import split_units
from ingest.scans.cfradial.fields import find_signal, find_velocity, linear_snr
from ingest.scans.cfradial.platform import Pointing, earth_pointing
from ingest.scans.cfradial.storage import Block, Gates, per_ray, text_of
from ingest.scans.rays import Instrument, Rays, Wanted, make_rays, piece_rows
from ingest.units import ANGLE, SPEED

Read = TypeVar("Read")

_GEOMETRY = ("azimuth", "elevation", "range")
_KEPT = (
    *("instrument_name", "site_name", "scan_name", "scan_file_name", "scan_id"),
    *("settings_file_name", "res_file_name"),
)
_KEPT_AS_RAW = ("title", "institution", "source", "history", "comment", "references")
_NO_SIGNAL = (
    "no signal field is recognised, so no sample passes the SNR test; name one with"
    " --set signal_field=NAME, or turn the test off with --set snr_threshold=0"
)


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
    unit, origin = split_units(units)
    if "time" not in sweep or any(map(str.isdigit, origin)):
        return read_time(sweep)
    for name in ("time_reference", "time_coverage_start"):
        for owner in (sweep, file):
            if origin := text_of(owner, name):
                units = f"{unit or 'seconds'} since {origin}"
                return plausible_times(sweep, read_instants(sweep, "time", units))
    return read_time(sweep)


def read_cfradial_pieces(file: Netcdf, wanted: Wanted, samples: float) -> Iterator[Rays]:
    """Read the wanted gates, sweep by sweep. Rays in transition between sweeps are left out."""
    sweeps, warnings = _each_sweep(file, partial(_Sweep, file, wanted=wanted))
    warnings += [warning for sweep in sweeps for warning in sweep.warnings]
    if not any(sweep.has_rays for sweep in sweeps):
        raise InputError(file.path, "holds no ray with a time and a direction, out of transition")
    for sweep in sweeps:
        for rows in piece_rows(sweep.time, sweep.gates.count, samples):
            yield replace(sweep.read(rows), warnings=tuple(dict.fromkeys(warnings)))
            warnings = []


class _Sweep:
    """A file or group that holds rays. Opening it checks its times, geometry and fields."""

    def __init__(self, file: Netcdf, sweep: Netcdf, wanted: Wanted) -> None:
        self._sweep, self._wanted = sweep, wanted
        self.time = _sweep_times(file, sweep)
        count = len(self.time)
        azimuth, elevation = (per_ray(sweep, n, count, ANGLE) for n in ("azimuth", "elevation"))
        azimuth[per_ray(sweep, "antenna_transition", count) == 1] = np.nan
        self.has_rays = np.isfinite(self.time + azimuth + elevation).any()
        self.gates = Gates(sweep, count)
        fields = self.gates.fields
        self._velocity, self._factor = find_velocity(sweep, fields, wanted.velocity_field)
        self._signal = find_signal(sweep, fields, wanted.signal_field)
        position = _position(file, sweep, count)
        as_stored = Pointing(azimuth, elevation)
        self._pointing = earth_pointing(file, sweep, as_stored, self._velocity, position)
        lacks_signal = wanted.signal_needed and not self._signal
        self.warnings = self._pointing.warnings + ([_NO_SIGNAL] if lacks_signal else [])
        nyquist = per_ray(sweep, "nyquist_velocity", count, SPEED)
        pulses = per_ray(sweep, "n_samples", count)
        self._by_ray = dict(zip(("lat", "lon", "alt"), position, strict=True))
        self._by_ray["nyquist"] = np.where(nyquist > 0, nyquist, np.nan)
        self._by_ray["pulses"] = np.where(pulses > 0, pulses, np.nan)
        instrument = _instrument(file, sweep, wanted)
        self._instrument = replace(
            instrument,
            motion_corrected=self._pointing.motion_corrected,
            screened=f"{self._velocity}_status" in fields,  # as a Windcube writes it
            metadata=instrument.metadata | {"velocity_field": sweep[self._velocity].name},
        )

    def read(self, rows: slice) -> Rays:
        azimuth, elevation = self._pointing.azimuth[rows], self._pointing.elevation[rows]
        labels, layout = self.gates.labels(rows)
        behind = int((labels < 0).sum(axis=1).min())  # sampled before the pulse left
        ranges = self._wanted.ranges(labels[:, behind:], elevation[~np.isnan(azimuth)])
        block = rows, slice(behind, behind + ranges.shape[1])
        velocity = self._velocities(block)
        if len(ranges) > 1:
            velocity[~(ranges >= 0)[layout]] = np.nan
        if self._signal:
            snr = linear_snr(self._sweep, self._signal, self.gates.read(self._signal, block))
        else:
            snr = np.full(velocity.shape, np.nan, np.float32)
        rays = make_rays(
            self.time[rows],
            azimuth,
            elevation,
            ranges,
            velocity,
            snr,
            self._instrument,
            layout=layout,
            extras={name: values[rows] for name, values in self._pointing.extras.items()}
            | (self.gates.extras(block) if self._wanted.extras else {}),
            gates_in_file=self.gates.count,
            **{name: values[rows] for name, values in self._by_ray.items()},
        )
        return _as_scanned(rays)

    def _velocities(self, block: Block) -> NDArray[Any]:
        velocity = self.gates.read(self._velocity, block, valid_range=True)
        if self._factor != 1:
            velocity *= self._factor
        if self._pointing.shift is not None:
            velocity += self._pointing.shift[block[0], None]
        return velocity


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
        metadata |= {name: text_of(owner, name) for name in _KEPT if text_of(owner, name)}
    metadata |= {f"raw_{name}": text_of(file, name) for name in _KEPT_AS_RAW}
    metadata |= {name: text_of(file, name) for name in ("instrument_type", "lidar_model")}
    metadata["scan_type"] = text_of(sweep, "sweep_mode")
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
    number = as_number(text_of(owner, name))
    return number if -999 < number < 1e9 else math.nan
