"""Set a tower's winds against their neighbours, and against the fall that the sweeps show."""

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.dual.fall_speed import shared_fall, shift_by_vertical_motion
from vap.products.dual_doppler.columns import Columns
from vap.products.steps.context import context_flags

_HARMLESS_FALL = 0.5  # m/s of wind. A radar sees little but rain, so rain alone is no fault.


def tower_context(
    time: Array,
    levels: Array,
    site: Array,
    wind: Values,
    both: Columns,
    added: Array,
    azimuth: Array,
) -> dict[str, Array]:
    """`lone`, `detached` and `precipitation`, by (pair, level). Each `site` is judged apart.

    `both`, the m/s `added` to each sweep as a whole, and `azimuth` are by instrument first.
    """
    sound = ~(wind["flags"]["too_few_beams"] | wind["flags"]["fold_uncertain"])
    flags = {name: np.zeros(sound.shape, bool) for name in ("lone", "detached", "precipitation")}
    sensitivity = shift_by_vertical_motion(both.slope, azimuth)
    for number in np.unique(site):
        rows = np.flatnonzero(site == number)
        w = shared_fall(time[rows], both.fall[:, rows], added[:, rows])[:, None] + 0 * levels
        here = {name: wind[name][rows] for name in ("u", "v", "u_error", "v_error")}
        found = context_flags(time[rows], levels, here, sound[rows], w)
        found["precipitation"] &= np.abs(w) * sensitivity[rows] > _HARMLESS_FALL
        for name, mask in flags.items():
            mask[rows] = found[name]
    return flags
