"""vap calibrate dloi"""

from pathlib import Path

import click

from vap.cli import options
from vap.cli.report import say, with_progress
from vap.errors import UsageError

_LEGEND = """RMS in m/s. scales: wavelengths in m. look_angle: degrees from the beams to the wind.
eddies: the wind less its mean. radial: the lidar's own error. vad, oi: error of the wind vector.
oi_along, oi_across: its parts along and across the wind. oi_estimated: as dloi-wind states it."""


@click.command("dloi", short_help="Tabulate the error of dloi-wind by look angle and scale.")
@click.option(
    "--seeds",
    metavar="N",
    type=click.IntRange(1, 1000),
    default=4,
    help="Simulated scans for each row. Default: 4.",
)
@options.combined(options.settings, options.debug)
def command(seeds: int, config: Path | None, overrides: tuple[str, ...]) -> None:
    """Tabulate the error of dloi-wind by look angle and scale of motion.

    Simulates 60 degree sectors in turbulence, so it needs no data. Use it to choose where to look,
    and to try settings of dloi-wind, such as truncation.
    """
    from vap.analysis.look_angle import BANDS, band_rows
    from vap.archive.definition import load_product
    from vap.archive.tables import as_text
    from vap.dates import today
    from vap.settings.layers import Settings

    product = load_product("dloi-wind")
    settings = Settings(product.name, product.rules, config, overrides).on(today())
    if settings["min_range"] > 2000 or settings["max_range"] < settings["min_range"] + 500:
        raise UsageError("the simulated lidar reaches 3.2 km; widen min_range and max_range")
    bands = with_progress(BANDS, len(BANDS), "band")
    rows = [row for band in bands for row in band_rows(band, seeds, settings)]
    say(f"{as_text(rows)}\n\n{_LEGEND}")
