import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(Path(__file__).parents[1])).build(
        directory=str(tmp_path), versions=["standard"]
    )
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = "import vap.shipped as s, vap.cli.main as m; print(s.CONFIGS); m.vap()"
    finished = subprocess.run(
        [sys.executable, "-c", code, "demo", "--only", "dlprof-wind"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert finished.stdout.startswith(str(tmp_path / "site" / "vap" / "configs"))
    assert len(list(tmp_path.glob("vap-demo/*/*.c1/[!.]*"))) == 2
