"""Tell the formats apart by their content, and hand each file to its reader."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, load_content, release
from ingest.errors import InputError
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, is_netcdf, open_netcdf
from ingest.scans.arm import read_arm_pieces
from ingest.scans.cfradial import reader as cfradial
from ingest.scans.galion import galion_times, is_galion, read_galion_rays
from ingest.scans.halo.reader import halo_pieces
from ingest.scans.halo.sections import is_halo, other_halo_kind, read_span
from ingest.scans.rays import PIECE_SAMPLES, Rays, Wanted, merge_rays
from ingest.scans.windcube_rtd import read_rtd_rays, rtd_times
from ingest.tables.hints import Hints
from ingest.tables.windcube import windcube_kind
from ingest.winds.maps import is_map
from ingest.winds.profiles import is_profiler_table, profile_times, read_profiles_unasked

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
    "buoy": "a buoy lidar's 1 Hz data or .sta means",
    "nav": "navigation data",
    "met": "met data",
    "profiles": "wind profiles",
}
_KNOWN = (
    "known are netCDF (ARM's lidar, met, nav and buoy files, CfRadial, Windcube, wind profiles),"
    " Halo .hpl, Galion .scn, Windcube .rtd and .sta, and ZephIR or ZX CSV"
)
_ARCHIVES = {"7-Zip": (0, b"7z\xbc\xaf\x27\x1c"), "zip": (0, b"PK\3\4"), "tar": (257, b"ustar")}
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
    also: str = ""  # another kind that it can serve as


def in_words(kinds: Iterable[str]) -> str:
    """Kinds of file, as a message names them."""
    return " and ".join(_IN_WORDS.get(kind, kind) for kind in kinds)


def survey(path: Path) -> Survey:
    content = load_content(path)
    if not is_netcdf(content):
        return _survey_text(path, content)
    with open_netcdf(path, content) as file:
        if is_raw := _has_sweeps(file):
            kind, time = "rays", cfradial.read_times(file)
        else:
            kind = _kind(file)
            time = profile_times(file, Hints())[0] if kind == "profiles" else read_time(file)
        site, facility = (
            str(file.attributes.get(name, "")).split(":")[0].strip()
            for name in ("site_id", "facility_id")
        )
        return Survey(kind, *_span(time), site, facility, is_raw)


def read_rays(path: Path, wanted: Wanted | None = None) -> Rays:
    """The rays of a lidar or radar file in any format that is known."""
    first, *others = parts = list(read_ray_pieces(path, wanted, math.inf))
    if not others:
        return first
    return replace(
        merge_rays(parts),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        gates_in_file=max(part.gates_in_file for part in parts),
    )


def read_ray_pieces(
    path: Path, wanted: Wanted | None = None, samples: float = PIECE_SAMPLES
) -> Iterator[Rays]:
    """The rays of `read_rays` in the file's order, a bounded number at a time.

    A piece spans at most `samples` of rays times the file's gates; an .rtd or .scn file is one
    piece. A piece may end within a scan, be empty, and have other gates than the last. A warning
    comes with one piece only. The file stays open until the last, and any may raise `InputError`.
    """
    content, wanted = load_content(path), wanted or Wanted()
    if not is_netcdf(content):
        yield from _text_pieces(path, content, wanted, samples)
        return
    with open_netcdf(path, content) as file:
        reader = cfradial.read_cfradial_pieces if _has_sweeps(file) else read_arm_pieces
        told: set[str] = set()
        for piece in reader(file, wanted, samples):
            release(content)
            doubts = {doubt for part in (file, *file.groups.values()) for doubt in part.warnings}
            new, told = sorted(doubts - told), doubts
            yield replace(piece, warnings=(*piece.warnings, *new)) if new else piece


def _survey_text(path: Path, content: Content) -> Survey:
    match _text_format(path, content):
        case "hpl":
            return Survey("rays", *read_span(path, content), is_raw=True)
        case "scn":
            kind, time = "rays", galion_times(path, content)
        case "rtd":
            kind, time = "rays", rtd_times(path, content)
        case "profiles":
            kind, time = "profiles", read_profiles_unasked(path, content=content).time
    also = "buoy" if kind == "profiles" and windcube_kind(content) else ""
    return Survey(kind, *_span(time), is_raw=kind == "rays", also=also)


def _text_pieces(path: Path, content: Content, wanted: Wanted, samples: float) -> Iterator[Rays]:
    match _text_format(path, content):
        case "hpl":
            yield from halo_pieces(path, content, wanted, samples)
        case "scn":
            yield read_galion_rays(path, content, wanted)
        case "rtd":
            yield read_rtd_rays(path, content, wanted)
        case "profiles":
            cause = "holds a profiling lidar's winds, not rays; it is for rotor-wind or vap compare"
            raise OtherKindError(path, cause)


def _text_format(path: Path, content: Content) -> Literal["hpl", "scn", "rtd", "profiles"]:
    for name, (start, mark) in _ARCHIVES.items():  # first, since a tar shows its members' text
        if content[start : start + len(mark)] == mark:
            raise OtherKindError(path, f"is a {name} archive of files; unpack it first")
    if is_galion(content):  # before Halo, whose header is alike
        return "scn"
    if is_halo(content):
        return "hpl"
    if windcube_kind(content) == "rays":
        return "rtd"
    if is_profiler_table(content):
        return "profiles"
    if kind := other_halo_kind(content):
        raise OtherKindError(path, f"is {kind}, not a scan")
    raise OtherKindError(path, f"is of no known kind; {_KNOWN}")


def _span(time: NDArray[np.float64]) -> tuple[float, float]:
    time = np.sort(time[~np.isnan(time)])
    time = time[np.abs(time - time[len(time) // 2]) < _LONGEST_FILE]
    return float(time[0]), float(time[-1])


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
    if is_map(file):
        return "profiles"  # at a place
    if "processing_record" in file.attributes:
        return "a product"  # one of ours that no other product reads
    raise OtherKindError(file.path, f"is netCDF, but holds no scans or other known data; {_KNOWN}")
