"""The rule for what may replace stored data, for raw files and b1 files. See docs/operations.md."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from ingest.errors import InputError
from vap.archive.names import day_in_name
from vap.archive.records.replacement import is_older, lacking_settings
from vap.batch.raw.origin import has_grown_from
from vap.batch.raw.sorting import Raw, Stored
from vap.batch.raw.store import unpacked_name
from vap.dates import day_of
from vap.settings.layers import Settings


class Objection(NamedTuple):
    """Why none of a raw file is ingested."""

    raw: Raw
    kind: Literal["older", "settings", "instrument"]
    stored: Sequence[Stored]  # what stays for that
    reason: str


def learn_dates(raws: Sequence[Raw], stored: Sequence[Stored]) -> None:
    """A copy may have a fresh time, yet is as old as its content, which b1 files may know."""
    dates = {each.origin.fingerprint: each.origin.dated for each in stored}
    superseded = {old for each in stored for old in each.origin.supersedes}
    for raw in raws:
        content, dated = raw.origin.fingerprint, raw.origin.dated
        raw.origin = raw.origin._replace(dated=min(dated, dates.get(content, dated)))
        raw.superseded = (raw.superseded or content in superseded) and content not in dates


def is_no_older(raw: Raw, stored: Stored) -> bool:
    ours, theirs = raw.origin, stored.origin
    if ours.fingerprint in theirs.supersedes:
        if not raw.made(stored):
            return False
    elif ours.fingerprint == theirs.fingerprint or not is_older(ours.dated, theirs.dated):
        return True
    # A transfer may begin a file anew, and gives it its source's time only once it is whole.
    with suppress(InputError):
        return has_grown_from(raw.path, theirs)
    return False


def objections(raws: Sequence[Raw], settings: Settings) -> Iterator[Objection]:
    """To sorted raw files, in a run without -R."""
    for raw in raws:
        if older := [each for each in raw.yields_to if _is_version_of(raw, each)]:
            yield Objection(raw, "older", older, _newer_data(older[0]))
            continue
        for each in raw.replaces + raw.shares:
            day = day_in_name(each.path) or day_of(each.rays.time[0])
            if reason := lacking_settings(each.attributes, settings.explained(day), settings.file):
                yield Objection(raw, "settings", [each], reason)
                break


def remark(raw: Raw) -> str:
    """What a person should know of a file that was ingested: another tells a different story."""
    if kept := [each for each in raw.yields_to if each in raw.shares]:
        return f"kept {kept[0].path}: {_newer_data(kept[0])}; -R replaces it with {raw.path}"
    theirs = [
        each
        for each in raw.replaces
        if not raw.made(each) and each.origin.fingerprint not in ("", raw.origin.fingerprint)
    ]
    if sum(len(each.rays.time) for each in theirs) >= len(raw.rays.time):
        return f"{raw.path} differs from {theirs[0].source.name}, and has replaced its rays"
    return ""


def _newer_data(stored: Stored) -> str:
    return f"it holds newer data, from {stored.source.name}"


def _is_version_of(raw: Raw, stored: Stored) -> bool:
    """Rays that only an earlier version of a file has were taken out on purpose."""
    return (
        raw.origin.fingerprint in stored.origin.supersedes
        or raw.made(stored)
        or unpacked_name(raw.path.name) == unpacked_name(stored.source.name)
    )


def intruders(raws: Sequence[Raw], stored: Sequence[Stored], *, force: bool) -> Iterator[Objection]:
    """Raw files of a time that another instrument has at this station: the products refuse both.

    With `force` they replace the other's b1 files, unless this run has its raw files too.
    """
    at_home = {each.instrument for each in stored}
    if len((at_home | {raw.instrument for raw in raws}) - {""}) < 2:
        return
    taken: list[Raw] = []
    for raw in sorted(raws, key=lambda raw: (raw.instrument not in at_home, raw.instrument)):
        clashes = _clash_with(raw)
        others, rivals = [*filter(clashes, stored)], [*filter(clashes, taken)]
        if raw.replaces or not (rivals or (others and not force)):
            raw.evicts = [] if raw.replaces else others
            taken.append(raw)
            continue
        other = rivals[0] if rivals else others[0]
        yield Objection(
            raw,
            "instrument",
            others,
            f"it is of instrument {raw.instrument}, but {other.path} has {other.instrument} at"
            f" that time; give each its own facility{'' if rivals else ', or replace it with -R'}",
        )


def _clash_with(raw: Raw) -> Callable[[Raw | Stored], bool]:
    return lambda other: (
        len({raw.instrument, other.instrument} - {""}) == 2 and raw.rays.meets(other.rays, 0)
    )
