"""The header of an .hpl file, and the clock of its rays."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.scans.rays import MAX_GATES, Instrument

_NUMBER = r"\d+(?:[.,]\d+)?"
_MEASURE = re.compile(rf"({_NUMBER})\s*[a-z/]*")
_START = re.compile(r"(\d{4})\D?(\d\d)\D?(\d\d)\D+(\d\d?):(\d\d)(?::(\d\d))?")
_SPECTRUM_POINTS = 1024  # so the Nyquist velocity is 512 steps of the resolution
_KEPT = {
    "scan type": "scan_type",
    "focus range": "focus_range",
    "resolution": "radial_velocity_resolution",
    "instrument spectral width": "instrument_spectral_width",
    "range of measurement": "range_formula",
    "altitude of measurement": "range_formula",
}


@dataclass(frozen=True)
class Header:
    start: float  # UTC seconds since 1970
    gates: int  # as stated; 0 if it is not
    spacing: float  # m between the gates' centres
    pulses: float
    nyquist: float  # m/s
    instrument: Instrument

    def ranges(self, gates: int) -> NDArray[np.float64]:
        return self.instrument.gate_length / 2 + self.spacing * np.arange(gates, dtype=np.float64)

    def times(self, hours: NDArray[Any]) -> NDArray[np.float64]:
        """UTC seconds since 1970 from the rays' decimal hours; NaN for one that is out of line.

        The hours wrap at midnight, also after the start time, and may step back across it.
        """
        midnight, opening = divmod(self.start, 86400)
        clock = np.concatenate([[opening / 3600], hours])
        # Rounded, or 00:21:40 in decimal hours would come back a hair into the second before.
        seconds = (clock * 3600).round(3)
        if clock.min() >= max(clock.max() - 0.5, 0):  # as in most scans
            return np.asarray(midnight * 86400 + seconds[1:])
        sound = (clock >= 0) & (clock < 48)
        if (np.abs(np.diff(clock)) > 0.5).any():
            # One damaged stamp must not be taken for a midnight, and move all that follow.
            sound[1:-1] &= (_apart(clock[:-2], clock[2:]) > 0.25) | (
                _apart(clock[:-2], clock[1:-1]) < 0.5
            )
            # The last has no ray after it to tell by, but a lost digit takes 10 or 20 hours off.
            sound[-1] &= len(hours) < 2 or all(
                abs(clock[-2] - clock[-1] - h) > 0.1 for h in (10, 20)
            )
        step = np.diff(clock[sound])
        days = np.append(0, np.cumsum((step < -12).astype(int) - (step > 23)))
        time = np.full(len(clock), np.nan)
        time[sound] = (midnight + days) * 86400 + seconds[sound]
        return time[1:]


def _apart(hours: NDArray[Any], others: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.abs((others - hours + 12) % 24 - 12))


def read_header(path: Path, text: str) -> Header:
    entries = dict(map(_entry, text.splitlines()))
    length, gates = _number(entries, "range gate length"), _number(entries, "number of gates")
    if not 0 < length < 1e5:
        raise InputError(path, "its Halo header is cut or damaged: no 'Range gate length'")
    if gates > MAX_GATES:
        raise InputError(path, f"claims {gates:.0f} range gates; the limit is {MAX_GATES:,}")
    metadata = {name: entries[key] for key, name in _KEPT.items() if entries.get(key)}
    spacing = _stated_spacing(path, metadata.get("range_formula", ""))
    says_overlap = re.search(r"(?<!non-)(?<!non )overlap", entries.get("scan type", "").lower())
    return Header(
        _start(path, entries.get("start time", "")),
        0 if math.isnan(gates) else int(gates),
        spacing or length,
        _number(entries, "pulses/ray"),
        _number(entries, "resolution") * _SPECTRUM_POINTS / 2 or math.nan,
        Instrument(
            name=entries.get("system id", ""),
            gate_length=length,
            samples_per_gate=_number(entries, "gate length"),
            overlap_mislabelled=bool(says_overlap) and not spacing,
            metadata={"raw_format": "Halo"} | metadata,
        ),
    )


@lru_cache(maxsize=256)
def _entry(line: str) -> tuple[str, str]:
    """A key in lower case, without its unit, and its value."""
    key, value = (*re.split("[:=]", line, maxsplit=1), "")[:2]
    return " ".join(key.partition("(")[0].strip('*"\0').lower().split()), value.strip()


def _number(entries: dict[str, str], key: str) -> float:
    found = _MEASURE.fullmatch(entries.get(key, ""))
    return float(found[1].replace(",", ".")) if found else math.nan


def _stated_spacing(path: Path, formula: str) -> float | None:
    """The step of overlapping gates; None for gates that lie end to end."""
    compact = "".join(formula.lower().replace(",", ".").split())
    if found := re.fullmatch(rf"gatelength/2\+\(?rangegate[x*]({_NUMBER})m?\)?", compact):
        return float(found[1])
    if not compact or re.fullmatch(r"\(rangegate\+0\.5\)[x*](range)?gatelength", compact):
        return None
    raise InputError(path, f"its range formula is not understood: {formula}")


def _start(path: Path, text: str) -> float:
    try:
        if found := _START.match(text):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            if 1990 <= year < 2100 and hour <= 24:
                midnight = datetime(year, month, day, tzinfo=UTC).timestamp()
                return midnight + 3600 * hour + 60 * minute + second
    except ValueError:
        pass
    cause = f"'Start time' is '{text}'" if text else "no 'Start time'"
    raise InputError(path, f"its Halo header is cut or damaged: {cause}")
