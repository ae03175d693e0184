"""What a user can say of a table that does not say it itself, and the error that asks for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Column(NamedTuple):
    """What a table's column holds."""

    quantity: str  # speed, direction, u, v (east, north), x, y (a sonic's axes), height or time
    height: float = np.nan
    boom: float = np.nan
    unit: str = ""


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. None leaves it to the file."""

    columns: Mapping[str, Column] = field(default_factory=dict)
    height: float | None = None
    speed_unit: str | None = None
    sonic_azimuth: float | None = None
    time_zone: tzinfo | None = None
    date_order: str | None = None
    stamp: str | None = None
    interval: float | None = None
    sheet: str | None = None
    at: tuple[float, float] | None = None  # m east and north of the instrument, in a map


class OpenQuestionError(Exception):
    """The file can be read in more than one way. `hint` is the field of `Hints` that settles it."""

    def __init__(self, path: Path, doubt: str, hint: str, answers: str) -> None:
        super().__init__(path, doubt, hint, answers)
        self.doubt = f"{path}: {doubt}"
        self.hint = hint
        self.answers = answers
