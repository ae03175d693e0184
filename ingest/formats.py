"""Tell the formats apart by their content, and hand each file to its reader."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ingest.content import Content, load_content
from ingest.errors import InputError
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, is_netcdf, open_netcdf
from ingest.scans import cfradial
from ingest.scans.arm import read_arm_rays
from ingest.scans.halo.reader import read_halo_rays
from ingest.scans.halo.sections import is_halo, other_halo_kind, read_span
from ingest.scans.rays import Rays, Wanted

# A netCDF file is of the first kind whose variables it has.
_KINDS = {
    "rays": ("radial_velocity", "azimuth"),
    "buoy": ("ur_laser_0",),
    "nav": ("roll", "pitch", "yaw"),
    "met": ("wspd_vec_mean",),
    "profiles": ("wind_speed", "height"),
}
_IN_WORDS = {
    "rays": "lidar or radar scans",
    "buoy": "a buoy lidar's 1 Hz data",
    "nav": "navigation data",
    "met": "met data",
    "profiles": "wind profiles",
}
_LONGEST_FILE = 5 * 365 * 86400  # s either side of the middle stamp; one beyond that is junk


class OtherKindError(InputError):
    """The file may be sound, but is of no kind that is read."""


@dataclass(frozen=True)
class Survey:
    """What a file holds and when, found without reading its data."""

    kind: str  # a key of _KINDS
    start: float  # UTC seconds since 1970
    end: float
    site: str = ""  # as its attributes give them
    facility: str = ""
    is_raw: bool = False  # rays as an instrument writes them, not in ARM's layout


def in_words(kinds: Iterable[str]) -> str:
    """Kinds of file, as a message names them."""
    return " and ".join(_IN_WORDS.get(kind, kind) for kind in kinds)


def survey(path: Path) -> Survey:
    content = load_content(path)
    if not is_netcdf(content):
        _require_halo(path, content)
        return Survey("rays", *read_span(path, content), is_raw=True)
    with open_netcdf(path, content) as file:
        if is_raw := _has_sweeps(file):
            kind, time = "rays", cfradial.read_times(file)
        else:
            kind, time = _kind(file), read_time(file)
        site, facility = (
            str(file.attributes.get(name, "")).split(":")[0].strip()
            for name in ("site_id", "facility_id")
        )
        time = np.sort(time[~np.isnan(time)])
        time = time[np.abs(time - time[len(time) // 2]) < _LONGEST_FILE]
        return Survey(kind, float(time[0]), float(time[-1]), site, facility, is_raw)


def read_rays(path: Path, wanted: Wanted | None = None) -> Rays:
    """The rays of a lidar or radar file in any format that is known."""
    content = load_content(path)
    if not is_netcdf(content):
        _require_halo(path, content)
        return read_halo_rays(path, content, wanted or Wanted())
    with open_netcdf(path, content) as file:
        reader = cfradial.read_cfradial_rays if _has_sweeps(file) else read_arm_rays
        return reader(file, wanted or Wanted())


def _require_halo(path: Path, content: Content) -> None:
    if is_halo(content):
        return
    if kind := other_halo_kind(content):
        raise OtherKindError(path, f"is {kind}, not a scan")
    raise OtherKindError(path, "is not a netCDF file, nor a Halo .hpl scan")


def _has_sweeps(file: Netcdf) -> bool:
    """CfRadial by its own word, or rays that are not in ARM's layout."""
    if cfradial.is_cfradial(file):
        return True
    is_arm = "radial_velocity" in file and file.find("intensity", "base_time")
    is_other = any(all(n in file for n in names) for k, names in _KINDS.items() if k != "rays")
    return not is_arm and not is_other and bool(cfradial.sweeps_of(file))


def _kind(file: Netcdf) -> str:
    for kind, names in _KINDS.items():
        if all(name in file for name in names):
            return kind
    if "processing_record" in file.attributes:
        return "a product"  # one of ours that no other product reads
    raise OtherKindError(file.path, "is netCDF, but holds no scans or other data that are known")
