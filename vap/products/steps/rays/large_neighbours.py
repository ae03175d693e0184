"""Read only the margin of a large file of the day before or after."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ingest.formats import read_ray_pieces, read_rays
from ingest.scans.rays import Rays, Wanted, merge_rays
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180
from vap.kernels.scans.directions import SAME_WAY

LARGE = 20_000_000  # bytes; a smaller file is quicker to read whole


def is_large(path: Path) -> bool:
    try:
        return path.stat().st_size > LARGE
    except OSError:  # the reader names the cause
        return False


def read_margin(
    path: Path,
    wanted: Wanted,
    on_utc: Callable[[Rays], Rays],
    near_day: Callable[[Array], Array],
    begin: float,
) -> Rays:
    """The rays whose times are `near_day`, less the whole scans that end before `begin`."""
    angles = on_utc(read_rays(path, replace(wanted, max_range=0)))
    angles = angles.take(near_day(angles.time))
    if not len(angles):
        return angles
    first, last = _last_opening(angles, begin), angles.time.max()
    pieces = map(on_utc, read_ray_pieces(path, wanted))
    kept = [piece.take((piece.time >= first) & (piece.time <= last)) for piece in pieces]
    return replace(merge_rays(kept), far_snr=kept[0].far_snr)


def _last_opening(rays: Rays, begin: float) -> float:
    """When, up to `begin`, the beam last came to point as it did at first: scans stay in step."""
    first = rays.time.argmin()
    turned = np.abs(wrap_180(rays.azimuth - rays.azimuth[first]))
    same = np.maximum(turned, np.abs(rays.elevation - rays.elevation[first])) <= SAME_WAY
    opens = same & ~np.append(False, same[:-1]) & (rays.time <= begin)
    return float(rays.time[opens].max(initial=rays.time[first]))
