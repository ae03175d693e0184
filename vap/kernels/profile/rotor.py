"""The wind that a turbine's rotor meets: equations 56 to 58 of Choukulkar (2013).

Heights are m above the surface, and angles degrees. Arrays are (time, level), with heights that
increase along each row; NaN is missing.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180, wrap_360
from vap.kernels.geometry.heights import interpolate_profiles

# In the order in which they are brought in, each on top of those before it.
TERMS = ("shear", "yaw", "veer", "turbulence", "direction_fluctuation")

_STILL = 0.05  # m/s: a level this slow carries no power, so it needs no direction


class Rotor(NamedTuple):
    hub_height: float
    diameter: float

    def share_below(self, height: Array) -> Array:
        """The share of the disc that lies below each height: a circular segment."""
        sine = np.clip(2 * (height - self.hub_height) / self.diameter, -1, 1)
        return np.asarray(0.5 + (np.arcsin(sine) + sine * np.sqrt(1 - sine**2)) / np.pi)


class RotorWind(NamedTuple):
    """Each (time,). A term that the input cannot support is left out of the speeds."""

    speed: Array  # m/s, equation 57
    steady_speed: Array  # the same without the fluctuations of speed and direction
    hub_speed: Array
    hub_direction: Array
    yaw_error: Array  # clockwise from the direction that the rotor faces to the hub's wind
    shares: dict[str, Array]  # by term: the power it adds, over that of the hub's wind
    supported: dict[str, Array]  # by term
    widest_angle: Array  # the greatest hypot(angle off the axis, twice its standard deviation)
    negative: Array  # the expansion's cosine is negative at some level: the speeds are NaN


def slice_shares(rotor: Rotor, height: Array) -> Array:
    """A_i / A. A level's slice reaches halfway to its neighbours, or else to the rotor's tip.

    A level whose height is NaN has no slice, and its neighbours close the gap.
    """
    bottom, top = _slice_edges(height)
    shares = rotor.share_below(np.nan_to_num(top, nan=np.inf))
    shares -= rotor.share_below(np.nan_to_num(bottom, nan=-np.inf))
    return np.where(np.isnan(height), 0, shares)


def coverage(rotor: Rotor, height: Array, known: Array) -> Array:
    """The share of the disc between the end levels, less the slices of the levels not known."""
    bottom, top = _slice_edges(height)
    shares = rotor.share_below(np.fmax(top, height)) - rotor.share_below(np.fmin(bottom, height))
    return np.asarray(np.nansum(np.where(known, shares, 0), axis=1))


def rotor_wind(
    rotor: Rotor,
    height: Array,
    speed: Array,
    direction: Array,
    speed_std: Array,
    direction_std: Array,
    facing: float | None = None,
) -> RotorWind:
    """The speed whose cube is the mean over the disc and over time of the axial wind's cube.

    The rotor looks into a wind from the direction `facing`, or if that is None, into the wind at
    its hub. Each level counts U³ (1 + 3 s² / U²) (1 - a² / 2 - d² / 2)³, with a the angle off the
    axis in radians, and s and d the standard deviations of speed and direction. Everything is NaN
    unless there are speeds above and below the hub.
    """
    height = np.where(np.isnan(speed), np.nan, height)
    hub_speed = _at_hub(rotor, height, speed)
    hub_direction = _direction_at_hub(rotor, height, direction)
    axis = hub_direction if facing is None else np.full(len(speed), facing)
    yaw_error, off_axis = wrap_180(hub_direction - axis), wrap_180(direction - axis[:, None])
    area = slice_shares(rotor, height)
    used, speed = area > 0, np.nan_to_num(speed)
    moving = used & (speed > _STILL)

    def term(values: Array, needed: Array) -> tuple[Array, Array]:
        """Whether every level that matters has a value, and the values if so, else zeros."""
        whole = ~(needed & np.isnan(values)).any(axis=1) & ~np.isnan(hub_speed)
        return whole, np.where(whole[:, None] & needed, np.nan_to_num(values), 0)

    has_yaw, yaw = term(np.radians(yaw_error)[:, None], moving)
    has_veer, angle = term(np.radians(off_axis), moving)
    angle = np.where(has_veer[:, None], angle, yaw)
    has_turbulence, gusts = term(speed_std, used)
    has_swing, swing = term(np.radians(direction_std), moving)

    gusty = speed**3 + 3 * speed * gusts**2
    cosine = 1 - angle**2 / 2 - swing**2 / 2
    negative = (np.minimum(cosine, 1 - yaw**2 / 2) < 0).any(axis=1)
    stages = [
        speed**3,
        speed**3 * (1 - yaw**2 / 2) ** 3,
        speed**3 * (1 - angle**2 / 2) ** 3,
        gusty * (1 - angle**2 / 2) ** 3,
        gusty * cosine**3,
    ]
    cubes = np.array([hub_speed**3, *((area * stage).sum(axis=1) for stage in stages)])
    cubes[:, np.isnan(hub_speed)] = np.nan
    cubes[2:, negative] = np.nan
    added = np.diff(cubes, axis=0) / np.where(hub_speed > _STILL, hub_speed**3, np.nan)
    supports = (~np.isnan(hub_speed), has_yaw, has_veer, has_turbulence, has_swing)
    return RotorWind(
        np.cbrt(cubes[5]),
        np.cbrt(cubes[3]),
        hub_speed,
        hub_direction,
        yaw_error,
        dict(zip(TERMS, np.where(supports, added, np.nan), strict=True)),
        dict(zip(TERMS, supports, strict=True)),
        np.degrees(np.hypot(angle, 2 * swing).max(axis=1)),
        negative,
    )


def _slice_edges(height: Array) -> tuple[Array, Array]:
    """Halfway to the next level with a height, below and above; NaN where there is none."""
    padded = np.pad(height, ((0, 0), (1, 1)), constant_values=np.nan)
    below = np.fmax.accumulate(padded, axis=1)[:, :-2]
    above = np.fmin.accumulate(padded[:, ::-1], axis=1)[:, ::-1][:, 2:]
    return (height + below) / 2, (height + above) / 2


def _at_hub(rotor: Rotor, height: Array, values: Array) -> Array:
    return interpolate_profiles(height, values, np.array([rotor.hub_height]))[:, 0]


def _direction_at_hub(rotor: Rotor, height: Array, direction: Array) -> Array:
    """Linear in height, the shorter way round."""
    nearest = np.nan_to_num(np.abs(height - rotor.hub_height), nan=np.inf).argmin(axis=1)
    reference = np.take_along_axis(direction, nearest[:, None], 1)
    return wrap_360(reference[:, 0] + _at_hub(rotor, height, wrap_180(direction - reference)))
