from functools import partial

import pytest

from tests.helpers.runs.profile_runs import run_rays


@pytest.fixture(params=["least_squares", "robust"])
def fit(request):
    return request.param


@pytest.fixture
def profiles(vap, tmp_path, fit):
    """dlprof-wind's output for some rays, with each fit in turn."""
    return partial(run_rays, vap, tmp_path, fit=fit)
