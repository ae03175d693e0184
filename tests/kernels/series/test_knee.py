import numpy as np
import pytest

from vap.kernels.series.knee import knee

X = np.arange(0.0, 121, 5)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (np.interp(X, [0, 60, 120], [-2, 0, 0.3]), 60),
        (np.interp(X, [0, 20, 45, 120], [-2, -2, 0, -0.2]), 45),
        (np.where(X > 90, np.nan, X > 30), 35),
        (0.01 * X, np.nan),
        (0.02 * np.sin(X), np.nan),
        (np.interp(X, [0, 60, 120], [0, 0, -2]), np.nan),
        (X * np.nan, np.nan),
    ],
)
def test_knee(y, expected):
    np.testing.assert_equal(knee(X, y, 0.1), expected)
