"""dlprof-wstats on a day of 86,400 rays of 320 gates, against a script that only reads it."""

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.inputs.overhead import eddies, stare_of, write_stare, write_wind
from vap.simulate.instruments.lidar import measured

BARE = """
import sys, netCDF4
for path in sys.argv[1:]:
    with netCDF4.Dataset(path) as file:
        names = "time range azimuth elevation radial_velocity intensity".split()
        arrays = [file[name][:] for name in names]
"""
RANGES = 15 + 30.0 * np.arange(320)


def an_hour(signal_top):
    """Signal up to that height, under a cloud for a third of the time."""
    random = np.random.default_rng(0)
    snr = np.tile(0.5 * (0.008 / 0.5) ** (RANGES / signal_top), (3600, 1))
    cloud = signal_top + 300 < RANGES
    snr[np.ix_(np.arange(3600) % 600 < 200, cloud)] = np.exp(-np.arange(cloud.sum()))
    return [np.float32(each) for each in measured(eddies(random, 3600, 320).w, snr, random)]


def main(folder):
    for name, signal_top, hours in (
        ("hourly files, signal to 2 km", 2000, 1),
        ("one file, signal to 2 km", 2000, 24),
        ("hourly files, signal at every height", 5000, 1),
    ):
        root = folder / "archive"
        velocity, snr = (np.tile(each, (hours, 1)) for each in an_hour(signal_top))
        paths = [
            write_stare(root / "sgp/sgpdlfptC1.b1", stare_of(velocity, start, 1, snr, 90, RANGES))
            for start in range(0, 86400, 3600 * hours)
        ]
        del velocity, snr
        write_wind(root / "sgp/sgpdlprofwind4newsC1.c1", 8)
        day = ("-s", "sgp", "-f", "C1", "-b", 20191015, "--data-in", root, "-o", folder / "out")
        print(name)
        bare, ours = side_by_side(
            {
                "bare read": script(BARE, *paths),
                "dlprof-wstats": vap("dlprof-wstats", "-N", "-R", *day),
            },
            repeats=3,
        ).values()
        report(f"{name}: time / bare read", ours.seconds / bare.seconds, at_most=3)
        report(f"{name}: peak memory, MB", ours.megabytes, at_most=400)
        for path in paths:
            path.unlink()
