"""vap calibrate heading"""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.cli.report import say
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.analysis.heading import Finding, Sweeps


@click.command("heading", short_help="Find azimuth_offset from hard targets of known position.")
@options.files
@click.option(
    "-t",
    "--targets",
    metavar="FILE",
    type=options.PATH,
    required=True,
    help="A table with the columns lat and lon, east and north, or bearing and distance.",
)
@click.option(
    "--position-error",
    metavar="M",
    type=click.FloatRange(0, 100),
    default=1.0,
    help="Standard error of a target's place against the lidar's. Default: 1.",
)
@click.option(
    "--width",
    metavar="M",
    type=click.FloatRange(0, 200),
    default=5.0,
    help="Of the widest target. A wider echo is taken to include clutter. Default: 5.",
)
@click.option(
    "--max-elevation",
    metavar="DEGREES",
    type=click.FloatRange(-30, 60),
    default=10.0,
    help="Steeper scans are passed over. Default: 10.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@options.combined(options.settings, options.debug)
def command(
    files: tuple[Path, ...],
    targets: Path,
    as_json: bool,
    config: Path | None,
    overrides: tuple[str, ...],
    **chosen: Any,
) -> None:
    """Find azimuth_offset from the echoes of masts, chimneys or towers in low, fine PPI scans.

    Of the settings of dlprof-wind it uses lat, lon, azimuth_stamp, gate_spacing, velocity_field
    and signal_field.
    """
    from ingest.target_table import read_targets
    from vap.analysis.heading import Choices, find_heading, gather_sweeps
    from vap.archive.names import station_of
    from vap.archive.tables import plain
    from vap.batch.loose import expand_paths
    from vap.batch.request import Request

    if not files:
        raise UsageError("give the files or folders that hold the scans")
    if any(map(math.isnan, chosen.values())):
        raise UsageError("--position-error, --width and --max-elevation take numbers")
    table, choices = read_targets(targets), Choices(**chosen)
    paths = [path for path in expand_paths(files) if not (path.exists() and path.samefile(targets))]
    request = Request("dlprof-wind", config=config, overrides=overrides)
    settings = request.settings(*station_of(paths[0] if paths else targets, "", ""))
    sweeps = gather_sweeps(paths, settings, choices)
    finding = find_heading(sweeps, table, choices)
    if as_json:
        heading = finding.heading
        found: dict[str, Any] = {
            "azimuth_offset": heading.offset,
            "uncertainty": heading.uncertainty,
        }
        found |= {"already_applied": sweeps.applied, "scans": sweeps.scans, "step": sweeps.step}
        click.echo(json.dumps(plain(found | {"targets": finding.rows}), indent=2))
    else:
        _show(sweeps, finding)


def _show(sweeps: "Sweeps", finding: "Finding") -> None:
    from vap.archive.tables import as_text

    offset = finding.heading.offset
    say(f"scans: {sweeps.scans}, with rays up to {sweeps.step:.2f} degrees apart")
    say(f"\n{as_text(finding.rows)}\n")
    say(f"azimuth_offset: {offset:z.2f}   # within {finding.heading.uncertainty:.2f} degrees (95%)")
    if any(sweeps.applied):
        had = " and ".join(f"{value:g}" for value in sweeps.applied)
        say(
            f"These files were ingested with {had}. Give the new value to vap ingest, in its place."
        )
