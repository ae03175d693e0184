"""Rays gathered into the directions that a scanner held, and the kinds of scan that they form."""

from dataclasses import dataclass

WIND_SCAN, RHI, STARE, FRAGMENT = range(4)

VERTICAL = 89.0  # degrees; above this, a beam's azimuth means nothing
SAME_WAY = 0.15  # degrees of pointing noise


@dataclass(slots=True)
class Direction:
    """Consecutive rays that point the same way."""

    first: int
    count: int
    azimuth: float
    elevation: float

    @property
    def vertical(self) -> bool:
        return self.elevation > VERTICAL


def turn_between(start: float, end: float) -> float:
    return (end - start + 180) % 360 - 180


def directions_of(azimuth: list[float], elevation: list[float], first: int) -> list[Direction]:
    run = [last := Direction(first, 0, azimuth[0], elevation[0])]
    for ray, (az, el) in enumerate(zip(azimuth, elevation, strict=True), first):
        if abs(el - last.elevation) <= SAME_WAY and (
            abs(turn_between(last.azimuth, az)) <= SAME_WAY or el > 90 - SAME_WAY
        ):
            last.count += 1
        else:
            run.append(last := Direction(ray, 1, az, el))
    return run
