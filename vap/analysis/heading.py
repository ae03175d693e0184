"""The study behind `vap calibrate heading`: from low scans and a table of targets to an offset."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ingest.formats import read_rays, survey
from ingest.scans.rays import Rays, Wanted
from ingest.target_table import Targets
from vap.analysis.inputs import read_each
from vap.archive.records.corrections import read_corrections
from vap.archive.tables import Row
from vap.dates import day_of
from vap.errors import UsageError, VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.geometry.heading import (
    Echo,
    Heading,
    east_and_north,
    echo_peaks,
    find_echoes,
    likeliest_heading,
    scanned_span,
)
from vap.kernels.scans.splitting import WIND_SCAN, split_scans
from vap.products.steps.rays.azimuth_stamp import with_middle_azimuths
from vap.products.steps.rays.corrections import placed
from vap.products.steps.rays.day_rays import READER_SETTINGS, require_one_instrument
from vap.settings.layers import Settings

log = logging.getLogger("vap")

_FEWEST_RAYS = 8
_WIDEST_STEP = 3.0  # degrees
_NEAREST, _FARTHEST = 30.0, 100_000.0  # m
_SURE = 0.99
_WANTED, _USELESS = 0.2, 3.0  # degrees


@dataclass(frozen=True)
class Choices:
    max_elevation: float  # degrees
    width: float  # m across a target
    position_error: float  # m, the standard error of a target's place against the lidar's


class Sweeps(NamedTuple):
    """What the low scans saw. Azimuths are the instrument's own, without any offset."""

    scans: int
    azimuth: Array  # of every ray
    step: float  # degrees, of the coarsest scan
    gate: float  # m, the widest spacing
    echo_azimuth: Array
    echo_distance: Array  # m, horizontal
    position: tuple[float, float]
    applied: tuple[float, ...]  # the values of azimuth_offset that the files have had


class Finding(NamedTuple):
    heading: Heading
    rows: list[Row]  # one for each target


def gather_sweeps(paths: Sequence[Path], layers: Settings, choices: Choices) -> Sweeps:
    azimuths, steps, gates, echoes, places, makers = [], [], [], [], [], []
    applied: set[float] = set()
    for _, rays in read_each(paths, partial(_read, layers=layers)):
        if len(rays) < _FEWEST_RAYS:
            continue
        settings = layers.on(day_of(rays.time[0])) | {"azimuth_offset": 0}
        rays = placed(rays.take(np.argsort(rays.time, kind="stable")), settings)
        scans = split_scans(rays.time, rays.azimuth, rays.elevation).of_kind(WIND_SCAN)
        rays, had = with_middle_azimuths(rays, scans, settings), _offsets_had(rays)
        rays = replace(rays, azimuth=(rays.azimuth - had) % 360)
        for rows in map(slice, scans.start, scans.stop):
            scan = rays.take(rows)
            if not (step := _fine_step(scan, choices.max_elevation)):
                continue
            distance = scan.ranges[scan.layout] * np.cos(np.radians(scan.elevation))[:, None]
            ray, gate = np.nonzero(echo_peaks(scan.velocity, scan.snr))
            echoes.append([scan.azimuth[ray], distance[ray, gate]])
            azimuths.append(scan.azimuth)
            steps.append(step)
            gates.append(np.fmax.reduce(np.diff(scan.ranges), axis=None, initial=0))
            places.append([scan.lat[0], scan.lon[0]])
            makers.append((scan.instrument.name, scan.time))
            applied |= {*had[rows].tolist()}
    if not steps:
        raise VapError(
            f"the files hold no scan of {_FEWEST_RAYS} rays or more, up to {_WIDEST_STEP:g} degrees"
            f" apart, at an elevation of at most {choices.max_elevation:g} (--max-elevation)"
        )
    require_one_instrument(makers)
    lat, lon = np.median(places, axis=0).tolist()
    return Sweeps(
        len(steps),
        np.concatenate(azimuths),
        max(steps),
        max(gates),
        np.concatenate([azimuth for azimuth, _ in echoes]),
        np.concatenate([distance for _, distance in echoes]),
        (lat, lon),
        tuple(sorted(applied)),
    )


def _read(path: Path, layers: Settings) -> Rays:
    settings = layers.on(day_of(survey(path).start))
    return read_rays(path, Wanted(**{key: settings[key] for key in READER_SETTINGS}))


def _offsets_had(rays: Rays) -> Array:
    had = np.zeros(len(rays))
    for each in read_corrections(rays.attributes):
        if each.key == "azimuth_offset":
            had[each.covers(rays.time)] = each.value
    return had


def _fine_step(scan: Rays, max_elevation: float) -> float:
    """The degrees between its rays, or 0 if the scan is of no use."""
    turns = np.abs(wrap_180(np.diff(scan.azimuth)))
    turns = turns[turns > 0.005]
    if len(turns) < _FEWEST_RAYS - 1 or np.median(scan.elevation) > max_elevation + 0.05:
        return 0.0
    return step if (step := float(np.median(turns))) <= _WIDEST_STEP + 0.05 else 0.0


def find_heading(sweeps: Sweeps, targets: Targets, choices: Choices) -> Finding:
    """Raises `VapError` unless one offset stands out."""
    bearings, distances = _bearings(targets, sweeps.position)
    for name, distance in zip(targets.names, distances, strict=True):
        if not _NEAREST <= distance <= _FARTHEST:
            raise UsageError(
                f"{name} would be {distance:.0f} m from the lidar, but must be {_NEAREST:g} m to"
                " 100 km; east and north count from the lidar, and a longitude west is negative"
            )
    _refuse_twins(targets.names, bearings, distances, sweeps)
    echoes = [_echoes_at(distance, sweeps, choices) for distance in distances]
    if not any(echoes):
        raise VapError(
            "no bright, still echo lies at the distance of any target"
            f" ({', '.join(f'{d:.0f}' for d in distances[:8])} m); check the positions,"
            " gate_spacing, and that the beam is low enough to hit them"
        )
    errors = np.degrees(choices.position_error / distances)
    heading = likeliest_heading(bearings, errors, echoes, scanned_span(sweeps.azimuth, sweeps.step))
    _refuse_doubt(heading, echoes)
    rows: list[Row] = [
        {
            "target": name,
            "bearing": bearings[index],
            "distance": distances[index],
            "echoes": len(echoes[index]),
            "offset": wrap_180(heading.offset + heading.misfit[index]),
            "used": "yes" if heading.agrees[index] else "no",
        }
        for index, name in enumerate(targets.names)
    ]
    _warn(heading, rows)
    return Finding(heading, rows)


def _bearings(targets: Targets, position: tuple[float, float]) -> tuple[Array, Array]:
    columns = targets.columns
    if "bearing" in columns:
        return columns["bearing"] % 360, columns["distance"]
    if "east" in columns:
        east, north = columns["east"], columns["north"]
    elif np.isnan(position).any():
        raise UsageError("the files do not say where the lidar stands: --set lat=... --set lon=...")
    else:
        east, north = east_and_north(columns["lat"], columns["lon"], position)
    return np.degrees(np.arctan2(east, north)) % 360, np.hypot(east, north)


def _refuse_twins(names: list[str], bearings: Array, distances: Array, sweeps: Sweeps) -> None:
    """One echo would confirm itself."""
    alike = np.abs(wrap_180(bearings - bearings[:, None])) < sweeps.step
    alike &= np.abs(distances - distances[:, None]) < 2 * max(sweeps.gate, _NEAREST)
    for one, other in np.argwhere(np.triu(alike, 1)):
        raise UsageError(f"the scan cannot tell {names[one]} from {names[other]}; give one of them")


def _echoes_at(distance: float, sweeps: Sweeps, choices: Choices) -> list[Echo]:
    # Half a gate, and as much again for a lidar's usual error of range.
    reach = max(sweeps.gate, _NEAREST) + 2 * choices.position_error
    lit = sweeps.echo_azimuth[np.abs(sweeps.echo_distance - distance) <= reach]
    return find_echoes(lit, sweeps.azimuth, sweeps.step, np.degrees(choices.width / distance))


def _refuse_doubt(heading: Heading, echoes: list[list[Echo]]) -> None:
    agreeing, seen = int(heading.agrees.sum()), sum(map(bool, echoes))
    if agreeing < 2 <= len(echoes):
        cause = (
            f"no two of the {len(echoes)} targets agree on an offset; {seen} of them give echoes"
        )
    elif heading.probability < _SURE:
        cause = (
            f"an offset of {heading.offset:.2f} fits, but is only {heading.probability:.0%} likely;"
            f" the next best is {heading.rival:.2f}"
        )
    elif heading.uncertainty > _USELESS:
        cause = f"the echoes are so wide that it is uncertain by {heading.uncertainty:.0f} degrees"
    else:
        return
    raise VapError(
        f"the heading is ambiguous: {cause}. Check the positions and --position-error, add targets,"
        " or scan more finely; give only scans between which the lidar was not moved"
    )


def _warn(heading: Heading, rows: list[Row]) -> None:
    for row in (row for row in rows if row["used"] == "no"):
        why = "no echo at its distance fits the others" if row["echoes"] else "it gives no echo"
        log.warning("%s is left out: %s", row["target"], why)
    if len(rows) == 1:
        log.warning("nothing checks a single target: be sure that the echo is its own, or add one")
    if heading.uncertainty > _WANTED:
        log.warning(
            "the offset is uncertain by over %g degrees; finer steps, and more or farther targets,"
            " would narrow it",
            _WANTED,
        )
