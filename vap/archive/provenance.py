"""What every output says about how it was made, and reading that back."""

import getpass
import json
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from vap.archive.definition import Definition
from vap.archive.names import Station, file_name
from vap.dates import format_instant
from vap.version import __version__

PROGRAM = "doppler-vap"
PROCESS_VERSION = f"{PROGRAM}-{__version__}"
RECORD_FORMAT = 1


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
        "datastream": station.datastream(output),
        "history": f"created by user {user} on machine {os.uname().nodename} at {when},"
        f" using {PROCESS_VERSION}",
    }


def sources(
    inputs: Iterable[Signature],
    settings: Mapping[str, Any],
    unreadable: Mapping[str, str],
    created: float,
    reaches_midnight: bool = False,
    runs_into_next_day: bool = False,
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
        "input_datastreams": _datastreams(entry.name for entry in inputs),
        "input_files": "\n".join(entry.name for entry in inputs if entry.name not in unreadable),
        "unreadable_input_files": "\n".join(f"{n}: {cause}" for n, cause in unreadable.items()),
        "settings": json.dumps(settings, ensure_ascii=False),
        "processing_record": json.dumps(record, separators=(",", ":")),
    }


def _datastreams(names: Iterable[str]) -> str:
    stamps: dict[str, list[str]] = {}
    for parts in (name.split(".") for name in names):
        if len(parts) > 4 and parts[2].isdigit() and parts[3].isdigit():
            stamps.setdefault(".".join(parts[:2]), []).append(".".join(parts[2:4]))
    return "\n".join(f"{name} : {times[0]}-{times[-1]}" for name, times in stamps.items())


def read_record(path: Path) -> Record | None:
    """None for a file that this program did not write, or that is too damaged to tell."""
    try:
        with path.open("rb") as stream:
            if stream.read(4) != b"CDF\x02":  # spares us a foreign HDF5 file, which might crash
                return None
        with open_netcdf(path) as file:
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
