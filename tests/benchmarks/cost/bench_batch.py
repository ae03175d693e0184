"""dlprof-wind on days of 96 real-size scans, beside ACT and a bare read. Needs 16 GB of disk."""

from datetime import timedelta

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.files import MIDNIGHT, arm_path, scan, write_b1
from vap.dates import day_of

STREAM = "sgpdlppiC1.b1"
GATES = 4000

_DAYS_OF_FILES = """
import itertools, os, sys
folder, days = sys.argv[1], int(sys.argv[2])
groups = itertools.groupby(sorted(os.listdir(folder)), lambda name: name.split(".")[2])
days = [[os.path.join(folder, n) for n in names] for _, names in itertools.islice(groups, days)]
"""
BARE = f"""{_DAYS_OF_FILES}
import netCDF4
for path in itertools.chain(*days):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        [file[name][:] for name in ("time", "azimuth", "elevation", "range")]
        [file[name][:, :116] for name in ("radial_velocity", "intensity")]
"""
ACT = f"""{_DAYS_OF_FILES}
import act
needed = ["azimuth", "elevation", "radial_velocity", "intensity"]
for paths in days:
    with act.io.read_arm_netcdf(paths, keep_variables=list(needed)) as rays:
        rays = rays.isel(range=slice(116)).load()
    winds = act.retrievals.compute_winds_from_ppi(rays, intensity_name="intensity")
    assert winds.sizes["time"] == 96
    winds.to_netcdf(os.path.join(folder, os.pardir, "act.nc"))
"""


def write_days(folder, days):
    """Files of the size and make of ARM's 2019 scans: copies of one, with other times."""
    random, grid = np.random.default_rng(0), ("time", "range")
    rays = scan(20, lambda z: (3 + z / 400, 4, 0), ranges=15 + 30.0 * np.arange(GATES), step=6.4)
    rays["radial_velocity"] = rays["radial_velocity"].clip(-19, 19) + random.normal(
        0, 0.3, (8, GATES)
    )
    rays["intensity"] = 1 + 0.3 * np.exp(-rays["range"] / 700) + random.normal(0, 0.002, (8, GATES))
    described = {"long_name": "A variable", "units": "1", "description": "As ARM's files have."}
    more = {
        "qc_radial_velocity": (grid, np.zeros((8, GATES), "i4"), described),
        "attenuated_backscatter": (grid, np.ones((8, GATES), "f4"), described),
    }
    attributes = {
        f"attribute_{number}": "some forty characters of text, as at ARM" for number in range(34)
    }
    first = write_b1(folder, rays, attributes=attributes, changes=more)
    template = first.read_bytes()
    base_at = template.index(np.array(MIDNIGHT, ">i4").tobytes())
    stamps = (rays["time"] - MIDNIGHT).astype(">f8")
    stamps_at = [template.index(stamp.tobytes() * 2) for stamp in stamps[:, None]]
    for day in range(days):
        base = MIDNIGHT + 86400 * day
        content = bytearray(template.replace(b"2019-10-15", str(day_of(base)).encode()))
        content[base_at : base_at + 4] = np.array(base, ">i4").tobytes()
        for shift in range(0, 86400, 900):
            for at, stamp in zip(stamps_at, stamps, strict=True):
                content[at : at + 16] = np.full(2, stamp + shift, ">f8").tobytes()
            arm_path(folder, STREAM, base + 20 + shift).write_bytes(content)


def ours(root, days, *flags):
    end = day_of(MIDNIGHT) + timedelta(days=days)
    where = ["-s", "sgp", "-f", "C1", "--data-in", root, "--data-out", root]
    return vap("dlprof-wind", *where, "-b", "20191015", "-e", end, "-R", *flags)


def main(root):
    folder = root / "sgp" / STREAM
    write_days(folder, 30)
    cost = side_by_side(
        {
            "ours, 30 days": ours(root, 30, "-N"),
            "bare, 30 days": script(BARE, folder, 30),
            "ours, 30 days with quicklooks": ours(root, 30),
            "ours, 1 day": ours(root, 1, "-N"),
            "ours, 1 day with its quicklook": ours(root, 1),
            "ACT, 1 day": script(ACT, folder, 1),
        },
        repeats=3,
    )
    cost |= side_by_side({"ACT, 30 days": script(ACT, folder, 30)}, repeats=1)
    seconds = {name: each.seconds for name, each in cost.items()}
    month, day = seconds["ours, 30 days"], seconds["ours, 1 day"]
    report("30 days, ACT / ours", seconds["ACT, 30 days"] / month, at_least=25)
    drawn = seconds["ours, 30 days with quicklooks"]
    report("30 days, ACT / ours with quicklooks", seconds["ACT, 30 days"] / drawn)
    report("30 days, ours / bare read", month / seconds["bare, 30 days"], at_most=1.5)
    report("1 day, ACT / ours", seconds["ACT, 1 day"] / day, at_least=10)
    report("s per quicklook", (drawn - month) / 30, at_most=1)
    report("s for a lone quicklook", seconds["ours, 1 day with its quicklook"] - day, at_most=1)
    scaling(root, folder)


def scaling(root, folder):
    write_days(folder, 300)
    short, long, parallel = side_by_side(
        {
            "30 days": ours(root, 30, "-N"),
            "300 days": ours(root, 300, "-N"),
            "300 days, -j 2": ours(root, 300, "-N", "-j", 2),
        },
        repeats=3,
    ).values()
    report("300 days, -j 1 / -j 2", long.seconds / parallel.seconds, at_least=1.7)
    report("300 days / 30 days, time", long.seconds / short.seconds, at_most=10.5)
    report("300 days / 30 days, memory", long.megabytes / short.megabytes, at_most=1.1)
    report("300 days, MB", long.megabytes, at_most=200)
