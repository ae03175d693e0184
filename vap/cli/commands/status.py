"""vap status"""

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.dates import format_instant
from vap.errors import VapError

if TYPE_CHECKING:
    from vap.batch.request import Request
    from vap.batch.status.days import DayReport
    from vap.batch.status.newest import Newest
    from vap.batch.status.subjects import Subject


@click.command("status", short_help="Tell where each day stands, or raise an alarm.")
@click.argument("product", required=False, default="")
@options.request
@click.option(
    "--max-age",
    metavar="TIME",
    callback=options.to_seconds,
    help="Exit with 1 if the newest wind is older than this, such as 3h (s, m, h or d).",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON: a list with an object per day.")
@options.debug
def command(as_json: bool, max_age: float | None, **what: Any) -> int:
    """Tell, for each day, whether a product is up to date, and what it holds.

    A day is up to date, stale, missing or without input. Takes the flags that the product would
    be run with, and changes nothing. PRODUCT may be `ingest`. Without it, or without -s and -f,
    all that have been run in the archive are covered.

    With --max-age there is no table, but a line for each station and product that needs a look.
    """
    from vap.batch.request import Request
    from vap.batch.status.newest import alarm, find_newest
    from vap.batch.status.subjects import subjects_of

    request = Request(**what)
    found = [(subject, find_newest(subject)) for subject in subjects_of(request)]
    if as_json:
        rows = [_row(s, newest, day) for s, newest in found for day in _days(s, request)]
        click.echo(json.dumps(rows, indent=2))
    elif max_age is None:
        click.echo("\n\n".join(_table(s, newest, request) for s, newest in found) or _none(request))
    elif sys.stdout.isatty():
        for subject, newest in found:
            if not alarm(subject, newest, max_age):
                click.echo(_headline(subject, newest))
    if max_age is None:
        return 0
    alarms = [alarm(s, newest, max_age) for s, newest in found] if found else [_none(request)]
    for line in filter(None, alarms):
        click.echo(f"alarm: {line}", err=True)
    return int(any(alarms))


def _none(request: "Request") -> str:
    from vap.batch.status.subjects import output_root

    asked = " ".join(filter(None, [request.product, request.site, request.facility]))
    return f"{output_root(request)} holds no output" + (f" of {asked}" if asked else "")


def _days(subject: "Subject", asked: "Request") -> list["DayReport"]:
    from vap.batch.status.days import day_reports, stored_days

    try:
        return day_reports(subject)
    except VapError as error:
        if asked.product:
            raise
        # One product that needs its own flags must not hide the others.
        return list(stored_days(subject, str(error)))


def _row(subject: "Subject", newest: "Newest", day: "DayReport") -> dict[str, Any]:
    from vap.archive.records.summary import iso

    summary = day.summary
    return {
        "date": day.day.isoformat(),
        "status": day.state,
        "reason": day.reason,
        "file": day.file and str(day.file),
        "settings": {key: {"was": was, "is": now} for key, (was, now) in day.differing.items()},
        "product": subject.request.product,
        "site": subject.station.site,
        "facility": subject.station.facility,
        "profiles": summary and summary.profiles,
        "unflagged_share": summary and summary.unflagged_share,
        "last_profile": summary and iso(summary.last_profile),
        "warnings": summary.warnings if summary else [],
        "newest_profile": iso(newest.profile),
        "newest_wind": iso(newest.wind),
    }


def _table(subject: "Subject", newest: "Newest", asked: "Request") -> str:
    days, headline = _days(subject, asked), _headline(subject, newest)
    if days[0].state == "unknown":
        headline += f"\n{days[0].reason}"
    lines = [_line(day) for day in days]
    is_one = asked.product and (asked.files or (asked.site and asked.facility))
    return "\n".join([*lines, headline] if is_one else [headline, *lines])


def _line(day: "DayReport") -> str:
    parts = [day.reason] if day.reason and day.state != "unknown" else []
    if summary := day.summary:
        last = format_instant(summary.last_profile, "%H:%M:%S")
        parts.append(
            f"{_count(summary.profiles, 'profile')} to {last},"
            f" {summary.unflagged_share:.0%} unflagged"
            + (f", {_count(len(summary.warnings), 'warning')}" if summary.warnings else "")
        )
    return f"{day.day}  {day.state:<10}  {'; '.join(parts)}".rstrip()


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _headline(subject: "Subject", newest: "Newest") -> str:
    what = "ray" if subject.is_ingest else "profile"
    text = f"newest {what} {format_instant(newest.profile)} UTC" if newest.profile else f"no {what}"
    if newest.wind != newest.profile:
        text += f", newest wind {format_instant(newest.wind)} UTC" if newest.wind else ", no wind"
    if newest.ahead:
        text += f"; data of {format_instant(newest.ahead)} UTC lie in the future"
    return f"{subject}: {text}"
