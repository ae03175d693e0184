"""Cloud base, in echoes from the lidar equation."""

import numpy as np
import pytest

from vap.kernels.turbulence.cloud_base import cloud_base_gates, is_lone

FINE = np.arange(0.5, 9600)
HEIGHT = 105 + 30.0 * np.arange(316)


def snr_of(extinction, aerosol_top=1500):
    """64 noisy rays of 30 m gates, through this extinction (1/m) and a lidar ratio of 19."""
    backscatter = 2e-6 * (aerosol_top > FINE) + extinction / 19
    echo = 1e11 * backscatter * np.exp(-2 * np.cumsum(extinction)) / (FINE**2 + 800**2)
    pulse = np.exp(-4 * np.log(2) * (np.arange(-60, 61) / 30) ** 2)
    gates = np.convolve(echo, pulse / pulse.sum(), "same").reshape(-1, 30).mean(axis=1)[3:-1]
    return gates + 0.002 * np.random.default_rng(0).standard_normal((64, len(gates)))


@pytest.mark.parametrize("base", [130, 200, 410, 1000, 1495, 3020, 8000])
@pytest.mark.parametrize("is_adiabatic", [False, True])
def test_the_base_is_within_a_gate(base, is_adiabatic):
    depth = np.maximum(FINE - base, 0)
    extinction = 0.002 * depth ** (2 / 3) if is_adiabatic else 0.02 * (depth > 0)
    gates = cloud_base_gates(HEIGHT, snr_of(extinction))
    assert (gates >= 0).all()
    assert np.abs(HEIGHT[gates] - base).max() <= 30


def test_the_lower_of_two_layers_counts():
    extinction = 0.005 * (np.abs(FINE - 1030) < 30) + 0.02 * (FINE > 2500)
    assert (HEIGHT[cloud_base_gates(HEIGHT, snr_of(extinction))] == 1005).all()


@pytest.mark.parametrize("top", [250, 1500, 4000])
def test_aerosol_and_noise_are_no_cloud(top):
    haze = 2e-5 * (np.abs(FINE - 2500) < 200)
    assert (cloud_base_gates(HEIGHT, snr_of(haze, top)) == -1).all()


def test_a_base_far_from_both_neighbours_is_lone():
    base = np.array([900, 950, 5000, 1000, 1900, np.nan, 700, np.nan])
    assert np.flatnonzero(is_lone(base)).tolist() == [2, 6]
