"""Lengths of time, as they are typed and shown."""

import re

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def parse_duration(text: str) -> float:
    """Seconds, from such as 90s, 10m, 1.5h or 2d; otherwise `ValueError`."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([smhd])", text.strip().lower())
    if not (match and float(match[1])):
        raise ValueError(f"'{text}' is not a length of time; write such as 90s, 10m, 3h or 2d")
    return float(match[1]) * _UNITS[match[2]]


def format_duration(seconds: float) -> str:
    """In the largest unit of which there are at least two."""
    unit = next((unit for unit in "dhm" if seconds >= 2 * _UNITS[unit]), "s")
    return f"{round(seconds / _UNITS[unit], 1):g}{unit}"
