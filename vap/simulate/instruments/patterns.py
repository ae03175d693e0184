"""Where a scanner points, and when. Angles are degrees, azimuth clockwise from north."""

from dataclasses import dataclass, replace

import numpy as np

from vap.simulate import Array


@dataclass(frozen=True)
class Pattern:
    """One scan. Each ray averages pulses for `dwell` s; its time and angles are at the middle."""

    time: Array  # s since the simulation began
    azimuth: Array
    elevation: Array
    dwell: float
    azimuth_sweep: float = 0.0  # degrees turned during one ray
    elevation_sweep: float = 0.0

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0]) + self.dwell

    def delayed(self, seconds: float) -> "Pattern":
        return replace(self, time=self.time + seconds)


def ppi(
    elevation: float,
    begin: float = 0.0,
    width: float = 360.0,
    rate: float = 2.0,
    dwell: float = 0.5,
) -> Pattern:
    """A sweep of `width` degrees from the azimuth `begin`, at `rate` degrees a second.

    A full circle by default, else a sector. A negative width turns anticlockwise.
    """
    time, angle, sweep = _sweep(begin, width, rate, dwell)
    return Pattern(time, angle % 360, np.full(len(time), elevation), dwell, azimuth_sweep=sweep)


def rhi(
    azimuth: float, begin: float = 0.0, width: float = 90.0, rate: float = 2.0, dwell: float = 0.5
) -> Pattern:
    """A sweep of `width` degrees upward from the elevation `begin`; it may pass the zenith."""
    time, angle, sweep = _sweep(begin, width, rate, dwell)
    return Pattern(time, np.full(len(time), azimuth), angle, dwell, elevation_sweep=sweep)


def vad(
    elevation: float = 60.0,
    beams: int = 8,
    begin: float = 0.0,
    dwell: float = 2.0,
    pause: float = 3.0,
) -> Pattern:
    """Step and stare: beams evenly round the circle, with `pause` s to move between them."""
    index = np.arange(beams)
    azimuth = (begin + 360 / beams * index) % 360
    return Pattern(dwell / 2 + (dwell + pause) * index, azimuth, np.full(beams, elevation), dwell)


def stare(azimuth: float, elevation: float, rays: int, dwell: float = 1.0) -> Pattern:
    time = dwell * (np.arange(rays) + 0.5)
    return Pattern(time, np.full(rays, azimuth), np.full(rays, elevation), dwell)


def _sweep(begin: float, width: float, rate: float, dwell: float) -> tuple[Array, Array, float]:
    """The times and angles of the whole rays that fit, and the angle that each one covers."""
    middles = np.arange(max(int(abs(width) / (rate * dwell) + 1e-6), 1)) + 0.5
    sweep = float(np.copysign(rate * dwell, width))
    return dwell * middles, begin + sweep * middles, sweep
