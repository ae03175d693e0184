"""What a product is, as its file in process_configs/ says. See docs/architecture.md."""

from dataclasses import dataclass
from functools import cache, cached_property
from pkgutil import resolve_name
from typing import Any

import yaml

from vap.errors import UsageError
from vap.settings.values import Rule, suggestion
from vap.shipped import PROCESS_CONFIGS, Loader

# Arrays by variable name. `time` and `time_bounds` are UTC seconds since 1970, and missing is NaN.
# Under "flags" stands a mask for each QC flag of the definition.
Values = dict[str, Any]


@dataclass(frozen=True)
class Input:
    """One role among a product's inputs, such as its scans or its met data."""

    kind: str  # as `ingest.formats.survey` names it: sorts loose files into roles
    classes: tuple[str, ...] = ()  # such as dlppi.b1; on each day, the first that has files
    together: tuple[str, ...] = ()  # those of `classes` that count as one: all of them are read
    settings: tuple[str, ...] = ()  # settings that name datastreams, all of which are read instead
    facilities: dict[str, str] | None = None  # where a site keeps it, if not beside the instrument
    optional: bool = False
    margin: float = 0.0  # s to read beyond each midnight, so that a scan across it stays whole


@dataclass(frozen=True)
class Definition:
    """A product, or with only `output`, `variables` and `flags`, a kind of file that we write."""

    name: str
    spec: dict[str, Any]

    @property
    def summary(self) -> str:
        return str(self.spec["summary"])

    @cached_property
    def inputs(self) -> dict[str, Input]:
        """By role. A day has input when it has files in the first role."""
        return {role: Input(**_frozen(spec)) for role, spec in self.spec["inputs"].items()}

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return {key: Rule(**_frozen(spec)) for key, spec in self.spec["settings"].items()}

    @property
    def primary(self) -> str:
        return next(iter(self.inputs))

    @property
    def output(self) -> str:
        """Class and level, such as dlprofwind4news.c1."""
        return str(self.spec["output"])

    def function(self, key: str) -> Any:
        """Import the `recipe`, `quicklook` or `demo` that the definition names."""
        return resolve_name(self.spec[key])


def product_names() -> list[str]:
    return sorted(path.stem for path in PROCESS_CONFIGS.glob("*.yaml"))


def load_product(name: str) -> Definition:
    if name not in (names := product_names()):
        hint = suggestion(name, names) or f"; the products are {', '.join(names)}"
        raise UsageError(f"no product is named '{name}'{hint}")
    return load_definition(name)


@cache
def load_definition(name: str) -> Definition:
    return Definition(name, _read(name))


def _read(name: str) -> dict[str, Any]:
    """A file laid over those that it includes. `append` adds sections' entries after its own."""
    own = yaml.load((PROCESS_CONFIGS / f"{name}.yaml").read_bytes(), Loader)
    before, after = ([_read(part) for part in own.pop(key, [])] for key in ("include", "append"))
    spec: dict[str, Any] = {}
    for part in (*before, own, *after):
        spec = _merged(spec, part)
    return spec


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _merged(base[key], value) if isinstance(base.get(key), dict) else value
        for key, value in over.items()
    }


def _frozen(spec: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in spec.items()}
