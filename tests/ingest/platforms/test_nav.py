import netCDF4
import numpy as np
import pytest

from ingest.errors import InputError
from ingest.platforms.nav import merge_nav, read_nav
from tests.helpers.files import MIDNIGHT
from tests.helpers.inputs.ships import write_nav

SECONDS = np.arange(6.0)


def test_the_real_file_reads(real_data):
    path = real_data / "motion" / "marnavM1.a1.20180201.000000.nc"
    nav = read_nav(path)
    with netCDF4.Dataset(path) as file:
        assert len(nav.time) == 916
        np.testing.assert_allclose(nav.time, file["base_time"][0] + file["time_offset"][:], rtol=0)
        for name, values in nav.series.items():
            np.testing.assert_array_equal(values, file[name][:], name)


def test_samples_with_a_missing_bad_or_absurd_value_are_left_out(tmp_path):
    changes = {"qc_pitch": (("time",), np.int32([0, 0, 1, 0, 0, 0]), {"bit_1_assessment": "Bad"})}
    series = {
        "roll": np.array([1, -9999, 1, 1, 1, 1]),
        "surge_velocity": np.array([5, 5, 5, 999, 5, 5]),
        "lat": np.array([80, 80, 80, 80, -9999, 80]),
    }
    nav = read_nav(write_nav(tmp_path, SECONDS, series, changes))
    assert (nav.time - MIDNIGHT).tolist() == [0, 4, 5]
    np.testing.assert_array_equal(nav.series["lat"], [80, np.nan, 80])


def test_a_unit_that_is_not_ready_is_not_believed(tmp_path):
    modes = {"flag_values": [0, 4, 6, 10], "flag_meanings": "idle coarse_align fine system_failure"}
    changes = {"seanav_mode": (("time",), np.int32([0, 4, 6, 6, 10, 6]), modes)}
    assert (read_nav(write_nav(tmp_path, SECONDS, {}, changes)).time - MIDNIGHT).tolist() == [
        2,
        3,
        5,
    ]


def test_other_units_and_a_signed_heading(tmp_path):
    changes = {
        "roll_angular_rate": (("time",), np.full(6, np.pi / 180), {"units": "rad/s"}),
        "surge_velocity": (("time",), np.full(6, 10.0), {"units": "knots"}),
        "yaw": (("time",), np.full(6, -20.0), {"valid_min": 0.0, "valid_max": 360.0}),
    }
    series = read_nav(write_nav(tmp_path, SECONDS, {}, changes)).series
    assert [series[name][0] for name in changes] == pytest.approx([1, 5.14444, -20])


def test_files_merge_in_order_with_each_time_once(tmp_path):
    late, early = (write_nav(tmp_path, t, {"roll": t}) for t in (SECONDS + 4, SECONDS))
    parts = [read_nav(path, MIDNIGHT + 1, MIDNIGHT + 7) for path in (late, early)]
    nav = merge_nav([*parts, read_nav(late, end=MIDNIGHT)])
    assert (nav.time - MIDNIGHT).tolist() == nav.series["roll"].tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_a_lacking_variable_is_named(tmp_path):
    with pytest.raises(InputError, match=r"mosnavM1.*no variable 'sway_velocity'"):
        read_nav(write_nav(tmp_path, SECONDS, {}, {"sway_velocity": None}))


def test_a_unit_is_understood_whole_or_refused(tmp_path):
    changes = {"heave_velocity": (("time",), np.full(6, 60.0), {"units": "cm/min"})}
    nav = read_nav(write_nav(tmp_path, SECONDS, {}, changes))
    assert nav.series["heave_velocity"][0] == pytest.approx(0.01)
    changes = {"roll_angular_rate": (("time",), SECONDS, {"units": "rad"})}
    with pytest.raises(InputError, match="'roll_angular_rate' is in 'rad'"):
        read_nav(write_nav(tmp_path, SECONDS, {}, changes))
