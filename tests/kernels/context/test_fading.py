"""Where the signal ends, the flatter beams lose it first."""

import numpy as np

from tests.helpers.files import radial
from vap import retrieve_wind
from vap.kernels.context.scatter import fading
from vap.kernels.geometry.angles import beam_vectors

AZIMUTH = np.tile([0.0, 60, 120, 180, 240, 300, 0], 8)
ELEVATION = np.tile([73.0] * 6 + [90.0], 8)
CYCLE = np.arange(56) // 7


def test_a_signal_fades_where_the_slant_beams_are_lost_before_the_vertical():
    vertical = ELEVATION == 90
    levels = [CYCLE < 8, vertical | (CYCLE < 7), vertical | (CYCLE < 3), CYCLE < 3, CYCLE < 0]
    found = fading(beam_vectors(AZIMUTH, ELEVATION)[None], np.stack(levels, axis=1)[None])
    assert found.tolist() == [[False, False, True, False, False]]


def test_neither_a_plain_cone_nor_its_padding_fades():
    pointing = beam_vectors(AZIMUTH, np.full(56, 60.0)) * (CYCLE < 4)[:, None]
    used = (np.random.default_rng(0).random((56, 50)) < 0.4) & (CYCLE < 4)[:, None]
    assert not fading(pointing[None], used[None]).any()


def test_the_robust_fit_passes_no_wrong_wind_where_the_signal_ends():
    """At the last level, the slant beams are noisy or lost, while the vertical one is sound."""
    random = np.random.default_rng(0)
    true = radial((8, -9, 0), AZIMUTH[:, None], ELEVATION[:, None])
    velocity = true + random.normal(0, 0.3, (100, 56, 8))
    snr, slant = np.full(velocity.shape, 0.1), ELEVATION < 90
    last = true[slant, 0] + random.normal(0, 1.2, (100, 48))
    lost = random.random(last.shape) < 0.6
    velocity[:, slant, -1] = np.where(lost, random.uniform(-19, 19, last.shape), last)
    snr[..., -1] = 0.01
    height = 800 + 30.0 * np.arange(8)
    found = retrieve_wind(AZIMUTH, ELEVATION, velocity, snr, height=height, fit="robust")
    flagged = np.any([found[name] for name in found if name.startswith("qc_")], axis=0)
    off = np.hypot(found["u"] - 8, found["v"] + 9)
    far = off > np.maximum(2, 3 * np.hypot(found["u_error"], found["v_error"]))
    assert far.any()
    assert flagged[far].all()
    assert not flagged[:, :-1].any()
