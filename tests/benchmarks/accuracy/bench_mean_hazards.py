"""The hazards of bench_hazards.py through dlprof-mean: is an unflagged mean a right one?"""

import logging
from dataclasses import replace

import numpy as np

from tests.benchmarks.hazards.cases import CASES, LAYOUTS, simulate
from tests.benchmarks.hazards.scoring import ERRORS, OFF, on_profiles
from tests.benchmarks.timing import report
from tests.helpers.runs.mean_runs import run_on

CHOSEN = ("4", "8", "120", "low-24", "sector", "swept-24")
SECONDS = 1700  # of scans without a pause


def judged(case, layout, folder):
    """How many gates are affected, and of those unflagged and wrong, and unflagged and right."""
    layout = replace(layout, scans=int(SECONDS / (1.15 * layout.pattern.duration + 3)))
    truth = simulate(case, layout, [0], folder / "in")
    found = run_on([folder / "in"], folder / "out", max_height=2000, **case.settings)
    time = found["base_time"] + found["time"]
    wind, affected = on_profiles(truth, time, np.full(len(time), 600), found["height"])
    off = np.hypot(found["u"] - wind[0], found["v"] - wind[1])
    wrong = found.good & (
        off > np.maximum(OFF, ERRORS * np.hypot(found["u_error"], found["v_error"]))
    )
    wrong |= (found["qc_w"] == 0) & (
        np.abs(found["w"] - wind[2]) > np.maximum(OFF, ERRORS * found["w_error"])
    )
    affected &= ~np.isnan(found["data_recovery"])
    return [int((mask & affected).sum()) for mask in (affected, wrong, found.good & (off <= OFF))]


def main(folder, names=CASES):
    logging.disable()  # hazards are meant to draw warnings
    try:
        for name in names:
            case = CASES[name]
            counts = [
                judged(case, LAYOUTS[layout], folder / name / layout)
                for layout in case.layouts.split()
                if layout in CHOSEN
            ]
            if counts:
                gates, wrong, right = np.sum(counts, axis=0)
                title = (
                    f"{name}: of {gates} gates, {right / gates:.0%} unflagged and right; % wrong"
                )
                report(title, 100 * wrong / gates, at_most=0.2)
    finally:
        logging.disable(logging.NOTSET)
