"""dual-doppler: wind profiles where the RHI sweeps of two radars or lidars cross."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ingest.scans.rays import Wanted
from vap.archive.definition import Values
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.aliasing.whole_sweep import Ground, settle_folds
from vap.kernels.dual.crossing import Crossing, beam_at_distance, separation
from vap.kernels.dual.tower import solve_wind
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.geometry.heights import even_heights
from vap.products.dual_doppler import checks
from vap.products.dual_doppler.columns import Columns, tower_columns
from vap.products.dual_doppler.context import tower_context
from vap.products.dual_doppler.instruments import ORDINALS, SAME_PLACE, Instruments
from vap.products.dual_doppler.sweeps import PairStream, Sweeps, tower_of
from vap.products.steps.day import Day
from vap.products.steps.horizontal_wind import has_large_relative_error, horizontal_wind, is_calm
from vap.products.steps.rays.screening import has_snr_test

Table = TypeVar("Table", Sweeps, Columns)


class _Paired(NamedTuple):
    """One instrument's side of every pair, in order of time."""

    sweeps: Sweeps
    columns: Columns


def build(day: Day) -> Iterator[Values]:
    settings = day.settings
    wanted = Wanted(
        velocity_field=settings["velocity_field"],
        signal_field=settings["signal_field"],
        signal_needed=has_snr_test(settings),
    )
    instruments = Instruments(day, wanted)
    if not instruments.pair:
        return
    instruments.announce()
    levels = even_heights(settings["min_height"], settings["max_height"], settings["height_step"])
    stream = PairStream(day, instruments)
    sides = _read_pairs(day, stream, levels)
    found = [stream.found(side) for side in (0, 1)]
    time = _middle(sides[0].sweeps, sides[1].sweeps) if sides else np.empty(0)
    # Pairs beyond midnight are solved too, since they help to settle the folds.
    own = day.contains(time) & (np.diff(time, prepend=-np.inf) > 0)
    if not own.any():
        files = day.files["sweeps"].own
        if files and not instruments.one_is_idle(files) and not sides:
            raise VapError(checks.why_no_pairs(day, instruments, found))
        return
    checks.report_pairing(day, instruments, found, int(own.sum()))
    values = _profiles(day, instruments, sides, levels, own)
    checks.report_quality(day, values)
    yield values


def _middle(first: Sweeps, second: Sweeps) -> Array:
    return np.asarray((first.bounds.mean(axis=1) + second.bounds.mean(axis=1)) / 2)


def _joined(parts: Sequence[Table], order: Any = ...) -> Table:
    return type(parts[0])(*(np.concatenate(field)[order] for field in zip(*parts, strict=True)))


def _footing(day: Day, first: Sweeps, second: Sweeps) -> tuple[Array, Array]:
    """The altitude of height 0, and how far each instrument (2, pair) stands above it."""
    altitudes = np.stack([first.alt, second.alt])
    base = np.fmin.reduce(altitudes)
    if day.settings["alt"] is not None:
        base = np.full(len(base), day.settings["alt"])
    return base, np.nan_to_num(altitudes - base)


def _read_pairs(day: Day, stream: PairStream, levels: Array) -> list[_Paired]:
    sweeps: tuple[list[Sweeps], ...] = ([], [])
    columns: tuple[list[Columns], ...] = ([], [])
    for halves in stream:
        first, second = (half.sweeps for half in halves)
        distance, raised = tower_of(first, second)[0].distance, _footing(day, first, second)[1]
        for side, half in enumerate(halves):
            nyquist = day.settings[f"{ORDINALS[side]}_nyquist"]
            sweeps[side].append(half.sweeps)
            columns[side].extend(
                tower_columns(half, distance[side], raised[side], levels, day.settings, nyquist)
            )
    if not sweeps[0]:
        return []
    order = np.argsort(_middle(*map(_joined, sweeps)), kind="stable")
    return [_Paired(_joined(sweeps[side], order), _joined(columns[side], order)) for side in (0, 1)]


def _profiles(
    day: Day, instruments: Instruments, sides: list[_Paired], levels: Array, own: Array
) -> Values:
    first, second = (side.sweeps for side in sides)
    tower, (base, raised) = tower_of(first, second)[0], _footing(day, first, second)
    site = _sites(tower, base)
    along, shifts, doubtful = [], [], np.zeros((len(own), len(levels)), bool)
    unsettled = np.zeros(own.sum(), bool)
    for index, side in enumerate(sides):
        added, uncertain = _absolute_folds(day, side, tower.azimuth[index], site)
        shifts.append(added)
        unsettled |= uncertain[own]
        uncertain |= checks.folds_unmended(day, instruments, index, side.columns)
        along.append(side.columns.along + added[:, None] * side.columns.gain)
        doubtful |= side.columns.detached | uncertain[:, None]
    unfolded = not all(np.isnan(side.columns.nyquist).all() for side in sides)
    checks.report_folds(day, unfolded, unsettled)
    both = Columns(*map(np.stack, zip(*(side.columns for side in sides), strict=True)))
    time, azimuth = _middle(first, second), tower.azimuth[..., None].astype(np.float32)
    values = _winds(day, np.stack(along), both.variance, azimuth)

    settings, angle = day.settings, tower.angle
    limit = np.full(raised.shape, settings["max_elevation"])
    highest = (raised + beam_at_distance(limit, tower.distance)[1]).min(axis=0)[:, None]
    lowest = (raised + beam_at_distance(-limit, tower.distance)[1]).max(axis=0)[:, None]
    solved = ~values["flags"]["too_few_beams"]
    values["flags"] |= {
        "poor_crossing_angle": np.abs(angle - 90) > 90 - settings["min_crossing_angle"] + 0.05,
        "fold_uncertain": solved & doubtful,
        "steep_beam": solved & ((levels > highest) | (levels < lowest)),
        "suspect_range": both.suspect_range.any(axis=0),
        "uncorrected_platform": both.uncorrected_platform.any(axis=0),
        "hard_target": both.hard_target.any(axis=0),
    }
    shift = np.stack(shifts)
    values["flags"] |= tower_context(time, levels, site, values, both, shift, azimuth)
    moved = np.abs(both.added + shift[..., None]) > both.nyquist[..., None]
    values |= {"nbeams_unfolded": np.where(solved, moved.sum(axis=0), np.nan), "time": time}
    flags = {name: mask[own] for name, mask in values.pop("flags").items()}
    values = {name: array[own] for name, array in values.items()} | {"flags": flags}
    bounds = np.column_stack([first.bounds[own], second.bounds[own]])
    position = {"lat": tower.lat[own], "lon": tower.lon[own], "alt": base[own]}
    return (
        values
        | _settled(day, position, site[own])
        | {
            "time_bounds": np.column_stack([bounds.min(axis=1), bounds.max(axis=1)]),
            "height": levels,
            "crossing_angle": angle[own],
            "time_difference": (second.bounds - first.bounds).mean(axis=1)[own],
        }
    )


def _sites(tower: Crossing, base: Array) -> Array:
    """A number for each pair's tower. Crossings that differ only by jitter share theirs."""
    site, reach = np.full(len(base), -1), np.maximum(SAME_PLACE, 0.02 * tower.distance.max(axis=0))
    while len(left := np.flatnonzero(site < 0)):
        seed = left[0]
        apart = separation(tower.lat[left], tower.lon[left], tower.lat[seed], tower.lon[seed])
        moved = (apart > reach[seed]) | (np.abs(base[left] - base[seed]) > SAME_PLACE)
        site[left[~moved]] = seed
    return site


def _settled(day: Day, position: dict[str, Array], site: Array) -> Values:
    """One position if there is one tower; else each profile's own."""
    if (towers := len(np.unique(site))) > 1:
        day.warn(
            f"the sweeps cross at {towers} places, so lat and lon vary with time; for one tower"
            " alone, give --set first_azimuth=DEGREES --set second_azimuth=DEGREES"
        )
        return position
    lon = position["lon"]
    position["lon"] = lon[0] + wrap_180(lon - lon[0])
    middle = {name: np.sort(v)[(~np.isnan(v)).sum() // 2] for name, v in position.items()}
    return middle | {"lon": wrap_180(middle["lon"])}


def _absolute_folds(day: Day, side: _Paired, azimuth: Array, site: Array) -> tuple[Array, Array]:
    """The m/s to add to each sweep's radial velocities, and where that is uncertain."""
    speed, direction = day.settings["reference_speed"], day.settings["reference_direction"]
    reference = np.full(len(site), np.nan)
    if speed is not None:
        reference = -speed * np.cos(np.radians(direction - azimuth))
    added, uncertain = np.zeros(len(site), np.float32), np.zeros(len(site), bool)
    for number in np.unique(site):
        rows = np.flatnonzero(site == number)
        columns = Columns(*(field[rows] for field in side.columns))
        folds = settle_folds(
            side.sweeps.bounds[rows, 0],
            columns.along / columns.gain,
            Ground(columns.ground_velocity, columns.ground_shear, columns.ground_height),
            columns.nyquist,
            columns.as_measured,
            reference[rows],
        )
        added[rows] = np.nan_to_num(2 * columns.nyquist * folds.periods)
        uncertain[rows] = folds.uncertain
    return added, uncertain


def _winds(day: Day, along: Array, variance: Array, azimuth: Array) -> Values:
    wind = horizontal_wind(*solve_wind(along, variance, azimuth))
    flags = {
        "too_few_beams": np.isnan(wind["wind_speed"]),
        "large_relative_error": has_large_relative_error(wind, day.settings["max_relative_error"]),
        "calm": is_calm(wind),
    }
    return wind | {"flags": flags}
