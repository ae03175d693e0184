"""Build inputs and read outputs with netCDF4 alone, independently of the code under test."""

from datetime import UTC, datetime
from pathlib import Path

import netCDF4
import numpy as np

MIDNIGHT = datetime(2019, 10, 15, tzinfo=UTC).timestamp()
EIGHT = 45.0 * np.arange(8)
RANGES = 15.0 + 30 * np.arange(20)


def radial(wind, azimuth, elevation):
    """The part of (u, v, w) along a beam, positive away."""
    u, v, w = wind
    azimuth, elevation = np.radians(azimuth), np.radians(elevation)
    return (u * np.sin(azimuth) + v * np.cos(azimuth)) * np.cos(elevation) + w * np.sin(elevation)


def scan(start, wind=(3, 4, 0), azimuth=EIGHT, elevation=60.0, ranges=RANGES, step=5.0, snr=0.1):
    """One scan's arrays, `start` seconds after MIDNIGHT. `wind` may be a function of height."""
    azimuth, elevation = (np.array(a, float) for a in np.broadcast_arrays(azimuth, elevation))
    height = ranges * np.sin(np.radians(elevation))[:, None]
    wind = wind(height) if callable(wind) else wind
    return {
        "time": MIDNIGHT + start + step * np.arange(len(azimuth)),
        "azimuth": azimuth,
        "elevation": elevation,
        "range": ranges,
        "radial_velocity": radial(wind, azimuth[:, None], elevation[:, None]) + 0 * height,
        "intensity": 1 + snr + 0 * height,
    }


def joined(*scans):
    return {
        name: values if name == "range" else np.concatenate([each[name] for each in scans])
        for name, values in scans[0].items()
    }


def rows(rays, which):
    return {name: values if name == "range" else values[which] for name, values in rays.items()}


def write_netcdf(path, variables, attributes=None, file_format="NETCDF3_CLASSIC"):
    """`variables` maps a name to (dimensions, values) or (dimensions, values, attributes)."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        file.setncatts(attributes or {})
        for name, (dimensions, values, *described) in variables.items():
            values, described = np.asarray(values), dict(*described)
            for dimension, length in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension == "time" else length)
            fill = described.pop("_FillValue", None)
            variable = file.createVariable(name, values.dtype, dimensions, fill_value=fill)
            variable.setncatts(described)
            variable.set_auto_maskandscale(False)
            variable[...] = values
    return path


def arm_time(time):
    """ARM's three time variables, for seconds since 1970."""
    base = time[0] // 86400 * 86400
    units = {"units": f"seconds since {datetime.fromtimestamp(base, UTC):%Y-%m-%d} 00:00:00 0:00"}
    return {
        "base_time": ((), np.int32(base), {"units": "seconds since 1970-1-1 0:00:00 0:00"}),
        "time_offset": (("time",), time - base, units),
        "time": (("time",), time - base, units),
    }


def arm_path(folder, datastream, time):
    return Path(folder) / f"{datastream}.{datetime.fromtimestamp(time // 1, UTC):%Y%m%d.%H%M%S}.cdf"


def write_b1(folder, rays, datastream="sgpdlppiC1.b1", attributes=None, changes=None, **options):
    """An ARM lidar file named for its first ray. `changes` replaces variables; None drops one."""
    missing = {"missing_value": np.float32(-9999)}
    variables = arm_time(rays["time"]) | {
        "range": (("range",), np.float32(rays["range"]), {"units": "m"}),
        "azimuth": (("time",), np.float32(rays["azimuth"]), missing),
        "elevation": (("time",), np.float32(rays["elevation"]), missing),
        "radial_velocity": (("time", "range"), np.float32(rays["radial_velocity"]), missing),
        "intensity": (("time", "range"), np.float32(rays["intensity"]), missing),
        "lat": ((), np.float32(36.6)),
        "lon": ((), np.float32(-97.5)),
        "alt": ((), np.float32(317)),
    }
    variables = {k: v for k, v in (variables | (changes or {})).items() if v is not None}
    path = arm_path(folder, datastream, rays["time"][0])
    return write_netcdf(path, variables, attributes, **options)


class Output(dict):
    """A file's variables as floats with NaN for missing, and its globals in `attributes`."""

    def __init__(self, path):
        self.path = path
        with netCDF4.Dataset(path) as file:
            self.attributes = file.__dict__
            self.described = {name: item.__dict__ for name, item in file.variables.items()}
            for name, variable in file.variables.items():
                self[name] = np.ma.filled(np.ma.asarray(variable[...], float), np.nan)

    def flagged(self, flag, variable="wind_speed"):
        described = self.described[f"qc_{variable}"]
        mask = np.atleast_1d(described["flag_masks"])[
            described["flag_meanings"].split().index(flag)
        ]
        return self[f"qc_{variable}"].astype(int) & mask != 0


def only_output(folder):
    (path,) = Path(folder).rglob("*.c1.*.nc")
    return Output(path)
