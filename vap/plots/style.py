"""The look that every picture shares."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf
from vap.dates import day_of
from vap.kernels import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SPEED_COLOURS = "viridis"
ERROR_COLOURS = "magma_r"
SIGNAL_COLOURS = "cividis"
# Cyclic, and nowhere near white, which is the colour of a gap.
DIRECTION_COLOURS = LinearSegmentedColormap.from_list(
    "direction", ["#3b3b98", "#1fa6a0", "#f2d335", "#d9432f", "#3b3b98"]
)
COMPASS = {0: "N", 90: "E", 180: "S", 270: "W", 360: "N"}

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # placing titles automatically takes a third of the drawing time
    "axes.facecolor": "white",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "grid.color": "0.88",
    "text.parse_math": False,  # a $ in a user's name stays a $
}


@contextmanager
def picture(path: Path, title: str, size: tuple[float, float] = (11, 9)) -> Iterator["Figure"]:
    """A titled figure, in inches, saved as PNG when the block ends. A user's rc file is ignored."""
    # Slow to load, and the time-height quicklooks do without them.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from vap.plots.lettering import make_legible

    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # a tab in a name, say
        figure = Figure(figsize=size, dpi=100)
        canvas = FigureCanvasAgg(figure)
        figure.suptitle(title, x=0.07, y=1 - 0.15 / size[1], ha="left", size=12, weight="bold")
        yield figure
        make_legible(figure)
        canvas.print_png(path, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        figure.clear()  # its images would otherwise wait for the collector, day upon day


def title_of(file: Netcdf) -> str:
    """A quicklook's title: the product, the datastream and the day."""
    attributes = file.attributes
    return f"{attributes['title']}   {attributes['datastream']}   {day_of(read_time(file)[0])}"


def upper_limit(values: Array, least: float, percentile: float = 99) -> float:
    """The top of a colour scale or axis that a few wild values cannot stretch."""
    known = values[np.isfinite(values)]
    return max(float(np.percentile(known, percentile)), least) if known.size else least
