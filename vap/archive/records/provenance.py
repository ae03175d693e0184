"""What every output says about how it was made, and reading that back."""

import getpass
import json
import os
import re
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ingest.content import ENDINGS, load_content
from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from vap.archive.definition import Definition
from vap.archive.names import Station, file_name
from vap.dates import format_instant
from vap.version import __version__

PROGRAM = "doppler-vap"
PROCESS_VERSION = f"{PROGRAM}-{__version__}"
RECORD_FORMAT = 1

_UNKNOWN = "unknown"


class Signature(NamedTuple):
    """Tells whether an input has changed, without opening it."""

    name: str
    size: int
    modified: int  # whole seconds would miss a copy that finishes at once

    @classmethod
    def of(cls, path: Path | str) -> "Signature":
        name = os.path.basename(path)  # noqa: PTH119 - called for every input of a decade
        try:
            status = os.stat(path)  # noqa: PTH116
        except OSError:
            return cls(name, -1, 0)  # a dangling link, say: the reader will name the cause
        return cls(name, status.st_size, status.st_mtime_ns)


@dataclass(frozen=True)
class Record:
    """What a later run needs to know of an output."""

    path: Path
    proper_name: str
    version: str
    created: float
    settings: dict[str, Any]
    inputs: frozenset[Signature]
    reaches_midnight: (
        bool  # its input runs on to midnight, so the next day's files may complete a scan
    )
    runs_into_next_day: bool  # its input holds profiles of the next day
    attributes: Mapping[str, Any]  # all its global ones


def identity(definition: Definition, station: Station, output: str, command: str) -> dict[str, Any]:
    """ARM's global attributes, for a file of class and level `output`."""
    name, level = output.split(".")
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # containers often run under a number alone
        user = str(os.getuid())
    when = format_instant(time.time())
    return {
        "command_line": command,
        "Conventions": "ARM-1.3 CF-1.8",
        "process_version": PROCESS_VERSION,
        "dod_version": f"{name}-{level}-{definition.spec['dod_version']}",
        "site_id": station.site,
        "platform_id": name,
        "facility_id": station.facility,
        "data_level": level,
        "location_description": f"Site {station.site}, facility {station.facility}",
        "datastream": station.datastream(output),
        "history": f"created by user {user} on machine {os.uname().nodename} at {when},"
        f" using {PROCESS_VERSION}",
    }


class Inherited(NamedTuple):
    """What an output takes over from the global attributes of its inputs."""

    versions: dict[str, str]  # major.minor of the process that wrote each datastream
    attributes: dict[str, str]


def inherited(main: Iterable[Path], others: Iterable[Path] = ()) -> Inherited:
    """From the first file of each datastream, and from each c1 file. Only `main` tell the place."""
    found, corrections = Inherited({}, {}), []
    for path, is_main in [(path, True) for path in main] + [(path, False) for path in others]:
        datastream, _ = _in_name(path.name)
        if not datastream or (datastream in found.versions and not datastream.endswith(".c1")):
            continue
        with suppress(InputError), open_netcdf(path) as file:
            attributes = {key: str(value) for key, value in file.attributes.items()}
            version = re.search(r"\d+\.\d+", attributes.get("process_version", ""))
            found.versions.setdefault(datastream, version[0] if version else _UNKNOWN)
            # Older files have it in the facility, as "C1: Lamont, Oklahoma".
            place = attributes.get("location_description", "")
            place = place or attributes.get("facility_id", "").partition(":")[2].strip()
            if is_main and place:
                found.attributes.setdefault("location_description", place)
            if is_main and "wind_speed" in file:  # for rays, the recipe keeps the account
                corrections += attributes.get("corrections", "").splitlines()
    if corrections:
        lines = [line for line in dict.fromkeys(corrections) if line != "none"]
        found.attributes["corrections"] = "\n".join(lines) or "none"
    return found


def sources(
    inputs: Iterable[Signature],
    settings: Mapping[str, Any],
    unreadable: Mapping[str, str],
    created: float,
    reaches_midnight: bool = False,
    runs_into_next_day: bool = False,
    versions: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """The global attributes that tell what went in. `settings` are as recorded."""
    inputs = sorted(inputs)
    record = {
        "format": RECORD_FORMAT,
        "created": created,
        "open_end": reaches_midnight,
        "spills": runs_into_next_day,
        "inputs": inputs,
    }
    return {
        "input_datastreams": _datastreams((entry.name for entry in inputs), versions or {}),
        "input_files": "\n".join(entry.name for entry in inputs if entry.name not in unreadable),
        "unreadable_input_files": "\n".join(f"{n}: {cause}" for n, cause in unreadable.items()),
        "settings": json.dumps(settings, ensure_ascii=False),
        "processing_record": json.dumps(record, separators=(",", ":")),
    }


def _in_name(name: str) -> tuple[str, str]:
    """The datastream and the time stamp in a name of ARM's form; else nothing."""
    parts = name.split(".")
    if len(parts) > 4 and parts[2].isdigit() and parts[3].isdigit():
        return ".".join(parts[:2]), ".".join(parts[2:4])
    return "", ""


def _datastreams(names: Iterable[str], versions: Mapping[str, str]) -> str:
    stamps: dict[str, list[str]] = {}
    for datastream, stamp in map(_in_name, names):
        if datastream:
            stamps.setdefault(datastream, []).append(stamp)
    return "\n".join(
        f"{name} : {versions.get(name, _UNKNOWN)} : {times[0]}"
        + (f"-{times[-1]}" if times[-1] != times[0] else "")
        for name, times in stamps.items()
    )


def read_record(path: Path, *, unpack: bool = False) -> Record | None:
    """None for a file that this program did not write, or that is too damaged to tell.

    A file of ours that was since compressed counts only with `unpack`.
    """
    try:
        if not unpack and path.name.endswith(ENDINGS):
            return None
        content = load_content(path)
        if content[:4] != b"CDF\x02":  # spares us a foreign HDF5 file, which might crash
            return None
        with open_netcdf(path, content) as file:
            attributes = file.attributes
            if not attributes["process_version"].startswith(PROGRAM):
                return None
            record = json.loads(attributes["processing_record"])
            first_time = float(file.numbers("base_time")) + float(file.numbers("time", 0))
            return Record(
                path=path,
                proper_name=file_name(attributes["datastream"], first_time),
                version=attributes["process_version"],
                created=record["created"],
                settings=json.loads(attributes["settings"]),
                inputs=frozenset(Signature(*entry) for entry in record["inputs"]),
                reaches_midnight=record["open_end"],
                runs_into_next_day=record["spills"],
                attributes=attributes,
            )
    except (InputError, OSError, LookupError, ValueError, TypeError, AttributeError):
        return None
