"""Nonstop scans of simulated air, a mast in their middle, and dlprof-mean run on them."""

from functools import cache

import numpy as np

import vap
from tests.helpers.files import MIDNIGHT, Output, write_b1
from vap.simulate.air.fields import Field, blowing, uniform
from vap.simulate.air.turbulence import turbulence
from vap.simulate.instruments.lidar import sample
from vap.simulate.instruments.patterns import Pattern


def cone(beams, elevation, vertical=False):
    """Azimuths and elevations of one cycle."""
    azimuth, tilt = [*(360 / beams * np.arange(beams))], [elevation] * beams
    return ([*azimuth, 0], [*tilt, 90]) if vertical else (azimuth, tilt)


def nonstop(cycle, step, seconds):
    """The cycle over and over, a ray every `step` s."""
    time = np.arange(step / 2, seconds, step)
    return Pattern(time, *(np.resize(np.array(angle, float), len(time)) for angle in cycle), 0.5)


@cache
def _eddies(length, seed, points):
    return turbulence(1.0, length, seed, dimensions=3, points=points)


def air(speed, sigma, length, seed=0, shear=0.0, points=128):
    """Frozen eddies in a wind from 250 degrees."""
    u, v = blowing(speed, 250.0)
    eddies = _eddies(length, seed, points)

    def carried(x, y, z, t):
        return [sigma * part for part in eddies(x - u * t, y - v * t, z, t)]

    return uniform(speed, 250.0, shear) + Field(carried, eddies.resolution)


def scanned(field, pattern, lidar, seed=0):
    """The rays, as `write_b1` takes them."""
    rays = sample(field, pattern, lidar, np.random.default_rng(seed), MIDNIGHT).rays
    angles = {name: getattr(rays, name) for name in ("time", "azimuth", "elevation")}
    return angles | {
        "range": lidar.ranges,
        "radial_velocity": rays.velocity,
        "intensity": 1 + rays.snr,
    }


def mast(field, heights, seconds, step=2.0):
    """The wind over the lidar, by (component, ten minutes, sample, height)."""
    time = np.arange(step / 2, seconds, step).reshape(seconds // 600, -1, 1)
    return np.array(field(0, 0, np.array(heights, float), time))


def run_on(files, folder, product="dlprof-mean", **settings):
    (day,) = vap.run(product, files, folder, settings=settings, quicklook=False, reprocess=True)
    assert day.status == "built", day.reason
    (path,) = folder.glob("*.nc")
    output = Output(path)
    output.good = output["qc_u"] == 0
    return output


def means_of(rays, folder, product="dlprof-mean", attributes=None, **settings):
    path = write_b1(folder / "in", rays, attributes=attributes)
    return run_on([path], folder / product, product, **settings)
