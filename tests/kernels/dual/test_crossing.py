import numpy as np
import pytest

from tests.helpers.inputs.rhi_files import WGS84
from vap.kernels.dual.crossing import Plane, beam_at_distance, crossing, separation


def test_crossings_agree_with_pyproj_all_over_the_globe():
    random = np.random.default_rng(0)
    lat, lon = random.uniform(-89, 89, 500), random.uniform(-180, 180, 500)
    angle = random.uniform(5, 175, 500)
    passing = random.uniform(0, 360, 500) + np.stack(
        [0 * angle, angle * random.choice([-1, 1], 500)]
    )
    distance, alt = random.uniform(200, 30_000, (2, 500)), random.uniform(0, 3000, 500)
    planes = []
    for side in (0, 1):
        own_lon, own_lat, azimuth = WGS84.fwd(lon, lat, passing[side] + 180, distance[side])
        planes.append(Plane(own_lat, own_lon, alt + 100 * side, azimuth))
    tower = crossing(*planes)
    assert WGS84.inv(lon, lat, tower.lon, tower.lat)[2].max() < 0.5
    assert np.abs((tower.azimuth - passing + 180) % 360 - 180).max() < 1e-3
    np.testing.assert_allclose(tower.distance, distance * (1 + alt / 6.371e6), atol=1)
    np.testing.assert_allclose(tower.angle, angle, atol=1e-3)
    np.testing.assert_allclose(separation(lat, lon, *planes[0][:2]), distance[0], atol=0.1)


@pytest.mark.parametrize("azimuths", [(0, 0), (90, 270), (315, 45), (45, 135), (225, 315)])
def test_parallel_and_diverging_beams_have_no_crossing(azimuths):
    west, east = (
        Plane(*np.array([[40], [lon], [0], [a]]))
        for lon, a in zip((0, 0.02), azimuths, strict=True)
    )
    assert np.isnan(crossing(west, east).lat).all()


def test_the_ground_falls_away_beneath_a_beam():
    slant, height, elevation = beam_at_distance(np.array([0.0, 45.0]), np.array([50_000.0, 100.0]))
    np.testing.assert_allclose(slant, [50_000.6, 141.42], atol=0.1)
    np.testing.assert_allclose(height, [50_000**2 / (2 * 8.4947e6), 100], atol=0.01)
    np.testing.assert_allclose(elevation, [0.337, 45], atol=1e-3)
