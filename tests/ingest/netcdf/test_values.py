"""Short cuts in unpacking give what the long way does."""

import numpy as np
import pytest

from ingest.formats import read_rays
from ingest.netcdf.file import open_netcdf
from ingest.netcdf.values import unpacking
from tests.helpers.files import scan, write_b1, write_netcdf

NAN = np.nan


@pytest.mark.parametrize(
    ("stored", "attributes", "expected"),
    [
        ([-9999.9, 1], {"missing_value": -9999.9}, [NAN, 1]),  # no 32-bit number is just that
        ([-1, 0.1, 1], {"missing_value": 0.1}, [-1, NAN, 1]),
        ([0.1, 0.3], {"valid_min": 0.1, "valid_max": 0.3}, [0.1, 0.3]),
        ([NAN, -9999, 1], {}, [NAN, NAN, 1]),
        ([1, np.inf], {"missing_value": 1e300}, [1, NAN]),
        ([1, 2], {"_FillValue": NAN}, [1, 2]),
        ([], {}, []),
    ],
)
def test_reserved_numbers_are_found_wherever_they_lie(stored, attributes, expected):
    rule = unpacking(np.dtype(">f4"), attributes, measured=True, valid_range=True)
    np.testing.assert_array_equal(rule.values(np.array(stored, ">f4")), np.float32(expected))


def test_what_is_known_of_one_file_is_not_used_for_one_described_otherwise(tmp_path):
    for fill, expected in ((1.0, [NAN, 2]), (2.0, [1, NAN]), (2.0, [1, NAN]), (3.0, [1, 2])):
        variables = {"speed": (("x",), np.array([1.0, 2.0]), {"missing_value": fill})}
        with open_netcdf(write_netcdf(tmp_path / "a.nc", variables)) as file:
            np.testing.assert_array_equal(file.numbers("speed"), expected)


def test_each_of_a_series_of_like_files_has_its_own_position_and_ranges(tmp_path):
    for lat, first in ((50.0, 15), (50.0, 15), (50.0, 15), (51.0, 15), (51.0, 20), (50.0, 20)):
        rays = scan(0, ranges=first + 30.0 * np.arange(5))
        found = read_rays(write_b1(tmp_path, rays, changes={"lat": ((), np.float32(lat), {})}))
        assert (set(found.lat), found.ranges[0, 0]) == ({lat}, first)
        found.lat[:], found.ranges[:] = 0, 0  # which must not reach the next


def test_a_steady_position_is_still_subject_to_its_flag(tmp_path):
    for flag in (0, 0, 0, 1):
        changes = {"lat": ((), np.float32(50), {}), "qc_lat": ((), np.int32(flag), {})}
        found = read_rays(write_b1(tmp_path, scan(0), changes=changes))
        np.testing.assert_array_equal(found.lat, NAN if flag else 50)
