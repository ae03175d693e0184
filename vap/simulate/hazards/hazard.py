"""A hazard is a change to one or more of the steps from the wind to the file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.simulate import Array
from vap.simulate.air.fields import Field, Wind
from vap.simulate.instruments.lidar import Echo, Lidar, detected, echo_from
from vap.simulate.instruments.patterns import Pattern

_NOTICEABLE = 0.5  # m/s of added wind, from which a gate counts as affected


class Setting(NamedTuple):
    """What a hazard knows of the run."""

    seed: int
    speed: float  # m/s, of the mean wind
    direction: float  # degrees, where it comes from
    duration: float  # s
    nyquist: float  # m/s


class Logged(NamedTuple):
    """A scan on its way into the file."""

    rays: Rays
    pattern: Pattern  # where the scanner was told to point
    echo: Echo  # before noise
    random: np.random.Generator


Mask = Array | bool  # the affected samples; it broadcasts to (ray, gate)


@dataclass(frozen=True)
class Hazard:
    """The steps, in their order. Each but `wind` also returns the samples that it affects."""

    wind: Field | None = None  # is added to the air's
    steer: Callable[[Pattern, int], tuple[Pattern, Mask]] | None = None  # the scan of this index
    misalign: Callable[[Pattern], Pattern] | None = None  # where the beams truly point; affects all
    scatter: Callable[[Echo], tuple[Echo, Mask]] | None = None
    log: Callable[[Logged], tuple[Rays, Mask]] | None = None


class Scan(NamedTuple):
    rays: Rays
    truth: Wind  # (ray, gate), of the air
    affected: Array  # (ray, gate)


def with_winds(field: Field, hazards: Sequence[Hazard]) -> Field:
    return sum((hazard.wind for hazard in hazards if hazard.wind), field)


def steered(pattern: Pattern, index: int, hazards: Sequence[Hazard]) -> tuple[Pattern, bool]:
    """The scan of this index as the scanner makes it, and whether a hazard affects it."""
    affected = False
    for steer in (hazard.steer for hazard in hazards if hazard.steer):
        pattern, changed = steer(pattern, index)
        affected |= bool(changed)
    return pattern, affected


def sample_with(
    hazards: Sequence[Hazard],
    index: int,
    field: Field,
    pattern: Pattern,
    lidar: Lidar,
    random: np.random.Generator,
    start: float,
    frozen: bool,
    position: Mapping[str, float],
) -> Scan:
    """`lidar.sample` for the scan of this index. `field` is without the hazards' winds."""
    pattern, changed = steered(pattern, index, hazards)
    aim = pattern
    for misalign in (hazard.misalign for hazard in hazards if hazard.misalign):
        aim, changed = misalign(aim), True
    echo, truth = echo_from(with_winds(field, hazards), aim, lidar, frozen)
    affected = np.full(echo.velocity.shape, changed)
    for hazard in hazards:
        if hazard.wind:
            affected |= np.linalg.norm(hazard.wind(*echo.place, echo.time), axis=0) > _NOTICEABLE
        if hazard.scatter:
            echo, mask = hazard.scatter(echo)
            affected |= mask
    rays = detected(echo, pattern, lidar, random, start, position)
    for log in (hazard.log for hazard in hazards if hazard.log):
        rays, mask = log(Logged(rays, pattern, echo, random))
        affected |= mask
    return Scan(rays, truth, affected)
