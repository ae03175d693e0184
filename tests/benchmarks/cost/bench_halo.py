"""From a day of .hpl scans to a wind file, beside doppy; and the two parsers alone."""

import time
from functools import partial

import doppy
import numpy as np

from ingest.formats import read_rays
from ingest.scans.rays import Wanted
from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.files import only_output, scan
from tests.helpers.inputs.raw_files import ORDINARY, OVERLAPPING, hpl_body, hpl_header, write_lines

# Scans, gates and range formula of two usual schedules.
DAYS = {
    "every 10 minutes, 400 gates": (144, 400, ORDINARY),
    "every 15 minutes, 3000 overlapping gates": (96, 3000, OVERLAPPING),
}

DOPPY = """
import pathlib, sys, doppy, netCDF4
wind = doppy.product.Wind.from_halo_data(sorted(pathlib.Path(sys.argv[1]).glob("*.hpl")))
with netCDF4.Dataset(sys.argv[2], "w") as file:
    file.createDimension("time", len(wind.time))
    file.createDimension("height", len(wind.height))
    for name in ("zonal_wind", "meridional_wind", "vertical_wind"):
        file.createVariable(name, "f4", ("time", "height"))[:] = getattr(wind, name)
"""


def write_day(folder, scans, gates, formula):
    random = np.random.default_rng(0)
    rays = scan(0, (6, -9, 0), elevation=70.0, ranges=np.arange(gates))
    signal = 0.3 * np.exp(-np.arange(gates) / (gates / 12))
    shape = rays["intensity"].shape
    rays["intensity"] = 1 + signal + random.normal(0, 0.002, shape)
    rays["radial_velocity"] += random.normal(0, 0.2, shape)
    noise = rays["intensity"] < 1.004
    rays["radial_velocity"][noise] = random.uniform(-19, 19, noise.sum())
    lines = hpl_body(rays)
    for number in range(scans):
        times = rays["time"] + 20 + number * 86400 / scans
        for at, stamp in zip(range(0, len(lines), gates + 1), times, strict=True):
            lines[at] = f"{stamp % 86400 / 3600:.8f} {lines[at].split(maxsplit=1)[1]}"
        header = hpl_header(times[0], gates, formula=formula)
        write_lines(folder / f"VAD_7_{number:03}.hpl", header + lines)
    return sorted(folder.iterdir())


def megabytes_per_second(parsers, paths):
    """By CPU time. They take turns at each file, and so doppy's threads do not count."""
    seconds = np.zeros((3, len(paths), len(parsers)))
    for turn, file, parser in np.ndindex(seconds.shape):
        start = time.process_time()
        parsers[parser](paths[file])
        seconds[turn, file, parser] = time.process_time() - start
    return sum(path.stat().st_size for path in paths) / 1e6 / np.median(seconds, 0).sum(axis=0)


def main(folder):
    for number, (name, day) in enumerate(DAYS.items()):
        raw, out = folder / f"raw{number}", folder / f"out{number}"
        paths = write_day(raw, *day)
        print(f"A scan {name} ({sum(path.stat().st_size for path in paths) / 1e6:.0f} MB)")
        ours = vap("dlprof-wind", raw, "-o", out, "-R", "-N")
        commands = {
            "dlprof-wind": ours,
            "dlprof-wind, every gate": [*ours, "--set", "max_height=12000"],
            "doppy": script(DOPPY, raw, folder / "doppy.nc"),
        }
        costs = side_by_side(commands, repeats=3)
        assert len(only_output(out)["time"]) == len(paths)
        for command in list(commands)[:2]:
            ratio = costs["doppy"].seconds / costs[command].seconds
            report(f"{command}, times as fast as doppy", ratio, at_least=2)
        parts = {"all of it": Wanted(extras=True), "to 3 km": Wanted(3000)}
        parsers = [partial(read_rays, wanted=wanted) for wanted in parts.values()]
        theirs, *rates = megabytes_per_second([doppy.raw.HaloHpl.from_src, *parsers], paths)
        for what, rate in zip(parts, rates, strict=True):
            figures = f"parser, {what} ({rate:.0f} MB/s), over doppy's ({theirs:.0f})"
            report(figures, rate / theirs, at_least=1)
