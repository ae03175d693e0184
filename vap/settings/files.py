"""Read a settings file, YAML or `key = value` lines, into raw text with line numbers.

Values stay text here, so that YAML's own guesses (8e-3 a string, 010 an eight) play no part.
"""

import logging
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from ingest.text import decode_text
from vap.dates import parse_instant
from vap.errors import UsageError
from vap.shipped import Loader

MAX_BYTES = 2**20
MAX_PERIODS = 5000

_DEEPEST = 20  # levels of YAML; a period's own settings are at the third
_MOST_KEYS = 200
_MERGE = "tag:yaml.org,2002:merge"
_NOTHING = ("", "null", "~")
_ASSIGNMENT = re.compile(
    r"""\s*+(?P<key>\w[\w-]*)\s*(?P<sign>[=:])\s*+(?P<value>"[^"]*"|'[^']*'|[^#]*+)\s*+(?:#.*)?"""
)
_YAML_ONLY = ("[", "{", "|", ">", "&", "*", "!")
_TYPOGRAPHY = str.maketrans("\u00a0\u2018\u2019\u201c\u201d", " ''\"\"")


@dataclass(frozen=True)
class Entry:
    key: str
    text: str
    where: str  # "file, line 3"


@dataclass(frozen=True)
class Period:
    """Overrides from `begin` up to, but not including, `end`; in seconds since 1970."""

    begin: float
    end: float
    entries: list[Entry]
    where: str


@dataclass(frozen=True)
class SettingsFile:
    entries: list[Entry] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)


def normal_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def read_settings_file(path: Path) -> SettingsFile:
    """Raises `UsageError` only for a file of which nothing can be made out."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise UsageError(f"{path}: is over {MAX_BYTES // 2**20} MiB, the limit for a settings file")
    text = decode_text(content).translate(_TYPOGRAPHY).expandtabs(2)
    if not text:  # as a save to a full disk leaves it
        logging.getLogger("vap").warning("%s is empty, so the defaults hold", path)
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    # Plain lines are read as such in either style, which forgives an indent or a missing space.
    matches = [_ASSIGNMENT.fullmatch(line) for _, line in lines]
    plain = all(
        m and normal_key(m["key"]) != "periods" and m["value"][:1] not in _YAML_ONLY
        for m in matches
    )
    if plain or any(match and match["sign"] == "=" for match in matches):
        return _read_assignments(path, lines)
    # A comment may hold anything, also characters that YAML refuses.
    return _Yaml(path).read(_compose(path, re.sub(r"(?m)^ *#.*", "", text)))


def _read_assignments(path: Path, lines: list[tuple[int, str]]) -> SettingsFile:
    file = SettingsFile()
    for number, line in lines:
        where = f"{path}, line {number}"
        if match := _ASSIGNMENT.fullmatch(line):
            value = match["value"].strip()
            quoted = len(value) > 1 and value[0] == value[-1] in "\"'"
            key = normal_key(match["key"])
            file.entries.append(Entry(key, value[1:-1] if quoted else value, where))
        else:
            file.mistakes.append(
                f"{where}: expected 'key = value' like the other lines, not '{line.strip()[:40]}'"
            )
    return file


def _compose(path: Path, text: str) -> yaml.Node | None:
    try:
        depth = 0
        for event in yaml.parse(text, Loader):  # composing would overflow the stack
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise UsageError(f"{path}: is nested over {_DEEPEST} deep; settings are not nested")
        root: yaml.Node | None = yaml.compose(text, Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark or error.problem_mark
        raise UsageError(
            f"{path}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem});"
            " each setting is a line 'key: value', with a space after the colon and no indent"
        ) from error
    except yaml.YAMLError as error:
        raise UsageError(f"{path}: is not a text file") from error
    return root


_Pair = tuple[str, yaml.Node, str]  # key, value, where


class _Yaml:
    """Takes what it can from a YAML file's nodes, and notes the mistakes."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, SettingsFile()
        self._merged: dict[yaml.Node, list[_Pair]] = {}  # the mappings that a `<<` names

    def read(self, root: yaml.Node | None) -> SettingsFile:
        pairs = [] if root is None or root.value == "" else self._pairs(root)
        lists = [node for key, node, _ in pairs if key == "periods"]
        for node in lists[1:]:
            self._mistake(self._where(node), "'periods' is given twice")
        for node in (node for node in lists[:1] if node.value not in _NOTHING):
            if not isinstance(node, yaml.SequenceNode):
                self._mistake(self._where(node), "'periods' must be a list, each item after '- '")
                continue
            if len(node.value) > MAX_PERIODS:
                raise UsageError(f"{self._path}: holds over {MAX_PERIODS:,} periods")
            for item in node.value:
                self._add_period(item)
        # A mapping that is there to be merged may stand under any name.
        own = [pair for pair in pairs if pair[0] != "periods" and pair[1] not in self._merged]
        self._file.entries.extend(self._entries(own))
        return self._file

    def _where(self, node: yaml.Node) -> str:
        return f"{self._path}, line {node.start_mark.line + 1}"

    def _mistake(self, where: str, text: str) -> None:
        self._file.mistakes.append(f"{where}: {text}")

    def _pairs(self, node: yaml.Node, depth: int = 0) -> list[_Pair]:
        """A mapping's own pairs, then those of its `<<` for the keys that it lacks."""
        if not isinstance(node, yaml.MappingNode):
            expected = "expected 'key: value' (with the space) or 'key = value'"
            self._mistake(self._where(node), expected)
            return []
        if depth > _DEEPEST:
            raise UsageError(f"{self._where(node)}: '<<' leads round in a circle, or too far")
        pairs: list[_Pair] = []
        sources: list[yaml.Node] = []
        for key, value in node.value:
            if key.tag == _MERGE:
                sources += value.value if isinstance(value, yaml.SequenceNode) else [value]
            else:
                name = key.value if isinstance(key, yaml.ScalarNode) else "?"
                pairs.append((normal_key(name), value, self._where(key)))
        for source in sources:
            if source not in self._merged:
                self._merged[source] = self._pairs(source, depth + 1)
            given = {key for key, _, _ in pairs}
            pairs += [pair for pair in self._merged[source] if pair[0] not in given]
        if len(pairs) > _MOST_KEYS:
            raise UsageError(f"{self._where(node)}: holds over {_MOST_KEYS} keys")
        return pairs

    def _entries(self, pairs: list[_Pair]) -> list[Entry]:
        entries = []
        for key, node, where in pairs:
            if not isinstance(node, yaml.ScalarNode):
                self._mistake(where, f"'{key}' takes one value; settings are not nested")
            elif key.isdigit():  # what is left of {key: 2,5}
                self._mistake(where, f"a comma before '{key}' splits a number; use a decimal point")
            else:
                entries.append(Entry(key, node.value, where))
        return entries

    def _add_period(self, node: yaml.Node) -> None:
        where, before = self._where(node), len(self._file.mistakes)
        entries, limits = self._entries(self._pairs(node)), {}
        for entry in entries:
            if entry.key in limits:
                self._mistake(entry.where, f"'{entry.key}' is given twice")
            elif entry.key in ("begin", "end") and entry.text not in _NOTHING:
                try:
                    limits[entry.key] = parse_instant(entry.text)
                except ValueError as error:
                    self._mistake(entry.where, f"'{entry.key}': {error}")
        begin, end = limits.get("begin", -math.inf), limits.get("end", math.inf)
        if end <= begin:
            self._mistake(where, "the period must end after it begins; its end is not in it")
        elif not limits and len(self._file.mistakes) == before:
            self._mistake(where, "a period needs 'begin', 'end' or both")
        if len(self._file.mistakes) > before:
            begin = end = -math.inf  # it holds at no time, but its values are still checked
        settings = [entry for entry in entries if entry.key not in ("begin", "end")]
        self._file.periods.append(Period(begin, end, settings, where))
