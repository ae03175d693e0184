"""A product's output beside the truth.

The truth of a profile's gate is the mean of the true wind over the scan's samples at that height,
and the gate is affected if any of them is. A map's is that of its own sample; a tower's, that of
the samples nearest to it.
"""

from dataclasses import dataclass

import netCDF4
import numpy as np

from tests.benchmarks.hazards.cases import MAP, TOWER, TOWER_DISTANCE

OFF = 2.0  # m/s
ERRORS = 3


@dataclass(frozen=True)
class Verdict:
    """Masks by (time, height), or for maps by (time, beam, range)."""

    time: np.ndarray
    levels: np.ndarray  # heights or ranges
    affected: np.ndarray
    wrong: np.ndarray  # the horizontal wind or w is unflagged, and over OFF and ERRORS off
    good: np.ndarray  # the horizontal wind is unflagged, and within OFF
    good_w: np.ndarray

    @property
    def above_sound(self):
        """The affected gates whose profile or beam begins with one that is not."""
        return self.affected & ~self.affected[..., :1]

    def keeps(self, earlier, name):
        """At each of an earlier output's gates, whether this one's mask `name` is true."""
        rows, same_time = _nearest(self.time, earlier.time, 15.0)
        levels, same_level = _nearest(self.levels, earlier.levels, 5.0)
        kept = getattr(self, name)[rows][..., levels] & same_level
        kept[~same_time] = False
        return kept


def judge(path, truth):
    with netCDF4.Dataset(path) as file:

        def read(name):
            return np.ma.filled(file[name][...].astype(float), np.nan)

        time = read("base_time") + read("time_offset")
        if truth.layout.product == MAP:
            levels = read("range")
            wind, affected = _on_map(truth, time, read("scan_duration"), read("azimuth"), levels)
        elif truth.layout.product == TOWER:
            levels = read("height")
            wind, affected = _on_tower(truth, time, levels)
        else:
            levels = read("height")
            wind, affected = on_profiles(truth, time, read("scan_duration"), levels)
        off = np.hypot(read("u") - wind[0], read("v") - wind[1])
        stated = np.hypot(read("u_error"), read("v_error"))
        wrong, good = _wrong_and_good(off, stated, (read("qc_u") == 0) | (read("qc_v") == 0))
        good_w = np.zeros_like(good)
        if "w" in file.variables:
            off = np.abs(read("w") - wind[2])
            wrong_w, good_w = _wrong_and_good(off, read("w_error"), read("qc_w") == 0)
            wrong |= wrong_w
    return Verdict(time, levels, affected, wrong, good, good_w)


def _wrong_and_good(off, stated, unflagged):
    """An unflagged value without an error has no excuse."""
    return unflagged & (off > OFF) & ~(off <= ERRORS * stated), unflagged & (off <= OFF)


def _nearest(values, wanted, within):
    index = np.abs(values - wanted[:, None]).argmin(axis=1)
    return index, np.abs(values[index] - wanted) <= within


def _rays_of(truth, time, duration):
    return np.flatnonzero(np.abs(truth.time - time) <= np.nan_to_num(duration) / 2 + 0.6)


def _gates(truth, ranges):
    return np.clip(ranges / truth.layout.gate_length, 0, truth.layout.gates - 1).astype(int)


def on_profiles(truth, times, durations, heights):
    winds, affected = [], []
    for time, duration in zip(times, durations, strict=True):
        rays = _rays_of(truth, time, duration)[:, None]
        ranges = heights / np.sin(np.radians(truth.elevation[rays]))
        gates, reached = (
            _gates(truth, ranges),
            ranges < truth.layout.gates * truth.layout.gate_length,
        )
        winds.append(truth.wind[:, rays, gates].mean(axis=1))
        affected.append((truth.affected[rays, gates] & reached).any(axis=0))
    return np.stack(winds, axis=1), np.array(affected)


def _on_map(truth, times, durations, azimuths, ranges):
    chosen = []
    for time, duration, azimuth in zip(times, durations, azimuths, strict=True):
        rays = _rays_of(truth, time, duration)
        turn = (np.nan_to_num(azimuth)[:, None] - truth.azimuth[rays] + 180) % 360 - 180
        chosen.append(rays[np.abs(turn).argmin(axis=1)])
    rays, gates = np.array(chosen)[..., None], _gates(truth, ranges)
    return truth.wind[:, rays, gates], truth.affected[rays, gates] & ~np.isnan(azimuths)[..., None]


def _on_tower(truth, times, heights):
    """Levels that no beam passes have no truth, and are not affected."""
    gate = _gates(truth, np.array(TOWER_DISTANCE))
    passes = TOWER_DISTANCE * np.tan(np.radians(truth.elevation))
    in_level = np.abs(passes - heights[:, None]) <= (heights[1] - heights[0]) / 2
    near = (np.abs(truth.time - times[:, None]) < 3)[:, None] & in_level  # (time, height, ray)
    count = np.where(near.any(axis=-1), near.sum(axis=-1), np.nan)
    wind = np.einsum("thr,cr->cth", near, truth.wind[..., gate]) / count
    return wind, (near & truth.affected[:, gate]).any(axis=-1)
