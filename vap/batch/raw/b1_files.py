"""The b1 files of one raw file, written as its rays are read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.archive import b1
from vap.archive.definition import Values, load_definition
from vap.archive.records import corrections
from vap.archive.writer import Writer
from vap.batch.raw.store import Written


class B1File:
    """One file under a temporary name, which takes rays for as long as they fit its layout."""

    def __init__(
        self, path: Path, home: int, attributes: Mapping[str, Any], settings: Mapping[str, Any]
    ) -> None:
        """`settings` are those that the rays have had."""
        self._path, self._home = path, home
        self._attributes, self._settings = attributes, settings
        self._writer: Writer | None = None
        self._layout: dict[str, Any] = {}

    def take(self, rays: Rays) -> bool:
        """Append the rays, if they come later than those here and are laid out alike."""
        values, own = b1.ray_values(rays), b1.ray_attributes(rays)
        layout = _layout(values) | {"attributes": repr(own)}
        if self._writer is None:
            attributes = {**self._attributes, **own, **self._remarks(rays.time, rays.warnings)}
            self._writer = Writer(self._path, load_definition("files/rays"), attributes)
            self._layout = layout
        elif layout != self._layout or rays.time[0] < self._writer.times[-1]:
            return False
        self._writer.append(values)
        return True

    def close(self, warnings: tuple[str, ...]) -> Written:
        assert self._writer is not None
        self._writer.close(self._remarks(np.array(self._writer.times), warnings))
        return Written(self._path, self._home, self._writer.times[0])

    def abandon(self) -> None:
        if self._writer:
            self._writer.abandon()

    def _remarks(self, time: Any, warnings: tuple[str, ...]) -> dict[str, str]:
        damage = {"raw_warnings": "\n".join(warnings)} if warnings else {}
        return corrections.of_ingest(self._settings, time) | damage


def _layout(values: Values) -> dict[str, Any]:
    """What a file's first rays fix: its variables, their gates, and all that is not by time."""
    return {
        name: np.asarray(value).tobytes()
        if name == "range" or not np.ndim(value)
        else np.shape(value)[1:]
        for name, value in values.items()
    }
