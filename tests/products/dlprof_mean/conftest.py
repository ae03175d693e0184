import pytest

from tests.helpers.files import write_b1
from tests.helpers.runs.profile_runs import run_files


@pytest.fixture
def means(vap, tmp_path):
    """dlprof-mean on a file for each set of rays, up to 400 m."""

    def run(*parts, attributes=None, **settings):
        files = [write_b1(tmp_path / "in", rays, attributes=attributes) for rays in parts]
        settings = {"min_height": 120, "max_height": 400} | settings
        return run_files(vap, files, tmp_path / "out", "dlprof-mean", **settings)

    return run
