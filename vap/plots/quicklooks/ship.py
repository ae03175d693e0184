"""The quicklook of dlmc: how the ship moved, and what that did to the beams."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.kernels import Array
from vap.kernels.series.windows import Windows, window_mean
from vap.plots import style
from vap.plots.time_axis import label_time

_NEAR = (100.0, 400.0)  # m of range, where there is nearly always signal
_STRONG = 1.008  # intensity


def draw(data_file: Path, picture: Path) -> None:
    with open_netcdf(data_file) as file, style.picture(picture, style.title_of(file)) as figure:
        read, time = file.numbers, read_time(file)
        corrected = _near_velocity(file)
        panels = {
            ("Roll (starboard down) and pitch (bow up)", "degrees"): {
                "roll": read("nav_roll"),
                "pitch": read("nav_pitch"),
            },
            ("Heading", ""): {"": read("nav_yaw")},
            ("The lidar's own velocity", "m/s"): {
                "over the ground": np.hypot(
                    read("lidar_velocity_north"), read("lidar_velocity_west")
                ),
                "upward": read("lidar_velocity_z"),
            },
            (f"Radial velocity at {_NEAR[0]:g} to {_NEAR[1]:g} m, positive away", "m/s"): {
                "measured": corrected - read("lidar_velocity_radial"),
                "corrected": corrected,
            },
        }
        figure.subplots_adjust(left=0.07, right=0.98, bottom=0.06, top=0.925, hspace=0.22)
        stack = figure.subplots(len(panels))
        room = max(0.01 * (time[-1] - time[0]), 5.0)
        lost = time[np.isnan(read("azimuth"))]
        for axes, ((title, units), series) in zip(stack, panels.items(), strict=True):
            _plot(axes, time, series, lost, explain=axes is stack[0])
            axes.set(title=title, ylabel=units)
            label_time(axes, (time[0] - room, time[-1] + room), labelled=axes is stack[-1])
        if verdict := file.attributes.get("clock_check"):
            stack[1].set_title(f"Check of the lidar's clock: {verdict}", loc="right")
        stack[1].set_yticks(list(style.COMPASS), list(style.COMPASS.values()))
        stack[1].set_ylim(-10, 370)


def _near_velocity(file: Netcdf) -> Array:
    """Each beam's mean over the near gates that have signal."""
    gates = np.s_[:, slice(*np.searchsorted(file.numbers("range"), _NEAR))]
    strong = file.numbers("intensity", gates) >= _STRONG
    velocity = np.where(strong, file.numbers("radial_velocity", gates), np.nan).T
    return np.asarray(window_mean(velocity, Windows(np.array([0]), np.array([len(velocity)])))[0])


def _plot(axes: Axes, time: Array, series: dict[str, Array], lost: Array, explain: bool) -> None:
    size = 5 if len(time) < 300 else 2.5
    for (label, values), colour in zip(series.items(), ("#e08a1e", "#27549c"), strict=False):
        axes.plot(time, values, ".", color=colour, markersize=size, markeredgewidth=0, label=label)
    if len(lost):
        label = "no navigation" if explain else ""
        floor = axes.get_xaxis_transform()
        axes.plot(
            lost,
            np.full(len(lost), 0.03),
            "|",
            markersize=3,
            color="#c4161c",
            transform=floor,
            label=label,
        )
    axes.grid()
    if len(series) > 1:
        options = {"ncols": 3, "borderpad": 0, "borderaxespad": 0.2, "markerscale": 7 / size}
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), **options)
