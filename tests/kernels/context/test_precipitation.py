"""On half-minute means of a vertical stare."""

import numpy as np

from vap.kernels.context.precipitation import precipitation

TIME, HEIGHT = 30.0 * np.arange(60), 30.0 * np.arange(1, 31)


def test_a_downdraught_passes_but_a_lasting_fall_does_not():
    w = np.zeros((60, 30))
    w[10:14] = -2
    assert not precipitation(TIME, HEIGHT, w).any()
    w[30:] = -2
    assert precipitation(TIME, HEIGHT, w)[36:].all()


def test_rain_is_found_to_its_edges():
    w = np.zeros((60, 30))
    w[20:22, :12] = -5
    np.testing.assert_array_equal(precipitation(TIME, HEIGHT, w), w < 0)


def test_a_slow_fall_needs_a_strong_echo():
    w, snr = np.zeros((60, 30)), np.full((60, 30), 0.05)
    w[20:23] = -1.3
    assert not precipitation(TIME, HEIGHT, w, snr).any()
    snr[20:23] = snr[40:43] = 0.5
    np.testing.assert_array_equal(precipitation(TIME, HEIGHT, w, snr), w < 0)
