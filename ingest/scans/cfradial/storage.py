"""How a CfRadial sweep stores its numbers: by file, sweep, ray or gate, or with rays end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.netcdf.conventions import metres_per_unit, read_checked, unit_factor
from ingest.netcdf.file import Netcdf
from ingest.scans.cfradial.fields import EXTRAS
from ingest.scans.rays import MAX_GATES, PIECE_SAMPLES, increase, layouts_of
from ingest.units import LENGTH, SPEED, Quantity

Block = tuple[slice, slice]  # of rays and of gates
Labels = tuple[NDArray[Any], NDArray[np.intp] | int]  # distinct rows of ranges, and each ray's row


class Gates:
    """A sweep's ranges and fields, for any block of rays and gates."""

    def __init__(self, sweep: Netcdf, rays: int) -> None:
        shape = sweep["range"].shape
        if len(shape) not in (1, 2) or not 0 < shape[-1] <= MAX_GATES:
            raise InputError(sweep.path, f"its range has shape {shape}; the limit is {MAX_GATES:,}")
        self._sweep, self.count = sweep, shape[-1]
        self._metres = metres_per_unit(sweep, "range")
        self._range_rows = _owners(sweep, "range", shape[0], rays) if len(shape) == 2 else None
        self._steps = _stepped_ranges(sweep, rays) if len(shape) == 1 else None
        self._labels: Labels | None = None
        if len(shape) == 1 and self._steps is None:
            self._labels = self._checked(sweep.numbers("range") * self._metres)
        elif rays * self.count <= PIECE_SAMPLES:  # now, so that bad ranges cost only this sweep
            self._labels = self.labels(slice(None))
        variables = sweep.variables.items()
        self.fields = [name for name, each in variables if each.dimensions == ("n_points",)]
        self._runs = None  # where each ray begins among the points, and how many it has
        if self.fields:
            first, count = (per_ray(sweep, n, rays) for n in ("ray_start_index", "ray_n_gates"))
            if not ((first >= 0) & (first + count <= sweep[self.fields[0]].shape[0])).all():
                raise InputError(sweep.path, "ray_start_index and ray_n_gates do not fit its data")
            self._runs = first.astype(int), count.astype(int)
        else:
            grid = (rays, self.count)
            self.fields = [n for n, each in variables if each.shape == grid and n != "range"]

    def labels(self, rows: slice) -> Labels:
        """Metres to the centres of these rays' gates."""
        if self._labels is not None:
            labels, layout = self._labels
            return labels, layout if isinstance(layout, int) else layout[rows]
        if self._steps is not None:
            first, step = self._steps
            return self._checked(first[rows, None] + step[rows, None] * np.arange(self.count))
        assert self._range_rows is not None
        owners = self._range_rows[rows]
        stored = self._sweep.numbers("range", slice(int(owners.min()), int(owners.max()) + 1))
        return self._checked(stored[owners - owners.min()] * self._metres)

    def _checked(self, ranges: NDArray[Any]) -> Labels:
        labels, layout = layouts_of(ranges)
        if not increase(labels) or not (labels >= 0).any():
            raise InputError(self._sweep.path, "its ranges are missing or do not increase")
        return labels, layout

    def read(self, name: str, block: Block, *, valid_range: bool = False) -> NDArray[Any]:
        if self._runs is None:
            return read_checked(self._sweep, name, block, valid_range=valid_range)
        first, count = (each[block[0], None] for each in self._runs)
        span = slice(int(first.min()), int((first + count).max()))
        values = read_checked(self._sweep, name, span, valid_range=valid_range)
        gate = np.arange(self.count)[block[1]]
        points = np.where(gate < count, first - span.start + gate, -1)
        return np.asarray(np.append(values, np.nan)[points])

    def extras(self, block: Block) -> dict[str, NDArray[Any]]:
        extras = {}
        for key, names in EXTRAS.items():
            if name := next((name for name in names if name in self.fields), None):
                factor = unit_factor(self._sweep, name, SPEED) if key == "spectral_width" else 1
                extras[key] = self.read(name, block).astype(np.float32) * factor
        return extras


def _stepped_ranges(sweep: Netcdf, rays: int) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """Each ray's first range and spacing, if they vary, so that `range` cannot hold for all."""
    several = "sweep_start_ray_index" in sweep and sweep["sweep_start_ray_index"].shape > (1,)
    names = ("ray_start_range", "ray_gate_spacing")
    if (several or "ray_n_gates" in sweep) and all(name in sweep for name in names):
        first, step = (per_ray(sweep, name, rays, LENGTH) for name in names)
        if (step > 0).all() and (np.ptp(first) > 0 or np.ptp(step) > 0):
            return first, step
    return None


def per_ray(
    sweep: Netcdf, name: str, rays: int, quantity: Quantity | None = None
) -> NDArray[np.float64]:
    """A number for each ray, from one per ray, per sweep or per file. NaN if there is none."""
    if name not in sweep:
        return np.full(rays, np.nan)
    values = np.atleast_1d(sweep.numbers(name)).astype(np.float64)
    if values.ndim > 1:
        raise InputError(sweep.path, f"'{name}' has more than one dimension")
    if quantity:
        values *= unit_factor(sweep, name, quantity)
    return values[_owners(sweep, name, len(values), rays)]


def _owners(sweep: Netcdf, name: str, length: int, rays: int) -> NDArray[np.intp]:
    """For each ray, which of a variable's `length` rows holds for it."""
    if length == rays:
        return np.arange(rays)
    if length == 1:
        return np.zeros(rays, np.intp)
    starts = "sweep_start_ray_index"
    if starts in sweep and sweep[starts].shape == (length,):
        owner = np.searchsorted(sweep.numbers(starts), np.arange(rays), side="right") - 1
        return np.maximum(owner, 0)
    raise InputError(sweep.path, f"'{name}' has {length} values for {rays} rays")


def text_of(owner: Netcdf, name: str) -> str:
    """A variable's first string, or else the attribute of that name."""
    if name in owner and 0 not in owner[name].shape:
        return owner.texts(name)[0]
    return str(owner.attributes.get(name, "")).strip()
