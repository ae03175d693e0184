"""A product's settings: the defaults, then a file, then its dated periods, then `--set`."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from vap.errors import UsageError
from vap.settings.files import Entry, SettingsFile, normal_key, read_settings_file
from vap.settings.values import Rule, shown, suggestion
from vap.shipped import CONFIGS

_LEFTOVERS = ("~", ".bak", ".old", ".orig", ".save", ".swp", ".tmp")


class Setting(NamedTuple):
    value: Any
    source: str


Layer = dict[str, Setting]


class Settings:
    """Every layer is checked when this is made, so a mistake stops a run before any work."""

    def __init__(
        self,
        product: str,
        rules: Mapping[str, Rule],
        file: Path | None = None,
        overrides: Sequence[str] = (),
    ) -> None:
        self._rules, self.file = rules, file
        defaults = read_settings_file(defaults_file(product))
        self._base = {
            key: Setting(setting.value, "default")
            for key, setting in self._layer(defaults.entries, CONFIGS).items()
        }
        if lacking := [key for key in rules if key not in self._base]:
            raise UsageError(f"{defaults_file(product)}: has no default for '{lacking[0]}'")
        own = read_settings_file(file) if file else SettingsFile([])
        folder = file.parent if file else CONFIGS
        self._base |= self._layer(own.entries, folder)
        self._periods = []
        # The periods of the defaults, as a checkout may have them, lie under the file's values.
        given = {entry.key for entry in own.entries}
        for source, home, hidden in ((defaults, CONFIGS, given), (own, folder, set())):
            _refuse_overlap(source)
            for period in source.periods:
                layer = self._layer(period.entries, home)
                self._periods.append((period, {k: v for k, v in layer.items() if k not in hidden}))
        self._overrides: Layer = {}
        for override in overrides:
            self._overrides |= self._layer([_override(override)], Path())
        edges = {edge for period, _ in self._periods for edge in (period.begin, period.end)}
        for day in {date.min, *edges}:
            self._check_order(self.explained(day))

    def on(self, day: date) -> dict[str, Any]:
        return {key: setting.value for key, setting in self.explained(day).items()}

    def explained(self, day: date) -> Layer:
        """Each effective value of that day, with where it came from."""
        layers = dict(self._base)
        for period, layer in self._periods:
            if period.begin <= day < period.end:
                layers |= {k: Setting(v.value, f"{v.source} (period)") for k, v in layer.items()}
        return layers | self._overrides

    def _layer(self, entries: Sequence[Entry], folder: Path) -> Layer:
        layer: Layer = {}
        for key, text, where in ((e.key, e.text, e.where) for e in entries):
            if key not in self._rules:
                hint = (
                    suggestion(key, [*self._rules, "periods"]) or "; `vap config show` lists them"
                )
                if key == "periods":
                    hint = "; dated periods need a YAML file"
                raise UsageError(f"{where}: unknown setting '{key}'{hint}")
            try:
                value = self._rules[key].convert(text, folder)
            except ValueError as error:
                raise UsageError(f"{where}: {key} {error}") from error
            if key in layer and layer[key].value != value:
                raise UsageError(f"{where}: {key} is given twice; also in {layer[key].source}")
            layer[key] = Setting(value, where)
        return layer

    def _check_order(self, layer: Layer) -> None:
        for key, rule in self._rules.items():
            if rule.needs and layer[key].value is not None and layer[rule.needs].value is None:
                raise UsageError(f"{layer[key].source}: {key} needs {rule.needs} too")
            if not rule.below_setting:
                continue
            low, high = layer[key], layer[rule.below_setting]
            if None not in (low.value, high.value) and low.value >= rule.below_times * high.value:
                where = high.source if low.source == "default" else low.source
                times = f" {rule.below_times:g} times" if rule.below_times != 1 else ""
                raise UsageError(
                    f"{where}: {key} ({shown(low.value)}) must be below{times}"
                    f" {rule.below_setting} ({shown(high.value)})"
                )


def defaults_file(product: str) -> Path:
    return CONFIGS / f"{product}.yaml"


def settings_files(product: str) -> list[Path]:
    """The product's files in `$CONF_DATA`, for any site."""
    if not (root := os.environ.get("CONF_DATA")):
        return []
    try:
        files = sorted(Path(root).iterdir())
    except OSError as error:
        raise UsageError(f"CONF_DATA is {root}: {error.strerror}") from error
    name = re.compile(rf"([a-zA-Z0-9]+\.)?{re.escape(product)}\.")
    return [
        p for p in files if name.match(p.name) and not p.name.endswith(_LEFTOVERS) and p.is_file()
    ]


def find_settings_file(product: str, site: str | None, facility: str | None) -> Path | None:
    """`$CONF_DATA/<site><facility>.<product>.*`, else `$CONF_DATA/<product>.*`, else None."""
    files = settings_files(product)
    for stem in (f"{site}{facility}.{product}.", f"{product}."):
        found = [path for path in files if path.name.startswith(stem)]
        if len(found) > 1:
            names = " and ".join(path.name for path in found)
            raise UsageError(
                f"{found[0].parent}: both {names} hold settings; keep one, or choose with -c"
            )
        if found:
            return found[0]
    return None


def _override(text: str) -> Entry:
    key, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--set {text}: expected KEY=VALUE")
    return Entry(normal_key(key), value.strip().strip("\"'"), "--set")


def _refuse_overlap(file: SettingsFile) -> None:
    for earlier, later in pairwise(sorted(file.periods, key=lambda period: period.begin)):
        if later.begin < earlier.end:
            raise UsageError(f"{later.where}: this period overlaps the one in {earlier.where}")
