"""A Windcube's .sta file: the means of its winds, each stamped at the end of its interval."""

import re
from datetime import tzinfo
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, load_content
from ingest.errors import InputError
from ingest.tables.windcube import read_windcube_table, windcube_kind
from ingest.winds.profiler import ProfilerMeans, averaging_time, within


def read_sta(
    path: Path, content: Content | None = None, zone: tzinfo | None = None
) -> ProfilerMeans:
    """Version 1 or 2. `zone` is that of a file which states none; by default UTC."""
    content = load_content(path) if content is None else content
    if windcube_kind(content) != "profiles":
        raise InputError(path, "is not a Windcube's .sta file of means")
    table = read_windcube_table(path, content, zone)
    header = table.header
    upward = np.argsort(header.heights)
    if re.search("start|begin|middle|cent", table.names[0]):
        raise InputError(path, f"has '{table.names[0]}', where a Windcube stamps the end")

    def column(quantity: str) -> NDArray[np.float64]:
        return table.by_height(quantity)[:, upward]

    def optional(quantity: str) -> NDArray[np.float64]:
        return column(quantity) if quantity in table.levels else np.full(speed.shape, np.nan)

    speed = within(column("wind speed"))
    interval = averaging_time(table.time, table.warnings)
    assumed = [f"stamps mark the end of {interval:g} s means, as a Windcube's do"]
    if header.zone is None:
        assumed.append(f"times are {zone or 'UTC: assumed, since the file does not say'}")
    return ProfilerMeans(
        system=header.system or "Windcube",
        time=table.time - interval / 2,
        interval=interval,
        height=np.array(header.heights)[upward] - np.nan_to_num(header.installation_height),
        instrument_height=header.installation_height,
        speed=speed,
        direction=within(column("wind direction"), 0, 360) % 360,
        speed_std=within(optional("wind speed dispersion")),
        # Z points down. Version 1's `wm` is left out, since its sign could not be checked.
        w=-within(optional("z-wind"), -90),
        w_std=within(optional("z-wind dispersion")),
        cnr=within(optional("cnr"), -90),
        availability=within(optional("data availability"), 0, 110),
        maybe_reversed=np.zeros(speed.shape, bool),
        position=header.position,
        direction_offset=header.direction_offset,
        declination=header.declination,
        assumed=tuple(assumed),
        warnings=tuple(table.warnings),
    )
