"""The quicklook of dlprof-mean."""

from functools import partial
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.plots import style
from vap.plots.quicklooks.profiles import up_to_the_winds
from vap.plots.time_height import Curtain, Panel, wind_panels

_TKE = "tke", "Turbulent kinetic energy", "m²/s²", 0.5
_INTENSITY = "turbulence_intensity", "Turbulence intensity of the scans' speeds", "", 0.1


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file:
        read = partial(up_to_the_winds, file)
        doubtful = read("qc_wind_speed") != 0
        panels = wind_panels(
            read("wind_speed"), read("wind_direction"), read("wind_speed_error"), doubtful
        )
        # Few patterns give a sound TKE, and sparse scans give neither.
        name, title, units, least = (
            _TKE if (read("qc_tke") == 0).sum() > (~doubtful).sum() / 4 else _INTENSITY
        )
        if np.isfinite(values := read(name)).any():
            flagged = (read(f"qc_{name}") != 0) & np.isfinite(values)
            title += " (pale where flagged)" * bool(flagged.any())
            limits = 0, style.upper_limit(values, least, 95)
            panels.append(
                Panel(title, values, units, style.ERROR_COLOURS, limits, doubtful=flagged)
            )
        panels.append(
            Panel("Data recovery", read("data_recovery"), "%", style.SIGNAL_COLOURS, (0, 100))
        )
        curtain = Curtain(read_time(file), read("height"), np.ptp(file.numbers("time_bounds"), 1))
        curtain.save(picture, style.title_of(file), panels, barbs=(read("u"), read("v")))
