import numpy as np
import pytest

from vap.kernels.profile.precision import measured_precision, theoretical_precision

SNR = np.array([0.004, 0.008, 0.01, 0.02, 0.1, 1])


@pytest.mark.parametrize(
    ("width", "expected"),
    [(1.5, [0.52, 0.26, 0.21, 0.11, 0.029, 0.010]), (2, [0.79, 0.40, 0.32, 0.17, 0.041, 0.013])],
)
def test_theory_gives_the_worked_values(width, expected):
    assert theoretical_precision(SNR, 15_000, 10, 19.4, width) == pytest.approx(expected, rel=0.04)


def test_no_signal_is_as_bad_as_flat_noise_and_no_worse():
    snr, flat = np.array([0, -0.002, 1e-5]), 19.4 / np.sqrt(3)
    assert theoretical_precision(snr, 15_000, 10, 19.4, 2) == pytest.approx(flat)
    assert measured_precision(snr, SNR[2:4], np.array([1, 0.5]), 19.4) == pytest.approx(flat)


def test_a_measured_curve_within_and_beyond_its_points():
    snr = np.array([0.005, 0.01, 0.1, 1, 50, np.nan])
    found = measured_precision(snr, np.array([0.01, 1]), np.array([0.4, 0.1]), 19.4)
    assert found == pytest.approx([0.8, 0.4, 0.2, 0.1, 0.1, np.nan], nan_ok=True)
