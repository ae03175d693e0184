"""Reynolds stresses and their energy, from the variances of beams that point several ways.

A beam's variance is n.Rn, with n its unit vector and R the stress tensor. Six suitable beams fix R
(Sathe et al. 2015, AMT 8, 729), and one cone at 35.3 degrees fixes its trace (Eberhard et al. 1989,
JTECH 6, 809). Both are cases of one linear fit. Axes are east, north and up; units are (m/s)^2.
"""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.means.weights import members

_ROW, _COLUMN = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
_TWICE = np.array([1, 1, 1, 2, 2, 2])
_TARGETS = np.column_stack([np.eye(6), [0.5, 0.5, 0.5, 0, 0, 0]])  # the stresses, and the energy
_JITTER = 2e-5  # of the largest eigenvalue: what pointing noise alone seems to tell
_UNSEEN = 0.03  # of a quantity may be beyond the beams' sight: a cone 0.8 degrees from 35.3
_REPEATS = 8  # samples, for a direction to have a mean of its own
_ALONG_ONE_CONE = 1.5  # the energy over the mean radial variance, at best


class Stresses(NamedTuple):
    """Each (..., level). NaN where the beams do not fix it."""

    tensor: Array  # (6, level): uu, vv, ww, uv, uw, vw
    energy: Array  # half the trace
    magnification: Array  # of the beams' errors in the energy, over that of a cone at 35.3 degrees
    samples: Array  # how many the energy rests on, if all counted alike


def fixes_energy(pointing: Array) -> bool:
    """Whether these (ray, 3) beams can give the energy at all."""
    design = _design(pointing)
    return bool(_solver((design.T @ design)[None])[1][0, -1])


def squared_departures(azimuth: Array, elevation: Array, misfit: Array, used: Array) -> Array:
    """Each (ray, level) sample's estimate of its beam's variance, from its `misfit` to the wind.

    A direction (degrees) that is often repeated has its own mean taken out, as a mast's would be.
    """
    turn = (azimuth + 0.75) % 360 // 2 * (elevation < 89)
    labels = np.unique(turn + 180 * ((elevation + 0.75) // 2), return_inverse=True)[1]
    labels = np.where(np.bincount(labels)[labels] >= _REPEATS, labels, -1)
    groups, misfit = members(labels), np.where(used, misfit, 0)
    count = groups @ used
    own = (count >= _REPEATS) & (np.unique(labels) >= 0)[:, None]
    mean = own * (groups @ misfit) / np.maximum(count, 1)
    unbiased = np.where(own, count / np.maximum(count - 1, 1), 1)
    group = groups.argmax(axis=0)
    return np.asarray((misfit - mean[group]) ** 2 * unbiased[group] * used)


def fit_stresses(pointing: Array, variance: Array, weight: Array) -> Stresses:
    """`pointing` is (ray, 3). `variance` and `weight` are (ray, level), and 0 where unused."""
    design = _design(pointing)
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    solver, fixed = _solver((weight.T @ products).reshape(-1, 6, 6))
    found = np.einsum("li,liq->ql", (weight * variance).T @ design, solver)
    gain = weight * (design @ solver[..., -1].T)
    total = np.where(fixed[:, -1], np.abs(gain).sum(axis=0), np.nan)
    return Stresses(
        np.where(fixed.all(axis=1), found[:6], np.nan),
        np.where(fixed[:, -1], found[-1], np.nan),
        total / _ALONG_ONE_CONE,
        total**2 / np.maximum((gain**2).sum(axis=0), 1e-30),
    )


def _design(pointing: Array) -> Array:
    return np.asarray(pointing[:, _ROW] * pointing[:, _COLUMN] * _TWICE)


def _solver(normal: Array) -> tuple[Array, Array]:
    """For (level, 6, 6) normal matrices: (level, 6, target), and which targets they fix."""
    solver = np.linalg.pinv(normal, _JITTER, hermitian=True) @ _TARGETS
    unseen = np.linalg.norm(normal @ solver - _TARGETS, axis=1)
    return solver, unseen < _UNSEEN * np.linalg.norm(_TARGETS, axis=0)
