"""dlprof-wstats against simulated eddies of a known spectrum, and beside doppy's dissipation."""

import numpy as np
from doppy.product.turbulence import HorizontalWind, Options, Turbulence, VerticalWind

import vap
from tests.benchmarks.timing import report
from tests.helpers.files import Output
from tests.helpers.inputs.overhead import eddies, stare_of, with_noise, write_stare, write_wind
from vap.simulate.air.overhead import dissipation_of

WINDOWS, GATES = 46, 60
NOISES = (0.1, 0.5, 2.0)  # of the air's variance; each has a third of the gates
SIGMA = 0.6
# The eddies' length in m, the wind in m/s, and s between rays.
SKIES = ((50, 5, 1), (50, 15, 1), (100, 3, 1), (100, 10, 1), (300, 5, 1), (300, 15, 1), (150, 8, 3))


def main(folder):
    random = np.random.default_rng(0)
    unflagged = []
    for length, speed, step in SKIES:
        air = eddies(random, WINDOWS * 1800 // step, GATES, length, speed, step, SIGMA)
        noise = air.variance * np.repeat(NOISES, GATES // 3)
        rays = stare_of(with_noise(random, air.w, noise), step=step)
        found = product(folder, rays, speed)
        rate = dissipation_of(SIGMA, length)
        peer = {period: doppys_rate(rays, speed, step, period) / rate for period in (30, 600)}
        print(f"eddies of {length} m, wind {speed} m/s, rays {step} s apart")
        print(f"  the gate and the ray leave {air.variance / SIGMA**2:.0%} of the point's variance")
        for index, share in enumerate(NOISES):
            cells = np.s_[1 : WINDOWS + 1, index * GATES // 3 : (index + 1) * GATES // 3]
            miss = found["w_variance"][cells] - air.variance
            errors = np.abs(miss) / found["w_variance_error"][cells]
            name = f"  noise {share:g}:"
            report(f"{name} variance / truth", 1 + miss.mean() / air.variance, 0.95, 1.05)
            report(f"{name} within one error", np.mean(errors < 1), 0.6, 0.78)
            report(f"{name} within two errors", np.mean(errors < 2), 0.9)
            ratios = found["dissipation_rate"][cells] / rate
            sound = ratios[found["qc_dissipation_rate"][cells] == 0]
            unflagged.extend(sound)
            if len(sound) > ratios.size / 20:  # a median of fewer tells nothing
                report(f"{name} median dissipation / truth", np.median(sound), 1 / 1.5, 1.5)
            close = np.sum(np.abs(np.log(sound)) < np.log(1.5)) / max(len(sound), 1)
            theirs = (
                f"{np.nanmedian(each[:, cells[1]]):.2f} over {s} s" for s, each in peer.items()
            )
            print(
                f"{name} {len(sound)} of {ratios.size} rates unflagged, {close:.0%} of them"
                f" within 1.5 times; doppy's median / truth {', '.join(theirs)}"
            )
    close = np.abs(np.log(unflagged)) < np.log(1.5)
    report(f"of all {len(close)} unflagged rates, within a factor of 1.5", close.mean())


def product(folder, rays, speed):
    files = [write_stare(folder / "in", rays), write_wind(folder / "in", speed)]
    options = {"settings": {"interval": 1800}, "reprocess": True, "quicklook": False}
    (day,) = vap.run("dlprof-wstats", files, folder / "out", **options)
    return Output(day.path)


def doppys_rate(rays, speed, step, period):
    """Of the first hour. It takes the variance over `period` s, which is 600 by default."""
    rows = slice(3600 // step)
    time = (rays["time"][rows] * 1e6).astype("datetime64[us]")
    w, height = rays["radial_velocity"][rows], rays["range"]
    return Turbulence.from_winds(
        VerticalWind(time, height, w, np.zeros(w.shape, bool)),
        HorizontalWind(time[[0, -1]], height[[0, -1]], np.full((2, 2), float(speed))),
        Options(ray_accumulation_time=step, period=period),
    ).turbulent_kinetic_energy_dissipation_rate
