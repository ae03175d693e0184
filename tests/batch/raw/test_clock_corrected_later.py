"""A clock that is corrected after the products were made: the b1 files all get other names."""

import pytest

from tests.helpers.files import scan
from tests.helpers.inputs.raw_files import write_hpl
from tests.helpers.runs.ingest_site import STATION


def ingested_and_built(site, product="dlprof-wind"):
    for start in (3000, 20100, 40000):
        write_hpl(site.raw / f"{start}.hpl", scan(start))
    site.ingest()
    site.winds(product=product)


@pytest.mark.parametrize(
    ("product", "times"), [("dlprof-wind", [12917.5, 32817.5]), ("dlprof-mean", [12900, 32700])]
)
def test_the_day_follows_its_rays(site, product, times):
    ingested_and_built(site, product)
    site.ingest("--set", "clock_offset=-7200")
    said, output = site.winds(product=product)
    assert not said.err
    assert output["time"].tolist() == pytest.approx(times, abs=0.1)


def test_a_purged_profile_still_keeps_the_day(site):
    ingested_and_built(site)
    (site.raw / "40000.hpl").unlink()
    site.files()[-1].unlink()
    site.ingest("--set", "clock_offset=-7200")
    said, output = site.winds()
    assert "1 of its times came from inputs that are not there" in said.err
    assert len(output["time"]) == 3


def test_an_output_whose_rays_have_all_left_its_day_is_named(site):
    write_hpl(site.raw / "a.hpl", scan(3000))
    where = (*STATION, "--data-in", site.archive, "-o", site.folder / "winds", "-N")
    days = ("-b", "20191014", "-e", "20191016")
    site.ingest()
    site.vap("dlprof-wind", *where, *days)
    site.ingest("--set", "clock_offset=-7200")
    said = site.vap("dlprof-wind", *where, *days)
    assert "20191015.005017.nc was made without clock_offset" in said.err
