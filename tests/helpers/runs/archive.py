"""A small archive of dlppi files, for the tests of batch behaviour."""

import subprocess
import sys
from pathlib import Path

from tests.helpers.files import Output, scan, write_b1

COMMAND = Path(sys.executable).parent / "dlprof-wind"
DAY = 86400


class Archive:
    """Day 0 is 2019-10-15."""

    def __init__(self, root):
        self.root = root
        self.inputs = root / "sgp" / "sgpdlppiC1.b1"
        self.folder = root / "sgp" / "sgpdlprofwind4newsC1.c1"
        self.where = ["-s", "sgp", "-f", "C1", "--data-in", root, "--data-out", root]

    def add(self, day, second, **options):
        return write_b1(self.inputs, scan(day * DAY + second, **options))

    def fill(self, days, seconds=(3600, 43200)):
        return [self.add(day, second) for day in range(days) for second in seconds]

    def days(self, count, *flags):
        return [*self.where, "-b", "20191015", "-e", f"201910{15 + count}", *flags]

    def start(self, count, *flags, **options):
        """The real command, as a process of its own."""
        command = [COMMAND, *map(str, self.days(count, *flags))]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, **pipes, **options)

    def finish(self, count, *flags, **options):
        with self.start(count, *flags, **options) as process:
            out, err = process.communicate(timeout=120)
        return process.returncode, out, err

    def names(self):
        """Everything in the output folder, without the datastream, but for what runs keep there."""
        names = (path.name.split(".c1.")[-1] for path in self.folder.iterdir())
        return sorted(name for name in names if name not in ("lock", "seen"))

    def outputs(self):
        return [Output(path) for path in sorted(self.folder.glob("sgp*.nc"))]

    def profiles(self):
        return [len(output["time"]) for output in self.outputs()]
