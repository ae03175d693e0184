import csv

import numpy as np
import pytest

import ingest.platforms.vindicator
from tests.helpers.files import only_output
from tests.helpers.inputs.buoy_files import (
    DATASTREAM,
    START,
    records,
    rows,
    weak_top_gates,
    write_buoy,
)
from vap.plots import threshold as figure
from vap.products.buoy_10min.reading import (
    read_vindicator as read,  # bound before any test patches it
)


@pytest.fixture
def no_figure(monkeypatch):
    monkeypatch.setattr(figure, "draw", lambda path, *_: path.touch())


def table(folder, name, threshold):
    with next(folder.glob(f"*.{name}.csv")).open() as file:
        found = [row for row in csv.DictReader(file) if row["threshold"] == str(threshold)]
    return {key: [row[key] for row in found] for key in found[0]}


def numbers(cells):
    return np.array(cells, float)


def test_the_knee_is_where_the_bias_ends(vap, tmp_path, monkeypatch):
    starts = (START - 86400 + 3 * 3600, START + 15 * 3600, START + 86400)
    days = [weak_top_gates(3600, seed, start=start) for seed, start in enumerate(starts)]
    paths = [write_buoy(tmp_path / "va1" / DATASTREAM, data) for data, _ in days]
    reads = []
    monkeypatch.setattr(
        ingest.platforms.vindicator, "read_vindicator", lambda p: reads.append(p) or read(p)
    )
    where = ("-s", "va1", "-f", "B1", "-b", 20160229, "-e", 20160302, "--data-in", tmp_path)
    finished = vap("calibrate", "threshold", *where, "-o", tmp_path)
    assert finished.out.endswith("suggested signal_threshold: 50\n")
    assert reads == paths[:2]
    assert (tmp_path / "va1B1.threshold.20160229-20160301.png").stat().st_size > 20_000

    truth = days[0][1]
    shear = [numbers(table(tmp_path, "thresholds", at)["shear_3_6"]) for at in (0, 60)]
    assert shear[0] < -0.02
    assert shear[1] == pytest.approx((truth[5] - truth[2]) / (70 * 0.958), rel=0.03)
    recovery = [100 * (data["sig_laser_0"][:, 5] >= 60).mean() for data, _ in days[:2]]
    for name, keys in (("hour", ["3", "15"]), ("month", ["2016-02", "2016-03"])):
        found = table(tmp_path, f"{name}s", 60)
        assert found[name] == keys
        np.testing.assert_allclose(numbers(found["recovery_6"]), recovery, rtol=1e-5)


def test_the_study_averages_what_the_product_gives(vap, tmp_path, no_figure):
    data, _ = weak_top_gates(2400)
    for part in (np.s_[:900], np.s_[850:], np.s_[1200:1800]):
        write_buoy(tmp_path / "in", rows(data, part))
    settings = ("--set", "signal_rule=mean", "--set", "trim_percent=10", "-o", tmp_path)
    vap("calibrate", "threshold", tmp_path / "in", "--gates", "6,1", *settings)
    vap("buoy-10min", tmp_path / "in", "-N", "--set", "signal_threshold=35", *settings)
    product, found = only_output(tmp_path), table(tmp_path, "profiles", 35)
    for name in ("wind_speed", "height"):
        np.testing.assert_allclose(numbers(found[name]), product[name].mean(axis=0), rtol=1e-5)
    assert table(tmp_path, "thresholds", 35)["intervals_1_6"] == ["4"]


def test_a_record_past_midnight_makes_no_day_or_month(vap, tmp_path, no_figure):
    write_buoy(tmp_path / "in", records(601, start=START - 600))
    vap("calibrate", "threshold", tmp_path / "in", "-o", tmp_path)
    assert table(tmp_path, "20160229-20160229.months", 0)["month"] == ["2016-02"]


def test_unbiased_data_get_no_suggestion(vap, tmp_path):
    path = write_buoy(tmp_path, records(600, signal=40.0))
    (tmp_path / "empty.nc").touch()
    finished = vap("calibrate", "threshold", path, tmp_path / "empty.nc", "-o", tmp_path)
    assert "no suggestion" in finished.out
    assert "empty.nc: the file is empty" in finished.err


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--gates", "0,5"], 2, "from 1 up"),
        (["--gates", "3,3"], 2, "two different gates"),
        (["--gates", "3,7"], 1, "has no gate 7"),
        (["-b", "20200101"], 1, "nothing within the dates"),
        (["--set", "min_samples=601"], 1, "no interval has a wind"),
    ],
)
def test_mistakes_are_named(vap, tmp_path, arguments, status, cause):
    path = write_buoy(tmp_path, records(600))
    finished = vap("calibrate", "threshold", path, "-o", tmp_path, *arguments, status=status)
    assert cause in finished.err
    assert list(tmp_path.iterdir()) == [path]


def test_two_buoys_are_not_mixed(vap, tmp_path):
    write_buoy(tmp_path, records(60))
    write_buoy(tmp_path, records(60), "buoy.z02.a0.20160301.000000.nj1buoyvindicatorb1.nc")
    assert "nj1 B1 and va1 B1" in vap("calibrate", "threshold", tmp_path, status=2).err
