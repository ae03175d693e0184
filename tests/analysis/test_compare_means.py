"""`vap compare` with profiling lidars and other means, and with a file on both sides."""

import json

import numpy as np
import pytest

from tests.helpers.inputs.profiler_files import (
    saved,
    sta_text,
    sta_version_1_text,
    stamps,
    zephir_text,
)
from tests.helpers.inputs.references import write_product, write_table

ROWS = 24
STARTS = 600.0 * np.arange(ROWS)
GAIN = np.arange(ROWS) % 10 / 10


@pytest.fixture
def compare(vap):
    def compare(*arguments):
        finished = vap("compare", *arguments, "--json")
        assert not finished.err
        return json.loads(finished.out)

    return compare


@pytest.fixture
def files(tmp_path):
    """The same four hours of wind, by three instruments."""
    speeds = {"Spd40m": 5.4 + GAIN, "Spd200m": 7 + GAIN}
    return {
        "sta": saved(tmp_path / "a.sta", sta_text(stamps("2019-10-15 00:10", ROWS))),
        "zephir": saved(tmp_path / "a.csv", zephir_text(stamps("2019-10-15 01:00", ROWS))),
        "mast": write_table(tmp_path / "mast.csv", STARTS, **speeds, Dir40m=204, Dir200m=220),
    }


@pytest.mark.parametrize("product", ["sta", "zephir"])
@pytest.mark.parametrize("reference", ["sta", "zephir", "mast"])
def test_a_profiling_lidar_on_either_side(compare, files, product, reference):
    found = compare(files[product], files[reference])
    overall = [found["overall"][key] for key in ("count", "rmse", "direction_bias")]
    assert overall == pytest.approx([5 * ROWS, 0, 0], abs=1e-4)
    assert found["lag"]["seconds"] == 0


def test_each_side_has_its_own_options(compare, files, tmp_path):
    local = saved(tmp_path / "old.sta", sta_version_1_text(stamps("2019-10-15 06:10", 6)))
    assumed = compare(local, local)["assumed"]
    assert (
        "product: times are UTC: assumed, since the file does not say (--product-time-zone)"
        in assumed
    )
    assert compare(local, files["mast"], "--product-time-zone=+6")["begin"].endswith("T00:05:00Z")
    assert compare(files["sta"], local, "--time-zone=+6")["overall"]["count"] == 30


def test_means_of_few_samples_are_flagged(vap, compare, files, tmp_path):
    thin = saved(tmp_path / "b.sta", sta_text(stamps("2019-10-15 00:10", ROWS), availability=60))
    assert "120 winds flagged" in " ".join(compare(thin, files["mast"])["assumed"])
    exclude = (thin, files["mast"], "--flagged=exclude")
    assert "no unflagged wind" in vap("compare", *exclude, status=1).err
    assert compare(*exclude, "--min-availability=50")["overall"]["count"] == 120


def test_short_means_must_fill_half_of_a_long_one(compare, files, tmp_path):
    minutes = saved(tmp_path / "b.sta", sta_text(stamps("2019-10-15 00:01", 14, 60)))
    found = compare(files["sta"], minutes)["overall"]
    assert (found["count"], found["bias"]) == pytest.approx((5, -0.45), abs=1e-4)


def test_scans_meet_the_hourly_mean_whose_bounds_hold_them(compare, tmp_path):
    scans = write_product(tmp_path / "scans.nc", STARTS + 20, [80], (5 + STARTS // 3600)[:, None])
    bounds = {"scan_duration": None, "time_bounds": [-3600, 0]}
    hours = 1 + np.arange(4)
    means = write_product(tmp_path / "means.nc", 3600 * hours, [80], 4 + hours[:, None], **bounds)
    found = compare(scans, means)["overall"]
    assert (found["count"], found["rmse"]) == (ROWS, 0)


@pytest.mark.parametrize(
    "timing",
    [
        {"scan_duration": 600},
        {"scan_duration": 590},
        {"scan_duration": None},
        {"scan_duration": None, "time_bounds": [-300, 300]},
        {"scan_duration": None, "wind_speed_std": 0.5},
    ],
    ids=str,
)
@pytest.mark.parametrize("jitter", [0, 280])
def test_a_file_has_no_lag_against_itself(compare, tmp_path, timing, jitter):
    random = np.random.default_rng(4)
    time = 600.0 * np.arange(1, 100) + random.uniform(-jitter, jitter, 99)
    speed = 10 + np.cumsum(random.normal(0, 0.4, (99, 1)), axis=0)
    path = write_product(tmp_path / "a.nc", time, [80], speed, **timing)
    assert compare(path, path)["lag"]["seconds"] == 0


def test_nor_where_long_scans_overlap_in_a_smooth_wind(compare, tmp_path):
    time = STARTS + 600
    speed = 8 + 3 * np.sin(time[:, None] / 6000)
    path = write_product(tmp_path / "a.nc", time, [80], speed, scan_duration=1800)
    assert compare(path, path)["lag"]["seconds"] == 0


def test_a_real_sta_equals_does_netcdf_of_it(compare, real_data):
    folder = real_data / "profilers"
    found = compare(*folder.glob("lidar.z05*"), *folder.glob("humboldt*"))
    overall = [found["overall"][key] for key in ("count", "rmse", "direction_bias")]
    assert overall == pytest.approx([1728, 0, -90], abs=1e-4)
    assert found["lag"]["seconds"] == 0
