"""Turbulence and a dense solver, for testing optimal interpolation apart from vap.simulate."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from vap.kernels.oi.analysis import analyse_scan

SPECTRA = {
    "plane": lambda x: x**3 / (1 + x * x) ** (7 / 3),  # von Karman in two dimensions
    "space": lambda x: x**4 / (1 + x * x) ** (17 / 6),  # and in three
    "flat": lambda x: x / (1 + x * x) ** (4 / 3),
    "smooth": lambda x: x**3 * np.exp(-x * x / 2),
}


def places(azimuth, radius):
    """x east and y north of (beam, gate)."""
    angle = np.radians(azimuth)[:, None]
    return radius * np.sin(angle), radius * np.cos(angle)


def along_beams(wind, azimuth):
    angle = np.radians(azimuth)[:, None]
    return wind[0] * np.sin(angle) + wind[1] * np.cos(angle)


def from_polar(outward, clockwise, azimuth):
    east, north = places(azimuth, 1.0)
    return np.stack([outward * east + clockwise * north, outward * north - clockwise * east])


def analysed(azimuth, ranges, velocity, elevation=0.0, time=None):
    """The kernel under test, at the product's defaults and one beam a second."""
    time = np.arange(len(azimuth), dtype=float) if time is None else time
    defaults = {"min_beams": 4, "max_condition": 1e4, "min_samples": 500, "min_spike": 2.5}
    elevation = np.full(len(azimuth), elevation)
    return analyse_scan(time, azimuth, elevation, ranges, velocity, **defaults, truncation=None)


def eddies(x, y, seed, length=400.0, sigma=1.5, divergent=0.0, spectrum="plane", waves=600):
    """(u, v) of isotropic turbulence as a sum of plane waves; `sigma` is that of each component."""
    random = np.random.default_rng(seed)
    k = np.geomspace(0.05 / length, 2 * np.pi / 20, waves)
    energy = SPECTRA[spectrum](k * length) * k
    heading, *phases = np.float32(random.uniform(0, 2 * np.pi, (3, waves)))
    east, north = np.cos(heading), np.sin(heading)
    travel = np.float32(np.stack([x, y], axis=-1)) @ np.float32(k * [east, north])
    size = 2 * sigma * np.sqrt(energy / energy.sum())
    swirl = np.float32(size * np.sqrt(1 - divergent) * [-north, east])
    spread = np.float32(size * np.sqrt(divergent) * [east, north])
    wind = np.cos(travel + phases[0]) @ swirl.T + np.cos(travel + phases[1]) @ spread.T
    return np.moveaxis(wind, -1, 0).astype(float)


def turbulent_scan(azimuth, radius, seed, noise=0.3, mean=(6.0, -4.0), **turbulence):
    """The true (2, beam, gate) wind, and the radial velocities of a level scan."""
    wind = eddies(*places(azimuth, radius), seed, **turbulence) + np.reshape(mean, (2, 1, 1))
    errors = noise * np.random.default_rng([seed, 1]).standard_normal(wind.shape[1:])
    return wind, along_beams(wind, azimuth) + errors


def vad(velocity, azimuth):
    """(2, 1, gate): each ring's least-squares u and v."""
    angle = np.radians(azimuth)
    design = np.column_stack([np.sin(angle), np.cos(angle)])
    rings = [np.linalg.lstsq(design[ring == ring], ring[ring == ring])[0] for ring in velocity.T]
    return np.transpose(rings)[:, None]


def rms(vectors):
    return float(np.sqrt((np.asarray(vectors) ** 2).sum(axis=0).mean()))


def dense_analysis(covariance, azimuth, radius, innovation, errors=False):
    """The (u, v) increments by one Cholesky solve in Cartesian axes, and their error variances."""
    x, y = (values.ravel() for values in places(azimuth, radius))
    beam, gate = (values.ravel() for values in np.indices(innovation.shape))
    seen = np.flatnonzero(~np.isnan(innovation))
    (tables,) = covariance.tables(np.zeros(1))
    look = np.stack([x, y])[:, seen] / radius[gate[seen]]

    def with_observations(rows):
        """(2, row, observation): covariances of u and v with the radial velocities."""
        apart = np.stack([x[rows, None] - x[seen], y[rows, None] - y[seen]])
        distance = np.sqrt(apart[0] ** 2 + apart[1] ** 2)
        unit = apart / np.maximum(distance, 1e-9)
        total, excess = covariance.look_up(tables, distance)
        lengthwise = excess * (unit[0] * look[0] + unit[1] * look[1])
        return (total - excess) / 2 * look[:, None] + lengthwise * unit

    def few_at_a_time(count):
        return np.array_split(np.arange(count), count // 8 + 1)

    by_gate = covariance.noise(radius[:, None], radius)[:, gate[seen]]
    matrix = np.empty((len(seen), len(seen)))
    for rows in few_at_a_time(len(seen)):
        matrix[rows] = (with_observations(seen[rows]) * look[:, rows, None]).sum(axis=0)
        matrix[rows] += (beam[seen[rows], None] == beam[seen]) * by_gate[gate[seen[rows]]]
    factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    weights = cho_solve(factor, innovation.ravel()[seen], check_finite=False)
    increments = np.hstack([with_observations(rows) @ weights for rows in few_at_a_time(len(x))])
    increments = increments.reshape(2, *innovation.shape)
    if not errors:
        return increments
    explained = [(c.T * cho_solve(factor, c.T)).sum(axis=0) for c in with_observations(np.s_[:])]
    return increments, covariance.variance - np.reshape(explained, increments.shape)
