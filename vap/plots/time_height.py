"""Time-height panels, for any product that has profiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from vap.dates import DAY, format_instant
from vap.kernels import Array
from vap.plots import style

_COLUMNS, _ROWS = 1440, 240  # of the raster on which profiles are laid; finer than the picture
_TICK_STEPS = (10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800)
_VEIL = ListedColormap([(1, 1, 1, 0.6)])


@dataclass(frozen=True)
class Panel:
    title: str
    values: Array  # (time, height)
    units: str
    colours: str | Colormap
    limits: tuple[float, float]
    ticks: dict[int, str] | None = None
    doubtful: Array | None = None  # drawn pale


class Curtain:
    """Lays profiles out in time and height. Where none was measured, the picture stays blank."""

    def __init__(self, time: Array, height: Array, duration: Array | float = 0.0) -> None:
        """`time` in seconds since 1970, and `height` (height,) in metres, both increasing."""
        self.time, self.height = time, height
        steps = np.diff(time)
        cadence = min(float(np.median(steps)), 3600) if len(steps) else 600.0
        start = time[0] // DAY * DAY
        self.span = (start, start + DAY)
        if time[-1] - time[0] < DAY / 4:  # a short record fills the picture
            self.span = (time[0] - 1.5 * cadence, time[-1] + 1.5 * cadence)
        pixel = (self.span[1] - self.span[0]) / _COLUMNS
        reach = np.maximum(np.maximum(duration / 2, 0.6 * cadence), pixel) + 0 * time
        self._column, near = _nearest(time, reach, *self.span, _COLUMNS)
        spacing = np.gradient(height) if len(height) > 1 else np.array([10.0])
        if height[0] < 0 < height[-1]:  # no level reaches across the gap at the instrument
            steps = np.diff(height)
            spacing = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1]))
        self.top = max(float(height[-1] + spacing[-1] / 2), 0)
        self.bottom = min(float(height[0] - spacing[0] / 2), 0)
        self._row, within = _nearest(height, 0.75 * spacing, self.bottom, self.top, _ROWS)
        within &= np.linspace(self.bottom, self.top, _ROWS) >= height[0] - spacing[0] / 2
        self._covered = within[:, None] & near

    def draw(self, figure: Figure, panels: Sequence[Panel], height_label: str) -> list[Axes]:
        """Stack the panels, each with its colour bar, over one time axis."""
        inch = 1 / figure.get_figheight()
        pitch = (1 - 0.95 * inch) / len(panels)
        stack = []
        for index, panel in enumerate(reversed(panels)):
            bottom, tall = 0.5 * inch + index * pitch, pitch - 0.33 * inch
            axes = figure.add_axes((0.07, bottom, 0.83, tall))
            self._paint(axes, figure.add_axes((0.912, bottom, 0.014, tall)), panel)
            axes.set_ylabel(height_label)
            axes.yaxis.set_label_coords(-0.055, 0.5)
            label_time(axes, self.span, labelled=index == 0)
            stack.append(axes)
        return stack[::-1]

    def add_barbs(self, axes: Axes, u: Array, v: Array) -> None:
        """Half a barb is 2.5 m/s, a full barb 5, a pennant 25."""
        times = _spread_out(self.time, (self.span[1] - self.span[0]) / 33)
        levels = _spread_out(self.height, (self.top - self.bottom) / 8)
        x, y = np.meshgrid(self.time[times], self.height[levels], indexing="ij")
        u, v = u[np.ix_(times, levels)], v[np.ix_(times, levels)]
        if (known := np.isfinite(u + v)).any():
            axes.barbs(
                *(values[known] for values in (x, y, u, v)),
                length=5.2,
                linewidth=0.7,
                pivot="middle",
                barb_increments={"half": 2.5, "full": 5, "flag": 25},
                sizes={"emptybarb": 0.12},
            )

    def _paint(self, axes: Axes, bar: Axes, panel: Panel) -> None:
        extent = (*self.span, self.bottom, self.top)
        options: dict[str, Any] = {"aspect": "auto", "origin": "lower", "interpolation": "nearest"}
        image = axes.imshow(
            self._raster(panel.values),
            panel.colours,
            Normalize(*panel.limits),
            extent=extent,
            **options,
        )
        if panel.doubtful is not None and panel.doubtful.any():
            veil = self._raster(np.where(panel.doubtful, 1.0, np.nan))
            axes.imshow(veil, _VEIL, extent=extent, **options)
        axes.set(title=panel.title, xlim=self.span, ylim=(self.bottom, self.top))
        colour_bar = axes.figure.colorbar(image, cax=bar, label=panel.units)
        if panel.ticks:
            colour_bar.set_ticks(list(panel.ticks), labels=list(panel.ticks.values()))

    def _raster(self, values: Array) -> Array:
        return np.where(
            self._covered, values.T.astype(np.float32)[self._row][:, self._column], np.nan
        )


def wind_panels(speed: Array, direction: Array, error: Array, doubtful: Array) -> list[Panel]:
    """Speed (meant for barbs), direction and speed error, as every profile product shows them."""
    sound = ~doubtful if (~doubtful & np.isfinite(speed)).any() else np.isfinite(speed)
    pale = "; pale where flagged" if (doubtful & np.isfinite(speed)).any() else ""
    return [
        Panel(
            f"Wind speed (full barb 5 m/s, north up{pale})",
            speed,
            "m/s",
            style.SPEED_COLOURS,
            (0, style.upper_limit(speed[sound], 2, 99.9)),
            doubtful=doubtful,
        ),
        Panel(
            "Wind direction",
            direction,
            "wind from",
            style.DIRECTION_COLOURS,
            (0, 360),
            style.COMPASS,
            doubtful,
        ),
        Panel(
            "Wind speed error",
            error,
            "m/s",
            style.ERROR_COLOURS,
            (0, style.upper_limit(error[sound], 0.2)),
        ),
    ]


def label_time(axes: Axes, span: tuple[float, float], labelled: bool = True) -> None:
    """Make the x axis one of UTC clock time, for values in seconds since 1970."""
    step = next((s for s in _TICK_STEPS if (span[1] - span[0]) / s <= 10), _TICK_STEPS[-1])
    layout = "%H:%M" if step >= 60 else "%H:%M:%S"
    axes.set_xlim(span)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: format_instant(time, layout)))
    axes.tick_params(labelbottom=labelled)
    axes.set_xlabel("Time (UTC)" if labelled else "")


def _nearest(
    centres: Array, reach: Array, low: float, high: float, cells: int
) -> tuple[Array, Array]:
    """For each cell of a raster, the nearest centre, and whether that one reaches it."""
    middles = low + (high - low) * (np.arange(cells) + 0.5) / cells
    index = np.searchsorted((centres[1:] + centres[:-1]) / 2, middles)
    return index, np.abs(centres[index] - middles) <= reach[index]


def _spread_out(positions: Array, apart: float) -> list[int]:
    """Indices of positions that lie at least `apart` from each other."""
    index = min(int(np.searchsorted(positions, positions[0] + apart / 4)), len(positions) // 20)
    chosen = []
    while index < len(positions):
        chosen.append(index)
        index = int(np.searchsorted(positions, positions[index] + apart))
    return chosen
