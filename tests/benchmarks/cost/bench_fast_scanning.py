"""The memory that dlprof-wind takes for a day of scanning at one ray a second."""

import shutil

import numpy as np

from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import scan, write_b1

RANGES = 107.5 + 15 * np.arange(200)  # all lie below max_height
CASES = {  # beams in a scan, files in a day, the days in the archive, and settings
    "8 beams, hourly files": (8, 24, [0], ()),
    "360 beams, a file a day, between two more days": (360, 1, [-1, 0, 1], ()),
    "8 beams, a file a day, observed errors": (8, 1, [0], ("--set", "error_method=observed")),
}


def write_day(folder, beams, files, day=0):
    random = np.random.default_rng(0)
    for seconds in np.split(86_400 * day + np.arange(86_400), files):
        rays = scan(seconds[0], (6, 8, 0), 360 / beams * seconds % 360, ranges=RANGES, step=1)
        rays["radial_velocity"] += 0.3 * random.standard_normal((len(seconds), 200), np.float32)
        write_b1(folder, rays)


def main(folder):
    root = folder / "archive"
    where = ("-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", root, "--data-out", root)
    for name, (beams, files, days, settings) in CASES.items():
        for day in days:
            write_day(root / "sgp" / "sgpdlppiC1.b1", beams, files, day)
        cost = side_by_side({name: vap("dlprof-wind", *where, *settings)}, repeats=1)[name]
        report(f"86,400 rays of 200 gates, {name}: MB", cost.megabytes, at_most=400)
        shutil.rmtree(root)
