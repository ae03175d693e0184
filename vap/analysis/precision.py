"""An instrument's radial velocity precision against SNR, measured from its vertical stares."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ingest.scans.rays import Rays, merge_rays
from vap.archive.tables import Row
from vap.errors import UsageError, VapError
from vap.kernels import Array
from vap.kernels.scans.splitting import VERTICAL
from vap.kernels.turbulence.lag_zero import LAGS, noise_variance, semivariance
from vap.kernels.turbulence.ray_spacing import CLOSE, ray_spacing, too_far_apart

log = logging.getLogger("vap")

_PIECE, _LEAST_PAIRS = 300, 50  # rays: long enough for a variance, short enough for steady SNR
_LEAST_SAMPLES = 500  # for a row of the table
_LOWEST_DECIBELS, _CLASSES = -35, 60  # of SNR, each 1 dB wide


@dataclass
class Sums:
    """Weighted sums by class of SNR, over the pieces of stares at every gate."""

    samples: Array = field(default_factory=lambda: np.zeros(_CLASSES))
    weight: Array = field(default_factory=lambda: np.zeros(_CLASSES))
    snr: Array = field(default_factory=lambda: np.zeros(_CLASSES))
    semivariance: Array = field(default_factory=lambda: np.zeros((_CLASSES, len(LAGS))))
    begin: float = math.inf
    end: float = -math.inf

    def add_stare(self, time: Array, velocity: Array, snr: Array) -> None:
        step = ray_spacing(time)
        for rows in np.array_split(np.arange(len(time)), max(round(len(time) / _PIECE), 1)):
            self._add_piece(time[rows], velocity[rows], snr[rows], step)

    def _add_piece(self, time: Array, velocity: Array, snr: Array, step: float) -> None:
        halves, pairs = semivariance(time, velocity, step)
        known = np.isfinite(snr)
        count = np.maximum(known.sum(axis=0), 1)
        mean = np.nansum(snr, axis=0, dtype=np.float64) / count
        spread = np.sqrt(np.nansum((snr - mean) ** 2, axis=0) / count)
        steady = spread < 0.35 * mean + 0.003  # a cloud's edge has no one SNR
        kind = np.rint(10 * np.log10(np.maximum(mean, 1e-9))) - _LOWEST_DECIBELS
        usable = steady & (pairs.min(axis=0) >= _LEAST_PAIRS) & (halves[0] > 0)
        usable &= (kind >= 0) & (kind < _CLASSES)
        if not usable.any():
            return
        halves, samples, index = halves[:, usable].T, pairs[0, usable], kind[usable].astype(int)
        # By inverse variance, so that quiet air, where the noise shows best, counts most.
        weight = samples / halves.mean(axis=1) ** 2
        np.add.at(self.samples, index, samples)
        np.add.at(self.weight, index, weight)
        np.add.at(self.snr, index, weight * mean[usable])
        np.add.at(self.semivariance, index, weight[:, None] * halves)
        self.begin, self.end = min(self.begin, time[0]), max(self.end, time[-1])


@dataclass(frozen=True)
class Calibration:
    rows: list[Row]  # as ingest/precision_table.py reads them
    hidden: list[float]  # the SNRs at which turbulence hid the noise
    begin: float  # UTC seconds since 1970
    end: float
    pulses: float  # these three are NaN where the files do not say
    samples_per_gate: float
    nyquist: float


def calibrate(files: Iterable[tuple[Path, Rays]], min_range: float) -> Calibration:
    """The curve of the instrument's commonest set-up. Files are taken one at a time."""
    sums: dict[tuple[float, float], Sums] = defaultdict(Sums)
    instruments: dict[str, Path] = {}
    nyquist = math.nan
    sparse: list[str] = []
    for path, whole in files:
        rays = whole.take(whole.elevation > VERTICAL)
        if len(rays) <= _LEAST_PAIRS:
            log.warning("skipped %s: it has no vertical stare of over %d rays", path, _LEAST_PAIRS)
            continue
        if rays.instrument.name:
            instruments.setdefault(rays.instrument.name, path)
        if len(instruments) > 1:
            one, other = (f"{name} ({file})" for name, file in instruments.items())
            raise UsageError(f"the files are of two instruments, {one} and {other}; run each apart")
        set_up = np.nan_to_num([rays.pulses[0], rays.instrument.samples_per_gate]).tolist()
        for time, velocity, snr in _stares(merge_rays([rays]), min_range):
            if too_far_apart(time, velocity):
                sparse.append(f"{path}: its rays are {ray_spacing(time):.3g} s apart")
            else:
                sums[set_up[0], set_up[1]].add_stare(time, velocity, snr)
        nyquist = float(np.fmax(nyquist, rays.nyquist[0]))
    if sparse:
        _report_sparse(sparse, others=bool(sums))
    if not sums:
        raise VapError("none of the files holds a vertical stare that is long enough")
    pulses, samples = max(sums, key=lambda key: sums[key].samples.sum())
    if len(sums) > 1:
        log.warning(
            "the stares differ in set-up; only those with %g pulses and %g samples per gate count",
            pulses,
            samples,
        )
    return _curve(sums[pulses, samples], pulses or math.nan, samples or math.nan, nyquist)


def _stares(rays: Rays, min_range: float) -> Iterator[tuple[Array, Array, Array]]:
    """Time, velocity and SNR, for each layout of gates that has enough rays."""
    for layout in np.unique(rays.layout):
        own, gates = rays.take(rays.layout == layout), rays.ranges[layout] >= min_range
        if len(own) > _LEAST_PAIRS:
            yield own.time, own.velocity[:, gates], own.snr[:, gates]


def _report_sparse(stares: list[str], others: bool) -> None:
    problem = f"{stares[0]}, too far to tell noise from the eddies that pass between them"
    if len(stares) > 1:
        problem += f" (likewise {len(stares) - 1} more)"
    if not others:
        raise VapError(f"{problem}; record stares with a ray every {CLOSE:.1f} s or less")
    log.warning("skipped %s", problem)


def _curve(sums: Sums, pulses: float, samples_per_gate: float, nyquist: float) -> Calibration:
    filled = sums.samples >= _LEAST_SAMPLES
    if filled.sum() < 2:
        raise VapError(
            f"too little data for a curve: it needs {_LEAST_SAMPLES} samples at each of two or more"
            " steady levels of SNR, beyond --min-range; give more stares"
        )
    snr = sums.snr[filled] / sums.weight[filled]
    mean = sums.semivariance[filled] / sums.weight[filled, None]
    variance, reliable = noise_variance(mean, sums.samples[filled])
    if reliable.sum() < 2:
        raise VapError("turbulence hides the noise in these stares; add some from quiet nights")
    rows: list[Row] = [
        {"snr": level, "precision": math.sqrt(noise), "samples": int(count)}
        | ({"pulses": round(pulses)} if pulses > 0 else {})
        for level, noise, count in np.column_stack([snr, variance, sums.samples[filled]])[reliable]
    ]
    hidden = snr[~reliable].tolist()
    return Calibration(rows, hidden, sums.begin, sums.end, pulses, samples_per_gate, nyquist)
