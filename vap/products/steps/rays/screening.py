"""The SNR threshold that `snr_threshold: auto` stands for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ingest.scans.rays import Instrument, Rays
from vap.kernels import Array

USUAL_THRESHOLD = 0.008  # linear; ARM's for its Halo lidars
SCREENED = "screened"  # in `Rays.extras`: 1 for a ray that its instrument's own verdict screened


def snr_threshold(settings: Mapping[str, Any], instrument: Instrument) -> float | None:
    """Linear, or None for no test: `auto` adds none to an instrument's own verdict."""
    threshold: float | str | None = settings["snr_threshold"]
    if isinstance(threshold, str):
        return None if instrument.screened else USUAL_THRESHOLD
    return threshold


def has_snr_test(settings: Mapping[str, Any]) -> bool:
    """False where the settings turn the test off."""
    return (snr_threshold(settings, Instrument()) or 0) > 0


def marked_if_screened(rays: Rays) -> Rays:
    """One file's rays, marked so that they keep their verdict when merged with others."""
    if not rays.instrument.screened:
        return rays
    return replace(rays, extras=rays.extras | {SCREENED: np.ones(len(rays), np.float32)})


def ray_thresholds(settings: Mapping[str, Any], rays: Rays) -> Array:
    """`snr_threshold` by (ray, 1), for rays of several files; 0 for no test."""
    screened = rays.extras.get(SCREENED, np.full(len(rays), rays.instrument.screened)) > 0
    with_verdict, without = (
        snr_threshold(settings, Instrument(screened=verdict)) or 0.0 for verdict in (True, False)
    )
    return np.where(screened, with_verdict, without)[:, None]
