import numpy as np
import pytest

from ingest.content import load_content
from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.tables.windcube import read_windcube_table
from tests.helpers.files import MIDNIGHT, only_output
from tests.helpers.inputs.profiler_files import saved
from tests.helpers.inputs.ray_tables import HEIGHTS, rtd_text


@pytest.mark.parametrize(
    ("header", "angle", "turn"),
    [
        ({}, 28, 0),
        ({}, 15, 0),
        ({"ScanAngle (°)": "30.000", "DirectionOffset (°)": 100, "Declination (°)": -10}, 30, 90),
    ],
)
def test_the_rays_give_the_wind_directly_and_through_ingest(tmp_path, vap, header, angle, turn):
    raw = saved(tmp_path / "a.rtd", rtd_text(header, angle, turn))
    vap("ingest", raw, "-s", "tst", "-f", "M1", "-o", tmp_path / "b1")
    for number, sources in enumerate([[raw], (tmp_path / "b1").glob("*.nc")]):
        vap("dlprof-wind", *sources, "-o", tmp_path / str(number), "-N", "--set", "min_range=0")
        output = only_output(tmp_path / str(number))
        np.testing.assert_allclose(output["height"], HEIGHTS, atol=0.01)
        expected = [[2, 6, 10], [2, 6, np.nan], [2, 6, 10]]
        np.testing.assert_allclose(output["wind_speed"], expected, atol=0.03)
        np.testing.assert_allclose(output["wind_direction"][0], 216.87, atol=0.5)
        np.testing.assert_allclose(output["w"][0], 0.5, atol=0.01)


def test_the_header_gives_zone_position_tilt_and_the_lidars_own_height(tmp_path):
    path = saved(tmp_path / "a", rtd_text({"Installation offset AGL (m)": 10}))
    rays, found = read_rays(path), survey(path)
    assert (found.start, found.end) == (MIDNIGHT + 3600.25, MIDNIGHT + 3614.25)
    assert (found.kind, found.is_raw, rays.instrument.name) == ("rays", True, "WLS7-999")
    assert (rays.lat[0], rays.lon[0], rays.extras["pitch"][0]) == pytest.approx((41.5, -70.25, 0.1))
    np.testing.assert_allclose(rays.ranges[rays.layout[4]], [30, 110, 190])


@pytest.mark.parametrize(
    ("header", "turn", "cause"),
    [
        ({}, 40, "differ by 40 degrees"),
        ({}, 180, "differ by 180 degrees"),
        ({"ScanAngle (°)": 15}, 0, "and 45%"),
        ({"ScanAngle (°)": 0}, 0, "ScanAngle of 0"),
        ({"Installation offset AGL (m)": 40}, 0, "above the lidar"),
    ],
)
def test_a_header_that_does_not_fit_the_data_is_refused(tmp_path, header, turn, cause):
    with pytest.raises(InputError, match=cause):
        read_rays(saved(tmp_path / "a", rtd_text(header, turn=turn)))


def test_an_unknown_position_costs_its_ray(tmp_path):
    rays = read_rays(saved(tmp_path / "a", rtd_text().replace("\t90\t", "\t9\t", 1)))
    assert len(rays) == 14
    assert rays.warnings == ("left out 1 rays of unknown Position, such as '9' on line 13",)


def test_a_real_file_gives_the_vendors_winds(real_data, tmp_path, vap):
    (path,) = (real_data / "profilers").glob("*.rtd.7z")
    vap("dlprof-wind", path, "-o", tmp_path, "-N", "--set", "min_range=0")
    output, table = only_output(tmp_path), read_windcube_table(path, load_content(path))
    closing = np.searchsorted(table.time, output["base_time"] + output["time_bounds"][:, 1] - 0.01)
    speed, direction = (table.by_height(f"wind {name}")[closing] for name in ("speed", "direction"))
    known = np.isfinite(speed)
    assert known.sum() > 1600
    np.testing.assert_allclose(output["wind_speed"][known], speed[known], atol=0.02)
    assert np.abs((output["wind_direction"] - direction + 180) % 360 - 180)[speed > 1].max() < 0.6
