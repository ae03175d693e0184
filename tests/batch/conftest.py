import pytest

from tests.helpers.runs.archive import Archive


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path)
