"""A MOSAiC-size day (96 files of 112 rays by 320 gates) against merely reading it."""

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.inputs.ships import Ship, schedule, write_corrected, write_nav, write_raw

RANGES = 15.0 + 30 * np.arange(320)
RAYS = "base_time time_offset range azimuth elevation radial_velocity intensity lat lon alt"

BARE = """
import glob, sys
import netCDF4
for pattern, names in zip(sys.argv[1::2], sys.argv[2::2]):
    for path in sorted(glob.glob(pattern)):
        with netCDF4.Dataset(path) as file:
            values = [file[name][...] for name in names.split()]
"""


def main(folder):
    nav_names = _write_day(folder / "mos")
    day = ("-s", "mos", "-f", "M1", "-b", "20191015", "-R", "-N")
    day += ("--data-in", folder, "--data-out", folder / "out")
    costs = side_by_side(
        {
            "bare read": script(BARE, folder / "mos/mosdlmcusrM1.c1/*", RAYS),
            "dlmcprof-wind": vap("dlmcprof-wind", *day),
        }
    )
    ours = costs["dlmcprof-wind"]
    report("dlmcprof-wind over a bare read", ours.seconds / costs["bare read"].seconds, at_most=3)
    report("dlmcprof-wind, MB", ours.megabytes, at_most=300)

    inputs = (folder / "mos/mosdlusrM1.b1/*", RAYS, folder / "mos/mosnavM1.a1/*", nav_names)
    costs = side_by_side({"bare read": script(BARE, *inputs), "dlmc": vap("dlmc", *day)}, 3)
    report("dlmc over a bare read", costs["dlmc"].seconds / costs["bare read"].seconds)
    report("dlmc with a day of 10 Hz navigation, MB", costs["dlmc"].megabytes, at_most=300)


def _write_day(site):
    ship, random = Ship(turn=0.02), np.random.default_rng(0)
    for start in range(60, 86400, 900):
        rays = ship.corrected(*schedule(start), ranges=RANGES)
        shape = rays["intensity"].shape
        rays["intensity"] = 1 + 0.5 * np.exp(-RANGES / 600) + random.normal(0, 0.001, shape)
        rays["radial_velocity"] += random.normal(0, 0.2, shape)
        write_corrected(site / "mosdlmcusrM1.c1", rays)
        raw = ship.raw(*schedule(start), ranges=RANGES) | {"intensity": rays["intensity"]}
        raw["radial_velocity"] += random.normal(0, 0.2, shape)
        write_raw(site / "mosdlusrM1.b1", raw)
    time = np.arange(0, 86400, 0.1)
    series = ship.nav(time)
    write_nav(site / "mosnavM1.a1", time, series)
    return " ".join(["time", *series, "lat", "lon", "alt"])
