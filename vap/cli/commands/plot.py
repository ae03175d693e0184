"""vap plot"""

import math
from datetime import date
from pathlib import Path
from typing import Any

import click

from vap.archive.definition import load_product
from vap.cli import options
from vap.errors import UsageError

_KINDS = ("time-height", "profile", "rose", "daily-cycle", "recovery")


def _finite(_: click.Context, __: click.Parameter, given: Any) -> Any:
    if any(math.isnan(number) for number in (given if isinstance(given, tuple) else [given])):
        raise click.BadParameter("nan is not a number")
    return given


@click.command("plot", short_help="Draw days or years of a product in one picture.")
@options.files
@click.option(
    "-o",
    "--output",
    metavar="PICTURE",
    type=options.PATH,
    required=True,
    help="Ends in .png, .pdf or .svg.",
)
@click.option("--kind", type=click.Choice(_KINDS), default=_KINDS[0], help="Default: time-height.")
@options.station
@click.option("--product", metavar="NAME", help="Such as dlprof-wind, where there are several.")
@options.dates
@click.option(
    "--data-out", metavar="DIR", type=options.PATH, help="The archive. Else as for the products."
)
@click.option(
    "--variable",
    "variables",
    metavar="NAME",
    multiple=True,
    callback=lambda _, __, names: [*dict.fromkeys(name.lower() for name in names)],
    help="Any that is by time and height, in place of the wind. Repeatable.",
)
@click.option(
    "--flagged",
    type=click.Choice(["include", "exclude"]),
    default="exclude",
    help="Values flagged as doubtful. Default: exclude.",
)
@click.option(
    "--max-height",
    metavar="M",
    type=float,
    default=math.inf,
    callback=_finite,
    help="Leave out the levels above.",
)
@click.option(
    "--height",
    "heights",
    metavar="M",
    type=float,
    multiple=True,
    callback=_finite,
    help="For a rose. Repeatable. Default: a low, a middle and a high level.",
)
@click.option(
    "--utc-offset",
    metavar="HOURS",
    type=click.FloatRange(-14, 14),
    default=0.0,
    callback=_finite,
    help="For the daily cycle: local time less UTC, such as -6.",
)
@click.option("--title", metavar="TEXT", help="In place of the datastream and the dates.")
@options.debug
def command(
    files: tuple[Path, ...],
    output: Path,
    site: str | None,
    facility: str | None,
    product: str | None,
    begin: date | None,
    end: date | None,
    lookback: int,
    data_out: Path | None,
    **wishes: Any,
) -> None:
    """Draw any span of one product's profiles at one station.

    \b
    vap plot FILES_OR_FOLDERS... -o PICTURE
    vap plot -s SITE -f FACILITY -b BEGIN -e END -o PICTURE

    Files are drawn whole, unless -b is given.
    """
    from vap.analysis.campaign.choice import Choice
    from vap.analysis.campaign.study import Wishes, plot
    from vap.archive.holdings import output_archive
    from vap.batch.request import Request

    _check(output, wishes)
    days = Request("", begin=begin, end=end, lookback=lookback).days()
    span = (days[0], days[-1]) if begin or not files else None
    choice = Choice(site, facility, product and load_product(product).name, span)
    paths = choice.loose_files(files) if files else choice.archive_files(output_archive(data_out))
    click.echo(plot(paths, choice, Wishes(**wishes), output))


def _check(output: Path, wishes: dict[str, Any]) -> None:
    from vap.analysis.campaign.choice import PICTURES

    if output.suffix.lower() not in PICTURES or output.is_dir():
        raise UsageError(f"{output}: -o takes a file whose name ends in .png, .pdf or .svg")
    kind = wishes["kind"]
    if wishes["heights"] and kind != "rose":
        raise UsageError("--height is for --kind rose; see also --max-height")
    if wishes["utc_offset"] and kind != "daily-cycle":
        raise UsageError("--utc-offset is for --kind daily-cycle")
    if wishes["variables"] and kind == "rose":
        raise UsageError("a rose is of the wind, and takes no --variable")
    if len(wishes["variables"]) > 1 and kind == "recovery":
        raise UsageError("--kind recovery takes one --variable")
