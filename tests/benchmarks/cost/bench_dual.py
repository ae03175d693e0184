"""dual-doppler on 4,400 sweeps a side, in many files and in one.

The time is set beside a bare read's. Needs 1 GB of disk.
"""

import shutil

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.files import MIDNIGHT, arm_path, joined
from tests.helpers.inputs.rhi_files import Radar

SWEEPS, CADENCE = 4400, 2.5
RADARS = {
    "sgpdlrhiS1.b1": Radar("A", 20.0, noise=0.3, spacing=15.0),
    "sgpdlrhiS2.b1": Radar("B", 110.0, distance=3100.0, height=28.0, noise=0.3, spacing=15.0),
}
ELEVATION = np.arange(0, 6.01, 0.2)

BARE = """
import os, sys, netCDF4
names = ("time", "azimuth", "elevation", "range", "nyquist_velocity", *sys.argv[2:])
for folder, _, files in os.walk(sys.argv[1]):
    for name in sorted(files):
        with netCDF4.Dataset(os.path.join(folder, name)) as file:
            file.set_auto_mask(False)
            [file[name][:] for name in names]
"""


def write_copies(template, times, path_of, count):
    """Copies of a file of one sweep, each with its stored `times` later by the cadence."""
    content = template.read_bytes()
    shutil.rmtree(template.parent)
    if content[:3] == b"CDF":  # each time lies in a record of its own
        stamps = [np.array(time, ">f8").tobytes() for time in times]
        places = [
            (at, time)
            for time, stamp in zip(times, stamps, strict=True)
            for at in range(0, len(content), 4)
            if content.startswith(stamp, at)
        ]
        layout = ">f8"
    else:
        first, layout = content.index(times.astype("<f8").tobytes()), "<f8"
        places = [(first + 8 * index, time) for index, time in enumerate(times)]
    copy = bytearray(content)
    for index in range(count):
        for at, time in places:
            copy[at : at + 8] = np.array(time + CADENCE * index, layout).tobytes()
        path_of(index).parent.mkdir(parents=True, exist_ok=True)
        path_of(index).write_bytes(copy)


def write_sweeps(folder, kind, count):
    for datastream, radar in RADARS.items():
        rays = radar.sweep(3600.123, elevation=ELEVATION)
        if kind == "b1":
            template, origin = radar.write_b1(folder / "one", rays, datastream), MIDNIGHT
        else:
            template = radar.write(folder / "one", rays, file_format=kind)
            origin = MIDNIGHT + 3600

        def path_of(index, datastream=datastream):
            start = MIDNIGHT + 3600 + CADENCE * index
            return arm_path(folder / "sgp" / datastream, datastream, start)

        write_copies(template, rays["time"] - origin, path_of, count)


def commands(folder, kind):
    fields = ("radial_velocity", "intensity") if kind == "b1" else ("VEL", "SNR")
    run = ("dual-doppler", "-o", folder / "out", "-R", "-N")
    archive = ("-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", folder)
    names = [
        f"--set={key}_datastream={name}"
        for key, name in zip(("first", "second"), RADARS, strict=True)
    ]
    return {
        "bare read": script(BARE, folder / "sgp", *fields),
        "archive": vap(*run, *archive, *names),
        "loose files": vap(*run, folder / "sgp"),
    }


def one_file_a_side(folder):
    for kind, title in {"NETCDF4": "CfRadial in netCDF-4", "b1": "dlrhi b1"}.items():
        print(f"{title}, {SWEEPS} sweeps in one file a side", flush=True)
        for datastream, radar in RADARS.items():
            sweep = radar.sweep(3600.123, elevation=ELEVATION)
            sweep |= {name: np.float32(sweep[name]) for name in ("radial_velocity", "intensity")}
            rays = joined(*(sweep | {"time": sweep["time"] + CADENCE * i} for i in range(SWEEPS)))
            if kind == "b1":
                radar.write_b1(folder, rays, datastream)
            else:
                radar.write(folder / "sgp", rays, file_format=kind)
        del rays
        (cost,) = side_by_side({"run": commands(folder, kind)["loose files"]}, repeats=1).values()
        report(f"{title}, one file a side: MB", cost.megabytes, at_most=400)
        shutil.rmtree(folder / "sgp")


def main(folder):
    one_file_a_side(folder)
    for kind, title in {"NETCDF4": "CfRadial in netCDF-4", "b1": "dlrhi b1"}.items():
        print(f"{title}, {SWEEPS} sweeps a side", flush=True)
        write_sweeps(folder / kind, kind, SWEEPS)
        costs = side_by_side(commands(folder / kind, kind), repeats=1)
        for mode in ("archive", "loose files"):
            ratio = costs[mode].seconds / costs["bare read"].seconds
            report(f"{title}, {mode}: time / bare read", ratio, at_most=2)
        shutil.rmtree(folder / kind)
    print(f"dlrhi b1, {SWEEPS // 4} sweeps a side", flush=True)
    write_sweeps(folder, "b1", SWEEPS // 4)
    few = side_by_side({"archive": commands(folder, "b1")["archive"]}, repeats=1)["archive"]
    report("memory for 4 times the sweeps", costs["archive"].megabytes / few.megabytes, at_most=1.5)
