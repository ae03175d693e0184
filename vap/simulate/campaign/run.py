"""The work of `vap simulate`: plan a campaign in its field, and write its scans and its tower."""

import hashlib
import json
import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ingest.netcdf.file import open_netcdf
from ingest.winds.model_grid import read_grid
from vap.archive.tables import as_csv, plain, save_text
from vap.dates import DAY, midnight
from vap.errors import UsageError, VapError
from vap.simulate.air.fields import Field
from vap.simulate.air.gridded import extent, gridded
from vap.simulate.campaign.experiment import FLOWS, Experiment, scans_within
from vap.simulate.campaign.scans import MARK, Campaign, Destination
from vap.simulate.hazards.hazard import Scan, steered, with_winds
from vap.simulate.instruments.mast import tower_rows
from vap.simulate.instruments.patterns import Pattern
from vap.simulate.site import DATE

log = logging.getLogger("vap")

_USUAL_SCANS = 6
_LONGEST = 366 * DAY
_DATED = (3e8, 2e9)  # a grid's time outside 1979 to 2033 counts from an arbitrary origin


@dataclass(frozen=True)
class Schedule:
    begin: date | None
    scans: int | None
    hours: float | None
    every: float | None


@dataclass(frozen=True)
class Tower:
    path: Path
    heights: tuple[float, ...]
    place: tuple[float, ...]  # x and y; empty for the lidar's


@dataclass(frozen=True)
class Air:
    """A field, and where and when it has winds."""

    field: Field
    name: str
    spans: dict[str, tuple[float, float]]  # by axis, for a grid
    start: float = math.nan  # UTC second of t = 0, for a grid with dates

    @property
    def duration(self) -> float:
        first, last = self.spans.get("t", (0, math.inf))
        return last - first

    @property
    def origin(self) -> tuple[float, float]:
        """Where the lidar stands unless told: at 0, 0, or if that is not inside, in the middle."""
        (west, east), (south, north) = (self.spans.get(axis, (-1, 1)) for axis in "xy")
        margin = 0.05 * min(east - west, north - south)
        if min(-west, east, -south, north) > margin:
            return 0.0, 0.0
        return (west + east) / 2, (south + north) / 2

    def limits(self) -> str:
        return ", ".join(
            f"{self.duration:g} s" if axis == "t" else f"{axis} {low:.8g} to {high:.8g} m"
            for axis, (low, high) in self.spans.items()
        )


@contextmanager
def open_air(experiment: Experiment) -> Iterator[Air]:
    if experiment.field in FLOWS:
        yield Air(experiment.flow(), experiment.field, {})
        return
    with open_netcdf(Path(experiment.field)) as file:
        grid = read_grid(file, experiment.variables)
        yield Air(
            gridded(grid, experiment.band), experiment.field, extent(grid), grid[0].time_origin
        )


def planned(
    experiment: Experiment, air: Air, schedule: Schedule, at: tuple[float, ...]
) -> Campaign:
    """`at` is the lidar's x and y and perhaps z, or empty."""
    if experiment.scales and experiment.band.largest <= 2 * air.field.resolution:
        raise UsageError(f"--scales: the field has none under {2 * air.field.resolution:g} m")
    intended = experiment.pattern()
    pattern, _ = steered(intended, 0, experiment.hazards_over(0))  # the first scan is never cut
    shortest = _shortest_period(experiment, pattern)
    every = schedule.every or shortest
    if every < max(pattern.duration, 1) - 1e-6:
        raise UsageError(f"--every is {every:g} s, but a scan needs {max(pattern.duration, 1):g} s")
    count = schedule.scans or _USUAL_SCANS
    if schedule.hours:
        count = max(scans_within(3600 * schedule.hours, pattern, every), 1)
    if count * every > 2 * _LONGEST:
        raise UsageError(f"{count} scans, {every:g} s apart, would take years")
    if air.duration < count * every:
        fitting = max(scans_within(air.duration, pattern, every), 1)
        if fitting < count and (schedule.scans or schedule.hours):
            log.warning("%s lasts %g s: %d of the %d scans", air.name, air.duration, fitting, count)
        count = min(count, fitting)
    dated = not schedule.begin and _DATED[0] < air.start < _DATED[1]
    start = air.start if dated else midnight(schedule.begin or DATE)
    if not 0 < start < 2**31 - count * every:
        raise UsageError(
            "-b: the scans must lie within the years that base_time holds, 1970 to 2037"
        )
    x, y, *z = at or air.origin
    if air.spans and not at:
        log.info("the lidar stands at %.8g,%.8g in the grid; --at moves it", x, y)
    lidar = experiment.lidar((x, y, z[0] if z else 0.0))
    seed, frozen = experiment.seed, experiment.frozen
    hazards = experiment.hazards_over(count * every)
    return Campaign(
        air.field, intended, lidar, start, count, every, seed, frozen, air.origin, hazards
    )


def _shortest_period(experiment: Experiment, pattern: Pattern) -> float:
    """A full circle or a stare runs on; any other scan must first move back to its start."""
    runs_on = experiment.scan == "stare" or (
        experiment.scan == "ppi" and abs(experiment.width) == 360
    )
    return max(pattern.duration + (0 if runs_on else 3), 1)


def write_campaign(
    experiment: Experiment,
    air: Air,
    campaign: Campaign,
    scans: Iterable[Scan],
    destination: Destination,
    tower: Tower | None,
    command_line: str,
) -> list[Path]:
    """Write the scans in place of those that an earlier run left on the same days."""
    earlier = destination.earlier_files(campaign)
    described = asdict(experiment) | {"at": campaign.lidar.place}
    attributes = {"command_line": command_line, MARK: json.dumps(plain(described))}
    if tower:
        table = _tower_table(tower, air, campaign)
        attributes["tower_sha256"] = hashlib.sha256(table.encode()).hexdigest()
        _refuse_foreign(tower.path, [attributes, *earlier.values()])
    written: list[Path] = []
    outside, affected = [], False
    for scan in scans:
        outside.append(np.isnan(scan.rays.velocity).mean())
        affected |= bool(scan.affected.any())
        if not written:  # nothing is touched until one scan has shown that the run can work
            if outside[0] == 1:
                raise VapError(
                    f"{air.name}: no gate of the scan lies within the grid ({air.limits()});"
                    " move the lidar with --at X,Y,Z, or change the scan's aim or length"
                )
            if tower:
                save_text(tower.path, table)
        written.append(destination.write(scan, attributes))
        if len(written) == 1 and earlier:
            log.info("replacing an earlier simulation of the same day in %s", destination.folder)
            for path in earlier.keys() - written:
                path.unlink()
    if any(outside):
        log.warning(
            "%s: %.3g%% of the gates are missing: they reach beyond the grid (%s) or into its gaps",
            *(air.name, 100 * np.mean(outside), air.limits()),
        )
    if experiment.hazards and not affected:
        log.warning(
            "no gate is affected by %s: the scan does not reach it, or the wind is too weak;"
            " see docs/simulate.md",
            " or ".join(experiment.hazards),
        )
    return written


def _tower_table(tower: Tower, air: Air, campaign: Campaign) -> str:
    x, y = tower.place or campaign.lidar.place[:2]
    duration = min(max(campaign.duration, campaign.count * campaign.every), air.duration)
    field = with_winds(air.field, campaign.hazards)
    rows = tower_rows(field, tower.heights, campaign.start, duration, place=(x, y))
    if lacking := [h for h in tower.heights if all(np.isnan(row[f"Spd{h:g}m"]) for row in rows)]:
        raise VapError(
            f"{air.name}: the tower has no wind at {lacking[0]:g} m within the grid"
            f" ({air.limits()}); see --tower-heights and --tower-at"
        )
    return as_csv(rows)


def _refuse_foreign(path: Path, runs: list[dict[str, Any]]) -> None:
    """A tower's table is ours if a run's scans record its checksum."""
    if not (path.exists() or path.is_symlink()):
        return
    digest = hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
    if digest not in (run.get("tower_sha256") for run in runs):
        raise VapError(f"{path} exists, and is not the tower of these scans; choose another name")
