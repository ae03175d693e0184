"""A Windcube's .sta file: the means of its winds, each stamped at the end of its interval."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, load_content
from ingest.errors import InputError
from ingest.tables.hints import Hints
from ingest.tables.row_times import place_named_in, shift_to_middle
from ingest.tables.windcube import read_windcube_table, windcube_kind
from ingest.winds.profiler import ProfilerMeans, averaging_time, within, zone_in_words


def read_sta(
    path: Path, content: Content | None = None, hints: Hints | None = None
) -> ProfilerMeans:
    """Version 1 or 2. Of `hints`, the time zone, stamp and interval count."""
    hints = hints or Hints()
    content = load_content(path) if content is None else content
    if windcube_kind(content) != "profiles":
        raise InputError(path, "is not a Windcube's .sta file of means")
    table = read_windcube_table(path, content, hints.time_zone)
    header = table.header
    upward = np.argsort(header.heights)

    def column(quantity: str) -> NDArray[np.float64]:
        return table.by_height(quantity)[:, upward]

    def optional(quantity: str) -> NDArray[np.float64]:
        return column(quantity) if quantity in table.levels else np.full(speed.shape, np.nan)

    speed = within(column("wind speed"))
    interval = hints.interval or averaging_time(table.time, table.warnings)
    # Version 1 does not say, but its day too ends with the next midnight.
    shift, stamp = shift_to_middle(interval, place_named_in(table.names[0]), hints, "end")
    assumed = [zone_in_words(header.zone, hints), stamp]
    if is_afloat := "buoy" in header.entries.get("comments", ""):
        assumed.append(
            "the lidar is on a buoy, whose heading may be off: check its directions, to which only"
            " buoy-10min adds the magnetic declination"
        )
    lift = header.installation_height
    fix = header.entries.get("gpslocation", "")
    if np.isnan(header.position[0]) and re.search(r"[1-9]", fix):
        table.warnings.append(f"its position is not understood: '{fix}'")
    return ProfilerMeans(
        system=header.system or "Windcube",
        time=table.time + shift,
        interval=interval,
        height=np.array(header.heights)[upward] - np.nan_to_num(header.installation_height),
        instrument_height=np.nan if is_afloat and not lift else lift,  # 0 is only the default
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
        is_afloat=is_afloat,
        assumed=tuple(assumed),
        warnings=tuple(table.warnings),
    )
