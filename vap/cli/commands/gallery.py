"""vap gallery"""

from pathlib import Path

import click

from vap.cli import options
from vap.errors import UsageError, VapError


@click.command("gallery", short_help="Make web pages of an archive's quicklooks.")
@click.option(
    "-o", "--output", metavar="DIR", type=options.PATH, required=True, help="The gallery's folder."
)
@click.option(
    "--data-out", metavar="DIR", type=options.PATH, help="The archive. Else as for the products."
)
@options.station
@options.debug
def command(output: Path, data_out: Path | None, site: str | None, facility: str | None) -> None:
    """Make static pages: the stations, a calendar for each year, and each day's quicklooks.

    Open index.html in a browser, or let any web server show DIR. A rerun rewrites only what has
    changed. Without -s and -f, every station of the archive is shown.
    """
    from vap.archive.holdings import find_holdings, output_archive
    from vap.archive.publish import remove_temporary_files
    from vap.batch.lock import locked
    from vap.plots.gallery import site as gallery

    if output.exists() and not output.is_dir():
        raise UsageError(f"{output}: -o takes a folder")
    root = output_archive(data_out)
    holdings = [
        each
        for each in find_holdings(root)
        if site in (None, each.station.site) and facility in (None, each.station.facility)
    ]
    if not holdings:
        asked = " ".join(filter(None, (site, facility)))
        raise VapError(f"{root} holds no output" + (f" of {asked}" if asked else ""))
    with locked(output, gallery.LABEL):
        remove_temporary_files(output, gallery.LABEL)
        done = gallery.update(output, holdings)
    click.echo(
        f"{output / 'index.html'}: {done.days} day{'s' * (done.days != 1)} of {done.stations}"
        f" station{'s' * (done.stations != 1)}; files written: {done.written}, removed:"
        f" {done.removed}"
    )
