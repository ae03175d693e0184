"""Scans of turbulent air beside a perfect mast, to see how well the stated errors hold."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from vap.archive.definition import load_product
from vap.kernels.series.windows import Windows
from vap.products.steps.profile.winds import wind_profiles
from vap.settings.layers import Settings
from vap.simulate.air import fields
from vap.simulate.air.turbulence import turbulence
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.patterns import Pattern

# The mean wind, and the eddies' standard deviation and length.
WEATHER = {"neutral": (10, 0.8, 100), "convective": (5, 1.2, 400)}


@dataclass(frozen=True)
class Schedule:
    azimuth: tuple
    elevation: tuple | float = 60.0
    step: float = 5.0  # s from ray to ray
    every: float = 0.0  # s from scan to scan; 0 for no pause
    heights: tuple = (90, 320)
    rolls: float = 0.0  # degrees by which a ship's beams stray
    mast_in_the_arc: bool = False  # else on the lidar's axis


def circle(beams):
    return tuple(360 / beams * np.arange(beams))


TABLE = {
    "8 beams every 12 min": Schedule(circle(8), every=720),
    "8 beams without pause": Schedule(circle(8)),
    "24 beams": Schedule(circle(24), step=2),
    "120 beams": Schedule(circle(120), step=0.5),
}
OTHERS = {
    "24 beams every 12 min": Schedule(circle(24), step=5, every=720),
    "180 beams at 35 degrees": Schedule(circle(180), 35.0, step=1),
    "DBS of 4 beams": Schedule(circle(4), 62.0, step=1),
    "DBS of 5 beams": Schedule((*circle(4), 0), (75, 75, 75, 75, 90), step=3),
    "DBS every 12 min": Schedule((*circle(4), 0), (75, 75, 75, 75, 90), step=3, every=720),
    "six-beam": Schedule((*circle(5), 0), (45, 45, 45, 45, 45, 90)),
    "circle at 7 degrees": Schedule(circle(90), 7.0, 1, heights=(25, 60)),
    "sector of 120 degrees": Schedule(
        tuple(range(0, 121, 2)), 7.0, 1, heights=(25, 60), mast_in_the_arc=True
    ),
    "sector of 40 degrees": Schedule(
        tuple(range(50, 91, 5)), 5.0, 4, heights=(20, 45), mast_in_the_arc=True
    ),
    "ship, 16 scans pooled": Schedule(circle(8) * 16, step=4, rolls=2.0),
}


@cache
def _eddies(weather, seed):
    _, sigma, length = WEATHER[weather]
    return turbulence(sigma, length, seed, dimensions=3)


def campaign(schedule, weather, scans, seed=0):
    """The rays, their scans, the heights, and the mast's mean u and v during each scan."""
    random, eddies = np.random.default_rng(seed), _eddies(weather, seed)
    u, v = fields.blowing(WEATHER[weather][0], 250 + 70 * seed)
    air = fields.uniform(WEATHER[weather][0], 250 + 70 * seed) + replace(
        eddies, components=lambda x, y, z, t: eddies(x - u * t, y - v * t, z, t)
    )
    azimuth, elevation = np.broadcast_arrays(schedule.azimuth, schedule.elevation)
    beams, slope = len(azimuth), np.radians(elevation[0])
    begins = (schedule.every or beams * schedule.step) * np.arange(scans)[:, None]
    stray = schedule.rolls * random.standard_normal((2, scans * beams))
    pattern = Pattern(
        (begins + schedule.step * np.arange(beams)).ravel(),
        (np.tile(azimuth, scans) + stray[0]) % 360,
        np.tile(elevation, scans) + stray[1],
        dwell=min(schedule.step, 1.0),
    )
    levels = 30 * (np.arange(40) + 0.5) * np.sin(slope)
    gates = int((levels <= schedule.heights[1]).sum())
    rays = sample(air, pattern, Lidar(gates + 2, noise=0.1), random, 1.7e9).rays
    heights = levels[:gates][levels[:gates] >= schedule.heights[0]]
    middle = np.exp(1j * np.radians(azimuth)).mean() * schedule.mast_in_the_arc
    place = middle * heights / np.tan(slope)
    moments = begins + (beams - 1) * schedule.step * np.linspace(0, 1, 40)
    mast = air(place.imag, place.real, heights, moments[..., None])
    start = beams * np.arange(scans)
    return rays, Windows(start, start + beams), heights, (mast.u.mean(1), mast.v.mean(1))


def misses(data, error_method="observed"):
    """How far the speeds and the directions lie from the mast's, in stated errors."""
    rays, scans, heights, (u, v) = data
    product = load_product("dlprof-wind")
    settings = Settings(product.name, product.rules, None, [f"error_method={error_method}"])
    found = wind_profiles(rays, scans, heights, settings.on(date(2024, 1, 1)))
    turn = (found["wind_direction"] - fields.coming_from(u, v) + 180) % 360 - 180
    speed = (found["wind_speed"] - np.hypot(u, v)) / found["wind_speed_error"]
    return np.abs([speed.ravel(), (turn / found["wind_direction_error"]).ravel()])


def shares(missed):
    """Per cent within one error and within two. A missing wind or error counts as a miss."""
    return 100 * np.mean(missed < 1), 100 * np.mean(missed < 2)
