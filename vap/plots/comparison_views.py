"""The figures of `vap compare --kind`: histograms, scatter by height, a profile, a time series."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction, wrap_180
from vap.plots.comparison import FIRST, GUIDE, MOST_POINTS, SECOND, Results, empty, line_of
from vap.plots.style import add_subtitle, lay_out, picture

if TYPE_CHECKING:
    from vap.analysis.compare.pairs import Pairs

_MOST_HEIGHTS = 6
_CLASS_COLOURS = (SECOND, "#2a9d5c")


def draw_view(path: Path, kind: str, results: Results, pairs: "Pairs", inverse: bool) -> None:
    """With `inverse`, a scatter has the product across, and the reference's regression on it."""
    title = f"{results['product']} against {results['reference']}"
    with picture(path, title[:100]) as figure:
        add_subtitle(figure, f"{results['begin']} to {results['end']}")
        if kind == "histogram":
            _histograms(figure, results)
        elif kind == "profile":
            _profiles(figure, pairs.take(~np.isnan(pairs.speed)))
        elif kind == "scatter":
            _scatters(figure, results, pairs.take(~np.isnan(pairs.speed)), inverse)
        else:
            _series(figure, results, pairs)


def _some_heights(results: Results, pairs: "Pairs") -> list[tuple[Mapping[str, Any], "Pairs"]]:
    """The statistics and the pairs of up to six heights, spread over those that have any."""
    rows = [row for row in results["heights"] if row["count"]]
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MOST_HEIGHTS).round().astype(int))
    return [(rows[i], pairs.take(np.abs(pairs.level - rows[i]["height"]) < 0.006)) for i in chosen]


def _histograms(figure: Figure, results: Results) -> None:
    lay_out(figure, 11, 4.6)
    quantities = (("speed", "", "m/s"), ("direction", "direction_", "degrees"))
    for axes, (quantity, prefix, unit) in zip(figure.subplots(1, 2), quantities, strict=True):
        axes.set(xlabel=f"{quantity}, product less reference ({unit})", ylabel="pairs")
        if not (bins := results["histograms"][quantity]):
            empty(axes, "no directions")
            continue
        inner = [row for row in bins if row["from"] > -np.inf and row["to"] < np.inf]
        edges = [inner[0]["from"], *(row["to"] for row in inner)]
        axes.stairs([row["count"] for row in inner], edges, fill=True, color=FIRST)
        count, bias, std = (results["overall"][prefix + key] for key in ("count", "bias", "std"))
        beyond = count - sum(row["count"] for row in inner)
        axes.axvline(0, color=GUIDE, linewidth=0.8)
        axes.set_title(
            f"n = {count}, bias {bias:z.2f}, standard deviation {std:.2f}"
            + (f"; {beyond} beyond the axis" if beyond else "")
        )


def _scatters(figure: Figure, results: Results, pairs: "Pairs", inverse: bool) -> None:
    heights = _some_heights(results, pairs)
    columns = 2 if len(heights) == 4 else min(len(heights), 3)
    rows = -(-len(heights) // columns)
    lay_out(figure, max(3.9 * columns, 9), 3.9 * rows + 0.8)
    top = 1.05 * max(pairs.speed.max(), pairs.reference_speed.max(), 1)
    across, up = ("product", "reference") if inverse else ("reference", "product")
    classes = results["speed_classes"]
    is_split = len(classes) == 2 and classes[0]["speed_from"] == 0
    is_split &= classes[-1]["speed_to"] == np.inf
    for number, (row, own) in enumerate(heights, 1):
        axes = figure.add_subplot(rows, columns, number, aspect="equal")
        x, y = (own.speed, own.reference_speed) if inverse else (own.reference_speed, own.speed)
        step = -(-len(x) // MOST_POINTS)
        axes.plot([0, top], [0, top], color=GUIDE, linewidth=0.8, linestyle="--")
        axes.scatter(x[::step], y[::step], 12 if len(x) < 300 else 3, FIRST, linewidths=0)
        lines = [("", row)]
        if is_split:
            lines = [
                (f"from {each['speed_from']:g} m/s: ", part)
                for each in classes
                for part in each["heights"]
                if part["height"] == row["height"]
            ]
        for (name, part), colour in zip(lines, _CLASS_COLOURS, strict=False):
            slope, offset, words = line_of(part, inverse)
            if words:
                label = f"{name}{words}, R² = {part['r_squared']:.2f}"
                axes.axline((0, offset), slope=slope, color=colour, linewidth=1, label=label)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right", fontsize=8)
        axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"{across} (m/s)", ylabel=f"{up} (m/s)")
        axes.set_title(f"{row['height']:.1f} m, n = {row['count']}")


def _profiles(figure: Figure, pairs: "Pairs") -> None:
    """Means over the same pairs on both sides, so that a gap in one cannot look like a bias."""
    lay_out(figure, 9, 6.5)
    left, right = figure.subplots(1, 2, sharey=True)
    heights, level = np.unique(pairs.level, return_inverse=True)
    middle = _prevailing(pairs)
    has_both = ~np.isnan(pairs.direction + pairs.reference_direction)

    def mean(values: Array, used: Any = ...) -> Array:
        count = np.bincount(level[used], minlength=len(heights))
        return np.bincount(level[used], values[used], len(heights)) / np.where(count, count, np.nan)

    for name, speed, direction, colour in (
        ("reference", pairs.reference_speed, pairs.reference_direction, SECOND),
        ("product", pairs.speed, pairs.direction, FIRST),
    ):
        usual = mean(speed)
        spread = np.sqrt(mean((speed - usual[level]) ** 2))
        left.fill_betweenx(heights, usual - spread, usual + spread, color=colour, alpha=0.12, lw=0)
        left.plot(usual, heights, "o-", color=colour, markersize=3, label=name)
        u, v = (mean(part, has_both) for part in wind_components(speed, direction))
        right.plot(_about(middle, wind_direction(u, v)), heights, "o", color=colour, markersize=3)
    left.set(xlabel="speed (m/s)", ylabel="height above the instrument (m)")
    left.set(title="Mean speed and its standard deviation", xlim=(0, None))
    left.legend()
    right.set(title="Direction of the mean vector", xlabel="degrees")
    right.xaxis.set_major_formatter(_as_bearing)
    if not has_both.any():
        right.text(0.5, 0.5, "no directions", ha="center", color="0.4", transform=right.transAxes)
    elif np.ptp(right.get_xlim()) < 20:
        right.set_xlim(np.mean(right.get_xlim()) + np.array([-10, 10]))


def _series(figure: Figure, results: Results, pairs: "Pairs") -> None:
    heights = _some_heights(results, pairs)[::-1]
    lay_out(figure, 13, 1.7 * len(heights) + 2)
    grid = figure.subplots(len(heights), 2, sharex=True, sharey="col", squeeze=False)
    middle = _prevailing(pairs)
    for (left, right), (row, own) in zip(grid, heights, strict=True):
        own = own.take(np.argsort(own.time))
        time = (own.time * 1000).astype("M8[ms]")
        for name, speed, direction, colour in (
            ("reference", own.reference_speed, own.reference_direction, SECOND),
            ("product", own.speed, own.direction, FIRST),
        ):
            _broken_line(left, time, speed, color=colour, label=name)
            right.plot(time, _about(middle, direction), ".", color=colour, markersize=3)
        left.set(title=f"{row['height']:.1f} m", ylabel="speed (m/s)")
        right.set_ylabel("direction (degrees)")
        right.yaxis.set_major_formatter(_as_bearing)
    grid[0, 0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    for axes in grid[-1]:
        axes.xaxis.set_major_locator(locator := AutoDateLocator(tz="UTC"))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz="UTC"))  # type: ignore[no-untyped-call]
        axes.set_xlabel("Time (UTC)")


def _prevailing(pairs: "Pairs") -> float:
    directions = np.append(pairs.direction, pairs.reference_direction)
    u, v = (np.asarray(np.nansum(part)) for part in wind_components(1.0, directions))
    return float(np.nan_to_num(wind_direction(u, v)))


def _about(middle: float, direction: Array) -> Array:
    """Within 180 degrees of `middle`, so that a northerly does not jump between an axis's ends."""
    return middle + wrap_180(direction - middle)


def _as_bearing(value: float, _: int) -> str:
    return f"{value % 360:g}"


def _broken_line(axes: Axes, time: Array, values: Array, **look: Any) -> None:
    """No line crosses a gap in time."""
    steps = np.diff(time).astype(float)
    gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1 if steps.size else np.empty(0, int)
    time, values = np.insert(time, gaps, time[gaps]), np.insert(values, gaps, np.nan)
    axes.plot(time, values, ".-", linewidth=0.8, markersize=3 if len(time) < 500 else 1, **look)
