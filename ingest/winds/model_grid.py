"""A wind field on a rectangular grid, as a large-eddy simulation or another model writes it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import read_instants
from ingest.netcdf.file import Netcdf, Variable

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
_METRES = {r"|m|met(er|re)s?": 1.0, r"km|kilomet(er|re)s?": 1000.0, r"ft|feet": 0.3048}
_SECONDS = {
    r"|s|sec(ond)?s?": 1.0,
    r"min(ute)?s?": 60.0,
    r"h|hrs?|hours?": 3600.0,
    "days?": 86400.0,
}
_PER_SECOND = r"(/|per)?s(ec(ond)?)?(-1)?"
_SPEEDS = {
    rf"|mps|(m|met(er|re)s?){_PER_SECOND}": 1.0,
    rf"cm{_PER_SECOND}": 0.01,
    r"km/?h(r|our)?(-1)?": 1 / 3.6,
    r"kts?|kn|knots?": 1852 / 3600,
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
        if role == "t" and " since " in coordinate.units.lower():
            values = read_instants(file, coordinate.name)
            origin = float(np.fmin.reduce(values))
            values = values - origin
        else:
            unit = _factor(file, coordinate, _SECONDS if role == "t" else _METRES)
            values = file.numbers(coordinate.name).astype(np.float64) * unit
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
    speed = _factor(file, variable, _SPEEDS)
    return Component(file, variable.name, axes, tuple(roles), orders, speed, origin)


def _axis(file: Netcdf, wind: Variable, dimension: str) -> tuple[str, Variable]:
    """Which axis a dimension is, and the variable that holds its values."""
    along = [item for item in file.variables.values() if item.dimensions == (dimension,)]
    own = [item for item in along if item.name.lower() == dimension.lower()]
    for coordinate in own + along:
        words: list[Any] = [coordinate.attributes.get(key) for key in ("axis", "standard_name")]
        words += [coordinate.name, "time" if " since " in coordinate.units.lower() else ""]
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


def _factor(file: Netcdf, variable: Variable, factors: dict[str, float]) -> float:
    units = re.sub(r"\b(agl|a\.g\.l|above.*)|[\s.*^{}()\[\]]", "", variable.units.lower())
    units = units.replace("\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT ONE}", "-1")
    for pattern, factor in factors.items():
        if re.fullmatch(pattern, units):
            return factor
    expected = "m/s" if factors is _SPEEDS else "m or km" if factors is _METRES else "seconds"
    raise InputError(
        file.path, f"'{variable.name}' is in '{variable.units}', where {expected} was expected"
    )
