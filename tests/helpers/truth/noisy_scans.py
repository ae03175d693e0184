"""Scans of signal, noise or both, as (scan, beam, gate) arrays for `vap.retrieve_wind`."""

import numpy as np

from tests.helpers.files import radial
from vap import retrieve_wind

THRESHOLD, WEAK, STRONG = 0.008, 0.002, 0.5  # SNR
OWN_FLAGS = (
    "too_few_beams",
    "poor_geometry",
    "large_residual",
    "low_correlation",
    "large_relative_error",
    "calm",
    "unconfirmed",
    "small_beam_share",
    "noise",
)


def circle(beams):
    return 360 / beams * np.arange(beams)


def signal(random, shape, wind=(8, 0, 0), scatter=0.3):
    return radial(wind, circle(shape[1])[:, None], 60) + scatter * random.standard_normal(shape)


def noise(random, shape, heaped=0.0, width=0.3, centre=0.0, nyquist=19.4):
    heap = centre + width * random.standard_normal(shape)
    return np.where(random.random(shape) < heaped, heap, random.uniform(-nyquist, nyquist, shape))


def interpolated(random, shape, **kind):
    """Noise as it is between two gates."""
    share = random.random((*shape[:2], 1))
    return share * noise(random, shape, **kind) + (1 - share) * noise(random, shape, **kind)


def overlapping(random, shape, **kind):
    """Noise that holds for ten gates, as when 30 m gates step by 3 m."""
    return np.repeat(noise(random, (*shape[:2], shape[2] // 10), **kind), 10, axis=2)


# Each gives velocity and SNR.
PURE_NOISE = {
    "flat": lambda r, s: (noise(r, s), WEAK),
    "30% heaped, 0.05 m/s wide": lambda r, s: (noise(r, s, 0.3, 0.05), WEAK),
    "30% heaped, 0.3 m/s wide": lambda r, s: (noise(r, s, 0.3, 0.3), WEAK),
    "30% heaped, 1 m/s wide": lambda r, s: (noise(r, s, 0.3, 1.0), WEAK),
    "60% heaped, 1 m/s wide": lambda r, s: (noise(r, s, 0.6, 1.0), WEAK),
    "30% heaped at -3 m/s": lambda r, s: (noise(r, s, 0.3, 0.5, -3), WEAK),
    "Nyquist 8 m/s, unstated": lambda r, s: (noise(r, s, nyquist=8), WEAK),
    "interpolated": lambda r, s: (interpolated(r, s, heaped=0.3), WEAK),
    "overlapping gates": lambda r, s: (overlapping(r, s, heaped=0.3), WEAK),
    "SNR about the threshold": lambda r, s: (noise(r, s, 0.3, 1.0), r.normal(THRESHOLD, 0.004, s)),
    "SNR within 4 dB of it": lambda r, s: (noise(r, s), THRESHOLD * 10 ** r.normal(0, 0.4, s)),
    "no SNR": lambda r, s: (noise(r, s, 0.3, 1.0), None),
    "strong SNR": lambda r, s: (noise(r, s, 0.3, 1.0), STRONG),
}


def fitted(velocity, snr, **settings):
    """The robust fit of a circle at 60 degrees, with `good` for the winds that it lets pass.

    The flags from the neighbours are left out, or they would hide what the fit misses.
    """
    settings = {"fit": "robust"} | settings
    found = retrieve_wind(circle(velocity.shape[-2]), 60, velocity, snr, **settings)
    flagged = np.any(
        [found[name] for name in found if name.removeprefix("qc_") in OWN_FLAGS], axis=0
    )
    return found | {"good": np.isfinite(found["u"]) & ~flagged}
