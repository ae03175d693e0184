import numpy as np
import pytest

from vap.kernels.series.quartiles import quartiles


@pytest.mark.parametrize("samples", [1, 2, 7, 100])
def test_they_are_numpys(samples):
    random = np.random.default_rng(samples)
    values = random.standard_normal((samples, 9))
    values[1:][random.random((samples - 1, 9)) < 0.3] = np.nan
    values[:, 0] = np.nan
    found = quartiles(values)
    assert np.isnan(found[:, 0]).all()
    assert found[:, 1:] == pytest.approx(np.nanpercentile(values[:, 1:], [25, 50, 75], axis=0))
