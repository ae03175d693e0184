"""dlmc: a ship lidar's rays, turned into the Earth's frame and freed of the ship's velocity."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.platforms.nav import ANGLES, POSITION, merge_nav, read_nav
from ingest.scans.rays import UNCORRECTED_PLATFORM, Rays, Wanted, merge_rays
from vap.archive.b1 import ray_attributes, ray_values
from vap.archive.definition import Values
from vap.archive.records.corrections import read_corrections
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.motion.clock import REACH, Sightings
from vap.kernels.motion.ship import Exposures
from vap.products.dlmc.clocks import Clocks, settle_clocks, sightings
from vap.products.dlmc.navigation import DISPLACEMENT, OFFSETS, Navigation, usual_step
from vap.products.steps.day import Day
from vap.products.steps.rays.corrections import Corrections
from vap.products.steps.rays.day_rays import without_remark_on_arrival

_VALUES_AT_ONCE = 2**19  # of each field
_PULSE_RATE = 15_000.0  # Hz, of Halo's Stream Line
_USUAL_BEAM = 1.0  # s, where a file does not give its pulses
_LONGEST_BEAM = 60.0  # s
_NAV_REACH = REACH + _LONGEST_BEAM  # s beyond the beams' stamps


class _File(NamedTuple):
    """What is kept of a file between the two readings."""

    start: float
    end: float
    size: int
    path: Path


def build(day: Day) -> Iterator[Values]:
    """Reads each file twice: the gates and the clocks must be known before a ray is written."""
    corrections = Corrections(day, {})
    files, examples, seen = _survey(day, corrections)
    if not files:
        return
    variety = merge_rays(examples)
    template = ray_values(variety)
    day.attributes |= ray_attributes(variety)
    reader = partial(read_nav, begin=seen.time[0] - _NAV_REACH, end=seen.time[-1] + _NAV_REACH)
    navigation = Navigation(merge_nav([part for _, part in day.read("nav", reader)]), day.settings)
    durations = partial(
        _durations,
        setting=day.settings["beam_duration"],
        assumed=_assumed_duration(day, variety, usual_step(seen.time)),
    )
    clocks = settle_clocks(day, seen, navigation, float(np.median(durations(variety))))
    _record(day, corrections, clocks)
    constants = {key: day.settings[key] for key in (*DISPLACEMENT, *OFFSETS)}
    is_steady = np.ptp(clocks.offset) == 0
    beams = lost = 0
    for rays in _blocks(day, files):
        values, own = _laid_out(rays, template), clocks.at(rays.time)
        during = navigation.during(rays.time + own.offset, durations(rays))
        values |= _corrected(rays, values["radial_velocity"], navigation, during, own)
        beams, lost = beams + len(rays), lost + int(values["flags"]["no_navigation"].sum())
        yield values | constants | {"clock_offset": own.offset[0] if is_steady else own.offset}
    _report_gaps(day, beams, lost, navigation.step, navigation.max_gap)


def _read_raw(path: Path) -> Rays:
    rays = read_rays(path, Wanted(extras=True))
    if rays.instrument.motion_corrected:
        raise InputError(path, "is already corrected for the ship's motion")
    return rays


def _of_the_day(day: Day, rays: Rays) -> Rays:
    return rays.take(day.contains(rays.time))


def _survey(day: Day, corrections: Corrections) -> tuple[list[_File], list[Rays], Sightings]:
    """The day's files, a ray of each layout and pulse count in each, and all rays in brief."""

    def read(path: Path) -> Rays:
        return without_remark_on_arrival(day, path, _read_raw(path))

    files, examples, parts = [], [], [Sightings(*np.empty((4, 0)))]
    for path, whole in day.read("scans", read):
        if len(rays := corrections.placed(_of_the_day(day, whole))):
            files.append(_File(rays.time.min(), rays.time.max(), rays.velocity.size, path))
            firsts = (np.unique(kind, return_index=True)[1] for kind in (rays.layout, rays.pulses))
            examples.append(rays.take(np.union1d(*firsts)))
            parts.append(sightings(rays))
    seen = np.hstack(parts)
    return sorted(files), examples, Sightings(*seen[:, np.unique(seen[0], return_index=True)[1]])


def _record(day: Day, corrections: Corrections, clocks: Clocks) -> None:
    """The stamps stay the lidar's, so the offset is not recorded as one that they have had."""
    applied = {key: day.settings[key] for key in (*DISPLACEMENT, *OFFSETS)}
    for key, value in (applied | {"clock_offset_to_nav": clocks.offset}).items():
        corrections.applied(key, np.where(value == 0, np.nan, value), clocks.stamp)
    corrections.report()
    yaw = day.settings["lidar_nav_yaw_offset"]
    for each in read_corrections(day.attributes):
        if yaw and each.key == "azimuth_offset":
            day.warn(
                f"the lidar is turned twice, by azimuth_offset {each.value:g} in {each.step} and by"
                f" lidar_nav_yaw_offset {yaw:g} here: {each.value - yaw:g} degrees clockwise in"
                " all; give it to one of them only"
            )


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
    for name in template.keys() - {"range", UNCORRECTED_PLATFORM, *POSITION}:
        filled = np.full((len(rays), *template[name].shape[1:]), np.nan, template[name].dtype)
        if name in own:
            shared = tuple(map(slice, np.minimum(filled.shape, own[name].shape)))
            filled[shared] = own[name][shared]
        values[f"lidar_{name}" if name in ANGLES else name] = filled
    return values


def _corrected(
    rays: Rays, measured: Array, nav: Navigation, during: Exposures, clocks: Clocks
) -> Values:
    attitude, rates, _ = state = nav.state(during)
    beams = nav.beams(rays.azimuth, rays.elevation, state)
    added = np.where(clocks.wrong, np.nan, beams.radial)
    position = {
        "lat": during.mean(nav.series["lat"]),
        "lon": wrap_180(during.circular_mean(nav.series["lon"])),
        "alt": during.mean(nav.series["alt"]) + beams.rise,
    }
    lost = np.isnan(beams.radial)
    return {
        "azimuth": beams.azimuth,
        "elevation": beams.elevation,
        "radial_velocity": measured + added[:, None].astype(np.float32),
        "lidar_velocity_north": beams.north,
        "lidar_velocity_west": beams.west,
        "lidar_velocity_z": beams.up,
        "lidar_velocity_radial": beams.radial,
        **{f"nav_{name}": values for name, values in zip(ANGLES, attitude, strict=True)},
        **{f"nav_{name}_rate": values for name, values in zip(ANGLES, rates, strict=True)},
        **position,
        "flags": {
            "no_navigation": lost,
            "no_velocity": np.isnan(measured),
            "doubtful_clock": clocks.doubtful,
            "wrong_clock": clocks.wrong,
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
    return np.asarray((rays.pulses >= 1) & (rays.pulses < _PULSE_RATE * _LONGEST_BEAM))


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
