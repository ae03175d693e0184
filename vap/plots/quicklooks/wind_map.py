"""The quicklook of dloi-wind: maps of one scan, over the course of the day's scans."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.dates import format_instant
from vap.kernels import Array
from vap.kernels.oi.lattice import fit_lattice
from vap.plots import style
from vap.plots.time_axis import label_time

_ARROWS = 17  # across the map


def draw(data_file: Path, picture: Path) -> None:
    with (
        open_netcdf(data_file) as file,
        style.picture(picture, style.title_of(file), (12, 8.4)) as figure,
    ):
        time, samples = read_time(file), file.numbers("nsamples")
        full = np.flatnonzero(samples >= 0.9 * samples.max())
        shown = int(full[len(full) // 2])
        _draw_maps(figure, file, shown, format_instant(time[shown], "%H:%M:%S"))
        _draw_day(figure.add_axes((0.06, 0.06, 0.88, 0.17)), file, time, shown)


def _draw_maps(figure: Figure, file: Netcdf, scan: int, clock: str) -> None:
    beams = int(file.numbers("nbeams")[scan])

    def read(name: str) -> Array:
        return np.asarray(file.numbers(name, np.s_[scan : scan + 1])[0, :beams])

    elevation = float(file.numbers("elevation_angle")[scan])
    radius = file.numbers("range") * np.cos(np.radians(elevation)) / 1000
    azimuth, u, v = read("azimuth"), read("u"), read("v")
    lattice = fit_lattice(np.arange(beams), azimuth)
    corners = _places(_edges(lattice.azimuth), _edges(radius))
    x, y = _places(azimuth, radius)
    solved = ~np.isnan(u)
    inside = solved if solved.any() else ~solved
    centre = [(min(at[inside].min(), 0) + max(at[inside].max(), 0)) / 2 for at in (x, y)]
    half = 1.06 * max(np.abs(x[inside] - centre[0]).max(), np.abs(y[inside] - centre[1]).max())
    half = max(half, *np.abs(centre) * 1.06)

    speed, error = np.hypot(u, v), read("wind_speed_error")
    doubtful = solved & (read("qc_u") != 0)
    pale = "; pale where flagged" if doubtful.any() else ""
    title = f"Wind speed at {clock} UTC, {elevation:z.1f}° elevation{pale}"
    fastest = style.upper_limit(speed, 1, 99.5)
    slowest = max(min(-style.upper_limit(-speed, -fastest, 99.5), fastest - 1), 0)
    panels = (
        (title, speed, style.SPEED_COLOURS, slowest, fastest),
        (
            "Estimated error of the speed",
            error,
            style.ERROR_COLOURS,
            0,
            1.1 * style.upper_limit(error, 0.2),
        ),
    )
    maps: list[Axes] = []
    for left, (title, values, colours, low, high) in zip((0.06, 0.555), panels, strict=True):
        axes = figure.add_axes((left, 0.35, 0.37, 0.37 * 12 / 8.4))
        mesh = axes.pcolormesh(*corners, lattice.mean(values), cmap=colours, vmin=low, vmax=high)
        figure.colorbar(
            mesh, figure.add_axes((left + 0.378, 0.35, 0.011, 0.37 * 12 / 8.4)), label="m/s"
        )
        axes.plot(0, 0, "k+")
        axes.set(title=title, xlabel="East (km)", ylabel="" if maps else "North (km)")
        axes.set(xlim=centre[0] + np.array([-half, half]), ylim=centre[1] + np.array([-half, half]))
        maps.append(axes)
    if not solved.any():
        maps[0].text(0.5, 0.6, "No usable data", ha="center", transform=maps[0].transAxes)
        return
    veil = lattice.mean(np.where(doubtful, 1.0, np.nan))
    maps[0].pcolormesh(*corners, veil, cmap="gray", vmin=0, vmax=1, alpha=0.6)
    _draw_arrows(maps[0], x[solved], y[solved], u[solved], v[solved], 2 * half / _ARROWS, fastest)


def _draw_arrows(
    axes: Axes, x: Array, y: Array, u: Array, v: Array, spacing: float, fastest: float
) -> None:
    """At the gate nearest to each point of a square grid."""
    column, row = np.round(x / spacing), np.round(y / spacing)
    miss = np.hypot(x / spacing - column, y / spacing - row)
    order = np.argsort(miss)[: max((miss < 0.3).sum(), 1)]
    chosen = order[np.unique((column + 1j * row)[order], return_index=True)[1]]
    arrows = axes.quiver(
        *(values[chosen] for values in (x, y, u, v)),
        pivot="middle",
        scale_units="x",
        scale=fastest / spacing,
        width=0.005,
        color="white",
        edgecolor="black",
        linewidth=0.5,
    )
    key = max(round(fastest), 1)
    axes.quiverkey(arrows, 0.94, -0.09, key, f"{key} m/s", labelpos="W")


def _draw_day(axes: Axes, file: Netcdf, time: Array, shown: int) -> None:
    for name, label in (("background_variance", "eddies"), ("observation_variance", "noise")):
        axes.plot(time, np.sqrt(file.numbers(name)), "o", markersize=4, label=label, clip_on=False)
    axes.axvline(time[shown], color="0.7", zorder=0, label="the scan above")
    margin = max(0.03 * np.ptp(time), 300)
    label_time(axes, (time[0] - margin, time[-1] + margin))
    axes.set(title="Standard deviations estimated from each scan", ylabel="m/s")
    axes.set_ylim(0, max(1.1 * axes.get_ylim()[1], 0.1))
    axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97), borderaxespad=0)


def _places(azimuth: Array, radius: Array) -> tuple[Array, Array]:
    angle = np.radians(azimuth)
    return np.outer(np.sin(angle), radius), np.outer(np.cos(angle), radius)


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.asarray(centres * [0.95, 1.05])
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)
