"""The means of a Windcube, which are its maker's own, laid out as the product's."""

import re
from itertools import pairwise

import numpy as np

from ingest.platforms.vindicator import DECK_HEIGHT
from ingest.winds.profiler import ProfilerMeans
from vap.archive.definition import Values
from vap.archive.records import corrections as record
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction
from vap.kernels.motion.buoy import turned_wind
from vap.kernels.series.windows import Windows, window_extremes, window_mean
from vap.products.steps.day import Day
from vap.products.steps.rays.day_rays import mean_positions
from vap.settings.timeline import at

_MEANS = (
    "the vendor's own, from the Windcube's .sta file: this program applied no signal threshold and"
    " no trim, and u and v follow from the vendor's speed and direction"
)
_JITTER = 2.0  # s by which a stamp may be late without being of another interval
_LEAST_WEIGHT = 1e-3  # s; a mean that is there counts, even at an availability of 0


def vendor_means(day: Day, parts: list[ProfilerMeans]) -> Values:
    """With `azimuth_offset` applied. `magnetic_declination` is what the lidar has already added."""
    _describe(day, parts)
    heights = np.unique(np.concatenate([part.height for part in parts]))
    rows = _rows(parts, heights)
    bounds, windows = _intervals(rows["time"], rows["length"], day.settings["interval"])
    heading, first, last = (
        at(day.settings["azimuth_offset"], rows["time"] + share * rows["length"])
        for share in (0, -0.499, 0.499)
    )
    rows["u"], rows["v"] = turned_wind(
        *wind_components(rows["speed"], rows["direction"]), heading[:, None]
    )
    values = _pooled(rows, windows, day.settings["interval"])
    has_wind = ~np.isnan(values["wind_speed"])
    if not has_wind.any():
        day.warn_of_no_wind(f"{day.date} has no wind: the vendor's file gives none")
    unknown, has_direction = np.full(has_wind.shape, np.nan), ~np.isnan(values["u"])
    is_thin = values["data_recovery"] < day.settings["min_availability"]
    lacking = ("wind_speed_error", "wind_direction_std", "signal_strength", "nsamples")
    return (
        values
        | dict.fromkeys(lacking, unknown)
        | mean_positions(rows["lat"], rows["lon"], rows["alt"], windows)
        | {
            "time_bounds": bounds,
            "height": np.broadcast_to(heights, has_wind.shape),
            "vendor_difference": unknown[:, 0],
            "signal_threshold": np.nan,
            "magnetic_declination": _stated_declination(rows, bounds),
            "flags": {
                "no_vendor_wind": ~has_wind,
                "no_vendor_direction": has_wind & ~has_direction,
                "calm": has_direction & np.isnan(wind_direction(values["u"], values["v"])),
                "low_availability": has_wind & is_thin,
                "inflated_spread": ~np.isnan(values["wind_speed_std"]),
                "vendor_w": ~np.isnan(values["w"]),
                "turned_within": window_extremes(np.abs(last - first), windows)[1] > 0,
            },
        }
    )


def _describe(day: Day, parts: list[ProfilerMeans]) -> None:
    """Says how the files were read, and what the lidar had already done to its directions."""
    interval, earlier = day.settings["interval"], []
    for part in parts:
        if interval % part.interval:
            raise VapError(
                f"the means of {part.system} on {day.date} are of {part.interval:g} s, and cannot"
                f" make an interval of {interval} s; use --set interval={part.interval:g}"
            )
        assumed = re.sub(r" \(--[\w-]+\)", "", "; ".join(part.assumed))  # vap compare's flags
        day.note(f"the means are the vendor's; {assumed}")
        own = {"direction_offset": part.direction_offset, "declination": part.declination}
        span = (part.time.min(), part.time.max())
        earlier += [record.Correction("lidar", key, *span, x) for key, x in own.items() if x]
        turn = part.direction_offset
        if turn and (at(day.settings["azimuth_offset"], part.time) == turn).any():
            day.warn(
                f"the directions are turned twice, by the lidar's DirectionOffset of {turn:g} and"
                f" by azimuth_offset: {2 * turn:g} in all; give it to one of them only"
            )
    day.attributes |= {
        "means": _MEANS,
        "vendor_check": "not checked",
        record.ATTRIBUTE: "\n".join(record.lines(earlier)),
    }


def _rows(parts: list[ProfilerMeans], heights: Array) -> dict[str, Array]:
    """The rows of all files in order, each time once, on these heights."""
    laid = []
    for part in parts:
        lat, lon, alt = part.position
        if np.isnan(alt):
            alt = part.instrument_height if part.instrument_height > 0 else DECK_HEIGHT
        constants = {"length": part.interval, "declination": part.declination}
        constants |= {"lat": lat, "lon": lon, "alt": alt}
        rows = {name: np.full(len(part.time), value) for name, value in constants.items()}
        for name in ("speed", "direction", "speed_std", "w", "availability"):
            rows[name] = np.full((len(part.time), len(heights)), np.nan)
            rows[name][:, np.searchsorted(heights, part.height)] = getattr(part, name)
        laid.append(rows | {"time": part.time})
    joined = {name: np.concatenate([rows[name] for rows in laid]) for name in laid[0]}
    order = np.unique(joined["time"], return_index=True)[1]
    return {name: values[order] for name, values in joined.items()}


def _intervals(middle: Array, length: Array, interval: int) -> tuple[Array, Windows]:
    """The bounds and rows of each interval, from the first row to the last.

    Where `clock_offset` has moved the rows off the clock's marks, the intervals move with them.
    """
    moved = (middle % length - length / 2).round(3)
    steps = np.abs(np.diff(moved, prepend=np.inf)) > _JITTER
    moved = moved[steps][np.cumsum(steps) - 1]
    begin = np.maximum.accumulate((middle - moved) // interval * interval + moved)
    filled = np.unique(begin)
    outages = [np.arange(a + interval, b - interval + 0.5, interval) for a, b in pairwise(filled)]
    starts = np.sort(np.concatenate([filled, *outages]))
    windows = Windows(np.searchsorted(begin, starts), np.searchsorted(begin, starts, "right"))
    return np.column_stack([starts, starts + interval]), windows


def _pooled(rows: dict[str, Array], windows: Windows, interval: int) -> Values:
    """Each row counts by the seconds that it measured. A row alone stays as it is."""
    has_wind = ~np.isnan(rows["speed"])
    share = np.where(has_wind, np.minimum(rows["availability"] / 100, 1), 0)
    seconds = np.nan_to_num(share, nan=1) * rows["length"][:, None]
    weight = np.where(has_wind, np.maximum(seconds, _LEAST_WEIGHT), np.nan)

    def mean(values: Array) -> Array:
        total = window_mean(weight + 0 * values, windows)
        return np.asarray(window_mean(weight * values, windows) / total)

    speed = mean(rows["speed"])
    about_mean = rows["speed"] - np.repeat(speed, windows.size, axis=0)
    spread = np.sqrt(mean(rows["speed_std"] ** 2 + about_mean**2))
    measured = np.nan_to_num(window_mean(seconds, windows)) * windows.size[:, None]
    recovery = (100 * measured / interval).round(4)
    return {
        "u": mean(rows["u"]),
        "v": mean(rows["v"]),
        "w": mean(rows["w"]),
        "wind_speed": speed,
        "wind_speed_std": spread,
        "turbulence_intensity": spread / np.where(speed > 0, speed, np.nan),
        "data_recovery": np.where(
            window_mean(1.0 * np.isnan(share), windows) > 0, np.nan, recovery
        ),
    }


def _stated_declination(rows: dict[str, Array], bounds: Array) -> Array:
    """That of each interval's first row; in an outage, of the next row."""
    return np.asarray(rows["declination"][np.searchsorted(rows["time"], bounds[:, 0])])
