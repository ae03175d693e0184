"""vap ingest"""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.cli.report import LOG_ONLY, file_logging, log, say, tally, with_progress
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.batch.raw.backlog import FileResult
    from vap.batch.raw.store import Store
    from vap.batch.request import Request

_STATUSES = ("ingested", "up to date", "declined", "unreadable", "failed", "kept")
_NAMED = 3  # files, of those that are kept for the same reason
_OUR_NAMES = re.compile(r"[a-z0-9]+(dl(ppi|rhi|fpt|usr)\w+\.b1\.[\d.]+nc|ingest\w+\.[\d.]+log)")


@click.command("ingest", short_help="Write b1 files from raw lidar and radar files.")
@options.combined(options.files, options.station, options.date_range, options.data_out)
@options.settings
@click.option("-R", "--reprocess", is_flag=True, help="Ingest every file anew.")
@click.option("--dry-run", is_flag=True, help="Tell what would be ingested, and write nothing.")
@click.option(
    "-j", "--jobs", metavar="N", type=click.IntRange(1, 256), default=1, help="Files at once."
)
@options.combined(options.log_dir, options.debug, options.version)
@click.pass_obj
def command(
    invocation: options.Invocation,
    /,
    reprocess: bool,
    dry_run: bool,
    jobs: int,
    log_dir: Path | None,
    **what: Any,
) -> int:
    """Write ARM b1 files from raw Halo, Windcube, Galion and CfRadial files.

    FILES are files or folders, compressed or not. Their rays are sorted by geometry into dlppi,
    dlrhi, dlfpt and dlusr. A rerun takes only what is new or changed; raw files are never altered.

    `vap config init ingest` prints the settings.
    """
    from vap.archive.definition import load_definition
    from vap.batch.raw.run import Ingestion
    from vap.batch.request import Request
    from vap.batch.run import Mode
    from vap.batch.runners import choice
    from vap.settings.layers import Settings, find_settings_file

    request, line = Request("ingest", **what), invocation.command_line
    if not request.files:
        raise UsageError("give the raw files, or the folders that hold them")
    rules, plans = load_definition("files/ingest").rules, []
    for store, paths in _by_station(request):
        station = store.station
        file = request.config or find_settings_file("ingest", station.site, station.facility)
        plans.append((store, Settings("ingest", rules, file, request.overrides), paths))
    mode, statuses = Mode(line, reprocess, dry_run=dry_run), []
    with (
        file_logging(log_dir, request.site, "ingest", request.facility, line),
        closing(choice.open_runner(jobs, None, isolate=not invocation.debug)) as runner,
    ):
        for store, settings, paths in plans:
            log.info("settings: %s", settings.file or "the defaults", extra=LOG_ONLY)
            ingestion = Ingestion(store, settings, _days(request), mode, runner)
            with closing(ingestion.run(paths)) as results:
                shown = with_progress(results, len(paths), "file")
                statuses.append(_report(store, shown, request, dry_run))
    return max(statuses)


def _days(request: "Request") -> tuple[date, date]:
    from vap.dates import ONE_DAY

    if request.begin:
        return request.begin, request.end or request.begin + ONE_DAY
    return date.min, date.max


def _by_station(request: "Request") -> list[tuple["Store", list[Path]]]:
    """The raw files, by the station in the flags or in their names, with where its b1 files go."""
    from vap.archive.names import Station, data_root, station_of
    from vap.batch.loose import expand_paths
    from vap.batch.raw.store import Store

    def station(path: Path) -> Station:
        site, facility = station_of(path, "", "")
        return Station(request.site or site, request.facility or facility)

    archive = None if request.output else data_root(request.data_out, "OUT")
    root, named = (archive or request.output or Path()).absolute(), _named(request)
    groups: dict[Station, list[Path]] = {}
    for path in expand_paths(request.files):
        real = Path(os.path.realpath(path))
        if real in named or not _OUR_NAMES.fullmatch(path.name):  # the output may lie among them
            groups.setdefault(station(path), []).append(real)
    found = sorted(groups.items()) or [(station(Path()), [])]
    return [(Store(each, root, flat=not archive), paths) for each, paths in found]


def _named(request: "Request") -> set[Path]:
    return {Path(os.path.realpath(path)) for path in request.files}


def _report(
    store: "Store", results: Iterable["FileResult"], request: "Request", dry_run: bool
) -> int:
    """Tell of each result and sum them up. Returns the exit status."""
    latest = {}
    kept: Counter[str] = Counter()
    for result in results:
        latest[result.path] = result
        kept[result.reason] += result.status == "kept"
        if result.is_news and kept[result.reason] <= _NAMED:
            _tell(result, dry_run)
    for reason, count in kept.items():
        if count > _NAMED:
            log.warning("kept the b1 files of %d more raw files: %s", count - _NAMED, reason)
    statuses: list[str] = [result.status for result in latest.values()]
    names = {status: status for status in _STATUSES} | (
        {"ingested": "to ingest"} if dry_run else {}
    )
    text = tally(f"ingest {store.station}", statuses, names)
    log.info("%s", text, extra=LOG_ONLY)
    news = any(result.is_news for result in latest.values())
    if news or dry_run or sys.stdout.isatty():
        say(text)
    if "failed" in statuses:
        return 1
    if {"ingested", "up to date", "kept"} & {*statuses}:
        return 0
    return _nothing_usable(store, list(latest.values()), request)


def _tell(result: "FileResult", dry_run: bool) -> None:
    if result.status == "failed":
        log.error("%s failed: %s", result.path, result.reason)
    elif result.status == "kept":
        what = ", ".join(map(str, result.kept))
        log.warning("kept %s: %s; -R replaces it with %s", what, result.reason, result.path)
    elif result.may_be_unfinished:
        log.info("skipped %s: %s; it may still be being written", result.path, result.reason)
    elif result.status == "declined":  # an instrument writes more than scans
        log.info("skipped %s: %s", result.path, result.reason)
    elif result.status == "unreadable":
        log.warning("skipped %s: %s", result.path, result.reason)
    elif result.reason:
        log.info("%s: %s", result.path, result.reason)
    elif dry_run:
        say(f"would ingest {result.path}")
    for path in result.outputs:
        log.info("built %s from %s", path, result.path, extra=LOG_ONLY)
        say(f"built {path}")


def _nothing_usable(store: "Store", results: Sequence["FileResult"], request: "Request") -> int:
    """An error, unless a cron job has only looked at a folder that has no new scans yet."""
    if request.begin:
        log.error("the files hold no scan within the dates given")
        return 1
    named, news = _named(request), [result for result in results if result.is_news]
    if any(name.startswith(tuple(store.datastreams)) for name in store.names()):
        news = [r for r in news if r.status == "unreadable" and not r.may_be_unfinished]
    if faults := [result for result in results if result.path in named] or news:
        first = faults[0]
        log.error(
            "none of the files is a raw scan that can be read; %s: %s", first.path, first.reason
        )
        return 1
    return 0
