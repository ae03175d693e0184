"""Where the vertical planes of two RHI sweeps cross on the WGS 84 ellipsoid.

Angles are degrees: latitude north, longitude east, azimuth clockwise from true north.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180

_EQUATORIAL_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
# Refraction bends a beam toward the ground, as if it ran straight over a larger Earth.
_EFFECTIVE_RADIUS = 4 / 3 * 6_371_000.0
_PARALLEL = 1.0  # degrees; planes closer to parallel have no crossing worth the name


class Plane(NamedTuple):
    """An instrument's place, and the direction in which it sweeps. The fields share one shape."""

    lat: Array
    lon: Array
    alt: Array  # m above sea level
    azimuth: Array

    def take(self, which: Array) -> "Plane":
        return Plane(*(values[which] for values in self))


class Crossing(NamedTuple):
    """NaN where the planes are parallel, or meet behind an instrument."""

    lat: Array
    lon: Array
    distance: Array  # (2, ...) m along the level, from each instrument
    azimuth: Array  # (2, ...) of each beam as it passes the crossing, from north there

    @property
    def angle(self) -> Array:
        """Between the two beams, from 0 (the same way) to 180 (head on)."""
        return np.asarray(np.abs(wrap_180(self.azimuth[0] - self.azimuth[1])))


def crossing(first: Plane, second: Plane) -> Crossing:
    """The vertical line that two planes share, found in Earth-centred coordinates.

    A beam's azimuth at the crossing differs from that at its instrument, since meridians converge.
    """
    lat, lon, alt, azimuth = (np.stack(both) for both in zip(first, second, strict=True))
    place = _earth_centred(lat, lon, alt)
    east, north, up = _local_axes(lat, lon)
    sine, cosine = np.sin(np.radians(azimuth))[..., None], np.cos(np.radians(azimuth))[..., None]
    ahead, right = sine * east + cosine * north, cosine * east - sine * north

    # The point in both planes that also lies in a level plane midway between the instruments.
    level, baseline = (up[0] + up[1]) / 2, place[1] - place[0]
    vertical = np.cross(right[0], right[1])
    volume = _dot(vertical, level)
    volume = np.where(np.abs(volume) > np.sin(np.radians(_PARALLEL)), volume, np.nan)
    along = _dot(right[1], baseline)[..., None] * np.cross(level, right[0])
    upward = _dot(level, baseline)[..., None] / 2 * vertical
    point = place[0] + (along + upward) / volume[..., None]
    point[~(_dot(point - place, ahead) > 0).all(axis=0)] = np.nan

    tower_lat, tower_lon = _latitude_and_longitude(point, alt.mean(axis=0))
    east, north, up = _local_axes(tower_lat, tower_lon)
    passing = np.cross(up, right)
    return Crossing(
        tower_lat,
        tower_lon,
        np.linalg.norm(_earth_centred(tower_lat, tower_lon, alt) - place, axis=-1),
        np.degrees(np.arctan2(_dot(passing, east), _dot(passing, north))) % 360,
    )


def beam_at_distance(elevation: Array, distance: Array) -> tuple[Array, Array, Array]:
    """Range (m), height above the instrument (m) and local elevation, `distance` m out.

    The model of an Earth of 4/3 its radius: Doviak and Zrnic (1993), Doppler Radar and Weather
    Observations, equation 2.28. The ground curves away, so the beam is steeper than it set out.
    """
    arc, start = distance / _EFFECTIVE_RADIUS, np.radians(elevation)
    radius = _EFFECTIVE_RADIUS / np.cos(start + arc)
    height = radius * np.cos(start) - _EFFECTIVE_RADIUS
    return radius * np.sin(arc), height, np.degrees(start + arc)


def separation(lat: Array, lon: Array, other_lat: Array, other_lon: Array) -> Array:
    """The straight distance in m between two places at sea level."""
    sea = np.zeros(())
    between = _earth_centred(lat, lon, sea) - _earth_centred(other_lat, other_lon, sea)
    return np.asarray(np.linalg.norm(between, axis=-1))


def _dot(first: Array, second: Array) -> Array:
    return np.asarray((first * second).sum(axis=-1))


def _normal_radius(lat: Array) -> Array:
    sine = np.sin(np.radians(lat))
    return np.asarray(_EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2))


def _earth_centred(lat: Array, lon: Array, alt: Array) -> Array:
    radius, lat, lon = _normal_radius(lat), np.radians(lat), np.radians(lon)
    from_axis = (radius + alt) * np.cos(lat)
    along_axis = (radius * (1 - _ECCENTRICITY_SQUARED) + alt) * np.sin(lat)
    return np.stack([from_axis * np.cos(lon), from_axis * np.sin(lon), along_axis], axis=-1)


def _latitude_and_longitude(point: Array, alt: Array) -> tuple[Array, Array]:
    """Of a point that lies about `alt` m up; each 100 m of error in that costs 0.3 m at most."""
    x, y, z = np.moveaxis(point, -1, 0)
    flattened = 1 - _ECCENTRICITY_SQUARED * _EQUATORIAL_RADIUS / (_EQUATORIAL_RADIUS + alt)
    return np.degrees(np.arctan2(z, flattened * np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def _local_axes(lat: Array, lon: Array) -> tuple[Array, Array, Array]:
    """Unit vectors east, north and up."""
    lat, lon = np.radians(lat), np.radians(lon)
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return east, np.cross(up, east), up
