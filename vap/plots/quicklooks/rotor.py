"""The quicklook of rotor-wind."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ingest.netcdf.file import Netcdf, open_netcdf
from vap.dates import DAY
from vap.kernels import Array
from vap.kernels.profile.rotor import TERMS
from vap.plots import style
from vap.plots.time_axis import label_time

_COLOURS = ("#0072b2", "#cc79a7", "#d55e00", "#009e73", "#e69f00")  # apart for the colour-blind


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file, style.picture(picture, style.title_of(file)) as figure:
        read = file.numbers
        bounds = read("time_bounds") + float(read("base_time"))
        spacing = {"left": 0.07, "right": 0.83, "top": 0.92, "bottom": 0.06, "hspace": 0.25}
        stack = figure.subplots(4, gridspec_kw=spacing, height_ratios=(3, 2, 3, 1))
        speed, power, shares, covered = stack
        _series(speed, bounds, read("hub_wind_speed"), "at the hub", "0.75", 3.5)
        _series(speed, bounds, read("equivalent_wind_speed"), "equivalent", "black")
        _mark_doubtful(speed, bounds, file)
        speed.set(title=f"Wind speed. {_turbine(file)}", ylabel="m/s")
        _series(power, bounds, read("power_density"), "", "black")
        power.set(title=f"Power density in air of {read('air_density'):g} kg/m³", ylabel="W/m²")
        percent = 100 * np.array([read(f"{term}_share") for term in TERMS])
        for term, values, colour in zip(TERMS, percent, _COLOURS, strict=True):
            lacking = "\n(missing)" if np.isnan(values).all() else ""
            _series(shares, bounds, values, term.replace("_", "\n") + lacking, colour)
        limit = 1.3 * style.upper_limit(np.fmax.reduce(np.abs(percent)), 1, 95)
        shares.set(title="Power added to that of the hub's wind", ylabel="%", ylim=(-limit, limit))
        _series(covered, bounds, 100 * read("rotor_coverage"), "", "black")
        covered.set(title="Share of the rotor that the winds span", ylabel="%", ylim=(-5, 108))
        for axes, name in ((speed, "hub_wind_speed"), (power, "power_density")):
            axes.set_ylim(0, 1.2 * style.upper_limit(read(name), 1))
        for axes in (speed, shares):
            axes.legend(loc="upper left", bbox_to_anchor=(1.005, 1))
        for axes in stack:
            axes.grid()
            label_time(axes, _span(bounds), labelled=axes is covered)


def _series(
    axes: Axes, bounds: Array, values: Array, label: str, colour: str, width: float = 1.3
) -> None:
    """A step over each interval, joined to the next only where that follows at once."""
    apart = np.append(bounds[1:, 0] > bounds[:-1, 1], True)
    time, levels = bounds[:, [0, 1, 1]], np.column_stack([values] * 3)
    levels[apart, 2] = np.nan
    axes.plot(time.ravel(), levels.ravel(), color=colour, label=label, linewidth=width)


def _mark_doubtful(axes: Axes, bounds: Array, file: Netcdf) -> None:
    """A term that is missing shows in the panel of shares; these are the other doubts."""
    speed = file.numbers("equivalent_wind_speed")
    doubtful = (file.numbers("qc_steady_equivalent_wind_speed") != 0) & ~np.isnan(speed)
    if doubtful.any():
        time = bounds[doubtful].mean(axis=1)
        axes.plot(time, speed[doubtful], "x", color=_COLOURS[2], markersize=4, label="flagged")


def _turbine(file: Netcdf) -> str:
    facing = file.numbers("rotor_direction")
    yaw = "following the wind" if np.isnan(facing) else f"facing {facing:g}°"
    diameter, hub = file.numbers("rotor_diameter"), file.numbers("hub_height")
    return f"Rotor of {diameter:g} m, hub at {hub:g} m, {yaw}"


def _span(bounds: Array) -> tuple[float, float]:
    """The day, or a short record with an interval to spare on each side."""
    begin, end, interval = bounds[0, 0], bounds[-1, 1], bounds[0, 1] - bounds[0, 0]
    if end - begin < DAY / 4:
        return begin - interval, end + interval
    return begin // DAY * DAY, begin // DAY * DAY + DAY
