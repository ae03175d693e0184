"""How often `vap calibrate heading` answers, and how well, by scan step, targets and clutter."""

import logging

import numpy as np

from ingest.target_table import Targets
from tests.helpers.files import write_b1
from tests.helpers.inputs.targets import scattered, target_scan
from vap.analysis.heading import Choices, find_heading, gather_sweeps
from vap.archive.tables import as_text
from vap.batch.request import Request
from vap.errors import VapError

TRIALS = 40
CHOICES = Choices(max_elevation=10, width=5, position_error=1)
# Degrees a ray and in all; targets; how many of them are 20 to 200 m misplaced; other objects.
CASES = [
    (0.1, 30, 1, 0, 0),
    (0.1, 30, 3, 0, 3),
    (0.25, 360, 2, 0, 20),
    (0.25, 360, 4, 1, 50),
    (0.5, 360, 4, 0, 50),
    (0.5, 360, 6, 2, 200),
    (1, 360, 4, 0, 20),
    (1, 360, 10, 1, 50),
    (0.25, 60, 3, 3, 10),
    (0.5, 360, 4, 4, 50),
]


def trial(folder, seed, settings, step, span, count, misplaced, clutter):
    """The error and the stated uncertainty, or None if it is refused."""
    random = np.random.default_rng([seed, count, clutter])
    heading, left = random.uniform(-180, 180), random.uniform(0, 360)
    sector = left + heading + 1, left + heading + span - 1
    masts = scattered(random, count, (1, 5), sector)
    objects = [*masts, *scattered(random, clutter, (1, 40), sector)]
    rays = target_scan(heading, objects, step, (left, left + span), seed=seed)
    stated = masts[:, 0] + 1j * masts[:, 1] + random.normal(0, 1, (count, 2)) @ [1, 1j]
    slips = random.uniform(20, 200, misplaced) * np.exp(2j * np.pi * random.random(misplaced))
    stated[:misplaced] += slips
    targets = Targets([*map(str, range(count))], {"east": stated.real, "north": stated.imag})
    sweeps = gather_sweeps([write_b1(folder, rays)], settings, CHOICES)
    try:
        found = find_heading(sweeps, targets, CHOICES).heading
    except VapError:
        return None
    return abs((found.offset - heading + 180) % 360 - 180), found.uncertainty


def main(folder):
    logging.getLogger("vap").setLevel(logging.ERROR)
    settings, rows = Request("dlprof-wind").settings(None, None), []
    for case in CASES:
        found = [each for seed in range(TRIALS) if (each := trial(folder, seed, settings, *case))]
        error, stated = np.reshape(found, (-1, 2)).T
        rows.append(
            dict(zip(("step", "span", "targets", "misplaced", "clutter"), case, strict=True))
            | {"answered": len(found), "within_0.2": int((error <= 0.2).sum())}
            | {"within_stated": int((error <= stated).sum()), "worst": max(error, default=None)}
        )
    print(f"{TRIALS} trials each. Target: within 0.2 degrees\n{as_text(rows)}")
