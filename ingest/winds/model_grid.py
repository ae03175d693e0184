"""A wind field on a rectangular grid, as a large-eddy simulation or another model writes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import read_instants, unit_factor
from ingest.netcdf.file import Netcdf, Variable
from ingest.netcdf.time_units import is_real_calendar, split_units
from ingest.units import DURATION, LENGTH, SPEED

_COMPONENTS = {
    "u": ("eastward_wind", "x_wind", "grid_eastward_wind"),
    "v": ("northward_wind", "y_wind", "grid_northward_wind"),
    "w": ("upward_air_velocity",),
}
_COMPONENT_NAME = r"{0}(a|_?(wind|wnd|vel|velocity|comp|component|xy)|\d+m?)?|(wind|vel\w*)_?{0}"
_LENGTH_AXIS = r"n?{0}([a-z\d]|coord\w*|dim|pos\w*)?(_\w+)?|\w+_{0}(_\w+)?"
# Matched against a dimension's name, and its coordinate's name, `axis` and standard name.
_AXES = {
    "t": r"n?t|x?times?|\w+_time|time[_\d]\w*",
    "x": _LENGTH_AXIS.format("x") + r"|east(ing)?|west_east\w*",
    "y": _LENGTH_AXIS.format("y") + r"|north(ing)?|south_north\w*",
    "z": _LENGTH_AXIS.format("z") + r"|(height|alt|lev|bottom_top)\w*|hgt|agl",
}


@dataclass(frozen=True)
class Component:
    """One of u, v and w, with axes of its own, since a grid may be staggered.

    `axes` holds x (east), y (north) and perhaps z (up) in m, and perhaps t in s; each increases.
    """

    file: Netcdf
    name: str
    axes: dict[str, NDArray[np.float64]]
    roles: tuple[str, ...]  # the axis of each stored dimension; "" for one of length 1
    orders: dict[str, NDArray[np.intp]]  # the stored index of each point of an axis
    to_metres_a_second: float
    time_origin: float  # UTC second at which t is 0; NaN if the file gives no date

    def frame(self, step: int) -> NDArray[np.float32]:
        """The values at one step of t, by (z, y, x) or (y, x), in m/s."""
        fixed = {"": 0} | ({"t": int(self.orders["t"][step])} if "t" in self.axes else {})
        values = self.file.numbers(self.name, tuple(fixed.get(r, slice(None)) for r in self.roles))
        stored = [role for role in self.roles if role not in fixed]
        wanted = sorted(stored, reverse=True)
        values = values.transpose([stored.index(role) for role in wanted])
        values = values[np.ix_(*(self.orders[role] for role in wanted))]
        return np.asarray(values * self.to_metres_a_second, np.float32)


def read_grid(file: Netcdf, names: Sequence[str] = ()) -> list[Component]:
    """u, v and, if there is one, w: the variables named, else those that seem to be."""
    names = names or [name for part in _COMPONENTS if (name := _find(file, part))]
    components = [_component(file, file[name]) for name in names]
    if len({frozenset(component.axes) for component in components}) > 1:
        raise InputError(file.path, f"its winds {', '.join(names)} do not have the same axes")
    return components


def _find(file: Netcdf, part: str) -> str | None:
    gridded = {name: item for name, item in file.variables.items() if len(item.shape) > 1}
    standard = _COMPONENTS[part]
    pattern = "|".join([_COMPONENT_NAME.format(part), *standard])
    found = (
        [name for name in gridded if name == part]
        or [name for name, v in gridded.items() if v.attributes.get("standard_name") in standard]
        or [name for name in gridded if re.fullmatch(pattern, name)]
    )
    if len(found) > 1 or not (found or part == "w"):
        cause = f"has both {' and '.join(found)}" if found else f"has no gridded wind '{part}'"
        raise InputError(file.path, f"{cause}; name the winds with --variables U,V or U,V,W")
    return found[0] if found else None


def _component(file: Netcdf, variable: Variable) -> Component:
    axes, orders, roles, origin = {}, {}, [], np.nan
    if 0 in variable.shape:
        raise InputError(file.path, f"'{variable.name}' holds no values")
    for dimension, length in zip(variable.dimensions, variable.shape, strict=True):
        if length == 1:
            roles.append("")
            continue
        role, coordinate = _axis(file, variable, dimension)
        if role == "t":
            values, origin = _seconds(file, coordinate)
        else:
            values = file.numbers(coordinate.name).astype(np.float64)
            values *= unit_factor(file, coordinate.name, LENGTH)
        orders[role] = np.argsort(values)
        axes[role] = values[orders[role]]
        if not (np.diff(axes[role]) > 0).all():
            raise InputError(file.path, f"'{coordinate.name}' has missing or repeated values")
        roles.append(role)
    if not {"x", "y"} <= axes.keys() or len(axes) < sum(map(bool, roles)):
        raise InputError(
            file.path,
            f"'{variable.name}' is by ({', '.join(variable.dimensions)}); it must be by x and y,"
            " and may be by z and time too",
        )
    speed = unit_factor(file, variable.name, SPEED)
    return Component(file, variable.name, axes, tuple(roles), orders, speed, origin)


def _seconds(file: Netcdf, time: Variable) -> tuple[NDArray[np.float64], float]:
    """The times in seconds, and the UTC second of their zero. A model's calendar gives none."""
    unit, origin = split_units(time.units)
    if origin and is_real_calendar(str(time.attributes.get("calendar", ""))):
        instants = read_instants(file, time.name)
        first = float(np.fmin.reduce(instants))
        return instants - first, first
    if (step := DURATION.factor(unit or "s")) is None:
        raise InputError(file.path, DURATION.refusal(f"'{time.name}'", time.units))
    seconds = step * file.numbers(time.name).astype(np.float64)
    return seconds - (np.fmin.reduce(seconds) if origin else 0), np.nan


def _axis(file: Netcdf, wind: Variable, dimension: str) -> tuple[str, Variable]:
    """Which axis a dimension is, and the variable that holds its values."""
    along = [item for item in file.variables.values() if item.dimensions == (dimension,)]
    own = [item for item in along if item.name.lower() == dimension.lower()]
    for coordinate in own + along:
        words: list[Any] = [coordinate.attributes.get(key) for key in ("axis", "standard_name")]
        words += [coordinate.name, "time" if split_units(coordinate.units)[1] else ""]
        words += [dimension] if len(along) == 1 else []
        for word in words:
            for role, pattern in _AXES.items():
                if re.fullmatch(pattern, str(word).strip().lower()):
                    return role, coordinate
    cause = "is not known as an axis" if along else "has no coordinate variable"
    raise InputError(
        file.path,
        f"dimension '{dimension}' of '{wind.name}' {cause}; the axes must be x (east), y (north)"
        " and z (up) in m or km, and time, by name or by an `axis` attribute",
    )
