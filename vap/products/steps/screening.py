"""The SNR threshold that `snr_threshold: auto` stands for."""

from collections.abc import Mapping
from typing import Any

from ingest.scans.rays import Instrument

USUAL_THRESHOLD = 0.008  # linear; ARM's for its Halo lidars


def snr_threshold(settings: Mapping[str, Any], instrument: Instrument) -> float | None:
    """Linear, or None for no test: `auto` adds none to an instrument's own verdict."""
    threshold: float | str | None = settings["snr_threshold"]
    if isinstance(threshold, str):
        return None if instrument.screened else USUAL_THRESHOLD
    return threshold
