"""A scan of any density as at most 13 cells: twelve stretches of azimuth, and the vertical."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

CELLS = 13

_VERTICAL = np.sin(np.radians(89.0))


class Cells(NamedTuple):
    pointing: Array  # (scan, cell, 3) the mean of the beams' unit vectors; 0 for an empty cell
    moment: Array  # (scan, cell) when it was measured: from 0 at the scan's start to 1 at its end
    misfit: Array  # (scan, cell, gate) the beams' mean, in m/s; NaN where none was used


def in_cells(pointing: Array, real: Array, misfit: Array) -> Cells:
    """Average the (scan, beam, gate) `misfit`, which is NaN where a beam was not used.

    `pointing` is (scan, beam, 3), in order of time, and `real` marks the beams that a scan has.
    """
    beams = real.shape[1]
    if beams <= CELLS - 1:
        member = np.eye(beams) * real[:, None]
    else:
        member = (_cell_numbers(pointing, real)[:, None] == np.arange(CELLS)[:, None]) * 1.0
    share = member / np.maximum(member.sum(axis=2, keepdims=True), 1)
    moment = (np.arange(beams) + 0.5) / real.sum(axis=1, keepdims=True)
    used = np.isfinite(misfit)
    count = member @ used
    mean = member @ np.where(used, misfit, 0) / np.where(count > 0, count, np.nan)
    return Cells(share @ pointing, (share @ moment[..., None])[..., 0], mean)


def _cell_numbers(pointing: Array, real: Array) -> Array:
    """(scan, beam): equal shares of the slant beams, in the order that the scanner goes round."""
    slant = real & (np.abs(pointing[..., 2]) < _VERTICAL)
    numbers = np.where(real, CELLS - 1, -1)
    bearing = pointing[..., 1] + 1j * pointing[..., 0]
    for scan, beams in enumerate(map(np.flatnonzero, slant)):
        own = bearing[scan, beams]
        sense = np.copysign(1, np.angle(own[1:] * own[:-1].conj()).sum())
        around = (sense * np.angle(own * own[:1].conj()) + 1e-3) % (2 * np.pi)
        rank = np.argsort(np.argsort(around, kind="stable"))
        numbers[scan, beams] = rank * min(CELLS - 1, len(beams)) // max(len(beams), 1)
    return numbers
