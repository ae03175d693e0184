"""What the gallery tells of each output file. A file is read again only when it has changed."""

import json
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from vap.archive.names import quicklook_path
from vap.archive.records.provenance import Signature
from vap.archive.records.summary import read_summary
from vap.dates import format_instant

log = logging.getLogger("vap")

Facts = dict[str, Any]  # as JSON holds them


@dataclass(frozen=True)
class Output:
    product: str
    name: str
    facts: Facts  # empty if it cannot be read
    fault: str
    picture: Path
    picture_time: int  # ns; 0 if there is no picture

    @property
    def share(self) -> float | None:
        """Of its times and heights, those with an unflagged wind."""
        return self.facts.get("share")

    @property
    def warnings(self) -> list[str]:
        return [self.fault] if self.fault else self.facts["warnings"]


def read_output(product: str, path: Path, remembered: Mapping[str, Facts]) -> Output:
    signature = list(Signature.of(path))
    facts, fault = remembered.get(path.name, {}), ""
    if facts.get("signature") != signature:
        try:
            facts = {"signature": signature} | _facts(path)
        except InputError as error:
            log.warning("cannot read %s", error)
            facts, fault = {}, f"The file cannot be read: {error.cause}"
    picture = quicklook_path(path)
    return Output(product, path.name, facts, fault, picture, Signature.of(picture).modified)


def _facts(path: Path) -> Facts:
    summary = read_summary(path)
    with open_netcdf(path) as file:
        version, settings = (
            str(file.attributes.get(k, "")) for k in ("process_version", "settings")
        )
    return {
        "share": summary.unflagged_share,
        "profiles": summary.profiles,
        "last": format_instant(summary.last_profile, "%H:%M:%S"),
        "warnings": list(summary.warnings),
        "version": version,
        "settings": _spelt_out(settings),
    }


def _spelt_out(settings: str) -> dict[str, str]:
    """Each value as one would write it in a settings file."""
    try:
        return {
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in json.loads(settings).items()
        }
    except (ValueError, AttributeError):  # another program's attribute of that name
        return {"settings": settings} if settings else {}
