"""A healthy instrument writes nothing to stderr for a week of cron runs."""

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, RANGES, Output, joined, rows, scan
from tests.helpers.inputs import buoy_files
from tests.helpers.inputs.raw_files import (
    hpl_header,
    hpl_lines,
    write_hpl,
    write_lines,
    write_windcube,
)
from tests.helpers.runs.archive import DAY
from vap.dates import day_of

STATION = ("-s", "abc", "-f", "M1")
GATES = RANGES[:10]


@pytest.fixture
def cron(vap, tmp_path, monkeypatch):
    """Run these commands on a day of the week. The raw files are under tmp_path/raw."""
    (tmp_path / "conf").mkdir()
    (tmp_path / "archive").mkdir()
    for name, folder in (
        ("CONF_DATA", "conf"),
        ("DATASTREAM_DATA", "archive"),
        ("LOGS_DATA", "log"),
    ):
        monkeypatch.setenv(name, str(tmp_path / folder))

    def run(now, *commands):
        for module in ("vap.batch.request", "vap.products.steps.day"):
            monkeypatch.setattr(f"{module}.today", lambda: day_of(now))
        for command in commands:
            assert vap(*command).err == ""

    return run


def profiles(tmp_path):
    return [len(Output(path)["time"]) for path in sorted(tmp_path.glob("archive/*/*.c1/[!.]*.nc"))]


def lidar_commands(tmp_path):
    return ("ingest", tmp_path / "raw", *STATION), ("dlprof-wind", *STATION, "-N")


def test_a_halo(cron, tmp_path):
    (tmp_path / "conf" / "abcM1.ingest.yaml").write_text(
        "lat: 50\nlon: 8\nalt: 9\nazimuth_offset: 30"
    )
    commands = lidar_commands(tmp_path)
    for day in range(7):
        start, folder = day * DAY, tmp_path / "raw" / f"201910{15 + day}"
        stare = hpl_lines(scan(start + 5, azimuth=[0.0] * 6, elevation=90.0, ranges=GATES))
        vad = scan(start + 900, ranges=GATES)
        # Just after midnight: a stare that ends within a ray, and a scan that has only its header.
        write_lines(folder / "Stare_7_00.hpl", stare[:-4], last="")
        write_lines(
            folder / "VAD_7_001500.hpl", hpl_header(vad["time"][0], 10)[: 17 * (day % 2)], last=""
        )
        write_lines(folder / f"Background_{15 + day}1019-000000.txt", ["575333.333333"] * 10)
        if day % 3 == 1:  # or its first two or three rays
            write_hpl(folder / "VAD_7_001500.hpl", rows(vad, slice(2 + day // 3)))
        cron(MIDNIGHT + start, *commands)
        write_lines(folder / "Stare_7_00.hpl", stare)
        write_hpl(folder / "VAD_7_001500.hpl", vad)
        write_hpl(folder / "VAD_7_234500.hpl", scan(start + 85500, ranges=GATES))
        winds = [f"{height:.1f} 216.9 5.0" for height in GATES]
        write_lines(
            folder / f"Processed_Wind_Profile_7_201910{15 + day}_001500.hpl", ["10", *winds]
        )
    cron(MIDNIGHT + 7 * DAY, *commands)
    assert profiles(tmp_path) == [2] * 7


def test_a_windcube(cron, tmp_path):
    beams = {"azimuth": [0, 90, 180, 270, 0], "elevation": [75, 75, 75, 75, 90], "ranges": GATES}
    for day in range(7):
        start = day * DAY + (60 if day < 4 else 86390)  # the later files cross midnight
        sweeps = (scan(start + 25 * n, **beams) for n in range(2))
        write_windcube(tmp_path / "raw" / f"WLS100s-1_{start}_dbs.nc", joined(*sweeps))
        cron(MIDNIGHT + start + 60, *lidar_commands(tmp_path))
    assert sum(profiles(tmp_path)) == 14


def test_a_buoy(cron, tmp_path):
    folder = tmp_path / "archive" / "va1" / buoy_files.DATASTREAM
    for day in range(7):
        start = buoy_files.START + day * DAY
        data = buoy_files.records(1200, start=start)
        for seconds in (20, 1200)[day > 1 :]:  # a day's file may begin with too little for a mean
            buoy_files.write_buoy(folder, buoy_files.rows(data, slice(seconds)))
            cron(start + seconds, ("buoy-10min", "-s", "va1", "-f", "B1", "-N"))
    outputs = [Output(path) for path in tmp_path.glob("archive/va1/*.c1/va1*.nc")]
    assert [np.isfinite(output["wind_speed"][:2]).all() for output in outputs] == [True] * 7
