"""What eddies of several sizes do to the misfit of a scan, and to the wind fitted to it.

In each model u, v and w vary alike and independently, as Gaussian fields with the correlation
exp(-(distance / length)^1.5). The wind carries them past while the scanner turns. The error is the
fitted wind less the mean, over the scan's time, of the wind in the middle of the cells. A first
model has noise alone. The exponent and the models were chosen on simulated von Kármán turbulence,
as a pulse and a ray's dwell smooth it.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

# The eddies' length, and how far they drift during the scan, in widths of the scan.
_EDDIES = ((0.3, 0.2), (0.2, 1.5), (0.45, 1.5), (1.0, 1.5), (2.5, 1.0), (10.0, 1.0))
MODELS = 1 + len(_EDDIES)

_EXPONENT = 1.5
_NOISE = 0.01  # of the eddies' variance across the scan: keeps every model invertible
_MOMENTS = (np.arange(8) + 0.5) / 8


class Response(NamedTuple):
    """For each layout of cells and each model, at unit strength."""

    precision: Array  # (layout, model, cell, cell): misfit' precision misfit is chi-squared
    log_volume: Array  # (layout, model): the log-determinant of the misfit's covariance
    error: Array  # (layout, model, 4): the variances of u, v and w, and the u-v covariance
    freedom: Array  # (layout,) of the misfit


def response(pointing: Array, moment: Array, used: Array, held: Array, downwind: Array) -> Response:
    """`pointing` and `moment` are as in `Cells`; `used` is (layout, cell).

    `held` (layout,) is true where the fit held w at zero, and `downwind` is the way that the
    eddies drift, as the unit complex number east + i north.
    """
    beams = pointing * used[..., None]
    design = np.where(held[:, None, None], beams * (1, 1, 0), beams)
    solver = np.linalg.pinv(design, 1e-7)[:, None]  # (layout, 1, 3, cell)
    identity = np.eye(used.shape[1])
    leaves = identity * used[:, None, None] - design[:, None] @ solver
    freedom = np.rint(np.trace(leaves[:, 0], axis1=1, axis2=2))

    among, with_truth, of_truth = _covariances(pointing, beams, moment, used, downwind)
    # The second term fills the directions that the fit takes out, so that an inverse exists.
    misfit = leaves @ among @ leaves + (identity - leaves)
    shared = solver @ with_truth
    error = solver @ among @ np.swapaxes(solver, 2, 3) - shared - np.swapaxes(shared, 2, 3)
    error += of_truth[..., None, None] * np.eye(3)
    error[held, :, 2, 2] = 0
    return Response(
        leaves @ np.linalg.solve(misfit, leaves),
        np.linalg.slogdet(misfit)[1],
        error[..., [0, 1, 2, 0], [0, 1, 2, 1]],
        freedom,
    )


def _covariances(
    pointing: Array, beams: Array, moment: Array, used: Array, downwind: Array
) -> tuple[Array, Array, Array]:
    """By (layout, model): among the cells' velocities, of those with the true wind, and its own."""
    exists = pointing.any(axis=2)
    place = (pointing[..., 0] + 1j * pointing[..., 1]) / np.maximum(np.abs(pointing[..., 2]), 0.02)
    middle = place.sum(axis=1, keepdims=True) / exists.sum(axis=1, keepdims=True)
    place = np.where(exists, place - middle, 0)
    place /= np.maximum(2 * np.abs(place).max(axis=1, keepdims=True), 1e-9)
    alike, noise = beams @ np.swapaxes(beams, 1, 2), np.eye(used.shape[1]) * used[:, None]
    found = [(noise, 0 * beams, np.zeros(len(beams)))]
    for length, drift in _EDDIES:
        # Where in the moving air each cell lies, and the line that passes the middle.
        way = drift * downwind[:, None]
        cells, line = place - way * moment, -way * _MOMENTS
        among = _covariance(cells, cells, length) * alike + _NOISE * noise
        with_truth = _covariance(cells, line, length).mean(axis=2, keepdims=True) * beams
        found.append((among, with_truth, _covariance(line, line, length).mean(axis=(1, 2))))
    among, with_truth, of_truth = (np.stack(each, axis=1) for each in zip(*found, strict=True))
    return among, with_truth, of_truth


def _covariance(these: Array, those: Array, length: float) -> Array:
    """Between two rows of places; scaled so that it falls by 1 across the scan."""
    distance = np.abs(these[:, :, None] - those[:, None])
    return np.asarray(
        np.exp(-((distance / length) ** _EXPONENT)) / -np.expm1(-(length**-_EXPONENT))
    )
