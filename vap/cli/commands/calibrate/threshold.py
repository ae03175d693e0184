"""vap calibrate threshold"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.cli.report import say, with_progress
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.archive.names import Station
    from vap.archive.tables import Row
    from vap.batch.request import Request


def _to_pairs(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> list[tuple[int, int]]:
    pairs = []
    for text in texts:
        match = re.fullmatch(r"\s*([1-9]\d{0,3})\s*[-,: ]\s*([1-9]\d{0,3})\s*", text)
        if not match or match[1] == match[2]:
            raise click.BadParameter(f"'{text}' is not two different gates from 1 up, such as 3,6")
        lower, upper = sorted(map(int, match.groups()))
        pairs.append((lower, upper))
    return list(dict.fromkeys(pairs))


@click.command("threshold")
@options.combined(options.files, options.station, options.dates, options.data_in)
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    type=options.PATH,
    default=".",
    help="Where the tables and the figure go. Default: here.",
)
@click.option(
    "--gates",
    "pairs",
    metavar="LOW,HIGH",
    multiple=True,
    default=("3,5", "3,6"),
    callback=_to_pairs,
    help="Gates to take the shear between, counted from 1. Repeatable. Default: 3,5 and 3,6.",
)
@options.combined(options.settings, options.debug)
def command(folder: Path, pairs: list[tuple[int, int]], **what: Any) -> None:
    """Choose the signal threshold of buoy-10min.

    Tabulates and draws mean shear, mean profiles and data recovery for thresholds from 0 to 120,
    and suggests the one at which the shear levels off. Reads a buoy's 1 Hz files: FILES, or those
    of an archive. The other settings are those of buoy-10min.
    """
    from ingest.platforms.vindicator import read_vindicator
    from vap.analysis import threshold
    from vap.analysis.inputs import read_each, study_files
    from vap.archive.publish import written_whole
    from vap.archive.tables import as_csv, save_text
    from vap.batch.request import Request
    from vap.plots.threshold import draw

    request = Request("buoy-10min", **what)
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder}: -o must name a folder")
    paths = study_files(request, request.definition.inputs["samples"].classes[0])
    station = _station(request, paths)
    study = threshold.Study(pairs, request.settings(station.site, station.facility))
    study.run(
        read_each(with_progress(paths, len(paths), "file"), read_vindicator),
        None if request.files and not request.begin else request.days(),
    )
    tables = {
        "thresholds": threshold.threshold_rows(study),
        "profiles": threshold.profile_rows(study),
        "hours": threshold.recovery_rows("hour", study.by_hour),
        "months": threshold.recovery_rows("month", study.by_month),
    }
    first, last, suggested = min(study.days), max(study.days), study.suggestion()
    in_use = study.settings.on(last)["signal_threshold"]
    chosen = suggested or int(min(threshold.THRESHOLDS, key=lambda value: abs(value - in_use)))
    title = f"Signal threshold study   {station}   {first} to {last}"
    say(f"{title}   days with data: {len(study.days)}")
    _show(tables, chosen)

    stem = f"{station.site}{station.facility}.threshold.{first:%Y%m%d}-{last:%Y%m%d}"
    for name, rows in tables.items():
        save_text(folder / f"{stem}.{name}.csv", as_csv(rows))
    with written_whole(folder / f"{stem}.png") as picture:
        draw(picture, title, tables, chosen, "suggested" if suggested else "no knee; shown")
    say(f"\ntables:  {folder / stem}.*.csv\npicture: {folder / stem}.png")
    if suggested:
        say(f"suggested signal_threshold: {suggested}")
    else:
        say("no suggestion: the shear does not rise and then level off, so it has no knee")


def _station(request: "Request", paths: Sequence[Path]) -> "Station":
    """By the flags, else by the files' names."""
    from vap.archive.names import UNKNOWN_FACILITY, UNKNOWN_SITE, Station, station_of

    unknown = (UNKNOWN_SITE, UNKNOWN_FACILITY)
    named = sorted({station_of(path, "", "") for path in paths} - {unknown})
    if request.files and len(named) > 1:
        one, other = (Station(*home) for home in named[:2])
        raise UsageError(f"the files are of both {one} and {other}; study each buoy apart")
    site, facility = named[0] if named else unknown
    return Station(request.site or site, request.facility or facility)


def _show(tables: Mapping[str, Sequence["Row"]], chosen: int) -> None:
    from vap.archive.tables import as_text

    def only(rows: Sequence["Row"], *prefixes: str) -> list["Row"]:
        return [{k: v for k, v in row.items() if k.startswith(prefixes)} for row in rows]

    def at(name: str, *thresholds: int) -> list["Row"]:
        return [row for row in tables[name] if row["threshold"] in thresholds]

    by_threshold = tables["thresholds"]
    sections = (
        ("Mean shear (1/s)", only(by_threshold, "threshold", "shear", "intervals"), 4),
        ("Data recovery (%)", only(by_threshold, "threshold", "recovery"), 1),
        ("Data recovery (%) by UTC hour", at("hours", chosen), 1),
        ("Data recovery (%) by month", at("months", chosen), 1),
        ("Mean profiles (m, m/s)", at("profiles", 0, chosen), 2),
    )
    for heading, rows, decimals in sections:
        say(f"\n{heading}\n{as_text(rows, decimals)}")
