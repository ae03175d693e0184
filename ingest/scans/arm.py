"""Rays in ARM's Doppler lidar layout: dlppi, dlrhi, dlfpt, dlusr and dlmcusr."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_checked, read_position, read_time
from ingest.netcdf.file import Netcdf, as_number
from ingest.scans.rays import (
    FAR_RAYS,
    MAX_GATES,
    Instrument,
    Rays,
    Wanted,
    far_gates,
    increase,
    layouts_of,
    make_rays,
)

_EXTRAS = ("attenuated_backscatter", "spectral_width", "pitch", "roll")
# Always read: motion correction shifts the noise by these, which the robust fit must know.
_MOTION = ("lidar_velocity_west", "lidar_velocity_north", "lidar_velocity_z")
_ATTITUDE = tuple(f"nav_{a}{rate}" for a in ("roll", "pitch", "yaw") for rate in ("", "_rate"))
_CORRECTED = re.compile(r"motion.(corrected|compensated)|(corrected|compensated) for .*motion")
_DENIED = re.compile(r"\b(not\b|non|un(corr|comp))")
_PULSES = "shots_per_profile"


def read_arm_rays(file: Netcdf, wanted: Wanted) -> Rays:
    """Read the wanted gates. Rays whose direction or navigation is bad are left out."""
    time = read_time(file)
    _require_shapes(file, len(time))
    azimuth = read_checked(file, "azimuth", valid_range=False)
    elevation = read_checked(file, "elevation", valid_range=False)
    for name in _ATTITUDE:
        if name in file and f"qc_{name}" in file and file[name].shape == time.shape:
            azimuth[np.isnan(read_checked(file, name, valid_range=False))] = np.nan
    labels, layout = _range_labels(file)
    ranges = wanted.ranges(labels, elevation)
    gates = np.s_[:, : ranges.shape[1]]
    lat, lon, alt = read_position(file, len(time))
    attributes = file.attributes
    corrected = _is_motion_corrected(file)
    has_nyquist, has_pulses = (
        name in file and file[name].shape in ((), time.shape)
        for name in ("nyquist_velocity", "pulses")
    )
    # Other makes let their gates overlap too, but label them rightly.
    is_halo = attributes.get("raw_format", "Halo") == "Halo"
    return make_rays(
        time,
        azimuth,
        elevation,
        ranges,
        read_checked(file, "radial_velocity", gates, valid_range=not corrected),
        _snr(file, gates),
        Instrument(
            name=str(attributes.get("serial_number", "")).strip(),
            gate_length=as_number(attributes.get("range_gate_length")),
            samples_per_gate=as_number(attributes.get("samples_per_gate")),
            overlap_mislabelled=attributes.get("overlap_mislabelled") == "true",
            motion_corrected=corrected,
            screened=attributes.get("screened_by_instrument") == "true",
        ),
        layout=layout,
        lat=lat,
        lon=lon,
        alt=alt,
        nyquist=file.numbers("nyquist_velocity") if has_nyquist else np.nan,
        extras=_extras(file, gates, _MOTION + (_EXTRAS if wanted.extras else ())),
        pulses=file.numbers("pulses") if has_pulses else as_number(attributes.get(_PULSES)),
        far_snr=_snr(file, np.s_[:FAR_RAYS, far_gates(labels.shape[1])]) if is_halo else None,
        gates_in_file=labels.shape[1],
    )


def _require_shapes(file: Netcdf, rays: int) -> None:
    gates = file["range"].shape[-1] if file["range"].shape else 0
    if not 0 < gates <= MAX_GATES:
        raise InputError(file.path, f"claims {gates} range gates; the limit is {MAX_GATES:,}")
    expected = {
        "azimuth": (rays,),
        "elevation": (rays,),
        "radial_velocity": (rays, gates),
        "intensity": (rays, gates),
    }
    for name, shape in expected.items():
        if file[name].shape != shape:
            found = file[name].shape
            raise InputError(file.path, f"'{name}' has shape {found}, where {shape} was expected")


def _range_labels(file: Netcdf) -> tuple[NDArray[Any], NDArray[np.intp] | int]:
    """The distinct rows of ranges, and each ray's row. `ray_range` is ours, for mixed layouts."""
    name = file.find("ray_range") or "range"
    labels = file.numbers(name) * metres_per_unit(file, name)
    ranges, layout = layouts_of(labels)
    if not increase(ranges):
        raise InputError(file.path, "its ranges are missing or do not increase")
    return ranges, layout


def _snr(file: Netcdf, index: Any) -> NDArray[Any]:
    intensity = read_checked(file, "intensity", index, valid_range=False)
    intensity[intensity == 0] = np.nan  # never measured: noise alone gives about 1
    return np.asarray(intensity - 1, np.float32)


def _is_motion_corrected(file: Netcdf) -> bool:
    """Corrected velocities may pass the valid range that they inherit from the raw ones."""
    title = str(file["radial_velocity"].attributes.get("long_name", "")).lower()
    return (
        "dlmc" in f"{file.path.name} {file.attributes.get('datastream', '')}"
        or "lidar_velocity_radial" in file
        or bool(_CORRECTED.search(title) and not _DENIED.search(title))
    )


def _extras(file: Netcdf, gates: Any, names: tuple[str, ...]) -> dict[str, NDArray[Any]]:
    indices = {file["radial_velocity"].shape: gates, file["azimuth"].shape: ...}
    return {
        name: file.numbers(name, indices[file[name].shape])
        for name in names
        if name in file and file[name].shape in indices
    }
