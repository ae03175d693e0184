"""A virtual tower: two instruments' velocities on common levels, and the wind that they fix."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_WIDEST_BRIDGE = 3.0  # height steps between two rays, for a level to be filled between them
_OVERHANG = 0.25  # height steps that a level may lie beyond the last ray
_ANTENNA = 2.0  # m added to heights under the logarithm, to keep it finite at height 0
_RIDGE = 5e-4  # lets two rays give a line, and one a constant
_MIN_GATES = 5  # of those around the tower, for a ray to count


def sample_rays(velocity: Array, share: Array) -> tuple[Array, Array, Array]:
    """Each ray's velocity at the tower, the variance of one gate, and the part of it that remains.

    `velocity` is (..., gate), an odd number of consecutive gates. The tower lies `share` of the
    way from the middle one to the next; if one of those two is missing, the other stands alone.
    The variance comes from second differences, so a gradient along the beam does not count.
    """
    middle = velocity.shape[-1] // 2
    near, far = velocity[..., middle], velocity[..., middle + 1]
    share = np.where(np.isnan(near), 1, np.where(np.isnan(far), 0, share)) + 0 * share
    value = np.nan_to_num(near) * (1 - share) + np.nan_to_num(far) * share
    bends = np.diff(velocity, 2) ** 2
    count = (~np.isnan(bends)).sum(axis=-1)
    enough = ((~np.isnan(velocity)).sum(axis=-1) >= _MIN_GATES) & (count > 0)
    value[~enough | (np.isnan(near) & np.isnan(far))] = np.nan
    return (
        value,
        np.nansum(bends, axis=-1) / (6 * np.maximum(count, 1)),
        1 - 2 * share * (1 - share),
    )


class LevelWeights(NamedTuple):
    """Both (sweep, level, ray), and each sums to 1 over the rays. NaN at a level without data."""

    fit: Array  # gives the value at the level itself
    mean: Array  # never negative: for pooling


def level_weights(height: Array, usable: Array, levels: Array, step: float) -> LevelWeights:
    """Weights that bin rays by height without the bias that shear gives a plain mean.

    `height` is (sweep, ray) in m, rising along each sweep and then NaN. The rays in and beside
    each bin are fitted with a + b z + c ln z, which is exact for a linear and for a logarithmic
    profile, and the fit is read at the bin's middle. Its Gaussian window is as wide as the bin,
    or as the rays' spacing if that is more.

    A level needs usable rays below and above it, and either one of them in its bin or the two
    next to it usable and no more than three steps apart.
    """
    rise = (height[:, None, :] - levels[:, None]).astype(np.float32)
    covered, spacing = _coverage(rise, usable, step)
    width = np.maximum(0.5 * step, 0.8 * spacing).astype(np.float32)[..., None]
    x = np.where(usable[:, None, :], rise, np.float32(0)) / width
    mean = np.exp(-0.5 * np.minimum(x * x, 100)) * usable[:, None, :]
    mean /= np.where(covered, mean.sum(axis=-1), np.nan).astype(np.float32)[..., None]

    # What the logarithm adds to its tangent, scaled so that it is about -x^2.
    scale = (levels[:, None] + _ANTENNA).astype(np.float32) / width
    ratio = np.maximum(x / scale, np.float32(-0.95))
    bend = 2 * scale * (scale + 1) * (np.log1p(ratio) - ratio)

    def moment(*factors: Array) -> Array:
        return np.asarray(np.einsum(",".join(["slr"] * len(factors)) + "->sl", *factors))[..., None]

    x_mean, bend_mean = moment(mean, x), moment(mean, bend)
    x, bend = x - x_mean, bend - bend_mean
    by_x, by_bend = mean * x, mean * bend
    xx, xb, bb = moment(by_x, x) + _RIDGE, moment(by_x, bend), moment(by_bend, bend) + _RIDGE
    determinant = xx * bb - xb * xb
    slope, curve = (xb * bend_mean - bb * x_mean), (xb * x_mean - xx * bend_mean)
    return LevelWeights(mean + by_x * (slope / determinant) + by_bend * (curve / determinant), mean)


def _coverage(rise: Array, usable: Array, step: float) -> tuple[Array, Array]:
    """Which (sweep, level) have rays enough, and the spacing of the rays there."""
    rays = (~np.isnan(rise[:, :1])).sum(axis=-1)
    under = (rise <= 0).sum(axis=-1)
    upper = np.clip(under, 1, np.maximum(rays - 1, 1)) % rise.shape[-1]
    ends = np.stack([np.maximum(upper - 1, 0), upper], axis=-1)
    spacing = np.nan_to_num(np.diff(np.take_along_axis(rise, ends, -1))[..., 0])
    bridged = np.take_along_axis(usable[:, None, :], ends, -1).all(axis=-1)
    bridged &= spacing <= _WIDEST_BRIDGE * step
    rise = np.where(usable[:, None, :], rise, np.float32(np.nan))
    lowest, highest = np.fmin.reduce(rise, axis=-1), np.fmax.reduce(rise, axis=-1)
    between = (lowest <= _OVERHANG * step) & (highest >= -_OVERHANG * step)
    return between & (bridged | (np.abs(rise) <= step / 2).any(axis=-1)), spacing


class TowerWind(NamedTuple):
    u: Array  # m/s toward east
    v: Array  # m/s toward north
    u_variance: Array
    v_variance: Array
    covariance: Array


def solve_wind(along: Array, variance: Array, azimuth: Array) -> TowerWind:
    """The horizontal wind from its parts along two azimuths (degrees clockwise from north).

    Each argument has the two instruments along its first axis. `along` is radial velocity,
    positive away, divided by the cosine of the elevation: vertical motion is neglected. Equations
    3 and 4 of Krupar et al., with independent errors, which grow as 1 / sin(crossing angle).
    """
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    determinant = sine[0] * cosine[1] - cosine[0] * sine[1]
    to_u = np.stack([cosine[1], -cosine[0]]) / determinant
    to_v = np.stack([-sine[1], sine[0]]) / determinant
    terms = to_u * along, to_v * along, to_u**2 * variance, to_v**2 * variance
    u, v, u_variance, v_variance = (term.sum(axis=0) for term in terms)
    return TowerWind(u, v, u_variance, v_variance, (to_u * to_v * variance).sum(axis=0))
