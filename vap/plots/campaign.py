"""Pictures of many days: means by time, by hour of the day or over all, against height."""

from dataclasses import dataclass
from datetime import UTC
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from vap.dates import DAY
from vap.kernels import Array
from vap.plots import style

_LINE = "#27549c"
_RECOVERY = "Profiles with a value"


@dataclass(frozen=True)
class Field:
    name: str
    title: str
    units: str
    mean: Array  # (bin, level)
    std: Array | None = None


@dataclass(frozen=True)
class Means:
    edges: Array  # of the bins: seconds since 1970, or hours of the day
    levels: Array  # m
    fields: list[Field]
    recovery: Array  # (bin, level) % of a bin's profiles that have the first field; NaN if none
    overall_recovery: Array  # (level,)
    profiles: int


def draw_time_height(figure: Figure, means: Means) -> None:
    stack = _stack(figure, len(means.fields))
    for axes, field in zip(stack, means.fields, strict=True):
        _paint(axes, means.edges / DAY, means, field)
    _label_dates(stack[-1], means.edges)


def draw_daily_cycle(figure: Figure, means: Means) -> None:
    fields = [*means.fields, Field("recovery", _RECOVERY, "%", means.recovery)]
    for axes, field in zip(_stack(figure, len(fields)), fields, strict=True):
        _paint(axes, means.edges, means, field)
        axes.set_xticks(range(0, 25, 3))


def draw_profiles(figure: Figure, means: Means) -> None:
    style.lay_out(figure, 11, 6.5)
    *row, last = figure.subplots(1, len(means.fields) + 1, sharey=True)
    for axes, field in zip(row, means.fields, strict=True):
        mean, title = field.mean[0], field.title
        if field.name == "wind_direction":  # no line, which would cross the picture at north
            axes.plot(mean, means.levels, ".", color=_LINE, markersize=4, clip_on=False)
            axes.set_xticks(list(style.COMPASS), list(style.COMPASS.values()))
        else:
            axes.plot(mean, means.levels, ".-", color=_LINE, markersize=4)
        if field.std is not None:
            band = (mean - field.std[0], mean + field.std[0])
            axes.fill_betweenx(means.levels, *band, color=_LINE, alpha=0.15, linewidth=0)
            title += "\nmean and standard deviation"
        if field.name == "wind_speed":
            axes.set_xlim(left=0)
        axes.set(title=title, xlabel=field.units)
        axes.grid()
    _recovery_profile(last, means)
    row[0].set(ylabel="Height (m)", ylim=_height_span(means))


def draw_recovery(figure: Figure, means: Means) -> None:
    style.lay_out(figure, 11, 5.5)
    profile, course = figure.subplots(1, 2, sharey=len(means.levels) > 1, width_ratios=(1, 3))
    _recovery_profile(profile, means)
    title = f"{means.fields[0].title}: {_RECOVERY.lower()}"
    title += "; white where there is no profile" if len(means.levels) > 1 else ""
    _paint(course, means.edges / DAY, means, Field("recovery", title, "%", means.recovery))
    _label_dates(course, means.edges)
    profile.set(ylabel="Height (m)", title="Over all the profiles")


def _stack(figure: Figure, panels: int) -> list[Axes]:
    style.lay_out(figure, 11, 1.2 + 2.4 * panels)
    stack = list(figure.subplots(panels, sharex=True, squeeze=False)[:, 0])
    for axes in stack:
        axes.set_ylabel("Height (m)")
    return stack


def _paint(axes: Axes, edges: Array, means: Means, field: Field) -> None:
    if len(means.levels) == 1:
        _trace(axes, edges, means.levels[0], field)
        return
    mesh = axes.pcolormesh(
        edges, _level_edges(means.levels), field.mean.T, rasterized=True, **_scale(field)
    )
    bar = axes.figure.colorbar(mesh, ax=axes, label=field.units, pad=0.012, aspect=14)
    if field.name == "wind_direction":
        bar.set_ticks(list(style.COMPASS), labels=list(style.COMPASS.values()))
    lacking = ": no values" if np.isnan(field.mean).all() else ""
    axes.set(title=field.title + lacking, ylim=_height_span(means))


def _trace(axes: Axes, edges: Array, level: float, field: Field) -> None:
    """One level is read better from a line than from colours."""
    values = field.mean[:, 0]
    if field.name == "wind_direction":
        axes.plot((edges[1:] + edges[:-1]) / 2, values, ".", color=_LINE, markersize=3)
        axes.set_yticks(list(style.COMPASS), list(style.COMPASS.values()))
    else:
        axes.stairs(values, edges, baseline=None, color=_LINE, linewidth=1.3)
    lacking = ": no values" if np.isnan(values).all() else ""
    axes.set(title=f"{field.title}, {level:g} m{lacking}", ylabel=field.units, xlim=edges[[0, -1]])
    axes.set_axisbelow(True)
    axes.grid()


def _scale(field: Field) -> dict[str, Any]:
    values = field.mean
    if field.name == "wind_direction":
        return {"cmap": style.DIRECTION_COLOURS, "vmin": 0, "vmax": 360}
    if field.name == "recovery":
        return {"cmap": style.SIGNAL_COLOURS, "vmin": 0, "vmax": 100}
    if field.name == "mean_snr":
        return {"cmap": style.SIGNAL_COLOURS, "vmin": -30, "vmax": style.upper_limit(values, -10)}
    top = style.upper_limit(np.abs(values), 1e-9, 99.5) if np.isfinite(values).any() else 1
    if field.name in ("u", "v", "w") or style.upper_limit(-values, 0) > top / 4:
        return {"cmap": style.SIGNED_COLOURS, "vmin": -top, "vmax": top}
    return {"cmap": style.SPEED_COLOURS, "vmin": 0, "vmax": top}


def _recovery_profile(axes: Axes, means: Means) -> None:
    axes.plot(means.overall_recovery, means.levels, ".-", color=_LINE, markersize=4)
    axes.set(title=_RECOVERY, xlabel="%", xlim=(-3, 103))
    axes.grid()


def _level_edges(levels: Array) -> Array:
    if len(levels) == 1:
        return np.asarray(levels + np.array([-5, 5]))
    padded = np.pad(levels, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def _height_span(means: Means) -> tuple[float, float]:
    """From the instrument to a little beyond the farthest value, so that a shallow layer shows."""
    edges = _level_edges(means.levels)
    used = np.flatnonzero(means.overall_recovery)
    low, high = (1.15 * edges[used[0]], 1.15 * edges[used[-1] + 1]) if len(used) else edges[[0, -1]]
    return min(max(low, edges[0]), 0), max(min(high, edges[-1]), 0)


def _label_dates(axes: Axes, edges: Array) -> None:
    locator = AutoDateLocator(UTC, minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    formatter = ConciseDateFormatter(locator, UTC, show_offset=False)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(formatter)
    width = edges[1] - edges[0]
    units = ((DAY, "d"), (3600, "h"), (60, "min"), (1, "s"))
    length = next(f"{width / unit:g} {name}" for unit, name in units if width >= unit)
    axes.set_xlabel(f"Time (UTC), in columns of {length}")
