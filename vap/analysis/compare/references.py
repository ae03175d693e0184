"""The files of a reference: telling their kind, reading them and joining them."""

import logging
from collections.abc import Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ingest.content import load_content
from ingest.errors import InputError
from ingest.netcdf.file import is_netcdf, open_netcdf
from ingest.tables.hints import Hints
from ingest.tables.windcube import windcube_kind
from ingest.tables.workbook import is_workbook
from ingest.text import decode_text
from ingest.winds.masts.reader import read_mast, read_mast_workbook
from ingest.winds.met import TOWER_SPEEDS, read_tower
from ingest.winds.profiles import Profiles, is_profiler_table, read_profiles
from ingest.winds.reference import Mast, Sonde, usual_step
from ingest.winds.sonde import is_sonde, read_sonde
from vap.analysis.compare.masts import from_masts, thinned
from vap.analysis.compare.series import Reference, Series
from vap.analysis.compare.winds import Screening, Winds, join_profiles, read_all
from vap.errors import UsageError
from vap.kernels.comparison.resampling import typical

log = logging.getLogger("vap")

_THIN_ABOVE = 250_000_000  # bytes of files: a day and a half of one sonic at 20 Hz
_FOR_TABLES: tuple[str, ...] = ("time_zone", "stamp", "interval", "speed_unit")  # of `Hints`


def read_reference(path: Path, hints: Hints, scalar: bool = False) -> Mast | Sonde | Profiles:
    """Any kind of reference, told by its content."""
    content = load_content(path)
    if not is_netcdf(content):
        if is_workbook(content):
            return read_mast_workbook(path, content, hints)
        if is_profiler_table(content) and not hints.columns:
            return read_profiles(path, hints, content)
        if windcube_kind(content) == "rays":
            raise InputError(
                path, "holds a Windcube's rays; give its .sta, or run dlprof-wind on it"
            )
        return read_mast(path, decode_text(content[:]), hints)
    with open_netcdf(path, content) as file:
        if is_sonde(file):
            return read_sonde(file)
        if file.find(*TOWER_SPEEDS):
            return read_tower(file, hints, scalar)
        if "wind_speed" not in file:
            raise InputError(path, "is not a sonde, met, tower or wind profile file")
    return read_profiles(path, hints, content)


def load_reference(
    paths: Sequence[Path], hints: Hints, scalar: bool, screening: Screening
) -> tuple[Reference, list[str]]:
    """The reference and what was assumed of it. `scalar`: means of speed are scalar, not vector."""
    thin = sum(path.stat().st_size for path in paths if path.exists()) > _THIN_ABOVE
    files = read_all(paths, partial(read_reference, hints=hints, scalar=scalar))
    first = next(files)
    sondes, masts, products = [], [], []
    for path, data in chain([first], files):
        if type(data) is not type(first[1]):
            raise UsageError(f"{first[0]} and {path} are different kinds of reference; give one")
        if isinstance(data, Sonde):
            sondes.append(data)
        elif isinstance(data, Profiles):
            products.append((path, data))
        else:
            masts.append((path, thinned(data, scalar) if thin else data))
    _warn_of_unused(*first, hints)
    if sondes:
        return list({sonde.time[0]: sonde for sonde in sondes}.values()), []
    if products:
        winds = join_profiles(products, screening)
        return _from_winds(winds), _notes_on(winds)
    return from_masts(masts)


def _warn_of_unused(path: Path, data: Mast | Sonde | Profiles, hints: Hints) -> None:
    """Only a mast's table takes every option; the other references state more themselves."""
    if not any(getattr(hints, name) for name in _FOR_TABLES):
        return
    with_bounds = isinstance(data, Sonde) or not any("stamps mark" in s for s in data.assumed)
    if is_netcdf(load_content(path)):
        stated = _FOR_TABLES if with_bounds else ("time_zone", "speed_unit")
    else:
        stated = () if isinstance(data, Mast) else ("speed_unit",)
    if unused := [f"--{name.replace('_', '-')}" for name in stated if getattr(hints, name)]:
        log.warning(
            "%s: the file states its own times and units, so %s is not used (--time-offset)",
            path,
            ", ".join(unused),
        )


def _notes_on(winds: Winds) -> list[str]:
    notes = list(winds.assumed)
    if winds.instrument_height > 0:
        notes.append(
            f"its heights are raised by its own {winds.instrument_height:g} m above the ground"
        )
    if flagged := ((winds.flagged > 0) & ~np.isnan(winds.speed)).sum():
        notes.append(f"{flagged} of its winds are flagged as doubtful, and included (--flagged)")
    return [f"reference: {note}" for note in notes]


def _from_winds(winds: Winds) -> Series:
    lift = float(np.nan_to_num(winds.instrument_height))
    height = winds.height + lift
    return Series(
        winds.time,
        float(np.nan_to_num(typical(winds.duration))),
        usual_step(winds.time),
        height,
        winds.speed,
        height,
        winds.direction,
        oriented=True,
        alt=float(typical(winds.alt)) - lift,
        is_continuous=winds.is_interval_mean,
    )
