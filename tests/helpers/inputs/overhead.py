"""Files for dlprof-wstats, from a known vertical velocity and horizontal wind."""

import numpy as np

from tests.helpers.files import MIDNIGHT, arm_path, arm_time, write_b1, write_netcdf
from vap.simulate.air.overhead import overhead_eddies

STARES = "sgpdlfptC1.b1"
SONIC = "mast/TOA5_6843.ts_Above_2012_06_07_1245.dat"


def heights(gates):
    return 105 + 30.0 * np.arange(gates)


def stare_of(w, start=900, step=1.0, snr=0.1, elevation=90.0, ranges=None):
    """Rays of this (ray, gate) velocity. By default they begin with the window of 00:30."""
    return {
        "time": MIDNIGHT + start + step * (np.arange(len(w)) + 0.5),
        "azimuth": np.zeros(len(w)),
        "elevation": np.full(len(w), elevation),
        "range": heights(w.shape[1]) if ranges is None else ranges,
        "radial_velocity": w,
        "intensity": 1 + snr + np.zeros(w.shape),
    }


def write_stare(folder, rays, **options):
    return write_b1(folder, rays, STARES, **options)


def write_wind(folder, speed):
    """A day of one wind, as dlprof-wind would give it."""
    time, dims = MIDNIGHT + np.arange(300.0, 86400, 600), ("time", "height")
    variables = arm_time(time) | {
        "height": (("height",), [50.0, 5000.0], {"units": "m"}),
        "wind_speed": (dims, np.full((len(time), 2), float(speed)), {"units": "m/s"}),
        "wind_direction": (dims, np.full((len(time), 2), 270.0), {"units": "degree"}),
    }
    return write_netcdf(arm_path(folder, "sgpdlprofwind4newsC1.c1", time[0]), variables)


def eddies(random, rays, gates, length=100.0, speed=8.0, step=1.0, sigma=1.0, **probe):
    travel = speed * step
    return overhead_eddies(
        sigma, length, random, columns=rays, gates=gates, spacing=travel, travel=travel, **probe
    )


def with_noise(random, w, variance):
    return w + np.sqrt(variance) * random.standard_normal(w.shape)


def sonic_rays(real_data, seconds):
    """A real sonic's 15 minutes of w at 20 Hz, averaged into rays."""
    w = np.loadtxt(real_data / SONIC, delimiter=",", skiprows=4, usecols=4)
    return w.reshape(-1, round(20 * seconds)).mean(axis=1)


def skewed(w):
    """Narrow updraughts and broad downdraughts, from Gaussian eddies."""
    unit = w / w.std()
    return unit + 0.15 * (unit**2 - 1)
