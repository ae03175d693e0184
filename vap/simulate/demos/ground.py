"""A summer day over the plains, seen by an eight-beam lidar with a met station beside it.

It scans eight times in ten minutes. `stares.py` adds what it sees in between.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from ingest.scans.rays import Rays
from vap.archive.b1 import write_file, write_rays
from vap.archive.definition import load_definition
from vap.archive.names import Station
from vap.dates import DAY, midnight
from vap.simulate import Array
from vap.simulate.air.fields import Field, coming_from
from vap.simulate.air.turbulence import turbulence
from vap.simulate.demos.scenario import Scenario, Score, vector_score
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.patterns import vad
from vap.simulate.site import DATE, POSITION, SIMULATED

STATION = Station("sim", "C1")

_SOLAR_OFFSET = -6.5  # hours from UTC to local solar time
_OUTAGE = 14  # the UTC hour without rays
_SCAN = vad(dwell=1.5, pause=0.5)
_FIRST_SCAN, _CYCLE = 20.0, 75.0  # s after midnight, and from one scan to the next
_SLEW = 2.0  # s between a scan and a stare

_written: dict[Path, list[Path]] = {}  # by this process, in each folder


def demo(root: Path) -> Scenario:
    if write_once(root, "dlppi.b1", _scans):
        _write_met(root)
    return Scenario(STATION, DATE, _score)


def write_once(root: Path, output: str, simulate: Callable[[], Iterable[Rays]]) -> bool:
    """Write the day's rays, unless another product's demo just has. Tells whether it did."""
    datastream = STATION.datastream(output)
    folder = STATION.folder(root.absolute(), datastream)
    if folder in _written and all(path.exists() for path in _written[folder]):
        return False
    files = [write_rays(rays, root.absolute(), STATION, output, SIMULATED) for rays in simulate()]
    # The files of another release's demo begin at other times, and would mix with these.
    for path in set(folder.glob(f"{datastream}.{DATE:%Y%m%d}.*.nc")) - set(files):
        with open_netcdf(path) as file:
            is_simulated = file.attributes.get("source") == SIMULATED["source"]
        if is_simulated:
            path.unlink()
    _written[folder] = files
    return True


def working_hours() -> list[int]:
    return [hour for hour in range(24) if hour != _OUTAGE]


def is_scanning(time: Array) -> Array:
    """At these s since midnight."""
    return np.asarray((time - _FIRST_SCAN + _SLEW) % _CYCLE < _SCAN.duration + 2 * _SLEW)


def _scans() -> Iterable[Rays]:
    """An hour's at a time."""
    random, wind = np.random.default_rng(1), wind_field()
    lidar = Lidar(gates=160, signal=lambda time, height, _: signal(time, height), ideal=True)
    starts = np.arange(_FIRST_SCAN, 3600, _CYCLE)
    scans = replace(
        _SCAN,
        time=np.add.outer(starts, _SCAN.time).ravel(),
        azimuth=np.tile(_SCAN.azimuth, len(starts)),
        elevation=np.tile(_SCAN.elevation, len(starts)),
    )
    for hour in working_hours():
        pattern = scans.delayed(3600 * hour)
        yield sample(wind, pattern, lidar, random, midnight(DATE), position=POSITION).rays


def mean_wind(time: Array, height: Array) -> tuple[Array, Array]:
    """u and v: a veering background, a jet at night, and a well-mixed layer in the afternoon."""
    night = _bump(time, hour=2.5, width=3.6)
    mixed = _convection(time) / (1 + np.exp((height - mixing_depth(time)) / 120))
    background = 7 * (1 - np.exp(-((height / 120) ** 0.5))) + 2.2e-3 * height
    jet = 13 * night * (height / 450) * np.exp(0.5 - 0.5 * (height / 450) ** 2)
    speed = (background + jet) * (1 - mixed) + 6.5 * (1 - np.exp(-height / 15)) * mixed
    turning = 20 * np.sin(2 * np.pi * (_solar_hour(time) - 23) / 24)
    toward = np.radians(-5 + turning + 0.03 * height * (1 - 0.7 * mixed))
    return speed * np.sin(toward), speed * np.cos(toward)


def mixing_depth(time: Array) -> Array:
    return np.asarray(300 + 1500 * _bump(time, hour=15.5, width=3.8))


def eddy_strength(time: Array, height: Array) -> Array:
    """m/s in each component: strong within the mixed layer, and most of all in the afternoon."""
    return np.asarray(0.08 + (0.25 + 0.2 * _convection(time)) * (height < mixing_depth(time)))


def signal(time: Array, height: Array) -> Array:
    """Linear SNR: strong in the aerosol of the boundary layer, and fading above it."""
    top = np.maximum(mixing_depth(time), 1150 + 200 * np.cos(2 * np.pi * time / DAY))
    aerosol = 0.06 + 0.94 / (1 + np.exp((height - top) / 130))
    return np.asarray(0.5 * aerosol * np.exp(-height / 1500))


def _solar_hour(time: Array) -> Array:
    return np.asarray((time / 3600 + _SOLAR_OFFSET) % 24)


def _bump(time: Array, hour: float, width: float) -> Array:
    away = (_solar_hour(time) - hour + 12) % 24 - 12
    return np.asarray(np.exp(-0.5 * (away / width) ** 2))


def _convection(time: Array) -> Array:
    return _bump(time, hour=14, width=3.0)


def wind_field() -> Field:
    """The mean wind, with its eddies."""
    eddies = turbulence(1.0, 100.0, seed=1, drift=(0.0, 7.0), dimensions=3, spacing=25.0, points=64)

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array]:
        (u, v), gust, strength = mean_wind(t, z), eddies(x, y, z, t), eddy_strength(t, z)
        return u + strength * gust.u, v + strength * gust.v, strength * gust.w

    return Field(components, eddies.resolution)


def _write_met(root: Path) -> None:
    time = midnight(DATE) + np.arange(0.0, DAY, 60)
    u, v = mean_wind(time - 30, np.array(10.0))
    values = {
        "time": time,
        "wspd_vec_mean": np.hypot(u, v),
        "wdir_vec_mean": coming_from(u, v),
        "org_precip_rate_mean": np.zeros(len(time)),
    }
    write_file(values | POSITION, load_definition("files/met"), root, STATION, "met.b1", SIMULATED)


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        truth = mean_wind(read_time(file)[:, None], file.numbers("height"))
        return vector_score(file, *truth, limit=0.6)
