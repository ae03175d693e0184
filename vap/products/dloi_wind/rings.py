"""Set a scan's range rings against each other, as the levels of a profile are."""

import numpy as np

from ingest.scans.rays import Rays
from vap.kernels import Array
from vap.kernels.context.precipitation import shower
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.oi.analysis import Analysis
from vap.products.dloi_wind.samples import Samples
from vap.products.steps.context import context_flags

_RING_DEPTH = 30.0  # m of height that a ring of a low scan counts for
_HARMLESS_FALL = 1.0  # m/s of seeming wind; less is as likely to be convergence


def ring_flags(rays: Rays, samples: Samples, analysis: Analysis) -> dict[str, Array]:
    """(gate,) masks of `lone`, `detached`, `precipitation` and `fold_uncertain`."""
    ranges, tilt = samples.ranges, np.radians(np.median(rays.elevation))
    used = ~np.isnan(analysis.background.innovation)
    sampled = np.asarray(used.any(axis=0))
    count = np.where(sampled, used.sum(axis=0), np.nan)
    u, v, u_variance, v_variance = (
        np.where(used, values, 0).sum(axis=0, keepdims=True) / count
        for values in (*analysis.wind, *analysis.error[:2])
    )
    wind = {"u": u, "v": v, "u_error": np.sqrt(u_variance), "v_error": np.sqrt(v_variance)}
    height = np.maximum(
        ranges * abs(np.sin(tilt)), np.minimum(_RING_DEPTH * np.arange(len(ranges)), ranges)
    )
    open_fold, w = samples.fold_uncertain.all(axis=0), analysis.background.w
    found = context_flags(rays.time[:1], height, wind, (sampled & ~open_fold)[None], w[None])
    pointing = beam_vectors(rays.azimuth, rays.elevation)[None]
    velocity = np.where(used, samples.velocity, np.nan)[None]
    wet = found["precipitation"] & (np.abs(w * np.tan(tilt)) > _HARMLESS_FALL)
    wet |= shower(pointing, velocity, analysis.background.wind[None], height, samples.snr[None])
    masks = {
        "lone": found["lone"][0],
        "detached": found["detached"][0],
        "precipitation": wet[0],
        "fold_uncertain": open_fold,
    }
    if not sampled.any():
        return masks
    # A ring without samples has its wind from those on either side, and so their doubts.
    return {
        name: np.interp(ranges, ranges[sampled], mask[sampled]) > 0 for name, mask in masks.items()
    }
