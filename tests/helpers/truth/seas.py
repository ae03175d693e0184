"""A ship in an irregular sea, under a turbulent wind."""

from dataclasses import dataclass

import numpy as np

from tests.helpers.inputs.ships import MOSAIC, Ship, schedule

PATTERNS = {  # the beams, seconds between them, and seconds of rest after each scan
    "MOSAiC": (MOSAIC, 3.3, 0),
    "DBS": ([(0.0, 62.0), (90, 62), (180, 62), (270, 62), (0, 90)], 1.0, 0),
    "24 beams": ([(15.0 * k, 60.0) for k in range(24)], 2.0, 0),
    "low circle": ([(10.0 * k, 10.0) for k in range(36)], 1.0, 0),
    "stare": ([(0.0, 90.0)], 1.0, 0),
    "8 beams, sparse": ([(45.0 * k, 60.0) for k in range(8)], 5.0, 260),
}


@dataclass
class Seaway(Ship):
    """`roll`, `pitch` and `heave` are the amplitudes of sines with the same energy."""

    seed: int = 0
    spread: float = 0.15  # of the waves' frequencies, as a share

    def waves(self, t, period, stream):
        random = np.random.default_rng([self.seed, stream])
        rate = 2 * np.pi / period * random.lognormal(0, self.spread, 12)
        return np.sin(np.multiply.outer(t, rate) + random.uniform(0, 7, 12)).sum(-1) / 12**0.5

    def angles(self, t):
        return (
            self.roll * self.waves(t, self.roll_period, 0),
            self.pitch * self.waves(t, 7.1, 1),
            (self.heading + self.turn * (t - self.since)) % 360,
        )

    def velocity(self, t):
        level = super().velocity(t)[:, :2]
        return np.column_stack([level, self.heave * self.waves(t, 8.2, 2)])


def turbulent(rays, sigma, seed=0):
    """The rays with eddies of this many m/s, which last 20 s and differ between directions."""
    random = np.random.default_rng(seed)
    time, eddies = rays["time"], np.zeros(len(rays["time"]))
    _, beam = np.unique(rays["azimuth"] // 45 + rays["elevation"] * 8, return_inverse=True)
    last = {}
    for ray, direction in enumerate(beam):
        before = last.get(direction)
        memory = 0 if before is None else np.exp((time[before] - time[ray]) / 20)
        eddies[ray] = memory * eddies[before or 0] + (1 - memory**2) ** 0.5 * random.normal()
        last[direction] = ray
    noise = random.normal(0, 0.1, rays["radial_velocity"].shape)
    return rays | {"radial_velocity": rays["radial_velocity"] + sigma * eddies[:, None] + noise}


def beams_of(pattern, start, seconds):
    beams, step, rest = PATTERNS[pattern]
    scans = max(int(seconds // (step * len(beams) + rest)), 1)
    return schedule(start, scans, beams, step, rest)
