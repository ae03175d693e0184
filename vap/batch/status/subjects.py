"""What `vap status` is asked about: one product of one station, or all that an archive holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from vap.archive.definition import load_product
from vap.archive.holdings import source_of
from vap.archive.listing import Listing
from vap.archive.names import Station, data_root
from vap.batch.plan import Target
from vap.batch.raw.sorting import CLASSES
from vap.batch.request import Request
from vap.batch.runners.workers import InProcess
from vap.dates import ONE_DAY
from vap.errors import UsageError

INGEST = "ingest"

_LEDGER = re.compile(r"\.([a-z0-9]{2,12})ingest([A-Z][A-Z0-9]{0,7})\.(?:json|lock)")


@dataclass(frozen=True)
class Subject:
    """A product, or ingest, at one station."""

    request: Request
    station: Station
    root: Path  # of the output archive, or the one folder of -o
    is_flat: bool
    target: Target | None = None  # for loose files, which have been surveyed to find the station

    def __str__(self) -> str:
        return f"{self.request.product} {self.station}"

    @property
    def is_ingest(self) -> bool:
        return self.request.product == INGEST

    @cached_property
    def listings(self) -> list[Listing]:
        """Of the datastreams that it writes."""
        outputs = (
            [f"{c}.b1" for c in CLASSES] if self.is_ingest else [self.request.definition.output]
        )
        days = self.request.days()
        return [
            Listing(self._folder(name), name, days[0], days[-1] + ONE_DAY)
            for name in map(self.station.datastream, outputs)
        ]

    def _folder(self, datastream: str) -> Path:
        return self.root if self.is_flat else self.station.folder(self.root, datastream)


def subjects_of(request: Request) -> list[Subject]:
    """Without a product, a site or a facility: for all of them that have been run."""
    if request.product not in ("", INGEST):
        load_product(request.product)
    if request.files:
        if request.product in ("", INGEST):
            raise UsageError("files need a product; for raw files, see `vap ingest --dry-run`")
        return [
            Subject(request, t.station, t.folder, True, t) for t in request.targets(InProcess())
        ]
    if not request.product and (request.config or request.overrides):
        raise UsageError("-c and --set need a product")
    root, is_flat = output_root(request), bool(request.output)
    if request.product and request.site and request.facility:
        found = {(Station(request.site, request.facility), request.product)}
    else:
        found = {
            (station, product)
            for station, product in _held(root, is_flat)
            if request.product in ("", product)
            if request.site in (None, station.site) and request.facility in (None, station.facility)
        }
    rooted = replace(request, data_in=data_root(request.data_in, "IN") or root, data_out=root)
    return [
        Subject(
            replace(rooted, product=name, site=at.site, facility=at.facility), at, root, is_flat
        )
        for at, name in sorted(found, key=lambda pair: (pair[0], pair[1] != INGEST, pair[1]))
    ]


def output_root(request: Request) -> Path:
    root = request.output or data_root(request.data_out, "OUT") or data_root(request.data_in, "IN")
    if root is None:
        raise UsageError("no archive: give --data-out or -o, or set DATASTREAM_DATA or DATA_HOME")
    return root.absolute()


def _held(root: Path, is_flat: bool) -> Iterator[tuple[Station, str]]:
    """By the names of the products' datastreams, and of the files that `vap ingest` keeps."""
    for path in root.glob("*" if is_flat else "*/*"):
        match = _LEDGER.fullmatch(path.name)
        source = (Station(match[1], match[2]), INGEST) if match else source_of(path.name)
        if source and (is_flat or source[0].site == path.parent.name):
            yield source
