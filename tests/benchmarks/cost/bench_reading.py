"""A month without quicklooks beside release 1.0, and one-ray netCDF-4 files beside a bare read."""

import os
import shutil
import tarfile
from datetime import UTC, datetime
from pathlib import Path

import netCDF4
import numpy as np

from tests.benchmarks import release
from tests.benchmarks.cost.bench_batch import STREAM, ours, write_days
from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.files import scan
from tests.helpers.inputs.raw_files import write_windcube

REAL_DATA = Path(os.environ.get("VAP_TEST_DATA") or Path(__file__).parents[4] / "shared" / "data")
CABAUW = REAL_DATA / "windcube" / "cabauw_six_beam_20210513.tar.xz"
FILES = 715

NEEDED = (
    *("time", "time_reference", "azimuth", "elevation", "range", "range_gate_length", "cnr"),
    *("radial_wind_speed", "radial_wind_speed_status"),
)
ALSO_INGESTED = ("doppler_spectrum_width", "relative_beta", "sweep_mode", "ray_accumulation_time")
BARE = """
import pathlib, sys, netCDF4
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        [file[name][...] for name in ("latitude", "longitude", "altitude")]
        for group in (group for group in file.groups.values() if "azimuth" in group.variables):
            [group[name][...] for name in sys.argv[2:]]
"""


def write_one_ray(path, rays):
    """With as many variables and attributes as a Windcube 200S writes: opening costs by them."""
    write_windcube(path, rays, reference_in="group", status=np.ones(rays["intensity"].shape))
    with netCDF4.Dataset(path, "a") as file:
        sweep = file["Sweep_9-1"]
        grid = ("time", "range")
        more = {"doppler_spectrum_width": grid, "relative_beta": grid}
        more |= dict.fromkeys(("range_gate_length", "sweep_mode", "ray_accumulation_time"), ())
        more |= {f"other_{number}": grid[: number % 3] for number in range(23)}
        for name, dimensions in more.items():
            variable = sweep.createVariable(name, "f8", dimensions)
            variable.setncatts(dict.fromkeys(("long_name", "comments", "source", "note"), "words"))
            variable[...] = 50.0


def write_series(folder):
    """The real six-beam files of Cabauw, repeated to make up the number; else files like them."""
    folder.mkdir()
    if CABAUW.exists():
        with tarfile.open(CABAUW) as archive:
            archive.extractall(folder, filter="data")
        originals = sorted(folder.iterdir())
    else:
        for number in range(6):
            rays = scan(43200 + 5 * number, azimuth=[60 * number], ranges=100 + 50 * np.arange(137))
            stamp = f"{datetime.fromtimestamp(rays['time'][0], UTC):%Y-%m-%d_%H-%M-%S}"
            write_one_ray(folder / f"WLS200s-218_{stamp}_fixed_{number}_50m.nc", rays)
        originals = sorted(folder.iterdir())
    stamps = [datetime.strptime(f"{p.name[12:31]}Z", "%Y-%m-%d_%H-%M-%S%z") for p in originals]
    period = stamps[-1] - stamps[0] + stamps[1] - stamps[0]
    for number in range(len(originals), FILES):
        rounds, which = divmod(number, len(originals))
        path, stamp = originals[which], f"{stamps[which] + rounds * period:%Y-%m-%d_%H-%M-%S}"
        copy = shutil.copyfile(path, folder / f"{path.name[:12]}{stamp}{path.name[31:]}")
        with netCDF4.Dataset(copy, "a") as file:
            (sweep,) = (group for group in file.groups.values() if "azimuth" in group.variables)
            sweep["time"][:] += rounds * period.total_seconds()


def small_files(root):
    write_series(raw := root / "windcube")
    print(f"{FILES} one-ray Windcube files, {'real' if CABAUW.exists() else 'made up'}")
    commands = {
        "dlprof-wind": vap("dlprof-wind", raw, "-o", root / "winds", "-R", "-N"),
        "bare read": script(BARE, raw, *NEEDED),
        # Into an empty folder each time, or it would also read what it wrote before.
        "vap ingest": ["sh", "-c", '"$@" -o "$(mktemp -d -p "$0")"', root, *vap("ingest", raw)],
        "bare read of what is ingested": script(BARE, raw, *NEEDED, *ALSO_INGESTED),
    }
    loose, bare, ingest, more = side_by_side(commands, repeats=3).values()
    report("loose / bare read", loose.seconds / bare.seconds, at_most=1.2)
    report("vap ingest / bare read", ingest.seconds / more.seconds, at_most=1.2)


def month(root):
    write_days(root / "sgp" / STREAM, 30)
    commands = {
        "30 days, -N": ours(root, 30, "-N"),
        "release 1.0": release.python(root, "-m", "vap", *ours(root, 30, "-N")[1:]),
    }
    new, old = side_by_side(commands).values()
    report("30 days with -N, release 1.0 / ours", old.seconds / new.seconds, at_least=1.3)


def main(root):
    month(root)
    small_files(root)
