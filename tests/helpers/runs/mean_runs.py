"""Nonstop scans of simulated air, a mast in their middle, and dlprof-mean run on them."""

from functools import cache

import numpy as np

import vap
from tests.helpers.files import MIDNIGHT, Output, scan, write_b1
from vap.simulate.air.fields import Field, blowing, uniform
from vap.simulate.air.turbulence import turbulence
from vap.simulate.instruments.lidar import sample
from vap.simulate.instruments.patterns import Pattern

WIND = (7.518, 2.736, 0.0)  # 8 m/s from 250 degrees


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


def fading_scans(random, start, seconds, step, ranges, snr, wind=WIND):
    """Eight beams at 60 degrees. As the signal fades, more and more samples are noise."""
    azimuth = 45.0 * np.arange(seconds // step) % 360
    rays = scan(start, wind, azimuth, 60, ranges, step, snr)
    shape = rays["intensity"].shape
    lost = random.random(shape) < np.exp(-((snr / 0.003) ** 2))
    measured = rays["radial_velocity"] + random.normal(0, 0.5, shape)
    rays["radial_velocity"] = np.where(lost, random.uniform(-19.4, 19.4, shape), measured)
    rays["intensity"] += random.normal(0, 0.001, shape)
    return rays


def reach(output, wind=WIND):
    """The mean height up to which winds are unflagged and within 2 m/s, if gaps were closed up."""
    right = output.good & (np.hypot(output["u"] - wind[0], output["v"] - wind[1]) < 2)
    lowest, next_up = output["height"][:2]
    return lowest + (right.mean(axis=0).sum() - 0.5) * (next_up - lowest)


def seen_energy(field, lidar, heights, seconds):
    """A mast's mean TKE, with each component smoothed along its own axis as by the pulse."""
    offsets = np.linspace(-1.5, 1.5, 13) * lidar.gate_length
    fine = np.linspace(-0.5, 0.5, 51)[:, None] * lidar.gate_length
    weights = (0.5 ** ((2 * (offsets - fine) / lidar.pulse_length) ** 2)).sum(axis=0)
    time = np.arange(2.0, seconds, 4).reshape(seconds // 600, -1, 1, 1)
    energy = 0
    for axis, (x, y, z) in enumerate(np.eye(3)[..., None] * offsets):
        along = field(x, y, np.array(heights)[:, None] + z, time)[axis]
        energy += (along @ weights / weights.sum()).var(axis=1).mean() / 2
    return energy


def cycles(cycle, start=0, seconds=600, step=5.0, wind=(6, 8, 0), scatter=0.2, **options):
    """The cycle over and over in a wind without eddies, which may be a function of height."""
    azimuth, elevation = (np.resize(np.array(a, float), int(seconds / step)) for a in cycle)
    rays = scan(start, wind, azimuth, elevation, step=step, **options)
    shape = rays["radial_velocity"].shape
    rays["radial_velocity"] += np.random.default_rng(start).normal(0, scatter, shape)
    return rays
