"""A cron run with nothing to do beside release 1.0's, and `vap status`, on ten years of names."""

import compileall
import os
import sys
import time
from datetime import timedelta

from tests.benchmarks import release
from tests.benchmarks.timing import report, script, side_by_side
from tests.helpers.files import MIDNIGHT, scan, write_b1
from vap.dates import midnight, today

STREAM, OUTPUT = "sgpdlppiC1.b1", "sgpdlprofwind4newsC1.c1"


def write_decade(folder):
    """96 files a day. Those of the last days hold real scans."""
    folder.mkdir(parents=True)
    for ago in range(3650):
        day = today() - timedelta(days=ago)
        for second in range(20, 86400, 900):
            if midnight(day) + second > time.time():
                break
            if ago < 8:
                write_b1(folder, scan(midnight(day) - MIDNIGHT + second))
            else:
                stamp = f"{day:%Y%m%d}.{second // 3600:02}{second // 60 % 60:02}20"
                os.close(os.open(f"{folder}/{STREAM}.{stamp}.cdf", os.O_CREAT))


def main(root):
    inputs, empty = root / "in" / "sgp" / STREAM, root / "empty"
    write_decade(inputs)
    (empty / "sgp" / STREAM).mkdir(parents=True)
    ours = [sys.executable, "-m", "vap"]

    def where(output, source=root / "in"):
        return ["dlprof-wind", "-s", "sgp", "-f", "C1", "--data-in", source, "--data-out", output]

    runs = {
        "nothing to do": [*ours, *where(root / "now"), "-N"],
        "the same by release 1.0": release.python(root, "-m", "vap", *where(root / "then"), "-N"),
    }
    compileall.compile_dir(release.unpacked(root), quiet=1)
    side_by_side({f"first catch-up, before {name}": run for name, run in runs.items()}, repeats=1)
    for outputs in (root / name / "sgp" / OUTPUT for name in ("now", "then")):
        example = min(outputs.glob("*.nc"))
        for ago in range(10, 3650):
            os.link(example, outputs / f"{OUTPUT}.{today() - timedelta(days=ago):%Y%m%d}.000037.nc")
    idle, before, start_up, listing, python, table, alarm = side_by_side(
        runs
        | {
            "start-up (the same run on an empty archive)": [*ours, *where(empty, empty), "-N"],
            "listing": script("import os, sys; os.listdir(sys.argv[1])", inputs),
            "python alone": script(""),
            "vap status": [*ours, "status", *where(root / "now")],
            "vap status --max-age": [
                *ours,
                "status",
                "--data-out",
                root / "now",
                "--max-age",
                "9d",
            ],
        },
        repeats=7,
    ).values()
    report("nothing to do, ours / release 1.0", idle.seconds / before.seconds, at_most=1.5)
    floor = listing.seconds - python.seconds + start_up.seconds
    report("nothing to do / (listing + start-up)", idle.seconds / floor, at_most=2)
    report("vap status / nothing to do", table.seconds / idle.seconds, at_most=1.5)
    report("vap status --max-age / nothing to do", alarm.seconds / idle.seconds, at_most=1)
    inputs.touch()
    side_by_side(
        {"a run after any file has come, which looks at them all": runs["nothing to do"]}, repeats=1
    )
