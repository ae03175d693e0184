"""Reserved numbers, units and linked flags: understood whole, or refused by name."""

import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.netcdf.conventions import read_checked
from ingest.netcdf.file import open_netcdf
from ingest.netcdf.quality import doubted
from tests.helpers.files import RANGES, only_output, scan, write_b1, write_netcdf
from tests.helpers.inputs.raw_files import write_cfradial

FIELD = ("time", "range")
NAN = np.nan
BYTE = {"scale_factor": 0.25, "add_offset": -32.0}
SHORT = {"scale_factor": np.float32(0.01)}


def checked(tmp_path, variables, **options):
    path = write_netcdf(tmp_path / "a.nc", variables, file_format="NETCDF4")
    with open_netcdf(path) as file:
        return read_checked(file, "x", **options), file.warnings


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        (np.uint8([0, 132, 255]), BYTE | {"_Undetect": 0.0, "_FillValue": 255}, [NAN, 1, NAN]),
        (np.uint8([0, 132, 9]), BYTE | {"undetect": 0, "nodata": 9}, [NAN, 1, NAN]),
        (np.uint8([0, 1, 132]), BYTE | {"flag_values": np.uint8([0, 1])}, [NAN, NAN, 1]),
        (np.uint8([255, 132]), BYTE, [NAN, 1]),
        (np.uint16([65535, 100]), {"scale_factor": 0.001}, [NAN, 0.1]),
        (np.uint8([1, 2, 254]), BYTE | {"valid_range": np.uint8([2, 253])}, [NAN, -31.5, NAN]),
        (np.uint8([1, 2, 254]), BYTE | {"valid_range": [2.0, 253.0]}, [NAN, -31.5, NAN]),
        (np.int16([-3001, 3000]), SHORT | {"valid_min": np.int32(-3000)}, [NAN, 30]),
        (np.int16([-101, 100]), SHORT | {"valid_range": np.int16([-100, 100])}, [NAN, 1]),
        # In the values' own units, against CF, as Py-ART writes them.
        (np.int16([-9600, 9500]), SHORT | {"valid_min": -95.0, "valid_max": 95.0}, [NAN, 95]),
        (np.int16([-9600, 9500]), SHORT | {"valid_min": -95, "valid_max": 95}, [NAN, 95]),
        (
            np.int8([1, -124, -2]),
            BYTE | {"_Unsigned": "true", "valid_range": np.int8([2, -3])},
            [NAN, 1, NAN],
        ),
    ],
)
def test_reserved_numbers_are_missing(tmp_path, stored, attributes, expected):
    values, _ = checked(tmp_path, {"x": (("n",), stored, attributes)})
    np.testing.assert_allclose(values, expected, rtol=1e-6)


def test_no_echo_is_no_velocity_with_the_snr_test_off(tmp_path, vap):
    rays = scan(3600, (6, 8, 0), np.arange(0.0, 360, 10), 10.0, 250.0 * np.arange(1, 9))
    stored = np.uint8(np.round((rays["radial_velocity"] + 32) * 4))
    stored[::3] = 0
    changes = {"SNR": None, "VEL": (FIELD, stored, BYTE | {"_Undetect": 0.0})}
    path = write_cfradial(tmp_path / "a.nc", rays, changes, file_format="NETCDF4")
    vap("dlprof-wind", path, "-o", tmp_path / "out", "-N", "--set", "snr_threshold=0")
    np.testing.assert_allclose(only_output(tmp_path / "out")["wind_speed"], 10, atol=0.1)


def values(meanings, numbers=(0, 1, 2)):
    return {"flag_values": np.int8(numbers), "flag_meanings": meanings}


ARM_INTEGERS = {"flag_method": "integer", "flag_1_assessment": "Good", "flag_2_assessment": "Bad"}
MASKS = {"flag_masks": np.int8([1, 2])}


@pytest.mark.parametrize("name", ["qc_x", "x_status", "verdict"])
@pytest.mark.parametrize(
    ("described", "kept"),
    [
        (values("good bad suspect"), [1, 0, 1, 0]),
        (values("bad good clutter"), [0, 1, 0, 0]),
        (values("good_data not_evaluated fail", (1, 2, 3)), [1, 1, 1, 0]),
        ({"flag_values": "0b,1b", "flag_meanings": "rejected,accepted"}, [0, 1, 0, 0]),
        (values("a b c") | {"flag_assessments": "Bad Good Suspect"}, [0, 1, 1, 0]),
        (ARM_INTEGERS, [1, 1, 0, 0]),
        ({"flag_0_description": "Low signal", "flag_1_description": "Good data"}, [0, 1, 0, 0]),
        ({"bit_1_assessment": "Indeterminate", "bit_2_assessment": "Bad"}, [1, 1, 0, 0]),
        (MASKS | {"flag_meanings": "clutter second_trip"}, [1, 0, 0, 0]),
        (MASKS | {"flag_meanings": "valid clutter"}, [0, 1, 0, 0]),
        (values("good noise", (0, 2)) | {"flag_masks": np.int8([3, 3])}, [1, 1, 0, 1]),
    ],
)
def test_flags_are_read_by_their_meanings(tmp_path, name, described, kept):
    variables = {
        "x": (("n",), np.ones(4), {"ancillary_variables": f"x_error {name} dropped"}),
        "x_error": (("n",), np.ones(4)),
        name: (("n",), np.int8([0, 1, 2, 3]), described),
    }
    assert np.isfinite(checked(tmp_path, variables)[0]).tolist() == kept


@pytest.mark.parametrize(
    ("described", "expected"),
    [
        (values("suspect good bad"), [1, 0, 1]),
        ({"bit_1_assessment": "Indeterminate"}, [0, 1, 1]),
        (MASKS | {"flag_meanings": "valid suspect"}, [1, 0, 1]),
    ],
)
def test_anything_but_good_is_doubted(tmp_path, described, expected):
    variables = {"x": (("n",), np.ones(3)), "qc_x": (("n",), np.int8([0, 1, 2]), described)}
    with open_netcdf(write_netcdf(tmp_path / "a.nc", variables)) as file:
        assert doubted(file, "x").tolist() == expected


def test_flags_by_ray_hold_for_all_gates_and_zero_may_be_bad(tmp_path):
    variables = {
        "x": (FIELD, np.ones((3, 4))),
        "qc_x": (("time",), np.int8([0, 0, 1]), values("bad good", (0, 1))),
    }
    assert np.isnan(checked(tmp_path, variables, index=np.s_[:2, :3])[0]).all()
    assert np.isfinite(checked(tmp_path, variables)[0]).sum(axis=1).tolist() == [0, 0, 4]


@pytest.mark.parametrize(
    ("described", "cause"),
    [
        ({"standard_name": "status_flag"}, "has no flag_meanings"),
        (values("red green blue"), "none of 'red green blue' is known to mean good"),
        (values("good"), "not one of flag_meanings for each"),
        ({"bit_1_assessment": "Odd"}, "assessment 'Odd'"),
    ],
)
def test_flags_that_are_not_understood_are_refused(tmp_path, described, cause):
    variables = {
        "x": (("n",), np.ones(2), {"ancillary_variables": "verdict"}),
        "verdict": (("n",), np.int8([0, 1]), described),
    }
    with pytest.raises(InputError, match=f"'verdict' .*{cause}"):
        checked(tmp_path, variables)


def test_undescribed_flags_do_not_reject_everything_in_silence(tmp_path):
    changes = {"qc_radial_velocity": (FIELD, np.ones((8, 20), np.int32))}
    (warning,) = read_rays(write_b1(tmp_path, scan(0), changes=changes)).warnings
    assert "leaves nothing of 'radial_velocity'" in warning


def write_either(layout, tmp_path, rays, changes):
    """`changes` go by ARM's names."""
    if layout == "ARM":
        return write_b1(tmp_path, rays, changes=changes)
    names = {"radial_velocity": "VEL", "alt": "altitude"}
    return write_cfradial(tmp_path / "a.nc", rays, {names.get(k, k): v for k, v in changes.items()})


@pytest.mark.parametrize("layout", ["ARM", "CfRadial"])
@pytest.mark.parametrize(("units", "size"), [("km h-1", 1 / 3.6), ("mph", 0.44704)])
def test_units_are_converted(tmp_path, layout, units, size):
    rays = scan(0)
    changes = {
        "radial_velocity": (FIELD, rays["radial_velocity"] / size, {"units": units}),
        "nyquist_velocity": (("time",), np.full(8, 20 / size), {"units": units}),
        "range": (("range",), RANGES / 0.3048, {"units": "ft"}),
        "azimuth": (("time",), np.radians(rays["azimuth"]), {"units": "radians"}),
        "elevation": (("time",), np.radians(rays["elevation"]), {"units": "rad"}),
        "alt": ((), 1.6, {"units": "km"}),
    }
    read = read_rays(write_either(layout, tmp_path, rays, changes))
    np.testing.assert_allclose(read.velocity, rays["radial_velocity"], atol=1e-5)
    np.testing.assert_allclose(read.ranges[0], RANGES)
    np.testing.assert_allclose(read.azimuth, rays["azimuth"])
    np.testing.assert_allclose([read.elevation[0], read.alt[0], read.nyquist[0]], [60, 1600, 20])


@pytest.mark.parametrize("layout", ["ARM", "CfRadial"])
@pytest.mark.parametrize(
    ("name", "dimensions", "shape"),
    [("radial_velocity", FIELD, (8, 20)), ("azimuth", ("time",), 8), ("alt", (), ())],
)
def test_unknown_units_are_refused(tmp_path, layout, name, dimensions, shape):
    changes = {name: (dimensions, np.ones(shape), {"units": "counts"})}
    with pytest.raises(InputError, match="is in 'counts', which is no known unit"):
        read_rays(write_either(layout, tmp_path, scan(0), changes))
