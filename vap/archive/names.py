"""ARM's names for datastreams, files and folders."""

import os
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vap.dates import format_instant, parse_date
from vap.errors import UsageError

UNKNOWN_SITE, UNKNOWN_FACILITY = "xxx", "X1"

_SITE, _FACILITY = r"[a-z][a-z0-9]{2}", r"[A-Z]\d{1,3}"
_FILE = re.compile(rf"({_SITE})[a-z0-9]+({_FACILITY})\.[a-z0-9]{{2}}\.\d{{8}}\.\d{{6}}\.")
# As DOE's wind data archive renames them: buoy.z02.a0.20160724.000000.nj1buoyvindicatorb1.nc
_RENAMED = re.compile(rf".*\.\d{{8}}\.\d{{6}}\.({_SITE})[a-z]+([a-z]\d{{1,2}})\.")


@dataclass(frozen=True, order=True)
class Station:
    """A site and a facility, such as sgp and C1."""

    site: str
    facility: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z0-9]{2,12}", self.site):
            raise UsageError(f"site '{self.site}' must be letters and digits, such as sgp")
        if not re.fullmatch(r"[A-Z][A-Z0-9]{0,7}", self.facility):
            raise UsageError(f"facility '{self.facility}' must be a letter and digits, such as C1")

    def __str__(self) -> str:
        return f"{self.site} {self.facility}"

    def datastream(self, class_and_level: str) -> str:
        """sgpdlppiC1.b1, from dlppi.b1."""
        name, level = class_and_level.split(".")
        return f"{self.site}{name}{self.facility}.{level}"

    def is_in(self, root: Path) -> bool:
        """Whether the archive has a datastream of this station, or `vap ingest` has run for it."""
        patterns = (f"{self.site}*{self.facility}.??", f".{self.site}ingest{self.facility}.*")
        return any(any((root / self.site).glob(pattern)) for pattern in patterns)

    def folder(self, root: Path, datastream: str) -> Path:
        """Where a datastream lies. One that a setting names may be of another site."""
        return (
            root / (self.site if datastream.startswith(self.site) else datastream[:3]) / datastream
        )


def station_of(path: Path, site: str, facility: str) -> tuple[str, str]:
    """Site and facility by a file's name, else by its attributes (given), else xxx and X1."""
    if match := _FILE.match(path.name) or _RENAMED.match(path.name):
        return match[1], match[2].upper()
    return (
        site.lower() if re.fullmatch(_SITE, site.lower()) else UNKNOWN_SITE,
        facility.upper() if re.fullmatch(_FACILITY, facility.upper()) else UNKNOWN_FACILITY,
    )


def datastream_in_name(path: Path) -> str:
    """sgpdlrhiC1.b1, for a file that is named as ARM's are; else nothing."""
    return ".".join(path.name.split(".")[:2]) if _FILE.match(path.name) else ""


def day_in_name(path: Path) -> date | None:
    """The date that a file's name seems to hold: a hint, for files that cannot be read."""
    for digits in re.findall(r"(?<!\d)\d{4}-?\d\d-?\d\d(?!\d)", path.name):
        try:
            return parse_date(digits)
        except ValueError:
            continue
    return None


def file_name(datastream: str, first_time: float) -> str:
    return f"{datastream}.{format_instant(first_time, '%Y%m%d.%H%M%S')}.nc"


def quicklook_path(data_file: Path) -> Path:
    return data_file.with_suffix(".png")


def data_root(given: Path | None, direction: str) -> Path | None:
    """The archive root for IN or OUT: the flag's, else the one that the environment names."""
    if given:
        return given
    if root := os.environ.get(f"DATASTREAM_DATA_{direction}") or os.environ.get("DATASTREAM_DATA"):
        return Path(root)
    home = os.environ.get("DATA_HOME")
    return Path(home) / "datastream" if home else None
