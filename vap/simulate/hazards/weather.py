"""Winds that are true, however odd they look. Each is added to the run's own."""

from collections.abc import Callable

import numpy as np

from vap.simulate import Array
from vap.simulate.air.fields import Field, blowing
from vap.simulate.hazards.hazard import Hazard, Setting

_WAVES = 8


def patches(setting: Setting, size: float, stream: int) -> Callable[[Array, Array, Array], Array]:
    """A function of x, y and t with unit variance: waves about `size` m long, adrift on the wind.

    Those of different `stream` are independent.
    """
    random = np.random.default_rng([setting.seed, stream])
    east, north = blowing(
        2 * np.pi / size * random.uniform(0.5, 1.5, _WAVES), random.uniform(0, 360, _WAVES)
    )
    phase = random.uniform(0, 2 * np.pi, _WAVES)
    u, v = blowing(setting.speed, setting.direction)

    def value(x: Array, y: Array, t: Array) -> Array:
        angle = (x - u * t)[..., None] * east + (y - v * t)[..., None] * north + phase
        return np.asarray(np.sqrt(2 / _WAVES) * np.cos(angle.astype(np.float32)).sum(axis=-1))

    return value


def night_jet(setting: Setting) -> Hazard:
    """12 m/s more in a nose at 250 m, which veers with height. Its shear reaches 0.13 /s."""

    def components(_x: Array, _y: Array, z: Array, _t: Array) -> tuple[Array, Array, float]:
        nose = np.exp(-(((z - 250) / np.where(z < 250, 80, 130)) ** 2))
        return *blowing(12 * nose, setting.direction + (z - 150) / 8), 0.0

    return Hazard(wind=Field(components, 20.0))


def front(setting: Setting) -> Hazard:
    """Cold air, 700 m deep, passes the origin in the middle of the run and veers the wind.

    It adds 12 m/s from 100 degrees further clockwise. The air ahead rises over its edge.
    """
    u, v = blowing(1.0, setting.direction + 100)

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array]:
        behind = 10 * (t - setting.duration / 2) - (x * u + y * v) - z  # m; it moves at 10 m/s
        edge, below_top = np.tanh(behind / 200), (1 - np.tanh((z - 700) / 80)) / 2
        speed = 12 * (1 + edge) / 2 * below_top
        return speed * u, speed * v, 3 * (1 - edge**2) * np.sin(np.pi * np.clip(z / 1400, 0, 1))

    return Hazard(wind=Field(components, 40.0))


def convection(setting: Setting) -> Hazard:
    """Narrow thermals and broad sinking up to 1500 m, with gusts of 1 m/s."""
    east, north, up = (patches(setting, 1500, stream) for stream in (1, 2, 3))

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array]:
        share, thermal = np.clip(z / 1500, 0, 1), up(x, y, t)
        gusts = (1 - np.tanh((z - 1500) / 100)) / 2
        w = 1.3 * np.sin(np.pi * share**0.7) * (thermal + 0.15 * (thermal**2 - 1))
        return gusts * east(x, y, t), gusts * north(x, y, t), w

    return Hazard(wind=Field(components, 100.0))


def divergence(_: Setting) -> Hazard:
    """Air spreads from the origin at 0.001 /s, and sinks as continuity asks, up to 1000 m."""

    def components(x: Array, y: Array, z: Array, _t: Array) -> tuple[Array, Array, Array]:
        depth = np.tanh(z / 1000)
        rate = 1e-3 * (1 - depth**2)
        return rate / 2 * x, rate / 2 * y, -depth

    return Hazard(wind=Field(components))
