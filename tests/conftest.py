import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

with warnings.catch_warnings():
    # numpy silences this notice from compiled extensions itself, but pytest resets the filters.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import cftime  # noqa: F401
    import netCDF4  # noqa: F401

from vap.batch.runners import choice
from vap.cli.main import main

_REAL_DATA = Path(os.environ.get("VAP_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
_ROOTS = ("DATASTREAM_DATA", "DATASTREAM_DATA_IN", "DATASTREAM_DATA_OUT", "DATA_HOME")


@pytest.fixture(scope="session", autouse=True)
def _no_operator_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in (*_ROOTS, "CONF_DATA", "LOGS_DATA"):
            patch.delenv(name, raising=False)
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real files, which is not part of the project; see docs/testing.md."""
    if not _REAL_DATA.is_dir():
        pytest.skip("the real files are absent; set VAP_TEST_DATA to their folder")
    return _REAL_DATA


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def vap(capsys, monkeypatch):
    """Run `vap ARGUMENTS` in this process, so that a warning in the work fails the test."""
    open_runner = choice.open_runner
    monkeypatch.setattr(
        choice, "open_runner", lambda jobs, scheduler, isolate: open_runner(jobs, scheduler, False)
    )

    def run(*arguments, status=0):
        capsys.readouterr()
        finished = Finished(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert finished.status == status, finished.err + finished.out
        assert "internal error" not in finished.err
        assert "Traceback" not in finished.err
        return finished

    return run
