"""The noise of a series, against noise of known size."""

import numpy as np
import pytest

from tests.helpers.inputs.stares import stare, true_precision
from vap.kernels.turbulence.lag_zero import noise_variance, semivariance


@pytest.mark.parametrize(("sigma", "memory"), [(0.3, 60), (0.5, 30), (0.5, 10)])
def test_what_one_hour_gives_as_reliable_is_within_a_tenth(sigma, memory):
    for seed in range(4):
        rays = stare(np.random.default_rng(seed), gates=20, sigma=sigma, memory=memory)
        halves, pairs = semivariance(rays["time"], rays["radial_velocity"], 1)
        variance, reliable = noise_variance(halves.T, pairs[0])
        truth = true_precision(np.geomspace(0.5, 0.003, 20))
        assert reliable.sum() >= 6
        assert np.sqrt(variance[reliable]) == pytest.approx(truth[reliable], rel=0.1)
