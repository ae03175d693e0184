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
# Grey in the middle, for the same reason.
SIGNED_COLOURS = LinearSegmentedColormap.from_list("signed", ["#1f4e9c", "#d6d6d6", "#b8261c"])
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
def picture(
    path: Path,
    title: str,
    size: tuple[float, float] = (11, 9),
    *,
    file_format: str = "png",
    dpi: int = 100,
) -> Iterator["Figure"]:
    """A titled figure, in inches, saved when the block ends. A user's rc file is ignored."""
    # Slow to load, and the time-height quicklooks do without them.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from vap.plots.lettering import make_legible

    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # a tab in a name, say
        figure = Figure(figsize=size, dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        _write_at_top(figure, title, 0.15, size=12, weight="bold")
        yield figure
        make_legible(figure)
        if file_format == "png":
            canvas.print_png(path, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
        else:
            figure.savefig(path, format=file_format)
        figure.clear()  # its images would otherwise wait for the collector, day upon day


def lay_out(figure: "Figure", width: float, height: float) -> None:
    """Give it this size in inches, and let its axes fill what a title and a subtitle leave."""
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained", rect=(0.01, 0.01, 0.98, 0.99 - 0.7 / height))


def add_subtitle(figure: "Figure", words: str) -> None:
    _write_at_top(figure, words, 0.4, color="0.35")


def _write_at_top(figure: "Figure", words: str, inches: float, **font: Any) -> None:
    from matplotlib.transforms import offset_copy

    down = offset_copy(figure.transFigure, figure, y=-inches)
    figure.text(0.07, 1, words, va="top", transform=down, **font)


def title_of(file: Netcdf) -> str:
    """A quicklook's title: the product, the datastream and the day."""
    attributes = file.attributes
    return f"{attributes['title']}   {attributes['datastream']}   {day_of(read_time(file)[0])}"


def upper_limit(values: Array, least: float, percentile: float = 99) -> float:
    """The top of a colour scale or axis that a few wild values cannot stretch."""
    known = values[np.isfinite(values)]
    return max(float(np.percentile(known, percentile)), least) if known.size else least
