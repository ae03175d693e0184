"""The robust fit: its cost beside least squares, and what pure noise gets through it."""

import numpy as np

from tests.benchmarks.cost.bench_batch import write_days
from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import joined, scan, write_b1
from tests.helpers.truth.noisy_scans import PURE_NOISE, circle, fitted

GATES = 20_000  # of each kind of noise


def write_busy_day(folder, beams, every, step):
    """A day of scans without a break, whose signal fades into noise half way up."""
    random, ranges = np.random.default_rng(0), 15 + 30.0 * np.arange(120)
    snr = 0.3 * np.exp(-ranges / 450)
    for hour in range(0, 86400, 3600):
        starts = range(hour, hour + 3600, every)
        rays = joined(*(scan(s, (6, 4, 0), circle(beams), 60, ranges, step, snr) for s in starts))
        shape = rays["intensity"].shape
        lost = random.random(shape) < np.exp(-((snr / 0.003) ** 2))
        measured = rays["radial_velocity"] + random.normal(0, 0.3, shape)
        rays["radial_velocity"] = np.where(lost, random.uniform(-19.4, 19.4, shape), measured)
        rays["intensity"] += random.normal(0, 0.001, shape)
        write_b1(folder, rays)


def main(folder):
    days = {
        "ARM's day of 96 scans": lambda path: write_days(path, 1),
        "1,440 scans of 8 beams": lambda path: write_busy_day(path, 8, 60, 5),
        "96 scans of 360 beams": lambda path: write_busy_day(path, 360, 900, 1),
    }
    for number, (name, write) in enumerate(days.items()):
        write(folder / str(number))
        run = vap("dlprof-wind", folder / str(number), "-o", folder / "out", "-R", "-N", "--set")
        fits = ("least_squares", "robust")
        plain, robust = side_by_side({fit: [*run, f"fit={fit}"] for fit in fits}, 3).values()
        report(f"robust / least squares, {name}", robust.seconds / plain.seconds, at_most=3)

    random = np.random.default_rng(1)
    for beams in (8, 24, 120):
        shares = {}
        for name, make in PURE_NOISE.items():
            # Eight beams let most through, and are cheap to try.
            shape = (GATES // 100 * (5 if beams == 8 else 1), beams, 100)
            shares[name] = 100 * fitted(*make(random, shape))["good"].mean()
            print(f"  {beams} beams, {name}: {shares[name]:.3f}%", flush=True)
        report(f"unflagged winds from noise, {beams} beams, %", max(shares.values()), at_most=0.1)
