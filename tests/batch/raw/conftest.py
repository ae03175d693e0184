import pytest

from tests.helpers.runs.ingest_site import Site


@pytest.fixture
def site(tmp_path, vap):
    return Site(tmp_path, vap)
