"""A first guess at the wind among outliers: the one that most beams agree with."""

import numpy as np

from vap.kernels import Array

_PAIRS, _TRIPLES = 20, 16
_AGREEMENT = np.float32(0.7**2)  # (m/s)^2: a beam with this squared misfit counts half
_NEIGHBOURS = (1, -1, 2, -2, 4, -4)  # gates whose best wind is tried too
_STEPS = 1.2207440846 ** -np.arange(1.0, 4.0)  # their multiples fill a cube evenly (Roberts' R3)


def consensus_wind(pointing: Array, velocity: Array, votes: Array, beams: Array) -> Array:
    """The best of a fixed set of trial winds, (scan, 3, gate) in m/s. Nothing is drawn at random.

    `pointing` is (scan, beam, 3), and each scan's first `beams` rows are real. `velocity` and
    `votes`, the worth of each sample's agreement, are (scan, beam, gate) and free of NaN.

    A trial is the exact wind of three beams, or of two with no vertical motion: among many
    outliers two good beams are far easier to come by than three.
    """
    pointing = pointing.astype(np.float32)
    best = np.zeros((len(velocity), 3, velocity.shape[2]), np.float32)
    best_support = np.zeros(best[:, :1].shape, np.float32)
    misfit = np.empty_like(velocity)

    def consider(wind: Array) -> None:
        np.matmul(pointing, wind, out=misfit)
        np.subtract(misfit, velocity, out=misfit)
        np.square(misfit, out=misfit)
        np.add(misfit, _AGREEMENT, out=misfit)
        support = np.divide(votes, misfit, out=misfit).sum(axis=1, keepdims=True)
        np.copyto(best, wind, where=support > best_support)
        np.maximum(best_support, support, out=best_support)

    scan = np.arange(len(velocity))[:, None]
    for rows, solver in zip(*_trials(pointing, beams), strict=True):
        consider(solver @ velocity[scan, rows])
    for shift in _NEIGHBOURS:
        consider(np.roll(best, shift, axis=2))
    return best


def _trials(pointing: Array, beams: Array) -> tuple[Array, Array]:
    """Each trial's beams (trial, scan, 3), and the matrix that turns their velocities to wind."""
    places = np.arange(1, _PAIRS + _TRIPLES + 1)[:, None] * _STEPS % 1
    places[:, 1:] = 0.13 + 0.3 * places[:, 1:]  # steps round the scan: wide, yet short of opposite
    rows = (places.cumsum(axis=1)[:, None] % 1 * beams[:, None]).astype(np.intp)
    chosen = pointing[np.arange(len(beams))[:, None], rows].astype(np.float64)
    chosen[:_PAIRS, :, 2] = (0, 0, 1)
    transposed = np.swapaxes(chosen, -1, -2)
    solver = np.linalg.solve(transposed @ chosen + 1e-7 * np.eye(3), transposed)
    solver[:_PAIRS, ..., 2] = 0
    return rows, solver.astype(np.float32)
