"""ARM's `met_` variables: surface wind and rain around each profile."""

import numpy as np

from ingest.winds.met import read_met
from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.geometry.angles import wind_components, wind_direction
from vap.kernels.series.windows import time_windows, window_extremes, window_mean
from vap.products.steps.day import Day


def surface_weather(day: Day, time: Array, length: float | None = None) -> Values:
    """Means over `length` s or else `met_dt`, centred on each time; missing without met data."""
    parts = [met for _, met in day.read("met", read_met)]
    if not day.files["met"].own:
        day.note("no met file: the met_ variables are missing, and rain is not flagged")
    stamps, speed, direction, rain = (
        np.concatenate([[], *(getattr(part, name) for part in parts)])
        for name in ("time", "speed", "direction", "rain_rate")
    )
    stamps, order = np.unique(stamps, return_index=True)
    length = length or day.settings["met_dt"]
    windows = time_windows(stamps, time - length / 2, time + length / 2)
    u, v = (window_mean(part[order], windows) for part in wind_components(speed, direction))
    least_rain, most_rain = window_extremes(rain[order], windows)
    lat, lon, alt = parts[len(parts) // 2].position if parts else (np.nan,) * 3
    return {
        "met_wspd": np.hypot(u, v),
        "met_wdir": wind_direction(u, v),
        "met_spr": window_mean(rain[order], windows),
        "met_spr_min": least_rain,
        "met_spr_max": most_rain,
        "met_dt": length,
        "met_lat": lat,
        "met_lon": lon,
        "met_alt": alt,
    }
