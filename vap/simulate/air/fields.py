"""Winds with known truth, as functions of place and time.

x is east, y north and z up from the ground, in m; t is seconds since the simulation began.
Directions are degrees clockwise from north, and tell where the wind comes from.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vap.simulate import Array

REFERENCE_HEIGHT = 100.0  # m: where a sheared or veering wind has the speed and direction given


class Wind(NamedTuple):
    """m/s toward east, north and up."""

    u: Array
    v: Array
    w: Array


@dataclass(frozen=True)
class Field:
    """`field(x, y, z, t)` is the wind there and then; the arguments broadcast. Fields add."""

    components: Callable[[Array, Array, Array, Array], Sequence[Array | float]]  # u, v and w
    resolution: float = math.inf  # m: samples this far apart miss none of its detail

    def __call__(
        self, x: Array | float, y: Array | float, z: Array | float, t: Array | float
    ) -> Wind:
        place = [np.asarray(coordinate, np.float64) for coordinate in (x, y, z, t)]
        shape = np.broadcast_shapes(*(coordinate.shape for coordinate in place))
        return Wind(*(np.broadcast_to(part, shape) for part in self.components(*place)))

    def __add__(self, other: "Field") -> "Field":
        def total(*place: Array) -> list[Array]:
            return [a + b for a, b in zip(self(*place), other(*place), strict=True)]

        return Field(total, min(self.resolution, other.resolution))


def blowing(speed: Array | float, direction: Array | float) -> tuple[Array, Array]:
    """u and v of a wind that comes from `direction`."""
    toward = np.radians(np.asarray(direction) + 180)
    return speed * np.sin(toward), speed * np.cos(toward)


def coming_from(u: Array, v: Array) -> Array:
    return np.asarray((270 - np.degrees(np.arctan2(v, u))) % 360)


def uniform(speed: float, direction: float, shear: float = 0.0, veer: float = 0.0) -> Field:
    """The same wind everywhere at one height.

    `shear` is the exponent of a power law, and `veer` the clockwise turn in degrees per 100 m.
    """

    def components(_x: Array, _y: Array, z: Array, _t: Array) -> tuple[Array, Array, float]:
        height = np.maximum(z, 0.01) / REFERENCE_HEIGHT
        return *blowing(speed * height**shear, direction + veer * (height - 1)), 0.0

    return Field(components)


def time_varying(steady: Field, amplitude: float = 0.4, period: float = 3600.0) -> Field:
    """A field whose speed swings by the share `amplitude` about its own, every `period` s."""

    def components(x: Array, y: Array, z: Array, t: Array) -> list[Array]:
        factor = 1 + amplitude * np.sin(2 * np.pi * t / period)
        return [factor * part for part in steady(x, y, z, t)]

    return Field(components, steady.resolution)


def converging(steady: Field, angle: float = 45.0, width: float = 500.0) -> Field:
    """Two streams that meet along the line that the wind follows through the origin.

    Far from it each is turned toward it by `angle` degrees; the turn is tanh(distance / `width`).
    A southerly wind becomes the thesis's third case: winds from south-west and south-east.
    """

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array]:
        u, v, w = steady(x, y, z, t)
        toward = np.arctan2(u, v)
        to_the_right = x * np.cos(toward) - y * np.sin(toward)
        toward = toward - np.radians(angle) * np.tanh(to_the_right / width)
        return np.hypot(u, v) * np.sin(toward), np.hypot(u, v) * np.cos(toward), w

    return Field(components, min(steady.resolution, width / 4))
