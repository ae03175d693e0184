"""Whether a stare's rays follow one another closely enough to tell noise from eddies.

Eddies that pass between two rays are independent from ray to ray, as noise is, so no extension to
lag zero can part the two. The limits come from simulated von Kármán eddies 30 to 300 m long in
winds of 5 to 15 m/s: none were taken for noise with rays 3.5 s apart, and the smallest were at 4 s.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.turbulence.lag_zero import semivariance

CLOSE, FAR = 3.5, 10.0  # s between rays

_REMEMBERED = 0.6  # semivariance at the first lag over that at the last
_GATES = 5  # adjacent ones that must show it, so that chance does not


def ray_spacing(time: Array) -> float:
    """s between two or more rays.

    The mean, since stamps may be rounded; of the usual steps, since scans leave gaps.
    """
    steps = np.diff(time)
    return float(steps[steps <= 1.75 * np.median(steps)].mean())


def too_far_apart(time: Array, velocity: Array) -> bool:
    """`hides_eddies` for `velocity` (ray, gate), at `time` in s."""
    step = ray_spacing(time)
    return hides_eddies(step, semivariance(time, velocity, step)[0])


def hides_eddies(step: float, halves: Array) -> bool:
    """Of rays `step` s apart, with the semivariances `halves` (lag, gate).

    Rays up to CLOSE apart pass, and those over FAR do not. Between the two, the stare must show
    somewhere that the air changes much less from one ray to the next than over five.
    """
    if not CLOSE < step <= FAR or not halves.size:
        return step > FAR
    remembers = halves[0] < _REMEMBERED * halves[-1]
    runs = np.lib.stride_tricks.sliding_window_view(remembers, min(_GATES, len(remembers)))
    return not runs.all(axis=1).any()
