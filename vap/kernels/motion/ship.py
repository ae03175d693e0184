"""The motion of a lidar on a ship (DOE/SC-ARM-TR-296).

The ship's axes are bow, port and up. Roll is positive with starboard down, pitch with the bow up,
and yaw is the bow's heading, clockwise from true north; all are degrees.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import beam_vectors, wind_components, wind_direction, wrap_360


class MovingBeams(NamedTuple):
    """Each is (beam,). Velocities are the lidar's own, over the ground, in m/s."""

    azimuth: Array  # degrees clockwise from true north, in [0, 360)
    elevation: Array  # degrees above the horizon
    north: Array
    west: Array
    up: Array
    radial: Array  # toward where the beam points: air = measured + radial
    rise: Array  # m by which the lidar is above the navigation unit


def moving_beams(
    azimuth: Array,
    elevation: Array,
    attitude: Array,
    rates: Array,
    velocity: Array,
    displacement: Array,
    mounting: Array,
) -> MovingBeams:
    """Beams in the Earth's frame, from their angles in the lidar's own.

    `attitude` is (3, beam): the ship's roll, pitch and yaw. `rates` are their rates in degrees a
    second, about the ship's own axes, and `velocity` is the navigation unit's along those axes.
    `displacement` (3,) leads from that unit to the lidar, in m. `mounting` (3,) is the lidar's
    roll, pitch and yaw while the ship lies level and heads north. NaN in gives NaN out.
    """
    right, ahead, up = beam_vectors(azimuth, elevation).T
    on_deck = turned(np.stack([ahead, -right, up]), mounting)
    # Bow up and clockwise are negative turns about port and up.
    spin = np.radians(rates) * np.array([[1], [-1], [-1]])
    own_velocity = velocity + np.cross(spin, displacement, axis=0)
    beam_north, beam_west, beam_up = turned(on_deck, attitude)
    north, west, upward = turned(own_velocity, attitude)
    return MovingBeams(
        azimuth=wrap_360(np.degrees(np.arctan2(-beam_west, beam_north))),
        elevation=np.degrees(np.arctan2(beam_up, np.hypot(beam_north, beam_west))),
        north=north,
        west=west,
        up=upward,
        radial=(own_velocity * on_deck).sum(axis=0),
        rise=turned(displacement, attitude)[2],
    )


def turned(vector: Array, attitude: Array) -> Array:
    """A vector (bow, port, up) as (north, west, up): rolled, then pitched, then yawed."""
    x, y, z = vector
    (sin_r, sin_p, sin_y), (cos_r, cos_p, cos_y) = (
        f(np.radians(attitude)) for f in (np.sin, np.cos)
    )
    y, z = y * cos_r - z * sin_r, y * sin_r + z * cos_r
    x, z = x * cos_p - z * sin_p, x * sin_p + z * cos_p
    return np.stack([x * cos_y + y * sin_y, y * cos_y - x * sin_y, z])


class Exposures:
    """Means of a sampled signal over spans of time, such as the integration times of beams.

    The signal is integrated from each sample to the next, so a span need not be centred on its
    samples: half a step's delay at 10 Hz would be 0.2 degrees of a ship's roll. A span is NaN if
    it passes the record's ends, or touches a NaN or a step longer than `max_gap`.
    """

    def __init__(self, time: Array, begin: Array, end: Array, max_gap: float) -> None:
        """`time` (sample,) increases strictly; `begin` and `end` (span,) are on its clock, in s."""
        self._first = np.searchsorted(time, begin, "right") - 1
        self._last = np.searchsorted(time, end)
        self._inside = (self._first >= 0) & (self._last < len(time))
        first, last = self._first[self._inside], self._last[self._inside]
        self._rows = slice(first.min(), last.max() + 1) if len(first) else slice(0, 0)
        self._steps = np.diff(time[self._rows])
        self._gaps = self._steps > max_gap
        self._first, self._last = first - self._rows.start, last - self._rows.start
        self._late = begin[self._inside] - time[first]
        self._early = time[last] - end[self._inside]
        self._length = (end - begin)[self._inside]

    def mean(self, signal: Array) -> Array:
        return self._mean(signal[self._rows].astype(np.float64))

    def circular_mean(self, angle: Array) -> Array:
        """The direction of the mean unit vector, in degrees in [0, 360)."""
        u, v = wind_components(1.0, angle[self._rows].astype(np.float64))
        return wind_direction(self._mean(u), self._mean(v))

    def _mean(self, values: Array) -> Array:
        first, last, late, early = self._first, self._last, self._late, self._early
        slope = np.diff(values) / self._steps
        broken = self._gaps | np.isnan(slope)
        # Chords cut a curve's corners: at 1 Hz by 3% of a roll. So each step is an arc, which
        # bends as the signal does at its two ends.
        steps, at_samples = self._steps, np.zeros(len(values))
        bends = 2 * np.diff(slope) / (steps[1:] + steps[:-1])
        at_samples[1:-1] = np.where(broken[1:] | broken[:-1], 0, bends)
        bend = (at_samples[1:] + at_samples[:-1]) / 2

        def part(start: Array, slope: Array, step: Array | slice, seconds: Array) -> Array:
            """The integral over the first seconds of these steps."""
            sag = bend[step] * (steps[step] / 4 - seconds / 6)
            return np.asarray(seconds * (start + seconds * (slope / 2 - sag)))

        areas = np.where(broken, 0, part(values[:-1], slope, slice(None), steps))
        area, breaks = (np.concatenate([[0], np.cumsum(each)]) for each in (areas, broken))
        before = part(values[first], slope[first], first, late)
        after = part(values[last], -slope[last - 1], last - 1, early)
        means = (area[last] - area[first] - before - after) / self._length
        result = np.full(len(self._inside), np.nan)
        result[self._inside] = np.where(breaks[last] == breaks[first], means, np.nan)
        return result
