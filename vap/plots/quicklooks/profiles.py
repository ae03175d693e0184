"""The quicklook of dlprof-wind and dlmcprof-wind."""

from functools import partial
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.kernels import Array
from vap.plots import style
from vap.plots.time_height import Curtain, Panel, wind_panels


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file:
        read = partial(up_to_the_winds, file)
        doubtful = read("qc_wind_speed") != 0
        panels = wind_panels(
            read("wind_speed"), read("wind_direction"), read("wind_speed_error"), doubtful
        )
        decibels = 10 * np.log10(np.maximum(read("mean_snr"), 1e-4))
        limits = (-30, style.upper_limit(decibels, -10))
        panels.append(
            Panel("Mean signal-to-noise ratio", decibels, "dB", style.SIGNAL_COLOURS, limits)
        )
        curtain = Curtain(read_time(file), read("height"), file.numbers("scan_duration"))
        curtain.save(picture, style.title_of(file), panels, barbs=(read("u"), read("v")))


def up_to_the_winds(file: Netcdf, name: str) -> Array:
    """A variable by height, cut a little beyond the farthest wind so that a shallow layer shows."""
    (with_wind,) = np.isfinite(file.numbers("wind_speed")).any(axis=0).nonzero()
    if not len(with_wind):
        return file.numbers(name)
    ground = int(np.searchsorted(file.numbers("height"), 0))
    below, above = max(ground - with_wind[0], 0), max(with_wind[-1] - ground, 0)
    return file.numbers(name)[
        ..., max(ground - int(1.3 * below) - 5, 0) : ground + int(1.3 * above) + 5
    ]
