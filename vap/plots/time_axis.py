"""An axis of UTC clock time, for values in seconds since 1970."""

import math
from typing import TYPE_CHECKING

from vap.dates import format_instant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TIME_LABEL = "Time (UTC)"

_STEPS = (10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800)


def clock_ticks(begin: float, end: float) -> dict[float, str]:
    step = next((step for step in _STEPS if (end - begin) / step <= 10), _STEPS[-1])
    layout = "%H:%M" if step >= 60 else "%H:%M:%S"
    times = range(math.ceil(begin / step) * step, math.floor(end) + 1, step)
    return {time: format_instant(time, layout) for time in times}


def label_time(axes: "Axes", span: tuple[float, float], labelled: bool = True) -> None:
    ticks = clock_ticks(*span)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(span)
    axes.tick_params(labelbottom=labelled)
    axes.set_xlabel(TIME_LABEL if labelled else "")
