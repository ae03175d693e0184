"""The quicklook of buoy-10min."""

from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.kernels import Array
from vap.plots import style
from vap.plots.time_height import Curtain, Panel, wind_panels

_LEVELS = 180
_HALF_GATE = 20.0  # m


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file:
        levels, gate, covered = _nearest_gates(file.numbers("height"))

        def read(name: str) -> Array:
            return np.where(covered, np.take_along_axis(file.numbers(name), gate, axis=1), np.nan)

        speed = read("wind_speed")
        doubtful = (read("qc_wind_speed") > 0) & ~np.isnan(speed)
        panels = wind_panels(speed, read("wind_direction"), read("wind_speed_error"), doubtful)
        threshold = file.numbers("signal_threshold")
        title = f"Data recovery at a signal threshold of {threshold:g}"
        verdict = f"Check against the vendor's winds: {file.attributes['vendor_check']}"
        if np.isnan(threshold):
            del panels[-1]  # the vendor states no error
            limits = (0, style.upper_limit(read("turbulence_intensity"), 0.1))
            inflated = "Turbulence intensity, with the buoy's motion in it"
            panels.append(
                Panel(inflated, read("turbulence_intensity"), "", style.ERROR_COLOURS, limits)
            )
            title, verdict = "Data availability", "The means are the vendor's"
        panels.append(Panel(title, read("data_recovery"), "%", style.SIGNAL_COLOURS, (0, 100)))
        curtain = Curtain(read_time(file), levels, np.ptp(file.numbers("time_bounds"), axis=1))
        barbs = read("u"), read("v")
        curtain.save(picture, style.title_of(file), panels, barbs=barbs, note=verdict)


def _nearest_gates(height: Array) -> tuple[Array, Array, Array]:
    """Fine levels, and at each time and level the nearest gate and whether it reaches that far.

    Gates can be moved, so they cannot be the picture's rows.
    """
    known = height[~np.isnan(height)]
    lowest, highest = (known.min(), known.max()) if known.size else (_HALF_GATE, 160.0)
    levels = np.linspace(lowest - _HALF_GATE / 2, highest + _HALF_GATE / 2, _LEVELS)
    distance = np.nan_to_num(np.abs(height[:, None] - levels[:, None]), nan=np.inf)
    return levels, distance.argmin(axis=-1), distance.min(axis=-1) <= _HALF_GATE
