"""The error of a mean wind, as a mast in the middle of the beams would find it.

Rays are not independent: an eddy fills many. So misfits are summed before they are squared, in two
ways. Summed by direction, they show how far the means of separate places differ, and the mast is
one more such place. Summed by tenths of the interval, they show the eddies that are wider than the
beams are apart. Velocities are m/s, and vectors east, north and up.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.context.nearby import sum_in_height, sum_in_time
from vap.kernels.means.weights import members
from vap.kernels.profile.fit import normal_inverse

_BANDS = (10.0, 25.0, 50.0, 82.0)  # degrees of elevation; above the last, azimuth is of no account
_ROW, _COLUMN = [0, 1, 2, 0], [0, 1, 2, 1]  # the variances of u, v and w, and the u-v covariance
_SQUARE = [[0, 1, 2], [1, 3, 4], [2, 4, 5]]
_MAST = np.array([1, 1, 1, 0])[:, None, None]
_DEPTH, _INTERVALS = 80.0, 1  # m and intervals to each side, that share their evidence
_USUAL_WORTH = 2.0  # degrees of freedom that their evidence counts for, beside a cell's own
# Fitted to simulated eddies; tests/benchmarks/accuracy/bench_mean_truth.py measures the result.
_BY_PLACE, _BY_TIME, _SLOW = 0.35, 0.52, 5.0


class Scatter(NamedTuple):
    """Each (..., level), and 0 where there is no wind. A leading 4 is as `mean_errors` returns."""

    place_squares: Array  # of the directions' mean misfits
    place_freedom: Array
    dilution: Array  # (4, ...) the wind's covariance for unit misfits, as far as slots are few
    time_squares: Array  # (4, ...)
    time_freedom: Array


def directions(azimuth: Array, elevation: Array) -> Array:
    """A label for each ray: its eighth of the compass, and its band of elevation (degrees)."""
    band = np.searchsorted(_BANDS, np.abs(elevation))
    return np.asarray(8 * band + (azimuth + 22.4) % 360 // 45 * (band < len(_BANDS)))


def scatter_of(
    pointing: Array, misfit: Array, weight: Array, held: Array, direction: Array, slot: Array
) -> Scatter:
    """Of one interval's weighted fit. `misfit` and `weight` are (ray, level), and 0 if unused.

    `pointing` is (ray, 3), `held` (level,) marks where w was held at zero, and `direction` and
    `slot` label the rays.
    """
    inverse = normal_inverse(pointing, weight)[0]
    if held.any():
        inverse[:, held] = normal_inverse(pointing * (1, 1, 0), weight[:, held], True)[0]
        inverse[5, held] = 0
    inverse = np.nan_to_num(inverse)[_SQUARE, :]

    def summed(groups: Array, values: Array) -> tuple[Array, Array]:
        """(3, group, level): the values along the beams, and what they add to the wind."""
        along = (groups * pointing.T[:, None]) @ values
        return along, np.einsum("ijl,jgl->igl", inverse, along)

    places, slots, weighted = members(direction), members(slot), weight * misfit
    size = np.maximum(places @ weight, 1e-30)
    along, gain = summed(places, weight)
    share = size / size.max(axis=0) * weight.any(axis=0)
    leverage = (along * gain).sum(axis=0) / size

    _, push = summed(slots, weighted)
    # Neighbouring slots share eddies. Summing them in pairs is Bartlett's window.
    pairs = np.pad(push, ((0, 0), (1, 0), (0, 0))) + np.pad(push, ((0, 0), (0, 1), (0, 0)))
    portion = slots @ weight / size.sum(axis=0)
    filled = 1 / np.maximum((portion**2).sum(axis=0), 1e-9)
    return Scatter(
        (share * (places @ weighted / size) ** 2).sum(axis=0),
        (share * np.maximum(1 - leverage, 0)).sum(axis=0),
        (gain[_ROW] * gain[_COLUMN]).sum(axis=1) / filled**2,
        (pairs[_ROW] * pairs[_COLUMN]).sum(axis=1) / 2,
        np.maximum(1 - 2 / filled, 0.25) * weight.any(axis=0),
    )


def mean_errors(
    time: Array, height: Array, scatter: Scatter, run: Array, one_sided: Array
) -> Array:
    """(4, time, level): the variances of u, v and w, and the u-v covariance, in (m/s)^2.

    `time` (s) and `height` (m) increase. `run` (2, time, level) is how far the mean wind carries
    the air in an interval, in m east and north. Where the beams are `one_sided`, no mast is among
    them, and none of the eddies cancel. That is also assumed where no direction is to spare.
    """

    def around(values: Array) -> Array:
        return sum_in_time(sum_in_height(values, height, _DEPTH), time, _INTERVALS)

    def pooled(squares: Array, freedom: Array) -> Array:
        usual = around(squares) / np.maximum(around(freedom), 1e-3)
        return np.asarray((squares + _USUAL_WORTH * usual) / (freedom + _USUAL_WORTH))

    # Eddies grow with height. Where the run is not much longer, some outlast the interval and pass
    # for wind unseen: most of all across it, where the beams never meet the same air.
    length = np.hypot(*run)
    slow = _SLOW * height / np.maximum(length + height, 1e-9)
    by_place = np.maximum(pooled(scatter.place_squares, scatter.place_freedom), 0)
    by_time = np.stack([pooled(each, scatter.time_freedom) for each in scatter.time_squares])
    error = by_place * (_BY_PLACE * (1 + slow) * _MAST + scatter.dilution)
    error += np.where(one_sided | (scatter.place_freedom < 0.5), 1, _BY_TIME) * by_time
    east, north = run / np.maximum(length, 1e-9)
    across = error[0] * north**2 + error[1] * east**2 - 2 * error[3] * east * north
    error += slow * across * np.stack([north**2, east**2, 0 * east, -east * north])
    error[:3] = np.maximum(error[:3], 0)
    return np.asarray(error)
