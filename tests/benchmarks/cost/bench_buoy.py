"""A full buoy day, 86,400 x 6 x 3, against a script that only reads it."""

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.inputs.buoy_files import DATASTREAM, rows, weak_top_gates, write_buoy

BARE = """
import sys, netCDF4
names = "time range roll pitch yaw horizontal_wspd horizontal_wdir latitude longitude".split()
names += [f"{kind}_laser_{beam}" for kind in ("ur", "sig") for beam in range(3)]
with netCDF4.Dataset(sys.argv[1]) as file:
    arrays = [file[name][:] for name in names]
"""


def main(folder):
    data, _ = weak_top_gates(86400)
    random = np.random.default_rng(0)
    data["pitch"][random.random(86400) < 0.001] = np.nan
    data = rows(data, np.sort(np.append(np.arange(86100), random.integers(0, 86400, 300))))
    # netCDF-4 keeps each record as a chunk of its own, and takes seconds to read.
    for file_format, repeats in (("NETCDF3_CLASSIC", 7), ("NETCDF4", 1)):
        root = folder / file_format
        archive = root / "va1" / DATASTREAM
        # In an archive a day has neighbours, which it must look into.
        write_buoy(archive, data | {"time": data["time"] - 86400}, file_format=file_format)
        path = write_buoy(archive, data, file_format=file_format)
        common = ("buoy-10min", "-N", "-R", "-o", root / "out")
        print(file_format)
        costs = side_by_side(
            {
                "bare read": script(BARE, path),
                "archive": vap(*common, "-s", "va1", "-f", "B1", "-b", 20160301, "--data-in", root),
                "loose file": vap(*common, path),
            },
            repeats,
        )
        bare = costs.pop("bare read")
        for name, cost in costs.items():
            report(f"{name}: time / bare read", cost.seconds / bare.seconds, at_most=3)
            report(f"{name}: peak memory, MB", cost.megabytes, at_most=300)
