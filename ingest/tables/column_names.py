"""What the name of a mast's column says: Spd80mN, WS_80m_Avg, "Wind speed 80 m [kn]", Ux.

A name is plain only if every part of it is known. So Spd80mNStd, a gust, a flag or a vertical
speed is never taken for a mean wind, however it is spelt.
"""

import math
import re
import unicodedata

from ingest.tables.hints import Column
from ingest.units import FOOT, SPEED

# How a unit of speed is found within a name. Its size is in `ingest.units`.
SPEED_UNITS = {
    "m/s": r"m ?/ ?s(?:ec)?|m[ .*_]?s\^?-1|mps|ms|met(?:er|re)s?(?:/| per )sec(?:ond)?",
    "knots": r"knots?|kts?|kn",
    "km/h": r"km ?/ ?hr?|km[ .*_]?h(?:\^?-1)?|kph|kilomet(?:er|re)s?(?:/| per )hour",
    "mph": r"mph|mi/hr?|miles?(?:/| per )hour",
    "cm/s": r"cm/s|cm s-1",
    "ft/s": r"ft/s|fps",
}
_QUANTITIES = {
    "speed": r"speed|spd|wspd|wsp|ws|anem(?:ometer)?|velocity|vel|ff|(?:wind)?geschwindigkeit",
    "direction": r"direction|dir|wdir|wd|vane|dd|(?:wind)?richtung",
    "x": r"u_?x",
    "y": r"u_?y",
    "u": r"u(?![a-z])|u(?=wind)|eastward",
    "v": r"v(?![a-z])|v(?=wind)|northward",
}
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_BOOMS = {point: 22.5 * index for index, point in enumerate(_POINTS.split())}
_BOOMS |= {"north": 0.0, "east": 90.0, "south": 180.0, "west": 270.0}
_FILLER = (
    r"wind|average|avg|ave|mean|horizontal|horiz|hor|scalar|vector|sonic|cup|mast|tower|boom|top"
    r"|from|true|agl|at|wvt|wvc|(?<![a-z])d1|ch(?:annel)? ?\d+|\d+ ?min|[^a-z\d%]"
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_FAST = r"m/s|mph|mps|m s-1|ft/s"  # after a number these are a unit of speed, not of height
# At each place in a name, the first of these that fits is taken.
_PARTS = re.compile(
    "|".join(
        [
            rf"(?P<filler>{_FILLER})",
            rf"(?P<metres>{_NUMBER})(?! ?(?:{_FAST}))(?: ?met(?:er|re)s?| ?m|_m(?![a-z]))",
            rf"(?P<feet>{_NUMBER})(?! ?(?:{_FAST}))[ _]?(?:ft|feet)",
            r"(?P<bearing>\d+) ?(?:deg|°)",
            rf"(?P<number>{_NUMBER})",
            rf"(?P<unit>{'|'.join(SPEED_UNITS.values())}"
            r"|deg(?:rees?)?|rad(?:ians?)?)",
            r"(?P<long_boom>wsw(?![a-z]))",
            *(rf"(?P<{quantity}>{names})" for quantity, names in _QUANTITIES.items()),
            rf"(?P<boom>{'|'.join(sorted(_BOOMS, key=len, reverse=True))})",
            r"(?P<twin>[abc](?![a-z]))",
            r"(?P<unknown>.)",
        ]
    )
)
_LEAST_BARE_HEIGHT = 10  # WS80 is at 80 m, but WS2 may be the second sensor
_NOT_A_MEAN = re.compile(
    r"std|sd|dev|sig|max|min|gust|peak|var|cov|err|flag|qc|count|vert|(?<![a-z])ti(?![a-z])"
)
_WINDY = re.compile(r"sp(?:ee)?d|wind|(?<![a-z])(?:w[sd]|dir)")


def simplified(text: str) -> str:
    """Lower case with single spaces, and without typographic forms such as ⁻¹."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").lower().split())


def recognise(name: str) -> Column | None:
    """The mean wind, or the height of a row, that a column of this name holds; else None."""
    name = simplified(name)
    if height := re.fullmatch(r"(?:height|z)(?:[ _]agl)?[ _(\[]*(m|ft)?[)\]]?", name):
        return Column("height", unit=height[1] or "")
    parts = _parts(name)
    quantities = [kind for kind in parts if kind in _QUANTITIES]
    if len(quantities) == 2 and "speed" in quantities:  # "wind speed u"
        quantities.remove("speed")
    if "unknown" in parts or len(quantities) != 1:
        return None
    order = list(parts)
    if "boom" in parts and order.index("boom") < order.index(quantities[0]):
        return None  # "w speed" is not on a west boom
    return Column(quantities[0], *_place(parts), parts.get("unit", ""))


def described(name: str, column: Column) -> Column:
    """What the user says of a column, completed by the height and unit in its name."""
    parts = _parts(simplified(name))
    plain = recognise(name) or Column("", _place(parts | {"number": "0"})[0])
    units = re.findall(r"[(\[]([^)\]]+)", name) + re.split(r"[ _]", name)[1:]
    return Column(
        column.quantity,
        plain.height if math.isnan(column.height) else column.height,
        plain.boom if math.isnan(column.boom) else column.boom,
        plain.unit or next(filter(speed_unit, units), ""),
    )


def may_be_wind(name: str) -> bool:
    """Whether a name that is not plain deserves a mention."""
    return bool(_WINDY.search(simplified(name))) and not _NOT_A_MEAN.search(simplified(name))


def speed_unit(text: str) -> str | None:
    """A unit of speed, by its usual name if it has one; None if the text is no such unit."""
    if not (size := SPEED.factor(text)):
        return None
    usual = (name for name in SPEED_UNITS if math.isclose(SPEED.factor(name) or 0, size))
    return next(usual, simplified(text).strip("()[] "))


def parse_mapping(text: str) -> tuple[str, Column]:
    """NAME=QUANTITY[:HEIGHT[:BOOM]]; otherwise `ValueError`."""
    name, _, meaning = text.rpartition("=")
    quantity, height, boom, *rest = (*simplified(meaning).split(":"), "", "")
    known = (*_QUANTITIES, "time", "height", "skip")
    try:
        column = Column(
            quantity,
            float(height.removesuffix("m")) if height else math.nan,
            _BOOMS[boom] if boom in _BOOMS else float(boom or "nan"),
        )
        if name.strip() and quantity in known and not any(rest) and not column.height < 0:
            return name.strip(), column
    except ValueError:
        pass
    raise ValueError(
        f"'{text}' is not NAME=QUANTITY[:HEIGHT[:BOOM]], such as 'Cup 1=speed:80:NW';"
        f" the quantities are {', '.join(known)}"
    )


def _parts(name: str) -> dict[str, str]:
    parts: dict[str, str] = {}
    for match in _PARTS.finditer(name):
        kind = match.lastgroup or "unknown"
        text, kind = match[kind], kind.removeprefix("long_")
        if kind in parts and kind in ("metres", "feet", "number", "boom"):
            kind = "unknown"  # such as a ratio between two heights
        parts[kind] = text
    return parts


def _place(parts: dict[str, str]) -> tuple[float, float]:
    """Height and boom."""
    metres, feet, bare, bearing = (
        float(parts.get(kind, "nan").replace(",", "."))
        for kind in ("metres", "feet", "number", "bearing")
    )
    heights = (metres, feet * FOOT, bare if bare >= _LEAST_BARE_HEIGHT else math.nan)
    height = next((height for height in heights if not math.isnan(height)), math.nan)
    return height, _BOOMS.get(parts.get("boom", ""), bearing)
