"""dlprof-wind with its default flags, so with quicklooks, beside release 1.0."""

import numpy as np

from tests.benchmarks import release
from tests.benchmarks.cost.bench_batch import STREAM, ours, write_days
from tests.benchmarks.timing import report, side_by_side
from tests.helpers.files import joined, scan, write_b1


def write_changing_days(folder, days):
    """Of 96 short scans each, and with other scales in every picture."""
    random, ranges = np.random.default_rng(0), 15 + 30.0 * np.arange(116)
    rays = joined(*(scan(20 + 900 * number, ranges=ranges) for number in range(96)))
    for day in range(days):
        noise = random.normal(0, random.uniform(0.1, 1), rays["radial_velocity"].shape)
        changed = {
            "time": rays["time"] + 86400 * day,
            "radial_velocity": random.uniform(-4, 4) * rays["radial_velocity"] + noise,
            "intensity": 1 + np.exp(-ranges / random.uniform(200, 900)) + 0 * noise,
        }
        write_b1(folder, rays | changed)


def main(root):
    write_days(root / "sgp" / STREAM, 30)

    def released(days):
        return release.python(root, "-m", "vap", *ours(root, days)[1:])

    commands = {
        "30 days": ours(root, 30),
        "30 days, release 1.0": released(30),
        "30 days, -N": ours(root, 30, "-N"),
        "1 day": ours(root, 1),
        "1 day, release 1.0": released(1),
    }
    month, old_month, plain, day, old_day = side_by_side(commands, repeats=2).values()
    report("30 days, release 1.0 / ours", old_month.seconds / month.seconds, at_least=3)
    report("1 day, release 1.0 / ours", old_day.seconds / day.seconds)
    report("s per quicklook, with loading its libraries", (month.seconds - plain.seconds) / 30)

    write_changing_days(root / "long" / "sgp" / STREAM, 300)
    (long,) = side_by_side({"300 days": ours(root / "long", 300)}, repeats=1).values()
    report("300 days, MB", long.megabytes, at_most=250)
