"""Keep the knowledge that gates overlap when a user cuts off the far gates, which show it."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

import xarray as xr

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.scans.rays import Rays, Wanted
from vap.kernels.scans.overlap import gates_per_gate_length
from vap.products.steps.rays.day_rays import FILES_TESTED


def overlap_attributes(parts: Iterable[Rays]) -> dict[str, str]:
    """The attribute that makes ranges suspect, if the first parts' far gates share their noise."""
    far = (part.far_snr for part in islice(parts, FILES_TESTED) if part.far_snr is not None)
    shared = any(gates_per_gate_length(snr) > 1 for snr in far)
    return {"overlap_mislabelled": "true"} if shared else {}


def with_overlap_of_source(dataset: xr.Dataset) -> xr.Dataset:
    """A Dataset that has fewer gates than its file is judged by that file, if it is still there."""
    if "intensity" not in dataset or "range" not in dataset.variables:
        return dataset
    for variable in (dataset.variables["range"], dataset.variables["intensity"]):
        source, shape = (variable.encoding.get(key) for key in ("source", "original_shape"))
        if source and shape and shape[-1] > dataset["range"].size and Path(source).is_file():
            with suppress(InputError):
                rays = read_rays(Path(source), Wanted(max_range=0))
                return dataset.assign_attrs(overlap_attributes([rays]))
    return dataset
