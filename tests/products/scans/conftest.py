import pytest

from tests.helpers.files import only_output


@pytest.fixture
def profiles(vap, tmp_path):
    """Run dlprof-wind on a file or folder, and read the output. What it said is in `said`."""

    def run(path, *flags, **settings):
        options = [part for item in settings.items() for part in ("--set", "{}={}".format(*item))]
        said = vap("dlprof-wind", path, "-o", tmp_path / "out", "-R", *(flags or ["-N"]), *options)
        output = only_output(tmp_path / "out")
        output.said = said
        return output

    return run
