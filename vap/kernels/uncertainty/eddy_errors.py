"""The errors of fitted winds, from the misfit of the gates and scans around each.

An eddy as wide as the scan passes for wind, and leaves no misfit. Smaller ones do, and tell of it:
each of `eddy_models` is scaled to the misfit, and their errors are averaged by their likelihood.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.uncertainty.cells import Cells
from vap.kernels.uncertainty.eddy_models import MODELS, response

_WAYS = 12  # directions of drift that are told apart
_GATES_AT_ONCE = 1024
_MOST_SCANS = 12  # to either side
_ENOUGH_FREEDOM = 24  # in the scans to one side, for the eddies' strength
_GATES_ALIKE = 2.0  # neighbouring gates that count as one, since the same eddies fill them
_SAME_EDDIES = 30.0  # s; scans closer than this count as less than one each
_NOISE_ODDS = 3.0  # of noise alone against any one size of eddy, before the evidence
_LEAST_POWER = 1e-6  # (m/s)^2


class Evidence(NamedTuple):
    """What each gate's own misfit tells."""

    power: Array  # (model, scan, gate): the model's strength times chi-squared
    log_volume: Array  # (model, scan, gate)
    error: Array  # (4, model, scan, gate) at unit strength; see `Response`
    freedom: Array  # (scan, gate)


def evidence(cells: Cells, held: Array, u: Array, v: Array) -> Evidence:
    """`held` (scan,) is where the fit held w at zero; `u` and `v` (scan, gate) are its winds."""
    scans, count, gates = cells.misfit.shape
    misfit = np.moveaxis(cells.misfit, 1, 2).reshape(-1, count)
    used = np.isfinite(misfit)
    misfit = np.where(used, misfit, 0)
    way = np.rint(np.nan_to_num(np.arctan2(v, u)).ravel() * _WAYS / (2 * np.pi)) % _WAYS
    # A schedule repeats its scans, and most gates have all their beams: few layouts differ.
    described = np.column_stack([200 * cells.pointing.reshape(scans, -1), 20 * cells.moment, held])
    kind = np.unique(described.round().astype(int), axis=0, return_inverse=True)[1].ravel()
    code = (np.repeat(kind, gates) * _WAYS + way) * 2**count + used @ 2 ** np.arange(count)
    shapes = (MODELS,), (MODELS,), (4, MODELS), ()
    result = Evidence(*(np.empty((*shape, len(code)), np.float32) for shape in shapes))
    for rows in np.array_split(np.argsort(code, kind="stable"), len(code) // _GATES_AT_ONCE + 1):
        _, first, layout = np.unique(code[rows], return_index=True, return_inverse=True)
        example = rows[first]
        scan, downwind = example // gates, np.exp(2j * np.pi * way[example] / _WAYS)
        found = response(
            cells.pointing[scan], cells.moment[scan], used[example], held[scan], downwind
        )
        products = misfit[rows, :, None] * misfit[rows, None]
        result.power[:, rows] = np.einsum("gmij,gij->mg", found.precision[layout], products)
        result.log_volume[:, rows] = found.log_volume[layout].T
        result.error[..., rows] = found.error[layout].T
        result.freedom[rows] = found.freedom[layout]
    return Evidence(*(each.reshape(*each.shape[:-1], scans, gates) for each in result))


def eddy_errors(found: Evidence, time: Array, within: float) -> Array:
    """(4, scan, gate): the variances of u, v and w, and the u-v covariance, in (m/s)^2.

    Scans whose `time` (s) differs by `within` or more are not pooled. NaN where no gate around has
    a beam to spare.
    """
    freedom = found.freedom

    def summed(values: Array, scans: Array | int, gates: int) -> Array:
        return _sum_around(values, time, within, np.broadcast_to(scans, time.shape), gates)

    def mean(values: Array, scans: Array | int, gates: int) -> Array:
        """For each degree of freedom."""
        total = summed(freedom, scans, gates)
        return np.asarray(summed(values, scans, gates) / np.where(total > 0, total, np.nan))

    power = np.maximum(found.power, _LEAST_POWER * freedom)
    own = np.where(freedom > 0, power / np.maximum(freedom, 1), 1)
    # A junk sample must not widen the errors around it. Logarithms give the usual strength, once
    # it is allowed for that chi-squared lowers their mean by about 1.2 / freedom.
    usual = np.exp(mean(freedom * np.log(own) + np.float32(1.2) * (freedom > 0), 4, 1))
    tame = np.fmin(power, usual * (12 + 3 * freedom))

    gap = np.diff(time, prepend=-np.inf)
    fresh = np.where(gap > 0, np.minimum(gap / _SAME_EDDIES, 1), 1).astype(np.float32)
    independent = freedom / _GATES_ALIKE * fresh[:, None]
    # The eddies' size takes more evidence than their strength, and changes more slowly.
    spread = np.log(mean(tame, _MOST_SCANS, 2)) + mean(found.log_volume, _MOST_SCANS, 2)
    weight = np.exp(summed(independent, _MOST_SCANS, 2) / 2 * (spread.min(axis=0) - spread))
    weight[0] *= _NOISE_ODDS

    reach = np.clip(_ENOUGH_FREEDOM // np.maximum(freedom.max(axis=1), 1), 2, _MOST_SCANS)
    # The strength is itself uncertain, so errors divided by it follow Student's t.
    student = np.maximum(summed(independent, reach, 1), 4)
    strength = np.where(power > 2 * tame, own, mean(tame, reach, 1) * student / (student - 2))
    return _averaged(found.error, strength, weight / weight.sum(axis=0))


def _averaged(error: Array, strength: Array, weight: Array) -> Array:
    """The models' covariances, averaged geometrically in size.

    In a plain mean the largest eddies would rule wherever the evidence is too scant to exclude
    them, and the errors would grow with the time between scans.
    """
    size = np.maximum(error[0] + error[1], 1e-12)
    usual = np.exp((weight * np.log(size * strength)).sum(axis=0))
    return np.asarray(usual * np.einsum("cmsg,msg->csg", error, weight / size))


def _sum_around(values: Array, time: Array, within: float, scans: Array, gates: int) -> Array:
    """Sums of (..., scan, gate) values over this many scans and gates to either side."""
    along = values.copy()
    for step in range(1, gates + 1):
        along[..., step:] += values[..., :-step]
        along[..., :-step] += values[..., step:]
    total = along.copy()
    for step in range(1, int(scans.max()) + 1):
        near = np.abs(time[step:] - time[:-step]) < within
        total[..., step:, :] += (near & (scans[step:] >= step))[:, None] * along[..., :-step, :]
        total[..., :-step, :] += (near & (scans[:-step] >= step))[:, None] * along[..., step:, :]
    return total
