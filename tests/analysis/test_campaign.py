"""`vap plot`. Most tests take the numbers that would be drawn, which is quicker than drawing."""

import gzip
import re
import tracemalloc
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from PIL import Image

from tests.helpers.files import MIDNIGHT
from tests.helpers.inputs.references import write_buoy, write_product
from vap.analysis.campaign import kinds
from vap.analysis.campaign.choice import Choice
from vap.analysis.campaign.record import Record
from vap.dates import day_of

WINDS = ["wind_speed", "wind_direction"]
HOURS = 1800 + 3600 * np.arange(24)
STREAM = "sgpdlprofwind4newsC1.c1"


def write_day(folder, day, time=HOURS, height=(100, 200), speed=5, stream=STREAM, **more):
    start = MIDNIGHT + 86400 * day
    path = folder / stream[:3] / stream / f"{stream}.{day_of(start):%Y%m%d}.000000.nc"
    return write_product(path, time, height, speed, start=start, name=stream, **more)


def record(paths, names=WINDS, keep_flagged=False):
    return Record(paths, Choice(), names, keep_flagged)


def test_speeds_are_averaged_as_numbers_and_directions_as_vectors(tmp_path):
    paths = [
        write_day(tmp_path, 0, speed=3, direction=270),
        write_day(tmp_path, 1, speed=4, direction=0),
    ]
    speed, direction = kinds.overall(record(paths), WINDS, np.inf).fields
    assert (speed.mean[0, 0], speed.std[0, 0]) == pytest.approx((3.5, 0.5))
    assert direction.mean[0] == pytest.approx([323.13] * 2, abs=0.01)


@pytest.mark.parametrize(("keep", "mean", "recovery"), [(False, 4, 25), (True, 7, 50)])
def test_flagged_winds_count_on_request_and_bad_ones_never(keep, mean, recovery, tmp_path):
    speed, flags = [[4], [10], [70], [np.nan]], [[0], [2], [1], [0]]
    path = write_day(tmp_path, 0, HOURS[:4], [100], speed, qc_wind_speed=flags)
    means = kinds.overall(record([path], keep_flagged=keep), WINDS, np.inf)
    assert (means.fields[0].mean.item(), means.overall_recovery.item()) == (mean, recovery)


def test_days_whose_heights_differ_give_one_smooth_profile(tmp_path):
    axes = [[100, 200, 300], [100, 200, 300], [40, 130, 220, 310, 400]]
    paths = [write_day(tmp_path, n, height=z, speed=np.divide(z, 50)) for n, z in enumerate(axes)]
    means = kinds.overall(record(paths), WINDS, np.inf)
    assert means.levels.tolist() == [40, 100, 200, 300, 400]
    assert means.fields[0].mean[0] == pytest.approx([0.8, 2, 4, 6, 8])
    assert means.overall_recovery == pytest.approx([100 / 3, 100, 100, 100, 100 / 3])


def test_gates_that_move_within_a_day_are_taken_at_their_heights(tmp_path):
    height = np.array([[50, 100]] * 3 + [[150, 50], [np.nan, np.nan]])
    path = write_buoy(tmp_path / "b.nc", 300 + 600 * np.arange(5), height, height / 10)
    means = kinds.overall(record([path]), WINDS, np.inf)
    assert means.fields[0].mean[0] == pytest.approx(means.levels / 10)
    assert means.overall_recovery.tolist() == [80, 80]


def test_time_height_fills_between_profiles_but_not_an_outage(tmp_path):
    hours = np.delete(np.arange(24), [10, 11])
    paths = [write_day(tmp_path, day, HOURS[hours], speed=hours[:, None]) for day in (2, 0)]
    means = kinds.by_time(record(paths), WINDS, np.inf)
    columns = np.searchsorted(means.edges, MIDNIGHT + 3600 * np.array([3.2, 3.8, 11, 36, 53.3])) - 1
    np.testing.assert_equal(means.fields[0].mean[columns, 0], [3, 3, np.nan, np.nan, 5])


def test_the_daily_cycle_is_in_the_time_asked_for(tmp_path):
    paths = [write_day(tmp_path, n, speed=np.arange(24)[:, None] + 2 * n) for n in range(2)]
    means = kinds.by_hour(record(paths), WINDS, np.inf, -6)
    assert means.fields[0].mean[[0, 17, 18], 0].tolist() == [7, 24, 1]


def test_a_rose_counts_by_where_the_wind_comes_from(tmp_path):
    winds = [(4, 355), (4, 11), (4, 12), (25, 270), (0.2, 90), (0, np.nan), (np.nan, np.nan)]
    speed, direction = np.array(winds).T[..., None]
    path = write_day(tmp_path, 0, HOURS[:7], speed=speed, direction=direction)
    (rose,) = kinds.roses(record([path]), [150], np.inf)
    found = {(*place,): rose.counts[*place] for place in np.argwhere(rose.counts).tolist()}
    assert found == {(0, 1): 2, (1, 1): 1, (12, 6): 1}
    assert (rose.calms, rose.winds, rose.profiles) == (2, 6, 7)


def test_signal_is_averaged_before_it_is_put_in_decibels(tmp_path):
    path = write_day(tmp_path, 0, HOURS[:2], mean_snr=[[0.199], [0.001]])
    (field,) = kinds.overall(record([path], ["mean_snr"]), ["mean_snr"], np.inf).fields
    assert field.mean[0] == pytest.approx([-10, -10])


def test_a_copy_of_a_day_counts_once(tmp_path, caplog):
    paths = [write_day(tmp_path, 0, speed=2), write_day(tmp_path, 1, speed=4), tmp_path / "c.nc.gz"]
    paths[2].write_bytes(gzip.compress(paths[0].read_bytes()))
    assert kinds.overall(record(paths), WINDS, np.inf).fields[0].mean[0, 0] == 3
    assert "24 profiles are given more than once" in caplog.text


def test_memory_does_not_grow_with_the_record(tmp_path):
    paths = [write_day(tmp_path, n, 180 * np.arange(480), 30 * np.arange(50)) for n in range(12)]
    peaks = []
    for days in (3, 12):
        tracemalloc.start()
        kinds.overall(record(paths[:days]), WINDS, np.inf)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.fixture
def archive(tmp_path):
    for day in (0, 1, 3):
        write_day(tmp_path, day)
    write_day(tmp_path, 0, stream="sgpdlmcprofwindM1.c1")
    return tmp_path


@pytest.mark.parametrize("kind", ["time-height", "profile", "rose", "daily-cycle", "recovery"])
def test_each_kind_draws_a_lone_profile_of_one_level(kind, vap, tmp_path):
    path = write_day(tmp_path, 0, [0], [100])
    assert not vap("plot", path, "--kind", kind, "-o", tmp_path / "new" / "a.png").err
    with Image.open(tmp_path / "new" / "a.png") as picture:
        assert np.ptp(np.asarray(picture.convert("RGB")), axis=2).max() > 100  # has colour


def test_the_user_is_told_when_all_winds_are_flagged(vap, tmp_path):
    path = write_day(tmp_path, 0, qc_wind_speed=2)
    assert "--flagged include" in vap("plot", path, "--kind=profile", "-o", tmp_path / "a.png").err


@pytest.mark.parametrize("site", ["tst", "mos", "va1", "ttu"])
def test_the_outputs_of_release_1_0_are_read(site):
    files = (Path(__file__).parents[1] / "released/1.0/archive" / site).glob("*.c1/*.nc")
    (path,) = [file for file in files if not re.search("rotor|usr", file.name)]
    with netCDF4.Dataset(path) as file:
        expected = file["wind_speed"][:][file["qc_wind_speed"][:] == 0].mean()
    means = kinds.overall(record([path]), WINDS, np.inf)
    speed = np.nan_to_num(means.fields[0].mean[0])
    assert np.average(speed, weights=means.overall_recovery) == pytest.approx(expected, rel=1e-5)


def test_the_archives_flags_choose_the_days_and_a_title_stays_text(vap, archive):
    flags = ["--data-out", archive, "-s", "sgp", "-f", "C1", "-b", "20191016", "-e", "20191019"]
    done = vap("plot", *flags, "--kind=recovery", "--title", r"$\x$ <b>", "-o", archive / "a.svg")
    assert "2019-10-16 to 2019-10-18: 48 profiles on 2 of 3 days" in done.out
    assert r"$\x$ &lt;b&gt;" in (archive / "a.svg").read_text()


def test_a_damaged_file_is_named_and_the_rest_is_drawn(vap, archive):
    write_day(archive, 2).write_bytes(b"CDF\x01")
    done = vap("plot", archive, "-f", "C1", "--kind=profile", "-o", archive / "a.pdf")
    assert "20191017" in done.err
    assert "72 profiles" in done.out
    assert (archive / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("flags", "status", "told"),
    [
        (". -o a.png", 2, "sgpdlmcprofwindM1.c1 (dlmcprof-wind), sgpdlprofwind4newsC1.c1"),
        (". -o a.nc", 2, "ends in .png"),
        (". -o a.png -s ena", 1, "no files of ena"),
        ("--data-out . -f C1 -o a.png", 1, "it has 2019-10-15 to 2019-10-18"),
        ("-s sgp -f C1 -o a.png", 2, "no archive"),
        (". -f C1 -b 20191017 -o a.png", 1, "no profiles of C1 from 2019-10-17"),
        (". -f C1 --variable wind_sped -o a.png", 1, "wind_speed"),
        (". -f C1 --variable wind_speed --variable tke -o a.png", 1, "has no 'tke'"),
        (". -f C1 --kind rose --height 900 -o a.png", 1, "no wind at 900 m"),
        (". -f C1 --height 100 -o a.png", 2, "--height is for --kind rose"),
        (". -f C1 --max-height 50 -o a.png", 1, "the lowest level, 100 m"),
    ],
)
def test_a_mistake_is_told_and_leaves_no_file(flags, status, told, vap, archive, monkeypatch):
    monkeypatch.chdir(archive)
    assert told in vap("plot", *flags.split(), status=status).err
    assert [path.name for path in archive.iterdir()] == ["sgp"]
