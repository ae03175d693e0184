"""Low scans among masts and clutter, worked out in metres and apart from the code under test."""

import numpy as np

from tests.helpers.files import scan

GATES = 15.0 + 30 * np.arange(70)


def target_scan(heading, objects, step=0.2, sector=(0, 360), start=0, elevation=1.0, seed=0):
    """A lidar whose zero points to `heading` sweeps its own azimuths `sector` without stopping.

    `objects` are (east, north, width) in m. The echo grows with the share of a ray that is on the
    object, and is smeared along the beam by the pulse.
    """
    random = np.random.default_rng(seed)
    azimuth = np.arange(*sector, step)[:: 1 if seed % 2 else -1] + random.uniform(0, step)
    rays = scan(start, (6, -4, 0), azimuth % 360, elevation, GATES, step=0.5)
    shape = rays["intensity"].shape
    aerosol = 0.3 * np.exp(-GATES / 900) * random.lognormal(0, 0.3, shape)
    hard = np.zeros(shape)
    for east, north, width in objects:
        distance = np.hypot(east, north)
        aside = (azimuth + heading - np.degrees(np.arctan2(east, north)) + 180) % 360 - 180
        half = np.degrees(np.arctan(width / 2 / distance))
        share = (np.minimum(aside + step / 2, half) - np.maximum(aside - step / 2, -half)) / step
        along = (GATES - distance / np.cos(np.radians(elevation))) / 20
        hard += random.uniform(20, 100) * share.clip(0)[:, None] * np.exp(-(along**2) / 2)
    rays["radial_velocity"] *= hard < aerosol
    rays["radial_velocity"] += random.normal(0, 0.1, shape)
    rays["intensity"] = 1 + aerosol + hard + random.normal(0, 0.002, shape)
    return rays


def scattered(random, count, widths, sector=(0, 360)):
    """Objects 300 to 2000 m away, within these true bearings."""
    bearing, distance = np.radians(random.uniform(*sector, count)), random.uniform(300, 2000, count)
    places = distance * np.sin(bearing), distance * np.cos(bearing)
    return np.column_stack([*places, random.uniform(*widths, count)])
