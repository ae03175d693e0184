"""From one scan's radial velocities to the wind at every gate, with its error."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.oi.background import Background, find_spikes, pooled_profile, ring_background
from vap.kernels.oi.covariance import Covariance, default_truncation
from vap.kernels.oi.estimate import estimate_covariance
from vap.kernels.oi.lattice import Lattice, fit_lattice
from vap.kernels.oi.rough_wind import find_strays
from vap.kernels.oi.solver import PolarSystem

_EXACT = 1e-4  # m/s; smaller innovations are the rounding of a uniform wind
_COARSEST = 10.5  # degrees between beams; beyond it, neighbours share too little to estimate from
_FEWEST_RINGS = 3
_INDEPENDENT = 6  # samples that a ring is worth, where their correlation is unknown
_WINDOW, _OVERLAP = 128, 32  # gates solved at once, and shared with the next such window


class Statistics(NamedTuple):
    """What the scan says of its errors, in m2/s2 and m. NaN where it does not."""

    background_variance: float = math.nan
    observation_variance: float = math.nan
    correlation_length: float = math.nan
    observation_correlation_length: float = math.nan
    rotational_share: float = math.nan
    advection_distance: float = math.nan  # how far the eddies travelled during the scan
    truncation: float = math.nan


class Analysis(NamedTuple):
    """Rings before the first with a background wind, and after the last, are NaN."""

    wind: Array  # (2, beam, gate) u and v
    error: Array  # (3, beam, gate) variance of u, variance of v, and their covariance
    background: Background
    spikes: Array  # (beam, gate) samples left out as outliers
    distance: Array  # (beam, gate) m to the nearest sample that was used
    statistics: Statistics
    background_only: bool  # the scan was too sparse to estimate covariances from


def analyse_scan(
    time: Array,
    azimuth: Array,
    elevation: Array,
    ranges: Array,
    velocity: Array,
    *,
    min_beams: int,
    max_condition: float,
    min_samples: int,
    min_spike: float | None,
    truncation: int | None,
) -> Analysis:
    """Optimal interpolation on the cone of one PPI, a full circle or a sector.

    `time` (s), `azimuth` and `elevation` (degrees) are (beam,). `ranges` is (gate,) m along the
    beam, positive and increasing. `velocity` is (beam, gate) m/s, positive away, NaN if unusable.
    """
    lattice, tilt = fit_lattice(time, azimuth), math.radians(np.median(elevation))
    radius, order = ranges * math.cos(tilt), np.argsort(lattice.beam, kind="stable")
    background = ring_background(azimuth, elevation, velocity, min_beams, max_condition)
    spikes = np.zeros(velocity.shape, bool)
    if min_spike:
        spikes[order] = find_strays(azimuth[order], velocity[order], min_spike)
    for _ in range(2 if min_spike else 0):  # the first background is itself bent by the spikes
        spikes[order] |= find_spikes(background.innovation[order], min_spike or 0)
        if not spikes.any():
            break
        kept = np.where(spikes, np.nan, velocity)
        background = ring_background(azimuth, elevation, kept, min_beams, max_condition)

    used = ~np.isnan(background.innovation)
    distance = _distance_to_data(azimuth, radius, used)
    wind, error = _background_alone(background)
    alone = Analysis(wind, error, background, spikes, distance, Statistics(), True)
    rings = np.flatnonzero(used.any(axis=0))
    if used.sum() < min_samples or len(rings) < _FEWEST_RINGS or lattice.step > _COARSEST:
        return alone
    if np.nanmean(background.innovation**2) < _EXACT**2:
        return alone._replace(statistics=Statistics(0.0, 0.0), background_only=False)

    span = slice(rings[0], rings[-1] + 1)
    terms = truncation or default_truncation(2 * radius[span][-1], np.median(np.diff(radius)))
    with suppress(np.linalg.LinAlgError):
        innovation = lattice.mean(background.innovation[:, span])
        pace = np.polyfit(np.radians(lattice.azimuth[lattice.beam]), time - time[0], 1)[0]
        drift = pace * np.median(background.wind[:, rings], axis=1)
        covariance = estimate_covariance(innovation, lattice.azimuth, radius[span], drift, terms)
        scan = _Scan(azimuth, radius, tilt, lattice, background, distance)
        wind, error, squares = _blended_windows(scan, covariance, span)
        wind += _back_to_the_mean(scan, wind)
        statistics = _statistics(scan, covariance, squares)
        return Analysis(wind, error, background, spikes, distance, statistics, False)
    return alone


class _Scan(NamedTuple):
    azimuth: Array
    radius: Array
    tilt: float  # radians of elevation
    lattice: Lattice
    background: Background
    distance: Array


def _blended_windows(scan: _Scan, covariance: Covariance, span: slice) -> list[Array]:
    """`_analyse_window` over all gates. A sample says little of rings far from its own, so a long
    scan is solved in overlapping windows, at a cost that is linear in its gates."""
    gates = span.stop - span.start
    count = max(math.ceil((gates - _OVERLAP) / (_WINDOW - _OVERLAP)), 1)
    edges = np.linspace(span.start, span.stop - _OVERLAP, count + 1).round().astype(int)
    shape = scan.distance.shape
    sums = [np.zeros((2, *shape)), np.zeros((3, *shape)), np.zeros(shape)]
    total = np.zeros(shape[1])
    for start, stop in zip(edges[:-1], edges[1:] + _OVERLAP, strict=True):
        window = slice(start, stop)
        if np.isnan(scan.background.wind[:, window]).all():
            continue
        inside = np.arange(1.0, stop - start + 1)
        weight = np.minimum(np.minimum(inside, inside[::-1]), _OVERLAP) ** 4
        for so_far, part in zip(sums, _analyse_window(scan, covariance, window), strict=True):
            so_far[..., window] += weight * part
        total[window] += weight
    return [so_far / np.where(total, total, np.nan) for so_far in sums]


def _analyse_window(scan: _Scan, covariance: Covariance, gates: slice) -> list[Array]:
    """The wind, its error, and each sample's expected square departure from the true mean wind."""
    lattice, background, radius = scan.lattice, scan.background, scan.radius[gates]
    system = PolarSystem(covariance, len(lattice.azimuth), lattice.step, radius)
    leak = system.ring_covariance(np.stack([*map(lattice.total, background.weights[..., gates])]))
    profile, profile_error = pooled_profile(background.wind[:, gates], leak, radius)

    outward = beam_vectors(scan.azimuth, np.zeros(1))[:, :2]
    clockwise = outward[:, ::-1] * [1, -1]
    used = ~np.isnan(background.innovation[:, gates])
    innovation = np.where(used, background.radial[:, gates] - outward @ profile, np.nan)
    radial, tangential = (
        part[lattice.beam] for part in system.increments(lattice.mean(innovation))
    )
    wind = profile[:, None] + outward.T[..., None] * radial + clockwise.T[..., None] * tangential

    def variance_along(direction: Array, matrices: Array) -> Array:
        return np.asarray(np.einsum("bi,gij,bj->bg", direction, matrices, direction, optimize=True))

    # Away from the data the error returns to the background's, as it does from a single sample.
    shared = covariance.look_up(covariance.tables(np.zeros(1))[0], scan.distance[:, gates])[0]
    lost = np.maximum(1 - (shared / (2 * covariance.variance)) ** 2, 0)
    along, across = system.error_variances()
    mean_along = variance_along(outward, profile_error)
    along = along + lost * (covariance.variance - along + mean_along)
    across = across + lost * (covariance.variance - across)
    across += variance_along(clockwise, profile_error)
    # Vertical gusts pass for radial wind. They are taken to be as strong as the horizontal ones.
    along += covariance.variance * math.sin(scan.tilt) ** 2
    east, north = outward.T[..., None]
    error = [
        along * east**2 + across * north**2,
        along * north**2 + across * east**2,
        (along - across) * east * north,
    ]
    return [wind, np.stack(error), innovation**2 + mean_along]


def _back_to_the_mean(scan: _Scan, wind: Array) -> Array:
    """(2, beam, 1) to add, so that the mean wind across a sector stays near that of its rings.

    The analysis would move that mean on the strength of eddies wider than the sector, whose
    spectrum it can only guess. That gains little on average, and now and then leaves it worse than
    VAD. The shift is across the beams, so the fit to the data stays; a circle has none.
    """
    beam, gate = np.nonzero(~np.isnan(scan.background.innovation))
    precision = 1 / (scan.background.weights**2).sum(axis=(0, 1))[gate]
    angle = np.radians(scan.azimuth)
    resultant = np.average(np.exp(2j * angle[beam]), weights=precision)
    narrowness, middle = np.abs(resultant), np.angle(resultant) / 2
    moved = np.average(wind[:, beam, gate] - scan.background.wind[:, gate], 1, precision)
    across = moved @ [np.cos(middle), -np.sin(middle)]
    clockwise = np.stack([np.cos(angle), -np.sin(angle)])
    return np.asarray(-narrowness * across * np.cos(angle - middle) * clockwise)[..., None]


def _statistics(scan: _Scan, covariance: Covariance, squares: Array) -> Statistics:
    """The background's variance is by equation 34, which does not lean on the spectrum's shape."""
    _, gate = np.nonzero(~np.isnan(squares))
    noise = covariance.noise(scan.radius[gate], scan.radius[gate]).mean()
    is_white = covariance.noise_length < np.diff(scan.radius).min() / 4
    noise_length = 0 if is_white else covariance.noise_length / math.cos(scan.tilt)
    has_eddies = covariance.variance > noise / 1000
    return Statistics(
        background_variance=max(np.nanmean(squares) - noise, 0),
        observation_variance=noise * math.cos(scan.tilt) ** 2,
        correlation_length=covariance.length if has_eddies else math.nan,
        observation_correlation_length=noise_length,
        rotational_share=covariance.rotational_share if has_eddies else math.nan,
        advection_distance=covariance.drift * math.radians(np.ptp(scan.lattice.azimuth)),
        truncation=covariance.truncation,
    )


def _background_alone(background: Background) -> tuple[Array, Array]:
    """The VAD wind at every gate. Its error is the ring's scatter, and the fit's own error."""
    beams, samples = len(background.radial), (~np.isnan(background.innovation)).sum(axis=0)
    scatter = np.nansum(background.innovation**2, axis=0) / np.where(samples, samples - 2, np.nan)
    for_u, for_v = background.weights
    fit = np.stack([for_u**2, for_v**2, for_u * for_v]).sum(axis=1)
    error = scatter * (fit * np.maximum(samples / _INDEPENDENT, 1) + [[1], [1], [0]])
    return background.wind[:, None].repeat(beams, axis=1), error[:, None].repeat(beams, axis=1)


def _distance_to_data(azimuth: Array, radius: Array, used: Array) -> Array:
    from scipy.spatial import KDTree

    if not used.any():
        return np.full(used.shape, np.nan)
    distance = np.zeros(used.shape)
    if not used.all():
        places = beam_vectors(azimuth, np.zeros(1))[:, None, :2] * radius[:, None]
        distance[~used] = KDTree(places[used]).query(places[~used])[0]
    return distance
