"""Things that happen to a Halo's raw folder and its archive, and the truth that they leave."""

import gzip
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from tests.helpers.files import RANGES, joined, rows, scan
from tests.helpers.inputs.raw_files import write_hpl
from vap.cli.main import main

DAY = 86400
# When each raw file begins. It has up to three scans; two files have one that crosses midnight.
STARTS = (600, 4200, DAY - 70, DAY + 600, 2 * DAY - 130, 2 * DAY + 4200)
TODAY = 9 * DAY + 600  # the one file within the lookback
STATION = ("-s", "abc", "-f", "M1")


@dataclass(frozen=True)
class Version:
    start: int
    count: int  # of rays
    u: int
    modified: int

    def rays(self):
        scans = (scan(self.start + 60 * n, (self.u, 4, 0), ranges=RANGES[:8]) for n in range(3))
        return rows(joined(*scans), slice(self.count))

    def write(self, folder):
        path = write_hpl(folder / f"VAD_7_{self.start}.hpl", self.rays())
        os.utime(path, (self.modified, self.modified))
        return path


class History:
    """Each public method below `run` is one event."""

    def __init__(self, root, chance, vap, monkeypatch):
        self.root, self.chance, self._vap, self._monkeypatch = root, chance, vap, monkeypatch
        self.raw, self.conf = root / "raw", root / "conf"
        self.versions = {}  # by start, the newest last
        self.told, self.log = "", []
        self.heading, self.max_height = 30, 3000
        self._clock = 1_600_000_000
        self.conf.mkdir()
        monkeypatch.setenv("CONF_DATA", str(self.conf))
        monkeypatch.setenv("DATASTREAM_DATA", str(root / "archive"))
        self._write_settings()
        self._put(TODAY, 8, 3)
        self.run()

    def happen(self, event):
        self.log.append(event)
        getattr(self, event)()

    def _commands(self):
        return ("ingest", str(self.raw), *STATION), ("dlprof-wind", *STATION, "-N")

    def _write_settings(self):
        place = "lat: 50\nlon: 8\nalt: 100"
        (self.conf / "ingest.yaml").write_text(f"{place}\nazimuth_offset: {self.heading}")
        (self.conf / "dlprof-wind.yaml").write_text(f"max_height: {self.max_height}")

    def _put(self, start, count, u):
        self._clock += 600
        version = Version(start, count, u, self._clock)
        self.versions.setdefault(start, []).append(version)
        self.log.append(version)
        Path(f"{version.write(self.raw)}.gz").unlink(missing_ok=True)

    def _any(self):
        """The versions of one of the files, which arrives now if none has."""
        if len(self.versions) == 1:
            self.arrive()
        start = self.chance.choice(sorted(self.versions.keys() - {TODAY}))
        self.log.append(start)
        return self.versions[start]

    def _files(self, start, pattern="**/"):
        return sorted(self.raw.glob(f"{pattern}VAD_7_{start}.hpl*"))

    def _stored_rays(self):
        return {path: path.read_bytes() for path in self.root.glob("archive/abc/*.b1/abc*")}

    def run(self):
        for command in self._commands():
            self.told += self._vap(*command).err

    def arrive(self):
        if left := [start for start in STARTS if start not in self.versions]:
            self._put(self.chance.choice(left), self.chance.choice([2, 8, 11, 16, 24]), 3)

    def grow(self):
        last = self._any()[-1]
        self._put(last.start, min(last.count + self.chance.choice([3, 8]), 24), last.u)

    def correct(self):
        last = self._any()[-1]
        self._put(last.start, last.count, last.u + 1)

    def copy(self):
        """Of any version, with its own time, beside the file itself."""
        version = self.chance.choice(self._any())
        self.run()
        version.write(self.raw / self.chance.choice(["backup", "zcopy"]))

    def remove_copies(self):
        for name in ("backup", "zcopy"):
            shutil.rmtree(self.raw / name, ignore_errors=True)

    def restore(self):
        """An old backup is put over the file."""
        version = self._any()[0]
        self.run()
        version.write(self.raw)

    def gzip(self):
        for path in self._files(self._any()[-1].start, ""):
            packed = Path(f"{path}.gz")
            if path.suffix == ".hpl" and not packed.exists():
                packed.write_bytes(gzip.compress(path.read_bytes()))
                shutil.copystat(path, packed)
                path.unlink()

    def purge(self):
        start = self._any()[-1].start
        self.run()
        for path in self._files(start):
            path.unlink()

    def turn(self):
        self.heading += 10
        self._write_settings()

    def retune(self):
        self.max_height = 150 if self.max_height == 3000 else 3000
        self._write_settings()

    def run_by_hand(self):
        """Without the settings, on what cron has seen: no stored ray may change."""
        self.run()
        before = self._stored_rays()
        with self._monkeypatch.context() as patch:
            patch.delenv("CONF_DATA")
            for command in self._commands():
                self._vap(*command, *["--stale"][command[0] == "ingest" :])
        assert self._stored_rays() == before

    def kill(self):
        """A run dies, with no cleaning up, at one of its renamings or removals."""
        left = self.chance.randint(1, 12)
        self.log.append(left)

        def fatal(function):
            def call(*arguments, **options):
                nonlocal left
                if not (left := left - 1):
                    os._exit(9)
                return function(*arguments, **options)

            return call

        if not (child := os.fork()):
            try:
                os.replace, os.unlink = fatal(os.replace), fatal(os.unlink)
                for command in self._commands():
                    main(command)
            finally:
                os._exit(0)
        os.waitpid(child, 0)
