"""The flags that set each wind against its neighbours, for every product with profiles of wind."""

from collections.abc import Iterator

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.context.neighbours import isolated_winds
from vap.kernels.context.precipitation import precipitation

_CELLS_AT_ONCE = 2**16
_MARGIN = 8  # profiles: no test looks further to either side


def context_flags(
    time: Array,
    height: Array,
    wind: Values,
    sound: Array,
    w: Array | None = None,
    snr: Array | None = None,
    max_w: float = 5.0,
) -> dict[str, Array]:
    """`lone`, `detached`, `precipitation` and `impossible_w`, each (time, height).

    `wind` is as `horizontal_wind` gives it. Only the `sound` winds, those that passed their own
    tests, are witnesses. `time` (s) and `height` (m from the instrument) increase.
    """
    lone, detached, wet = np.zeros((3, *sound.shape), bool)
    impossible = np.zeros(sound.shape, bool) if w is None else np.abs(w) > max_w
    for levels, distance in outward(height):
        for rows, own in _blocks(len(time), len(distance)):
            part, kept = (
                (rows, levels),
                (slice(rows.start + own.start, rows.start + own.stop), levels),
            )
            u, v, u_error, v_error = (wind[name][part] for name in ("u", "v", "u_error", "v_error"))
            found = isolated_winds(
                time[rows], distance, u, v, np.hypot(u_error, v_error), sound[part]
            )
            lone[kept], detached[kept] = found.lone[own], found.detached[own]
            if w is not None:
                witness = np.where(sound[part] & ~found.lone, w[part], np.nan)
                strength = None if snr is None else snr[part]
                wet[kept] = precipitation(time[rows], distance, witness, strength)[own]
    return {"lone": lone, "detached": detached, "precipitation": wet, "impossible_w": impossible}


def outward(height: Array) -> Iterator[tuple[slice, Array]]:
    """The levels above the instrument and those below, each with their increasing distances."""
    below = int(np.searchsorted(height, 0))
    if below < len(height):
        yield slice(below, None), height[below:]
    if below:
        yield slice(below - 1, None, -1), -height[below - 1 :: -1]


def _blocks(profiles: int, levels: int) -> Iterator[tuple[slice, slice]]:
    """Runs of profiles with their margins, and the place of each run among those."""
    size = max(_CELLS_AT_ONCE // levels, 8 * _MARGIN)
    for first in range(0, profiles, size):
        start, stop = max(first - _MARGIN, 0), min(first + size, profiles)
        yield slice(start, stop + _MARGIN), slice(first - start, stop - start)
