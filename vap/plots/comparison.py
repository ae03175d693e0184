"""The figure of `vap compare`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from vap.kernels import Array
from vap.plots.style import COMPASS, SPEED_COLOURS, picture

Results = Mapping[str, Any]  # as the command's JSON

MOST_POINTS = 20_000
FIRST, SECOND, GUIDE = "#1f5fa6", "#d9432f", "0.55"


def draw(
    path: Path,
    results: Results,
    height: Array,
    speeds: tuple[Array, Array],
    directions: tuple[Array, Array],
    lag: tuple[Array, Array] | None,
    inverse: bool,
) -> None:
    """`speeds` and `directions` are the reference's and the product's; `lag` is seconds and r."""
    title = f"{results['product']} against {results['reference']}"
    has_errors = any(results["errors"].values()) or len(results["rejection"]) > 1
    with picture(path, title[:130], (14, 7.6)) as figure:
        axes = figure.subplots(2, 4 if has_errors else 3)
        figure.subplots_adjust(0.05, 0.08, 0.98, 0.87, wspace=0.32, hspace=0.36)
        figure.text(0.07, 0.925, f"{results['begin']} to {results['end']}", color="0.3")
        # Shuffled, so that no height hides the others.
        some = np.random.default_rng(0).permutation(len(height))[:MOST_POINTS]
        x, y = (speed[some] for speed in (speeds[::-1] if inverse else speeds))
        _speeds(axes[0, 0], x, y, height[some], results["overall"], inverse)
        _directions(axes[1, 0], directions[0][some], directions[1][some], height[some])
        quantities = (("speed", "", "m/s"), ("direction", "direction_", "degrees"))
        for row, (quantity, prefix, unit) in zip(axes, quantities, strict=True):
            _profile(row[1], results["heights"], prefix, f"{quantity} difference ({unit})")
            if has_errors:
                _errors(row[2], results["errors"][quantity], f"{quantity} error ({unit})")
        if has_errors:
            _rejection(axes[0, -1], results["rejection"])
        else:  # as of a vendor's means
            _by_speed(axes[0, -1], speeds[0][some], speeds[1][some], height[some])
        _lag(axes[1, -1], lag, results["lag"])


def line_of(row: Results, inverse: bool) -> tuple[float, float, str]:
    """A regression's slope, offset and equation; no words if there is no line."""
    slope, offset = (row["inverse_" * inverse + key] for key in ("slope", "offset"))
    words = f"y = {slope:.3f} x {'-' if round(offset, 2) < 0 else '+'} {abs(offset):.2f}"
    return slope, offset, words if np.isfinite(row["correlation"]) else ""


def empty(axes: Axes, reason: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, reason, ha="center", color="0.4", transform=axes.transAxes)


def _scatter(axes: Axes, x: Array, y: Array, height: Array, top: float) -> Any:
    axes.plot([0, top], [0, top], color=GUIDE, linewidth=0.8, zorder=0)
    axes.set(xlim=(0, top), ylim=(0, top))
    size = 16 if len(x) < 300 else 4
    return axes.scatter(x, y, size, height, cmap=SPEED_COLOURS, linewidths=0)


def _speeds(axes: Axes, x: Array, y: Array, height: Array, overall: Results, inverse: bool) -> None:
    top = 1.05 * max(x.max(), y.max(), 1)
    points = _scatter(axes, x, y, height, top)
    lines = [f"n = {overall['count']}", f"bias {overall['bias']:z.2f} m/s"]
    slope, offset, fit = line_of(overall, inverse)
    if fit:
        axes.plot([0, top], [offset, offset + slope * top], color=SECOND, linewidth=1)
        lines += [fit, f"R² = {overall['r_squared']:.3f}"]
    axes.text(0.04, 0.96, "\n".join(lines), va="top", transform=axes.transAxes)
    across, up = ("product", "reference") if inverse else ("reference", "product")
    axes.set(title="Speed", xlabel=f"{across} (m/s)", ylabel=f"{up} (m/s)")
    if np.ptp(height) > 0:
        inset = axes.inset_axes((0.55, 0.11, 0.4, 0.03))
        axes.figure.colorbar(points, inset, orientation="horizontal")
        inset.set_title("height (m)", size=8)
        inset.tick_params(labelsize=7)


def _directions(axes: Axes, x: Array, y: Array, height: Array) -> None:
    axes.set(title="Direction", xlabel="reference", ylabel="product")
    if np.isnan(x + y).all():
        return empty(axes, "no directions")
    _scatter(axes, x, y, height, 360)
    axes.set_xticks(list(COMPASS), COMPASS.values())
    axes.set_yticks(list(COMPASS), COMPASS.values())
    return None


def _column(rows: Sequence[Results], key: str) -> Array:
    return np.array([row[key] for row in rows], float)


def _profile(axes: Axes, rows: Sequence[Results], prefix: str, label: str) -> None:
    height, bias, std = (_column(rows, key) for key in ("height", f"{prefix}bias", f"{prefix}std"))
    axes.set(title="Bias and standard deviation", xlabel=label, ylabel="height (m)")
    if np.isnan(bias).all():
        return empty(axes, "no directions")
    axes.axvline(0, color=GUIDE, linewidth=0.8)
    axes.errorbar(bias, height, xerr=std, fmt="o-", color=FIRST, markersize=3, ecolor="#a9c4e2")
    return None


def _errors(axes: Axes, bins: Sequence[Results], label: str) -> None:
    axes.set(title="Observed against estimated error", xlabel=f"estimated {label}")
    axes.set_ylabel("standard deviation of the difference")
    if not bins:
        return empty(axes, "too few estimated errors")
    estimated, observed = _column(bins, "estimated"), _column(bins, "observed")
    top = 1.1 * np.nanmax([*estimated, *observed, 0.01])
    axes.plot([0, top], [0, top], color=GUIDE, linewidth=0.8)
    axes.plot(estimated, observed, "o-", color=FIRST, markersize=4, clip_on=False)
    axes.set(xlim=(0, top), ylim=(0, top))
    return None


def _by_speed(axes: Axes, reference: Array, product: Array, height: Array) -> None:
    axes.axhline(0, color=GUIDE, linewidth=0.8, zorder=0)
    axes.scatter(reference, product - reference, 6, height, cmap=SPEED_COLOURS, linewidths=0)
    axes.set(title="Difference by speed", xlabel="reference (m/s)", ylabel="speed difference (m/s)")


def _rejection(axes: Axes, rows: Sequence[Results]) -> None:
    axes.set(title="Rejecting by estimated error", xlabel="winds rejected (%)")
    axes.set_ylabel("speed difference (m/s)")
    if len(rows) < 2:
        return empty(axes, "nothing to reject by")
    rate = _column(rows, "rejection_rate")
    axes.axhline(0, color=GUIDE, linewidth=0.8)
    axes.plot(rate, _column(rows, "std"), "o-", color=FIRST, label="standard deviation")
    axes.plot(rate, _column(rows, "bias"), "s-", color=SECOND, label="bias")
    axes.legend()
    return None


def _lag(axes: Axes, curve: tuple[Array, Array] | None, best: Results | None) -> None:
    axes.set(title="Correlation by lag", ylabel="correlation of speed")
    if curve is None or best is None:
        return empty(axes, "no lag can be found")
    seconds, correlation = curve
    reach = max(2 * abs(best["seconds"]), 12 * best["step"], 120)
    unit, size = ("h", 3600) if reach > 10800 else ("min", 60) if reach > 600 else ("s", 1)
    near = np.abs(seconds) <= reach
    axes.axvline(0, color=GUIDE, linewidth=0.8)
    axes.plot(seconds[near] / size, correlation[near], color=FIRST)
    axes.plot(best["seconds"] / size, best["correlation"], "o", color=SECOND)
    axes.set_title(f"Correlation by lag: best at {best['seconds']:z.0f} s")
    axes.set_xlabel(f"lag of the product ({unit})")
    return None
