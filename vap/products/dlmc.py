"""dlmc: a ship lidar's rays, turned into the Earth's frame and freed of the ship's velocity."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.platforms.nav import ANGLES, POSITION, RATES, VELOCITIES, Nav, merge_nav, read_nav
from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.archive.b1 import ray_attributes, ray_values
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.motion.ship import Exposures, moving_beams
from vap.products.steps.day import Day

_DISPLACEMENT = tuple(f"lidar_nav_displacement_{axis}" for axis in ("bow", "port", "up"))
_OFFSETS = tuple(f"lidar_nav_{angle}_offset" for angle in ANGLES)

_VALUES_AT_ONCE = 2**19  # of each field
_PULSE_RATE = 15_000.0  # Hz, of Halo's Stream Line
_USUAL_BEAM = 1.0  # s, where a file does not give its pulses
_NAV_REACH = 60.0  # s beyond the beams' stamps: more than half of any beam and a gap
# s. Logging jitters by the first; samples further apart than the second do not follow a roll.
_AUTO_GAP = (0.35, 1.5)


class _File(NamedTuple):
    """What is kept of a file between the two readings."""

    start: float
    end: float
    size: int
    path: Path


def build(day: Day) -> Iterator[Values]:
    """Reads each file twice: the output's gates must be known before its first ray is written."""
    files, examples, beam_step = _survey(day)
    if not files:
        return
    variety = merge_rays(examples)
    template = ray_values(variety)
    day.attributes |= ray_attributes(variety)
    offset = day.settings["clock_offset"]
    span = (files[0].start + offset, max(file.end for file in files) + offset)
    reader = partial(read_nav, begin=span[0] - _NAV_REACH, end=span[1] + _NAV_REACH)
    nav = merge_nav([part for _, part in day.read("nav", reader)])
    step = _usual_step(nav.time)
    max_gap = day.settings["max_nav_gap"]
    if max_gap == "auto":
        max_gap = float(np.clip(1.5 * step, *_AUTO_GAP))
    assumed = _assumed_duration(day, variety, beam_step)
    beams = lost = 0
    for rays in _blocks(day, files):
        values = _laid_out(rays, template)
        middle = rays.time + offset
        half = _durations(rays, day.settings["beam_duration"], assumed) / 2
        during = Exposures(nav.time, middle - half, middle + half, max_gap)
        values |= _corrected(rays, values["radial_velocity"], nav, during, day.settings)
        beams, lost = beams + len(rays), lost + int(values["flags"]["no_navigation"].sum())
        yield values
    _report_gaps(day, beams, lost, step, max_gap)


def _read_raw(path: Path) -> Rays:
    rays = read_rays(path, Wanted(extras=True))
    if rays.instrument.motion_corrected:
        raise InputError(path, "is already corrected for the ship's motion")
    return rays


def _of_the_day(day: Day, rays: Rays) -> Rays:
    return rays.take(day.contains(rays.time))


def _survey(day: Day) -> tuple[list[_File], list[Rays], float]:
    """The day's files, a ray of each layout and pulse count in each, and the usual step in s."""
    files, examples, times = [], [], [np.empty(0)]
    for path, whole in day.read("scans", _read_raw):
        if len(rays := _of_the_day(day, whole)):
            files.append(_File(rays.time.min(), rays.time.max(), rays.velocity.size, path))
            firsts = (np.unique(kind, return_index=True)[1] for kind in (rays.layout, rays.pulses))
            examples.append(rays.take(np.union1d(*firsts)))
            times.append(rays.time)
    return sorted(files), examples, _usual_step(np.unique(np.concatenate(times)))


def _usual_step(time: Array) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else np.nan


def _blocks(day: Day, files: list[_File]) -> Iterator[Rays]:
    """The day's rays in order, each once, in blocks of bounded size."""
    for paths in _batches(files):
        rays = merge_rays([_of_the_day(day, _read_raw(path)) for path in paths])
        size = max(_VALUES_AT_ONCE // rays.velocity.shape[1], 1)
        for first in range(0, len(rays), size):
            yield rays.take(slice(first, first + size))


def _batches(files: list[_File]) -> Iterator[list[Path]]:
    """Files in batches of bounded size. Those that overlap in time stay together, to be merged."""
    batch: list[Path] = []
    size, end = 0, -np.inf
    for file in files:
        if size >= _VALUES_AT_ONCE and file.start > end + 0.01:
            yield batch
            batch, size = [], 0
        batch.append(file.path)
        size, end = size + file.size, max(end, file.end)
    yield batch


def _laid_out(rays: Rays, template: Values) -> Values:
    """The rays' own variables, with the gates and the optional fields of the whole day."""
    own = ray_values(rays) | {"ray_range": rays.ranges[rays.layout], "pulses": rays.pulses}
    values = {"range": template["range"]}
    for name in template.keys() - {"range", *POSITION}:
        filled = np.full((len(rays), *template[name].shape[1:]), np.nan, template[name].dtype)
        if name in own:
            shared = tuple(map(slice, np.minimum(filled.shape, own[name].shape)))
            filled[shared] = own[name][shared]
        values[f"lidar_{name}" if name in ANGLES else name] = filled
    return values


def _corrected(
    rays: Rays, measured: Array, nav: Nav, during: Exposures, settings: Mapping[str, Any]
) -> Values:
    attitude = np.stack([during.circular_mean(nav.series[name]) for name in ANGLES])
    attitude[:2] = wrap_180(attitude[:2])
    rates, velocity = (
        np.stack([during.mean(nav.series[name]) for name in names]) for names in (RATES, VELOCITIES)
    )
    displacement, offsets = (
        np.array([settings[key] for key in keys]) for keys in (_DISPLACEMENT, _OFFSETS)
    )
    beams = moving_beams(
        rays.azimuth, rays.elevation, attitude, rates, velocity, displacement, mounting=-offsets
    )
    position = {
        "lat": during.mean(nav.series["lat"]),
        "lon": wrap_180(during.circular_mean(nav.series["lon"])),
        "alt": during.mean(nav.series["alt"]) + beams.rise,
    }
    lost = np.isnan(beams.radial)
    return {
        "azimuth": beams.azimuth,
        "elevation": beams.elevation,
        "radial_velocity": measured + beams.radial[:, None].astype(np.float32),
        "lidar_velocity_north": beams.north,
        "lidar_velocity_west": beams.west,
        "lidar_velocity_z": beams.up,
        "lidar_velocity_radial": beams.radial,
        **{f"nav_{name}": values for name, values in zip(ANGLES, attitude, strict=True)},
        **{f"nav_{name}_rate": values for name, values in zip(ANGLES, rates, strict=True)},
        **{key: settings[key] for key in (*_DISPLACEMENT, *_OFFSETS, "clock_offset")},
        **position,
        "flags": {
            "no_navigation": lost,
            "no_velocity": np.isnan(measured),
            **{f"no_{name}": np.isnan(values) & ~lost for name, values in position.items()},
        },
    }


def _assumed_duration(day: Day, examples: Rays, beam_step: float) -> float:
    """Seconds of a beam whose file does not tell. No beam outlasts the step to the next."""
    assumed = float(np.fmin(_USUAL_BEAM, beam_step))
    if day.settings["beam_duration"] is None and not _states_pulses(examples).all():
        day.note(
            f"beams whose file gives no shots_per_profile are taken to last {assumed:.2g} s;"
            " use --set beam_duration=SECONDS if they do not"
        )
    return assumed


def _states_pulses(rays: Rays) -> Array:
    return np.asarray((rays.pulses >= 1) & (rays.pulses < _PULSE_RATE * _NAV_REACH))


def _durations(rays: Rays, setting: float | None, assumed: float) -> Array:
    """Seconds for which each beam gathered pulses."""
    if setting is not None:
        return np.full(len(rays), setting)
    return np.where(_states_pulses(rays), rays.pulses / _PULSE_RATE, assumed)


def _report_gaps(day: Day, beams: int, lost: int, step: float, max_gap: float) -> None:
    if not lost:
        return
    count = f"{lost} of {beams} beams have no navigation and are flagged Bad"
    source = next(iter(day.files["nav"].own or day.files["nav"]), "nav")
    if step > max_gap:
        day.warn(
            f"{source}: its samples are {step:.3g} s apart, too thin to follow the ship's motion"
            f" (max_nav_gap is {max_gap:g} s); {count}"
        )
    elif lost == beams:
        day.warn(f"{source}: no usable sample is at the beams' times (see clock_offset); {count}")
    else:
        day.note(count)
