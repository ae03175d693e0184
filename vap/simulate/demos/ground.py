"""A summer day over the plains, seen by an eight-beam lidar with a met station beside it."""

from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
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
_OUTAGE = (14.0, 15.0)  # UTC hours without scans


def demo(root: Path) -> Scenario:
    random = np.random.default_rng(1)
    starts = np.arange(20, DAY, 900)
    starts = starts[(starts < _OUTAGE[0] * 3600) | (starts >= _OUTAGE[1] * 3600)]
    wind, pattern = _wind(), vad(pause=4.4)
    lidar = Lidar(gates=160, signal=lambda time, height, _: signal(time, height))
    for start in starts.tolist():
        scan = sample(
            wind, pattern.delayed(start - 1), lidar, random, midnight(DATE), position=POSITION
        )
        write_rays(scan.rays, root, STATION, "dlppi.b1", SIMULATED)
    _write_met(root)
    return Scenario(STATION, DATE, _score)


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


def _wind() -> Field:
    """The mean wind, with eddies that are strongest in the afternoon's mixed layer."""
    eddies = turbulence(1.0, 100.0, seed=1, drift=(0.0, 7.0), dimensions=3, spacing=25.0, points=64)

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array]:
        strength = 0.08 + 0.5 * _convection(t) * (z < mixing_depth(t))
        (u, v), gust = mean_wind(t, z), eddies(x, y, z, t)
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
