"""Rays in ARM's Doppler lidar layout: dlppi, dlrhi, dlfpt, dlusr and dlmcusr."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import (
    metres_per_unit,
    read_checked,
    read_in_units,
    read_position,
    read_steady,
    read_time,
    unit_factor,
)
from ingest.netcdf.file import Netcdf, as_number
from ingest.netcdf.quality import doubted
from ingest.scans.rays import (
    FAR_RAYS,
    MAX_GATES,
    PIECE_SAMPLES,
    UNCORRECTED_PLATFORM,
    Instrument,
    Rays,
    Wanted,
    far_gates,
    increase,
    layouts_of,
    make_rays,
    piece_rows,
    says_motion_corrected,
)
from ingest.units import ANGLE, SPEED, Quantity

_BY_GATE = {"attenuated_backscatter": None, "spectral_width": SPEED}
# Always read. Motion correction shifts the noise by the lidar's velocity, which the robust fit
# must know; the others tell of winds that cannot be trusted.
_BY_RAY = {
    **{f"lidar_velocity_{axis}": SPEED for axis in ("west", "north", "z")},
    **{"pitch": ANGLE, "roll": ANGLE, UNCORRECTED_PLATFORM: None},
}
_ATTITUDE = tuple(f"nav_{a}{rate}" for a in ("roll", "pitch", "yaw") for rate in ("", "_rate"))
_NYQUIST_STEPS = 512  # of the velocity resolution: a Halo's spectrum has 1024 points


def read_arm_pieces(file: Netcdf, wanted: Wanted, samples: float) -> Iterator[Rays]:
    """Read the wanted gates. Rays whose direction or navigation is bad are left out."""
    time = read_time(file)
    _require_shapes(file, len(time))
    azimuth, elevation = _direction(file)
    instrument = _instrument(file)
    by_ray = dict(zip(("lat", "lon", "alt"), read_position(file, len(time)), strict=True))
    by_ray["nyquist"] = _nyquist(file, len(time))
    pulses = as_number(file.attributes.get("shots_per_profile"))
    by_ray["pulses"] = _per_ray(file, "pulses", None, len(time), pulses)
    extras = _extras(file, _BY_RAY, time.shape, ...)
    attributes = dict(file.attributes)
    if "is from a moving platform; angles" in str(attributes.get("raw_warnings")):
        extras[UNCORRECTED_PLATFORM] = np.ones(len(time))  # release 1.0 only warned of it
    if instrument.motion_corrected and "qc_azimuth" in file:
        # Such as `vap dlmc`'s doubt of the clocks. Rays that are Bad have lost their direction.
        doubt = doubted(file, "azimuth") & ~np.isnan(azimuth)
        if doubt.any():
            extras[UNCORRECTED_PLATFORM] = np.fmax(extras.get(UNCORRECTED_PLATFORM, 0.0), doubt)
    shape = file["radial_velocity"].shape
    # Other makes let their gates overlap too, but label them rightly.
    is_halo = file.attributes.get("raw_format", "Halo") == "Halo"
    far_snr = _snr(file, np.s_[:FAR_RAYS, far_gates(shape[1])]) if is_halo else None
    halo_gate = instrument.gate_length if is_halo else np.nan
    in_range = not instrument.motion_corrected
    for rows in piece_rows(time, shape[1], samples):
        labels, layout = _range_labels(file, rows)
        ranges = wanted.ranges(labels, elevation[rows], halo_gate)
        gates = np.s_[rows, : ranges.shape[1]]
        yield make_rays(
            time[rows],
            azimuth[rows],
            elevation[rows],
            ranges,
            read_in_units(file, "radial_velocity", SPEED, gates, valid_range=in_range),
            _snr(file, gates),
            instrument,
            layout=layout,
            extras={name: values[rows] for name, values in extras.items()}
            | (_extras(file, _BY_GATE, shape, gates) if wanted.extras else {}),
            far_snr=far_snr,
            attributes=attributes,
            gates_in_file=shape[1],
            **{name: values[rows] for name, values in by_ray.items()},
        )


def _direction(file: Netcdf) -> tuple[NDArray[Any], NDArray[Any]]:
    azimuth = read_in_units(file, "azimuth", ANGLE, valid_range=False)
    for name in _ATTITUDE:
        if name in file and f"qc_{name}" in file and file[name].shape == azimuth.shape:
            azimuth[np.isnan(read_checked(file, name, valid_range=False))] = np.nan
    return azimuth, read_in_units(file, "elevation", ANGLE, valid_range=False)


def _instrument(file: Netcdf) -> Instrument:
    attributes = file.attributes
    return Instrument(
        name=str(attributes.get("serial_number", "")).strip(),
        gate_length=as_number(attributes.get("range_gate_length")),
        samples_per_gate=as_number(attributes.get("samples_per_gate")),
        overlap_mislabelled=attributes.get("overlap_mislabelled") == "true",
        motion_corrected=_is_motion_corrected(file),
        screened=_is_screened(file),
        metadata={key: attributes[key] for key in ("velocity_field",) if key in attributes},
    )


def _is_screened(file: Netcdf) -> bool:
    """Release 1.0 applied a Windcube's verdict without saying so: it shows as missing samples."""
    if file.attributes.get("screened_by_instrument") == "true":
        return True
    if file.attributes.get("raw_format") != "Windcube":
        return False
    rows = slice(0, PIECE_SAMPLES // file["range"].shape[-1])
    rejected = np.isnan(file.numbers("radial_velocity", rows)) & np.isfinite(_snr(file, rows))
    return bool(rejected.any())


def _nyquist(file: Netcdf, rays: int) -> NDArray[Any]:
    """As stated; ARM's own files give only the resolution."""
    implied = _NYQUIST_STEPS * as_number(file.attributes.get("radial_velocity_resolution"))
    return _per_ray(file, "nyquist_velocity", SPEED, rays, implied if implied > 0 else np.nan)


def _per_ray(
    file: Netcdf, name: str, quantity: Quantity | None, rays: int, otherwise: float
) -> NDArray[Any]:
    if name not in file or file[name].shape not in ((), (rays,)):
        return np.full(rays, otherwise)
    values = _read(file, name, quantity, ...)
    return np.full(rays, np.where(values > 0, values, otherwise))


def _require_shapes(file: Netcdf, rays: int) -> None:
    gates = file["range"].shape[-1] if file["range"].shape else 0
    if not 0 < gates <= MAX_GATES:
        raise InputError(file.path, f"claims {gates} range gates; the limit is {MAX_GATES:,}")
    expected: dict[str, tuple[int, ...]] = {
        "azimuth": (rays,),
        "elevation": (rays,),
        "radial_velocity": (rays, gates),
        "intensity": (rays, gates),
    }
    for name in ("range", "ray_range"):
        if name in file and file[name].shape != (gates,):
            expected[name] = (rays, gates)
    for name, shape in expected.items():
        if file[name].shape != shape:
            found = file[name].shape
            raise InputError(file.path, f"'{name}' has shape {found}, where {shape} was expected")


def _range_labels(file: Netcdf, rows: slice) -> tuple[NDArray[Any], NDArray[np.intp] | int]:
    """The distinct rows of ranges, and each ray's row. `ray_range` is ours, for mixed layouts."""
    name = file.find("ray_range") or "range"
    if len(file[name].shape) == 2:
        return _layouts(file, name, rows)
    return read_steady(file, [name], lambda: _layouts(file, name, ...))


def _layouts(file: Netcdf, name: str, index: Any) -> tuple[NDArray[Any], NDArray[np.intp] | int]:
    labels = file.numbers(name, index) * metres_per_unit(file, name)
    ranges, layout = layouts_of(labels)
    if not increase(ranges):
        raise InputError(file.path, "its ranges are missing or do not increase")
    return ranges, layout


def _snr(file: Netcdf, index: Any) -> NDArray[Any]:
    intensity = read_checked(file, "intensity", index, valid_range=False)
    intensity[intensity == 0] = np.nan  # never measured: noise alone gives about 1
    intensity -= 1
    return intensity.astype(np.float32, copy=False)


def _is_motion_corrected(file: Netcdf) -> bool:
    """Corrected velocities may pass the valid range that they inherit from the raw ones."""
    return (
        "dlmc" in f"{file.path.name} {file.attributes.get('datastream', '')}"
        or "lidar_velocity_radial" in file
        or file.attributes.get("motion_corrected") == "true"
        or says_motion_corrected(str(file["radial_velocity"].attributes.get("long_name", "")))
    )


def _extras(
    file: Netcdf, quantities: Mapping[str, Quantity | None], shape: tuple[int, ...], index: Any
) -> dict[str, NDArray[Any]]:
    return {
        name: _read(file, name, quantity, index)
        for name, quantity in quantities.items()
        if name in file and file[name].shape == shape
    }


def _read(file: Netcdf, name: str, quantity: Quantity | None, index: Any) -> NDArray[Any]:
    values = file.numbers(name, index)
    return values * unit_factor(file, name, quantity) if quantity else values
