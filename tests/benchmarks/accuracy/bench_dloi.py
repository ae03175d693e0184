"""dloi-wind: the fast solver against the dense one, its growth with the gates, and its accuracy."""

import time

import numpy as np

from ingest.formats import read_rays
from tests.benchmarks.timing import report, side_by_side, vap
from tests.conftest import _REAL_DATA
from tests.helpers.files import joined, scan, write_b1
from tests.helpers.truth.oi_truth import (
    along_beams,
    analysed,
    dense_analysis,
    from_polar,
    rms,
    turbulent_scan,
    vad,
)
from vap.kernels.oi.covariance import Covariance, bessel_terms
from vap.kernels.oi.solver import PolarSystem
from vap.kernels.scans.splitting import split_scans

CIRCLE = np.arange(360.0)


def main(folder):
    analysed(CIRCLE, radii(10), turbulent_scan(CIRCLE, radii(10), 0)[1])  # imports scipy
    fast_against_dense()
    growth_with_gates()
    memory(folder)
    accuracy()
    variances()
    real_sectors()


def radii(gates, length=50.0):
    return 100 + length * np.arange(gates)


def timed(work, *arguments):
    bessel_terms.cache_clear()
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def fast_against_dense():
    """From covariances to increments at 360 x 40, with a tenth of the gates missing at random."""
    radius = radii(40)
    model = Covariance(2.25, 400, 0.9, 0.09, 2 * radius[-1], 328, noise_length=50)
    _, innovation = turbulent_scan(CIRCLE, radius, 1, mean=(0, 0))
    innovation[np.random.default_rng(1).random(innovation.shape) < 0.1] = np.nan
    fast, quick = timed(lambda: PolarSystem(model, 360, 1.0, radius).increments(innovation))
    dense, slow = timed(dense_analysis, model, CIRCLE, radius, innovation)
    print(f"  fast: {quick:.3f} s\n  dense: {slow:.1f} s")
    report("dense / fast at 360 x 40", slow / quick, at_least=20)
    difference = 100 * rms(from_polar(*fast, CIRCLE) - dense) / rms(dense)
    report("their difference, % of the increment's RMS", difference, at_most=1)


def growth_with_gates():
    seconds = {}
    for gates in (40, 100, 200, 400):
        _, velocity = turbulent_scan(CIRCLE, radii(gates, 30.0), 2)
        seconds[gates] = min(timed(analysed, CIRCLE, radii(gates, 30.0), velocity)[1] for _ in "12")
        limit = 1 if gates <= 100 else None
        report(f"seconds for a whole analysis at 360 x {gates}", seconds[gates], at_most=limit)
    report("power of the gates in the cost", np.log10(seconds[400] / seconds[40]), at_most=1.2)


def memory(folder):
    radius, commands = radii(100, 30.0), {}
    velocity = {"radial_velocity": turbulent_scan(CIRCLE, radius, 3)[1]}
    for count in (1, 8):
        scans = [scan(600 * i, (0, 0, 0), CIRCLE, 0, radius, 0.5) | velocity for i in range(count)]
        path = write_b1(folder / str(count), joined(*scans))
        commands[f"{count} x 360 x 100"] = vap(
            "dloi-wind", path, "-o", folder / f"{count}.out", "-R"
        )
    one, eight = side_by_side(commands, repeats=1).values()
    report("MB for a scan of 360 x 100", one.megabytes, at_most=1000)
    report("memory for eight scans / for one", eight.megabytes / one.megabytes, at_most=1.3)


def variances():
    """A background variance of 1 and an observation variance of 2.25, both in each of six scans."""
    found = []
    for seed in range(6):
        shape = {
            "spectrum": ("plane", "space", "smooth")[seed % 3],
            "length": (400, 200)[seed // 3],
        }
        wind, _ = turbulent_scan(CIRCLE, radii(40), seed, mean=(0, 0), divergent=0.25, **shape)
        velocity = along_beams(wind / along_beams(wind, CIRCLE).std() + 3.5, CIRCLE)
        velocity += np.random.default_rng(seed).normal(0, 1.5, velocity.shape)
        found.append(analysed(CIRCLE, radii(40), velocity).statistics[:2])
    for name, ratio in zip(
        ("background", "observation"), np.transpose(found) / [[1], [2.25]], strict=True
    ):
        what = f"{name} variance / supplied: {ratio.min():.2f} to {ratio.max():.2f}, mean"
        report(what, ratio.mean(), at_least=0.9, at_most=1.1)


def accuracy():
    """Each of ten seeds has its own scan, spectrum and convention for the length."""
    for width, divergent, limit in ((360, 0, 0.65), (360, 0.25, 0.8), (60, 0, 1), (60, 0.25, 1)):
        ratios = []
        for seed in range(10):
            azimuth = np.arange(0.0, width, 1 + seed % 2)
            radius = radii(*((40, 50), (30, 100), (100, 30), (30, 30), (60, 80))[seed % 5])
            shape = {
                "spectrum": ("plane", "space", "flat")[seed % 3],
                "length": (400, 535)[seed // 5],
            }
            truth, velocity = turbulent_scan(azimuth, radius, seed, divergent=divergent, **shape)
            error = rms(analysed(azimuth, radius, velocity).wind - truth)
            ratios.append(error / rms(vad(velocity, azimuth) - truth))
        what = f"error / VAD's on {width} degrees, {divergent:.0%} divergent"
        report(f"{what}: mean {np.mean(ratios):.2f}, worst", max(ratios), at_most=limit)


def real_sectors():
    """Sectors cut from real circles, judged by the analysis of the whole circle."""
    if not (path := _REAL_DATA / "sectors" / "kassel_circle_20161128.nc").exists():
        print("  the real circles are absent; set VAP_TEST_DATA to the folder of real files")
        return
    rays, ratios = read_rays(path), {60: [], 120: []}
    for start, stop in zip(*split_scans(rays.time, rays.azimuth, rays.elevation).rays, strict=True):
        if stop - start < 170:
            continue
        circle = rays.take(slice(start, stop))
        velocity = np.where(circle.snr >= 0.008, circle.velocity, np.float64("nan"))[:, :35]
        ranges, elevation = circle.ranges[0, :35], np.median(circle.elevation)
        whole = analysed(circle.azimuth, ranges, velocity, elevation).wind
        for width, found in ratios.items():
            for beams in np.array_split(np.arange(len(circle)), 360 // width):
                part = analysed(circle.azimuth[beams], ranges, velocity[beams], elevation)
                oi, ring = (w - whole[:, beams] for w in (part.wind, part.background.wind[:, None]))
                found.append((rms(oi), rms(ring)))
    for width, found in ratios.items():
        oi, ring = np.transpose(found)
        report(
            f"real {width}-degree sectors, of {len(oi)}: OI further off than VAD", sum(oi > ring)
        )
        print(f"  m/s RMS: OI {rms([oi]):.2f}, VAD {rms([ring]):.2f}")
        print(f"  worst ratio: {max(oi / ring):.2f}")
