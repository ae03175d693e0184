"""A product's settings: the defaults, then a file, then its dated periods, then `--set`."""

import math
import os
import re
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from vap.dates import DAY, format_instant, midnight
from vap.errors import UsageError
from vap.settings.files import Entry, Period, SettingsFile, normal_key, read_settings_file
from vap.settings.timeline import Clock, Span, during, joined
from vap.settings.values import Rule, shown, suggestion
from vap.shipped import CONFIGS

_LEFTOVERS = ("~", ".bak", ".old", ".orig", ".save", ".swp", ".tmp")
_MISTAKES_SHOWN = 20
_CLOCK_MARGIN = 3600  # s around a day whose rays a product may read too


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
        own = read_settings_file(file) if file else SettingsFile()
        self._mistakes = defaults.mistakes + own.mistakes
        self._base = {
            key: Setting(setting.value, "default")
            for key, setting in self._layer(defaults.entries, CONFIGS).items()
        }
        if lacking := [key for key in rules if key not in self._base]:
            self._mistakes.append(f"{defaults_file(product)}: has no default for '{lacking[0]}'")
            self._refuse_mistakes()
        folder = file.parent if file else CONFIGS
        self._base |= self._layer(own.entries, folder)
        # The periods of the defaults, as a checkout may have them, lie under the file's values.
        periods = self._periods(defaults, CONFIGS, {entry.key for entry in own.entries})
        periods += self._periods(own, folder, set())
        limits = {limit for period, _ in periods for limit in (period.begin, period.end)}
        self._edges = sorted((limits | {-math.inf}) - {math.inf})
        self._layers = [dict(self._base) for _ in self._edges]  # what holds from each edge on
        for period, layer in periods:
            for index in range(*(bisect_left(self._edges, t) for t in (period.begin, period.end))):
                self._layers[index] |= layer
        for override in overrides:
            layer = self._layer(self._override(override), Path())
            self._layers = [each | layer for each in self._layers]
        for layer in self._layers:
            self._check_order(layer)
        self._check_times_of_day()
        self._refuse_mistakes()
        timed = (key for key, rule in rules.items() if rule.within_day or rule.clock)
        self._spans = {key: self._spans_of(key) for key in timed}

    def on(self, day: date) -> dict[str, Any]:
        """A value that changes within the day is a `Timeline`."""
        return {key: setting.value for key, setting in self.explained(day).items()}

    def explained(self, day: date) -> Layer:
        """Each effective value of that day, with where it came from."""
        start = midnight(day)
        layer = dict(self._layer_at(start))
        for key, spans in self._spans.items():
            if len(spans) == 1:
                continue
            is_clock = self._rules[key].clock
            margin = _CLOCK_MARGIN * is_clock
            value, begins = during(spans, start - margin, start + DAY + margin, is_clock=is_clock)
            sources = [self._layer_at(begin)[key].source for begin in begins]
            source = next((each for each in sources if each != "default"), "default")
            layer[key] = Setting(value, source)
        return layer

    def clock(self, key: str = "clock_offset") -> Clock:
        """What this setting does to the instrument's stamps; nothing, if it is no clock's."""
        is_clock = key in self._rules and self._rules[key].clock
        return Clock(self._spans[key] if is_clock else [Span(-math.inf, math.inf, 0.0)])

    def _layer_at(self, instant: float) -> Layer:
        return self._layers[bisect_right(self._edges, instant) - 1]

    def _spans_of(self, key: str) -> list[Span]:
        limits = zip(pairwise([*self._edges, math.inf]), self._layers, strict=True)
        return joined(Span(begin, end, layer[key].value) for (begin, end), layer in limits)

    def _periods(
        self, file: SettingsFile, folder: Path, hidden: set[str]
    ) -> list[tuple[Period, Layer]]:
        for earlier, later in pairwise(sorted(file.periods, key=lambda p: (p.begin, p.end))):
            if later.begin < earlier.end:
                overlap = f"{later.where}: this period overlaps the one in {earlier.where}"
                self._mistakes.append(overlap)
        periods = []
        for period in file.periods:
            found = self._layer(period.entries, folder).items()
            layer = {k: Setting(v, f"{where} (period)") for k, (v, where) in found}
            periods.append((period, {k: v for k, v in layer.items() if k not in hidden}))
        return periods

    def _override(self, text: str) -> list[Entry]:
        key, equals, value = text.partition("=")
        if not equals:
            self._mistakes.append(f"--set {text}: expected KEY=VALUE")
            return []
        return [Entry(normal_key(key), value.strip().strip("\"'"), "--set")]

    def _layer(self, entries: Sequence[Entry], folder: Path) -> Layer:
        layer: Layer = {}
        for entry in entries:
            try:
                value = self._value(entry, folder)
                if (first := layer.get(entry.key)) and first.value != value:
                    raise ValueError(f"{entry.key} is given twice; also in {first.source}")
            except ValueError as error:
                self._mistakes.append(f"{entry.where}: {error}")
                if len(self._mistakes) > 50 * _MISTAKES_SHOWN:  # it is no settings file
                    self._refuse_mistakes()
            else:
                layer[entry.key] = Setting(value, entry.where)
        return layer

    def _value(self, entry: Entry, folder: Path) -> Any:
        key = entry.key
        if key == "periods":
            raise ValueError("unknown setting 'periods'; dated periods need a YAML file")
        if key not in self._rules:
            hint = _owners(key) or suggestion(key[:80], [*self._rules, "periods"])
            raise ValueError(
                f"unknown setting '{key[:80]}'{hint or '; `vap config show` lists them'}"
            )
        try:
            return self._rules[key].convert(entry.text, folder)
        except ValueError as error:
            raise ValueError(f"{key} {error}") from error

    def _check_order(self, layer: Layer) -> None:
        for key, rule in self._rules.items():
            if rule.needs and layer[key].value is not None and layer[rule.needs].value is None:
                self._mistakes.append(f"{layer[key].source}: {key} needs {rule.needs} too")
            if not rule.below_setting:
                continue
            low, high = layer[key], layer[rule.below_setting]
            if None not in (low.value, high.value) and low.value >= rule.below_times * high.value:
                where = high.source if low.source == "default" else low.source
                times = f" {rule.below_times:g} times" if rule.below_times != 1 else ""
                self._mistakes.append(
                    f"{where}: {key} ({shown(low.value)}) must be below{times}"
                    f" {rule.below_setting} ({shown(high.value)})"
                )

    def _check_times_of_day(self) -> None:
        timed = [key for key, rule in self._rules.items() if rule.within_day or rule.clock]
        others = f"; only {', '.join(timed)} can change within a day" if timed else ""
        for edge, (before, after) in zip(self._edges[1:], pairwise(self._layers), strict=True):
            for key in (key for key in self._rules if edge % DAY and key not in timed):
                if before[key].value != after[key].value:
                    sources = (after[key].source, before[key].source)
                    where = next(each for each in sources if each.endswith("(period)"))
                    self._mistakes.append(
                        f"{where}: {key} holds for whole UTC days, but would change at"
                        f" {format_instant(edge)}{others}"
                    )

    def _refuse_mistakes(self) -> None:
        mistakes = sorted(dict.fromkeys(self._mistakes), key=_line_number)
        if len(mistakes) == 1:
            raise UsageError(mistakes[0])
        if mistakes:
            first = f"; the first {_MISTAKES_SHOWN}" if len(mistakes) > _MISTAKES_SHOWN else ""
            title = f"the settings have {len(mistakes)} mistakes{first}:"
            raise UsageError("\n  ".join([title, *mistakes[:_MISTAKES_SHOWN]]))


def _owners(key: str) -> str:
    """Another product's setting is no slip of the pen, so it gets no other spelling."""
    products = [product for product, keys in _keys_by_product().items() if key in keys]
    return f"; it belongs to {', '.join(products)}" if products else ""


@cache
def _keys_by_product() -> dict[str, set[str]]:
    files = sorted(CONFIGS.glob("*.yaml"))
    return {path.stem: {entry.key for entry in read_settings_file(path).entries} for path in files}


def _line_number(mistake: str) -> float:
    found = re.search(r", line (\d+)", mistake)
    return int(found[1]) if found else math.inf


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
    name = re.compile(rf"([a-zA-Z0-9]+\.)?{re.escape(product)}\.", re.IGNORECASE)
    named = [p for p in files if name.match(p.name) and not p.name.lower().endswith(_LEFTOVERS)]
    return [p for p in named if p.is_file() or not p.exists()]  # a broken link must be told of


def find_settings_file(product: str, site: str | None, facility: str | None) -> Path | None:
    """`$CONF_DATA/<site><facility>.<product>.*`, else `$CONF_DATA/<product>.*`, in any case."""
    files = settings_files(product)
    for stem in (f"{site}{facility}.{product}.", f"{product}."):
        found = [path for path in files if path.name.lower().startswith(stem.lower())]
        if len(found) > 1:
            names = " and ".join(path.name for path in found)
            raise UsageError(
                f"{found[0].parent}: both {names} hold settings; keep one, or choose with -c"
            )
        if found:
            return found[0]
    return None
