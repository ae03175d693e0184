"""rotor-wind on profiling lidars, and on netCDF means that are not ours."""

import lzma
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers.files import MIDNIGHT, Output, arm_path, write_netcdf
from tests.helpers.inputs.profiler_files import (
    saved,
    sta_text,
    sta_version_1_text,
    stamps,
    zephir_text,
)
from tests.helpers.inputs.references import write_buoy, write_product
from vap.analysis.campaign.reading import read_contents

DAY = stamps("2019-10-15 00:10", 144)  # the last is the next midnight
PLACED = ("lat=40", "lon=-70", "alt=3")
EQUIVALENT = "equivalent_wind_speed"


@pytest.fixture
def run(vap, tmp_path):
    def run(path, *settings):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        sets = [f"--set={setting}" for setting in (*PLACED, *settings)]
        run.finished = vap("rotor-wind", path, "-o", tmp_path / "out", "-N", *sets)
        assert not run.finished.err
        return [Output(path) for path in sorted((tmp_path / "out").glob("*.nc"))]

    return run


def flags(output, name=EQUIVALENT):
    """The names of the QC bits that are set at the first time."""
    described, bits = output.described[f"qc_{name}"], int(output[f"qc_{name}"][0])
    masks = zip(described["flag_masks"], described["flag_meanings"].split(), strict=True)
    return {meaning for mask, meaning in masks if bits & mask}


@pytest.mark.parametrize(
    "content",
    [
        lzma.compress(sta_text(DAY).encode("latin-1"), lzma.FORMAT_ALONE),
        sta_version_1_text(DAY).encode(),
        zephir_text(stamps("2019-10-15 01:00", 144)).encode(),
    ],
    ids=["sta", "version 1", "zephir"],
)
def test_a_day_of_a_profiling_lidar(run, tmp_path, content):
    (tmp_path / "day").write_bytes(content)
    [output] = run(tmp_path / "day")
    assert "0 no input" in run.finished.out
    assert output["time_bounds"][[0, -1]].tolist() == [[0, 600], [85800, 86400]]
    assert_allclose([output["hub_wind_speed"][0], output["hub_wind_direction"][0]], [6.2, 212])
    # 3 U σ² over the hub's U³; the linear shear cancels over the disc.
    assert output["turbulence_share"][0] == pytest.approx(3 * 0.6**2 / 6.2**2, rel=0.01)
    assert flags(output) == {"without_direction_fluctuation"}


def test_minutes_are_pooled_by_their_availability(run, tmp_path):
    whole, thin = (sta_text(stamps("2019-10-15 00:01", 10, 60), availability=n) for n in (100, 10))
    text = whole[: whole.index("2019/10/15 00:10")] + thin[thin.index("2019/10/15 00:10") :]
    [output] = run(saved(tmp_path / "a.sta", text))
    assert output["hub_wind_speed"] == pytest.approx((9 * 6.6 + 0.1 * 7.1) / 9.1)
    assert "low_availability" not in flags(output)
    [output] = run(saved(tmp_path / "a.sta", whole[: whole.index("2019/10/15 00:08")]))
    assert "low_availability" in flags(output, "hub_wind_speed")
    assert "low_availability" not in flags(run(tmp_path / "a.sta", "min_availability=70")[0])


def test_a_reversed_direction_is_flagged_or_dropped(run, tmp_path):
    path = saved(tmp_path / "a.csv", zephir_text(stamps("2019-10-15 01:00", 6), turned=[160]))
    assert "flagged_input" in flags(run(path)[0], "hub_wind_direction")
    [output] = run(path, "flagged_winds=drop")
    assert flags(output) == {"partly_covered", "few_levels", "without_direction_fluctuation"}


def test_turbulence_from_a_buoys_own_file_is_flagged(run, tmp_path):
    [output] = run(saved(tmp_path / "a.sta", sta_text(DAY[:6], header={"Comments": "_buoy mode"})))
    assert flags(output, "turbulence_share") == {"buoy_motion"}
    assert not flags(output, "steady_equivalent_wind_speed")


def test_a_buoys_own_file_gives_the_hub_wind_of_its_buoy_10min(run, vap, tmp_path):
    path = saved(tmp_path / "a.sta", sta_text(DAY[:6], header={"Comments": "_buoy mode"}))
    vap("buoy-10min", path, "-o", tmp_path / "buoy", "-N")
    [direct], [through] = run(path), run(tmp_path / "buoy")
    assert direct["instrument_height"] == through["instrument_height"] == 3
    assert_allclose(direct["hub_wind_speed"], through["hub_wind_speed"], rtol=1e-6)
    assert "3 m above the sea: assumed" in run.finished.out


def test_heights_above_the_sea_are_not_raised(run, real_data):
    path = real_data / "profilers" / "humboldt.buoy_z05-lidar-10m.a1.20201201.001000.nc"
    assert run(path)[0]["instrument_height"] == 0


def test_the_output_is_plotted_as_one_level_at_the_hub(run, vap, tmp_path):
    [output] = run(saved(tmp_path / "a.sta", sta_text(DAY[:6])))
    found = read_contents(output.path, ["wind_speed", EQUIVALENT], keep_flagged=False)
    assert found.height.tolist() == [[120]] * 6
    assert found.values["wind_speed"][0, 0] == pytest.approx(6.2)
    assert np.isnan(found.values[EQUIVALENT]).all()  # it lacks the direction's fluctuation
    assert "6 profiles" in vap("plot", tmp_path / "out", "-o", tmp_path / "a.svg").out


def write_doe(path, day=0):
    by_level = ("time", "height")
    variables = {
        "time": (
            ("time",),
            MIDNIGHT + 86400 * day + 600 * np.arange(1, 145),
            {"units": "Seconds since 1970-01-01"},
        ),
        "height": (("height",), np.int32([40, 120, 200])),
        "wind_speed": (by_level, np.full((144, 3), 10.0)),
        "wind_direction": (by_level, np.full((144, 3), 350.0)),
        "horizontal_dispersion": (by_level, np.full((144, 3), 1.0)),
    }
    return write_netcdf(path, variables)


def test_means_without_bounds_end_at_their_stamps_unless_a_setting_says(run, tmp_path):
    path = write_doe(tmp_path / "doe.nc")
    [output] = run(path, "azimuth_offset=20")
    assert "the end of 600 s means: assumed" in run.finished.out
    assert output["time_bounds"][[0, -1]].tolist() == [[0, 600], [85800, 86400]]
    assert_allclose(
        [output["turbulence_share"][0], output["hub_wind_direction"][0]], [0.03, 10], 1e-5
    )
    [output] = run(path, "stamp=start")
    assert output["time_bounds"][0].tolist() == [600, 1200]
    assert "moves 1 of the means to a day without a file" in run.finished.out
    write_doe(tmp_path / "both" / "1.nc")
    write_doe(tmp_path / "both" / "2.nc", day=1)
    assert [len(output["time"]) for output in run(tmp_path / "both", "stamp=start")] == [143, 144]


def test_a_clock_offset_moves_means_to_the_day_before(run, tmp_path):
    outputs = run(saved(tmp_path / "a.sta", sta_version_1_text(DAY)), "clock_offset=-3600")
    assert [len(output["time"]) for output in outputs] == [6, 138]


@pytest.mark.parametrize("name", ["wind_speed_std", "turbulence_intensity"])
def test_flagged_turbulence_is_left_out(run, tmp_path, name):
    qc = {name: 0.5, "qc_wind_speed": 0, f"qc_{name}": [[2, 2, 2], [0, 0, 0]]}
    path = write_buoy(tmp_path / "a.nc", [300, 900], [40, 120, 200], 10, **qc)
    [output] = run(path)
    assert_allclose(output["turbulence_share"], [np.nan, 3 * 0.05**2], rtol=1e-5)
    assert "without_turbulence" in flags(output)
    assert np.isnan(run(path, "interval=1200")[0]["turbulence_share"]).all()


def test_a_missing_w_is_harmless_and_an_unknown_bit_is_a_flag(run, tmp_path):
    def flags_with(**more):
        path = write_product(tmp_path / "a.nc", [300], [40, 80, 120, 160, 200], 10, **more)
        [output] = run(path)
        assert output["hub_wind_speed"] == 10
        return flags(output, "hub_wind_speed")

    assert not flags_with(w=np.nan, qc_w=1, qc_wind_speed=0)
    assert flags_with(qc_wind_speed=2) == flags_with(qc_wind_direction=2) == {"flagged_input"}


def test_arms_own_ship_winds_are_found_in_an_archive(vap, tmp_path):
    name = "mosdlmcprofwindnewsM1.c1"
    path = arm_path(tmp_path / "mos" / name, name, MIDNIGHT + 900)
    write_product(path, [900], [40, 120, 200], 10, name=name, time_bounds=[-20, 20])
    archive = ("-s", "mos", "-f", "M1", "-b", "20191015", "--data-in", tmp_path)
    finished = vap("rotor-wind", *archive, "-o", tmp_path / "out", "-N")
    assert "counted from the ship's lidar" in finished.out
    assert Output(next((tmp_path / "out").glob("*.nc")))["hub_wind_speed"] == 10


@pytest.mark.parametrize(
    ("name", "hub", "first"),
    [
        ("lidar.z05.00.20201201.000000.sta.7z", 123, [300, 7.18, 13.5]),
        ("WLS7-72_2016_12_06__00_00_00.sta", 80, [300, 4.98, 174.2]),
        ("WLS71460_2022_02_02__00_01_00.sta.7z", 120, [30, 3.69, 7.69]),
        ("Wind10_317@Y2016_M12_D13.ZPH.csv", 120, [83100, 3.314, 29.199]),
    ],
)
def test_real_files(run, real_data, name, hub, first):
    turbine = (f"hub_height={hub}", "rotor_diameter=80", "interval=60")
    output = run(real_data / "profilers" / name, *turbine)[0]
    found = [output[key][0] for key in ("time", "hub_wind_speed", "hub_wind_direction")]
    assert_allclose(found, first, atol=1e-3)
