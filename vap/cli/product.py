"""The command of a product. All products share it, so all have the same flags and behaviour."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.archive.definition import load_product
from vap.cli import options
from vap.cli.report import LOG_ONLY, file_logging, log, say, spans, summary, with_progress
from vap.dates import ONE_DAY
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.batch.build import DayResult
    from vap.batch.late import LateInput
    from vap.batch.plan import Target
    from vap.batch.request import Request
    from vap.batch.run import Mode
    from vap.batch.runners.workers import Runner

_USES = """\b
  -s SITE -f FACILITY                       catch up on the last days of an archive
  -s SITE -f FACILITY -b DATE -e DATE -R    reprocess a range
  FILES -o DIR                              work on loose files or folders

`vap config init {name}` prints the settings."""

_MODE = options.combined(
    click.option("-R", "--reprocess", is_flag=True, help="Rebuild every day that has input."),
    click.option("--stale", is_flag=True, help="Also rebuild days of other settings or versions."),
    click.option("--dry-run", is_flag=True, help="Tell what would be built, and write nothing."),
    click.option("-N", "--no-quicklook", is_flag=True, help="Draw no quicklooks."),
    click.option("-Q", "--quicklook-only", is_flag=True, help="Only redraw the quicklooks."),
    click.option(
        "-j", "--jobs", metavar="N", type=click.IntRange(1, 256), default=1, help="Days at once."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the days on this Dask cluster."),
    click.option(
        "--scheduler-wait",
        metavar="TIME",
        default="2m",
        callback=options.to_seconds,
        help="Fail when the cluster has had no worker for so long. Default: 2m.",
    ),
)


def product_command(name: str) -> click.Command:
    about = load_product(name).summary

    @click.command(name, help=f"{about}\n\n{_USES.format(name=name)}", short_help=about)
    @options.combined(options.request, _MODE, options.log_dir, options.debug, options.version)
    @click.pass_obj
    def command(invocation: options.Invocation, /, **flags: Any) -> int:
        return _run(name, invocation, **flags)

    return command


def _run(
    name: str,
    invocation: options.Invocation,
    reprocess: bool,
    stale: bool,
    dry_run: bool,
    no_quicklook: bool,
    quicklook_only: bool,
    jobs: int,
    scheduler: str | None,
    scheduler_wait: float,
    log_dir: Path | None,
    **what: Any,
) -> int:
    from vap.batch.request import Request
    from vap.batch.run import Mode
    from vap.batch.runners import choice

    if no_quicklook and quicklook_only:
        raise UsageError("-N and -Q together leave nothing to do")
    request, line = Request(name, **what), invocation.command_line
    mode = Mode(
        line, reprocess, stale, not no_quicklook, quicklook_only, dry_run, bool(what["files"])
    )
    cluster = choice.Scheduler(scheduler, scheduler_wait) if scheduler else None
    with (
        file_logging(log_dir, request.site, name, request.facility, line),
        closing(choice.open_runner(jobs, cluster, isolate=not invocation.debug)) as runner,
    ):
        return max([_run_target(request, t, mode, runner) for t in request.targets(runner)])


def _run_target(request: "Request", target: "Target", mode: "Mode", runner: "Runner") -> int:
    from vap.batch.late import LateInput
    from vap.batch.run import run_target

    if target.settings.file:
        log.info("settings: %s", target.settings.file, extra=LOG_ONLY)
    # -R and -Q do as they are told, and only to the days of the lookback.
    is_plain = request.is_catch_up and not (mode.reprocess or mode.quicklook_only)
    late = LateInput(target) if is_plain else None
    target, results = late.target if late else target, []
    with closing(run_target(target, mode, runner)) as days:
        for result in with_progress(days, len(target.days), "day"):
            results.append(result)
            _report_day(result, mode)
    if not mode.dry_run:
        _report_left_behind(target, results)
    if late:
        _report_late(late)
        if not mode.dry_run:
            late.remember(results)
    return _conclude(request, target, mode, results)


def _conclude(
    request: "Request", target: "Target", mode: "Mode", results: list["DayResult"]
) -> int:
    """Sum the run up, and return its exit status."""
    from vap.products.steps.day import OTHER_SCANS

    text = summary(f"{request.product} {target.station}", results, mode.dry_run)
    log.info("%s", text, extra=LOG_ONLY)
    statuses = {result.status for result in results}
    quiet = request.is_catch_up and not (mode.dry_run or mode.quicklook_only or sys.stdout.isatty())
    if statuses & {"built", "failed"} or not quiet:
        say(text)
    other_scans = not mode.loose and any(r.reason.startswith(OTHER_SCANS) for r in results)
    if statuses != {"no input"} or other_scans:
        return int("failed" in statuses)
    if not request.is_catch_up:
        log.error("%s", _nothing_found(target, results, mode))
        return 1
    station, root = request.archive()
    if not (station.is_in(root) or target.folder.exists()):
        log.warning("%s holds nothing of %s; see -s and -f", root, station)
    if not quiet:
        log.info("%s", _nothing_found(target, results, mode))
    return 0


def _report_left_behind(target: "Target", results: list["DayResult"]) -> None:
    if built := [result.path for result in results if result.path and result.status == "built"]:
        from vap.batch.left_behind import left_behind

        for path in left_behind(target, built):
            log.warning(
                "%s was made without clock_offset, and has profiles at their old times; run its"
                " day again, or delete it if all its rays have moved to another day",
                path,
            )


def _report_late(late: "LateInput") -> None:
    if late.ahead:
        log.warning("there is input for %s, which is yet to come; see the clock", spans(late.ahead))
    if late.deferred:
        log.info("late input for %s is left to the next runs", spans(late.deferred))
    if days := late.backlog:
        log.info(
            "before the lookback, there is input but no output for %s; -b %s -e %s builds it",
            *(spans(days), days[0], days[-1] + ONE_DAY),
        )


def _report_day(result: "DayResult", mode: "Mode") -> None:
    if result.status == "failed":
        log.error("%s failed: %s", result.date, result.reason)
    elif result.status == "built" and not mode.dry_run:
        log.info("built %s", result.path, extra=LOG_ONLY)
        say(f"built {result.path}")
    elif result.quicklook and mode.quicklook_only and not mode.dry_run:
        say(f"drew {result.quicklook}")


def _nothing_found(target: "Target", results: list["DayResult"], mode: "Mode") -> str:
    from vap.batch.inputs import ArchiveInputs

    if mode.quicklook_only:
        return f"no output to draw for these days in {target.folder}"
    if reason := next((result.reason for result in results if result.reason), ""):
        return f"no input: {reason}"
    folders = (
        target.inputs.folders(target.days[0]) if isinstance(target.inputs, ArchiveInputs) else []
    )
    return f"no input for these days in {' or '.join(map(str, folders)) or 'the files'}"
