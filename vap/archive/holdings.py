"""Which products of which stations an output archive holds, from names alone."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

from vap.archive.definition import load_product, product_names
from vap.archive.listing import Listing
from vap.archive.names import Station, data_root
from vap.dates import today
from vap.errors import UsageError


@dataclass(frozen=True, order=True)
class Holding:
    station: Station
    product: str
    folder: Path

    @property
    def datastream(self) -> str:
        return self.station.datastream(load_product(self.product).output)

    def files(self) -> dict[date, list[Path]]:
        """By day, in order."""
        listing = Listing(self.folder, self.datastream, today(), today())
        days = {day: [self.folder / name for _, name in listing.on(day)] for day in listing.days()}
        return {day: paths for day, paths in days.items() if paths}


def output_archive(given: Path | None) -> Path:
    """The folder that --data-out or the environment names."""
    root = data_root(given, "OUT") or data_root(None, "IN")
    if root is None:
        raise UsageError("no archive: give --data-out, or set DATASTREAM_DATA or DATA_HOME")
    if not root.is_dir():
        raise UsageError(f"{root}: the archive is not a folder")
    return root


def find_holdings(root: Path) -> list[Holding]:
    """In the archive's folders for each site, and straight in `root`, where -o puts them."""
    places = [(path.name, path) for path in root.glob("*/*.??") if path.is_dir()]
    places = [(name, path) for name, path in places if name.startswith(path.parent.name)]
    places += [(path.name, root) for path in root.glob("*.*.*.*")]
    found: dict[tuple[Station, str], Path] = {}
    for name, folder in places:
        if source := source_of(name):
            found.setdefault(source, folder)
    return sorted(Holding(*source, folder) for source, folder in found.items())


def source_of(name: str) -> tuple[Station, str] | None:
    """The station and the product, by the name of a datastream or of one of its files."""
    for product, pattern in _patterns().items():
        if match := pattern.match(name):
            return Station(match[1], match[2]), product
    return None


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    outputs = {product: load_product(product).output.split(".") for product in product_names()}
    return {
        product: re.compile(rf"([a-z0-9]{{2,12}}){name}([A-Z][A-Z0-9]{{0,7}})\.{level}(\.|$)")
        for product, (name, level) in outputs.items()
    }
