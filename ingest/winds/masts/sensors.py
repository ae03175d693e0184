"""A table's wind columns, turned into speeds in m/s and directions, each at its height."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.tables.column_names import SPEED_UNITS, speed_unit
from ingest.tables.hints import Column, Hints, OpenQuestionError
from ingest.tables.table import Table
from ingest.units import ANGLE, FOOT, SPEED
from ingest.winds.reference import Sensor

_FASTEST = 90.0  # m/s; beyond it lie only fill values: 99.9, 999, 7999, 9999
_DIRECTION_FILLS = (-1.0, -9.0, -9.9, -9.99, -99.0, -99.9, -99.99)  # others lie outside the circle
_NO_UNIT = ("", "-", "avg", "mean", "smp", "wvc")
_MAX_HEIGHTS = 500
_PARTNERS = {"u": "v", "x": "y"}
WINDS = ("speed", "direction", "u", "v", "x", "y")

Values = dict[int, NDArray[Any]]  # by column


def convert(
    table: Table, index: int, column: Column, values: NDArray[Any], hints: Hints
) -> list[str]:
    """Turn the values into m/s or degrees, with NaN for fills, and say what was assumed."""
    labels = [column.unit, *table.remarks_on(index)]
    labels = [label for label in labels if label not in _NO_UNIT and not label[0].isdigit()]
    if column.quantity == "direction":
        return _convert_direction(table.names[index], values, labels)
    unit = hints.speed_unit or next(filter(None, map(speed_unit, labels)), None)
    if not unit and labels:
        doubt = f"the unit '{labels[0]}' of {table.names[index]} is not known"
        raise OpenQuestionError(table.path, doubt, "speed_unit", ", ".join(SPEED_UNITS))
    source = ""
    if not unit:
        unit = _unit_in_title(table)
        source = ", as the title says" if unit else ": assumed, since the file does not say"
        source += " (--speed-unit)"
    values *= SPEED.factor(unit or "m/s") or np.nan
    least = 0 if column.quantity == "speed" else -_FASTEST
    values[(values < least) | (values > _FASTEST)] = np.nan
    return [f"speeds are in {unit or 'm/s'}{source}"]


def _convert_direction(name: str, values: NDArray[Any], labels: list[str]) -> list[str]:
    """A number under 0 is a fill, unless the column shows that its directions run below 0."""
    size = next(filter(None, map(ANGLE.factor, labels)), 1.0)
    values[(values * size < -180.001) | (values * size > 360.001)] = np.nan
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    is_fill = np.isin(negatives, np.array(_DIRECTION_FILLS, np.float32))
    if (~is_fill).sum() >= 3:  # directions, among which a fill stands out by its number
        is_fill &= counts > 3 * counts[~is_fill].max()
    elif ((values * size > 180.001) & (values * size < 360)).any():
        is_fill[:] = True
    values[np.isin(values, negatives[is_fill])] = np.nan
    values *= size
    values %= 360
    return [f"{fill:g} in {name} means missing" for fill in negatives[is_fill]]


def _unit_in_title(table: Table) -> str | None:
    """As in "Wind speeds in knots". Of several, none can be told to be this column's."""
    lines = " ".join(line for line in table.title if re.search(r"speed|wind|unit", line))
    words = re.findall(r"[a-z/]{3,}", lines)  # shorter ones may be anything: ms, kn
    units = set(filter(None, map(speed_unit, words)))
    if len(units) > 1:
        doubt = f"its title names {' and '.join(sorted(units))}"
        raise OpenQuestionError(table.path, doubt, "speed_unit", ", ".join(SPEED_UNITS))
    return next(iter(units), None)


def screen_sonic(
    table: Table, winds: dict[int, Column], values: Values, diagnostics: list[int]
) -> list[str]:
    """Drop what a lone sonic marks as bad. A word that is seldom 0 is a counter, and no mark."""
    axes = [index for index, column in winds.items() if column.quantity in ("x", "y")]
    if len(axes) != 2 or not diagnostics:
        return []
    bad = values[diagnostics[0]] != 0
    if not 0 < bad.mean() < 0.5:
        return []
    values[axes[0]][bad] = np.nan
    return [f"samples are left out where {table.names[diagnostics[0]]} is not 0"]


def make_sensors(
    table: Table, columns: dict[int, Column], values: Values, hints: Hints, assumed: list[str]
) -> tuple[list[Sensor], list[Sensor], bool]:
    """Speeds, directions, and whether those count from north."""
    found: dict[str, list[Sensor]] = {quantity: [] for quantity in WINDS}
    for quantity, sensor in _placed(table, columns, values, hints):
        found[quantity].append(sensor)
    speeds, directions = found["speed"], found["direction"]
    unturned: list[Sensor] = []
    complete = {cup.height for cup in speeds} & {vane.height for vane in directions}
    for first, second in _PARTNERS.items():
        for a, b in _couples(found[first], found[second]):
            if a.height in complete:  # the same wind again, and perhaps in another frame
                continue
            name = f"{a.name}+{b.name}"
            if first == "u":
                direction = np.degrees(np.arctan2(-a.values, -b.values))
                assumed.append("u is toward east and v toward north")
            else:  # right-handed axes: a wind from the azimuth blows along +x
                direction = (hints.sonic_azimuth or 0) - np.degrees(np.arctan2(b.values, a.values))
            speeds.append(a._replace(name=name, values=np.hypot(a.values, b.values)))
            is_turned = first == "u" or hints.sonic_azimuth is not None
            vane = a._replace(name=name, values=direction % 360)
            (directions if is_turned else unturned).append(vane)
    if not speeds:
        raise InputError(table.path, "has no speed, nor two wind components at one height")
    if unturned:
        axes = unturned[0].name
        assumed.append(f"{axes} are a sonic's own axes, and give no direction (--sonic-azimuth)")
    return speeds, directions or unturned, bool(directions) or not unturned


def _couples(firsts: list[Sensor], seconds: list[Sensor]) -> Iterator[tuple[Sensor, Sensor]]:
    free = list(seconds)
    for first in firsts:
        for index, second in enumerate(free):
            if np.array_equal(first[1:3], second[1:3], equal_nan=True):
                yield first, free.pop(index)
                break


def _placed(
    table: Table, columns: dict[int, Column], values: Values, hints: Hints
) -> Iterator[tuple[str, Sensor]]:
    """Each wind column at its height: the name's, the user's, or the one in each row."""
    winds = {index: column for index, column in columns.items() if column.quantity in WINDS}
    stated = {c.height for c in winds.values() if c.quantity != "direction" and c.height >= 0}
    levels = next((i for i, column in columns.items() if column.quantity == "height"), None)
    for index, (quantity, height, boom, _) in winds.items():
        name = table.names[index]
        if math.isnan(height) and levels is not None and hints.height is None:
            heights = values[levels] * (FOOT if columns[levels].unit == "ft" else 1)
            distinct = np.unique(heights[(heights >= 0) & (heights < 9999)]).tolist()
            if len(distinct) > _MAX_HEIGHTS:
                raise InputError(table.path, f"has over {_MAX_HEIGHTS} heights, so it is no mast")
            for level in distinct:
                own = np.where(heights == level, values[index], np.nan)
                yield quantity, Sensor(name, round(level, 3), boom, own)
        elif not math.isnan(height) or hints.height is not None:
            height = float(hints.height or 0) if math.isnan(height) else height
            yield quantity, Sensor(name, height, boom, values[index])
        elif quantity == "direction" and len(stated) == 1:
            yield quantity, Sensor(name, min(stated), boom, values[index])
        elif stated:
            table.warnings.append(f"not read, since it has no height: {name} (--height, --column)")
        elif quantity != "direction":
            doubt = f"it does not say at what height {name} was measured"
            answers = "metres above the ground; for several heights, use --column"
            raise OpenQuestionError(table.path, doubt, "height", answers)


def inventory(speeds: list[Sensor], directions: list[Sensor]) -> Iterator[str]:
    for quantity, sensors in (("speed", speeds), ("direction", directions)):
        levels: dict[float, list[str]] = {}
        for sensor in sorted(sensors, key=lambda sensor: sensor.height):
            levels.setdefault(sensor.height, []).append(sensor.name)
        places = (f"{height:g} m ({', '.join(names)})" for height, names in levels.items())
        yield f"{quantity} at {', '.join(places)}" if levels else f"no {quantity}"
