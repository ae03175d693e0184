import gc
import os
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

# Before numpy loads: the tests run side by side, so the threads of BLAS would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

with warnings.catch_warnings():
    # numpy silences this notice from compiled extensions itself, but pytest resets the filters.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import cftime  # noqa: F401
    import netCDF4  # noqa: F401

from vap.batch.runners import choice
from vap.cli.main import main

_REAL_DATA = Path(os.environ.get("VAP_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
_ROOTS = ("DATASTREAM_DATA", "DATASTREAM_DATA_IN", "DATASTREAM_DATA_OUT", "DATA_HOME")
_FIRST = {"test_docs.py": -3, "test_conformance.py": -2, "test_failures.py": -1}


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    gc.disable()  # all that is made here stays, so a search for garbage would be in vain
    try:
        return (yield)
    finally:
        gc.enable()


def pytest_collection_modifyitems(items):
    """Slow tests first and on one worker, so that no other waits for the demo or ends late."""
    items.sort(key=lambda item: _FIRST.get(item.path.name, 0))


@pytest.fixture(scope="module", autouse=True)
def _loaded_objects_set_aside():
    """Each search for garbage then costs only as much as this file's tests have made."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _garbage_collected(_loaded_objects_set_aside):
    """A file or socket left open fails the test that left it, and not a later one by chance."""
    yield
    gc.collect()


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
