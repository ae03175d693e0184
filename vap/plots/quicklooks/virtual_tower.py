"""The quicklook of dual-doppler."""

from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.plots import style
from vap.plots.time_height import Curtain, wind_panels


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file:
        angles = np.unique(file.numbers("crossing_angle").round())
        span = f"{angles[0]:g}" + (f" to {angles[-1]:g}" if len(angles) > 1 else "")
        title = f"{style.title_of(file)}   beams cross at {span}\N{DEGREE SIGN}"
        # Shallow sweeps seldom reach max_height.
        reached = np.flatnonzero(~np.isnan(file.numbers("wind_speed")).all(axis=0))
        levels = np.s_[..., : reached[-1] + 2 if len(reached) else None]
        names = ("height", "u", "v", "wind_speed", "wind_direction", "wind_speed_error")
        height, u, v, *wind = (file.numbers(name, levels) for name in names)
        speed, direction, error = wind
        panels = wind_panels(speed, direction, error, file.numbers("qc_wind_speed", levels) != 0)
        curtain = Curtain(read_time(file), height, np.ptp(file.numbers("time_bounds"), axis=1))
    curtain.save(picture, title, panels, barbs=(u, v))
