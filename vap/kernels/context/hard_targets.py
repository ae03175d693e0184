"""Echoes of masts, trees and terrain: samples that stand still where the air moves."""

import numpy as np

from vap.kernels import Array
from vap.kernels.profile.fit import carries_w, fit_wind

STILL = 0.5  # m/s; a slower sample may be of a hard target, and says nothing sure of the wind
_MOVING = 1.0  # m/s: a still sample where the wind gives less does no harm
_BRIGHT = 4.0  # times the mean SNR of the gate's moving samples
_SCATTERS = 4.0  # of those samples: turbulence does not stop the air from further off
_SEVERAL = 3  # samples
SLOW, CONTRARY = 1.0, 2.5  # m/s: filtered radar clutter, and the wind that it contradicts
CROWD, _PEAK = 12, 2.0  # samples, and times as many as are up to twice as fast
_FREE = 1e9  # no limit to the condition number


def hard_targets(pointing: Array, velocity: Array, snr: Array, shift: Array | float = 0.0) -> Array:
    """Which of the (scan, beam, gate) samples are hard targets.

    `pointing` is (scan, beam, 3), and zero for padding. `velocity` is in m/s, NaN where unused;
    `snr` is linear, and may be NaN. `shift` is what has been added to the measured velocities.

    A wind is fitted to each gate's moving samples. A still one that contradicts it is a target if
    its echo is strong, or if several contradict it by far more than the others' scatter.
    """
    speed = np.abs(velocity - shift)
    still, moving = speed < STILL, speed >= STILL
    count = moving.sum(axis=1, keepdims=True)
    usual = np.where(moving, snr, 0).sum(axis=1, keepdims=True) / np.maximum(count, 1)
    bright = still & (snr > _BRIGHT * usual) & (usual > 0)
    suspect = (bright.any(axis=1) | (still.sum(axis=1) >= _SEVERAL)) & (count[:, 0] >= 3)
    targets = np.zeros(velocity.shape, bool)
    scans, gates = (np.flatnonzero(suspect.any(axis=axis)) for axis in (1, 0))
    if not len(scans):
        return targets
    part = scans, slice(None), slice(gates[0], gates[-1] + 1)
    pointing = pointing[scans]
    held = ~carries_w(pointing, np.asarray(pointing.any(axis=2)))
    fit = fit_wind(
        pointing, velocity[part], moving[part], min_beams=3, max_condition=_FREE, hold_w=held
    )
    expected = pointing @ np.moveaxis(fit.wind, 0, 1)
    misfit = np.abs(expected - velocity[part])
    # Few moving samples can agree by chance, and foretell the others poorly.
    doubt = np.where(fit.beams > 4, fit.beams / np.maximum(fit.beams - 4, 1), np.nan)
    far = still[part] & (misfit > np.maximum(_SCATTERS * fit.residual * doubt, _MOVING)[:, None])
    far &= far.sum(axis=1, keepdims=True) >= _SEVERAL
    # Much clutter widens the scatter that would betray it. But lulls do not pile up at zero.
    contrary = np.abs(expected - np.broadcast_to(shift, velocity.shape)[part]) > CONTRARY
    slow, next_band = (contrary & (speed[part] // SLOW == band) for band in (0, 1))
    crowd, beside = (mask.sum(axis=1, keepdims=True) for mask in (slow, next_band))
    far |= slow & (crowd >= CROWD) & (crowd > _PEAK * beside)
    targets[part] = far | (bright[part] & (misfit > _MOVING))
    return targets
