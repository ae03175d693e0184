"""Rays as files in ARM's Doppler lidar layout."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ingest.scans.rays import Rays
from vap.archive.definition import Definition, Values, load_definition
from vap.archive.names import Station, file_name
from vap.archive.publish import written_whole
from vap.archive.records.provenance import identity
from vap.archive.writer import Writer


def write_file(
    values: Values,
    definition: Definition,
    root: Path,
    station: Station,
    output: str,
    attributes: Mapping[str, Any],
    folder: Path | None = None,
) -> Path:
    """Write one file of class and level `output`, named for its first time.

    It goes into the archive at `root`, or straight into `folder` if that is given.
    """
    datastream = station.datastream(output)
    path = (folder or station.folder(root, datastream)) / file_name(datastream, values["time"][0])
    with written_whole(path) as temporary:
        everything = {**identity(definition, station, output, ""), **attributes}
        write_at(temporary, values, definition, everything)
    return path


def write_at(
    path: Path, values: Values, definition: Definition, attributes: Mapping[str, Any]
) -> None:
    """Write one block of values as a whole file, under just this name."""
    writer = Writer(path, definition, attributes)
    try:
        writer.append(values)
        writer.close()
    finally:
        writer.abandon()


def write_rays(
    rays: Rays, root: Path, station: Station, output: str, attributes: Mapping[str, Any]
) -> Path:
    """`write_file` for rays; `output` is such as dlppi.b1."""
    everything = {**ray_attributes(rays), **attributes}
    return write_file(
        ray_values(rays), load_definition("files/rays"), root, station, output, everything
    )


def ray_values(rays: Rays) -> Values:
    """The variables of process_configs/files/rays.yaml."""
    layouts, counts = np.unique(rays.layout, return_counts=True)
    lengths = np.isfinite(rays.ranges[layouts]).sum(axis=1)
    gates = np.s_[:, : lengths.max()]
    values = {
        "time": rays.time,
        "range": rays.ranges[gates][layouts[np.lexsort((counts, lengths))[-1]]],
        "azimuth": rays.azimuth,
        "elevation": rays.elevation,
        "radial_velocity": rays.velocity[gates],
        "intensity": rays.snr[gates] + 1,
    }
    values |= {name: extra[gates[: extra.ndim]] for name, extra in rays.extras.items()}
    if len(layouts) > 1:
        values["ray_range"] = rays.ranges[gates][rays.layout]
    if np.isfinite(rays.nyquist).any():
        values["nyquist_velocity"] = rays.nyquist
    if len(np.unique(rays.pulses)) > 1:
        values["pulses"] = rays.pulses
    for name in ("lat", "lon", "alt"):
        position = getattr(rays, name)
        values[name] = position[0] if len(np.unique(position)) == 1 else position
    return values


def ray_attributes(rays: Rays) -> dict[str, Any]:
    instrument = rays.instrument
    numbers = {
        "range_gate_length": instrument.gate_length,
        "samples_per_gate": instrument.samples_per_gate,
        "shots_per_profile": float(rays.pulses[0]),
    }
    return (
        instrument.metadata
        | ({"serial_number": instrument.name} if instrument.name else {})
        | {name: f"{number:g}" for name, number in numbers.items() if not math.isnan(number)}
        | ({"overlap_mislabelled": "true"} if instrument.overlap_mislabelled else {})
        | ({"screened_by_instrument": "true"} if instrument.screened else {})
        | ({"motion_corrected": "true"} if instrument.motion_corrected else {})
    )
