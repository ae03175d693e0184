"""The memory of `vap ingest` on one very large raw file, and its refusals under a 2 GB cap."""

import os
import resource
import subprocess

import netCDF4
import numpy as np

from tests.benchmarks import release
from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import MIDNIGHT, scan
from tests.helpers.inputs.raw_files import hpl_body, hpl_header, write_cfradial

RAYS, GATES = 3600, 4330  # an hour at 1 Hz
CAP = 2 * 10**9  # bytes of address space


def write_stare(path, rays=RAYS, gates=GATES, step=1.0):
    ray = scan(0, azimuth=[0], elevation=90.0, ranges=np.arange(gates))
    ray["radial_velocity"] += np.random.default_rng(0).normal(0, 5, gates)
    text = "\r\n".join(hpl_body(ray)[1:])
    with path.open("w", newline="") as file:
        file.write("\r\n".join(hpl_header(MIDNIGHT, gates)) + "\r\n")
        for number in range(rays):
            file.write(f"{number * step / 3600:.8f}   0.00  90.00 0.10 -0.20\r\n{text}\r\n")
    return path


def write_netcdf_stare(path, rays=20000, gates=3000):
    """Grown from a small file, so that it is never in memory."""
    write_cfradial(path, scan(0, azimuth=np.zeros(1000), elevation=90.0, ranges=np.arange(gates)))
    with netCDF4.Dataset(path, "a") as file:
        for at in range(1000, rays, 1000):
            for name in ("azimuth", "elevation", "VEL", "SNR"):
                file[name][at : at + 1000] = file[name][:1000]
        file["time"][:] = np.arange(rays)
    return path


def rays_in(folder):
    (path,) = folder.glob("*.nc")
    with netCDF4.Dataset(path) as file:
        return len(file["time"])


def refusal(what, expected, *arguments):
    start = sum(os.times()[2:4])
    done = subprocess.run(
        vap("ingest", *arguments),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    assert done.returncode, done.stderr
    assert expected in done.stderr, done.stderr
    report(f"CPU seconds to refuse {what}", sum(os.times()[2:4]) - start, at_most=10)


def main(folder):
    raw = folder / "raw"
    for name, write, rays in (("Halo", write_stare, RAYS), ("netCDF", write_netcdf_stare, 20000)):
        print(f"A {name} stare of {write(raw).stat().st_size / 1e6:.0f} MB")
        out, old = folder / name, folder / f"{name}-1.0"
        commands = {
            "release 1.0": release.python(folder, "-m", "vap", "ingest", raw, "-o", old),
            "vap ingest": vap("ingest", raw, "-o", out),
            "once more, over its b1 file": vap("ingest", raw, "-o", out, "-R"),
        }
        before, *costs = side_by_side(commands, repeats=1).values()
        assert rays_in(out) == rays
        report("MB at the peak", max(cost.megabytes for cost in costs), at_most=400)
        report("times as fast as release 1.0", before.seconds / costs[0].seconds)
        for path in (raw, *out.glob("*.nc"), *old.glob("*.nc")):
            path.unlink()
    out = ("-o", folder / "refused")
    refusal("over a million rays", "rays, the limit", write_stare(raw, 1_100_000, 2, 0.01), *out)
    raw.write_text("\r".join(hpl_header(MIDNIGHT, 2)) + "\r" * 110 * 2**20, newline="")
    refusal("110 MiB with CR line ends", "the limit for UTF-16 or CR", raw, *out)
    refusal("a settings file without end", "the limit", raw, *out, "-c", "/dev/zero")
