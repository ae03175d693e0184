"""`vap compare` on long records, beside pandas merely reading the same table."""

import numpy as np

from tests.benchmarks.timing import report, script, side_by_side, vap
from tests.helpers.files import MIDNIGHT
from tests.helpers.inputs.references import write_product

READ = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=[0], date_format='ISO8601')"


def write_campaign(folder, days, scan_step, row_step, names):
    random = np.random.default_rng(1)
    for day in range(days):
        time = 86400 * day + np.arange(20, 86400, scan_step)
        speed = random.uniform(3, 15, (len(time), 100))
        height = 20 + 26 * np.arange(100)
        write_product(
            folder / f"product/{day}.nc", time, height, speed, wind_speed_error=speed / 30
        )
    moments = (1000 * (MIDNIGHT + np.arange(0, 86400 * days, row_step))).round().astype("M8[ms]")
    winds = [",".join(row) for row in random.uniform(3, 15, (997, len(names))).round(2).astype(str)]
    with (folder / "table.csv").open("w") as file:
        file.write(f"time,{','.join(names)}\n")
        file.writelines(f"{t},{winds[row % 997]}\n" for row, t in enumerate(moments.astype(str)))


def main(folder):
    mast = [f"{what}{z}m{boom}" for what in ("Spd", "Dir") for z in (50, 150, 300) for boom in "NS"]
    cases = {
        "180 days of a 1-minute mast": (180, 300, 60, mast),
        "a day of a 20 Hz sonic": (1, 45, 0.05, ["Ux100m", "Uy100m", "Uz100m"]),
    }
    for number, (name, case) in enumerate(cases.items()):
        here = folder / str(number)
        write_campaign(here, *case)
        table = here / "table.csv"
        commands = {"vap": vap("compare", here / "product", table), "pandas": script(READ, table)}
        costs = side_by_side(commands, repeats=3)
        report(f"{name}, time over pandas' reading", costs["vap"].seconds / costs["pandas"].seconds)
