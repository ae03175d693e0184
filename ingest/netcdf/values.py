"""From stored numbers to values: fills, reserved numbers, valid ranges and packing.

Source: CF Conventions, section 2.5.1. A number is tested as it is stored, and then unpacked.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_JUNK = 1e20  # covers the library's default fill, 9.97e36, and the 3e32 that Halo gates can hold
# The last four are ODIM's marks for no echo and for no measurement, as converters carry them over.
_FILLS = ("missing_value", "_FillValue", "_Undetect", "undetect", "_Nodata", "nodata")
_PACKING = ("scale_factor", "add_offset")
_LIMITS = ("valid_range", "valid_min", "valid_max")


def as_numbers(attribute: Any) -> list[float]:
    """The numbers in an attribute, also when it is text such as "30.000000"; else none."""
    if attribute is None:
        return []
    try:
        if isinstance(attribute, str):
            return [float(attribute.split()[0])]
        if isinstance(attribute, np.ndarray | list):
            return [float(item) for item in attribute]
        return [float(attribute)]
    except (ValueError, IndexError, TypeError):
        return []


def as_number(attribute: Any) -> float:
    """The first number in an attribute, or NaN."""
    return next(iter(as_numbers(attribute)), math.nan)


class Unpacking(NamedTuple):
    """What a variable's attributes say of its stored numbers."""

    is_unsigned: bool  # though its type is signed
    floats: type[np.floating[Any]]
    low: float
    high: float
    fills: tuple[float, ...]
    packing: tuple[float, float] | None  # scale and offset

    def values(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Floats, with NaN for declared fills, -9999, infinities and junk."""
        if self.is_unsigned:
            stored = stored.astype(f"u{stored.itemsize}")
        values: NDArray[Any] = np.array(stored, self.floats)
        if not self.packing and self._spans_nothing_reserved(values):
            return values
        with np.errstate(invalid="ignore", over="ignore"):
            sound = (values >= self.low) & (values <= self.high)
            for fill in self.fills:
                sound &= values != fill
            if np.count_nonzero(sound) < values.size:
                values[~sound] = np.nan
            if self.packing:
                values *= self.packing[0]
                values += self.packing[1]
        return values

    def _spans_nothing_reserved(self, values: NDArray[Any]) -> bool:
        """The usual case, told by the extremes alone. A NaN counts as both of them."""
        if not values.size:
            return True
        least, most = values.item(values.argmin()), values.item(values.argmax())
        return self.low <= least <= most <= self.high and not any(
            least <= fill <= most for fill in self.fills
        )


def unpacking(
    stored: np.dtype[Any], attributes: Mapping[str, Any], *, measured: bool, valid_range: bool
) -> Unpacking:
    """How to read a variable of this type.

    If the values are `measured` ones, their `flag_values` and any numbers outside a packed valid
    range are reserved. A valid range in the values' own units is applied if `valid_range`.
    """
    scale, offset = (as_number(attributes.get(key)) for key in _PACKING)
    is_packed = not (math.isnan(scale) and math.isnan(offset))
    scale, offset = 1.0 if math.isnan(scale) else scale, 0.0 if math.isnan(offset) else offset
    keys = (*_FILLS, "flag_values") if measured else _FILLS
    fills = {n for key in keys if key in attributes for n in as_numbers(attributes[key])}
    low, high = _limits(attributes) if measured and (valid_range or is_packed) else (-_JUNK, _JUNK)
    is_unsigned = stored.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true"
    if is_unsigned:
        stored = np.dtype(f"u{stored.itemsize}")  # classic files have only signed types
        fills = {fill % 256**stored.itemsize for fill in fills if fill != -9999}
        high += 256**stored.itemsize * (high < 0 <= low)
    elif stored.kind != "f" and "_FillValue" not in attributes:
        span = np.iinfo(stored)
        fills.add(span.min + 1 if span.min else span.max)  # the library's default
    if not is_packed:
        fills.add(-9999.0)
    elif scale and not _are_packed(low, high, stored, attributes, (scale, offset)):
        limits = sorted((limit - offset) / scale for limit in (low, high))
        low, high = (limits[0] - 0.5, limits[1] + 0.5) if valid_range else (-_JUNK, _JUNK)
    floats = np.float32 if stored.itemsize <= (4 if stored.kind == "f" else 2) else np.float64
    with np.errstate(over="ignore"):  # rounded as the values are, to compare alike in any type
        low, high, *marks = np.array([max(low, -_JUNK), min(high, _JUNK), *fills], floats).tolist()
    packing = (scale, offset) if is_packed else None
    return Unpacking(is_unsigned, floats, low, high, tuple(marks), packing)


def _limits(attributes: Mapping[str, Any]) -> tuple[float, float]:
    low, high = (as_number(attributes.get(key)) for key in _LIMITS[1:])
    if len(both := as_numbers(attributes.get("valid_range"))) == 2:
        low, high = both
    return -_JUNK if math.isnan(low) else low, _JUNK if math.isnan(high) else high


def _are_packed(
    low: float,
    high: float,
    stored: np.dtype[Any],
    attributes: Mapping[str, Any],
    packing: tuple[float, float],
) -> bool:
    """Whether a valid range is in stored numbers, as CF says, and not unpacked, as many write it.

    The stored type tells that it is. Of another type, it must leave a fair share of the numbers.
    """
    if stored.kind == "f" or (low, high) == (-_JUNK, _JUNK):
        return True
    written = np.asarray(next(attributes[key] for key in _LIMITS if key in attributes)).dtype
    if written.kind in "iu" and written.itemsize == stored.itemsize:
        return True
    span, (scale, offset) = np.iinfo(stored), packing

    def share(*limits: float) -> float:
        return float(np.ptp(np.clip(limits, span.min, span.max))) / (span.max - span.min)

    if written.kind in "iu":
        return share(low, high) > 0.02
    return share(low, high) > share((low - offset) / scale, (high - offset) / scale)
