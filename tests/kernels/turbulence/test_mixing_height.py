import numpy as np

from vap.kernels.turbulence.mixing_height import mixing_height


def test_cases_worked_by_hand():
    gap = np.nan
    variance = [
        [0.5, 0.07, 0.03, 0.5, 0.01],  # the first fall counts
        [gap, 0.5, 0.5, gap, 0.01],  # no gap is bridged
        [0.5, 0.5, 0.5, 0.5, 0.5],
        [0.01, 0.5, 0.5, 0.01, 0.01],
        [gap, gap, gap, 0.5, 0.01],
        [gap] * 5,
    ]
    found = mixing_height(np.arange(100.0, 600, 100), np.array(variance), 0.04)
    np.testing.assert_allclose(found.height, [275, 300, 500, gap, gap, gap])
    assert np.flatnonzero(found.is_lower_bound).tolist() == [1, 2]
    assert np.flatnonzero(found.is_too_shallow).tolist() == [3]
    assert np.flatnonzero(found.is_unseen).tolist() == [4, 5]
