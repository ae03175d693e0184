"""How well `error_method: observed` holds for each scan and cadence: docs/reference/errors.md."""

import numpy as np

from tests.benchmarks.timing import report
from tests.helpers.truth.eddy_scans import OTHERS, TABLE, WEATHER, campaign, misses, shares

SEEDS = range(4, 10)  # each has its own wind direction; the models were chosen on seeds 0 to 3


def main(_folder):
    print("per cent within 1 and 2 errors: observed speed | direction | residual speed")
    for name, schedule in (TABLE | OTHERS).items():
        rays = 3000 if name in TABLE else 1200
        scans = int(np.clip(rays // len(schedule.azimuth), 12, 150))
        for weather in WEATHER:
            days = [campaign(schedule, weather, scans, seed) for seed in SEEDS]
            speed, direction = np.hstack([misses(day) for day in days])
            residual = np.hstack([misses(day, "residual")[0] for day in days])
            found = ("{:.0f}, {:.0f}".format(*shares(m)) for m in (speed, direction, residual))
            print(f"  {name}, {weather}: {' | '.join(found)}", flush=True)
            if name in TABLE:
                report(f"{name}, {weather}: % within 1", shares(speed)[0], at_least=60, at_most=78)
                report(f"{name}, {weather}: % within 2", shares(speed)[1], at_least=90)
