"""The `key=value` lines above the table of a Windcube's .sta or .rtd file."""

import math
import re
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from ingest.errors import InputError
from ingest.tables.column_names import simplified
from ingest.tables.zones import parse_zone

_NOT_GIVEN = ("", "na", "nan", "n/a")
_NUMBER = r"\d+(?:[.,]\d+)?"
# Degrees, perhaps minutes and seconds, and a letter. The marks between them vary with the encoding.
_ANGLE = rf"(-?{_NUMBER})(?:[^\d,]{{1,3}}({_NUMBER}))?(?:[^\d,]{{1,3}}({_NUMBER}))?[^\d,]{{0,3}}?"
_POSITION = re.compile(rf"{_ANGLE}([ns])\b[^\d-]*{_ANGLE}([ew])\b(?:\W*?(-?{_NUMBER}) ?m\b)?")


@dataclass(frozen=True)
class WindcubeHeader:
    """A number that the file does not give is NaN."""

    version: int  # of the layout: 1 numbers its columns, 2 names them by height
    system: str  # such as WLS866-25
    heights: tuple[float, ...]  # m, as the columns are labelled
    installation_height: float  # m of the lidar above the ground, which `heights` include
    zone: tzinfo | None
    position: tuple[float, float, float]  # lat, lon, alt
    scan_angle: float  # degrees from the zenith
    direction_offset: float  # degrees; the lidar has added it to its wind directions
    declination: float  # degrees east; likewise
    pitch: float
    roll: float
    cnr_threshold: float  # dB
    entries: dict[str, str]  # every line; keys in lower case, without spaces or unit


def parse_header(path: Path, lines: list[str]) -> WindcubeHeader:
    pairs = (simplified(line).replace("localisation", "location").partition("=") for line in lines)
    entries = {re.sub(r"\(.*|\s", "", key): text.strip() for key, equals, text in pairs if equals}

    def number(key: str, text: str | None = None) -> float:
        text = entries.get(key, "") if text is None else text
        try:
            return math.nan if text in _NOT_GIVEN else float(text.replace(",", "."))
        except ValueError:
            raise InputError(path, f"its header's {key} is not a number: '{text}'") from None

    listed = entries.get("altitudesagl", entries.get("altitudes", ""))
    heights = tuple(number("altitudes", text) for text in listed.split())
    if not heights or not all(height > 0 for height in heights):
        raise InputError(path, "its Windcube header lists no heights (Altitudes)")
    try:
        zone = parse_zone(entries["timezone"]) if entries.get("timezone") else None
    except ValueError:
        cause = f"its header's timezone is not understood: '{entries['timezone']}'"
        raise InputError(path, cause) from None
    return WindcubeHeader(
        version=1 if "headerlength" in entries else 2,
        system=entries.get("idsystem", "").upper(),
        heights=heights,
        installation_height=number("installationoffsetagl"),
        zone=zone,
        position=_position(entries.get("gpslocation", "")),
        scan_angle=number("scanangle"),
        direction_offset=number("directionoffset"),
        declination=number("declination"),
        pitch=number("pitchangle"),
        roll=number("rollangle"),
        cnr_threshold=number("cnrthreshold"),
        entries=entries,
    )


def _position(text: str) -> tuple[float, float, float]:
    """From "Lat:48.73°N, Long:2.16°E", or from 51°20'52.66"N 9°10'49.03"E 271.8m."""
    nowhere = (math.nan, math.nan, math.nan)
    if not (match := _POSITION.search(text)):
        return nowhere

    def degrees(*parts: str | None) -> float:
        *numbers, side = (part or "0" for part in parts)
        size = sum(abs(float(n.replace(",", "."))) / 60**i for i, n in enumerate(numbers))
        return -size if side in "sw" or numbers[0].startswith("-") else size

    lat, lon = degrees(*match.groups()[:4]), degrees(*match.groups()[4:8])
    if abs(lat) > 90 or abs(lon) > 180 or lat == lon == 0:  # zeros: the receiver had no fix
        return nowhere
    return lat, lon, float((match[9] or "nan").replace(",", "."))
