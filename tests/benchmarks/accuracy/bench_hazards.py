"""Is an unflagged wind a right wind? Every hazard of `vap simulate`, through the real products.

For a part: python -m tests.benchmarks.accuracy.bench_hazards --help
"""

import argparse
import json
import logging
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import vap
from tests.benchmarks import release
from tests.benchmarks.hazards.cases import (
    CASES,
    LAYOUTS,
    MAP,
    PROFILE,
    SEEDS_IN_A_DAY,
    SHIP,
    TOWER,
    simulate,
)
from tests.benchmarks.hazards.scoring import judge
from tests.benchmarks.timing import report

PRODUCTS, FITS = (PROFILE, MAP, TOWER, SHIP), ("least_squares", "robust")
# For each figure: its words, and its target in per cent.
FIGURES = {
    "wrong": ("% of affected gates unflagged and wrong", {"at_most": 0.2}),
    "unfolded": ("% of folded gates above a sound one that are right", {"at_least": 95}),
    "kept": ("% kept of the right winds of 1.0", {"at_least": 95}),
    "eddies": ("% of gates that eddies leave unflagged and wrong", {}),
    "kept w": ("% kept of the right w of 1.0", {}),
}

IN_RELEASE = """
import json, logging, sys
logging.disable()
for product, files, output, settings in json.loads(sys.argv[1]):
    vap.run(product, files, output, settings=settings, quicklook=False)
"""


class Run(NamedTuple):
    case: str
    layout: str
    fit: str | None

    @property
    def product(self):
        return LAYOUTS[self.layout].product

    def input(self, folder):
        return folder / self.case / self.layout / "in"

    def output(self, folder, version):
        return self.input(folder).with_name(f"{version}-{self.fit}" if self.fit else version)

    def arguments(self, folder, version):
        settings = {"fit": self.fit} if self.fit else {}
        if version != "1.0":  # which has none of these
            settings |= CASES[self.case].settings
        if self.product == TOWER:
            settings |= {"first_instrument": "A", "second_instrument": "B"}
        files = sorted(map(str, self.input(folder).rglob("*.nc")))
        return self.product, files, str(self.output(folder, version)), settings

    def verdict(self, folder, version, truth):
        paths = list(self.output(folder, version).rglob("*.nc"))
        if len(paths) != 1:
            raise RuntimeError(f"{self} gave {len(paths)} files in version {version}")
        return judge(paths[0], truth)


def chosen_runs(options):
    return [
        Run(name, layout, fit)
        for name, case in CASES.items()
        if not options.cases or name.startswith(tuple(options.cases))
        for layout in case.layouts.split()
        if LAYOUTS[layout].product in options.products and layout in options.layouts
        for fit in (options.fits if LAYOUTS[layout].product in (PROFILE, SHIP) else [None])
    ]


def counts(case, found, earlier):
    """For each figure, so many of so many."""
    if case.honest:
        # Only where the weather is, or the calm air around it would hide a loss.
        bases = {"kept": "good", "kept w": "good_w"}
        right = {name: getattr(earlier, mask) & earlier.affected for name, mask in bases.items()}
        masks = {name: (found.keeps(earlier, bases[name]), right[name]) for name in bases}
        masks["eddies"] = (found.wrong, found.affected)
    else:
        masks = {
            "wrong": (found.wrong, found.affected),
            "wrong elsewhere": (found.wrong, ~found.affected),
            "unflagged and right": (found.good, found.affected),
        }
        if case.hazards == "folding" and case.shear:
            masks["unfolded"] = (found.good, found.above_sound)
    return {name: (int((hit & base).sum()), int(base.sum())) for name, (hit, base) in masks.items()}


def measure(folder, options):
    runs, truths = chosen_runs(options), {}
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for run in runs:
        if run[:2] not in truths:
            case, layout = CASES[run.case], LAYOUTS[run.layout]
            truths[run[:2]] = simulate(case, layout, seeds, run.input(folder))
    if old := [run for run in runs if options.release or CASES[run.case].honest]:
        jobs = json.dumps([run.arguments(folder, "1.0") for run in old])
        release.run_script(folder, IN_RELEASE, jobs)
    groups = defaultdict(list)
    for run in runs:
        groups[run.case, run.product, run.fit].append(run)
    for key, group in groups.items():
        by_layout = {run.layout: _counted(run, folder, truths[run[:2]], options) for run in group}
        _report(", ".join(filter(None, key)), by_layout, options.verbose)


def _counted(run, folder, truth, options):
    case, version = CASES[run.case], "1.0" if options.release else "now"
    if not options.release:
        product, files, output, settings = run.arguments(folder, version)
        (day,) = vap.run(product, files, output, settings=settings, quicklook=False, reprocess=True)
        if day.status == "failed":
            raise RuntimeError(f"{run} failed: {day.reason}")
    earlier = run.verdict(folder, "1.0", truth) if case.honest else None
    return counts(case, run.verdict(folder, version, truth), earlier)


def _report(title, by_layout, verbose):
    hits, bases = Counter(), Counter()
    for found in by_layout.values():
        hits.update({name: hit for name, (hit, _) in found.items()})
        bases.update({name: base for name, (_, base) in found.items()})
    for name, (words, target) in FIGURES.items():
        if bases[name]:
            report(f"{title}: {words}, of {bases[name]}", 100 * hits[name] / bases[name], **target)
    for layout, found in by_layout.items() if verbose else ():
        shares = (f"{name} {hit}/{base}" for name, (hit, base) in found.items() if base)
        print(f"    {layout}: {', '.join(shares)}")


def _options(arguments):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"names or their beginnings: {', '.join(CASES)}")
    parser.add_argument("--products", nargs="+", choices=PRODUCTS, default=PRODUCTS)
    parser.add_argument("--fits", nargs="+", choices=FITS, default=FITS)
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=LAYOUTS)
    parser.add_argument("--seeds", type=int, choices=range(1, SEEDS_IN_A_DAY + 1), default=3)
    parser.add_argument(
        "--first-seed", type=int, default=300, help="the limits were tuned on seeds below 108"
    )
    parser.add_argument("--release", action="store_true", help="judge release 1.0 instead")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files here")
    parser.add_argument("-v", "--verbose", action="store_true", help="counts for each layout")
    options = parser.parse_args(arguments)
    if not chosen_runs(options):
        parser.error("no case matches")
    return options


def main(folder, options=None):
    logging.disable()  # hazards are meant to draw warnings
    try:
        measure(folder, options or _options([]))
    finally:
        logging.disable(logging.NOTSET)


if __name__ == "__main__":
    chosen = _options(None)
    with tempfile.TemporaryDirectory(prefix="vap-bench-") as scratch:
        main((chosen.keep or Path(scratch)).resolve(), chosen)
