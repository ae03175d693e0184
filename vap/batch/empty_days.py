"""A day of stares has no output to record that it was read, so a hidden file does."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from vap.archive.publish import publish, temporary_file
from vap.archive.records.provenance import PROCESS_VERSION, Signature
from vap.settings.values import recorded


class EmptyDay:
    def __init__(self, folder: Path, datastream: str, day: date) -> None:
        self._path, self._label = folder / f".{datastream}.{day:%Y%m%d}.empty", datastream

    def remember(
        self, reason: str, inputs: Iterable[Signature], settings: Mapping[str, Any]
    ) -> None:
        with suppress(OSError), temporary_file(self._path.parent, self._label) as temporary:
            temporary.write_text(json.dumps([reason, _state(inputs, settings)]))
            publish(temporary, self._path)

    def reason(self, inputs: Iterable[Signature], settings: Mapping[str, Any]) -> str:
        """Why the day gave nothing, if that was with these very inputs and settings."""
        with suppress(OSError, ValueError, TypeError):
            reason, state = json.loads(self._path.read_bytes())
            if state == _state(inputs, settings):
                return str(reason)
        return ""

    def forget(self) -> None:
        with suppress(OSError):
            self._path.unlink()


def _state(inputs: Iterable[Signature], settings: Mapping[str, Any]) -> str:
    values = {key: recorded(value) for key, value in settings.items()}
    return json.dumps([PROCESS_VERSION, sorted(inputs), values], sort_keys=True)
