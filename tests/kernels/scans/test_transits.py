"""Overshoots, and rays between sweeps that the file does not mark."""

import tarfile
from collections import Counter

import numpy as np
import pytest

from ingest.formats import read_rays
from ingest.scans.rays import Wanted, merge_rays
from vap.kernels.scans.splitting import FRAGMENT, RHI, STARE, WIND_SCAN, split_scans

CIRCLE, SECTOR = np.arange(0.0, 360), np.arange(100.0, 161, 2)


def split(*pieces):
    """Each piece is azimuths and elevations; the rays follow one another without a pause."""
    azimuth, elevation = np.hstack([np.broadcast_arrays(*piece) for piece in pieces])
    found = split_scans(0.5 * np.arange(len(azimuth)), azimuth % 360, elevation)
    return list(zip(found.rays.size.tolist(), found.kind.tolist(), strict=True))


def wind_scans(*pieces):
    return [size for size, kind in split(*pieces) if kind == WIND_SCAN]


@pytest.mark.parametrize("extra", [2, 3, 7, 15, 40])
@pytest.mark.parametrize("second", ["flies back", "turns back", "climbs on", "climbs back"])
def test_an_overshoot_stays_with_its_circle(second, extra):
    first = 123 + np.arange(360.0 + extra)
    azimuth, elevation = {
        "flies back": (first, 5),
        "turns back": (first[::-1] - 1, 5),
        "climbs on": (first + len(first), 10),
        "climbs back": (first, 10),
    }[second]
    assert split((first, 5), (azimuth, elevation)) == [(360 + extra, WIND_SCAN)] * 2


def test_a_third_of_a_circle_is_a_scan_of_its_own():
    assert wind_scans((np.arange(480.0), 5)) == [360, 120]


@pytest.mark.parametrize("rays", [1, 3, 6, 20])
def test_a_radar_that_climbs_while_it_turns(rays):
    climb = (np.arange(rays), np.linspace(2, 12, rays + 2)[1:-1])
    assert wind_scans((CIRCLE, 2), climb, (CIRCLE + rays, 12)) == [360, 360]


@pytest.mark.parametrize("elevation", [3, 6])
@pytest.mark.parametrize("rays", [1, 3, 8])
def test_the_flight_back_across_a_sector(rays, elevation):
    back = [np.linspace(*ends, rays + 2)[1:-1] for ends in ((160, 100), (3, elevation))]
    found = split((SECTOR, 3), back, (SECTOR, elevation))
    assert found == [(31, WIND_SCAN), (rays, FRAGMENT), (31, WIND_SCAN)]


def test_a_stray_ray_does_not_end_a_sweep():
    assert wind_scans((CIRCLE, np.where(CIRCLE == 100, 5.4, 5))) == [360]


@pytest.mark.parametrize("elevation", [10, 60])
def test_a_sparse_circle_between_two_sweeps_is_a_scan(elevation):
    sparse = (45 * np.arange(8), elevation)
    assert wind_scans((CIRCLE, 5), sparse, (CIRCLE, 20)) == [360, 8, 360]


def scans_in(paths):
    rays = merge_rays([read_rays(path, Wanted(max_range=0)) for path in paths])
    found = split_scans(rays.time, rays.azimuth, rays.elevation)
    return Counter(zip(found.kind.tolist(), found.rays.size.tolist(), strict=True))


def test_the_real_mixed_schedule(real_data, tmp_path):
    """Each of its files holds one scan."""
    with tarfile.open(real_data / "windcube" / "cabauw_mixed_20210331.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    assert scans_in(tmp_path.rglob("*.nc")) == {
        (WIND_SCAN, 5): 49,
        (WIND_SCAN, 4): 1,  # the instrument left out a beam
        (WIND_SCAN, 9): 2,
        (WIND_SCAN, 120): 2,
        (STARE, 60): 2,
        (RHI, 180): 3,
    }


def test_real_sectors_that_sweep_back_and_forth(real_data):
    found = scans_in([real_data / "sectors" / "kassel_sector_20161213.nc"])
    assert found == {(WIND_SCAN, 47): 1, (WIND_SCAN, 60): 9, (WIND_SCAN, 13): 1}


def test_a_short_sector_ends_where_a_steep_circle_begins():
    assert wind_scans((np.arange(230, 260, 3), 23), (270 - 30 * np.arange(12), 56)) == [10, 12]
