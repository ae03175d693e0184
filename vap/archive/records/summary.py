"""A day's output in a few figures: recorded as it is built, and read back without its data."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.archive.definition import Definition, Values
from vap.dates import format_instant
from vap.kernels import Array

# A product's wind is the first of these variables that it has.
_WINDS = ("wind_speed", "equivalent_wind_speed", "radial_velocity", "w")
_INSTANT = "%Y-%m-%dT%H:%M:%SZ"


@dataclass(frozen=True)
class Summary:
    profiles: int  # the file's times
    last_profile: float  # UTC seconds since 1970, cut to the second
    last_wind: float | None  # of the last profile in which any wind is not missing
    unflagged_share: float  # of all times and heights: those with a wind whose qc_ is 0
    warnings: tuple[str, ...] = ()  # of the run that built it


def iso(instant: float | None) -> str | None:
    return None if instant is None else format_instant(instant, _INSTANT)


def read_summary(path: Path) -> Summary:
    """From the attributes; from the data if the file has none, as those of release 1.0.

    Raises `InputError` for a damaged file.
    """
    with open_netcdf(path) as file:
        attributes = file.attributes
        try:
            return Summary(
                int(attributes["profile_count"]),
                _instant(attributes["last_profile_time"]),
                _instant(last) if (last := attributes["last_wind_time"]) else None,
                float(attributes["unflagged_share"]),
                tuple(attributes["processing_warnings"].splitlines()),
            )
        except (KeyError, ValueError):
            return _from_data(file)


def _instant(text: str) -> float:
    return datetime.fromisoformat(text).astimezone(UTC).timestamp()


def _from_data(file: Netcdf) -> Summary:
    name, counts = _wind_among(file.variables), _Counts()
    known = np.isfinite(file.numbers(name))
    flagged = file.numbers(f"qc_{name}") != 0 if f"qc_{name}" in file else np.False_
    counts.add(read_time(file), known, known & ~flagged)
    skipped = str(file.attributes.get("unreadable_input_files", "")).splitlines()
    return counts.summary([f"skipped {line}" for line in skipped])


def _wind_among(names: Container[str]) -> str:
    return next((name for name in _WINDS if name in names), "time")


class _Counts:
    def __init__(self) -> None:
        self._profiles = self._places = self._unflagged = 0
        self._last_profile = 0.0
        self._last_wind: float | None = None

    def add(self, time: Array, known: Array, unflagged: Array) -> None:
        """One block of times, later than those before. The masks are by time first."""
        if not len(time):
            return
        self._profiles += len(time)
        self._places += known.size
        self._unflagged += int(np.count_nonzero(unflagged))
        self._last_profile = float(time.max() // 1)
        if len(with_wind := time[known.reshape(len(time), -1).any(axis=1)]):
            self._last_wind = float(with_wind.max() // 1)

    def summary(self, warnings: Sequence[str]) -> Summary:
        share = round(self._unflagged / max(self._places, 1), 6)
        return Summary(self._profiles, self._last_profile, self._last_wind, share, tuple(warnings))


class Tally:
    """Counts a recipe's blocks on their way to the writer."""

    def __init__(self, definition: Definition) -> None:
        self._wind, self._counts = _wind_among(definition.spec["variables"]), _Counts()
        flags = definition.spec["flags"].items()
        self._flags = [flag for flag, spec in flags if self._wind in spec.get("only", [self._wind])]

    def add(self, values: Values) -> None:
        if not len(values["time"]):
            return
        known = np.isfinite(values[self._wind])
        unflagged = known.copy()
        for flag in self._flags:
            mask = np.asarray(values["flags"][flag], bool)
            if mask.any():
                unflagged &= ~mask.reshape(mask.shape + (1,) * (known.ndim - mask.ndim))
        self._counts.add(values["time"], known, unflagged)

    def attributes(self, warnings: Sequence[str]) -> dict[str, Any]:
        """The global attributes that `read_summary` reads."""
        summary = self._counts.summary([" ".join(text.splitlines()) for text in warnings])
        return {
            "profile_count": np.int32(summary.profiles),
            "last_profile_time": iso(summary.last_profile),
            "last_wind_time": iso(summary.last_wind) or "",
            "unflagged_share": summary.unflagged_share,
            "processing_warnings": "\n".join(summary.warnings),
        }
