"""Working in a folder that has an `ingest` of its own, as DOE's pipelines do."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.files import scan, write_b1

WORK = """
import pkgutil, threading, vap
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so no worker is forked
print(*(day.status for day in vap.run("dlprof-wind", "in", "out", jobs=2, quicklook=False)))
import ingest.sta
print(ingest.OWNER, ingest.sta.OWNER, *(m.name for m in pkgutil.iter_modules(ingest.__path__)))
"""


def python(folder, code, files):
    for name in files:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("OWNER = 'user'\n")
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("first", ["", "import ingest"])
def test_both_work(tmp_path, first):
    write_b1(tmp_path / "in", scan(0))
    done = python(tmp_path, first + WORK, ["ingest/__init__.py", "ingest/sta.py"])
    assert done.stdout == "built\nuser user sta\n", done.stderr


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["ingest/__init__.py", "ingest/units.py"], "both have a module 'ingest.units'"),
        (["ingest.py"], "ingest.py hides doppler-vap's own package 'ingest'"),
    ],
)
def test_a_collision_is_named(tmp_path, files, message):
    assert message in python(tmp_path, "import vap", files).stderr


def test_no_source_uses_the_bare_name():
    root = Path(__file__).parents[1]
    sources = [*(root / "vap").rglob("*.py"), *(root / "ingest").rglob("*.py")]
    bare = re.compile(r"^\s*(import ingest|from ingest import)", re.MULTILINE)
    assert [path for path in sources if bare.search(path.read_text())] == []
