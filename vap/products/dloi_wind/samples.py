"""One scan's samples: screened, unfolded, and handed to the analysis."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.aliasing.ppi import unfold_ppi
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.oi.analysis import Analysis, analyse_scan
from vap.kernels.oi.lattice import fit_lattice
from vap.kernels.oi.ring_targets import targets_in_ppi
from vap.kernels.scans.signal_threshold import above_threshold
from vap.products.dloi_wind.scans import is_wanted, on_cone
from vap.products.steps.rays.screening import ray_thresholds


class Samples(NamedTuple):
    """The arrays are (beam, gate), but for `ranges`."""

    ranges: Array
    velocity: Array  # NaN where left out
    snr: Array
    folds: Array  # periods that were added
    fold_uncertain: Array
    hard_target: Array
    nyquist: float  # NaN if unknown, or if unfolding is off
    seems_to_fold_at: float  # NaN unless the scan shows folds that were not mended


def usable_samples(rays: Rays, settings: Mapping[str, Any]) -> Samples:
    ranges, measured, snr = _measured(rays, settings)
    nyquist = settings["nyquist"] or float(np.fmax.reduce(rays.nyquist))
    nyquist = nyquist if settings["unfold"] and settings["nyquist"] != 0 else math.nan
    order = np.argsort(fit_lattice(rays.time, rays.azimuth).beam, kind="stable")
    unfolded = unfold_ppi(rays.azimuth[order], measured[order], nyquist)
    velocity, uncertain = (values[np.argsort(order)] for values in unfolded[:2])
    added = np.nan_to_num(velocity - measured)
    folds = np.nan_to_num(np.rint(added / (2 * nyquist)))

    pointing = beam_vectors(rays.azimuth, rays.elevation)
    targets = targets_in_ppi(pointing, velocity, snr, added)
    velocity[targets], uncertain[targets] = np.nan, False

    # A ring can do without a few such samples. If they are most of it, none of it is sure.
    open_rings = 2 * uncertain.sum(axis=0) > (~np.isnan(velocity)).sum(axis=0)
    velocity[uncertain & ~open_rings] = np.nan
    return Samples(
        ranges,
        velocity,
        snr,
        folds,
        uncertain | open_rings,
        targets,
        nyquist,
        unfolded.seems_to_fold_at,
    )


def analyse(rays: Rays, samples: Samples, settings: Mapping[str, Any]) -> Analysis:
    return analyse_scan(
        rays.time,
        rays.azimuth,
        rays.elevation,
        samples.ranges,
        samples.velocity,
        min_beams=settings["min_beams"],
        max_condition=settings["max_condition"],
        min_samples=settings["min_samples"],
        min_spike=settings["spike_threshold"],
        truncation=settings["truncation"],
    )


def _measured(rays: Rays, settings: Mapping[str, Any]) -> tuple[Array, Array, Array]:
    """The ranges of the wanted gates, the velocities there that have signal enough, and the SNR."""
    layout = np.bincount(rays.layout).argmax()
    gates = is_wanted(rays.ranges[layout], settings)
    ranges = rays.ranges[layout, gates]
    # A ray is of the scan if it is on the cone and its gates, as far as they go, lie alike.
    alike = ~(np.abs(rays.ranges[:, gates] - ranges) > 0.5).any(axis=1)
    belongs = alike[rays.layout] & on_cone(rays.elevation)
    snr = rays.snr[:, gates]
    usable = above_threshold(snr, ray_thresholds(settings, rays)) & belongs[:, None]
    return ranges, np.where(usable, rays.velocity[:, gates], np.float64("nan")), snr
