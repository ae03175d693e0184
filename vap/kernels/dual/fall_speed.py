"""The vertical motion of the scatterers, from RHIs, and what it does to a virtual tower.

At one height, V / cos(elevation) = U + w tan(elevation): V is the radial velocity, positive away,
U the wind along the azimuth and w is positive up, all in m/s. The rays of a sweep pass that height
at different distances, so eddies mimic w in any one sweep. Minutes of sweeps are pooled, and both
instruments must see the same.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.dual.tower import solve_wind
from vap.kernels.series.windows import time_windows, window_extremes, window_mean

_LEVELS = (0.12, 0.2, 0.3, 0.45)  # of the height that the sweep reaches at its last gate
_POOLED = 300.0  # s either side
_EDDY = 20.0  # s after which a sweep sees other eddies
_EDDIES = 3  # that one sweep passes through
_SIGNIFICANT = 2.5  # standard errors
_FASTEST = 12.0  # m/s; no rain falls faster, so more is a change of the wind along the beam
_MOST_APART = 5.0  # m/s between the two instruments' w: thermals differ by more
_LEAST_SHARE = 0.3  # of the w of both instruments, that each must see


def fall_products(velocity: Array, height: Array, elevation: Array) -> Array:
    """(sweep, 3, 3) mean products of tan(elevation), V / cos and 1 / cos, each less its mean at a
    height. The last is what a fold of the whole sweep adds to the second.

    `velocity` and `height` (m above the instrument) are (sweep, ray, gate), with the gates in
    order of range; `elevation` is (sweep, ray) in degrees.
    """
    top = np.fmax.reduce(np.where(np.isnan(velocity), np.nan, height), axis=(1, 2))
    levels = (top[:, None] * np.array(_LEVELS, np.float32))[:, None, :]
    upper = (height[:, :, None, :] < levels[..., None]).sum(axis=-1).clip(1, height.shape[2] - 1)
    (low, high), (near, far) = (
        [np.take_along_axis(values, gate, 2) for gate in (upper - 1, upper)]
        for values in (height, velocity)
    )
    share = (levels - low) / np.where((low < levels) & (levels <= high), high - low, np.nan)
    radial, angle = near + share * (far - near), np.radians(elevation)[..., None]
    terms = np.stack([np.sin(angle) + 0 * radial, radial, 1 + 0 * radial]) / np.cos(angle)
    used = ~np.isnan(radial)
    terms -= np.nansum(terms, axis=2, keepdims=True) / np.maximum(used.sum(1, keepdims=True), 1)
    terms = np.nan_to_num(terms)
    count = np.maximum(used.sum(axis=(1, 2)), 1)
    return np.asarray(np.einsum("isrl,jsrl->sij", terms, terms) / count[:, None, None])


def shared_fall(time: Array, products: Array, added: Array) -> Array:
    """(pair,) w where both instruments clearly see it; else 0.

    `time` (s) increases. `products` is (2, pair, 3, 3), and `added` (2, pair) the m/s that
    unfolding added to each sweep after they were formed.
    """
    windows = time_windows(time, time - _POOLED, time + _POOLED)
    xx = products[..., 0, 0]
    xy = products[..., 0, 1] + added * products[..., 0, 2]
    yy = products[..., 1, 1] + added * (2 * products[..., 1, 2] + added * products[..., 2, 2])
    xx, xy, yy = (window_mean(values.T, windows) for values in (xx, xy, yy))
    xx[xx <= 0] = np.nan
    each, w = xy / xx, xy.sum(axis=1) / xx.sum(axis=1)
    first, last = window_extremes(time, windows)
    independent = 2 * _EDDIES * np.minimum(1 + (last - first) / _EDDY, windows.size)
    variance = (yy.sum(axis=1) / xx.sum(axis=1) - w**2) / independent
    seen = (w**2 > _SIGNIFICANT**2 * variance) & (np.abs(w) < _FASTEST)
    seen &= np.ptp(each, axis=1) < _MOST_APART
    return np.where(seen & (each.T * w > _LEAST_SHARE * w**2).all(axis=0), w, 0.0)


def shift_by_vertical_motion(slope: Array, azimuth: Array) -> Array:
    """The m/s by which 1 m/s of w moves the wind vector. `slope` is tan(elevation).

    Both have the two instruments along their first axis. The shift is greatest for beams that
    nearly meet head on.
    """
    wind = solve_wind(slope, 0 * slope, azimuth)
    return np.asarray(np.hypot(wind.u, wind.v))
