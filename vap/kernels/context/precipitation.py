"""Precipitation, as a Doppler lidar sees it: scatterers that fall faster or longer than air sinks.

Vertical velocities are m/s, positive up. Heights (m) and times (s) increase.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import nearby_mean, sum_in_height

_DEPTH = 150.0  # m to each side
_PROFILES = 8  # to each side
_SINKING = -1.0  # nothing slower is taken for precipitation
_LASTING = -1.5  # downdraughts do not keep this up
_FALLING = -2.5  # and seldom reach this
_BRIGHT = np.log(3.0)  # of the SNR, over that of the profiles around
_WET_BEAM = -3.2  # one beam scatters more than the mean of a cone
_WET_ECHO = 1.15  # times the mean SNR of all beams
_DIM_WET_BEAM = -4.0  # without such an echo, a front across the cone is the likelier cause
_STEEP = 0.4  # sine of the elevation: flatter beams show little of a fall


def precipitation(time: Array, height: Array, w: Array, snr: Array | None = None) -> Array:
    """Which of the (time, level) cells hold precipitation, by their `w` and linear `snr`.

    A fall must be fast; or last through the eight profiles to each side; or be deep and come with
    a stronger echo than theirs. Give vertical stares as means of half a minute or more, so that
    those profiles outlast a downdraught. Snow and drizzle slower than 1 m/s are not found.
    """
    sinking = w < _SINKING
    if not sinking.any():
        return np.asarray(sinking)
    wet = (w < _FALLING) | (nearby_mean(w, time, height, _PROFILES, _DEPTH) < _LASTING)
    if snr is not None:
        strength = np.log(np.where(snr > 0, snr, np.nan))
        bright = strength - nearby_mean(strength, time, height, _PROFILES, 0) > _BRIGHT
        wet |= bright & (nearby_mean(w, time, height, 0, _DEPTH) < _SINKING)
    return np.asarray(sinking & wet)


def shower(
    pointing: Array,
    velocity: Array,
    wind: Array,
    height: Array,
    snr: Array | float = np.nan,
    used: Array | None = None,
) -> Array:
    """The (scan, level) cells with rain in some of their beams, which a fit takes for wind.

    `pointing` is (scan, beam, 3). `velocity` (scan, beam, level) is positive away, and NaN where
    there is no signal; `snr` is linear. `wind` (scan, 2, level) holds the u and v that were fitted
    to the samples marked `used`, or to all.
    """
    rise = np.where(pointing[..., 2:] > _STEEP, pointing[..., 2:], np.nan).astype(np.float32)
    w = (velocity - pointing[..., :2].astype(np.float32) @ wind.astype(np.float32)) / rise
    found = np.zeros(wind[:, 0].shape, bool)
    scan, beam = np.nonzero((w < _WET_BEAM).any(axis=2))
    if not len(scan):
        return found
    snr = np.where(np.isnan(velocity + snr), 0, snr)
    mean = snr.sum(axis=1) / np.maximum((snr != 0).sum(axis=1), 1)
    w = w[scan, beam]
    own, usual = (((w < _WET_BEAM) * each).sum(axis=1) for each in (snr[scan, beam], mean[scan]))
    limit = np.where(own < _WET_ECHO * usual, _DIM_WET_BEAM, _WET_BEAM)[:, None]
    known = ~np.isnan(w)
    total, count = (sum_in_height(part, height, _DEPTH) for part in (np.where(known, w, 0), known))
    deep = known & (total < limit * count) & (count > 1)
    # At the top of the rain, the mean takes in the dry air above.
    wet = (w < _SINKING) & (sum_in_height(deep, height, _DEPTH) > 0)
    np.logical_or.at(found, scan, wet if used is None else wet & used[scan, beam])
    return found
