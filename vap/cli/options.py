"""The flags that several commands share, so that each is spelt and explained once."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import click

from vap.dates import parse_date
from vap.durations import parse_duration
from vap.version import __version__

Decorated = TypeVar("Decorated", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)


@dataclass
class Invocation:
    """The context's `obj`."""

    command_line: str
    debug: bool = False


def combined(*options: Callable[[Any], Any]) -> Callable[[Decorated], Decorated]:
    def decorate(function: Decorated) -> Decorated:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def to_date(_: click.Context, __: click.Parameter, text: str | None) -> date | None:
    try:
        return None if text is None else parse_date(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


def to_seconds(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else parse_duration(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


def _set_debug(context: click.Context, _: click.Parameter, given: bool) -> None:
    context.obj.debug |= given


debug = click.option(
    "-D",
    "--debug",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_set_debug,
    help="Show tracebacks, and work in this process.",
)
version = click.version_option(__version__, "--version", message="doppler-vap %(version)s")
files = click.argument("files", nargs=-1, type=PATH)
station = combined(
    click.option(
        "-s",
        "--site",
        metavar="SITE",
        callback=lambda _, __, text: text and text.lower(),
        help="Such as sgp.",
    ),
    click.option(
        "-f",
        "--facility",
        metavar="FACILITY",
        callback=lambda _, __, text: text and text.upper(),
        help="Such as C1.",
    ),
)
date_range = combined(
    click.option(
        "-b",
        "--begin",
        metavar="DATE",
        callback=to_date,
        help="First UTC day, YYYYMMDD or YYYY-MM-DD.",
    ),
    click.option(
        "-e",
        "--end",
        metavar="DATE",
        callback=to_date,
        help="The day after the last. Left out: one day.",
    ),
)
dates = combined(
    date_range,
    click.option(
        "--lookback",
        metavar="DAYS",
        type=click.IntRange(1, 36500),
        default=7,
        help="Without -b: this many days, today included. Default: 7.",
    ),
)
data_in = click.option(
    "--data-in",
    metavar="DIR",
    type=PATH,
    help="Input archive. Else $DATASTREAM_DATA_IN, $DATASTREAM_DATA or $DATA_HOME/datastream.",
)
data_out = combined(
    click.option(
        "--data-out",
        metavar="DIR",
        type=PATH,
        help="Output archive. Else $DATASTREAM_DATA_OUT, or as for the input.",
    ),
    click.option("-o", "--output", metavar="DIR", type=PATH, help="Outputs lie straight in DIR."),
)
settings = combined(
    click.option(
        "-c",
        "--config",
        metavar="FILE",
        type=PATH,
        help="Settings file. Else the one in $CONF_DATA.",
    ),
    click.option(
        "--set",
        "overrides",
        metavar="KEY=VALUE",
        multiple=True,
        help="Override a setting. Repeatable.",
    ),
)
log_dir = click.option(
    "--log-dir", metavar="DIR", type=PATH, help="Keep a log here. Else under $LOGS_DATA."
)

# Together these are the fields of `vap.batch.request.Request`.
request = combined(files, station, dates, data_in, data_out, settings)
