"""A user's gridded winds as a field: linear between the points, and missing beyond them."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ingest.errors import InputError
from ingest.winds.model_grid import Component
from vap.simulate import Array
from vap.simulate.air.fields import Field
from vap.simulate.air.turbulence import ALL_SCALES, Band

_KEPT_BYTES = 2**28  # of each component's time steps; two are kept however large they are
_ON_THE_EDGE = 1e-4  # of a cell: rounding must not put a point outside


def extent(grid: Sequence[Component]) -> dict[str, tuple[float, float]]:
    """The span of each axis within which every component is known."""
    return {
        role: (max(part.axes[role][0] for part in grid), min(part.axes[role][-1] for part in grid))
        for role in "xyzt"
        if role in grid[0].axes
    }


def gridded(grid: Sequence[Component], band: Band = ALL_SCALES) -> Field:
    """t = 0 is the grid's first time. A grid without z or time is the same at all of them."""
    parts = [_interpolator(component, band) for component in grid]
    first = extent(grid).get("t", (0.0,))[0]

    def components(x: Array, y: Array, z: Array, t: Array) -> list[Array]:
        place = dict(zip("xyzt", np.broadcast_arrays(x, y, z, t + first), strict=True))
        u, v, *w = (part(place) for part in parts)
        return [u, v, w[0] if w else 0 * u]

    steps = (np.median(np.diff(axis)) for role, axis in grid[0].axes.items() if role != "t")
    return Field(components, float(min(steps)))


def _interpolator(component: Component, band: Band) -> Callable[[dict[str, Array]], Array]:
    from scipy.ndimage import map_coordinates

    axes = component.axes
    space = [role for role in "zyx" if role in axes]

    @lru_cache(max(_KEPT_BYTES // (4 * math.prod(len(axes[role]) for role in space)), 2))
    def frame(step: int) -> Array:
        values = component.frame(step)
        return values if band == ALL_SCALES else _filtered(values, component, band)

    def at(place: dict[str, Array]) -> Array:
        cells = np.stack([_index(axes[role], place[role]) for role in space])
        moment = _index(axes["t"], place["t"]) if "t" in axes else np.zeros(cells.shape[1:])
        inside = np.isfinite(cells.sum(axis=0) + moment)
        cells, moment = cells[:, inside], moment[inside]
        found = np.zeros(len(moment))
        for step in np.unique([np.floor(moment), np.ceil(moment)]).astype(int).tolist():
            weight = 1 - np.abs(moment - step)
            near = weight > 0
            values = map_coordinates(frame(step), cells[:, near], order=1, mode="nearest")
            found[near] += weight[near] * values
        result = np.full(inside.shape, np.nan)
        result[inside] = found
        return result

    return at


def _index(axis: Array, values: Array) -> Array:
    """The fractional index of each value along an axis; NaN beyond its ends."""
    low, high = axis[[0, -1]] + _ON_THE_EDGE * (axis[[0, -1]] - axis[[1, -2]])
    index = np.interp(values, axis, np.arange(len(axis)))
    return np.where((values >= low) & (values <= high), index, np.nan)


def _filtered(values: Array, component: Component, band: Band) -> Array:
    """Each level's mean and its scales within the band.

    The cosine transform mirrors the grid at its edges, so the grid need not be periodic.
    """
    from scipy import fft

    wavenumbers = []
    for role in "yx":
        steps = np.diff(component.axes[role])
        if np.ptp(steps) > 0.25 * steps.mean():  # coordinates may be rounded to 32 bits
            cause = f"its {role} is not evenly spaced, so it cannot be filtered by scale"
            raise InputError(component.file.path, cause)
        wavenumbers.append(np.linspace(0, np.pi / steps.mean(), len(steps) + 1, endpoint=False))
    known, level = ~np.isnan(values), (-2, -1)
    mean = np.nansum(values, level, np.float64, keepdims=True)
    mean /= np.maximum(known.sum(level, keepdims=True), 1)
    waves = fft.dctn(np.where(known, values - mean.astype(np.float32), 0), axes=level)
    waves *= band.holds(np.hypot(wavenumbers[0][:, None], wavenumbers[1]))
    return np.where(known, fft.idctn(waves, axes=level) + mean, np.nan).astype(np.float32)
