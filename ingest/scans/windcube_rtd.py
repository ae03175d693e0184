"""Rays from a profiling Windcube's .rtd file: a row for each ray, and columns by height.

The vendor's winds stand beside the rays, and settle what the file does not say. In a real file,
with r the radial speeds and a the beams' angle from the zenith, its wind is
(r0 - r180) / (2 sin a) from the north and (r90 - r270) / (2 sin a) from the east. So radial speeds
are positive toward the lidar. Every file is checked in that way.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.scans.rays import Instrument, Rays, Wanted, make_rays, snr_from_intensity
from ingest.tables.windcube import WindcubeTable, read_windcube_table

_SLANTED = (0, 90, 180, 270)
_VERTICAL = -1
_USUAL_ANGLE = 28.0  # degrees from the zenith
_LEAST_SPEED = 1.0  # m/s; slower winds are too coarsely rounded to show the geometry
_MOST_TURN, _MOST_STRETCH = 1.0, 0.02  # degrees and a share, by which the vendor's winds may differ


def rtd_times(path: Path, content: Content) -> NDArray[np.float64]:
    return read_windcube_table(path, content).time


def read_rtd_rays(path: Path, content: Content, wanted: Wanted) -> Rays:
    """Samples under the file's CNR threshold are missing, as they are to the vendor's winds."""
    table = read_windcube_table(path, content)
    header, position = table.header, _positions(table)
    toward, cnr = table.by_height("radial wind speed"), table.by_height("cnr")
    toward[cnr < header.cnr_threshold] = np.nan
    angle, turn = _geometry(table, position, toward)
    heights = np.array(header.heights) - np.nan_to_num(header.installation_height)
    upward = np.argsort(heights)
    if not (np.diff(heights[upward], prepend=0) > 0).all():
        raise InputError(path, "its heights repeat, or do not lie above the lidar")
    is_vertical = position == _VERTICAL
    elevation = np.where(is_vertical, 90, 90 - angle)
    # The heights are stated, so no gate_spacing relabels them.
    ranges = heights[upward] / np.array([[math.cos(math.radians(angle))], [1]])
    tilt = {"pitch": header.pitch, "roll": header.roll}
    extras = {
        k: np.full(len(position), v, np.float32) for k, v in tilt.items() if not math.isnan(v)
    }
    if wanted.extras and "radial wind speed dispersion" in table.levels:
        width = table.by_height("radial wind speed dispersion")
        extras["spectral_width"] = width[:, upward].astype(np.float32)
    metadata = {"raw_format": "Windcube rtd", "raw_direction_offset": f"{turn:g}"}
    return make_rays(
        table.time,
        np.where(is_vertical, 0, position) + turn,
        elevation,
        ranges,
        -toward[:, upward],
        snr_from_intensity(1 + 10 ** (np.minimum(cnr[:, upward], 300) / 10)),
        Instrument(header.system, screened=not math.isnan(header.cnr_threshold), metadata=metadata),
        layout=is_vertical,
        extras=extras,
        gates_in_file=len(heights),
        warnings=tuple(table.warnings),
        **dict(zip(("lat", "lon", "alt"), header.position, strict=True)),
    )


def _positions(table: WindcubeTable) -> NDArray[np.float64]:
    """Each ray's azimuth on the lidar, or `_VERTICAL`, or NaN."""
    known = {"v": _VERTICAL} | {str(azimuth): azimuth for azimuth in _SLANTED}
    texts = [text.lower().lstrip("'") for text in table.texts("position")]
    wholes = (text.replace(",", ".").rstrip("0").removesuffix(".") for text in texts)
    position = np.array(
        [
            known.get(text, known.get(whole, np.nan))
            for text, whole in zip(texts, wholes, strict=True)
        ]
    )
    if (odd := np.flatnonzero(np.isnan(position))).size:
        example = f"'{texts[odd[0]][:20]}' on line {table.rows.lines[odd[0]]}"
        if odd.size > len(texts) / 2:
            raise InputError(table.path, f"its Position is not 0, 90, 180, 270 or V: {example}")
        table.warnings.append(f"left out {odd.size} rays of unknown Position, such as {example}")
    return position


def _geometry(
    table: WindcubeTable, position: NDArray[Any], toward: NDArray[Any]
) -> tuple[float, float]:
    """In degrees: the beams' angle from the zenith, and the true azimuth of Position 0."""
    header = table.header
    angle, turn = header.scan_angle, float(np.nansum([header.direction_offset, header.declination]))
    if angle <= 0 or angle >= 90:
        raise InputError(table.path, f"its ScanAngle of {angle:g} degrees cannot be")
    ratios = _vendor_ratios(table, position, toward)
    if not ratios.size:
        if math.isnan(angle) and not {"wind speed", "wind direction"} <= table.levels.keys():
            table.warnings.append(f"gives no ScanAngle; {_USUAL_ANGLE:g} degrees is assumed")
        return _USUAL_ANGLE if math.isnan(angle) else angle, turn
    if math.isnan(angle):
        shown = math.degrees(math.asin(min(1 / float(np.median(np.abs(ratios))), 1)))
        angle = _USUAL_ANGLE if abs(shown - _USUAL_ANGLE) < 0.2 else round(shown, 1)
    # The quartile, since a lidar that turns with its platform is right now and then.
    misfit = ratios * math.sin(math.radians(angle)) * np.exp(-1j * math.radians(turn))
    turned = np.quantile(np.abs(np.angle(misfit, deg=True)), 0.75)
    stretched = np.quantile(np.abs(np.abs(misfit) - 1), 0.75)
    if turned > _MOST_TURN or stretched > _MOST_STRETCH or angle > 60:
        raise InputError(
            table.path,
            f"its own winds differ by {turned:.0f} degrees and {stretched:.0%} from those of its"
            f" radial speeds, with beams {angle:g} degrees from the zenith and turned by {turn:g};"
            " the rays of a moving or otherwise corrected Windcube are not read",
        )
    return angle, turn


def _vendor_ratios(
    table: WindcubeTable, position: NDArray[Any], toward: NDArray[Any]
) -> NDArray[np.complex128]:
    """The vendor's winds over the half differences of the four rays that each closes.

    Both are complex, north + i east, so each ratio is exp(i turn) / sin(angle).
    """
    if not {"wind speed", "wind direction"} <= table.levels.keys():
        return np.empty(0, complex)
    order = np.argsort(table.time, kind="stable")
    position, toward, row = position[order], toward[order], np.arange(len(order))
    latest = np.array([np.maximum.accumulate(np.where(position == p, row, -1)) for p in _SLANTED])
    north, east, south, west = toward[latest]
    ours = (north - south + 1j * (east - west)) / 2
    speed, direction = (table.by_height(name)[order] for name in ("wind speed", "wind direction"))
    is_whole = latest.min(axis=0) >= np.maximum(row - len(_SLANTED), 0)
    usable = is_whole[:, None] & (speed > _LEAST_SPEED) & (np.abs(ours) > 0) & ~np.isnan(direction)
    return np.asarray(speed[usable] * np.exp(1j * np.radians(direction[usable])) / ours[usable])
