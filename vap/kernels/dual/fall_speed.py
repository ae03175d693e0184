"""The vertical motion of the scatterers, from RHIs, and what it does to a virtual tower.

At one height, V / cos(elevation) = U + w tan(elevation): V is the radial velocity, positive away,
U the wind along the azimuth and w is positive up, all in m/s. The rays of a sweep pass that height
at different distances, so a change of U along the beam mimics w. A thermal's lasts for minutes, but
is alike at all heights, whereas tan(elevation) grows with height: so it is fitted and taken out.
For the smaller eddies, minutes of sweeps are pooled, and both instruments must see the same.
"""

import numpy as np

from vap.kernels import Array
from vap.kernels.dual.tower import solve_wind
from vap.kernels.series.windows import time_windows, window_extremes, window_mean

_LEVELS = (0.12, 0.2, 0.3, 0.45)  # of the height that the sweep reaches at its last gate
_DEGREE = 4  # of the polynomial in distance that stands for deep eddies
_POOLED = 300.0  # s either side
_EDDY = 20.0  # s after which a sweep sees other eddies
_EDDIES = 3  # that one sweep passes through
_SIGNIFICANT = 2.5  # standard errors
_FASTEST = 12.0  # m/s; no rain falls faster, so more is a change of the wind along the beam
_MOST_APART = 6.0  # m/s between the two instruments' w: in rain they seldom differ by more
_LEAST_SHARE = 0.3  # of the w of both instruments, that each must see


def fall_products(velocity: Array, height: Array, elevation: Array) -> Array:
    """(sweep, 3, 3) mean products of tan(elevation), V / cos and 1 / cos, each less its mean at a
    height and the change with distance that all heights share. The last is what a fold of the
    whole sweep adds to the second.

    `velocity` and `height` (m above the instrument) are (sweep, ray, gate), with the gates in
    order of range; `elevation` is (sweep, ray) in degrees.
    """
    height = height + 0 * velocity  # NaN without a velocity
    top = np.fmax.reduce(height, axis=(1, 2))
    levels = (top[:, None] * np.array(_LEVELS, np.float32))[:, None, :]
    upper = (height[:, None] >= levels.mT[..., None]).argmax(axis=-1).clip(1).mT
    upper += height.shape[2] * np.arange(elevation.size).reshape(*elevation.shape, 1)
    (low, high), (near, far) = (
        [values.take(gate) for gate in (upper - 1, upper)] for values in (height, velocity)
    )
    share = (levels - low) / np.where((low < levels) & (levels <= high), high - low, np.nan)
    radial = (near + share * (far - near)).mT  # (sweep, level, ray)
    used, angle = ~np.isnan(radial), np.radians(elevation)[:, None]
    tangent, gain = (np.where(used, values, 0) for values in (np.tan(angle), 1 / np.cos(angle)))
    distance = np.where(used, levels.mT / np.where(used, tangent, 1), 0)
    distance /= np.maximum(np.abs(distance).max(axis=(1, 2), keepdims=True), 1)
    terms = [tangent, np.where(used, radial, 0) * gain, gain, distance]
    for _ in range(_DEGREE - 1):
        terms.append(terms[-1] * distance)
    products = _products_within_levels(np.stack(terms, axis=1, dtype=np.float64), used)
    own, mixed, deep = products[:, :3, :3], products[:, 3:, :3], products[:, 3:, 3:]
    return np.asarray(own - mixed.mT @ np.linalg.solve(deep + 1e-12 * np.eye(_DEGREE), mixed))


def _products_within_levels(terms: Array, used: Array) -> Array:
    """The covariances of (sweep, term, level, ray) about each level's mean. Unused terms are 0."""
    count = used.sum(axis=2)[:, None]
    sums, flat = np.einsum("stlr->stl", terms), terms.reshape(*terms.shape[:2], -1)
    products = flat @ flat.mT - (sums / np.maximum(count, 1)) @ sums.mT
    return np.asarray(products / np.maximum(count.sum(axis=2, keepdims=True), 1))


def shared_fall(time: Array, products: Array, added: Array) -> Array:
    """(pair,) w where both instruments clearly see it; else 0.

    `time` (s) increases. `products` is (2, pair, 3, 3), and `added` (2, pair) the m/s that
    unfolding added to each sweep after they were formed.
    """
    windows = time_windows(time, time - _POOLED, time + _POOLED)
    xx = products[..., 0, 0]
    xy = products[..., 0, 1] + added * products[..., 0, 2]
    yy = products[..., 1, 1] + added * (2 * products[..., 1, 2] + added * products[..., 2, 2])
    moments = np.concatenate([xx, xy, yy, xx * xx, xx * xy, xy * xy])
    xx, xy, yy, xx_xx, xx_xy, xy_xy = np.split(window_mean(moments.T, windows), 6, axis=1)
    xx[xx <= 0] = np.nan
    each, w = xy / xx, xy.sum(axis=1) / xx.sum(axis=1)
    first, last = window_extremes(time, windows)
    sweeps = 2 * np.minimum(1 + (last - first) / _EDDY, windows.size)  # independent ones
    # The misfit within sweeps bounds the error. Given several, their scatter tells it better.
    within = (yy.sum(axis=1) / xx.sum(axis=1) - w**2) / (_EDDIES * sweeps)
    scatter = xy_xy.mean(axis=1) - 2 * w * xx_xy.mean(axis=1) + w**2 * xx_xx.mean(axis=1)
    between = scatter / xx.mean(axis=1) ** 2 / np.where(sweeps > 2, sweeps - 2, np.nan)
    variance = np.fmin(within, between)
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
