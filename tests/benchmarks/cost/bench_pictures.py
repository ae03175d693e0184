"""`vap plot` on a year and on three, and `vap gallery` on ten station-years. Needs 5 GB of disk."""

import shutil
import subprocess

import numpy as np

from tests.benchmarks.cost.bench_batch import STREAM, ours
from tests.benchmarks.cost.bench_quicklooks import write_changing_days
from tests.benchmarks.timing import report, side_by_side, vap
from tests.helpers.files import MIDNIGHT
from vap.dates import day_of

OUTPUT = "sgpdlprofwind4newsC1.c1"


def write_years(root, days, facility):
    """Copies of a real output of 96 profiles and of its quicklook, with other dates."""
    (source,) = (root / "seed" / "sgp" / OUTPUT).glob("*.nc")
    name = OUTPUT.replace("C1", facility)
    template = source.read_bytes().replace(OUTPUT.encode(), name.encode())
    base_at = template.index(np.array(MIDNIGHT, ">i4").tobytes())
    (folder := root / "sgp" / name).mkdir(parents=True)
    for base in MIDNIGHT + 86400 * np.arange(days):
        content = bytearray(template.replace(b"2019-10-15", str(day_of(base)).encode()))
        content[base_at : base_at + 4] = np.array(base, ">i4").tobytes()
        path = folder / f"{name}.{day_of(base):%Y%m%d}.000037.nc"
        path.write_bytes(content)
        shutil.copy(source.with_suffix(".png"), path.with_suffix(".png"))
    return folder


def main(root):
    write_changing_days(root / "seed" / "sgp" / STREAM, 1)
    subprocess.run(list(map(str, ours(root / "seed", 1))), check=True, capture_output=True)
    year = write_years(root, 365, "C1")
    kinds = ("time-height", "profile", "rose", "daily-cycle", "recovery")
    plots = {kind: vap("plot", year, "--kind", kind, "-o", root / "year.png") for kind in kinds}
    costs = side_by_side(plots, repeats=1)
    report("a year, slowest kind, s", max(cost.seconds for cost in costs.values()), at_most=15)
    report("a year, MB", max(cost.megabytes for cost in costs.values()), at_most=400)

    longer = write_years(root, 3 * 365, "E1")
    (cost,) = side_by_side({"3 years": vap("plot", longer, "-o", root / "3.png")}, 1).values()
    report("3 years / 1 year, memory", cost.megabytes / costs["time-height"].megabytes, at_most=1.3)

    for facility in ("E2", "E3"):
        write_years(root, 3 * 365, facility)
    gallery = vap("gallery", "--data-out", root, "-o", root / "gallery")
    first, again = side_by_side({"gallery": gallery, "gallery again": gallery}, 1).values()
    report("gallery of ten station-years, s", first.seconds, at_most=60)
    report("the same with nothing new, s", again.seconds)
