"""The wind that best explains a set of radial velocities, at every gate of every scan at once."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_UPPER = np.triu_indices(3)
_UNSEEN_W = 1.0  # m/s: the standard deviation allowed for a w that is held at zero
_LOWEST_CONE = np.sin(np.radians(24.5))  # below it, a little divergence passes for a large w
_ONE_SIDED = 2.0  # what u and v multiply the error of w by, in a sector of about 200 degrees


class WindFit(NamedTuple):
    """Each field is (..., gate), after its leading axis if it has one. NaN where unsolved."""

    wind: Array  # (3, ...) u, v, w in m/s
    variance: Array  # (3, ...) of u, v, w
    uv_covariance: Array
    chisq: Array  # sum of weight * (fitted - measured)^2
    residual: Array  # m/s, RMS of fitted - measured
    correlation: Array  # Pearson's r of fitted against measured
    beams: Array  # how many were used
    too_few: Array
    ill_conditioned: Array
    dilution: Array  # the variance of u plus that of v, for velocities of unit variance
    leak: Array  # (2, ...) what 1 m/s of a w that is held at zero adds to u and v; else 0


def fit_wind(
    pointing: Array,
    velocity: Array,
    usable: Array,
    weights: Array | None = None,
    *,
    min_beams: int,
    max_condition: float,
    hold_w: Array | bool = False,
) -> WindFit:
    """Least-squares fit of a uniform wind (DOE/SC-ARM-15-091, equations 1 and 2).

    `pointing` is (..., beam, 3): unit vectors east, north, up. `velocity` is (..., beam, gate), in
    m/s, positive away from the instrument; `usable` masks it, and NaN is never used.

    With `weights` (1 / variance of each velocity) the covariance follows from them: the report's
    Method 1. Without, it is scaled by chisq / (count - 3): Method 2, and NaN for three beams.

    A gate is solved if it has `min_beams` beams, and the Frobenius condition number of the
    unweighted normal matrix is below `max_condition`.

    Scans marked in `hold_w` (...) have two unknowns. Their w and its variance are 0;
    `allowing_for_w` completes their errors.
    """
    held = np.asarray(hold_w)[..., None]
    rise, pointing = pointing[..., 2:], without_rise(pointing, hold_w)
    used = usable & np.isfinite(velocity)
    if weights is not None:
        used &= np.isfinite(weights) & (weights > 0)
    mask = used.astype(np.float64)
    measured = np.where(used, velocity, np.float64(0))
    count = mask.sum(axis=-2)

    inverse, condition = normal_inverse(pointing, mask, held)
    dilution = inverse[0] + inverse[3]
    if held.any():  # vertical beams, without their rise, can look well spread
        condition = np.where(held, np.maximum(condition, dilution * count), condition)
    too_few = count < min_beams
    ill_conditioned = ~too_few & ~(condition < max_condition)
    weight = mask
    if weights is not None:
        weight = np.where(used, weights, 0.0)
        inverse, _ = normal_inverse(pointing, weight, held)
    inverse[:, too_few | ill_conditioned] = np.nan

    wind = solve_normal(inverse, pointing, measured if weights is None else weight * measured)
    fitted = pointing @ np.moveaxis(wind, 0, -2)
    fitted *= mask
    misfit = fitted - measured
    squares = _sum_of_products(misfit, misfit)
    chisq = squares if weights is None else _sum_of_products(weight * misfit, misfit)
    leak = np.zeros(wind[:2].shape, np.float32)
    if held.any():
        leak[:] = solve_normal(inverse, pointing, weight * rise)[:2] * held
        inverse[5] *= ~held
    if weights is None:
        spare = count - 3 + held
        inverse *= chisq / np.where(spare > 0, spare, np.nan)
    return WindFit(
        wind=wind,
        variance=inverse[[0, 3, 5]],
        uv_covariance=inverse[1],
        chisq=chisq,
        residual=np.sqrt(squares / np.maximum(count, 1)),
        correlation=_correlation(fitted, measured, np.maximum(count, 1)),
        beams=count.astype(np.int32),
        too_few=too_few,
        ill_conditioned=ill_conditioned,
        dilution=dilution,
        leak=leak,
    )


def allowing_for_w(fit: WindFit) -> WindFit:
    """The fit, with errors that include what a w held at zero may have added to u and v."""
    if not fit.leak.any():
        return fit
    east, north = _UNSEEN_W * fit.leak
    return fit._replace(
        variance=fit.variance + np.stack([east**2, north**2, 0 * east]),
        uv_covariance=fit.uv_covariance + east * north,
    )


def carries_w(pointing: Array, real: Array) -> Array:
    """Which scans can tell w from the horizontal wind: neither sectors nor low cones can.

    `pointing` is (..., beam, 3), and `real` (..., beam) marks the beams that each scan has.
    """
    weight = real[..., None].astype(np.float64)
    w_variance = normal_inverse(pointing, weight)[0][5, ..., 0]
    steep = w_variance * real.sum(axis=-1) * _LOWEST_CONE**2 <= 1
    confusion = w_variance * (real * pointing[..., 2] ** 2).sum(axis=-1)
    return np.asarray(steep & (confusion <= _ONE_SIDED**2))


def without_rise(pointing: Array, hold_w: Array | bool) -> Array:
    """The beams (..., beam, 3), without their upward part in the scans (...) that hold w."""
    if not np.any(hold_w):
        return pointing
    return np.where(np.asarray(hold_w)[..., None, None], pointing * (1, 1, 0), pointing)


def normal_inverse(
    pointing: Array, weight: Array, held: Array | bool = False
) -> tuple[Array, Array]:
    """The inverse of sum(weight * r r^T) over the beams r, and its Frobenius condition number.

    The inverse is its upper triangle, (6, ..., gate): xx, xy, xz, yy, yz, zz. NaN if singular.
    `held` (..., 1) marks beams that are `without_rise`, whose w then comes out as 0.
    """
    normal = normal_matrix(pointing, weight)
    if np.any(held):
        normal[5] += held * (normal[0] + normal[3]) / 2
    inverse = inverted(normal)
    return inverse, _frobenius(normal) * _frobenius(inverse)


def normal_matrix(pointing: Array, weight: Array) -> Array:
    """The upper triangle (6, ..., gate) of sum(weight * r r^T) over the beams r."""
    products = pointing[..., _UPPER[0]] * pointing[..., _UPPER[1]]
    return _sums_over_beams(products, weight)


def inverted(normal: Array) -> Array:
    """The inverse of a `normal_matrix`, in the same form. NaN if singular."""
    xx, xy, xz, yy, yz, zz = normal
    inverse = np.array(
        [
            yy * zz - yz * yz,
            xz * yz - xy * zz,
            xy * yz - xz * yy,
            xx * zz - xz * xz,
            xy * xz - xx * yz,
            xx * yy - xy * xy,
        ]
    )
    determinant, trace = xx * inverse[0] + xy * inverse[1] + xz * inverse[2], xx + yy + zz
    # Beams along one line leave only rounding noise here, which can look well conditioned.
    inverse /= np.where(determinant > 1e-14 * trace * trace * trace, determinant, np.nan)
    return inverse


def solve_normal(inverse: Array, pointing: Array, weighted_velocity: Array) -> Array:
    """The wind (3, ..., gate), from `normal_inverse` and weight * velocity."""
    x, y, z = _sums_over_beams(pointing, weighted_velocity)
    xx, xy, xz, yy, yz, zz = inverse
    return np.array([xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z])


def _sums_over_beams(factors: Array, values: Array) -> Array:
    """(k, ..., gate), from (..., beam, k) and (..., beam, gate)."""
    sums = factors.mT @ values
    return np.asarray(sums.transpose(-2, *range(sums.ndim - 2), -1))


def _frobenius(upper: Array) -> Array:
    xx, xy, xz, yy, yz, zz = upper
    return np.asarray(np.sqrt(xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)))


def _sum_of_products(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("...bg,...bg->...g", first, second))


def _correlation(first: Array, second: Array, count: Array) -> Array:
    """Pearson's r over the beams, of arrays that are zero where unused. NaN if either is flat."""
    sums = first.sum(axis=-2), second.sum(axis=-2)
    spreads = []
    for values, total in zip((first, second), sums, strict=True):
        squares = _sum_of_products(values, values)
        spread = squares - total * total / count
        spreads.append(np.where(spread > 1e-13 * squares, spread, np.nan))
    shared = _sum_of_products(first, second) - sums[0] * sums[1] / count
    return np.asarray(np.clip(shared / np.sqrt(spreads[0] * spreads[1]), -1, 1))
