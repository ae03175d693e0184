"""Release 1.0, unpacked from git, to be run beside the working tree."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "c4e7b84"
REPOSITORY = Path(__file__).parents[2]


def compile_packages(source):
    """As an installation does, whether or not Python may write bytecode while it runs."""
    for package in ("ingest", "vap"):
        compileall.compile_dir(source / package, quiet=1)


def unpacked(folder):
    """The release's source, in a subfolder that is made once."""
    source = folder / "release-1.0"
    if not source.exists():
        done = subprocess.run(["git", "archive", COMMIT], cwd=REPOSITORY, capture_output=True)
        if done.returncode:
            raise SystemExit(
                f"release 1.0 (commit {COMMIT}) is not in this clone; try `git fetch --unshallow`:"
                f" {done.stderr.decode().strip()}"
            )
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extractall(source, filter="data")
        compile_packages(source)
    return source


def python(folder, *arguments):
    """A command line for Python with the release first on its path, such as `-m vap ...`."""
    # -P, or the working tree would be found first in the current folder.
    return ["env", f"PYTHONPATH={unpacked(folder)}", sys.executable, "-P", *map(str, arguments)]


def run_script(folder, source, *arguments):
    """Run Python source against the release, in one process."""
    check = f"import vap; assert vap.__file__.startswith({str(unpacked(folder))!r}), vap.__file__\n"
    command = python(folder, "-c", check + source, *arguments)
    subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
