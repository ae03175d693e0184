"""vap compare"""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.analysis.compare.study import Comparison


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


_ZONE = _Parsed("ZONE", _zone)
_ORDERS = _choice("dmy", "mdy", "ymd")
_PLACES = _choice("start", "middle", "end")
_INTERVAL = _number("SECONDS", 0.001, 86400)
_reading = options.combined(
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
_reading_product = options.combined(
    click.option("--product-time-zone", type=_ZONE, help="As --time-zone, for the product."),
    click.option("--product-date-order", type=_ORDERS, help="As --date-order, for the product."),
    click.option("--product-stamp", type=_PLACES, help="As --stamp, for the product."),
    click.option("--product-interval", type=_INTERVAL, help="As --interval, for the product."),
)
_matching = options.combined(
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
_reporting = options.combined(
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
        help="Edges between classes of reference speed, in m/s. Default: 4,8,12,16.",
    ),
    click.option("--csv", "as_csv", is_flag=True, help="Print CSV."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option("--figure", metavar="FILE", type=options.PATH, help="Draw the figure, as PNG."),
    click.option("--pairs", metavar="FILE", type=options.PATH, help="Save every pair, as CSV."),
    click.option(
        "-o",
        "--output",
        metavar="DIR",
        type=options.PATH,
        help="Save compare.csv, compare.json and compare.png in DIR.",
    ),
)


@click.command("compare", short_help="Compare a product with a mast, a sonde or another product.")
@options.files
@click.option(
    "-r",
    "--reference",
    "references",
    metavar="PATH",
    type=options.PATH,
    multiple=True,
    help="A file or folder. Repeatable. Default: the last of FILES.",
)
@_reading
@_reading_product
@_matching
@_reporting
@options.debug
@click.pass_obj
def command(
    invocation: options.Invocation,
    /,
    files: tuple[Path, ...],
    references: tuple[Path, ...],
    **given: Any,
) -> None:
    """Compare a wind product with a mast, a sonic, a sonde or another product.

    \b
    vap compare PRODUCT_FILE REFERENCE_FILE
    vap compare FILES_OR_FOLDERS... -r REFERENCE [-r REFERENCE]...

    A product is a netCDF file of profiles, a Windcube's .sta, or a ZephIR's or ZX's CSV. A
    reference is one of those, an ARM sonde, met or tower file, or a table (CSV, TOA5,
    Windographer, .xlsx) with columns such as Spd80mN and Dir78m.
    """
    from vap.analysis.compare import results
    from vap.archive.tables import plain, save_text
    from vap.batch.loose import expand_paths

    if not references:
        files, references = files[:-1], files[-1:]
    if not files:
        raise UsageError("give a product and a reference: vap compare PRODUCT_FILE REFERENCE_FILE")
    products, others = expand_paths(files), expand_paths(references)
    _check(given, {*files, *references}, products + others)
    comparison = _compare(products, others, given)
    found = results.summarise(comparison, given["reject"], given["speed_classes"])
    document = json.dumps(plain(found | {"command_line": invocation.command_line}), indent=2)
    if folder := given["output"]:
        save_text(folder / "compare.json", document + "\n")
        save_text(folder / "compare.csv", results.as_flat_csv(found))
    for path in filter(None, (given["figure"], folder and folder / "compare.png")):
        results.save_figure(path, comparison, found)
    if given["pairs"]:
        results.save_pairs(given["pairs"], comparison.pairs)
    if given["as_csv"]:
        click.echo(results.as_notes(found), err=True)
        click.echo(results.as_flat_csv(found), nl=False)
    else:
        click.echo(document if given["as_json"] else results.as_report(found))


def _check(given: dict[str, Any], named: set[Path], inputs: list[Path]) -> None:
    """Refuse, before any work, what would be found wrong only after it."""
    for path in named:
        if path.is_dir() and not any(file.is_relative_to(path.absolute()) for file in inputs):
            raise UsageError(f"{path}: the folder holds no files")
    if given["as_csv"] and given["as_json"]:
        raise UsageError("give --csv or --json, not both; -o DIR saves both")
    if given["figure"] and given["figure"].suffix.lower() != ".png":
        raise UsageError(f"{given['figure']}: the figure is a PNG, so end its name in .png")
    outputs = [path for path in (given["figure"], given["pairs"]) if path]
    if folder := given["output"]:
        if not folder.is_dir() and (folder.exists() or folder.suffix in (".csv", ".json", ".png")):
            raise UsageError(f"{folder}: -o takes a folder; see also --csv, --json and --figure")
        outputs += [folder / f"compare.{suffix}" for suffix in ("csv", "json", "png")]
    for path in outputs:
        if path.is_dir() or (path.exists() and any(map(path.samefile, inputs))):
            raise UsageError(f"{path}: is an input or a folder, and will not be replaced")


def _compare(products: list[Path], references: list[Path], given: dict[str, Any]) -> "Comparison":
    """What a file leaves open is asked on a terminal, and is an error elsewhere."""
    from ingest.tables.hints import Hints, OpenQuestionError
    from vap.analysis.compare.pairs import Matching
    from vap.analysis.compare.study import compare
    from vap.analysis.compare.winds import Screening

    given = given | {"columns": dict(given["columns"])}
    matching = Matching(**{field.name: given[field.name] for field in fields(Matching)})
    screening = Screening(given["flagged"] == "include", given["min_availability"])
    while True:
        hints = Hints(**{field.name: given[field.name] for field in fields(Hints)})
        of_product = {
            k.removeprefix("product_"): given[k] for k in given if k.startswith("product_")
        }
        try:
            return compare(products, references, hints, Hints(**of_product), matching, screening)
        except OpenQuestionError as question:
            option = next(each for each in command.params if each.name == question.hint)
            request = f"{option.opts[0]} ({question.answers})"
            if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
                raise UsageError(f"{question.doubt}; give {request}") from question
            given[question.hint] = click.prompt(
                f"{question.doubt}\n{request}", type=option.type, show_choices=False, err=True
            )
