"""Which files are plotted: those of one product at one station."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vap.archive.holdings import find_holdings, source_of
from vap.archive.names import datastream_in_name, day_in_name
from vap.batch.loose import expand_paths
from vap.dates import ONE_DAY
from vap.errors import UsageError, VapError

PICTURES = (".png", ".pdf", ".svg")


@dataclass(frozen=True)
class Choice:
    """What is None is left open."""

    site: str | None = None
    facility: str | None = None
    product: str | None = None
    days: tuple[date, date] | None = None  # the first and the last

    def __str__(self) -> str:
        what = " ".join(filter(None, (self.product, self.site, self.facility))) or "any product"
        return what + (f" from {self.days[0]} to {self.days[1]}" if self.days else "")

    def admits(self, datastream: str) -> bool:
        source = source_of(datastream)
        found = (source[0].site, source[0].facility, source[1]) if source else (None,) * 3
        asked = (self.site, self.facility, self.product)
        return all(wish in (None, fact) for wish, fact in zip(asked, found, strict=True))

    def archive_files(self, root: Path) -> list[Path]:
        holdings = [each for each in find_holdings(root) if self.admits(each.datastream)]
        require_one(each.datastream for each in holdings)
        held = holdings[0].files() if holdings else {}
        first, last = self.days or (date.min, date.max)
        if paths := [path for day in held if first <= day <= last for path in held[day]]:
            return paths
        hint = f"; it has {min(held)} to {max(held)}, so give -b and -e" if held else ""
        raise VapError(f"{root} holds no output of {self}{hint}")

    def loose_files(self, named: Sequence[Path]) -> list[Path]:
        """Names in ARM's form spare us opening the others, and the inputs beside the outputs."""
        paths = [path for path in expand_paths(named) if path.suffix.lower() not in PICTURES]
        outputs = {path: ".".join(path.name.split(".")[:2]) for path in paths}
        outputs = {path: name for path, name in outputs.items() if source_of(name)}
        if outputs:
            paths = [path for path in paths if path in outputs or not datastream_in_name(path)]
        chosen = {
            path: name for path, name in outputs.items() if self.admits(name) and self._near(path)
        }
        require_one(chosen.values())
        if paths := [path for path in paths if path in chosen or path not in outputs]:
            return paths
        raise VapError(f"{', '.join(map(str, named))}: no files of {self}")

    def _near(self, path: Path) -> bool:
        day = day_in_name(path)
        return not (self.days and day) or self.days[0] - ONE_DAY <= day <= self.days[1]


def require_one(datastreams: Iterable[str]) -> None:
    if len(names := sorted(set(datastreams) - {""})) > 1:
        described = (f"{name} ({s[1]})" if (s := source_of(name)) else name for name in names)
        raise UsageError(
            f"a picture is of one datastream, and there are {', '.join(described)}; choose by"
            " -s, -f and --product, or name its files"
        )
