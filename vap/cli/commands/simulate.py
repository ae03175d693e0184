"""vap simulate"""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from vap.archive.names import Station, data_root
from vap.cli import options
from vap.cli.report import with_progress
from vap.errors import UsageError
from vap.settings.values import Rule, suggestion

_FORMULA = ("speed", "direction", "shear", "veer", "sigma")
_EDDIES = ("length_scale", "divergent_share", "dimensions", "resolution")
_SOME_SCANS = ("width", "scan_rate", "beams")
_NEEDED_SCANS = {"end-stamps": ["ppi"], "overshoot": ["ppi", "vad"]}
_ON_EARTH: dict[str, Any] = {"min": -2e7, "max": 2e7}  # m; a grid may be in UTM


def _numbers(
    flag: str,
    metavar: str,
    text: str,
    default: str | None = None,
    counts: range | None = None,
    kind: str = "number",
    **limits: Any,
) -> Callable[[Any], Any]:
    """A flag that takes a number, or with `counts`, several with commas between them."""
    rule = Rule(kind, **limits)

    def convert(_: click.Context, __: click.Parameter, typed: str | None) -> Any:
        try:
            if counts is None:
                return None if typed is None else rule.convert(typed, Path())
            parts = [] if typed is None else typed.split(",")
            values = tuple(rule.convert(part, Path()) for part in parts)
        except ValueError as error:
            raise UsageError(f"{flag} {error}") from error
        if values and len(values) not in counts:
            raise UsageError(f"{flag} is '{typed}', where {metavar} was expected")
        return tuple(map(float, values))

    text += f" Default: {default}." if default else ""
    return click.option(flag, metavar=metavar, default=default, callback=convert, help=text)


def _whole(flag: str, text: str, default: str | None, low: int, high: int) -> Callable[[Any], Any]:
    return _numbers(flag, "N", text, default, kind="integer", min=low, max=high)


_wind = options.combined(
    click.option(
        "--field",
        metavar="NAME|FILE",
        default="turbulent",
        help="turbulent (the default), uniform, time-varying, converging, or a netCDF grid.",
    ),
    _numbers("--speed", "M/S", "Mean wind at 100 m.", "8", min=0, max=100),
    _numbers("--direction", "DEG", "Where it comes from.", "270", min=0, max=360),
    _numbers("--shear", "EXPONENT", "Of the power law in height.", "0", min=0, max=1),
    _numbers("--veer", "DEG", "Clockwise turn per 100 m of height.", "0", min=-180, max=180),
    _numbers("--period", "S", "Of the time-varying wind's swing.", "3600", above=0),
    _numbers("--sigma", "M/S", "Of the eddies. Default: 1.5 if turbulent, else 0.", min=0, max=20),
    _numbers("--length-scale", "M", "Von Karman length of the eddies.", "400", min=1, max=1e5),
    _numbers("--divergent-share", "SHARE", "Of the eddies' variance.", "0", min=0, max=1),
    _whole("--dimensions", "Of the eddies. Default: 2 for a PPI up to 10 deg, else 3.", None, 2, 3),
    _numbers("--resolution", "M", "Spacing of the eddies' grid.", min=0.1, max=1e4),
    _numbers(
        "--scales",
        "MIN[,MAX]",
        "Keep the mean wind and these wavelengths, in m.",
        counts=range(1, 3),
        words=("inf",),
        min=0,
    ),
    click.option(
        "--variables",
        metavar="U,V[,W]",
        callback=lambda _, __, text: tuple(text.replace(",", " ").split()) if text else (),
        help="The winds in a gridded file, if their names are unusual.",
    ),
)
_scan = options.combined(
    click.option(
        "--scan",
        type=click.Choice(["ppi", "vad", "rhi", "stare"], case_sensitive=False),
        default="ppi",
        help="vad steps and stares. Default: ppi.",
    ),
    _numbers(
        "--elevation", "DEG", "Default: ppi 5, vad 60, rhi from 0, stare 90.", min=-90, max=90
    ),
    _numbers("--azimuth", "DEG", "Where the scan begins.", "0", min=-360, max=360),
    _numbers("--width", "DEG", "Of a sweep. Default: ppi 360, rhi 90.", min=-360, max=360),
    _numbers("--scan-rate", "DEG/S", "Of a sweep. Default: 2.", min=0.001, max=360),
    _whole("--beams", "Rays in a scan. Default: vad 8, stare 600.", None, 1, 10**6),
    _whole("--pulses", "In a ray. Default: 7500; vad 30000, stare 15000.", None, 1, 10**7),
    _numbers("--prf", "HZ", "Pulses a second.", "15000", min=1, max=1e6),
    _whole("--gates", "Range gates.", "100", 2, 10_000),
    _numbers("--gate-length", "M", "Of a range gate.", "30", min=1, max=1000),
    _numbers("--pulse-length", "M", "Range spanned at half power.", "30", min=0, max=1000),
    _numbers("--snr", "RATIO", "At every gate. Else it fades.", min=0, max=1000, decibels=True),
    _numbers("--noise", "M/S", "At every gate. Else by SNR and pulses.", min=0, max=20),
    click.option("--ideal", is_flag=True, help="Sample at points: no weighting or smear."),
    click.option("--frozen", is_flag=True, help="Hold the field still during each scan."),
    _numbers(
        "--at",
        "X,Y[,Z]",
        "The lidar's place, m east, north and up.",
        counts=range(2, 4),
        **_ON_EARTH,
    ),
)
_hazards = options.combined(
    click.option(
        "--hazard",
        "hazards",
        metavar="NAME",
        multiple=True,
        callback=lambda _, __, names: tuple(" ".join(names).lower().replace(",", " ").split()),
        help="Repeatable: folding, second-trip, rain, shower, noise-floor, broken-cloud,"
        " hard-targets, junk, tilt, cut-scans, overshoot, end-stamps, divergence; or honest"
        " weather: night-jet, front, convection, cloud-deck.",
    ),
    _numbers("--nyquist", "M/S", "Where --hazard folding folds.", "19.4", min=1, max=200),
)
_run = options.combined(
    click.option(
        "-b", "--begin", metavar="DATE", callback=options.to_date, help="Default: 20240621."
    ),
    _whole("--scans", "How many. Default: 6.", None, 1, 10**6),
    _numbers("--hours", "H", "Or as many scans as fit in this time.", above=0, max=8784),
    _numbers("--every", "S", "From one scan to the next. Default: no wait.", above=0),
    _whole("--seed", "Decides the eddies and the noise.", "0", 0, 2**53),
    click.option("--tower", metavar="FILE", type=options.PATH, help="Write a mast's CSV too."),
    _numbers("--tower-heights", "M,...", "Its levels.", "50,100,150,200", range(1, 200), min=0),
    _numbers(
        "--tower-at", "X,Y", "Its place. Default: the lidar's.", counts=range(2, 3), **_ON_EARTH
    ),
)


@click.command("simulate", short_help="Write the b1 files of a simulated lidar, with their truth.")
@options.data_out
@options.station
@_wind
@_scan
@_hazards
@_run
@options.debug
@click.pass_context
def command(context: click.Context, /, **flags: Any) -> None:
    """Scan a known wind with a simulated lidar, and write b1 files with their truth.

    `vap simulate -o DIR` writes six low, dense PPIs of a turbulent westerly, as site sim and
    facility X1. A run replaces the scans that an earlier one left on the same days, and no others.
    """
    from vap.simulate.campaign import run
    from vap.simulate.campaign.experiment import SCANS, Experiment
    from vap.simulate.campaign.scans import Destination

    output, usual = SCANS[flags["scan"]]
    usual = usual | {"sigma": 1.5 if flags["field"] == "turbulent" else 0.0}
    flags |= {name: value for name, value in usual.items() if flags[name] is None}
    _check_values(flags)
    _refuse_idle_flags(context, flags, usual)
    station = Station(flags["site"] or "sim", flags["facility"] or "X1")
    root = data_root(flags["data_out"], "OUT")
    folder = flags["output"] or (root and station.folder(root, station.datastream(output)))
    if not folder:
        raise UsageError("no place for output: give --data-out or -o, or set DATASTREAM_DATA")
    experiment = Experiment(**{item.name: flags[item.name] for item in fields(Experiment)})
    schedule = run.Schedule(flags["begin"], flags["scans"], flags["hours"], flags["every"])
    heights = tuple(sorted({*flags["tower_heights"]}))
    tower = flags["tower"] and run.Tower(flags["tower"], heights, flags["tower_at"])
    with run.open_air(experiment) as air:
        campaign = run.planned(experiment, air, schedule, flags["at"])
        paths = run.write_campaign(
            experiment,
            air,
            campaign,
            with_progress(campaign.scans(), campaign.count, "scan"),
            Destination(folder, station, output),
            tower,
            context.obj.command_line,
        )
    click.echo(
        f"wrote {len(paths)} scan{'s' * (len(paths) > 1)} of {len(campaign.pattern.time)} rays and"
        f" {experiment.gates} gates, with true_u, true_v and true_w; the first is {paths[0]}"
    )
    if tower:
        click.echo(f"wrote {tower.path}")


def _check_values(flags: dict[str, Any]) -> None:
    from vap.simulate.air.turbulence import Band
    from vap.simulate.campaign.experiment import FLOWS
    from vap.simulate.hazards.catalog import HAZARDS

    for name in flags["hazards"]:
        if name not in HAZARDS:
            raise UsageError(
                f"--hazard {name} is not one of {', '.join(HAZARDS)}" + suggestion(name, [*HAZARDS])
            )
        if flags["scan"] not in _NEEDED_SCANS.get(name, [flags["scan"]]):
            raise UsageError(f"--hazard {name} does not apply to --scan {flags['scan']}")
    if flags["field"] not in FLOWS and not Path(flags["field"]).is_file():
        raise UsageError(
            f"--field {flags['field']} is neither a file nor one of {', '.join(FLOWS)}"
            + suggestion(flags["field"], FLOWS)
        )
    band = Band(*flags["scales"])
    if band.smallest >= band.largest:
        raise UsageError("--scales takes the smaller wavelength first")
    if len(flags["variables"]) not in (0, 2, 3):
        raise UsageError("--variables takes two or three names: U,V or U,V,W")


def _refuse_idle_flags(
    context: click.Context, flags: dict[str, Any], usual: dict[str, Any]
) -> None:
    """A flag that would change nothing is a mistake that the files would not show."""
    from vap.simulate.campaign.experiment import FLOWS

    is_grid, steady = flags["field"] not in FLOWS, not flags["sigma"]
    idle = [
        (is_grid, _FORMULA + _EDDIES, "to a gridded field"),
        (not is_grid, ("variables",), "without a gridded field"),
        (not is_grid and steady, (*_EDDIES, "scales"), "without eddies; give --sigma"),
        (flags["field"] != "time-varying", ("period",), "without --field time-varying"),
        (True, [name for name in _SOME_SCANS if name not in usual], f"to --scan {flags['scan']}"),
        ("folding" not in flags["hazards"], ("nyquist",), "without --hazard folding"),
        (flags["scans"], ("hours",), "beside --scans"),
        (not flags["tower"], ("tower_heights", "tower_at"), "without --tower FILE"),
    ]
    for holds, names, when in idle:
        for name in names if holds else ():
            if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
                raise UsageError(f"--{name.replace('_', '-')} does not apply {when}")
