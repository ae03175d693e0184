"""Where each day stands, by the inputs' names, sizes and times. No input is opened."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

from vap.archive.definition import Definition
from vap.archive.listing import Listing
from vap.archive.names import Station, day_in_name
from vap.archive.records.provenance import PROCESS_VERSION, Record, Signature, read_record
from vap.archive.records.replacement import lacking_settings, settings_file_of
from vap.batch.empty_days import EmptyDay
from vap.batch.inputs import ArchiveInputs, Inputs
from vap.dates import DAY, ONE_DAY, day_of, midnight
from vap.products.steps.day import Files
from vap.settings.layers import Settings
from vap.settings.values import recorded, shown

# A copy that was set aside, as `….000157.old.nc` or `….nc.v1`, is not the day's output.
_OUTPUT = re.compile(r".*\.\d{8}\.\d{6}\.(?:nc|cdf)(?:\.gz)?")


@dataclass(frozen=True)
class Target:
    """One product at one station: its inputs, its output folder and the days in question."""

    definition: Definition
    station: Station
    settings: Settings
    inputs: Inputs
    folder: Path
    days: Sequence[date]

    @property
    def datastream(self) -> str:
        return self.station.datastream(self.definition.output)


@dataclass(frozen=True)
class DayStatus:
    day: date
    state: Literal["up to date", "stale", "missing", "no input"]
    reason: str = ""
    # The least that makes a run build the day: any run, --stale, -R, or nothing at all.
    built_by: Literal["run", "--stale", "-R", ""] = ""
    output: Path | None = None
    created: float = 0.0  # when the output was made
    others: list[Path] = field(default_factory=list)  # further files of ours for the day
    foreign: list[Path] = field(default_factory=list)
    inputs_removed: bool = False
    lacks: str = ""  # the settings of its output that this run does not have, as a reason
    withheld: Literal["run", "--stale", ""] = ""  # what would build the day, but for that
    differing: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # then, now
    # Only the previous day's files have changed; once that day is built, it tells if they matter.
    awaits_previous_day: bool = False


def is_output(name: str) -> bool:
    return bool(_OUTPUT.fullmatch(name))


def plan(target: Target, days: Iterable[date]) -> Iterator[DayStatus]:
    """The status of each of these days, which are among the target's and in order."""
    outputs = Listing(target.folder, target.datastream, target.days[0], target.days[-1] + ONE_DAY)
    last: tuple[date | None, list[Record]] = (None, [])
    for day in days:
        before = day - ONE_DAY
        previous = last[1] if last[0] == before else _outputs(outputs, before)[0]
        records, foreign = _outputs(outputs, day)
        last = (day, records)
        status = _status(target, day, *(next(iter(r), None) for r in (records, previous)))
        if records and status.differing:
            status = _unless_lacking(target, status, records[0])
        if status.state == "no input" and not status.reason:
            status = replace(status, reason=target.inputs.why_none(day))
        if foreign and not records:
            reason = f"{foreign[0].name} is damaged or not from this program; -R replaces it"
            built_by: Any = "-R" if status.built_by else ""
            status = DayStatus(day, "stale" if built_by else "no input", reason, built_by)
        yield replace(
            status,
            output=records[0].path if records else None,
            created=records[0].created if records else 0.0,
            others=[record.path for record in records[1:]],
            foreign=foreign,
        )


def _unless_lacking(target: Target, status: DayStatus, record: Record) -> DayStatus:
    settings = target.settings
    lacks = lacking_settings(record.attributes, settings.explained(status.day), settings.file)
    if not lacks or status.built_by not in ("run", "--stale"):
        return status
    reason = f"{status.reason}; kept without -R, since this run lacks its settings"
    return replace(status, reason=reason, built_by="-R", lacks=lacks, withheld=status.built_by)


def unread_settings_file(target: Target) -> str:
    """The one that the latest output was made with, if this run reads none."""
    if target.settings.file:
        return ""
    outputs = Listing(target.folder, target.datastream, target.days[0], target.days[-1])
    latest = [record for day in outputs.days()[-1:] for record in _outputs(outputs, day)[0]]
    return settings_file_of(latest[0].attributes) if latest else ""


def _outputs(listing: Listing, day: date) -> tuple[list[Record], list[Path]]:
    """The day's files of ours, the one that counts first; and those that are not ours."""
    paths = (listing.folder / name for _, name in listing.on(day) if is_output(name))
    found = {path: read_record(path) for path in paths}
    records = [record for record in found.values() if record]
    records.sort(key=lambda r: (r.created, r.path.name == r.proper_name), reverse=True)
    return records, [path for path, record in found.items() if not record]


def _status(target: Target, day: date, record: Record | None, previous: Record | None) -> DayStatus:
    files = target.inputs.files(day)
    required = {role: f for role, f in files.items() if not target.definition.inputs[role].optional}
    main = files[target.definition.primary]
    before = {Signature.of(path) for f in required.values() for path in f.before}
    # The previous day's output knows whether its files reach midnight, while they are unchanged.
    previous_if_current = previous if previous and before <= previous.inputs else None
    lacking = [role for role, f in required.items() if not (f.own or f.before)]
    if record is None:
        if main.own and lacking:
            return DayStatus(day, "no input", f"no {lacking[0]} files")
        if main.own:
            return _without_output(target, day, files)
        if lacking or (previous_if_current and not previous_if_current.runs_into_next_day):
            return DayStatus(day, "no input")
        if previous_if_current:
            return DayStatus(day, "missing", "the day before runs into it", "run")
        return DayStatus(day, "no input", built_by="run", awaits_previous_day=True)
    if lacking or not (main.own or main.before):
        return DayStatus(day, "up to date", "its inputs were removed")
    status = _against_record(target, day, record, files, required)
    may_reach_in = before - record.inputs and not (
        previous_if_current and not previous_if_current.reaches_midnight
    )
    if may_reach_in and status.built_by != "run":
        reason = "the input of the day before was added to or changed"
        return replace(
            status,
            state="stale",
            reason=reason,
            built_by="run",
            awaits_previous_day=not previous_if_current,
        )
    return status


def _without_output(target: Target, day: date, files: Mapping[str, Files]) -> DayStatus:
    if isinstance(target.inputs, ArchiveInputs):
        inputs = (Signature.of(path) for each in files.values() for path in each)
        empty = EmptyDay(target.folder, target.datastream, day)
        if reason := empty.reason(inputs, target.settings.on(day)):
            return DayStatus(day, "no input", reason, "-R")
    return DayStatus(day, "missing", built_by="run")


def _against_record(
    target: Target,
    day: date,
    record: Record,
    files: Mapping[str, Files],
    required: Mapping[str, Files],
) -> DayStatus:
    watched = [path for f in files.values() for path in f.own]
    watched += [path for f in required.values() for path in f.after if record.reaches_midnight]
    changed, removed = _changed(watched, record), _removed(target, files, record)
    now = {key: recorded(value) for key, value in target.settings.on(day).items()}
    differing = {
        k: (then, now[k]) for k, then in record.settings.items() if now.get(k, then) != then
    }
    stale = DayStatus(day, "stale", inputs_removed=bool(removed), differing=differing)
    if changed:
        more = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
        return replace(stale, reason=f"new input: {min(changed).name}{more}", built_by="run")
    if record.path.name != record.proper_name:
        return replace(stale, reason="an earlier run was cut short", built_by="run")
    reasons = [
        f"{k} was {shown(then)}, is {shown(value)}" for k, (then, value) in differing.items()
    ]
    if record.version != PROCESS_VERSION:
        reasons.append(f"made by {record.version}")
    # The previous day's files leave a rolling archive first, and hold little of this day.
    own_removed = any(day_in_name(Path(name)) in _days_in_names(target, day) for name in removed)
    if not reasons:
        reason = "some of its inputs were removed" if own_removed else ""
        return replace(stale, state="up to date", reason=reason, built_by="-R")
    if own_removed:
        reasons.append("kept without -R, since inputs were removed")
    return replace(stale, reason="; ".join(reasons), built_by="-R" if own_removed else "--stale")


def _changed(paths: Iterable[Path], record: Record) -> set[Signature]:
    """The files that are not as recorded. One that was denied to us counts once it can be read."""
    known = {entry.name for entry in record.inputs}
    return {
        signature
        for path in paths
        if (signature := Signature.of(path)) not in record.inputs
        and (path.name not in known or os.access(path, os.R_OK))
    }


def _removed(target: Target, files: Mapping[str, Files], record: Record) -> set[str]:
    """The recorded inputs that are gone, and not merely displaced or of another day by now."""
    unused = {entry.name for entry in record.inputs} - {p.name for f in files.values() for p in f}
    return {name for name in unused if not target.inputs.has(name)}


def _days_in_names(target: Target, day: date) -> set[date | None]:
    """What the names of a day's own files say, if anything: they go by the instrument's clock."""
    stamps = target.settings.clock().stamps(midnight(day), midnight(day) + DAY)
    return {None, day, *(day_of(time) for first, last in stamps for time in (first, last - 1))}
