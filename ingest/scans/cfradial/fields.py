"""Which variables of a CfRadial sweep hold the velocity and the signal, and in what form."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import unit_factor
from ingest.netcdf.file import Netcdf
from ingest.scans.rays import snr_from_intensity
from ingest.units import SPEED

# Names are in lower case, the likeliest first. H, V and "horizontal" are polarisations.
_VELOCITY = (
    *("radial_wind_speed", "radial_velocity", "mean_doppler_velocity", "doppler_velocity"),
    *("velocity", "vel", "vradh", "vrad", "vel_f", "velh", "vel_h", "velocity_horizontal"),
    *("velocity_h", "vel_hv", "velhc", "vr", "ve", "v", "rws", "doppler", "vradv", "velv", "velvc"),
)
_MENDED = "corrected|dealiased|unfolded"
_ANY_VELOCITY = "|".join(_VELOCITY)
_CORRECTED = re.compile(
    rf"({_MENDED})_({_ANY_VELOCITY})|({_ANY_VELOCITY})_({_MENDED}|corr|unf|unfold|dealias|c)"
    r"|vraddh|vraddv|velc|vradh?c"
)
# Such fields can carry a velocity's standard name, having been copied from one.
_NO_VELOCITY = re.compile(r"simulated|texture|error|std|width|snr|cnr|beta|^qc_|_ci$|_status$")
_AWAY = "radial_velocity_of_scatterers_away_from_instrument"
_TOWARD = "radial_velocity_of_scatterers_toward_instrument"
# Some add a prefix or a channel. A second word, as in "... standard_error", makes it no velocity.
_STANDARD = re.compile(rf"(?!texture)\w*(?:{_AWAY}|{_TOWARD})\w*")
_RATIO = ("cnr", "snr", "snrhc", "snrh", "signal_to_noise_ratio", "carrier_to_noise_ratio")
_RATIO_STEMS = ("snr", "cnr", "signal_to_noise", "carrier_to_noise", "radar_signal_to_noise")
_COHERENCE_STEMS = (
    *("ncp", "sqi", "normalized_coherent_power", "normalised_coherent_power"),
    *("radar_normalized_coherent_power", "signal_quality_index"),
)
# A cross-polar channel is some 20 dB weaker than the one that the velocity comes from.
_LAST_RESORT = re.compile(r"cross|xpol|^snr_?[hv]?x|mask|flag")
_DECIBELS, _LINEAR = ("db", "decibel"), ("1", "linear", "ratio", "unitless", "dimensionless")
_GATES_AT_ONCE = 2**16  # bounds the 64-bit temporaries of a long file
_MOST_COHERENT = 0.9999  # 40 dB; a coherent power of 1 would be an infinite SNR

EXTRAS = {
    "attenuated_backscatter": ("absolute_beta", "attenuated_backscatter", "relative_beta"),
    "spectral_width": ("doppler_spectrum_width", "spectrum_width", "spectral_width", "width"),
}


def find_velocity(file: Netcdf, fields: Sequence[str], named: str | None) -> tuple[str, float]:
    """The velocity's name, and the factor that makes it m/s away from the instrument."""
    name = _require(file, fields, named, "velocity_field") if named else _likeliest(file, fields)
    factor = unit_factor(file, name, SPEED)
    return name, -factor if _TOWARD in _standard(file, name) else factor


def is_corrected(file: Netcdf, name: str) -> bool:
    """Whether a velocity's names say that it has been unfolded or otherwise corrected."""
    return bool(_CORRECTED.fullmatch(name.lower()) or re.match(_MENDED, _standard(file, name)))


def _likeliest(file: Netcdf, fields: Sequence[str]) -> str:
    """A corrected velocity before any other; then by standard name; then by the usual names."""
    ranks = {}
    for name in (name for name in fields if not _NO_VELOCITY.search(name.lower())):
        is_standard = bool(_STANDARD.fullmatch(_standard(file, name)))
        usual = _VELOCITY.index(name.lower()) if name.lower() in _VELOCITY else len(_VELOCITY)
        if is_standard or name.lower() in _VELOCITY or _CORRECTED.fullmatch(name.lower()):
            ranks[name] = (not is_corrected(file, name), not is_standard, usual)
    if not ranks:
        raise InputError(
            file.path,
            f"no radial velocity is recognised among {_listed(file, fields)};"
            " name it with --set velocity_field=NAME",
        )
    tied = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    best = min(tied, key=lambda name: not file[name].name.isupper())  # as CfRadial spells its own
    if len(tied) > 1:
        file.warnings.append(
            f"of the velocities {_listed(file, tied)}, {file[best].name} is read;"
            " choose with --set velocity_field=NAME"
        )
    return best


def find_signal(file: Netcdf, fields: Sequence[str], named: str | None) -> str | None:
    """The signal's name: a signal-to-noise ratio if there is one, else coherent power."""
    if named:
        return _require(file, fields, named, "signal_field")
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name.startswith(_RATIO_STEMS),
        lambda name: _standard(file, name).startswith(_RATIO_STEMS),
        lambda name: name == "intensity",
        lambda name: _is_coherence(file, name),
    )
    ordered = [name for name in _RATIO if name in fields] + list(fields)
    ordered.sort(key=lambda name: bool(_LAST_RESORT.search(name)))
    return next((name for test in tests for name in ordered if test(name)), None)


def linear_snr(file: Netcdf, name: str, values: NDArray[Any]) -> NDArray[np.float32]:
    """The values (ray, gate) of a signal field as a linear SNR."""
    snr = np.empty(values.shape, np.float32)
    rays = max(_GATES_AT_ONCE // max(values.shape[1], 1), 1)
    for first in range(0, len(values), rays):
        snr[first : first + rays] = _linear_snr(file, name, values[first : first + rays])
    return snr


def _linear_snr(file: Netcdf, name: str, values: NDArray[Any]) -> NDArray[np.float32]:
    units = file[name].units.lower()
    is_ratio = name.startswith(_RATIO_STEMS) or _standard(file, name).startswith(_RATIO_STEMS)
    values = values.astype(np.float64)
    if units.startswith(_DECIBELS) or (is_ratio and not units):
        # Rounded, so that a packed -22.00 dB is not a hair under a threshold of -22 dB.
        snr = np.exp(np.minimum(np.round(values, 4), 300) * (np.log(10) / 10))
    elif _is_coherence(file, name):
        coherent = np.clip(values / (100 if units in ("%", "percent") else 1), 0, _MOST_COHERENT)
        snr = coherent / (1 - coherent)
    elif is_ratio and units not in _LINEAR:
        cause = f"'{file[name].name}' is in '{file[name].units}', which is neither dB nor 1"
        raise InputError(file.path, cause)
    else:
        snr = values - 1 if name == "intensity" else values
    return snr_from_intensity(snr + 1)


def _is_coherence(file: Netcdf, name: str) -> bool:
    return name.startswith(_COHERENCE_STEMS) or _standard(file, name).startswith(_COHERENCE_STEMS)


def _standard(file: Netcdf, name: str) -> str:
    return str(file[name].attributes.get("standard_name", "")).strip().lower()


def _require(file: Netcdf, fields: Sequence[str], name: str, setting: str) -> str:
    key = name if name in file.variables else name.lower()
    if key not in fields:
        raise InputError(
            file.path, f"has no field '{name}' ({setting}); its fields are {_listed(file, fields)}"
        )
    return key


def _listed(file: Netcdf, fields: Sequence[str]) -> str:
    return ", ".join(file[name].name for name in fields) or "none"
