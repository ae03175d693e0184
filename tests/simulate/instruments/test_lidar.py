from dataclasses import replace

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, radial
from vap.simulate.air.fields import Field, converging, time_varying, uniform
from vap.simulate.instruments import patterns
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.mast import tower_rows

QUIET = Lidar(gates=40, noise=0.0)
EAST = patterns.stare(90, 0, rays=1)


def scan(field, pattern, lidar=QUIET, **options):
    return sample(field, pattern, lidar, np.random.default_rng(0), MIDNIGHT, **options)


@pytest.mark.parametrize(
    ("direction", "u", "v"), [(0, 0, -10), (90, -10, 0), (216.8699, 6, 8), (306.8699, 8, -6)]
)
def test_direction_is_where_the_wind_comes_from(direction, u, v):
    np.testing.assert_allclose(uniform(10, direction)(0, 0, 50, 0), (u, v, 0), atol=1e-4)


def test_shear_veer_and_swing():
    np.testing.assert_allclose(uniform(5, 180, 0.5, 30)(0, 0, 400, 0), (10, 0, 0), atol=1e-9)
    assert time_varying(uniform(5, 270), 0.4, 400)(0, 0, 0, [0, 100, 300]).u == pytest.approx(
        [5, 7, 3]
    )


def test_converging_streams_come_from_south_west_and_south_east():
    u, v, _ = converging(uniform(2**0.5, 180))(np.array([-9000, 0, 9000]), 0, 0, 0)
    np.testing.assert_allclose([u, v], [[1, 0, -1], [1, 2**0.5, 1]], atol=1e-6)


@pytest.mark.parametrize(
    "pattern",
    [patterns.ppi(5), patterns.ppi(5, 30, -60), patterns.vad(), patterns.rhi(20, 0, 180), EAST],
)
def test_velocity_is_the_wind_along_the_beam(pattern):
    rays, truth = scan(Field(lambda *_: (3.0, -4.0, 0.5)), pattern)
    expected = radial((3, -4, 0.5), rays.azimuth, rays.elevation)[:, None]
    np.testing.assert_allclose(rays.velocity - expected, 0, atol=1e-4)
    assert truth.v.shape == rays.velocity.shape


def test_truth_is_at_the_gates_centre():
    lidar = replace(QUIET, place=(100, 200, 10))
    rays, truth = scan(Field(lambda x, y, z, _: (x, y, z)), patterns.stare(90, 30, 1), lidar)
    assert rays.ranges[0, 3] == 105
    np.testing.assert_allclose(np.array(truth)[:, 0, 3], (100 + 105 * 0.75**0.5, 200, 62.5))


def test_the_thesis_scan_has_five_rays_a_second():
    pattern = patterns.ppi(0, 240, 60, rate=2, dwell=100 / 500)
    assert (len(pattern.time), pattern.duration) == (150, pytest.approx(30))
    assert pattern.azimuth[[0, -1]] == pytest.approx([240.2, 299.8])


@pytest.mark.parametrize("pulse", [0, 30, 60])
@pytest.mark.parametrize("wavelength", [25, 60, 80, 130, 400])
def test_range_weighting_has_its_analytic_transfer_function(wavelength, pulse):
    k = 2 * np.pi / wavelength
    wave = Field(lambda x, *_: (np.cos(k * x), 0.0, 0.0), resolution=2.0)
    rays, truth = scan(wave, EAST, replace(QUIET, gate_length=80, pulse_length=pulse))
    gain = np.sinc(80 / wavelength) * np.exp(-0.5 * (k * pulse / 2.35482) ** 2)
    np.testing.assert_allclose(rays.velocity[0, 2:], gain * truth.u[0, 2:], atol=1e-3)


def test_a_moving_beam_smears_in_azimuth():
    def spokes(x, y, _z, _t):
        azimuth = np.arctan2(x, y)
        return np.cos(18 * azimuth) * np.sin(azimuth), np.cos(18 * azimuth) * np.cos(azimuth), 0.0

    rays, _ = scan(Field(spokes), patterns.ppi(0, 2, rate=10, dwell=1))
    expected = np.sinc(10 / 20) * np.cos(18 * np.radians(rays.azimuth))
    np.testing.assert_allclose(rays.velocity[:, -1], expected, atol=0.005)


def test_a_ray_averages_over_its_dwell_unless_ideal_or_frozen():
    field = Field(lambda _x, _y, _z, t: (t**2, 0.0, 0.0), resolution=0.5)
    pattern = patterns.stare(90, 0, rays=2, dwell=2)
    assert scan(field, pattern).rays.velocity[:, 5] == pytest.approx([4 / 3, 28 / 3], abs=0.01)
    assert scan(field, pattern, replace(QUIET, ideal=True)).rays.velocity[:, 5].tolist() == [1, 9]
    assert scan(field, pattern, frozen=True).rays.velocity[:, 5] == pytest.approx([4, 4])


def test_noise_is_fixed_or_grows_as_signal_and_pulses_fall():
    def noise(dwell=2.0, **lidar):
        rays, _ = scan(uniform(0, 0), patterns.stare(0, 90, 200, dwell), Lidar(**lidar))
        return rays.velocity.std()

    assert noise(noise=0.3) == pytest.approx(0.3, rel=0.02)
    assert noise(signal=lambda *_: 0.1) == pytest.approx(0.05, rel=0.02)
    assert noise(0.5, signal=lambda *_: 0.2) == pytest.approx(0.05, rel=0.02)
    assert noise(signal=lambda *_: 0.0) == pytest.approx(19.4 / 3**0.5, rel=0.02)


def test_tower_averages_across_north():
    field = Field(lambda _x, _y, z, t: (0.3 * z * np.sign(t % 10 - 5), -0.4 * z, 0.0))
    assert tower_rows(field, [10, 20.5], MIDNIGHT, 20)[1] == {
        "Timestamp": "2019-10-15 00:00:15",
        "Spd10m": 5,
        "Dir10m": 0,
        "Spd20.5m": 10.25,
        "Dir20.5m": 0,
    }
