"""A ship, its navigation files and its lidar's, from the textbook's direction cosines.

The frames are north, east, down and forward, starboard, down, which the code under test never uses.
"""

from dataclasses import dataclass

import numpy as np

from tests.helpers.files import MIDNIGHT, RANGES, arm_path, arm_time, radial, write_b1, write_netcdf

MOSAIC = [(60.0 * k, 73.0) for k in range(6)] + [(0.0, 90.0)]
TINY = 1e-3  # s, for differences


def cosines(roll, pitch, yaw):
    """(..., 3, 3), from the body's frame to the Earth's."""
    angles = np.radians(np.broadcast_arrays(roll, pitch, yaw))
    (sr, sp, sy), (cr, cp, cy) = np.sin(angles), np.cos(angles)
    rows = [
        [cp * cy, sr * sp * cy - cr * sy, cr * sp * cy + sr * sy],
        [cp * sy, sr * sp * sy + cr * cy, cr * sp * sy - sr * cy],
        [-sp, sr * cp, cr * cp],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def sheared(height):
    return 6 + 0.004 * height, -9 + 0.003 * height, 0.2


def schedule(start, scans=16, pattern=MOSAIC, step=3.3, rest=0.0):
    """Seconds after MIDNIGHT, and the azimuths and elevations in the lidar's frame."""
    index = np.arange(scans * len(pattern))
    return start + step * index + rest * (index // len(pattern)), *np.tile(pattern, (scans, 1)).T


@dataclass
class Ship:
    """Times are seconds after MIDNIGHT, on the navigation's clock."""

    roll: float = 6.0  # amplitudes in degrees
    pitch: float = 3.0
    roll_period: float = 11.3
    heading: float = 340.0  # at `since`
    turn: float = 0.1  # degrees a second
    since: float = 0.0
    headway: float = 5.0
    heave: float = 0.8  # m/s
    arm: tuple = (0.0, 0.0, 0.0)  # bow, port, up
    mounting: tuple = (0.0, 0.0, 0.0)  # the lidar's roll, pitch and yaw on deck

    def angles(self, t):
        return (
            self.roll * np.sin(2 * np.pi * t / self.roll_period),
            self.pitch * np.sin(2 * np.pi * t / 7.1 + 1),
            (self.heading + self.turn * (t - self.since)) % 360,
        )

    def frame(self, t):
        return cosines(*self.angles(t))

    def turning(self, t):
        return (self.frame(t + TINY) - self.frame(t - TINY)) / (2 * TINY)

    def velocity(self, t):
        course = np.radians(self.angles(t)[2] + 4)  # with some leeway
        north, east = self.headway * np.cos(course), self.headway * np.sin(course)
        return np.column_stack([north, east, self.heave * np.sin(t / 1.3)])

    def beams(self, t, azimuth, elevation):
        return (self.frame(t) @ cosines(*self.mounting) @ cosines(0, elevation, azimuth))[..., 0]

    def earth_angles(self, t, azimuth, elevation):
        north, east, down = self.beams(t, azimuth, elevation).T
        steepness = np.arctan2(-down, np.hypot(north, east))
        return np.degrees(np.arctan2(east, north)) % 360, np.degrees(steepness)

    def nav(self, t):
        inverse = np.swapaxes(self.frame(t), 1, 2)
        spin = np.degrees(inverse @ self.turning(t))
        forward, starboard, down = np.einsum("tij,tj->it", inverse, self.velocity(t))
        return dict(zip(("roll", "pitch", "yaw"), self.angles(t), strict=True)) | {
            "roll_angular_rate": spin[:, 2, 1],
            "pitch_angular_rate": spin[:, 0, 2],
            "yaw_angular_rate": spin[:, 1, 0],
            "surge_velocity": forward,
            "sway_velocity": -starboard,
            "heave_velocity": -down,
        }

    def corrected(self, t, azimuth, elevation, wind=sheared, ranges=RANGES):
        """Rays for `write_b1`, as a perfect motion correction would give them."""
        azimuth, elevation = self.earth_angles(t, azimuth, elevation)
        height = ranges * np.sin(np.radians(elevation))[:, None]
        return {
            "time": MIDNIGHT + t,
            "azimuth": azimuth,
            "elevation": elevation,
            "range": ranges,
            "radial_velocity": radial(wind(height), azimuth[:, None], elevation[:, None])
            + 0 * height,
            "intensity": 1.1 + 0 * height,
        }

    def raw(self, t, azimuth, elevation, duration=1.0, **options):
        """Rays for `write_b1`, as the lidar records them over beams of `duration` s."""
        bow, port, up = self.arm
        looks = []
        for moment in t + duration * np.linspace(-0.45, 0.45, 10)[:, None]:
            own = self.velocity(moment) + self.turning(moment) @ [bow, -port, -up]
            along = (own * self.beams(moment, azimuth, elevation)).sum(axis=1, keepdims=True)
            rays = self.corrected(moment, azimuth, elevation, **options)
            looks.append(rays["radial_velocity"] - along)
        own = {"time": MIDNIGHT + t, "azimuth": azimuth, "elevation": elevation}
        return rays | own | {"radial_velocity": np.mean(looks, axis=0)}


def write_nav(folder, t, series, changes=None, **options):
    """An ARM nav file. What `series` does not give is zero, or a fixed position."""
    names = dict.fromkeys(Ship().nav(np.zeros(1)), 0.0) | {"lat": 80.0, "lon": 10.0, "alt": 12.0}
    missing = {"missing_value": np.float32(-9999)}
    variables = arm_time(MIDNIGHT + t) | {
        name: (("time",), np.float32(values + 0 * t), missing)
        for name, values in (names | series).items()
    }
    variables = {k: v for k, v in (variables | (changes or {})).items() if v is not None}
    path = arm_path(folder, "mosnavM1.a1", MIDNIGHT + t[0])
    return write_netcdf(path, variables, **options)


def write_raw(folder, rays, **options):
    return write_b1(folder, rays, "mosdlusrM1.b1", **options)


def write_corrected(folder, rays, level="c1", bad=False, changes=None, **options):
    """ARM's dlmcusr layout, with a position for each ray; `bad` masks those without navigation."""
    count = len(rays["time"])
    quality = {"bit_1_description": "NAV data bad or missing", "bit_1_assessment": "Bad"}
    variables = {
        "qc_azimuth": (("time",), np.full(count, bad, np.int32), quality),
        "qc_elevation": (("time",), np.full(count, bad, np.int32), quality),
        "lat": (("time",), np.full(count, 80, np.float32)),
        "lon": (("time",), np.full(count, 10, np.float32)),
        "alt": (("time",), np.full(count, 14, np.float32)),
    }
    changes = variables | (changes or {})
    return write_b1(folder, rays, f"mosdlmcusrM1.{level}", changes=changes, **options)
