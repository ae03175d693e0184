"""Vindicator files built with netCDF4 and the report's matrices, multiplied out one by one."""

from datetime import UTC, datetime

import netCDF4
import numpy as np

from tests.helpers.files import arm_path, arm_time, write_netcdf

START = datetime(2016, 3, 1, tzinfo=UTC).timestamp()
RANGES = np.array([55.0, 70, 90, 110, 130, 160])
DATASTREAM = "va1buoyvindicatorB1.b1"

_ALPHA, _BETA = np.radians([102.857, -102.857, 0]), np.radians(75)
BEAMS = np.array(
    [[np.sin(_BETA), np.sin(a) * np.cos(_BETA), np.cos(a) * np.cos(_BETA)] for a in _ALPHA]
)


def _turn(angle, first, second):
    """Matrices with +sin at (first, second)."""
    matrix = np.tile(np.eye(3), (len(angle), 1, 1))
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    matrix[:, first, first] = matrix[:, second, second] = cos
    matrix[:, first, second], matrix[:, second, first] = sin, -sin
    return matrix


def report_matrix(roll, pitch, yaw):
    """(R)(P)(Y), from the body to (north, west, down)."""
    return _turn(roll, 0, 1) @ _turn(pitch, 0, 2) @ _turn(yaw, 2, 1)


def lidar_attitude(roll, pitch, heading):
    """The angles that a lidar upright on the deck reports, for a hull's roll, pitch and heading."""
    upright = _turn(np.array([90.0]), 0, 2)
    matrix = _turn(heading, 0, 1) @ _turn(pitch, 0, 2) @ _turn(roll, 1, 2) @ upright
    return np.degrees(
        [
            np.arctan2(-matrix[:, 1, 0], matrix[:, 0, 0]),
            np.arcsin(np.clip(-matrix[:, 2, 0], -1, 1)),
            np.arctan2(matrix[:, 2, 1], matrix[:, 2, 2]),
        ]
    )


def swaying(seconds):
    t = np.arange(seconds)
    return lidar_attitude(6 * np.sin(t / 1.3), 8 * np.sin(t / 1.7), 0.3 * t)


def real_attitude(real_data):
    """Half an hour of a DOE buoy's motion, once a second."""
    with netCDF4.Dataset(next(real_data.glob("motion/*buoy*imu*.nc"))) as file:
        return lidar_attitude(*(np.asarray(file[name][::10]) for name in ("roll", "pitch", "yaw")))


def records(seconds=1200, speed=8.0, direction=240.0, w=0.0, signal=100.0, **given):
    """A file's arrays. Speed, magnetic direction, w and signal broadcast to (time, gate)."""
    roll, pitch, yaw = given["attitude"] if "attitude" in given else swaying(seconds)
    blank = np.zeros((len(roll), len(RANGES)))
    radians = np.radians(direction) + blank
    u, v = -speed * np.sin(radians), -speed * np.cos(radians)
    pointing = report_matrix(roll, pitch, yaw) @ BEAMS.T
    velocity = np.stack([v, -u, blank - w], axis=-1) @ pointing
    box = np.ones(60) / 60
    u, v = (np.transpose([np.convolve(gate, box)[: len(x)] for gate in x.T]) for x in (u, v))
    return {
        "time": given.get("start", START) + np.arange(len(roll)),
        "range": RANGES + blank,
        "roll": np.array(roll),
        "pitch": np.array(pitch),
        "yaw": np.array(yaw),
        "qc_wind": blank[:, 0] + 63,
        "laser_status": blank[:, 0] + 7,
        **{f"sig_laser_{beam}": signal + blank for beam in range(3)},
        **{f"ur_laser_{beam}": velocity[..., beam].copy() for beam in range(3)},
        "horizontal_wspd": np.hypot(u, v),
        "horizontal_wdir": np.degrees(np.arctan2(-u, -v)),
        "vertical_velocity": w + blank,
        "latitude": blank[:, 0] + 36.93,
        "longitude": blank[:, 0] - 75.49,
    }


def rows(data, which):
    return {name: values[which] for name, values in data.items()}


def weak_top_gates(seconds, seed=1, **given):
    """A power law of wind, read slow wherever the signal is under 50. Also the true speeds."""
    random = np.random.default_rng(seed)
    truth = 9 * (RANGES / 90) ** 0.12
    signal = np.array([150, 180, 200, 110, 65, 50]) * random.lognormal(0, 0.4, (seconds, 6))
    speed = truth * np.where(signal < 50, random.uniform(0, 1, signal.shape), 1)
    return records(
        seconds, speed + random.normal(0, 0.2, speed.shape), signal=signal, **given
    ), truth


def write_buoy(folder, data, name=None, attributes=None, **options):
    """In the layout of the report's appendix B, named for its first record."""
    variables = arm_time(data["time"]) | {
        key: (("time", "range_gate")[: values.ndim], np.float32(values))
        for key, values in data.items()
        if key != "time"
    }
    path = folder / name if name else arm_path(folder, DATASTREAM, data["time"][0])
    attributes = {"altitude_lidar": "3 m ASL", "serial_number": "3010 "} | (attributes or {})
    return write_netcdf(path, variables, attributes, **options)
