"""vap calibrate precision"""

import logging
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vap.cli import options
from vap.cli.report import say, with_progress
from vap.dates import day_of, today
from vap.errors import UsageError

if TYPE_CHECKING:
    from vap.analysis.precision import Calibration

log = logging.getLogger("vap")


@click.command("precision")
@options.combined(options.files, options.station, options.dates, options.data_in)
@click.option(
    "-o",
    "--output",
    "target",
    metavar="PATH",
    type=options.PATH,
    default=".",
    help="A folder for the table and the figure, or the table's name, ending .csv. Default: here.",
)
@click.option(
    "--min-range",
    metavar="M",
    type=click.FloatRange(0),
    default=100,
    help="Nearer gates are in the blind zone. Default: 100.",
)
@options.debug
def command(target: Path, min_range: float, **what: Any) -> None:
    """Measure a lidar's velocity precision against SNR.

    Reads vertical stares: FILES, or an archive's dlfpt files. Writes a figure, and a table for the
    setting precision_table of dlprof-wind, dlmcprof-wind and dlprof-mean.
    """
    from ingest.formats import read_rays
    from ingest.scans.rays import Rays
    from vap.analysis.inputs import read_each, study_files
    from vap.analysis.precision import calibrate
    from vap.archive.names import station_of
    from vap.archive.tables import as_csv, as_text, save_text
    from vap.batch.request import Request
    from vap.dates import DAY, midnight

    request = Request("dlprof-wind", **what)
    names_table = target.suffix.lower() == ".csv" and not target.is_dir()
    if target.exists() and not (names_table or target.is_dir()):
        raise UsageError(f"{target}: -o must name a folder, or a table that ends in .csv")
    paths, days = study_files(request, "dlfpt.b1"), request.days()

    def read(path: Path) -> Rays:
        rays = read_rays(path)
        within = (rays.time >= midnight(days[0])) & (rays.time < midnight(days[-1]) + DAY)
        return rays.take(within) if request.begin else rays

    found = calibrate(read_each(with_progress(paths, len(paths), "file"), read), min_range)
    site, facility = station_of(paths[0], "", "")
    site, facility = request.site or site, request.facility or facility
    first, last = day_of(found.begin), day_of(found.end)
    name = f"{site}{facility}.precision.{first:%Y%m%d}-{last:%Y%m%d}.csv"
    table = target if names_table else target / name
    title = f"Radial velocity precision   {site} {facility}   {first} to {last}"
    save_text(table, as_csv(found.rows))
    _save_figure(table.with_suffix(".png"), title, found)

    say(f"{title}\n{as_text(found.rows, 4)}")
    if found.hidden:
        log.warning(
            "turbulence hides the noise at SNR %s, which the table leaves out;"
            " stares from quiet nights would show it",
            ", ".join(f"{snr:.2g}" for snr in found.hidden),
        )
    say(f"\ntable:   {table}\npicture: {table.with_suffix('.png')}")
    setting = shlex.quote(f"precision_table={table}")
    say(f"to use it: --set error_method=precision --set {setting}")


def _save_figure(path: Path, title: str, found: "Calibration") -> None:
    from functools import partial

    import numpy as np

    from ingest.scans.rays import Instrument
    from vap.archive.definition import load_product
    from vap.archive.publish import written_whole
    from vap.kernels.profile.precision import theoretical_precision
    from vap.plots.precision import draw
    from vap.products.steps.profile.ray_facts import or_assumed
    from vap.products.steps.rays.screening import snr_threshold
    from vap.settings.layers import Settings

    defaults = Settings("dlprof-wind", load_product("dlprof-wind").rules).on(today())
    instrument: dict[str, Any] = {
        name: float(or_assumed(getattr(found, name), name, defaults))
        for name in ("pulses", "samples_per_gate", "nyquist")
    }
    theory = partial(theoretical_precision, spectral_width=defaults["spectral_width"], **instrument)
    snr, precision = (np.array([row[name] for row in found.rows]) for name in ("snr", "precision"))
    with written_whole(path) as picture:
        draw(picture, title, snr, precision, theory, snr_threshold(defaults, Instrument()) or 0)
