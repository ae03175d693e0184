"""One file's variables by time and height, with what is flagged left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ingest.content import load_content
from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_checked, read_time
from ingest.netcdf.file import Netcdf, is_netcdf, open_netcdf
from ingest.netcdf.quality import doubted
from ingest.winds.profiles import Profiles, read_profiles_unasked
from vap.analysis.compare.winds import Screening
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components

SPEED, DIRECTION, SNR = "wind_speed", "wind_direction", "mean_snr"
HUB_SPEED, STEADY_SPEED = "hub_wind_speed", "steady_equivalent_wind_speed"  # of rotor-wind
# The wind's components, through which a direction is interpolated and averaged.
EAST, NORTH = "wind to the east", "wind to the north"

Label = tuple[str, str]  # a title, and units

_WIND_LABELS = {SPEED: ("Wind speed", "m/s"), DIRECTION: ("Wind direction", "degrees")}


@dataclass(frozen=True)
class Contents:
    datastream: str  # empty if the file does not say
    time: Array  # (time,) the middle of each profile, in seconds since 1970
    height: Array  # (time, gate) m
    values: dict[str, Array] = field(default_factory=dict)  # (time, gate)
    labels: dict[str, Label] = field(default_factory=dict)  # of the variables asked for
    warnings: Sequence[str] = ()
    assumed: Sequence[str] = ()  # how it was read, for the user to check


def read_contents(path: Path, names: Sequence[str], keep_flagged: bool) -> Contents:
    """The file must have the first variable. Values assessed Bad are never kept."""
    content = load_content(path)
    if not is_netcdf(content):
        if names[0] not in _WIND_LABELS:
            raise InputError(path, f"is not a netCDF file, and so has no '{names[0]}'")
        return _winds(path, read_profiles_unasked(path, None, content), keep_flagged)
    with open_netcdf(path, content) as file:
        if HUB_SPEED in file:
            return _at_hub(file, names, keep_flagged)
        _require(file, names[0])
        if SPEED in file:
            found = _winds(path, read_profiles_unasked(path, None, content), keep_flagged)
        else:
            height = file.numbers("height") * metres_per_unit(file, "height")
            height = np.broadcast_to(height, file[names[0]].shape)
            found = Contents(str(file.attributes.get("datastream", "")), read_time(file), height)
        for name in names:
            if name not in _WIND_LABELS and name in file:
                _require(file, name)
                values, described = read_checked(file, name), file[name].attributes
                found.values[name] = _screened(values, doubted(file, name), keep_flagged)
                found.labels[name] = (str(described.get("long_name", name)), file[name].units)
    return found


def _at_hub(file: Netcdf, names: Sequence[str], keep_flagged: bool) -> Contents:
    """rotor-wind's series, as profiles of one level."""
    usable = [key for key in file.variables if f"qc_{key}" in file]
    if names[0] not in (*usable, *_WIND_LABELS):
        raise InputError(file.path, f"has no '{names[0]}'; --variable takes {', '.join(usable)}")

    def series(name: str) -> Array:
        return _screened(read_checked(file, name), doubted(file, name), keep_flagged)[:, None]

    speed, others = series(HUB_SPEED), [name for name in names if name in usable]
    east, north = wind_components(speed, np.where(speed == 0, 0, series("hub_wind_direction")))
    labels = {n: (str(file[n].attributes.get("long_name", n)), file[n].units) for n in others}
    return Contents(
        str(file.attributes.get("datastream", "")),
        read_time(file),
        np.broadcast_to(file.numbers("hub_height"), speed.shape),
        {SPEED: speed, EAST: east, NORTH: north} | {name: series(name) for name in others},
        _WIND_LABELS | {SPEED: ("Wind speed at the hub", "m/s")} | labels,
    )


def _require(file: Netcdf, name: str) -> None:
    levels = file["height"].dimensions[-1:] if "height" in file else ()
    usable = [key for key, each in file.variables.items() if each.dimensions[1:] == levels]
    usable = [key for key in usable if levels and not key.startswith("qc_") and key != "height"]
    if not usable:
        raise InputError(file.path, "holds no profiles: nothing in it is by time and height")
    if name not in usable:
        cause = f"has no '{name}' by time and height; --variable takes {', '.join(usable)}"
        raise InputError(file.path, cause)


def _winds(path: Path, profiles: Profiles, keep_flagged: bool) -> Contents:
    flagged = profiles.flagged | (profiles.availability < Screening().min_availability)
    speed = _screened(profiles.speed, flagged, keep_flagged)
    # A calm has no direction, and still counts.
    east, north = wind_components(speed, np.where(speed == 0, 0, profiles.direction))
    return Contents(
        "" if profiles.datastream == path.name else profiles.datastream,
        profiles.time,
        profiles.height,
        {SPEED: speed, EAST: east, NORTH: north},
        dict(_WIND_LABELS),
        profiles.warnings,
        profiles.assumed,
    )


def _screened(values: Array, flagged: Array, keep_flagged: bool) -> Array:
    return values if keep_flagged else np.where(flagged, np.nan, values)
