"""vap demo"""

import shlex
from pathlib import Path

import click

from vap.archive.definition import load_product, product_names
from vap.cli import options
from vap.cli.product import product_command
from vap.errors import VapError


@click.command("demo", short_help="Run each product on a simulated day, and print its error.")
@click.argument("folder", metavar="[DIR]", default="vap-demo", type=options.PATH)
@click.option("--only", metavar="PRODUCT", multiple=True, help="Just this product. Repeatable.")
@options.debug
@click.pass_obj
def command(invocation: options.Invocation, folder: Path, only: tuple[str, ...]) -> None:
    """Simulate a day for each product, run it, and compare with the truth.

    Needs no data and no network. Writes an archive under DIR (default: vap-demo).
    """
    from vap.archive.listing import Listing
    from vap.archive.names import quicklook_path
    from vap.dates import ONE_DAY
    from vap.simulate.demos.scenario import Scenario

    definitions = [load_product(name) for name in only or product_names()]
    for definition in sorted(definitions, key=lambda d: d.spec["demo_order"]):
        click.secho(f"{definition.name}: {definition.summary}", bold=True)
        scenario: Scenario = definition.function("demo")(folder)
        for product in (*scenario.first, definition.name):
            arguments = scenario.arguments(product, folder)
            line = shlex.join(["vap", product, *arguments])
            click.echo(f"$ {line}")
            step = options.Invocation(line, invocation.debug)
            if product_command(product).main(arguments, standalone_mode=False, obj=step):
                raise VapError(f"the demo of {product} failed")
        datastream = scenario.station.datastream(definition.output)
        outputs = scenario.station.folder(folder, datastream)
        listing = Listing(outputs, datastream, scenario.day, scenario.day + ONE_DAY)
        path = outputs / listing.on(scenario.day)[0][1]
        click.echo(f"data:    {path}\npicture: {quicklook_path(path)}")
        click.echo(f"against the truth: {scenario.score(path)}\n")
