"""What earlier runs made of each raw file, so that a run with nothing to do opens none.

The ledger only saves work. The b1 files say themselves which rays they hold, so without it every
raw file is ingested once more, and replaces its own files.
"""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vap.archive.publish import publish, temporary_file
from vap.archive.records.provenance import Signature
from vap.settings.values import recorded

_KEYS_OF_RELEASE_1_0 = (
    *("azimuth_offset", "lat", "lon", "alt"),
    *("gate_spacing", "velocity_field", "signal_field", "wind_scans"),
)


def settings_digest(days: Iterable[Mapping[str, Any]]) -> str:
    """A key of a later release counts only once it is set, so that old ledgers stay true."""
    counted = [
        {key: recorded(value) for key, value in day.items() if value or key in _KEYS_OF_RELEASE_1_0}
        for day in days
    ]
    return hashlib.sha256(json.dumps(counted, sort_keys=True).encode()).hexdigest()[:12]


@dataclass
class Entry:
    size: int
    modified: int
    span: list[float] = field(default_factory=list)  # its first and last stamp, if it has rays
    settings: str | None = None  # a digest of those that it was read with; None if it was not read
    outputs: list[str] = field(default_factory=list)  # the b1 files' names
    refusal: str = ""  # why it gave none
    other_kind: bool = False  # refused for what it is, not for damage
    content: str = ""  # its fingerprint when it was last ingested
    superseded: bool = False  # a later version of it is known
    elsewhere: list[str] = field(default_factory=list)  # other files' b1 files that have its rays
    doubt: str = ""  # the warning that is due if it stays as it is; it may still be being written

    def is_of(self, signature: Signature) -> bool:
        return (self.size, self.modified) == (signature.size, signature.modified)


class Ledger:
    """An `Entry` by each raw file's real path, kept in a hidden file beside the output."""

    def __init__(self, folder: Path, label: str) -> None:
        self._path, self._label = folder / f".{label}.json", label
        try:
            stored = json.loads(self._path.read_bytes())
            self.entries = {Path(path): Entry(**entry) for path, entry in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self.entries = {}
        self.changed = not self._path.exists()  # it also tells `vap status` of the station

    def put(self, path: Path, entry: Entry) -> None:
        if not entry.content and path in self.entries:
            entry.content = self.entries[path].content
        self.entries[path], self.changed = entry, True

    def disown(self, names: Collection[str], successors: list[str]) -> list[Entry]:
        """Forget b1 files whose rays another raw file now supplies. Returns whose they were."""
        owners = [e for e in self.entries.values() if any(name in names for name in e.outputs)]
        for entry in owners:
            entry.outputs = [name for name in entry.outputs if name not in names]
            entry.elsewhere = [*successors]
        return owners

    def save(self, present: Collection[Path]) -> None:
        """Write it, without the raw files that are gone. Those `present` need no looking for."""
        if not self.changed:
            return
        kept = {
            str(path): {k: v for k, v in vars(entry).items() if v or k in ("size", "modified")}
            for path, entry in self.entries.items()
            if path in present or path.exists()
        }
        with temporary_file(self._path.parent, self._label) as temporary:
            temporary.write_text(json.dumps(kept, separators=(",", ":")))
            publish(temporary, self._path)
        self.changed = False
