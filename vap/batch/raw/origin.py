"""Which version of a raw file a b1 file holds. Its content tells, whatever its name and date."""

import json
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ingest.content import load_content, release

_ATTRIBUTE = "raw_record"
_REMEMBERED = 100  # earlier versions; a growing file adds one at each run
_AT_ONCE = 2**23  # bytes


class Origin(NamedTuple):
    fingerprint: str  # of the raw file's content; nothing in a file of release 1.0
    dated: int  # ns: the earliest time of modification that this content was seen with
    supersedes: tuple[str, ...] = ()  # the fingerprints of what it replaced, the latest last
    clock_offset: float = 0.0  # s that were added to each of its stamps

    def attribute(self) -> dict[str, str]:
        return {_ATTRIBUTE: json.dumps(self._asdict(), separators=(",", ":"))}

    def succeeding(self, replaced: Iterable["Origin"]) -> "Origin":
        earlier = (f for each in replaced for f in (*each.supersedes, each.fingerprint))
        others = [each for each in dict.fromkeys(earlier) if each not in ("", self.fingerprint)]
        return self._replace(supersedes=tuple(others[-_REMEMBERED:]))


def read_origin(attributes: Mapping[str, Any], modified: int) -> Origin:
    """`modified` is the raw file's time, which is all that release 1.0 recorded."""
    try:
        return Origin(**json.loads(attributes[_ATTRIBUTE]))
    except (KeyError, ValueError, TypeError):
        return Origin("", modified)


def fingerprint(path: Path, size: int | None = None) -> str:
    """Of the unpacked content, or of its first `size` bytes."""
    content, checksum = load_content(path), 0
    size = len(content) if size is None else min(size, len(content))
    for at in range(0, size, _AT_ONCE):
        checksum = zlib.crc32(content[at : min(at + _AT_ONCE, size)], checksum)
        release(content)
    return f"{size}:{checksum:08x}"


def has_grown_from(path: Path, earlier: Origin) -> bool:
    """Whether the file begins with all of that version."""
    size = earlier.fingerprint.partition(":")[0]
    return size.isdigit() and fingerprint(path, int(size)) == earlier.fingerprint
