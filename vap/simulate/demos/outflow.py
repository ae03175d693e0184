"""A thunderstorm's outflow, seen by two radars whose RHI sweeps cross and whose velocities fold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from ingest.scans.rays import Instrument, Rays, merge_rays
from vap.archive.b1 import write_rays
from vap.archive.names import Station
from vap.dates import midnight
from vap.simulate import Array
from vap.simulate.air.fields import Field, blowing
from vap.simulate.demos.scenario import Scenario, Score, vector_score
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.patterns import rhi
from vap.simulate.site import SIMULATED

STATION, DATE = Station("sim", "C1"), date(2024, 6, 21)
TOWER = {"lat": 33.61, "lon": -102.05, "alt": 1020.0}  # the field's origin, on the ground
START = midnight(DATE) + 23 * 3600  # the field's t = 0

_CADENCE = 2.5  # s from one sweep to the next
_SWEEPS, _SWEEPS_PER_FILE = 360, 120
_FRONT = 240.0  # s: when the gust front passes the tower


@dataclass(frozen=True)
class Radar:
    """An instrument that sweeps up and down toward the tower."""

    name: str
    azimuth: float  # degrees, toward the tower
    distance: float  # m from it
    height: float = 2.0  # m above the ground at the tower
    clock_error: float = 0.0  # s that its clock is fast
    nyquist: float = 15.0  # m/s
    noise: float = 0.3  # m/s
    dropped: float = 0.08  # the share of its sweeps that are lost
    speckle: float = 0.01  # the share of its gates that hold junk


RADARS = {
    "S1": Radar("west", azimuth=70.0, distance=2600.0),
    "S2": Radar("south", azimuth=350.0, distance=2900.0, height=11.0, clock_error=6.0),
}


def demo(root: Path) -> Scenario:
    random, datastreams = np.random.default_rng(6), []
    for facility, radar in RADARS.items():
        station = Station(STATION.site, facility)
        scans = list(sweeps(outflow(), radar, _SWEEPS, random))
        for first in range(0, len(scans), _SWEEPS_PER_FILE):
            rays = merge_rays(scans[first : first + _SWEEPS_PER_FILE])
            write_rays(rays, root, station, "dlrhi.b1", SIMULATED)
        datastreams.append(station.datastream("dlrhi.b1"))
    settings = {
        "first_datastream": datastreams[0],
        "second_datastream": datastreams[1],
        "second_clock_offset": f"{-RADARS['S2'].clock_error:g}",
    }
    return Scenario(STATION, DATE, _score, settings={"dual-doppler": settings})


def outflow() -> Field:
    """A light southerly wind, then a gusty westerly that peaks at 30 m/s some 100 m up."""

    def components(x: Array, _y: Array, z: Array, t: Array) -> tuple[Array, Array, float]:
        z, since = np.maximum(z, 0.1), t - _FRONT - x / 20
        arrived = (1 + np.tanh((since - z / 8) / 25)) / 2
        gusts = 1 + 0.08 * np.sin(since / 11 + z / 70) + 0.05 * np.sin(since / 29)
        nose = (z / 100) ** (1 / 6) * np.exp((1 - z / 100) / 6)
        storm = blowing(30 * nose * gusts * np.exp(-((since / 900) ** 2)), 285 + z / 20)
        ahead = blowing(6 * (z / 100) ** 0.2, 170.0)
        u, v = (a + arrived * (b - a) for a, b in zip(ahead, storm, strict=True))
        return u, v, 0.0

    return Field(components)


def sweeps(field: Field, radar: Radar, count: int, random: np.random.Generator) -> Iterator[Rays]:
    """The sweeps from 0 to 6 degrees that are not lost, of `count`, over a flat Earth."""
    east, north = blowing(radar.distance, radar.azimuth)  # upwind of the tower, as it were
    place = (float(east), float(north), radar.height)
    gates = int(radar.distance / 30) + 20
    sampler = Lidar(gates, noise=radar.noise, place=place, ideal=True)
    for index in np.flatnonzero(random.random(count) >= radar.dropped):
        begin, width = (6.0, -6.0) if index % 2 else (0.0, 6.0)
        pattern = rhi(radar.azimuth, begin, width, rate=3.0, dwell=0.1).delayed(_CADENCE * index)
        clock = START + radar.clock_error
        rays = sample(field, pattern, sampler, random, clock, position=_position(*place)).rays
        junk = random.random(rays.velocity.shape) < radar.speckle
        velocity = rays.velocity + junk * random.uniform(0, 2 * radar.nyquist, junk.shape)
        yield replace(
            rays,
            velocity=((velocity + radar.nyquist) % (2 * radar.nyquist) - radar.nyquist).astype(
                "f4"
            ),
            nyquist=np.full(len(rays), radar.nyquist),
            instrument=Instrument(radar.name, sampler.gate_length),
        )


def _position(east: float, north: float, up: float) -> dict[str, float]:
    """By the lengths of a degree on the WGS 84 ellipsoid, which serve within a few kilometres."""
    lat = math.radians(TOWER["lat"])
    degree_north = 111_132.95 - 559.82 * math.cos(2 * lat) + 1.18 * math.cos(4 * lat)
    degree_east = 111_412.88 * math.cos(lat) - 93.50 * math.cos(3 * lat)
    return {
        "lat": TOWER["lat"] + north / degree_north,
        "lon": TOWER["lon"] + east / degree_east,
        "alt": TOWER["alt"] + up,
    }


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        height = file.numbers("height") + file.numbers("alt") - TOWER["alt"]
        truth = outflow()(0.0, 0.0, height, read_time(file)[:, None] - START)
        return vector_score(file, truth.u, truth.v, limit=0.5)
