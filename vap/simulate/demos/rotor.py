"""A turbine beside the simulated buoy. Its truth is an exact integral over the disc."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.simulate import Array
from vap.simulate.demos import buoy
from vap.simulate.demos.scenario import Scenario, Score

_HUB, _RADIUS, _LIDAR = 100.0, 40.0, 3.0  # m
_GUSTS = 0.6  # m/s in each component, as the buoy's simulator draws them


def demo(root: Path) -> Scenario:
    turbine = {"hub_height": f"{_HUB:g}", "rotor_diameter": f"{2 * _RADIUS:g}"}
    return replace(
        buoy.demo(root), score=_score, first=("buoy-10min",), settings={"rotor-wind": turbine}
    )


def _true_speed(time: Array) -> Array:
    offset = np.linspace(-_RADIUS, _RADIUS, 201)
    u, v = buoy.mean_wind(time[:, None], _HUB - _LIDAR + offset)
    hub_u, hub_v = buoy.mean_wind(time[:, None], np.array(_HUB - _LIDAR))
    axial = (u * hub_u + v * hub_v) / np.hypot(hub_u, hub_v)
    chord = np.sqrt(_RADIUS**2 - offset**2)
    return np.asarray(np.cbrt(np.average(axial**3 + 3 * axial * _GUSTS**2, axis=1, weights=chord)))


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        error = file.numbers("equivalent_wind_speed") - _true_speed(read_time(file))
        error = error[file.numbers("qc_equivalent_wind_speed") == 0]
    return Score("equivalent speed", float(np.sqrt(np.mean(error**2))), "m/s", error.size, 0.15)
