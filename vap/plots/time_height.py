"""Time-height panels, for any product that has profiles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Colormap

from vap.dates import DAY
from vap.kernels import Array
from vap.plots import style
from vap.plots.sheet import Box, Shape, Sheet
from vap.plots.time_axis import TIME_LABEL, clock_ticks

# In pixels.
_SIZE = (1100, 900)
_LEFT, _WIDTH, _BAR_LEFT, _BAR_WIDTH = 78, 912, 1004, 15
_ABOVE, _BELOW, _BETWEEN = 46, 50, 34

_PALE_BARB = "#8c8c8c"
_SHADES = 256
_PALE, _BLANK = _SHADES, 2 * _SHADES  # where these begin in a palette


@dataclass(frozen=True)
class Panel:
    title: str
    values: Array  # (time, height)
    units: str
    colours: str | Colormap
    limits: tuple[float, float]
    ticks: Mapping[Any, str] | None = None  # labels by value
    doubtful: Array | None = None  # drawn pale


@dataclass(frozen=True)
class Marks:
    """A height at each time, such as the cloud base, shown in every panel."""

    label: str
    height: Array  # (time,); one above the picture sits on its edge
    shape: Shape
    colour: str
    hollow: Array | bool = False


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
        pixel = (self.span[1] - self.span[0]) / _WIDTH
        self._reach = np.fmax(duration / 2, max(0.6 * cadence, 0.6 * pixel)) + 0 * time
        spacing = np.gradient(height) if len(height) > 1 else np.array([10.0])
        if height[0] < 0 < height[-1]:  # no level reaches across the gap at the instrument
            steps = np.diff(height)
            spacing = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1]))
        self._spacing = spacing
        self.top = max(float(height[-1] + spacing[-1] / 2), 0)
        self.bottom = min(float(height[0] - spacing[0] / 2), 0)

    def save(
        self,
        picture: Path,
        title: str,
        panels: Sequence[Panel],
        *,
        barbs: tuple[Array, Array] | None = None,
        marks: Sequence[Marks] = (),
        note: str = "",
    ) -> None:
        """Stack the panels, each with its colour bar, over one time axis, as a PNG.

        `barbs` are u and v, for the first panel: half a barb is 2.5 m/s, a pennant 25.
        """
        sheet = Sheet(*_SIZE)
        sheet.write(title, _LEFT - 1, 22, font="heading")
        pitch = (_SIZE[1] - _ABOVE - _BELOW) // len(panels)
        tops = _ABOVE + _BETWEEN + pitch * np.arange(len(panels))
        boxes = [Box(_LEFT, int(top), _WIDTH, pitch - _BETWEEN) for top in tops]
        times = _by_share(clock_ticks(*self.span), *self.span)
        heights = _by_share(_round_ticks(self.bottom, self.top, boxes[0]), self.bottom, self.top)
        rows, columns = self._raster(boxes[0])
        for box, panel in zip(boxes, panels, strict=True):
            palette = _palette(panel.colours)
            sheet.fill(box, palette[_shades(panel)].T[rows].take(columns, axis=1))
            sheet.write(panel.title, box.left - 1, box.top - 11, font="title")
            sheet.ticks_below(box, times if box is boxes[-1] else dict.fromkeys(times, ""))
            sheet.ticks_beside(box, heights, left=True)
            sheet.write_upward("Height (m)", 19, box.top + box.height / 2)
            _colour_bar(sheet, box._replace(left=_BAR_LEFT, width=_BAR_WIDTH), panel, palette)
            for each in marks:
                self._mark(sheet, box, each)
        sheet.write(TIME_LABEL, _LEFT + _WIDTH / 2, boxes[-1].bottom + 35, 0.5)
        if barbs:
            self._add_barbs(sheet, boxes[0], *barbs, panels[0].doubtful)
        _legend(sheet, boxes[0], note, marks)
        sheet.save(picture)

    def _raster(self, box: Box) -> tuple[Array, Array]:
        """The level of each row of pixels, from the top, and the time of each column; or -1."""
        reach = 0.75 * self._spacing
        rows = _nearest(self.height, reach, self.bottom, self.top, box.height)
        lowest = self.height[0] - self._spacing[0] / 2
        rows[np.linspace(self.bottom, self.top, box.height) < lowest] = -1
        return rows[::-1], _nearest(self.time, self._reach, *self.span, box.width)

    def _places(self, box: Box, time: Array, height: Array) -> Array:
        """In pixels from the box's top left corner, as x + iy."""
        x = np.interp(time, self.span, (0, box.width))
        return np.asarray(x + 1j * np.interp(height, (self.bottom, self.top), (box.height, 0)))

    def _add_barbs(
        self, sheet: Sheet, box: Box, u: Array, v: Array, doubtful: Array | None
    ) -> None:
        times = _spread_out(self.time, (self.span[1] - self.span[0]) / 33)
        levels = _spread_out(self.height, (self.top - self.bottom) / 8)
        places = self._places(box, self.time[times, None], self.height[levels])
        winds = u[np.ix_(times, levels)] + 1j * v[np.ix_(times, levels)]
        pale = np.zeros(winds.shape, bool) if doubtful is None else doubtful[np.ix_(times, levels)]
        for chosen, colour in ((pale, _PALE_BARB), (~pale, "black")):
            if (known := chosen & np.isfinite(winds)).any():
                barbs = zip(places[known].tolist(), winds[known].tolist(), strict=True)
                sheet.barbs(box, barbs, colour)

    def _mark(self, sheet: Sheet, box: Box, marks: Marks) -> None:
        known = np.isfinite(marks.height)
        places = self._places(box, self.time[known], marks.height[known]) + complex(*box[:2])
        for place, hollow in zip(places.tolist(), (known & marks.hollow)[known], strict=True):
            sheet.marker(place.real, place.imag, marks.shape, marks.colour, bool(hollow))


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


def _palette(colours: str | Colormap) -> Array:
    """The shades, the same made pale, and white: each as one number of four bytes, RGBA."""
    scale = matplotlib.colormaps.get_cmap(colours)((np.arange(_SHADES) + 0.5) / _SHADES)
    rgba = np.vstack([scale, 0.4 * scale + 0.6, np.ones(4)])
    return np.asarray((255 * rgba).round().astype(np.uint8).view(np.uint32)[:, 0])


def _shades(panel: Panel) -> Array:
    """Each value's place in the palette, with a blank time and level after the last."""
    low, high = panel.limits
    shades = np.clip((panel.values - low) / (high - low) * _SHADES, 0, _SHADES - 1)
    if panel.doubtful is not None:
        shades = shades + _PALE * panel.doubtful
    shades = np.nan_to_num(shades, nan=_BLANK).astype(np.int16)
    return np.pad(shades, (0, 1), constant_values=_BLANK)


def _colour_bar(sheet: Sheet, box: Box, panel: Panel, palette: Array) -> None:
    shades = np.linspace(_SHADES - 1, 0, box.height).round().astype(int)
    sheet.fill(box, palette[shades, None].repeat(box.width, axis=1))
    ticks = panel.ticks or _round_ticks(*panel.limits, box)
    reach = sheet.ticks_beside(box, _by_share(ticks, *panel.limits), left=False)
    sheet.write_upward(panel.units, box.right + reach + 12, box.top + box.height / 2)


def _legend(sheet: Sheet, box: Box, note: str, marks: Sequence[Marks]) -> None:
    y = box.top - 11
    x = box.right - sheet.write(note, box.right, y, 1, "title")
    for each in reversed(marks):
        x -= sheet.write(each.label, x, y, 1) + 30
        sheet.marker(x + 20, y, each.shape, each.colour)


def _round_ticks(low: float, high: float, box: Box) -> dict[float, str]:
    """Round numbers, as many as have room along the side of the box."""
    least = (high - low) / min(box.height // 24, 9)
    power = math.floor(math.log10(least))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if m * 10.0**power >= least)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {value: f"{value:.{decimals}f}".replace("-", "\N{MINUS SIGN}") for value in values}


def _by_share(ticks: Mapping[float, str], low: float, high: float) -> dict[float, str]:
    return {(at - low) / (high - low): text for at, text in ticks.items()}


def _nearest(centres: Array, reach: Array, low: float, high: float, cells: int) -> Array:
    """For each cell of a raster, the nearest centre if that one reaches it, or else -1."""
    middles = low + (high - low) * (np.arange(cells) + 0.5) / cells
    index = np.searchsorted((centres[1:] + centres[:-1]) / 2, middles)
    return np.where(np.abs(centres[index] - middles) <= reach[index], index, -1)


def _spread_out(positions: Array, apart: float) -> list[int]:
    """Indices of positions that lie at least `apart` from each other."""
    index = min(int(np.searchsorted(positions, positions[0] + apart / 4)), len(positions) // 20)
    chosen = []
    while index < len(positions):
        chosen.append(index)
        index = int(np.searchsorted(positions, positions[index] + apart))
    return chosen
