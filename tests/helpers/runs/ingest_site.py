"""A station whose raw folder is ingested into an archive."""

import numpy as np
from numpy.testing import assert_allclose

from tests.helpers.files import MIDNIGHT, Output, joined, only_output, scan

NOON = 43200
STATION = ("-s", "tst", "-f", "M1")
PLACE = ("--set", "lat=50", "--set", "lon=8", "--set", "alt=100")


def stare(start, rays=12, elevation=90.0):
    return scan(start, azimuth=np.zeros(rays), elevation=elevation)


class Site:
    def __init__(self, folder, vap):
        self.folder, self.vap = folder, vap
        self.raw, self.archive = folder / "raw", folder / "archive"
        self.raw.mkdir()

    def ingest(self, *arguments, status=0):
        where = (self.raw, "--data-out", self.archive)
        return self.vap("ingest", *where, *STATION, *PLACE, *arguments, status=status)

    def files(self):
        return sorted(self.archive.rglob("*.nc"))

    def seconds(self):
        """Each datastream's rays, as seconds after MIDNIGHT."""
        found = {}
        for file in map(Output, self.files()):
            time = np.round(file["base_time"] + file["time"] - MIDNIGHT, 2)
            found.setdefault(file.attributes["platform_id"], []).extend(time.tolist())
        return {name: sorted(times) for name, times in found.items()}

    def winds(self, *arguments, day="20191015", product="dlprof-wind"):
        """A product's run on the archive, and its output."""
        out = self.folder / f"{product}.{day}"
        where = ("--data-in", self.archive, *STATION, "-b", day, "-o", out)
        return self.vap(product, *where, "-N", *arguments), only_output(out)

    def settings(self, text, name="tstM1.ingest.yaml"):
        (self.folder / name).write_text(text)
        return "-c", self.folder / name

    def stored(self):
        return {path: path.read_bytes() for path in self.files()}

    def assert_same_winds_both_ways(self, day="20191015", *settings):
        direct, through = self.folder / "direct", self.folder / "through"
        self.vap("dlprof-wind", self.raw, "-b", day, "-o", direct, "-N", *settings)
        archive = ("--data-in", self.archive, *STATION, "-b", day)
        self.vap("dlprof-wind", *archive, "-o", through, "-N", *settings)
        one, other = only_output(direct), only_output(through)
        for name in ("time", "height", "nbeams", "nbeams_used", "qc_wind_speed", "mean_snr"):
            assert_allclose(one[name], other[name], rtol=1e-6, err_msg=name)
        for name in "uvw":
            assert_allclose(one[name], other[name], atol=1e-5, err_msg=name)
        assert np.isfinite(one["u"]).any()
        return one


def seconds(*scans):
    return sorted((joined(*scans)["time"] - MIDNIGHT).tolist())
