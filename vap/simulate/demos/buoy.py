"""A day at sea, seen by a three-beam lidar on a buoy that rolls, pitches and swings round.

The wind backs through north. The top gates are often too weak, and then read slow.
"""

from datetime import date
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.archive.b1 import write_file
from vap.archive.definition import Values, load_definition
from vap.archive.names import Station
from vap.dates import DAY, midnight
from vap.simulate import Array
from vap.simulate.demos.scenario import Scenario, Score, vector_score
from vap.simulate.site import SIMULATED

STATION, DATE = Station("sim", "B1"), date(2024, 6, 21)
LAT, LON, DECLINATION = 36.93, -75.49, -11.2
RANGES = np.array([55.0, 70, 90, 110, 130, 160])

_BEAM_AZIMUTHS, _CONE = np.radians([102.857, -102.857, 0]), np.radians(15)
_TYPICAL_SIGNAL = np.array([130, 170, 190, 145, 92, 60])
_OUTAGE = (9.0, 9.5)  # UTC hours without records


def demo(root: Path) -> Scenario:
    second = np.arange(0.0, DAY)
    time = midnight(DATE) + second[(second < _OUTAGE[0] * 3600) | (second >= _OUTAGE[1] * 3600)]
    values = records(time, np.random.default_rng(4))
    definition = load_definition("files/vindicator")
    write_file(values, definition, root, STATION, definition.output, SIMULATED)
    return Scenario(STATION, DATE, _score)


def mean_wind(time: Array, height: Array) -> tuple[Array, Array]:
    """u and v: a power law that veers with height, strongest and most sheared at night."""
    phase = 2 * np.pi * (time % DAY) / DAY
    speed = (9.5 + 2.5 * np.cos(phase - 1.2)) * (height / 100) ** (0.13 + 0.05 * np.cos(phase - 1))
    source = np.radians(40 - 19 * phase + 8 * np.sin(2 * phase) + 0.05 * (height - 100))
    return -speed * np.sin(source), -speed * np.cos(source)


def records(time: Array, random: np.random.Generator) -> Values:
    """The variables of a 1 Hz file, for times a second apart."""
    axes = _body_axes(time)
    beams = np.array(
        [
            np.cos(_CONE) * axes[0] + np.sin(_CONE) * (np.sin(a) * axes[1] + np.cos(a) * axes[2])
            for a in _BEAM_AZIMUTHS
        ]
    )
    u, v = mean_wind(time[:, None], RANGES * beams[..., 2].mean(axis=0)[:, None])
    gusts = 0.6 * _smooth_noise(random, (len(time), 2), 10)
    u, v = u + gusts[:, :1], v + gusts[:, 1:]
    turn = np.radians(DECLINATION)
    magnetic = [u * np.cos(turn) - v * np.sin(turn), v * np.cos(turn) + u * np.sin(turn), 0 * u]
    haze = 0.22 * np.cos(2 * np.pi * (time[:, None] / DAY - 0.72))
    signal = _TYPICAL_SIGNAL * np.exp(haze + 0.35 * _smooth_noise(random, u.shape, 20))
    # A weak return loses to the noise floor's own peak, which lies at zero velocity.
    detected = np.clip((signal - 10) / 48, 0, 1)
    velocity = beams.swapaxes(0, 1) @ (np.stack(magnetic, axis=1) * detected[:, None])
    velocity += 0.05 * random.standard_normal(velocity.shape, np.float32)
    return {
        "time": time,
        "range": np.broadcast_to(RANGES, u.shape),
        "latitude": np.full(len(time), LAT),
        "longitude": np.full(len(time), LON),
        **{f"ur_laser_{beam}": velocity[:, beam] for beam in range(3)},
        **{f"sig_laser_{beam}": signal * gain for beam, gain in enumerate((1.0, 1.06, 1.03))},
        **_euler_angles(axes),
        **_vendor_winds(magnetic[0] * detected, magnetic[1] * detected),
    }


def _body_axes(time: Array) -> Array:
    """The lidar's x' (its axis), y' and z', as (axis, time, east-north-up) from magnetic north."""
    lean = [0.08 * np.sin(time / a) + 0.04 * np.sin(time / b) for a, b in ((1.1, 0.7), (1.3, 0.6))]
    x = np.column_stack([*lean, np.sqrt(1 - lean[0] ** 2 - lean[1] ** 2)])
    heading = time / 5000 + 0.2 * np.sin(time / 9)
    z = np.column_stack([np.sin(heading), np.cos(heading), 0 * heading])
    z -= np.vecdot(z, x)[:, None] * x
    z /= np.sqrt(np.vecdot(z, z))[:, None]
    return np.array([x, np.cross(x, z), z])  # left-handed: with z' to the north, y' is west


def _euler_angles(axes: Array) -> Values:
    """The vendor's roll and pitch are the azimuth and elevation of x'; yaw is the turn about it."""
    east, north, up = axes[0].T
    return {
        "roll": np.degrees(np.arctan2(east, north)),
        "pitch": np.degrees(np.arcsin(up)),
        "yaw": np.degrees(np.arctan2(-axes[1, :, 2], -axes[2, :, 2])),
    }


def _vendor_winds(u: Array, v: Array) -> Values:
    u, v = (_running_sum(values, 60) / 60 for values in (u, v))
    return {"horizontal_wspd": np.hypot(u, v), "horizontal_wdir": np.degrees(np.arctan2(-u, -v))}


def _smooth_noise(random: np.random.Generator, shape: tuple[int, ...], seconds: int) -> Array:
    return np.asarray(_running_sum(random.standard_normal(shape), seconds) / np.sqrt(seconds))


def _running_sum(values: Array, length: int) -> Array:
    total = np.cumsum(values, axis=0)
    total[length:] = total[length:] - total[:-length]
    return total


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        truth = mean_wind(read_time(file)[:, None], file.numbers("height"))
        return vector_score(file, *truth, limit=0.25)
