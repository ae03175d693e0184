"""The memory that dlprof-wind takes for a day of scanning at one ray a second."""

import shutil

import numpy as np

from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import scan, write_b1

RANGES = 107.5 + 15 * np.arange(200)  # all lie below max_height
CASES = {  # beams in a scan, files in the day, and settings
    "8 beams, hourly files": (8, 24, ()),
    "360 beams, one file": (360, 1, ()),
    "8 beams, one file, observed errors": (8, 1, ("--set", "error_method=observed")),
}


def write_day(folder, beams, files):
    random = np.random.default_rng(0)
    for seconds in np.split(np.arange(86_400), files):
        rays = scan(seconds[0], (6, 8, 0), 360 / beams * seconds % 360, ranges=RANGES, step=1)
        rays["radial_velocity"] += 0.3 * random.standard_normal((len(seconds), 200), np.float32)
        write_b1(folder, rays)


def main(folder):
    for name, (beams, files, settings) in CASES.items():
        write_day(folder / "in", beams, files)
        command = vap("dlprof-wind", folder / "in", "-o", folder / "out", *settings)
        cost = side_by_side({name: command}, repeats=1)[name]
        report(f"86,400 rays of 200 gates, {name}: MB", cost.megabytes, at_most=400)
        for each in ("in", "out"):
            shutil.rmtree(folder / each)
