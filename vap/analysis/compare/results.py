"""A comparison's statistics, and their forms for the terminal, CSV and JSON."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from vap.analysis.compare.lag import Lag
from vap.analysis.compare.pairs import Pairs
from vap.analysis.compare.study import Comparison
from vap.archive.publish import written_whole
from vap.archive.tables import Row, as_csv, as_text
from vap.dates import format_instant
from vap.kernels import Array
from vap.kernels.comparison.statistics import (
    LIGHT_WIND,
    direction_agreement,
    direction_difference,
    histogram,
    observed_by_estimated,
    rejection_threshold,
    share_within,
    speed_agreement,
)
from vap.version import __version__

Results = dict[str, Any]

# The terminal's heading and decimals for each statistic.
_SHOWN = {
    "count": ("count", 0),
    "recovery": ("recov%", 1),
    "bias": ("bias", 3),
    "relative_bias": ("bias%", 2),
    "std": ("std", 3),
    "rmse": ("rmse", 3),
    "correlation": ("r", 3),
    "r_squared": ("R2", 3),
    "slope": ("slope", 3),
    "offset": ("offset", 3),
    "direction_bias": ("dir_bias", 2),
    "direction_std": ("dir_std", 2),
}
_ISO = "%Y-%m-%dT%H:%M:%SZ"


def summarise(
    comparison: Comparison,
    rates: Sequence[float],
    edges: Sequence[float],
    classes_by: str = "reference",
) -> Results:
    """All statistics, laid out as the JSON is. `edges` part the classes of one side's speed."""
    pairs = comparison.pairs
    valid = ~np.isnan(pairs.speed)
    order = np.argsort(pairs.level, kind="stable")
    levels = np.split(order, np.flatnonzero(np.diff(pairs.level[order])) + 1)

    def table(possible: Array, kept: Array) -> Results:
        rows = [level[possible[level]] for level in levels]
        heights = [
            {"height": round(float(pairs.level[level[0]]), 2)}
            | _statistics(pairs.take(level[kept[level]]), len(level))
            for level in rows
            if len(level)
        ]
        return _statistics(pairs.take(possible & kept), possible.sum()) | {"heights": heights}

    everywhere = np.ones(len(valid), bool)
    overall = table(everywhere, valid)
    rejection = []
    for rate in rates:
        if not rate:
            rejection.append({"rejection_rate": rate, "error_threshold": np.nan} | overall)
        elif not np.isnan(limit := rejection_threshold(pairs.speed_error[valid], rate)):
            kept = table(everywhere, valid & (pairs.speed_error <= limit))
            rejection.append({"rejection_rate": rate, "error_threshold": limit} | kept)
    classed = pairs.reference_speed if classes_by == "reference" else pairs.speed
    classes = [
        {"speed_from": low, "speed_to": high} | table(inside, valid)
        for low, high in pairwise(sorted({0.0, *edges, np.inf}))
        if (inside := (classed >= low) & (classed < high)).any()
    ]
    return {
        "product": comparison.product,
        "reference": comparison.reference,
        "begin": format_instant(pairs.time[valid].min(), _ISO),
        "end": format_instant(pairs.time[valid].max(), _ISO),
        "version": __version__,
        "assumed": comparison.assumed,
        "overall": {key: value for key, value in overall.items() if key != "heights"},
        "heights": overall["heights"],
        "rejection": rejection,
        "speed_classes": classes,
        "classes_by": classes_by,
        "errors": _errors(pairs.take(valid)),
        "histograms": _histograms(pairs.take(valid)),
        "lag": _lag(comparison.lag),
    }


def as_report(results: Results, inverse: bool = False) -> str:
    """For the terminal. `inverse`: the line shown is that of the reference on the product."""
    shown = partial(_shown, inverse=inverse)
    by_height = [(f"{row['height']:.1f}", row) for row in results["heights"]]
    by_rate = [(f"{row['rejection_rate']:g}%", row) for row in results["rejection"]]
    by_class = [(_class_name(row), row) for row in results["speed_classes"]]
    parts = [
        f"{results['product']} against {results['reference']},"
        f" {results['begin']} to {results['end']}\n{as_notes(results)}",
        "Product less reference, in m/s and degrees, by height above the instrument (m)\n"
        + ("The line is reference = slope x product + offset\n" if inverse else "")
        + shown("height", [*by_height, ("all", results["overall"])]),
        f"By the {results['classes_by']}'s speed (m/s)\n{shown('speed', by_class)}",
    ]
    if results["errors"]["speed"]:
        parts.append(
            f"Rejecting the winds of largest estimated error\n{shown('rejected', by_rate)}"
        )
    else:
        parts.append("The product has too few estimated errors to test them or to reject by them.")
    for quantity, prefix, unit in (("speed", "", "m/s"), ("direction", "direction_", "degrees")):
        if bins := results["errors"][quantity]:
            one, two = (results["overall"][f"{prefix}within_{n}_sigma"] for n in (1, 2))
            parts.append(
                f"Errors of {quantity} ({unit}): {one:.1f}% of the differences lie within one"
                f" estimated error, {two:.1f}% within two\n{as_text(bins, 3)}"
            )
    if lag := results["lag"]:
        parts.append(
            f"Lag of best correlation: {lag['seconds']:z.0f} s (r = {lag['correlation']:.3f} at"
            f" {lag['height']:.1f} m, in steps of {lag['step']:g} s; positive: the product is late)"
        )
    return "\n\n".join(parts)


def as_notes(results: Results) -> str:
    return "\n".join(f"  {line}" for line in results["assumed"])


def as_flat_csv(results: Results) -> str:
    """Every table in one; the first column says which a row belongs to."""
    rows = list(_flat("all", results["overall"] | {"heights": results["heights"]}))
    for key, name in (("rejection", "rejection"), ("speed_classes", "speed_class")):
        rows += [row for group in results[key] for row in _flat(name, group)]
    for quantity, bins in results["errors"].items():
        rows += [{"table": f"{quantity}_error", "height": "all"} | row for row in bins]
    if lag := results["lag"]:
        found = {"correlation": lag["correlation"], "lag": lag["seconds"]}
        rows.append({"table": "lag", "height": lag["height"]} | found)
    for quantity, bins in results["histograms"].items():
        rows += [{"table": f"{quantity}_histogram", "height": "all"} | row for row in bins]
    # Last, so that the columns of release 1.0 keep their places.
    late = [key for key in rows[0] if key.endswith("residual") or key.startswith("inverse_")]
    names = dict.fromkeys(key for row in rows for key in row if key not in late)
    return as_csv([{key: row.get(key) for key in (*names, *late)} for row in rows])


def save_pairs(path: Path, pairs: Pairs) -> None:
    """One row for each matched wind."""
    rows = np.flatnonzero(~np.isnan(pairs.speed))
    with written_whole(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        for start in range(0, len(rows), 2**14):
            part = pairs.take(rows[start : start + 2**14])
            moments = np.round(part.time * 1000).astype("M8[ms]")
            columns = part._asdict() | {"flagged": part.flagged.astype(int)}
            columns["time"] = np.datetime_as_string(moments, timezone="UTC")
            del columns["level"]
            cells = zip(*(values.tolist() for values in columns.values()), strict=True)
            text = as_csv([dict(zip(columns, row, strict=True)) for row in cells])
            file.write(text.partition("\n")[2] if start else text)


def save_figure(
    path: Path, comparison: Comparison, results: Results, kind: str, inverse: bool
) -> None:
    from vap.plots.comparison import draw
    from vap.plots.comparison_views import draw_view

    if kind != "summary":
        with written_whole(path) as temporary:
            return draw_view(temporary, kind, results, comparison.pairs, inverse)
    pairs, lag = comparison.pairs.take(~np.isnan(comparison.pairs.speed)), comparison.lag
    counted = np.where(pairs.reference_speed >= LIGHT_WIND, pairs.reference_direction, np.nan)
    with written_whole(path) as temporary:
        draw(
            temporary,
            results,
            pairs.height,
            (pairs.reference_speed, pairs.speed),
            (counted, pairs.direction),
            (lag.seconds, lag.correlation) if lag else None,
            inverse,
        )
    return None


def _differences(pairs: Pairs) -> dict[str, tuple[Array, Array]]:
    """Of each quantity, with their estimated errors."""
    turn = direction_difference(pairs.direction, pairs.reference_direction, pairs.reference_speed)
    return {
        "speed": (pairs.speed - pairs.reference_speed, pairs.speed_error),
        "direction": (turn, pairs.direction_error),
    }


def _statistics(pairs: Pairs, possible: int) -> Results:
    speed, direction = _differences(pairs).values()
    count, bias, std = direction_agreement(direction[0])
    return {
        "count": len(pairs.speed),
        "recovery": 100 * len(pairs.speed) / possible,
        **speed_agreement(pairs.speed, pairs.reference_speed)._asdict(),
        **{f"within_{n}_sigma": share_within(*speed, n) for n in (1, 2)},
        "direction_count": count,
        "direction_bias": bias,
        "direction_std": std,
        **{f"direction_within_{n}_sigma": share_within(*direction, n) for n in (1, 2)},
    }


def _errors(pairs: Pairs) -> dict[str, list[Row]]:
    names = ("count", "estimated", "observed")
    return {
        quantity: [dict(zip(names, row, strict=True)) for row in observed_by_estimated(*both)]
        for quantity, both in _differences(pairs).items()
    }


def _histograms(pairs: Pairs) -> dict[str, list[Row]]:
    return {
        quantity: [
            dict(zip(("from", "to", "count"), row, strict=True)) for row in histogram(values)
        ]
        for quantity, (values, _) in _differences(pairs).items()
    }


def _lag(lag: Lag | None) -> Results | None:
    if lag is None:
        return None
    return {
        "seconds": lag.seconds[lag.best],
        "correlation": lag.correlation[lag.best],
        "correlation_at_zero": lag.at_zero,
        "step": lag.seconds[1] - lag.seconds[0] if len(lag.seconds) > 1 else np.nan,
        "height": round(lag.height, 2),
    }


def _flat(name: str, group: Results) -> Iterator[Row]:
    whole = {key: value for key, value in group.items() if key != "heights"}
    for row in (*group["heights"], whole):
        yield {"table": name, "height": "all"} | whole | row


def _class_name(row: Row) -> str:
    low, high = row["speed_from"], row["speed_to"]
    return f"{low:g}-{high:g}" if np.isfinite(high) else f">={low:g}"


def _shown(heading: str, rows: Sequence[tuple[str, Row]], inverse: bool) -> str:
    line = {"slope": "inverse_slope", "offset": "inverse_offset"} if inverse else {}
    columns = {line.get(key, key): shown for key, shown in _SHOWN.items()}
    if inverse:
        columns["inverse_residual"] = ("residual", 3)
    return as_text(
        [
            {heading: label.rjust(8)}
            | {
                name: None if np.isnan(row[key]) else f"{row[key]:z.{decimals}f}"
                for key, (name, decimals) in columns.items()
            }
            for label, row in rows
        ]
    )
