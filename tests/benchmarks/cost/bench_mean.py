"""dlprof-mean: its cost, its reach into weak signal, and what pure noise gets through it."""

from dataclasses import replace

import numpy as np

from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import scan, write_b1
from tests.helpers.runs.mean_runs import air, cone, fading_scans, means_of, nonstop, reach, scanned
from tests.helpers.truth.noisy_scans import PURE_NOISE
from vap.simulate.instruments.lidar import Lidar

RANGES = 107.5 + 15 * np.arange(200)  # all lie below max_height


def cost(folder):
    random, snr = np.random.default_rng(0), 0.3 * np.exp(-RANGES / 450)
    for hour in range(0, 86400, 3600):
        write_b1(folder / "in", fading_scans(random, hour, 3600, 1, RANGES, snr))
    run = [folder / "in", "-o", folder / "out", "-R"]
    commands = {
        "dlprof-wind, robust": vap("dlprof-wind", *run, "--set", "fit=robust"),
        "dlprof-mean": vap("dlprof-mean", *run),
    }
    scans, means = side_by_side(commands, repeats=1).values()
    report("86,400 rays of 200 gates: time ratio", means.seconds / scans.seconds, at_most=2)
    report("86,400 rays of 200 gates: MB", means.megabytes, at_most=400)


def weak_signal(folder):
    """The SNR falls by 10 dB in each 1000 m of height."""
    random, ranges = np.random.default_rng(1), 15 + 30.0 * np.arange(75)
    lidar = Lidar(75, signal=lambda _time, height, _: 0.03 * 10 ** (-height / 1000), ideal=True)
    snr = lidar.signal(0, ranges * np.sin(np.radians(60)), 0)
    for step in (1, 5):
        pattern = replace(nonstop(cone(8, 60), step, 3600), dwell=min(step, 2))
        kinds = {
            "good samples keep 0.5 m/s": fading_scans(random, 0, 3600, step, ranges, snr),
            "their scatter grows as 1 / SNR": scanned(air(8, 0.4, 100, points=64), pattern, lidar),
        }
        for name, rays in kinds.items():
            scans = means_of(rays, folder, "dlprof-wind", fit="robust")
            gain = (reach(means_of(rays, folder, min_height=100)) - reach(scans)) / 100
            report(f"dB weaker than single scans, a ray in {step} s, {name}", gain, at_least=6)


def pure_noise(folder):
    """Under a layer of signal, which may lend the noise its wind."""
    random, ranges, shares = np.random.default_rng(2), 15 + 30.0 * np.arange(100), {}
    for name, make in PURE_NOISE.items():
        rays = scan(0, (6, 4, 0), 45.0 * np.arange(3600) % 360, 60, ranges, step=4)
        velocity, snr = make(random, (450, 8, 90))
        rays["radial_velocity"][:, 10:] = velocity.reshape(-1, 90)
        snr = np.broadcast_to(np.nan if snr is None else snr, velocity.shape)
        rays["intensity"][:, 10:] = 1 + snr.reshape(-1, 90)
        output = means_of(rays, folder, min_height=100, max_height=2560)
        good = output.good[:, output["height"] > 280]
        shares[name] = 100 * good.mean()
        print(f"  {name}: {good.sum()} of {good.size}", flush=True)
    report("unflagged winds from noise, worst kind, %", max(shares.values()), at_most=0.1)


def main(folder):
    for part in (cost, weak_signal, pure_noise):
        part(folder / part.__name__)
