"""The flags of vap compare."""

import math
from collections.abc import Callable
from typing import Any

import click

from vap.cli import options
from vap.dates import parse_instant


class _Parsed(click.ParamType):  # type: ignore[type-arg]  # generic only in newer click
    """A value read by a function that raises `ValueError`."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def _number(name: str, low: float, high: float) -> _Parsed:
    def parse(text: str) -> float:
        try:
            number = float(text.strip().rstrip("%"))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise ValueError(f"'{text}' is not a number from {low:g} to {high:g}")
        return number

    return _Parsed(name, parse)


def _numbers(name: str, high: float, words: tuple[str, ...] = ()) -> _Parsed:
    one = _number(name, 0, high)

    def parse(text: str) -> str | tuple[float, ...]:
        if text in words:
            return text
        return tuple(sorted({one.convert(part, None, None) for part in text.split(",")}))

    return _Parsed(name, parse)


def _place(text: str) -> tuple[float, float]:
    parts = text.replace("\N{MINUS SIGN}", "-").split(",")
    if len(parts) != 2:
        raise ValueError(f"'{text}' is not metres east and north, such as -350,1200")
    east, north = (_number("M", -1e5, 1e5).convert(part, None, None) for part in parts)
    return east, north


def _zone(text: str) -> Any:
    from ingest.tables.zones import parse_zone

    return parse_zone(text)


def _mapping(text: str) -> Any:
    from ingest.tables.column_names import parse_mapping

    return parse_mapping(text)


def _unit(text: str) -> str:
    from ingest.tables.column_names import SPEED_UNITS, speed_unit

    if not (unit := speed_unit(text)):
        raise ValueError(f"'{text}' is not one of {', '.join(SPEED_UNITS)}")
    return unit


def _choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


PLACE = _Parsed("EAST,NORTH", _place)
_INSTANT = _Parsed("TIME", parse_instant)
_ZONE = _Parsed("ZONE", _zone)
_ORDERS = _choice("dmy", "mdy", "ymd")
_PLACES = _choice("start", "middle", "end")
_INTERVAL = _number("SECONDS", 0.001, 86400)
reading = options.combined(
    click.option(
        "--column",
        "columns",
        type=_Parsed("NAME=WHAT", _mapping),
        multiple=True,
        help="What a table's column holds, as NAME=QUANTITY[:HEIGHT[:BOOM]]: Cup1=speed:80:NW."
        " Quantities: speed, direction, u, v, x, y, time, height, skip. Repeatable.",
    ),
    click.option(
        "--height", type=_number("M", 0, 1e5), help="Height of the sensors that state none."
    ),
    click.option("--speed-unit", type=_Parsed("UNIT", _unit), help="m/s, knots, km/h or mph."),
    click.option(
        "--sonic-azimuth",
        type=_number("DEGREES", -360, 360),
        help="Where a wind along the sonic's +x comes from. Without it Ux, Uy give no direction.",
    ),
    click.option(
        "--time-zone",
        type=_ZONE,
        help="Of a table's times: -7, +01:00 or Europe/Berlin. Default: the file's, else UTC.",
    ),
    click.option("--date-order", type=_ORDERS, help="For dates such as 09/01/2016."),
    click.option(
        "--stamp",
        type=_PLACES,
        help="Where in its interval a row is stamped. Default: as the file says, else the start"
        " for a table and the end for netCDF.",
    ),
    click.option(
        "--interval",
        type=_INTERVAL,
        help="That a row's mean covers. Default: the time between rows.",
    ),
    click.option("--sheet", metavar="NAME", help="Of a workbook. Default: those that hold winds."),
)
reading_product = options.combined(
    click.option("--product-time-zone", type=_ZONE, help="As --time-zone, for the product."),
    click.option("--product-date-order", type=_ORDERS, help="As --date-order, for the product."),
    click.option("--product-stamp", type=_PLACES, help="As --stamp, for the product."),
    click.option("--product-interval", type=_INTERVAL, help="As --interval, for the product."),
)
matching = options.combined(
    click.option(
        "--from",
        "since",
        type=_INSTANT,
        help="Leave out profiles before this: a date, or '2012-06-04 23:10' in UTC.",
    ),
    click.option("--to", "until", type=_INSTANT, help="Leave out profiles from this time on."),
    click.option("--at", type=PLACE, help="Where to take dloi-wind's maps, in m from the lidar."),
    click.option(
        "--window",
        type=_number("SECONDS", 0.001, 864000),
        help="Average the reference over this long, centred on each profile. Default: twice the"
        " scan's duration, or the product's own interval.",
    ),
    click.option("--nearest", is_flag=True, help="Take the reference's nearest sample instead."),
    click.option(
        "--time-offset",
        type=_number("SECONDS", -1e9, 1e9),
        default=0.0,
        help="Add this to the reference's times.",
    ),
    click.option(
        "--height-offset",
        type=_number("M", -1e4, 1e4),
        help="Height of the instrument above the foot of the mast (default: as its file says, else"
        " 0), or for a sonde above sea level (default: the product's alt).",
    ),
    click.option(
        "--height-tolerance",
        type=_number("M", 0, 1e5),
        default=0.5,
        help="How far beyond the reference's outermost sensor its wind holds. Default: 0.5.",
    ),
    click.option(
        "--levels",
        type=_numbers("HEIGHTS", 1e5, ("product", "reference")),
        help="Where to compare: product, reference, or such as 60,80. Default: the product's"
        " levels, else the reference's.",
    ),
    click.option(
        "--flagged",
        type=_choice("include", "exclude"),
        default="include",
        help="Winds flagged as doubtful. Default: include.",
    ),
    click.option(
        "--min-availability",
        type=_number("PERCENT", 0, 100),
        default=80.0,
        help="A profiling lidar's mean of fewer of its samples counts as flagged. Default: 80.",
    ),
)
reporting = options.combined(
    click.option(
        "--reject",
        type=_numbers("PERCENTS", 99.9),
        default="0,10,25,50",
        help="Rejection rates by estimated error. Default: 0,10,25,50.",
    ),
    click.option(
        "--speed-classes",
        type=_numbers("SPEEDS", 1000),
        default="4,8,12,16",
        help="Edges between classes of speed, in m/s. Default: 4,8,12,16.",
    ),
    click.option(
        "--classes-by",
        type=_choice("reference", "product"),
        default="reference",
        help="Whose speed makes the classes. Default: reference.",
    ),
    click.option(
        "--regress",
        type=_choice("product", "reference"),
        default="product",
        help="Which is fitted to the other in the tables and figures. CSV and JSON hold both lines."
        " Default: product.",
    ),
    click.option("--csv", "as_csv", is_flag=True, help="Print CSV."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option("--figure", metavar="FILE", type=options.PATH, help="Draw the figure, as PNG."),
    click.option(
        "--kind",
        "kinds",
        type=_choice("summary", "scatter", "histogram", "profile", "series"),
        multiple=True,
        help="What --figure shows. Default: summary. With -o, repeat it for compare.KIND.png.",
    ),
    click.option("--pairs", metavar="FILE", type=options.PATH, help="Save every pair, as CSV."),
    click.option(
        "-o",
        "--output",
        metavar="DIR",
        type=options.PATH,
        help="Save compare.csv, compare.json and compare.png in DIR.",
    ),
)
