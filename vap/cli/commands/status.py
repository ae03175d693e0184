"""vap status"""

import json
from typing import Any

import click

from vap.cli import options


@click.command("status")
@click.argument("product")
@options.request
@click.option("--json", "as_json", is_flag=True, help="Print JSON: a list with an object per day.")
@options.debug
def command(as_json: bool, **what: Any) -> None:
    """Tell, for each day, whether a product is up to date.

    A day is up to date, stale, missing or without input. Takes the flags that the product would
    be run with, and changes nothing.
    """
    from vap.batch.plan import plan
    from vap.batch.request import Request
    from vap.batch.runners.workers import InProcess

    days = [
        {
            "date": status.day.isoformat(),
            "status": status.state,
            "reason": status.reason,
            "file": status.output and str(status.output),
            "settings": {
                key: {"was": was, "is": now} for key, (was, now) in status.differing.items()
            },
        }
        for target in Request(**what).targets(InProcess())
        for status in plan(target, target.days)
    ]
    if as_json:
        click.echo(json.dumps(days, indent=2))
        return
    for day in days:
        click.echo(f"{day['date']}  {day['status']:<10}  {day['reason']}".rstrip())
