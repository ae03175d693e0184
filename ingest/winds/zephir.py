"""The CSV of a ZephIR or ZX lidar: a line of facts, a line of names, then a row for each time."""

import math
import re
from contextlib import suppress
from datetime import UTC, tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.tables.lidar_rows import LidarRows, split_cells, whole_rows
from ingest.tables.row_times import place_named_in, shift_to_middle
from ingest.tables.stamps import Stamps, wall_time
from ingest.tables.table import parse_numbers
from ingest.tables.zones import zone_named_in
from ingest.text import decode_start, decode_text
from ingest.units import ANGLE, LENGTH, SPEED, Quantity
from ingest.winds.profiler import ProfilerMeans, averaging_time, within, zone_in_words

_OPENING = re.compile(r"csv\sconverter|window\sheight|fixed\sreference", re.IGNORECASE)
_NAMES = re.compile(r'^.*time\sand\sdate"? *([\t,;|]).*', re.IGNORECASE | re.MULTILINE)
_BY_HEIGHT = re.compile(r"(.+?)(?: \((.+)\))? at (\d+(?:[.,]\d+)?) ?m(?: \(corrected\))?")
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_FACTS = {  # of the first line
    "unit": r"(?<![a-z])unit: ?(\w+)",
    "zone": r"time sync: ?(.*?)(?:[;\t]|,(?!\d)|$)",
    "stamp": r"time ?stamps indicate the (\w+)",
    "window": rf"window height[^:;]*: ?({_NUMBER}) ?([a-z]*)",
}
_SPEED, _STD = "horizontal wind speed", "horizontal wind speed std. dev."
_PACKETS = "packets in average"
_FILLS = 9998  # and above


def is_zephir(content: Content) -> bool:
    start = decode_start(content)
    names = _NAMES.search(start)
    return bool(names and _OPENING.search(start[: names.start()]))


def read_zephir(path: Path, content: Content, hints: Hints | None = None) -> ProfilerMeans:
    """Means, or single profiles. Of `hints`, those on time count."""
    hints = hints or Hints()
    facts, names, rows = _read_table(path, decode_text(content[:]).replace("\0", ""))
    stated_zone = (
        None if hints.time_zone and not zone_named_in(facts["zone"]) else _zone(path, facts)
    )
    stamps = rows.stamps(names.index("time and date"))
    wall, order = _wall_time(path, stamps, rows, names, hints)
    time = rows.keep_timed(stamps, wall, hints.time_zone or stated_zone or UTC)
    columns = _columns(names)
    heights = sorted(columns.get(_SPEED, {}))
    if not heights:
        raise InputError(path, "has no column such as 'Horizontal Wind Speed (m/s) at 100m'")

    def by_height(name: str, quantity: Quantity | None = None) -> NDArray[np.float64]:
        values = np.full((len(time), len(heights)), np.nan)
        for level, height in enumerate(heights):
            if found := columns.get(name, {}).get(height):
                values[:, level] = _numbers(rows, names, *found, quantity)
        return values

    interval, shift, stamp = 0.0, 0.0, "rows are single profiles, not means"
    if columns.keys() & {_STD, _PACKETS} or facts["stamp"] or hints.interval:
        interval = hints.interval or averaging_time(time, rows.warnings)
        shift, stamp = shift_to_middle(interval, place_named_in(facts["stamp"]), hints, "start")
    speed = within(by_height(_SPEED, SPEED))
    direction = within(by_height("wind direction", ANGLE), 0, 360) % 360
    packets = by_height(_PACKETS)
    unknown = np.full(speed.shape, np.nan)
    return ProfilerMeans(
        system=f"ZephIR {facts['unit']}".strip(),
        time=time + shift,
        interval=interval,
        height=np.array(heights),
        instrument_height=_window_height(path, facts["window"]),
        speed=speed,
        direction=direction,
        speed_std=within(by_height(_STD, SPEED)),
        w=within(by_height("vertical wind speed", SPEED), -90),
        w_std=unknown,
        cnr=unknown,
        availability=100 * packets / np.fmax.reduce(packets, axis=None, initial=1),
        maybe_reversed=maybe_reversed(direction, _vane(rows, names)),
        position=_position(rows, names),
        assumed=(*order, zone_in_words(stated_zone, hints), stamp),
        warnings=tuple(rows.warnings),
    )


def maybe_reversed(direction: NDArray[np.float64], vane: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Directions (time, level) over 90 degrees from the last sound one below, or from the vane.

    A continuous-wave lidar cannot tell a wind from its opposite, and asks a vane on its housing.
    A vane that mostly contradicts the lowest level is dead or turned, and the profile's own mean
    direction stands in.
    """

    def opposed(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.asarray(np.cos(np.radians(one - other)) < 0)

    compared = ~np.isnan(vane + direction[:, 0])
    is_dead = compared.sum() > 6 and (
        opposed(vane, direction[:, 0]).sum() > compared.sum() / 2 or not np.ptp(vane[compared])
    )
    prevailing = np.angle(np.nansum(np.exp(1j * np.radians(direction)), axis=1), deg=True)
    below = np.where(np.isnan(vane) | is_dead, prevailing, vane)
    doubtful = np.zeros(direction.shape, bool)
    for level, here in enumerate(direction.T):
        doubtful[:, level] = opposed(here, below)
        below = np.where(doubtful[:, level] | np.isnan(here), below, here)
    return doubtful


def _read_table(path: Path, text: str) -> tuple[dict[str, str], list[str], LidarRows]:
    """The facts, the names and the rows. Files that were joined must agree in the first two."""
    if not (opening := _NAMES.search(text)):
        raise InputError(path, "has no column 'Time and Date'")
    separator = opening[1]
    facts, names = _facts(text[: opening.start()]), _names(opening[0], separator)
    names_at = text.count("\n", 0, opening.start())
    data = {}
    for number, line in enumerate(text.split("\n")[names_at + 1 :], names_at + 2):
        if _OPENING.search(line[:400]):
            is_alike = _facts(line) == facts
        elif _NAMES.match(line[:400]):
            is_alike = _names(line, separator) == names
        else:
            is_alike, data[number] = True, line
        if not is_alike:
            raise InputError(path, f"joins files whose headers differ; split it at line {number}")
    return facts, names, whole_rows(path, data, separator, len(names))


def _facts(title: str) -> dict[str, str]:
    text = ";".join(map(simplified, re.split(r'[\t\n|"]', title)))
    found = {key: re.search(pattern, text) for key, pattern in _FACTS.items()}
    if "window height" in text and not found["window"]:
        found["window"] = re.search(r"window height([^;]*)", text)  # to be refused
    return {key: " ".join(match.groups()).strip() if match else "" for key, match in found.items()}


def _names(line: str, separator: str) -> list[str]:
    names = [simplified(cell) for cell in split_cells(line, separator)]
    names = ["checksum" if name.startswith("checksum") else name for name in names]
    return names[: max(index for index, name in enumerate(names) if name) + 1]


def _columns(names: list[str]) -> dict[str, dict[float, tuple[int, str]]]:
    """The index and the unit of each quantity at each height."""
    columns: dict[str, dict[float, tuple[int, str]]] = {}
    for index, name in enumerate(names):
        if match := _BY_HEIGHT.fullmatch(name):
            height = float(match[3].replace(",", "."))
            columns.setdefault(match[1], {})[height] = index, match[2] or ""
    return columns


def _numbers(
    rows: LidarRows, names: list[str], index: int, unit: str, quantity: Quantity | None
) -> NDArray[np.float64]:
    factor = quantity.factor(unit) if quantity and unit else 1.0
    if quantity and not factor:
        raise InputError(rows.path, quantity.refusal(f"'{names[index]}'", unit))
    values = rows.numbers([index])[:, 0]
    return np.where(np.abs(values) < _FILLS, values, np.nan) * (factor or 1)


def _zone(path: Path, facts: dict[str, str]) -> tzinfo | None:
    zone = zone_named_in(facts["zone"])
    if facts["zone"] and not zone:
        doubt = f"its times are in a zone that is not understood ('{facts['zone']}')"
        raise OpenQuestionError(path, doubt, "time_zone", "such as -7 or America/Denver")
    return zone


def _window_height(path: Path, stated: str) -> float:
    if not stated:
        return math.nan
    match = re.fullmatch(rf"({_NUMBER}) ?(\w*)", stated)
    if not match or not (factor := LENGTH.factor(match[2] or "m")):
        raise InputError(path, f"its window height is not understood: '{stated}'")
    return float(match[1].replace(",", ".")) * factor


def _wall_time(
    path: Path, stamps: Stamps, rows: LidarRows, names: list[str], hints: Hints
) -> tuple[NDArray[np.float64], list[str]]:
    """The PC sets the dates' order. The lidar's own clock, or else the file's name, tells it."""
    with suppress(OpenQuestionError):
        return wall_time(path, stamps, hints.date_order)[0], []
    walls = {order: wall_time(path, stamps, order)[0] for order in ("dmy", "mdy")}
    days, first = [], int(np.isfinite(walls["dmy"]).argmax())
    if "timestamp (s)" in names:
        # It counts from 2000 as if every month had 31 days, and months and days began at 1.
        count = parse_numbers(rows.texts(names.index("timestamp (s)")))[0][first] // 86400
        months, day = divmod(np.nan_to_num(count) - 32, 31)
        days.append(f"{2000 + months // 12:.0f}-{months % 12 + 1:02.0f}-{day + 1:02.0f}")
    if named := re.search(r"Y(\d{4})_M(\d\d)_D(\d\d)", path.name):
        days.append("-".join(named.groups()))
    for day in days:
        for order, wall in walls.items():
            if str(np.datetime64(int(np.nan_to_num(wall[first]) // 86400), "D")) == day:
                return wall, [f"dates are in the order {order}"]
    return wall_time(path, stamps, None)[0], []  # which asks


def _vane(rows: LidarRows, names: list[str]) -> NDArray[np.float64]:
    for index, name in enumerate(names):
        if re.fullmatch(r"met (wind )?direction \(deg\)", name):
            return within(rows.numbers([index])[:, 0], 0, 360)
    return np.full(len(rows.rows), np.nan)


def _position(rows: LidarRows, names: list[str]) -> tuple[float, float, float]:
    """The median of the rows' fixes. The file gives no altitude."""
    cells = rows.texts(names.index("gps")) if "gps" in names else []
    matches = (re.fullmatch(rf"({_NUMBER}) +({_NUMBER})", cell) for cell in cells)
    fixes = [[float(n.replace(",", ".")) for n in match.groups()] for match in matches if match]
    fixes = [[lat, lon] for lat, lon in fixes if abs(lat) <= 90 and 0 < abs(lon) <= 180]
    lat, lon = np.quantile(fixes, 0.5, axis=0, method="lower") if fixes else (math.nan, math.nan)
    return float(lat), float(lon), math.nan
