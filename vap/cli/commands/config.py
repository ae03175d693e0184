"""vap config init | check | show"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from vap.archive.definition import Definition, load_definition, load_product, product_names
from vap.cli import options
from vap.dates import today
from vap.errors import UsageError
from vap.settings.layers import Settings, defaults_file, find_settings_file, settings_files
from vap.settings.values import shown

_NOT_PRODUCTS = {"ingest": "files/ingest"}  # commands that have settings too


@click.group("config")
def command() -> None:
    """Write, check and explain settings."""


def _definition(name: str) -> Definition:
    return load_definition(_NOT_PRODUCTS[name]) if name in _NOT_PRODUCTS else load_product(name)


@command.command()
@click.argument("product")
@click.argument("file", required=False, type=options.PATH)
@options.debug
def init(product: str, file: Path | None) -> None:
    """Print the commented defaults, or write them to a new FILE."""
    _definition(product)
    text = defaults_file(product).read_text(encoding="utf-8")
    if file is None:
        click.echo(text, nl=False)
        return
    if file.is_dir():
        file /= f"{product}.yaml"
    if file.exists():
        raise UsageError(f"{file} exists already, and is left as it is")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    click.echo(f"wrote {file}")


@command.command(short_help="Check a settings file, or those that a run would find.")
@click.argument("product")
@click.argument("file", required=False, type=options.PATH)
@options.combined(options.station, options.settings, options.debug)
def check(
    product: str,
    file: Path | None,
    site: str | None,
    facility: str | None,
    config: Path | None,
    overrides: Sequence[str],
) -> None:
    """Check FILE, or the settings that a run would find: without -s and -f, at any site.

    PRODUCT may be left out if the file's name holds it, as in sgpC1.dlprof-wind.yaml.
    """
    if file is None and "." in product:
        file = Path(product)
        parts = file.name.lower().split(".")
        named = [name for name in (*product_names(), *_NOT_PRODUCTS) if name in parts]
        if not named:
            raise UsageError(f"{file}: name its product: vap config check PRODUCT {file}")
        product = named[0]
    rules = _definition(product).rules
    files = [file or config or find_settings_file(product, site, facility)]
    if not (file or config or (site and facility)):
        files = [*settings_files(product)] or files
    for each in files:
        Settings(product, rules, each, overrides)
        click.echo(
            f"{each}: valid for {product}" if each else "no settings file; the defaults hold"
        )


@command.command()
@click.argument("product")
@options.station
@click.option(
    "-b",
    "--begin",
    "--date",
    "day",
    metavar="DATE",
    callback=options.to_date,
    help="Default: today.",
)
@options.combined(options.settings, options.debug)
def show(
    product: str,
    site: str | None,
    facility: str | None,
    day: date | None,
    config: Path | None,
    overrides: Sequence[str],
) -> None:
    """Show each effective value on a day, and where it came from."""
    rules = _definition(product).rules
    file = config or find_settings_file(product, site, facility)
    for key, setting in Settings(product, rules, file, overrides).explained(day or today()).items():
        click.echo(f"{f'{key}: {shown(setting.value)}':<36}  # {setting.source}")
