"""Loose files of several days, of which some hold only stares."""

from tests.helpers.files import only_output, scan, write_b1
from tests.helpers.runs.ingest_site import NOON, stare

DAY = 86400


def test_days_of_stares_fail_only_if_there_is_nothing_else(tmp_path, vap):
    folder, out = tmp_path / "in", tmp_path / "out"
    for day in (1, 2):
        write_b1(folder, stare(day * DAY + NOON))
    assert "no wind scans" in vap("dlprof-wind", folder, "-o", out, "-N", status=1).err
    write_b1(folder, scan(NOON))
    said = vap("dlprof-wind", folder, "-o", out, "-N")
    assert "2019-10-16 to 2019-10-17 no input: no wind scans" in said.out
    assert not said.err
    assert len(only_output(out)["time"]) == 1
