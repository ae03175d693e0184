"""dlprof-mean against a simulated mast: bias, errors and turbulent kinetic energy."""

import numpy as np

from tests.benchmarks.timing import report
from tests.helpers.runs.mean_runs import air, cone, mast, means_of, nonstop, scanned, seen_energy
from vap.simulate.instruments.lidar import Lidar

HOURS = 12
HEIGHTS = np.arange(100, 501, 100)
LEVELS = {"min_range": 0, "min_height": 100, "max_height": 500, "height_step": 100}
# Speed, sigma of each component, and length.
AIRS = {"neutral": (8, 0.8, 120), "convective": (5, 1.2, 350), "convective, 2 m/s": (2, 0.8, 350)}
PATTERNS = {  # the cycle, and seconds from ray to ray
    "DBS at 62": (cone(4, 62, vertical=True), 4),
    "DBS at 75": (cone(4, 75, vertical=True), 4),
    "8 beams at 60": (cone(8, 60), 5),
    "60 beams at 60": (cone(60, 60), 2),
}


def winds(folder):
    seconds = 3600 * HOURS
    for name, (speed, sigma, length) in AIRS.items():
        field, steady = air(speed, sigma, length, seed=11), air(speed, 0, length, seed=11)
        u, v, _ = mast(field, HEIGHTS, seconds, step=4).mean(axis=2)
        mean_u, mean_v, _ = steady(0, 0, 100, 0)
        for pattern, (cycle, step) in PATTERNS.items():
            lidar = Lidar(13, 50, noise=0.1, ideal=True)
            rays = scanned(field, nonstop(cycle, step, seconds), lidar)
            found = means_of(rays, folder, **LEVELS)
            off = found["wind_speed"] - np.hypot(u, v)
            # The fit is linear, so the same eddies reversed give this. Chance cancels between them.
            mirrored = np.hypot(2 * mean_u - found["u"], 2 * mean_v - found["v"])
            bias = np.mean(off + mirrored - np.hypot(2 * mean_u - u, 2 * mean_v - v)) / 2
            ratios = np.abs(
                [
                    off / found["wind_speed_error"],
                    (found["u"] - u) / found["u_error"],
                    (found["v"] - v) / found["v_error"],
                ]
            )
            case = f"{name}, {pattern} ({found.good.mean():.0%} unflagged)"
            report(f"{case}: bias of the speed, m/s", abs(bias), at_most=0.05)
            report(f"{case}: % within one error", 100 * np.mean(ratios < 1), 60, 78)
            report(f"{case}: % within two", 100 * np.mean(ratios < 2), at_least=90)


def energy(folder):
    lidar, seconds = Lidar(18, 30, 30), 7200
    patterns = {
        "six beams at 45": (cone(5, 45, vertical=True), 5),
        "8 beams at 35.3": (cone(8, 35.3), 5),
        "60 beams at 35.3": (cone(60, 35.3), 2),
    }
    for name, (speed, sigma, length) in {
        "neutral": (8, 0.8, 120),
        "convective": (5, 1.2, 350),
    }.items():
        field = air(speed, sigma, length, seed=11)
        truth = seen_energy(field, lidar, HEIGHTS[:3], seconds)
        for pattern, (cycle, step) in patterns.items():
            rays = scanned(field, nonstop(cycle, step, seconds), lidar)
            found = means_of(rays, folder, **LEVELS)["tke"][:, :3]
            report(
                f"{name}, {pattern}: TKE / what the pulse lets through",
                found.mean() / truth,
                0.85,
                1.15,
            )


def main(folder):
    winds(folder)
    energy(folder)
