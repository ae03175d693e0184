"""The offset that each ray's stamp is given, and whether the data bear it out."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.dates import format_instant
from vap.kernels import Array
from vap.kernels.motion.clock import Sightings, Stretch, clock_stretches
from vap.kernels.scans.signal_threshold import above_threshold
from vap.kernels.series.trimmed_statistics import count, percentiles
from vap.products.dlmc.navigation import Navigation
from vap.products.steps.day import Day
from vap.products.steps.rays.screening import snr_threshold
from vap.settings.timeline import at

_LAYER = (100.0, 1000.0)  # m of range: clear of the ship, and mostly with signal
_LEAST_GATES = 3
_ANY_LIDAR = {"snr_threshold": "auto"}
# A clock is off if it is by so many seconds, and puts so many m/s into the radial velocities.
_WRONG, _DOUBTFUL = (1.0, 0.05), (0.25, 0.1)
_GPS_AHEAD = 18.0  # s, of UTC, since 2017
_MOST_TURN = 3.0  # degrees of heading within that time
_TOLD = 3  # stretches that a message names


class Clocks(NamedTuple):
    """For each of the day's stamps, in order."""

    stamp: Array
    offset: Array  # s from the lidar's clock to the navigation's
    doubtful: Array
    wrong: Array

    def at(self, stamps: Array) -> "Clocks":
        rows = np.searchsorted(self.stamp, stamps).clip(max=len(self.stamp) - 1)
        return Clocks(*(values[rows] for values in self))


def sightings(rays: Rays) -> Sightings:
    """Each ray's median velocity over the near gates that have signal; NaN if few have."""
    layer = (rays.ranges >= _LAYER[0]) & (rays.ranges <= _LAYER[1])
    gates = np.s_[:, : np.flatnonzero(layer.any(axis=0)).max(initial=0) + 1]
    strong = above_threshold(rays.snr[gates], snr_threshold(_ANY_LIDAR, rays.instrument))
    velocity = np.where(layer[gates][rays.layout] & strong, rays.velocity[gates], np.nan)
    median = np.where(count(velocity) >= _LEAST_GATES, percentiles(velocity, 50)[0], np.nan)
    return Sightings(rays.time, rays.azimuth, rays.elevation, median)


def settle_clocks(day: Day, seen: Sightings, navigation: Navigation, duration: float) -> Clocks:
    """`seen` holds each of the day's rays once, in order, by the lidar's own stamps."""
    given = at(day.settings["clock_offset"], seen.time)
    is_auto, given = np.isnan(given), np.nan_to_num(given)
    believed = seen._replace(time=seen.time + given)
    covered = ~np.isnan(navigation.during(believed.time, duration).mean(navigation.series["roll"]))
    used = np.flatnonzero(covered & ~np.isnan(seen.velocity))
    stretches = clock_stretches(
        Sightings(*(values[used] for values in believed)),
        partial(navigation.lidar_axes, duration=duration),
        navigation.time,
    )
    clocks = Clocks(seen.time, given.copy(), *np.zeros((2, len(given)), bool))
    faults, finds = [], []
    # Rays that had no say go with the stretch before them.
    edges = [0, *(used[stretch.rays.start] for stretch in stretches[1:]), len(given)]
    for stretch, first, stop in zip(stretches, edges, edges[1:], strict=False):
        rows = np.arange(first, stop)
        if stretch.is_shown and not np.isnan(stretch.shift):
            found, rows = rows[is_auto[rows]], rows[~is_auto[rows]]
            clocks.offset[found] = round(stretch.shift, 2)
            finds += [f"{stretch.shift:.2f} s {_when(seen.time[found])}"] if len(found) else []
        if len(rows) and (_exceeds(stretch, _WRONG) or _exceeds(stretch, _DOUBTFUL)):
            clocks.doubtful[rows], clocks.wrong[rows] = True, _exceeds(stretch, _WRONG)
            faults.append((stretch, rows))
    for before, after in pairwise(stretches):
        if not abs(after.shift - before.shift) < _WRONG[0]:  # the moment of a reset is not known
            rows = used[before.core.stop : after.core.start]
            clocks.doubtful[rows[0] : rows[-1] + 1] = clocks.wrong[rows[0] : rows[-1] + 1] = True
    _report(day, clocks, stretches, faults, finds)
    if is_auto.any() and not any(stretch.is_shown for stretch in stretches):
        _doubt_turns(day, clocks, is_auto, navigation)
    return clocks


def _doubt_turns(day: Day, clocks: Clocks, is_auto: Array, navigation: Navigation) -> None:
    """In a calm sea an offset that was not found does no harm, unless the ship turns."""
    rate = navigation.during(clocks.stamp, 1.0).mean(navigation.series["yaw_angular_rate"])
    if (turning := is_auto & (np.abs(rate) * _GPS_AHEAD > _MOST_TURN)).any():
        clocks.doubtful[turning] = True
        day.warn(
            f"clock_offset could not be found on {day.date}, and the ship turns by up to"
            f" {np.abs(rate[turning]).max():.1f} degrees a second; {turning.sum()} beams are"
            " flagged. Set clock_offset to what a rougher day shows"
        )


def _exceeds(stretch: Stretch, limits: tuple[float, float]) -> bool:
    seconds, harm = limits
    return not abs(stretch.shift) < seconds and stretch.harm >= harm


def _report(
    day: Day,
    clocks: Clocks,
    stretches: list[Stretch],
    faults: list[tuple[Stretch, Array]],
    finds: list[str],
) -> None:
    is_shown = any(stretch.is_shown for stretch in stretches)
    day.attributes["clock_check"] = "poor" if faults else "good" if is_shown else "not checked"
    if finds:
        day.note(f"clock_offset was found from the data: {_listed(finds)}")
    if not is_shown:
        day.note(
            "the lidar's clock was not checked against the navigation's: the sea is too calm, or"
            " too few beams have signal and navigation; a clock_offset of auto counts as 0"
        )
    source = next(iter(day.files["nav"].own or day.files["nav"]), "nav")
    flagged = f"{clocks.doubtful.sum()} of {len(clocks.stamp)} beams are flagged"
    if lost := [_when(clocks.stamp[rows]) for each, rows in faults if np.isnan(each.shift)]:
        day.warn(
            f"{source}: the lidar's velocities do not follow the ship's motion {_listed(lost)},"
            f" and no clock_offset within an hour clearly mends that; {flagged}. Check both clocks,"
            " the lidar_nav settings, and that the scans are not corrected already"
        )
    if off := [(each, rows) for each, rows in faults if not np.isnan(each.shift)]:
        day.warn(f"{source}: {_mismatch(clocks, off)}; {flagged}. {_cure(clocks, off)}")
    if not faults and clocks.wrong.any():
        day.note(f"{flagged}, around the times at which a clock was reset")


def _mismatch(clocks: Clocks, faults: list[tuple[Stretch, Array]]) -> str:
    told = []
    for stretch, rows in faults:
        given = clocks.offset[rows[len(rows) // 2]]
        when = _when(clocks.stamp[rows])
        told.append(f"{given + stretch.shift:.1f} s {when} (not {given:g})")
    return (
        "the lidar's clock and the navigation's disagree: the data show a clock_offset of"
        f" {_listed(told)}, and the velocities are up to"
        f" {max(stretch.harm for stretch, _ in faults):.1f} m/s RMS off"
    )


def _cure(clocks: Clocks, faults: list[tuple[Stretch, Array]]) -> str:
    stretch, rows = max(faults, key=lambda fault: len(fault[1]))
    offset = clocks.offset[rows[len(rows) // 2]] + stretch.shift
    cure = "Use --set clock_offset=auto" + f", or clock_offset={offset:.1f}" * (len(faults) == 1)
    if abs(abs(stretch.shift) - _GPS_AHEAD) < 1:
        return f"{cure}; GPS time is {_GPS_AHEAD:g} s ahead of UTC"
    if abs(stretch.shift) < 2:
        return f"{cure}; but first check the lidar_nav settings, whose errors can look alike"
    return cure


def _when(stamps: Array) -> str:
    first, last = (format_instant(stamp, "%H:%M:%S") for stamp in stamps[[0, -1]])
    return f"from {first} to {last}"


def _listed(items: list[str]) -> str:
    more = f" and in {len(items) - _TOLD} more stretches" if len(items) > _TOLD else ""
    return ", ".join(items[:_TOLD]) + more
