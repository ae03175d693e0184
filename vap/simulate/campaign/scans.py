"""A run of simulated scans, written as b1 files that carry their truth."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from vap.archive.b1 import ray_attributes, ray_values, write_file
from vap.archive.definition import load_definition
from vap.archive.listing import Listing
from vap.archive.names import Station
from vap.dates import ONE_DAY, day_of, days_between
from vap.errors import VapError
from vap.simulate.air.fields import Field
from vap.simulate.hazards.hazard import Hazard, Scan, sample_with, steered
from vap.simulate.instruments.lidar import Lidar
from vap.simulate.instruments.patterns import Pattern
from vap.simulate.site import POSITION, SIMULATED

MARK = "simulation"  # the global attribute that only these files have

_METRES_A_DEGREE = (110_970.0, 89_470.0)  # of latitude and of longitude at POSITION, on WGS 84


@dataclass(frozen=True)
class Campaign:
    field: Field
    pattern: Pattern
    lidar: Lidar
    start: float  # UTC seconds since 1970
    count: int  # scans
    every: float  # s from the start of one scan to the next
    seed: int
    frozen: bool = False
    origin: tuple[float, float] = (0.0, 0.0)  # the x and y that lie at POSITION
    hazards: tuple[Hazard, ...] = ()

    @property
    def duration(self) -> float:
        return (self.count - 1) * self.every + steered(self.pattern, 0, self.hazards)[0].duration

    def scans(self) -> Iterator[Scan]:
        # Two lidars with one seed see the same wind, but must not have the same noise.
        random = np.random.default_rng([self.seed, zlib.crc32(np.array(self.lidar.place).data)])
        x, y, z = self.lidar.place
        position = {
            "lat": POSITION["lat"] + (y - self.origin[1]) / _METRES_A_DEGREE[0],
            "lon": POSITION["lon"] + (x - self.origin[0]) / _METRES_A_DEGREE[1],
            "alt": POSITION["alt"] + z,
        }
        for index in range(self.count):
            yield sample_with(
                self.hazards,
                index,
                self.field,
                self.pattern.delayed(index * self.every),
                self.lidar,
                random,
                self.start,
                frozen=self.frozen,
                position=position,
            )


@dataclass(frozen=True)
class Destination:
    folder: Path
    station: Station
    output: str  # such as dlppi.b1

    def earlier_files(self, campaign: Campaign) -> dict[Path, dict[str, Any]]:
        """The simulated files of the campaign's days, each with its global attributes.

        Any other file of those days is an error: a product would mix it with the simulated ones.
        """
        begin = day_of(campaign.start)
        end = day_of(math.ceil(campaign.start + campaign.duration) - 1) + ONE_DAY
        listing = Listing(self.folder, self.station.datastream(self.output), begin, end)
        paths = [
            self.folder / name for day in days_between(begin, end) for _, name in listing.on(day)
        ]
        return {path: _own_attributes(path) for path in paths}

    def write(self, scan: Scan, attributes: Mapping[str, Any]) -> Path:
        truth = {f"true_{name}": part for name, part in scan.truth._asdict().items()}
        return write_file(
            ray_values(scan.rays) | truth | {"affected": scan.affected},
            load_definition("files/simulated"),
            self.folder,
            self.station,
            self.output,
            {**ray_attributes(scan.rays), **SIMULATED, **attributes},
            self.folder,
        )


def _own_attributes(path: Path) -> dict[str, Any]:
    try:
        with open_netcdf(path) as file:
            if MARK in file.attributes and "true_u" in file:
                return dict(file.attributes)
    except InputError:
        pass
    raise VapError(
        f"{path} was not written by `vap simulate`, and simulated scans must not replace or join"
        " it; choose another folder, facility (-f) or day (-b)"
    )
