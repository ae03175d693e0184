"""Files read a few rays at a time, and files that claim more than they hold."""

import tracemalloc

import netCDF4
import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_ray_pieces, read_rays
from ingest.netcdf import file as netcdf_file
from ingest.scans.cfradial import storage
from ingest.scans.rays import Wanted, merge_rays, piece_rows
from tests.helpers.files import RANGES, joined, scan, write_b1
from tests.helpers.inputs.raw_files import decibels, write_cfradial, write_windcube

RAYS = joined(*(scan(600 * n, lambda z, n=n: (n + z / 100, 4, 0)) for n in range(3)))


def end_to_end(path, rays):
    count = np.int32(20 - np.arange(24) % 3)
    kept = np.arange(20) < count[:, None]
    changes = {
        "VEL": (("n_points",), rays["radial_velocity"][kept]),
        "SNR": (("n_points",), decibels(rays)[kept]),
        "ray_n_gates": (("time",), count),
        "ray_start_index": (("time",), np.int32(np.cumsum(count) - count)),
    }
    return write_cfradial(path, rays, changes)


def own_ranges(path, rays):
    return write_windcube(path, rays | {"range": RANGES + np.arange(24)[:, None] % 2})


@pytest.mark.parametrize("write", [write_b1, write_cfradial, end_to_end, own_ranges])
def test_the_pieces_make_up_the_whole(tmp_path, write, monkeypatch):
    path, wanted = write(tmp_path / "a.nc", RAYS), Wanted(extras=True)
    whole = read_rays(path, wanted)
    monkeypatch.setattr(netcdf_file, "_BYTES_AT_ONCE", 300)
    monkeypatch.setattr(storage, "PIECE_SAMPLES", 100)
    pieces = list(read_ray_pieces(path, wanted, samples=100))
    assert [len(piece) for piece in pieces] == [5, 5, 5, 5, 4]
    merged = merge_rays(pieces)
    np.testing.assert_allclose(merged.velocity[:, :18], RAYS["radial_velocity"][:, :18], atol=1e-5)
    np.testing.assert_array_equal(merged.ranges[merged.layout], whole.ranges[whole.layout])
    for name in ("time", "azimuth", "elevation", "velocity", "snr", "lat", "nyquist"):
        np.testing.assert_array_equal(getattr(merged, name), getattr(whole, name))


def test_a_warning_comes_once(tmp_path):
    path = write_cfradial(tmp_path / "a.nc", RAYS, {"SNR": None})
    assert [len(piece.warnings) for piece in read_ray_pieces(path, samples=200)] == [1, 0, 0]


def test_rays_of_one_stamp_stay_together_while_they_fit():
    pieces = piece_rows(np.array([0, 0, 1, 1, 2, 2, 2, 2, 2]), 10, 30)
    assert [(rows.start, rows.stop) for rows in pieces] == [(0, 2), (2, 4), (4, 7), (7, 9)]


def test_memory_follows_the_piece_and_not_the_file(tmp_path):
    rays = scan(0, azimuth=np.arange(1000.0), ranges=15.0 + 30 * np.arange(500))
    path = write_cfradial(tmp_path / "a.nc", rays)
    tracemalloc.start()
    count = sum(map(len, read_ray_pieces(path, samples=10_000)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak < path.stat().st_size / 4


@pytest.mark.parametrize(("groups", "length"), [(1, 10_000), (12, 1000)])
def test_a_small_file_that_claims_a_large_grid_is_refused(tmp_path, groups, length):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for group in (file.createGroup(f"sweep_{number}") for number in range(groups)):
            for name in ("time", "range"):
                group.createDimension(name, length)
            group.createVariable("VEL", "f4", ("time", "range"), zlib=True)
    with pytest.raises(InputError, match=f"claims {groups * length**2:,} values .* the limit is"):
        read_rays(tmp_path / "a.nc")
