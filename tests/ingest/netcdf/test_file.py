"""The oddities of real netCDF files, through the reader of ARM's lidar layout."""

import gzip
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.netcdf.file import open_netcdf
from ingest.scans.rays import Wanted
from tests.helpers.files import MIDNIGHT, scan, write_b1, write_netcdf

RAYS = scan(79202)  # from 22:00:02
SINCE_FIRST = RAYS["time"] - RAYS["time"][0]
FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
GRID = ("time", "range")


def time(values, units):
    return ("time",), values, {"units": units}


TIMES = {
    "ARM's zone": {"time": time(SINCE_FIRST, "seconds since 2019-10-15 22:00:02 0:00")},
    "ISO": {"time": time(SINCE_FIRST, "Seconds since 2019-10-15T22:00:02Z")},
    "another zone": {"time": time(SINCE_FIRST, "seconds since 2019-10-15 16:00:02 -6:00")},
    "minutes": {"time": time((79202 + SINCE_FIRST) / 60, "minutes since 2019-10-15")},
    "nanoseconds": {"time": time(SINCE_FIRST * 1e9, "nanoseconds since 2019-10-15 22:00:02")},
    "whole minutes beside an exact offset": {
        "time": time(np.zeros(8, "i4"), "minutes since 2019-10-15 22:00:00"),
        "time_offset": time(79202 + SINCE_FIRST, "seconds since 2019-10-15"),
    },
    "base time of the first ray": {
        "base_time": ((), np.int32(RAYS["time"][0])),
        "time_offset": time(SINCE_FIRST, "seconds"),
    },
    "base time as an array": {
        "base_time": time(np.full(8, MIDNIGHT, "i4"), "seconds since 1970-01-01"),
        "time_offset": time(79202 + SINCE_FIRST, "s"),
    },
}


@pytest.mark.parametrize("name", TIMES)
def test_every_way_to_state_time_gives_the_same_instants(tmp_path, name):
    changes = dict.fromkeys(("time", "time_offset", "base_time")) | TIMES[name]
    rays = read_rays(write_b1(tmp_path, RAYS, changes=changes))
    assert rays.time == pytest.approx(RAYS["time"], abs=1e-4)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("file_format", FORMATS)
def test_every_format_reads_alike(tmp_path, file_format, zipped):
    path = write_b1(tmp_path, RAYS, file_format=file_format)
    if zipped:
        path.write_bytes(gzip.compress(path.read_bytes()))
    path.chmod(0o444)
    rays = read_rays(path)
    assert rays.velocity == pytest.approx(RAYS["radial_velocity"], abs=1e-6)
    assert rays.snr == pytest.approx(RAYS["intensity"] - 1, abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_the_classic_reader_agrees_with_the_library(tmp_path, seed):
    random = np.random.default_rng(seed)
    sizes = dict(zip(("time", "a", "bb"), random.integers(1, 6, 3), strict=True))
    shapes = [(), ("time",), ("a",), ("time", "a"), ("a", "bb"), ("time", "bb", "a")]
    variables = {}
    for index in range(random.integers(1, 6)):
        dims, dtype = shapes[random.integers(6)], random.choice(["i1", "i2", "i4", "f4", "f8"])
        values = random.integers(-99, 99, [sizes[dim] for dim in dims]).astype(dtype)
        variables["v" * (index + 1)] = (dims, values, {"note": "é" * index, "n": values.ravel()})
    path = write_netcdf(tmp_path / "any.nc", variables, file_format=FORMATS[seed % 3])
    with open_netcdf(path) as file:
        for name, (_, values, attributes) in variables.items():
            np.testing.assert_array_equal(file[name].stored(...), values)
            np.testing.assert_array_equal(file[name].attributes["n"], attributes["n"])
            assert file[name].attributes["note"] == attributes["note"]


@pytest.mark.parametrize("file_format", FORMATS)
def test_a_file_cut_anywhere_is_refused(tmp_path, file_format):
    path = write_b1(tmp_path, RAYS, file_format=file_format)
    whole = path.read_bytes()
    # The library may leave spare bytes after the last record.
    last = np.float32(RAYS["intensity"][-1]).astype(">f4").tobytes()
    end = whole.rindex(last) + len(last) if "3" in file_format else len(whole)
    for size in np.linspace(8, end - 1, 40).astype(int):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=f"{path.name}: .*truncated"):
            read_rays(path)


def test_truncated_netcdf_4_files_are_not_left_open(tmp_path):
    path = write_b1(tmp_path, RAYS, file_format="NETCDF4")
    path.write_bytes(path.read_bytes()[:-1])
    before = len(list(Path("/dev/fd").iterdir()))
    for _ in range(20):
        with pytest.raises(InputError, match="truncated"):
            read_rays(path)
    assert len(list(Path("/dev/fd").iterdir())) <= before


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_header_gives_rays_or_a_clear_error(tmp_path, seed):
    path, random, refused = write_b1(tmp_path, RAYS), np.random.default_rng(seed), 0
    whole = path.read_bytes()
    for _ in range(100):
        damaged = bytearray(whole)
        damaged[random.integers(4, 900)] = random.choice([0, 1, 2, 3, 127, 255])
        path.write_bytes(damaged)
        try:
            assert len(read_rays(path)) <= 8
        except InputError:
            refused += 1
    assert refused > 20


def test_absurd_dimensions_are_refused_without_allocating_them(tmp_path):
    classic = write_b1(tmp_path, RAYS)
    content = bytearray(classic.read_bytes())
    content[4:8] = (2_000_000_000).to_bytes(4, "big")
    classic.write_bytes(content)
    sparse = tmp_path / "sparse.nc"
    with netCDF4.Dataset(sparse, "w") as file:
        file.createDimension("time", 5_000_000)
        file.createDimension("range", 1_000_000)
        file.createVariable("radial_velocity", "f4", GRID, chunksizes=(10, 10))
    for path in (classic, sparse):
        with pytest.raises(InputError, match=r"claims dimensions of .* the limit is"):
            read_rays(path)


@pytest.mark.parametrize("junk", [-9999, np.nan, np.inf, 3e32, 9.96921e36, -888, 25, -20.5])
def test_junk_velocity_becomes_missing(tmp_path, junk):
    velocity = np.float32(RAYS["radial_velocity"])
    velocity[2, 5] = junk
    described = {"valid_min": "-20.0", "valid_max": np.float32(20), "_FillValue": np.float32(-888)}
    path = write_b1(tmp_path, RAYS, changes={"radial_velocity": (GRID, velocity, described)})
    assert np.argwhere(np.isnan(read_rays(path).velocity)).tolist() == [[2, 5]]


def test_motion_corrected_velocity_may_pass_the_valid_range(tmp_path):
    velocity = (GRID, np.full((8, 20), 25, "f4"), {"valid_max": np.float32(20)})
    path = write_b1(tmp_path, RAYS, "mosdlmcusrM1.c1", changes={"radial_velocity": velocity})
    assert (read_rays(path).velocity == 25).all()


def test_packed_velocity(tmp_path):
    packed = np.full((8, 20), -9999, "i2")
    packed[0, 0] = -32768
    described = {"scale_factor": 0.001, "add_offset": 1.0, "_FillValue": np.int16(-32768)}
    path = write_b1(tmp_path, RAYS, changes={"radial_velocity": (GRID, packed, described)})
    assert read_rays(path).velocity[0, :2] == pytest.approx([np.nan, -8.999], nan_ok=True)


def test_unsigned_bytes_in_a_classic_file(tmp_path):
    packed = np.full((8, 20), 200, "u1")
    packed[0, 0] = 255
    described = {"_Unsigned": "true", "scale_factor": 0.1, "add_offset": -12.8, "_FillValue": -1}
    changes = {"radial_velocity": (GRID, packed.view("i1"), described)}
    velocity = read_rays(write_b1(tmp_path, RAYS, changes=changes)).velocity
    assert velocity[0, :2] == pytest.approx([np.nan, 7.2], nan_ok=True)


@pytest.mark.parametrize("where", ["variable", "globals", "cf"])
def test_bad_bits_reject_the_same_samples_wherever_described(tmp_path, where):
    flags = np.zeros((8, 20), "i4")
    flags[1, :3] = [1, 2, 3]
    bits = {"bit_1_assessment": "Indeterminate", "bit_2_assessment": "Bad"}
    described = {
        "variable": bits,
        "cf": {"flag_masks": np.int32([1, 2]), "flag_assessments": "Indeterminate Bad"},
    }
    attributes = {f"qc_{key}": text for key, text in bits.items() if where == "globals"}
    changes = {"qc_radial_velocity": (GRID, flags, described.get(where, {}))}
    rays = read_rays(write_b1(tmp_path, RAYS, attributes=attributes, changes=changes))
    assert np.argwhere(np.isnan(rays.velocity)).tolist() == [[1, 1], [1, 2]]


def test_capitals_kilometres_and_numbers_as_text(tmp_path):
    changes = {
        "range": None,
        "alt": None,
        "Range": (("range",), RAYS["range"] / 1000, {"units": "km"}),
        "Alt": ((), 12.0),
    }
    attributes = {"range_gate_length": "30.000000", "facility_id": "C1: Lamont, Oklahoma"}
    path = write_b1(tmp_path, RAYS, attributes=attributes, changes=changes)
    rays = read_rays(path)
    assert rays.ranges[0] == pytest.approx(RAYS["range"])
    assert (rays.alt[0], rays.instrument.gate_length, survey(path).facility) == (12, 30, "C1")


def test_one_junk_stamp_does_not_stretch_a_files_span(tmp_path):
    stamps = np.where(np.arange(8) == 3, 4e7, RAYS["time"])
    found = survey(
        write_b1(tmp_path, RAYS, changes={"time": time(stamps, "seconds since 1970-01-01")})
    )
    assert (found.start, found.end) == (RAYS["time"][0], RAYS["time"][-1])


def test_only_the_gates_wanted_are_read(tmp_path):
    path = write_b1(tmp_path, scan(0, ranges=15 + 30.0 * np.arange(4000)))
    assert read_rays(path, Wanted(max_height=3000)).velocity.shape == (8, 118)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"intensity": None}, "has no variable 'intensity'"),
        ({"time": None, "time_offset": None}, "has no time"),
        ({"time": time(SINCE_FIRST, "fortnights since 2019-10-15")}, "not understood"),
        ({"range": (("range",), np.zeros(20))}, "do not increase"),
        ({"azimuth": (("range",), np.zeros(20))}, "'azimuth' has shape"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_with_its_cause(tmp_path, changes, cause):
    path = write_b1(tmp_path, RAYS, changes=changes)
    with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
        read_rays(path)
