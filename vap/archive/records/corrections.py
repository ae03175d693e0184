"""The global attribute `corrections`: which step has changed what, in which rays."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vap.archive.records.provenance import PROGRAM
from vap.dates import format_instant, parse_instant
from vap.kernels import Array
from vap.settings.timeline import at, from_recorded
from vap.settings.values import shown

ATTRIBUTE = "corrections"
INGEST = "ingest"
OFFSETS = ("azimuth_offset", "clock_offset")  # these add up; the others replace what files say
KEYS = (*OFFSETS, "lat", "lon", "alt", "gate_spacing")

_STAMP = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"
_LINE = re.compile(rf"(?m)^(.+): (\w+) = (-?\d+(?:\.\d+)?(?:e[-+]\d+)?), ({_STAMP}) to ({_STAMP})$")


class Correction(NamedTuple):
    """One value, given to all rays from `first` to `last`. NaN stands for none."""

    step: str  # the command that applied it
    key: str
    first: float
    last: float
    value: float

    def covers(self, time: Array) -> Array:
        """The record holds whole seconds."""
        return (time >= self.first // 1) & (time < self.last // 1 + 1)


def runs(step: str, key: str, time: Array, values: Array) -> list[Correction]:
    """Each ray's value, as runs of rays that follow one another."""
    order = np.argsort(time, kind="stable")
    time, values = time[order], values[order]
    if key in OFFSETS:
        values = np.where(values == 0, np.nan, values)
    known = np.where(np.isnan(values), np.inf, values)
    edges = [0, *(np.flatnonzero(known[1:] != known[:-1]) + 1), len(time)]
    return [
        Correction(step, key, float(time[begin]), float(time[end - 1]), float(values[begin]))
        for begin, end in pairwise(edges)
        if end > begin
    ]


def merged(corrections: Iterable[Correction]) -> Iterator[Correction]:
    """Runs of one step and key in order of time, those of the same value as one."""
    run = None
    for each in sorted(corrections, key=lambda each: each.first):
        if run and (run.value == each.value or (math.isnan(run.value) and math.isnan(each.value))):
            run = run._replace(last=max(run.last, each.last))
        else:
            yield from [run] if run else []
            run = each
    yield from [run] if run else []


def lines(corrections: Iterable[Correction]) -> list[str]:
    return [
        f"{step}: {key} = {shown(value)}, {format_instant(first)} to {format_instant(last)}"
        for step, key, first, last, value in corrections
        if not math.isnan(value)
    ]


def of_ingest(settings: Mapping[str, Any], time: Array) -> dict[str, str]:
    """The attribute of a b1 file whose rays at these times have had these settings."""
    found = (run for key in KEYS for run in runs(INGEST, key, time, at(settings[key], time)))
    return {ATTRIBUTE: "\n".join(lines(found)) or "none"}


def read_corrections(attributes: Mapping[str, Any]) -> list[Correction]:
    """Those in a file's global attributes. A b1 file of release 1.0 tells them by its settings."""
    if ATTRIBUTE in attributes:
        return [
            Correction(step, key, parse_instant(first), parse_instant(last), float(value))
            for step, key, value, first, last in _LINE.findall(str(attributes[ATTRIBUTE]))
        ]
    settings = ingest_settings(attributes) or {}
    given = [key for key in KEYS if isinstance(settings.get(key), float)]
    return [Correction(INGEST, key, -1e12, 1e12, settings[key]) for key in given]


def ingest_settings(attributes: Mapping[str, Any]) -> dict[str, Any] | None:
    """The settings of a file that `vap ingest` wrote; None for any other."""
    if not str(attributes.get("process_version")).startswith(PROGRAM):
        return None
    try:
        settings = {k: from_recorded(v) for k, v in json.loads(attributes["settings"]).items()}
    except (KeyError, ValueError, TypeError, AttributeError):
        return None
    return settings if "wind_scans" in settings else None
