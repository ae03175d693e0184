"""A ship under way in a swell, with a navigation unit and a lidar that scans as on MOSAiC.

The ship's frame here is the aviator's (forward, starboard, down), the Earth's is north, east and
down, and every velocity is a difference of positions: the retrieval does none of these.
"""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from ingest.scans.rays import Instrument, make_rays
from vap.archive.b1 import write_file, write_rays
from vap.archive.definition import load_definition
from vap.archive.names import Station
from vap.dates import midnight
from vap.simulate import Array
from vap.simulate.air.fields import blowing
from vap.simulate.demos.scenario import Scenario, Score, vector_score
from vap.simulate.instruments.lidar import measured
from vap.simulate.site import SIMULATED

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

STATION, DATE = Station("sim", "M1"), date(2024, 6, 21)
SETTINGS = {
    "lidar_nav_displacement_bow": 12.0,
    "lidar_nav_displacement_port": 4.0,
    "lidar_nav_displacement_up": 8.0,
    "lidar_nav_roll_offset": -1.8,
    "lidar_nav_pitch_offset": -0.3,
    "lidar_nav_yaw_offset": 5.0,
    "clock_offset": 1.5,
}

_HOURS = 4
_NAV_STEP = 0.5  # s
_NAV_GAP = (5500.0, 5560.0)  # s after midnight
_HEADWAY = 5.0  # m/s
_START = (56.0, 179.9)  # degrees north and east: the track crosses the date line
_METRES_PER_DEGREE = 111_195.0
_INSTANT = 0.01  # s, for differences
_RANGES = 15.0 + 30 * np.arange(120)


def correction_demo(root: Path) -> Scenario:
    _write_voyage(root)
    return Scenario(STATION, DATE, _score_rays, settings={"dlmc": SETTINGS})


def profile_demo(root: Path) -> Scenario:
    _write_voyage(root)
    return Scenario(STATION, DATE, _score_profiles, first=["dlmc"], settings={"dlmc": SETTINGS})


def wind(time: Array, height: Array) -> tuple[Array, Array]:
    """u and v: a freshening westerly that veers with height and time, under a low jet."""
    hours = (time - midnight(DATE)) / 3600
    jet = (1 + hours) * np.exp(-(((height - 500) / 300) ** 2))
    return blowing(8 + 2e-3 * height + jet, 240 + 0.02 * height + 12 * hours)


def _heading(seconds: Array) -> Array:
    """Degrees: a long turn from north-west, through north, to east."""
    return np.asarray(-40 + 130 * seconds / (3600 * _HOURS))


def _attitude(seconds: Array) -> "Rotation":
    from scipy.spatial.transform import Rotation

    roll, pitch, yaw = (np.sin(2 * np.pi * seconds / period) for period in (11.3, 7.1, 29.0))
    angles = np.column_stack([_heading(seconds) + 2 * yaw, 3 * pitch, 6 * roll])
    return Rotation.from_euler("ZYX", angles, degrees=True)


def _place(seconds: Array) -> Array:
    """Of the navigation unit, (time, 3) in m: along an arc, and heaving."""
    first, heading = np.radians(_heading(np.array(0.0))), np.radians(_heading(seconds))
    radius = _HEADWAY / (np.radians(_heading(np.array(1.0))) - first)
    north, east = np.sin(heading) - np.sin(first), np.cos(first) - np.cos(heading)
    return np.column_stack([radius * north, radius * east, np.sin(2 * np.pi * seconds / 8.3)])


def _write_voyage(root: Path) -> None:
    random = np.random.default_rng(2)
    _write_nav(root)
    for start in range(60, 3600 * _HOURS, 900):
        _write_scans(root, start, random)


def _write_nav(root: Path) -> None:
    seconds = np.arange(0, 3600 * _HOURS, _NAV_STEP)
    seconds = seconds[(seconds < _NAV_GAP[0]) | (seconds > _NAV_GAP[1])]
    attitude, place = _attitude(seconds), _place(seconds)
    yaw, pitch, roll = attitude.as_euler("ZYX", degrees=True).T
    before, after = seconds - _INSTANT / 2, seconds + _INSTANT / 2
    rates = (_attitude(before).inv() * _attitude(after)).as_rotvec(degrees=True).T / _INSTANT
    forward, starboard, down = attitude.inv().apply(_place(after) - _place(before)).T / _INSTANT
    lat = _START[0] + place[:, 0] / _METRES_PER_DEGREE
    lon = _START[1] + place[:, 1] / _METRES_PER_DEGREE / np.cos(np.radians(lat))
    values = {
        "time": midnight(DATE) + seconds,
        "roll": roll,
        "pitch": pitch,
        "yaw": yaw % 360,
        "roll_angular_rate": rates[0],
        "pitch_angular_rate": rates[1],
        "yaw_angular_rate": rates[2],
        "surge_velocity": forward,
        "sway_velocity": -starboard,
        "heave_velocity": -down,
        "lat": lat,
        "lon": (lon + 180) % 360 - 180,
        "alt": 10 - place[:, 2],
    }
    write_file(values, load_definition("files/nav"), root, STATION, "nav.a1", SIMULATED)


def _write_scans(root: Path, start: float, random: np.random.Generator) -> None:
    """Sixteen scans of six slant beams and a vertical one, each beam a second long."""
    seconds = start + 3.3 * np.arange(112)
    azimuth = np.tile([0.0, 60, 120, 180, 240, 300, 0], 16)
    elevation = np.tile([73.0] * 6 + [90], 16)
    looks = [_look(seconds + moment, azimuth, elevation) for moment in (-0.4, -0.2, 0, 0.2, 0.4)]
    velocity, height = np.mean(looks, axis=0)
    cloud_base = 1900 + 300 * np.sin(start / 2500)
    snr = 0.4 * np.exp(-height / 900) * (0.02 + 0.98 / (1 + np.exp((height - cloud_base) / 80)))
    rays = make_rays(
        midnight(DATE) + seconds - SETTINGS["clock_offset"],
        azimuth,
        elevation,
        _RANGES,
        *measured(velocity, snr, random, pulses=15_000),
        Instrument("simulated", gate_length=30, samples_per_gate=10),
        pulses=15_000,
    )
    write_rays(rays, root, STATION, "dlusr.b1", SIMULATED)


def _look(seconds: Array, azimuth: Array, elevation: Array) -> tuple[Array, Array]:
    """What the moving lidar measures at one moment, and at what heights: each (ray, gate)."""
    from scipy.spatial.transform import Rotation

    bow, port, up, roll, pitch, yaw, _ = SETTINGS.values()
    mounting = Rotation.from_euler("ZYX", [-yaw, -pitch, -roll], degrees=True)
    scanner = Rotation.from_euler("ZY", np.column_stack([azimuth, elevation]), degrees=True)
    beam = (_attitude(seconds) * mounting * scanner).apply([1.0, 0, 0])
    before, after = (
        _place(moment) + _attitude(moment).apply([bow, -port, -up])
        for moment in (seconds - _INSTANT / 2, seconds + _INSTANT / 2)
    )
    closing = ((after - before) / _INSTANT * beam).sum(axis=1, keepdims=True)
    height = -beam[:, 2:] * _RANGES
    u, v = wind(midnight(DATE) + seconds[:, None], height)
    return v * beam[:, :1] + u * beam[:, 1:2] - closing, height


def _score_rays(path: Path) -> Score:
    """Corrected velocities against the true wind along the beams, where the signal is strong."""
    with open_netcdf(path) as file:
        azimuth, elevation = (
            np.radians(file.numbers(name))[:, None] for name in ("azimuth", "elevation")
        )
        u, v = wind(read_time(file)[:, None], file.numbers("range") * np.sin(elevation))
        truth = (u * np.sin(azimuth) + v * np.cos(azimuth)) * np.cos(elevation)
        error = (file.numbers("radial_velocity") - truth)[file.numbers("intensity") > 1.1]
    error = error[np.isfinite(error)]
    return Score("radial velocity", float(np.sqrt(np.mean(error**2))), "m/s", error.size, 0.08)


def _score_profiles(path: Path) -> Score:
    with open_netcdf(path) as file:
        truth = wind(read_time(file)[:, None], file.numbers("height"))
        return vector_score(file, *truth, limit=0.3)
