"""Which datastream each raw ray goes to, and which b1 files it replaces.

Rays are judged among those of the files around them, as a product given the raw files would judge
them. So a scan that is split among files stays one scan, and a ray in two files is written once.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import SAME_TIME
from vap.archive.records.provenance import Signature
from vap.batch.raw.origin import Origin
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.scans.splitting import FRAGMENT, LONGEST_GAP, RHI, STARE, WIND_SCAN, split_scans

CLASSES = ("dlppi", "dlrhi", "dlfpt", "dlusr")
ELSEWHERE = -1  # instead of an index into CLASSES: another file has this ray
REACH = 2 * LONGEST_GAP  # s around new rays within which the rays of b1 files are looked at

_HOMES = {WIND_SCAN: "dlppi", RHI: "dlrhi", STARE: "dlfpt", FRAGMENT: "dlusr"}
_SAME_ANGLE = 0.01  # degrees: as `merge_rays` tells a repeat


class Pointing(NamedTuple):
    """Rays in order of time, with the stamp and azimuth as the raw file has them."""

    time: Array
    azimuth: Array
    elevation: Array

    def take(self, rows: Array | slice) -> "Pointing":
        return Pointing(*(each[rows] for each in self))

    def find(self, rays: "Pointing") -> Array:
        """The index here of each of those rays, or -1."""
        first = np.searchsorted(self.time, rays.time - SAME_TIME)
        count = np.searchsorted(self.time, rays.time + SAME_TIME, side="right") - first
        found = np.full(len(first), -1)
        for step in range(count.max(initial=0)):  # more than one only where stamps are coarse
            rows = np.flatnonzero((count > step) & (found < 0))
            here = first[rows] + step
            turn = np.abs(wrap_180(self.azimuth[here] - rays.azimuth[rows]))
            same = np.maximum(turn, np.abs(self.elevation[here] - rays.elevation[rows]))
            found[rows[same < _SAME_ANGLE]] = here[same < _SAME_ANGLE]
        return found

    def meets(self, other: "Pointing", within: float = SAME_TIME) -> bool:
        return bool(
            self.time[0] <= other.time[-1] + within and other.time[0] <= self.time[-1] + within
        )


@dataclass(frozen=True, eq=False)
class Stored:
    """A b1 file that an earlier run wrote."""

    path: Path
    home: int  # index into CLASSES
    instrument: str
    rays: Pointing
    source: Signature  # of its raw file
    origin: Origin
    attributes: Mapping[str, Any]


@dataclass(eq=False)
class Raw:
    """A raw file to be ingested, and what `sort_rays` decides of it."""

    path: Path
    instrument: str
    rays: Pointing
    origin: Origin
    earlier: Signature | None = None  # as it was when last ingested
    earlier_content: str = ""  # its fingerprint then
    superseded: bool = False  # a later version of it is known
    homes: Array = field(default_factory=lambda: np.empty(0, int))  # by ray
    replaces: list[Stored] = field(default_factory=list)
    yields_to: list[Stored] = field(default_factory=list)  # it would replace these, but is older
    shares: list[Stored] = field(default_factory=list)  # these stay, and have some of its rays
    copies: list["Raw"] = field(default_factory=list)  # these are given some of its rays
    evicts: list[Stored] = field(default_factory=list)  # another instrument's, with -R

    def made(self, stored: Stored) -> bool:
        """Whether that holds this file as it was, also if a copy of it was ingested last."""
        content = stored.origin.fingerprint
        return self.earlier == stored.source or bool(content and content == self.earlier_content)


class _Spans:
    """`Pointing.meets` for many at once: a day can have 17,000 files of one ray each."""

    def __init__(self, parts: Sequence[Pointing]) -> None:
        self._first, self._last = np.array([(each.time[0], each.time[-1]) for each in parts]).T

    def meeting(self, rays: Pointing) -> list[int]:
        begun = self._first <= rays.time[-1] + SAME_TIME
        return [*np.flatnonzero(begun & (rays.time[0] <= self._last + SAME_TIME))]


def sort_rays(
    raws: Sequence[Raw],
    stored: Sequence[Stored],
    wind_homes: Callable[[Array], Array],
    may_replace: Callable[[Raw, Stored], bool],
) -> list[Stored]:
    """Decide on each raw file. `wind_homes` gives the home of wind scans at each stamp.

    Returns the b1 files that stay, but hold rays which the new ones show to belong elsewhere.
    """
    misfiled = []
    for instrument in {raw.instrument for raw in raws}:
        own = [raw for raw in raws if raw.instrument == instrument]
        # A part yields to the whole, and of equals the newest counts.
        own.sort(key=lambda raw: (raw.superseded, -len(raw.rays.time), -raw.origin.dated, raw.path))
        staying = _claim(own, [s for s in stored if s.instrument == instrument], may_replace)
        taken = [each.rays for each in staying]
        holders: list[Stored | Raw] = [*staying]
        spans = _Spans(taken + [raw.rays for raw in own])
        for raw in own:
            new, raw.shares, raw.copies = np.ones(len(raw.rays.time), bool), [], []
            for index in (index for index in spans.meeting(raw.rays) if index < len(holders)):
                holder = holders[index]
                if (has := taken[index].find(raw.rays) >= 0).any():
                    new &= ~has
                    if isinstance(holder, Stored):
                        raw.shares.append(holder)
                    else:
                        raw.copies.append(holder)
            raw.homes = np.where(new, 0, ELSEWHERE)
            taken.append(raw.rays.take(new))
            holders.append(raw)
        homes = _homes(taken, wind_homes)
        for raw, found in zip(own, homes[len(staying) :], strict=True):
            raw.homes[raw.homes != ELSEWHERE] = found
        misfiled += [
            each
            for each, found in zip(staying, homes, strict=False)
            if _is_near(each.rays.time[found != each.home], own)
        ]
    return misfiled


def _claim(
    raws: Sequence[Raw], stored: Sequence[Stored], may_replace: Callable[[Raw, Stored], bool]
) -> list[Stored]:
    """Give each b1 file to the raw file that has all its rays, or that made it. Return the rest."""
    staying = []
    for raw in raws:
        raw.replaces, raw.yields_to = [], []
    spans = _Spans([raw.rays for raw in raws])
    for each in stored:
        meeting = [raws[index] for index in spans.meeting(each.rays)]
        heirs = [raw for raw in meeting if (raw.rays.find(each.rays) >= 0).all()]
        makers = [raw for raw in meeting if raw.made(each) and raw not in heirs]
        barred = [raw for raw in heirs + makers if not may_replace(raw, each)]
        for raw in barred:
            raw.yields_to.append(each)
        if allowed := [raw for raw in heirs + makers if raw not in barred]:
            allowed[0].replaces.append(each)
        else:
            staying.append(each)
    return staying


def _homes(parts: Sequence[Pointing], wind_homes: Callable[[Array], Array]) -> list[Array]:
    """For the rays of each part, an index into CLASSES."""
    everything = Pointing(*(np.concatenate(each) for each in zip(*parts, strict=True)))
    order = np.argsort(everything.time, kind="stable")
    rays = everything.take(order)
    scans = split_scans(*rays)
    kinds = np.repeat(scans.kind, scans.rays.size)
    ordered = np.array([CLASSES.index(_HOMES[kind]) for kind in range(len(_HOMES))])[kinds]
    ordered[kinds == WIND_SCAN] = wind_homes(rays.time[kinds == WIND_SCAN])
    homes = np.empty_like(ordered)
    homes[order] = ordered
    return np.split(homes, np.cumsum([len(part.time) for part in parts[:-1]], dtype=int))


def _is_near(time: Array, raws: Sequence[Raw]) -> bool:
    """Farther from the new rays, a verdict may only come of the rays that were not looked at."""
    return bool(len(time)) and any(
        ((time > raw.rays.time[0] - LONGEST_GAP) & (time < raw.rays.time[-1] + LONGEST_GAP)).any()
        for raw in raws
    )
