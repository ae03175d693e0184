"""One setting's rule, and the conversion of what a user typed into a checked value."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from ingest.errors import InputError
from vap.settings.timeline import Timeline

_NULLS = ("", "null", "none", "~")
_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)


@dataclass(frozen=True)
class Rule:
    """An entry under `settings:` in a process config."""

    type: str  # number, integer, boolean, text, datastream, choice or file
    nullable: bool = False
    words: tuple[str, ...] = ()  # the choices, or words allowed beside a number
    min: float = -math.inf
    max: float = math.inf
    above: float = -math.inf
    below_setting: str = ""  # another setting that this one must stay under
    below_times: float = 1  # or under this many times that one
    needs: str = ""  # another setting that must have a value if this one has
    divides: int = 0
    reader: str = ""  # for a file: the function, as module:name, that must be able to read it
    decibels: bool = False  # "-21 dB" stands for 0.008
    within_day: bool = False  # may change at a time of day; its value is then a `Timeline`
    clock: bool = False  # as `within_day`, but its periods go by the instrument's own stamps

    def convert(self, typed: str, folder: Path) -> Any:
        """The value, or `ValueError` with the cause. A relative path is taken from `folder`."""
        text = typed.strip()
        word = text.lower()
        if word in _NULLS and word not in self.words:
            if self.nullable:
                return None
            raise ValueError("needs a value")
        if word in self.words:
            return word
        if self.type == "choice":
            choices = ", ".join(self.words)
            raise ValueError(f"is '{text}', not one of {choices}{suggestion(word, self.words)}")
        if self.type in ("number", "integer"):
            return self._number(text)
        value = _OTHER_TYPES[self.type](text, folder)
        if self.reader:
            try:
                resolve_name(self.reader)(value)
            except InputError as error:
                raise ValueError(f"names {error}") from error
        return value

    def _number(self, text: str) -> float | int:
        digits = text.replace("\N{MINUS SIGN}", "-")
        in_decibels = self.decibels and digits.lower().endswith("db")
        digits = digits[:-2].strip() if in_decibels else digits
        if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", digits):
            raise ValueError(f"is '{text}': use a point, not a comma, and no thousands separator")
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", digits):
            others = "".join(f" or '{word}'" for word in self.words)
            raise ValueError(f"is '{text}', not a number{others}{suggestion(text, self.words)}")
        number = 10 ** min(float(digits) / 10, 99) if in_decibels else float(digits)
        self._check_range(number, text)
        if self.type == "number":
            return number
        if not number.is_integer():
            raise ValueError(f"is {text}, not a whole number")
        if self.divides and self.divides % number:
            raise ValueError(f"is {text}, which does not divide {self.divides}")
        return int(number)

    def _check_range(self, number: float, text: str) -> None:
        if number < self.min:
            hint = f"; it is linear, so for decibels write '{text} dB'" if self.decibels else ""
            raise ValueError(f"is {text}, below the least allowed, {self.min:g}{hint}")
        if number <= self.above:
            raise ValueError(f"is {text}, but must be above {self.above:g}")
        if number > self.max:
            raise ValueError(f"is {text}, above the most allowed, {self.max:g}")


def _boolean(text: str, _: Path) -> bool:
    if text.lower() not in _BOOLEANS:
        raise ValueError(f"is '{text}', not true or false")
    return _BOOLEANS[text.lower()]


def _datastream(text: str, _: Path) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9]{3,}[A-Z][0-9]+(\.[a-z0-9]{2})?", text):
        raise ValueError(f"is '{text}', not a datastream name such as sgpmetE13.b1")
    return text if "." in text else f"{text}.b1"


def _file(text: str, folder: Path) -> Path:
    path = (folder / Path(text).expanduser()).absolute()
    if not path.is_file():
        raise ValueError(f"names {path}, which is not a file")
    return path


_OTHER_TYPES: dict[str, Callable[[str, Path], Any]] = {
    "boolean": _boolean,
    "datastream": _datastream,
    "file": _file,
    "text": lambda text, _: text,
}


def recorded(value: Any) -> Any:
    """A value as outputs record it. A file counts by its content, wherever it lies."""
    if isinstance(value, Path):
        return f"{value.name} sha256:{hashlib.sha256(value.read_bytes()).hexdigest()[:16]}"
    return value.recorded() if isinstance(value, Timeline) else value


def shown(value: Any) -> str:
    """A value as it would be typed."""
    if isinstance(value, Timeline | list):
        return ", ".join(_shown_span(*span) for span in recorded(value)) or "null"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _shown_span(begin: str | None, end: str | None, value: Any) -> str:
    return shown(value) + (f" from {begin}" if begin else "") + (f" until {end}" if end else "")


def suggestion(word: str, known: Any) -> str:
    """'; did you mean ...?' with the nearest right spelling, or nothing."""
    nearest = get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""
