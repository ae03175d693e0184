"""The interval that a mean covers, and where in it the mean is stamped."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import read_instants
from ingest.netcdf.file import Netcdf
from ingest.tables.hints import Hints
from ingest.tables.row_times import place_named_in, shift_to_middle
from ingest.units import DURATION
from ingest.winds.reference import usual_step

_NOT_STATED = ("", "none", "n/a", "na", "unknown")
_SLACK = 1.0  # s that a rounded stamp may lie outside its bounds
_LONE_INTERVAL = 60.0  # s, taken for a single mean that states none


class Averaging(NamedTuple):
    middle: NDArray[np.float64]  # (time,) UTC seconds since 1970
    length: NDArray[np.float64]  # (time,) s
    assumed: str  # for the user to check

    @property
    def usual_length(self) -> float:
        return float(np.nanmedian(self.length))


def read_averaging(file: Netcdf, stamps: NDArray[np.float64], hints: Hints) -> Averaging:
    """Of a netCDF file of means: by its bounds, else as the user or the file's attributes say.

    Where nothing says, means are stamped at their end, as ARM's and DOE's are.
    """
    if (bounds := read_bounds(file, stamps)) is not None:
        length = np.ptp(bounds, axis=1)
        said = f"means cover {np.nanmedian(length):g} s, as their time bounds say"
        unused = ", so the stamp and interval given are not used"
        return Averaging(
            bounds.mean(axis=1), length, said + (unused if hints.stamp or hints.interval else "")
        )
    interval = hints.interval or stated_interval(file) or usual_step(stamps) or _LONE_INTERVAL
    stated = place_named_in(str(file.attributes.get("averaging_interval_comment", "")).lower())
    shift, said = shift_to_middle(interval, stated, hints, usual="end")
    return Averaging(stamps + shift, np.full(len(stamps), interval), said)


def read_bounds(file: Netcdf, stamps: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """(time, 2) in UTC seconds since 1970, or None if the file has none with any width."""
    linked = str(file["time"].attributes.get("bounds", "")) if "time" in file else ""
    if not (name := file.find(linked, "time_bounds", "time_bnds")):
        return None
    if file[name].shape != (len(stamps), 2):
        raise InputError(file.path, f"'{name}' does not hold two bounds for each time")
    if not (np.ptp(file.numbers(name), axis=1) > 0).any():
        return None
    # Bounds seldom have units. Those of the time hold, or else whichever put each stamp inside.
    units = [file[each].units for each in (name, "time", "time_offset") if each in file]
    for unit in (*units, "seconds since 1970-01-01"):
        if " since " in unit.lower():
            bounds = np.sort(read_instants(file, name, unit), axis=1)
            if not ((stamps < bounds[:, 0] - _SLACK) | (stamps > bounds[:, 1] + _SLACK)).any():
                usual = np.nanmedian(bounds - stamps[:, None], axis=0)
                return np.where(np.isnan(bounds), stamps[:, None] + usual, bounds)
    raise InputError(file.path, f"its times lie outside their own '{name}'")


def stated_interval(file: Netcdf) -> float:
    """Seconds, from such as "60 seconds", "10-minute", "1 hour" or "PT10M"; 0 if not stated."""
    stated = str(file.attributes.get("averaging_interval", "")).strip()
    text = stated.lower()
    if text in _NOT_STATED:
        return 0.0
    if iso := re.fullmatch(r"pt(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?|(\d+):(\d\d):(\d\d)", text):
        sizes = zip(iso.groups(), (3600, 60, 1) * 2, strict=True)
        return float(sum(int(count) * size for count, size in sizes if count))
    match = re.fullmatch(r"(\d*\.?\d+)\.?[ -]*(\w*)\.?(?: (?:mean|average)s?)?", text)
    if not match or not (factor := DURATION.factor(match[2] or "s")):
        cause = f"its averaging_interval, '{stated}', is not understood; write such as '10 minutes'"
        raise InputError(file.path, cause)
    return float(match[1]) * factor
