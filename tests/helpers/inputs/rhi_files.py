"""RHI sweeps through a known wind, placed with pyproj and written with netCDF4 alone."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from pyproj import Geod

from tests.helpers.files import MIDNIGHT, write_b1, write_netcdf

WGS84 = Geod(ellps="WGS84")
TOWER = (33.61, -102.05)
GROUND = 1000.0  # m above sea level
LOW = np.arange(0, 6.01, 0.25)


def outflow(height, _time=0.0):
    """u and v: 30 m/s at 200 m, a power law below, and veering."""
    speed = 30 * (np.clip(height, 0.5, None) / 200) ** 0.2
    toward = np.radians(50 + height / 20)
    return speed * np.sin(toward), speed * np.cos(toward)


def steady(u, v):
    return lambda height, _time=0.0: (u + 0 * height, v + 0 * height)


@dataclass(frozen=True)
class Radar:
    name: str
    toward: float  # the beam's azimuth as it passes the tower
    distance: float = 2500.0
    height: float = 3.0  # above GROUND
    clock: float = 0.0  # s fast
    nyquist: float = 15.0
    noise: float = 0.0
    spacing: float = 30.0
    tower: tuple = TOWER

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def site(self):
        """Latitude, longitude, and the azimuth at which the tower is seen."""
        lon, lat, azimuth = WGS84.fwd(*self.tower[::-1], self.toward + 180, self.distance)
        return lat, lon, azimuth % 360

    def sweep(self, start, wind=outflow, elevation=LOW, turned=0.0, duration=2.0):
        """One sweep's arrays, `start` s after MIDNIGHT, `turned` degrees away from the tower."""
        lat, lon, azimuth = self.site
        ranges = np.arange(self.spacing / 2, self.distance + 500, self.spacing)
        time = start + np.linspace(0, duration, len(elevation))
        # A straight beam over an Earth of 4/3 the radius.
        radius, tilt = 4 / 3 * 6.371e6, np.radians(elevation)[:, None]
        out, up = ranges * np.cos(tilt), radius + ranges * np.sin(tilt)
        height, arc = self.height + np.hypot(out, up) - radius, np.arctan2(out, up)
        along = np.ones(len(ranges))
        back = WGS84.fwd(lon * along, lat * along, (azimuth + turned) * along, ranges)[2]
        u, v = wind(height, time[:, None])
        heading = np.radians(back + 180)
        velocity = (u * np.sin(heading) + v * np.cos(heading)) * np.cos(tilt + arc)
        random = np.random.default_rng([int(start * 10) % 2**32, int(self.toward) % 360])
        velocity += self.noise * random.standard_normal(velocity.shape)
        if self.nyquist:
            velocity = (velocity + self.nyquist) % (2 * self.nyquist) - self.nyquist
        return {
            "time": MIDNIGHT + time + self.clock,
            "azimuth": np.full(len(time), (azimuth + turned) % 360),
            "elevation": np.array(elevation, float),
            "range": ranges,
            "radial_velocity": velocity,
            "intensity": np.full(velocity.shape, 11.0),
        }

    def write(self, folder, rays, changes=None, **options):
        """A CfRadial file. `changes` replaces variables; None drops one."""
        first = datetime.fromtimestamp(rays["time"][0] // 1, UTC)
        since = {"units": f"seconds since {first:%Y-%m-%dT%H:%M:%SZ}"}
        velocity = {"standard_name": "radial_velocity_of_scatterers_away_from_instrument"}
        grid, count = ("time", "range"), len(rays["time"])
        variables = {
            "time": (("time",), rays["time"] - first.timestamp(), since),
            "range": (("range",), np.float32(rays["range"]), {"units": "meters"}),
            "azimuth": (("time",), np.float32(rays["azimuth"])),
            "elevation": (("time",), np.float32(rays["elevation"])),
            "VEL": (grid, np.float32(rays["radial_velocity"]), velocity | {"units": "m/s"}),
            "SNR": (grid, np.float32(10 * np.log10(rays["intensity"] - 1)), {"units": "dB"}),
            "nyquist_velocity": (("time",), np.full(count, self.nyquist, "f4")),
            "latitude": ((), self.site[0]),
            "longitude": ((), self.site[1]),
            "altitude": ((), GROUND + self.height),
        }
        variables = {k: v for k, v in (variables | (changes or {})).items() if v is not None}
        attributes = {"Conventions": "CF/Radial", "instrument_name": self.name}
        path = folder / f"cfrad.{first:%Y%m%d_%H%M%S}_{self.name}_{self.toward:g}_RHI.nc"
        return write_netcdf(path, variables, attributes, **options)

    def write_b1(self, root, rays, datastream):
        changes = {
            "nyquist_velocity": (("time",), np.full(len(rays["time"]), self.nyquist, "f4")),
            "lat": ((), self.site[0]),
            "lon": ((), self.site[1]),
            "alt": ((), GROUND + self.height),
        }
        return write_b1(root / datastream[:3] / datastream, rays, datastream, changes=changes)


def wind_error(output, wind=outflow):
    """The length of the vector error, (time, height)."""
    height = output["height"] + output["alt"].reshape(-1, 1) - GROUND
    time = output["base_time"] - MIDNIGHT + output["time"]
    u, v = wind(height, time[:, None])
    return np.hypot(output["u"] - u, output["v"] - v)
