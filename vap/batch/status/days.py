"""Each day of a product or of ingest, as `vap status` tells it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from ingest.errors import InputError
from vap.archive.records.provenance import read_record
from vap.archive.records.summary import Summary, read_summary
from vap.batch.late import LateInput
from vap.batch.plan import is_output, plan
from vap.batch.runners.workers import InProcess
from vap.batch.status.subjects import Subject


@dataclass(frozen=True)
class DayReport:
    day: date
    state: str
    reason: str = ""
    file: Path | None = None
    differing: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # then, now
    summary: Summary | None = None


def day_reports(subject: Subject) -> list[DayReport]:
    """Without dates: the lookback, and the earlier days that a plain run would build."""
    if subject.is_ingest:
        return list(_ingested_days(subject))
    target = subject.target or subject.request.targets(InProcess())[0]
    if subject.request.is_catch_up:
        target = LateInput(target).target
    return [
        DayReport(s.day, s.state, s.reason, s.output, s.differing, _summary(s.output))
        for s in plan(target, target.days)
    ]


def stored_days(subject: Subject, reason: str) -> Iterator[DayReport]:
    """What the outputs alone tell, for a product whose inputs or settings cannot be found."""
    (listing,) = subject.listings
    for day in subject.request.days():
        paths = (listing.folder / name for _, name in listing.on(day) if is_output(name))
        path = next(filter(read_record, paths), None)
        yield DayReport(day, "unknown", reason, path, summary=_summary(path))


def _summary(path: Path | None) -> Summary | None:
    with suppress(InputError):
        return read_summary(path) if path else None
    return None


def _ingested_days(subject: Subject) -> Iterator[DayReport]:
    for day in subject.request.days():
        counts = [(len(listing.on(day)), listing.datastream) for listing in subject.listings]
        files = ", ".join(f"{count} in {name}" for count, name in counts if count)
        yield DayReport(day, "ingested", f"files: {files}") if files else DayReport(day, "no input")
