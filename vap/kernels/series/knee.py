"""Where a rising curve levels off."""

import numpy as np

from vap.kernels import Array


def knee(x: Array, y: Array, least_bend: float) -> float:
    """The x at which y stands highest above the straight line between its two ends.

    NaN points are passed over. The result is NaN if the curve has not risen by `least_bend` on the
    way there, or stands less than that above the line: a level or straight curve has no knee.
    """
    x, y = x[~np.isnan(y)], y[~np.isnan(y)]
    if len(x) < 3:
        return np.nan
    above = y - np.interp(x, x[[0, -1]], y[[0, -1]])
    top = above.argmax()
    return float(x[top]) if min(above[top], y[top] - y[0]) >= least_bend else np.nan
