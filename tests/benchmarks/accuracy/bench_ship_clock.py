"""The check of a ship lidar's clock, over seas, scan patterns, eddies and offsets."""

import logging
from collections import Counter
from datetime import date
from itertools import product

import numpy as np

from ingest.platforms.nav import Nav
from tests.benchmarks.timing import report
from tests.helpers.truth.seas import PATTERNS, Seaway, beams_of, turbulent
from vap.archive.definition import load_product
from vap.kernels.motion.clock import Sightings
from vap.products.dlmc.clocks import settle_clocks
from vap.products.dlmc.navigation import DISPLACEMENT, OFFSETS, Navigation
from vap.products.steps.day import Day, Files

SEAS = {
    "calm": {"roll": 0.05, "pitch": 0.02, "heave": 0.01},
    "slight": {"roll": 1.0, "pitch": 0.5, "heave": 0.2},
    "rough": {"roll": 6.0, "pitch": 3.0, "heave": 0.8},
    "regular swell": {"roll": 6.0, "pitch": 3.0, "heave": 0.8, "spread": 0.02},
}
EDDIES = (0.2, 0.8)  # m/s
CLOCKS = (0.6, -3.0, 18.0, -437.0)  # s; each case tries one of them, and the right clock
ARM = (12.0, 4.0, 8.0)
SECONDS = 1200
SETTINGS = dict(zip(DISPLACEMENT, ARM, strict=True)) | dict.fromkeys(OFFSETS, 0.0)


def main(folder):
    false_alarms = cases = 0
    for name, sea in SEAS.items():
        tally, errors = Counter(), [0.0]
        for seed, (pattern, eddies) in enumerate(product(PATTERNS, EDDIES)):
            ship = Seaway(**sea, arm=ARM, turn=0.02, seed=seed)
            navigation = _navigation(ship)
            rays = ship.raw(*beams_of(pattern, 50.03, SECONDS), ranges=np.array([300.0]))
            rays = turbulent(rays, eddies, seed)
            cases += 1
            false_alarms += _settle(rays, navigation, 0.0, 0.0)[1]
            offset = CLOCKS[(seed + seed // 4) % len(CLOCKS)]
            tally["flagged"] += _settle(rays, navigation, offset, 0.0)[0].doubtful.all()
            found, _, verdict = _settle(rays, navigation, offset, "auto")
            if verdict == "good":
                tally["found"] += 1
                errors.append(np.abs(found.offset - offset).max())
        of_all = f"of {len(PATTERNS) * len(EDDIES)}"
        report(f"{name}: wrong clocks flagged, {of_all}", tally["flagged"])
        report(f"{name}: found by auto, {of_all}", tally["found"])
        report(f"{name}: largest error of those, s", max(errors), at_most=0.7)
    report(f"warnings for right clocks, of {cases}", false_alarms, at_most=0)


def _navigation(ship):
    time = np.arange(0, SECONDS + 100, 0.5)
    return Navigation(Nav(time, ship.nav(time)), SETTINGS | {"max_nav_gap": "auto"})


def _settle(rays, navigation, offset, setting):
    """The clocks, whether there was a warning, and the verdict."""
    day = Day(load_product("dlmc"), date(1970, 1, 1), {"clock_offset": setting}, {"nav": Files()})
    stamps = rays["time"] % 86400 - offset
    seen = Sightings(stamps, rays["azimuth"], rays["elevation"], rays["radial_velocity"][:, 0])
    clocks = settle_clocks(day, seen, navigation, 1.0)
    warned = any(level == logging.WARNING for level, _ in day.messages)
    return clocks, warned, day.attributes["clock_check"]
