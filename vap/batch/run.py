"""A run over a target's days: take the lock, plan, hand out the work, report each day."""

import logging
import math
from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import cast

from vap.archive.names import quicklook_path
from vap.archive.records.replacement import origins_attribute
from vap.batch.build import DayResult, Outcome, Status, Task, perform
from vap.batch.lock import sole_writer
from vap.batch.plan import DayStatus, Target, plan, unread_settings_file
from vap.batch.resume import resumable, unfinished_since
from vap.batch.runners.workers import Crash, Runner
from vap.dates import ONE_DAY

log = logging.getLogger("vap")


@dataclass(frozen=True)
class Mode:
    """The flags that say how to work; see docs/reference/commands.md."""

    command: str
    reprocess: bool = False
    stale: bool = False
    quicklooks: bool = True
    quicklook_only: bool = False
    dry_run: bool = False
    loose: bool = False  # whoever names files wants them processed, with the settings of now
    resumes_from: float = math.inf  # -R passes over sound outputs made since then

    def builds(self, status: DayStatus) -> bool:
        allowed = {"run": True, "--stale": self.stale or self.loose, "-R": False}
        if self.quicklook_only or not status.built_by:
            return False
        redone = status.state == "up to date" and status.created >= self.resumes_from
        return (self.reprocess and not redone) or allowed[status.built_by]

    def withholds(self, status: DayStatus) -> bool:
        """It would build the day, if it had the settings that the output was made with."""
        return not self.builds(status) and self.builds(replace(status, built_by=status.withheld))

    def draws(self, status: DayStatus) -> bool:
        if not (self.quicklooks and status.output):
            return False
        return self.quicklook_only or not quicklook_path(status.output).exists()


def run_target(target: Target, mode: Mode, runner: Runner) -> Generator[DayResult, None, None]:
    """One result for each day, as it becomes known."""
    reprocessing = mode.reprocess and not mode.quicklook_only and len(target.days) > 1
    if reprocessing:
        mode = replace(mode, resumes_from=unfinished_since(target))
    # A mistyped site, say, should not leave an empty folder in the archive.
    idle = not target.folder.exists() and not any(map(mode.builds, plan(target, target.days)))
    if mode.dry_run or idle:
        yield from (_foreseen(status, mode) for status in plan(target, target.days))
        return
    mark = resumable(target, mode.resumes_from) if reprocessing else nullcontext()
    with sole_writer(target.folder, target.datastream, runner), mark:
        statuses = list(plan(target, target.days))
        building = {status.day for status in statuses if mode.builds(status)}
        is_new = any(s.state == "missing" and s.day in building for s in statuses)
        if is_new and not mode.loose and (name := unread_settings_file(target)):
            log.warning(
                "the latest day in %s was made with %s, but this run builds new days without a"
                " settings file; see CONF_DATA and -c",
                *(target.folder, name),
            )
        waiting = {s.day for s in statuses if s.awaits_previous_day and s.day - ONE_DAY in building}
        yield from _work(target, mode, runner, [s for s in statuses if s.day not in waiting])
        if waiting:
            yield from _work(target, mode, runner, list(plan(target, sorted(waiting))))


def _work(
    target: Target, mode: Mode, runner: Runner, statuses: list[DayStatus]
) -> Iterator[DayResult]:
    to_do = {}
    for status in statuses:
        _remove_copies(status)
        if mode.withholds(status) and not mode.loose:
            log.warning("%s", _kept_for_settings(status), extra={"day": status.day})
        if mode.builds(status) or mode.draws(status):
            to_do[status.day] = status
        else:
            yield _result(status, _left_alone(status, mode))
    tasks = (_task(target, mode, status) for status in to_do.values())
    for task, outcome in _perform_all(runner, tasks):
        status = to_do[task.day]
        for level, message in outcome.messages:
            log.log(level, "%s", message, extra={"day": task.day})
        if not task.files and outcome.status != "failed":
            outcome = _left_alone(status, mode)
        elif outcome.status == "no input" and not outcome.reason:
            outcome = replace(outcome, reason=target.inputs.why_none(task.day))
        elif outcome.status == "stale" and mode.loose:
            outcome = Outcome("failed", outcome.reason, outcome.path)
        elif outcome.status == "stale":
            log.warning("%s", outcome.reason, extra={"day": task.day})
        yield _result(status, outcome)


def _remove_copies(status: DayStatus) -> None:
    for surplus in status.others:
        log.warning("%s: removed %s, an older copy of the day", status.day, surplus)
        quicklook_path(surplus).unlink(missing_ok=True)
        surplus.unlink(missing_ok=True)


def _perform_all(runner: Runner, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
    """A file that kills a worker fails its own day. The days around are tried again without it."""
    again = []
    for task, outcome in runner.run(perform, tasks):
        if not isinstance(outcome, Crash):
            yield task, outcome
        elif outcome.reading and any(
            outcome.reading in (*f.before, *f.after) for f in task.files.values()
        ):
            again.append(replace(task, passed_over=(*task.passed_over, outcome.reading)))
        else:
            where = (
                f" while reading {outcome.reading}, which may be damaged" if outcome.reading else ""
            )
            yield task, Outcome("failed", outcome.cause + where, next(iter(task.existing), None))
    if again:
        yield from _perform_all(runner, again)


def _task(target: Target, mode: Mode, status: DayStatus) -> Task:
    day, existing = status.day, [status.output] if status.output else []
    where = (target.definition.name, target.station, day, target.folder)
    if not mode.builds(status):
        return Task(*where, existing, quicklook=True, quicklook_only=mode.quicklook_only)
    return Task(
        *where,
        existing + (status.foreign if mode.reprocess else []),
        mode.quicklooks,
        mode.command,
        target.settings.on(day),
        target.inputs.files(day),
        target.inputs.unreadable(day),
        origins_attribute(target.settings.explained(day)),
        target.inputs.notes(day),
        force=mode.reprocess,
        inputs_removed=status.inputs_removed,
        loose=mode.loose,
        only_day=len(target.days) == 1,
    )


def _kept_for_settings(status: DayStatus) -> str:
    return f"kept {status.output}: {status.lacks}; give the settings, or replace it with -R"


def _left_alone(status: DayStatus, mode: Mode) -> Outcome:
    if status.state == "missing":
        return Outcome("no input", "no output to draw")
    if status.state == "stale" and mode.loose and not mode.quicklook_only:
        reason = _kept_for_settings(status) if status.lacks else status.reason
        return Outcome("failed", reason, status.output)
    hint = "; --stale rebuilds it" if status.built_by == "--stale" else ""
    return Outcome(cast(Status, status.state), status.reason + hint, status.output)


def _foreseen(status: DayStatus, mode: Mode) -> DayResult:
    if mode.builds(status) and status.state != "no input":
        reason = status.reason or {"missing": "no output yet"}.get(status.state, "-R")
        return _result(status, Outcome("built", reason, status.output))
    return _result(status, _left_alone(status, mode))


def _result(status: DayStatus, outcome: Outcome) -> DayResult:
    picture = outcome.path and quicklook_path(outcome.path)
    drawn = picture if picture and picture.exists() else None
    return DayResult(status.day, outcome.status, outcome.reason, outcome.path, drawn)
