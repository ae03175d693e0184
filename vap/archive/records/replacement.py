"""The tests behind the rule for what may replace stored data; see docs/operations.md."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vap.settings.layers import Layer
from vap.settings.values import recorded, shown

_SECOND = 10**9  # ns
_FORMER_DEFAULTS = {"snr_threshold": 0.008}  # of release 1.0, whose files do not say what was given


def is_older(modified: int, stored: int) -> bool:
    """By modification times in ns. A copy whose time was cut to whole seconds is no older."""
    return modified < stored and not (modified % _SECOND == 0 and stored - modified < 2 * _SECOND)


def origins(settings: Layer) -> dict[str, str]:
    """For each setting that the user gave: the name of its file, or --set."""
    return {
        key: Path(setting.source.removesuffix(" (period)").rsplit(", line ", 1)[0]).name
        for key, setting in settings.items()
        if setting.source != "default"
    }


def origins_attribute(settings: Layer) -> dict[str, str]:
    """The global attribute that `lacking_settings` reads back."""
    return {"settings_origins": json.dumps(origins(settings), ensure_ascii=False)}


def settings_file_of(attributes: Mapping[str, Any]) -> str:
    """The name of the settings file that a stored file was made with, if it tells of one."""
    given = json.loads(attributes.get("settings_origins", "{}"))
    return next((str(origin) for origin in given.values() if origin != "--set"), "")


def lacking_settings(attributes: Mapping[str, Any], now: Layer, file: Path | None) -> str:
    """Why this run may not replace the file that has these global attributes; else nothing.

    It lacks a setting that was given then, and has fallen back to another value, its default.
    A line taken out of the settings `file` that this run reads is an edit, and no lack.
    """
    then = json.loads(attributes["settings"])
    if "settings_origins" in attributes:
        given = json.loads(attributes["settings_origins"])
    else:
        given = {
            key: "" for key, value in then.items() if (key, value) not in _FORMER_DEFAULTS.items()
        }
    # A file of no bytes is no edit: that is how a save to a full disk ends.
    edited = file.name if file and not (file.is_file() and file.stat().st_size == 0) else None
    lacking = [
        f"{key}={shown(then[key])}" + (f" (from {origin})" if origin else "")
        for key, origin in given.items()
        if key in now and now[key].source == "default" and recorded(now[key].value) != then[key]
        if origin != edited
    ]
    return f"it was made with {', '.join(lacking)}, which this run lacks" if lacking else ""
