"""The quicklook of dlprof-wstats."""

from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.kernels import Array
from vap.plots import style
from vap.plots.sheet import Shape
from vap.plots.time_height import Curtain, Marks, Panel

_MARKS: tuple[tuple[str, str, Shape, str], ...] = (
    ("mixing_height", "mixing height", "circle", "black"),
    ("dl_cbh", "cloud base", "triangle", "#e6199b"),
)
_VARIANCES, _RATES = (-3, 1), (-6, -1)  # powers of ten


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file:
        times, levels = _measured(file)

        def read(name: str) -> Array:
            return file.numbers(name)[times, levels]

        def doubtful(name: str) -> Array:
            return np.asarray((read(f"qc_{name}") != 0) & ~np.isnan(read(name)))

        def logarithmic(title: str, name: str, units: str, powers: tuple[int, int]) -> Panel:
            values = np.log10(np.maximum(read(name), 10.0 ** powers[0]))
            ticks = {power: f"{10.0**power:g}" for power in range(powers[0], powers[1] + 1)}
            title += ": none; its qc_ variable says why" if np.isnan(values).all() else ""
            return Panel(title, values, units, "viridis", powers, ticks, doubtful(name))

        w, decibels = read("w"), 10 * np.log10(np.maximum(read("snr"), 1e-4))
        fastest = style.upper_limit(np.abs(w[~doubtful("w")]), 0.5)
        strongest = style.upper_limit(decibels, -10)
        panels = [
            Panel(
                "Median vertical velocity (in all panels, pale or hollow where flagged)",
                w,
                "m/s, upward",
                style.SIGNED_COLOURS,
                (-fastest, fastest),
                doubtful=doubtful("w"),
            ),
            logarithmic("Variance of w", "w_variance", "m²/s²", _VARIANCES),
            logarithmic("Dissipation rate", "dissipation_rate", "m²/s³", _RATES),
            Panel(
                "Median signal-to-noise ratio",
                decibels,
                "dB",
                style.SIGNAL_COLOURS,
                (-30, strongest),
            ),
        ]
        time = read_time(file)[times]
        marks = [
            Marks(
                label,
                file.numbers(name)[times],
                shape,
                colour,
                file.numbers(f"qc_{name}")[times] != 0,
            )
            for name, label, shape, colour in _MARKS
        ]
        curtain = Curtain(time, file.numbers("height")[levels])
        curtain.save(picture, style.title_of(file), panels, marks=marks)


def _measured(file: Netcdf) -> tuple[slice, slice]:
    """The times that have rays, and the levels up to a little above the highest w or cloud."""
    (times,) = file.numbers("nrays").nonzero()
    height = file.numbers("height")
    tops = np.append(height[np.isfinite(file.numbers("w")).any(axis=0)], file.numbers("dl_cbh"))
    top = 1.2 * np.nanmax(tops) + 100 if np.isfinite(tops).any() else np.inf
    return slice(times[0], times[-1] + 1), slice(max(np.searchsorted(height, top), 1))
