"""The one table of units. A spelling is understood whole, or not at all.

`SPEED.factor("km h-1")` is what turns such values into m/s; it is None for anything else.
Names and sizes are those of UDUNITS-2, with the spellings of loggers and spreadsheets besides.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

FOOT = 0.3048  # m
KNOT = 1852 / 3600  # m/s

_METRE = "met(?:er|re)s?"
_SECOND = "sec(?:ond)?s?"
_LENGTHS = {
    f"m|{_METRE}": 1.0,
    f"km|kilo{_METRE}": 1000.0,
    f"cm|centi{_METRE}": 0.01,
    f"mm|milli{_METRE}": 0.001,
    "ft|feet|foot": FOOT,
    "in|inch(?:es)?": FOOT / 12,
    "mi|miles?": 5280 * FOOT,
    "nmile|nautical miles?": 1852.0,
}
_DURATIONS = {
    f"s|{_SECOND}": 1.0,
    f"ms|m{_SECOND}|milli{_SECOND}": 1e-3,
    f"[u\N{GREEK SMALL LETTER MU}](?:s|{_SECOND})|micro{_SECOND}": 1e-6,
    f"ns|n{_SECOND}|nano{_SECOND}": 1e-9,
    "min(?:ute)?s?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
    "weeks?": 7 * 86400.0,
}
_DEGREE = "(?:arc ?|angular |decimal )?deg(?:ree)?s?|\N{DEGREE SIGN}"
_ANGLES = {
    f"(?:{_DEGREE})(?: ?(?:t|true|n|north|e|east))?": 1.0,
    "rad(?:ian)?s?": 180 / math.pi,
}
# Remarks that say where a scale starts, and leave its size alone.
_DATUM = re.compile(
    r" (?:a[gs]l|a?msl|above .+|(?:clockwise )?(?:from|relative to) (?:true )?north)$"
)


@dataclass(frozen=True, eq=False)
class Quantity:
    """What is measured, and the units in which a file may give it."""

    name: str
    examples: str  # for messages; the first is the unit of the data model
    sizes: Mapping[str, float] = field(default_factory=dict)  # by the pattern of their spellings
    per_time: Mapping[str, float] = field(default_factory=dict)  # these, over any unit of time

    def factor(self, units: str) -> float | None:
        """What to multiply by to reach the data model's unit. None if `units` is not understood."""
        return _factor(self, units)

    def refusal(self, what: str, units: str) -> str:
        """The cause to give for `units` that are not understood."""
        return f"{what} is in '{units}', which is no known unit of {self.name} ({self.examples})"


LENGTH = Quantity("length", "m, km, ft", _LENGTHS)
DURATION = Quantity("time", "s, min, h, days", _DURATIONS)
ANGLE = Quantity("angle", "degree, radian", _ANGLES)
SPEED = Quantity(
    "speed",
    "m/s, knots, km/h, mph, cm/s, ft/s",
    {"mps|ms": 1.0, "knots?|kts?|kn": KNOT, "kph|kmh|kmph": 1 / 3.6, "mph": 0.44704, "fps": FOOT},
    per_time=_LENGTHS,
)
ANGULAR_RATE = Quantity("angular rate", "degree/s, radian/s", per_time=_ANGLES)
RAIN_RATE = Quantity(
    "rain rate", "mm/h, in/h, m/s", per_time={name: m * 3.6e6 for name, m in _LENGTHS.items()}
)


@lru_cache(maxsize=512)
def _factor(quantity: Quantity, units: str) -> float | None:
    text = _plain(units)
    if (size := _size(quantity.sizes, text)) is not None:
        return size
    for pattern, size in quantity.per_time.items():
        rate = re.fullmatch(rf"(?:{pattern})(?:(?: ?/ ?| ?per ?)(\w+)| ?(\w+?) ?-1)", text)
        if rate and (seconds := _size(_DURATIONS, rate[1] or rate[2])):
            return size / seconds
    return None


def _size(sizes: Mapping[str, float], text: str) -> float | None:
    return next((size for pattern, size in sizes.items() if re.fullmatch(pattern, text)), None)


def _plain(units: str) -> str:
    """In lower case, with single spaces between the words and "-1" for any form of that power."""
    if re.match(r"\s*M[ms]\b", units):  # mega, which lower case would turn into milli
        return units
    text = units.replace("\N{MASCULINE ORDINAL INDICATOR}", "\N{DEGREE SIGN}")
    text = unicodedata.normalize("NFKC", text).lower().replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(?:\b|(?<=m))a\.?([gs])\.?l\b", r" a\1l", text)
    return _DATUM.sub("", " ".join(re.sub(r"[_.*^{}()\[\]\N{MIDDLE DOT}]", " ", text).split()))
