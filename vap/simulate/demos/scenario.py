"""A product's demo: simulated input, how to run the product on it, and its error against the truth.

A process config names `demo(root) -> Scenario`, which writes the input into the archive at `root`.
`vap demo` and the conformance test both run it.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ingest.netcdf.file import Netcdf
from vap.archive.names import Station
from vap.settings.layers import defaults_file
from vap.simulate import Array


@dataclass(frozen=True)
class Score:
    """The RMS difference from the truth, and the most that a sound product would show."""

    quantity: str
    rms: float
    units: str
    count: int
    limit: float

    def __str__(self) -> str:
        return f"RMS {self.quantity} error {self.rms:.2f} {self.units} over {self.count} values"


@dataclass(frozen=True)
class Scenario:
    station: Station
    day: date
    score: Callable[[Path], Score]  # of the product's output file
    first: Sequence[str] = ()  # products to run before it, whose output it reads
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by product

    def arguments(self, product: str, root: Path) -> list[str]:
        """The product's command line. Naming the defaults keeps a user's $CONF_DATA out of it."""
        arguments = [
            "-s",
            self.station.site,
            "-f",
            self.station.facility,
            "-b",
            f"{self.day:%Y%m%d}",
        ]
        arguments += ["--data-in", str(root), "--data-out", str(root)]
        if "CONF_DATA" in os.environ:
            arguments += ["-c", str(defaults_file(product))]
        for key, value in self.settings.get(product, {}).items():
            arguments += ["--set", f"{key}={value}"]
        return [*arguments, "-R"]


def vector_score(file: Netcdf, true_u: Array, true_v: Array, limit: float) -> Score:
    """The error of an output's unflagged `u` and `v`."""
    error = np.hypot(file.numbers("u") - true_u, file.numbers("v") - true_v)
    error = error[(file["qc_u"].stored(...) == 0) & np.isfinite(error)]
    return Score("wind vector", float(np.sqrt(np.mean(error**2))), "m/s", error.size, limit)
