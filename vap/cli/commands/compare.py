"""vap compare"""

import json
import sys
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import compare_options, options
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.analysis.compare.study import Comparison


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
@compare_options.reading
@compare_options.reading_product
@compare_options.matching
@compare_options.reporting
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

    A product is a netCDF file of profiles, dloi-wind's maps (with --at), a Windcube's .sta, or a
    ZephIR's or ZX's CSV. A reference is one of those, an ARM sonde, met or tower file, or a table
    (CSV, TOA5, Windographer, .xlsx) with columns such as Spd80mN and Dir78m.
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
    found = results.summarise(
        comparison, given["reject"], given["speed_classes"], given["classes_by"]
    )
    inverse = given["regress"] == "reference"
    document = json.dumps(plain(found | {"command_line": invocation.command_line}), indent=2)
    if folder := given["output"]:
        save_text(folder / "compare.json", document + "\n")
        save_text(folder / "compare.csv", results.as_flat_csv(found))
    for path, kind in _figures(given).items():
        results.save_figure(path, comparison, found, kind, inverse)
    if given["pairs"]:
        results.save_pairs(given["pairs"], comparison.pairs)
    if given["as_csv"]:
        click.echo(results.as_notes(found), err=True)
        click.echo(results.as_flat_csv(found), nl=False)
    else:
        click.echo(document if given["as_json"] else results.as_report(found, inverse))


def _figures(given: dict[str, Any]) -> dict[Path, str]:
    """The kind of each picture."""
    figures, kinds = {}, given["kinds"]
    if folder := given["output"]:
        figures[folder / "compare.png"] = "summary"
        figures |= {folder / f"compare.{kind}.png": kind for kind in kinds if kind != "summary"}
    elif kinds and not given["figure"]:
        raise UsageError("--kind needs --figure FILE or -o DIR")
    if given["figure"]:
        if len(set(kinds)) > 1:
            raise UsageError("--figure holds one --kind; for several, give -o DIR")
        figures[given["figure"]] = kinds[0] if kinds else "summary"
    return figures


def _check(given: dict[str, Any], named: set[Path], inputs: list[Path]) -> None:
    """Refuse, before any work, what would be found wrong only after it."""
    for path in named:
        if path.is_dir() and not any(file.is_relative_to(path.absolute()) for file in inputs):
            raise UsageError(f"{path}: the folder holds no files")
    if given["as_csv"] and given["as_json"]:
        raise UsageError("give --csv or --json, not both; -o DIR saves both")
    if given["figure"] and given["figure"].suffix.lower() != ".png":
        raise UsageError(f"{given['figure']}: the figure is a PNG, so end its name in .png")
    if None not in (given["since"], given["until"]) and given["until"] <= given["since"]:
        raise UsageError("--to must be after --from; a date alone is its first midnight")
    outputs = [path for path in (*_figures(given), given["pairs"]) if path]
    if folder := given["output"]:
        if not folder.is_dir() and (folder.exists() or folder.suffix in (".csv", ".json", ".png")):
            raise UsageError(f"{folder}: -o takes a folder; see also --csv, --json and --figure")
        outputs += [folder / f"compare.{suffix}" for suffix in ("csv", "json")]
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
    chosen = {field.name: given[field.name] for field in fields(Matching)}
    matching = Matching(**{key: value for key, value in chosen.items() if value is not None})
    screening = Screening(given["flagged"] == "include", given["min_availability"])
    while True:
        hints = Hints(**{field.name: given[field.name] for field in fields(Hints)})
        of_product = {
            k.removeprefix("product_"): given[k] for k in given if k.startswith("product_")
        } | {"at": given["at"]}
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
