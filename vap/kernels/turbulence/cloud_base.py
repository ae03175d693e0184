"""Cloud base in the rays of a vertical stare: a sharp peak of range-corrected SNR.

After DOE/SC-ARM-TR-149. Drops give an echo that rises within a few gates and then dies, since they
put out the beam. The top of the aerosol falls without such a rise, and a layer of smoke or haze is
weaker or does not fall. Heights are m above the instrument, and increase; SNR is linear.
"""

import numpy as np

from vap.kernels import Array

_RISE, _RISE_DEPTH = 4.0, 200.0  # the SNR grows so many times within so many m
_FALL, _FALL_DEPTH = 4.0, 450.0  # and the range-corrected SNR then falls likewise
_FOG_FALL = 30.0  # asked instead of the rise, where that would lie in the blind zone
_LEAST_SNR = 0.02  # far above the noise
_LEAST_ECHO = 0.2e6  # m²: SNR times height squared
_BRIGHT = 1.0  # an SNR that is enough at any height: near the lidar, its focus undoes the 1 / r²
_VEIL = 0.2  # of the echo at the base
_LONE = 1000.0  # m


def cloud_base_gates(height: Array, snr: Array) -> Array:
    """For each ray of `snr` (ray, gate), the gate of its lowest cloud base, or -1.

    The base is the gate in which the echo's rise reaches a third of its peak.
    """
    found = np.full(len(snr), -1)
    if len(height) < 3:
        return found
    spacing, last = float(np.median(np.diff(height))), len(height) - 1
    below, above = (max(round(depth / spacing), 2) for depth in (_RISE_DEPTH, _FALL_DEPTH))
    square = np.maximum(height, 1) ** 2
    least = np.clip(_LEAST_ECHO / square, _LEAST_SNR, _BRIGHT).astype(snr.dtype)
    possible = snr >= least
    possible = possible[:, : np.flatnonzero(possible.any(axis=0)).max(initial=0) + 1]
    near = snr[:, : possible.shape[1]]
    possible[:, below:] &= ~(near[:, below:] < _RISE * near[:, :-below])
    ray, gate = np.divmod(np.flatnonzero(possible), possible.shape[1])

    def echo(offset: Array | int) -> Array:
        gates = np.minimum(np.maximum(gate + offset, 0), last)
        return np.asarray(np.fmax(snr[ray, gates], 0) * square[gates])

    peak = echo(0)
    is_peak = (peak >= echo(-1)) & (peak > echo(1))
    ray, gate, peak = ray[is_peak], gate[is_peak], peak[is_peak]
    hidden_rise = (gate < below) & ~(snr[ray, gate] >= _RISE * snr[ray, 0])
    is_cloud = peak > np.where(hidden_rise, _FOG_FALL, _FALL) * echo(above)
    is_cloud &= ~hidden_rise | (snr[ray, gate] >= _BRIGHT)
    ray, gate, peak = ray[is_cloud], gate[is_cloud], peak[is_cloud]
    for _ in range(below):
        if not (is_lower := (gate > 0) & (echo(-1) >= peak / 3)).any():
            break
        gate = gate - is_lower
    rays, lowest = np.unique(ray, return_index=True)
    found[rays] = gate[lowest]
    return found


def is_veiled(height: Array, snr: Array, gate: Array) -> Array:
    """Whether, well below each ray's base `gate`, there is an echo nearly as strong as cloud.

    Ice or falling drops then reach lower than the base, which is only a dense layer among them.
    """
    square = (height**2).astype(snr.dtype)
    under = (height < height[gate, None] - _RISE_DEPTH) & (snr > _LEAST_SNR)
    limit = (_VEIL * snr[np.arange(len(snr)), gate] * square[gate])[:, None]
    return np.asarray((under & (snr * square > limit)).any(axis=1))


def is_lone(base: Array) -> Array:
    """Which bases of consecutive rays have none within 1 km in the ray before or after."""
    near = np.abs(np.diff(base, prepend=np.nan, append=np.nan)) <= _LONE
    return np.asarray(~np.isnan(base) & ~near[1:] & ~near[:-1])
