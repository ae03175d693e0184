"""The data model of every scanning instrument: rays, each with its range gates."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_GATES = 100_000
MAX_VELOCITY = 150.0  # m/s; no wind is faster, so more is junk
SAME_TIME = 0.002  # s; the stamps of one ray in two formats differ by less
FAR_GATES, FAR_RAYS = 256, 8
PIECE_SAMPLES = 2**21  # rays times gates, of a file that is read in pieces
# In `Rays.extras`, if any ray is such: 1 where a platform's attitude or motion is still in the ray.
UNCORRECTED_PLATFORM = "uncorrected_platform"

_JUNK_GATES = 16  # the last gates of a Halo file's first ray hold zeros or junk
_OPTIONAL_BY_RAY = ("lat", "lon", "alt", "nyquist", "pulses")
_PER_RAY = ("time", "azimuth", "elevation", "layout", *_OPTIONAL_BY_RAY)
_PER_GATE = ("velocity", "snr")
_CORRECTED = re.compile(r"motion.(corrected|compensated)|(corrected|compensated) for .*motion")
_DENIED = re.compile(r"\b(not\b|non|un(corr|comp))")


@dataclass(frozen=True)
class Instrument:
    """What a file says of its instrument. Unknown numbers are NaN."""

    name: str = ""  # serial number or name: tells two instruments apart
    gate_length: float = math.nan  # m
    samples_per_gate: float = math.nan
    overlap_mislabelled: bool = False  # the file says "overlapping" yet steps by whole gates
    motion_corrected: bool = False  # the file says that a platform's motion has been taken out
    screened: bool = False  # velocities that the instrument itself rejected are missing
    metadata: dict[str, Any] = field(default_factory=dict)  # kept as attributes in b1 files


@dataclass(frozen=True)
class Rays:
    """Rays from one file, or from several merged.

    Rays whose gates lie alike share a row of `ranges`. Gates that a ray lacks are NaN, in `ranges`
    and in the data.
    """

    time: NDArray[np.float64]  # (ray,) UTC seconds since 1970
    azimuth: NDArray[np.float64]  # (ray,) degrees clockwise from north, in [0, 360)
    elevation: NDArray[np.float64]  # (ray,) degrees above the horizon, in [-90, 90]
    ranges: NDArray[np.float64]  # (layout, gate) m to the gates' centres, increasing
    layout: NDArray[np.intp]  # (ray,) the row of `ranges`
    velocity: NDArray[np.float32]  # (ray, gate) m/s, positive away
    snr: NDArray[np.float32]  # (ray, gate) linear
    lat: NDArray[np.float64]  # (ray,) degrees north
    lon: NDArray[np.float64]  # (ray,) degrees east
    alt: NDArray[np.float64]  # (ray,) m above sea level
    nyquist: NDArray[np.float64]  # (ray,) m/s
    pulses: NDArray[np.float64]  # (ray,) pulses averaged
    instrument: Instrument
    # Further fields by their b1 name, (ray,) or (ray, gate); the latter only on request.
    extras: dict[str, NDArray[Any]] = field(default_factory=dict)
    # (a few rays, gate) SNR at the far end, beyond the gates asked for: shows overlapping gates.
    far_snr: NDArray[np.float32] | None = None
    gates_in_file: int = 0
    # The times of the rays that were dropped for want of a direction: they were no pause.
    undirected: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    warnings: tuple[str, ...] = ()  # damage that the reader worked around
    attributes: Mapping[str, Any] = field(default_factory=dict)  # the globals of an ARM b1 file

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: NDArray[Any] | slice) -> "Rays":
        """The rays at these indices, or where this mask is true."""
        if (
            isinstance(rows, np.ndarray)
            and rows.dtype == bool
            and np.count_nonzero(rows) == len(rows)
        ):
            return self
        arrays = {name: getattr(self, name)[rows] for name in _PER_RAY + _PER_GATE}
        extras = {name: values[rows] for name, values in self.extras.items()}
        return replace(self, **arrays, extras=extras)


@dataclass(frozen=True)
class Wanted:
    """The part of a file that a reader must return. It may return more gates."""

    max_height: float = math.inf  # m above the instrument
    max_range: float = math.inf  # m
    gate_spacing: float | None = None  # m: relabel the gates as first + spacing * index
    extras: bool = False  # also backscatter, spectral width and the like
    # The variables to read from a CfRadial or Windcube file. None: found by their names.
    velocity_field: str | None = None
    signal_field: str | None = None
    signal_needed: bool = True  # False: a file without SNR draws no warning

    def ranges(
        self, labels: NDArray[Any], elevation: NDArray[Any], halo_gate: float = math.nan
    ) -> NDArray[np.float64]:
        """The (layout, gate) ranges to read, from labels of shape (gate,) or (layout, gate).

        One gate past the limit is kept, so that interpolation reaches the limit. A Halo labels
        gate i as (i + 0.5) gate lengths, so with that length, `halo_gate`, the gates are relabelled
        rightly also where some have been left out.
        """
        ranges = np.atleast_2d(labels)
        if self.gate_spacing is not None:
            first, index = ranges[:, :1], np.arange(ranges.shape[1])
            if halo_gate > 0:
                number = ranges / halo_gate - 0.5
                if not (np.abs(number - number.round()) > 1e-3).any():
                    first, index = np.array(halo_gate / 2), number.round()
            ranges = np.where(np.isnan(ranges), np.nan, first + self.gate_spacing * index)
        lowest = float(np.fmin.reduce(np.abs(np.sin(np.radians(elevation))), initial=1.0))
        # The 1% allows for rays that are put on the heights of a slightly lower elevation.
        reach = min(self.max_range, 1.01 * self.max_height / max(lowest, 1e-9))
        gates = int(max(map(np.count_nonzero, ranges <= reach))) + 1
        return ranges[:, : max(gates, 2)].astype(np.float64)


def make_rays(
    time: NDArray[Any],
    azimuth: NDArray[Any],
    elevation: NDArray[Any],
    ranges: NDArray[Any],
    velocity: NDArray[Any],
    snr: NDArray[Any],
    instrument: Instrument,
    **optional: Any,
) -> Rays:
    """Put a reader's arrays into the model: the one place that normalises them.

    Elevation 120 at azimuth 10 becomes elevation 60 at azimuth 190. Rays without a time or a
    direction are dropped. `optional` takes the other fields of `Rays`; per-ray ones may be scalars.
    """
    count = len(time)
    azimuth, elevation = np.array(azimuth, np.float64), np.array(elevation, np.float64)
    if np.count_nonzero(elevation > 90):
        elevation[elevation > 270] -= 360
        over_the_top = elevation > 90
        azimuth[over_the_top] += 180
        elevation[over_the_top] = 180 - elevation[over_the_top]
    azimuth %= 360
    azimuth[azimuth == 360] = 0
    velocity = np.asarray(velocity, np.float32)
    if np.count_nonzero(junk := np.abs(velocity) > MAX_VELOCITY):
        velocity = np.where(junk, np.float32(np.nan), velocity)
    for name in _OPTIONAL_BY_RAY:
        values = np.asarray(optional.get(name, np.nan), np.float64)
        optional[name] = values if values.shape == (count,) else np.full(count, values)
    time = np.asarray(time, np.float64)
    timed, directed = np.isfinite(time), np.isfinite(azimuth) & (np.abs(elevation) <= 90)
    rays = Rays(
        time=time,
        azimuth=azimuth,
        elevation=elevation,
        ranges=np.atleast_2d(np.asarray(ranges, np.float64)),
        layout=np.full(count, optional.pop("layout", 0), np.intp),
        velocity=velocity,
        snr=np.asarray(snr, np.float32),
        instrument=instrument,
        undirected=time[timed & ~directed],
        **optional,
    )
    return rays.take(timed & directed)


def says_motion_corrected(long_name: str) -> bool:
    """Whether a velocity's description says that a platform's motion has been taken out."""
    text = long_name.lower().replace("_", " ")
    return bool(_CORRECTED.search(text) and not _DENIED.search(text))


def piece_rows(time: NDArray[Any], gates: int, samples: float) -> Iterator[slice]:
    """Consecutive rays, at most `samples` of rays times gates at a time, but at least one ray.

    Rays that share a stamp stay together, unless they alone are more than that.
    """
    most, start = max(int(min(samples / gates, len(time))), 1), 0
    while start < len(time):
        stop = min(start + most, len(time))
        if stop < len(time) and (others := np.flatnonzero(time[start:stop] != time[stop])).size:
            stop = start + int(others[-1]) + 1
        yield slice(start, stop)
        start = stop


def far_gates(gates: int) -> slice:
    """Those of a file's gates that `Rays.far_snr` holds."""
    end = max(gates - _JUNK_GATES, 0)
    return slice(max(end - FAR_GATES, 0), end)


def snr_from_intensity(intensity: NDArray[Any]) -> NDArray[np.float32]:
    """SNR from a raw file's SNR + 1, rounded up to what a b1 file's 32-bit intensity can hold.

    A sample then meets a threshold alike directly and through b1, and one just at it passes.
    """
    with np.errstate(over="ignore"):
        stored = intensity.astype(np.float32)
    stored.view(np.int32)[...] += (stored < intensity) & (stored > 0)  # the next larger float
    stored[(stored == 0) | np.isinf(stored)] = np.nan  # never measured: noise alone gives about 1
    return stored - np.float32(1)


def layouts_of(ranges: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp] | int]:
    """`distinct_layouts` for ranges by (gate,) or by (ray, gate)."""
    return distinct_layouts(ranges) if ranges.ndim == 2 else (ranges[None], 0)


def increase(ranges: NDArray[Any]) -> bool:
    """Whether each row of (layout, gate) ranges increases, with any missing ones at its end."""
    if ranges.shape[1] > 1 and len(ranges) and (ranges[:, 1:] > ranges[:, :-1]).all():
        return True
    known = ~np.isnan(ranges)
    gaps = (known[:, 1:] > known[:, :-1]).any()
    return bool(known.any() and not gaps and not (np.diff(ranges) <= 0).any())


def distinct_layouts(ranges: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The distinct rows of (row, gate) ranges, and for each row which of them it is."""
    numbers: dict[bytes, int] = {}
    layout = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in ranges], np.intp)
    return ranges[np.unique(layout, return_index=True)[1]].astype(np.float64), layout


def merge_rays(parts: Sequence[Rays]) -> Rays:
    """All rays in order of time. A ray that repeats another's time and direction counts once."""
    gates = max(part.ranges.shape[1] for part in parts)
    ranges, renumbered = distinct_layouts(_stack([part.ranges for part in parts], gates))
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_RAY
    }
    first_rows = np.cumsum([0] + [len(part.ranges) for part in parts[:-1]])
    arrays["layout"] = renumbered[arrays["layout"] + np.repeat(first_rows, [*map(len, parts)])]
    width = max(part.velocity.shape[1] for part in parts)  # 0 where only the angles are wanted
    arrays |= {name: _stack([getattr(part, name) for part in parts], width) for name in _PER_GATE}
    extras = {}
    for name, example in {k: v for part in parts for k, v in part.extras.items()}.items():
        absent = [(len(part), *(0,) * (example.ndim - 1)) for part in parts]
        pieces = [
            part.extras[name] if name in part.extras else np.full(shape, np.nan, np.float32)
            for part, shape in zip(parts, absent, strict=True)
        ]
        extras[name] = np.concatenate(pieces) if example.ndim == 1 else _stack(pieces, gates)
    arrays["undirected"] = np.concatenate([part.undirected for part in parts])
    screened = all(part.instrument.screened for part in parts)
    arrays["instrument"] = replace(parts[0].instrument, screened=screened)
    merged = replace(parts[0], **arrays, ranges=ranges, extras=extras, far_snr=None, warnings=())
    if (np.diff(merged.time) > SAME_TIME).all():
        return merged
    return merged.take(_first_of_each(merged))


def _first_of_each(rays: Rays) -> NDArray[np.intp]:
    """Indices in time order, without the repeats; copies in two formats differ by rounding."""
    pointing = np.round(rays.azimuth, 2) % 360 * 1e5 + np.round(rays.elevation, 2)
    order = np.lexsort((rays.time, pointing))
    repeats = (np.diff(pointing[order]) == 0) & (np.diff(rays.time[order]) <= SAME_TIME)
    kept = np.sort(order[np.concatenate([[True], ~repeats])[: len(order)]])
    return np.asarray(kept[np.argsort(rays.time[kept], kind="stable")])


def _stack(blocks: Sequence[NDArray[Any]], gates: int) -> NDArray[Any]:
    def padded(block: NDArray[Any]) -> NDArray[Any]:
        lacking = gates - block.shape[1]
        return np.pad(block, ((0, 0), (0, lacking)), constant_values=np.nan) if lacking else block

    return np.concatenate([padded(block) for block in blocks])
