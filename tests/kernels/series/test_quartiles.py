import numpy as np
import pytest

from vap.kernels.series.quartiles import ordered, quartiles


@pytest.mark.parametrize("samples", [1, 2, 7, 100])
@pytest.mark.parametrize("parts", [1, 2, 3, 5, 9])
def test_they_are_numpys(samples, parts):
    random = np.random.default_rng(samples)
    values = (random.standard_normal((samples, 9)) + np.linspace(0, 3, samples)[:, None]).round(1)
    values[1:][random.random((samples - 1, 9)) < 0.3] = np.nan
    values[:, 0] = np.nan
    cuts = np.sort(random.integers(0, samples, parts - 1))
    found = quartiles([ordered(part) for part in np.split(values, cuts) if len(part)])
    assert np.isnan(found[:, 0]).all()
    assert found[:, 1:] == pytest.approx(np.nanpercentile(values[:, 1:], [25, 50, 75], axis=0))
