import numpy as np
import pytest

from tests.helpers.files import only_output
from tests.helpers.inputs.overhead import write_stare, write_wind


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def wstats(vap, tmp_path_factory):
    """Run the product on loose files, or on rays that are written first."""

    def run(*inputs, wind=None, **settings):
        folder = tmp_path_factory.mktemp("wstats")
        files = [write_stare(folder, each) if isinstance(each, dict) else each for each in inputs]
        files += [write_wind(folder, wind)] if wind else []
        words = [word for pair in settings.items() for word in ("--set", "{}={}".format(*pair))]
        finished = vap("dlprof-wstats", *files, "-N", "-o", folder / "out", *words)
        output = only_output(folder / "out")
        output.said = finished.out + finished.err
        return output

    return run
