import numpy as np
import pytest
from scipy.integrate import dblquad

from vap.kernels.profile.rotor import Rotor, coverage, rotor_wind, slice_shares

ROTOR = Rotor(100, 80)
THREE = [60, 100, 140]
# A chord at half the radius cuts off a segment of 120 degrees: (2π/3 - sin 120°) / 2π of the disc.
OUTER, MIDDLE = 0.195501, 0.608998
NAN = np.nan


def wind(height=THREE, speed=10, direction=270, speed_std=0, direction_std=0, **options):
    arrays = np.broadcast_arrays(height, speed, direction, speed_std, direction_std)
    return rotor_wind(ROTOR, *(np.array([array], float) for array in arrays), **options)


def test_slices_are_circular_segments():
    shares = slice_shares(ROTOR, np.array([THREE, [60, NAN, 140], [0, 10, 150], [NAN] * 3]))
    expected = [[OUTER, MIDDLE, OUTER], [0.5, 0, 0.5], [0, OUTER, 1 - OUTER], [0, 0, 0]]
    np.testing.assert_allclose(shares, expected, atol=1e-6)


def test_coverage_loses_what_lies_beyond_the_levels_and_in_gaps():
    height = np.array([THREE, THREE, [80, 100, 120], [150, 160, 170]], float)
    known = np.ones((4, 3), bool)
    known[1, 1] = False
    expected = [1, 2 * OUTER, MIDDLE, 0]
    np.testing.assert_allclose(coverage(ROTOR, height, known), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("term", "given", "share"),
    [
        ("shear", {"speed": [8, 10, 12]}, OUTER * (0.512 + 1.728) + MIDDLE - 1),
        ("turbulence", {"speed_std": 2}, 0.12),
        ("direction_fluctuation", {"direction_std": np.degrees(0.2)}, 0.98**3 - 1),
        ("veer", {"direction": np.degrees([-0.2, 0, 0.2]) % 360}, 2 * OUTER * (0.98**3 - 1)),
        ("yaw", {"direction": 5, "facing": 365 - np.degrees(0.2)}, 0.98**3 - 1),
    ],
)
def test_each_term_by_hand(term, given, share):
    found = wind(**given)
    assert found.speed == pytest.approx(10 * np.cbrt(1 + share), rel=1e-6)
    for name, value in found.shares.items():
        assert value == pytest.approx(share if name == term else 0, abs=2e-6)


def test_all_terms_together_by_hand():
    angle = np.degrees([0, 0.1, 0.3])
    found = wind(THREE, [8, 10, 12], angle, [2, 1, 0], np.degrees([0.2, 0.1, 0]), facing=0)
    cube = OUTER * (512 + 96) * 0.98**3 + MIDDLE * 1030 * 0.99**3 + OUTER * 1728 * 0.955**3
    assert found.speed**3 == pytest.approx(cube, rel=1e-5)
    assert 1000 * (1 + sum(found.shares.values())) == pytest.approx(cube, rel=1e-5)
    assert found.yaw_error == pytest.approx(5.72958)


@pytest.mark.parametrize("hub_direction", [0, 95, 180, 358])
@pytest.mark.parametrize(
    ("spacing", "yaw", "veer", "swing", "tolerance"),
    [(2, 0, 5, 3, 3e-5), (2, 5, 10, 5, 4e-4), (26, 5, 10, 5, 1.2e-3), (2, 16, 20, 7, 5e-3)],
)
def test_matches_direct_integration_over_the_disc(
    hub_direction, spacing, yaw, veer, swing, tolerance
):
    """`veer` is from tip to tip. The fluctuations are Gaussian, and averaged by quadrature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    weights /= weights.sum()

    def speed(z):
        return 10 * (z / 100) ** 0.25

    def turn(z):
        return veer * (z - 100) / 80

    def flux(radius, angle):
        z = 100 + radius * np.sin(angle)
        cosine = np.cos(np.radians(yaw + turn(z) + swing * nodes))
        return radius * (weights @ (speed(z) + 1.2 * nodes) ** 3) * (weights @ cosine**3)

    expected = np.cbrt(dblquad(flux, 0, 2 * np.pi, 0, 40, epsrel=1e-6)[0] / (np.pi * 40**2))
    z = np.arange(13.0, 200, spacing)
    direction = (hub_direction + turn(z)) % 360
    found = wind(z, speed(z), direction, 1.2, swing, facing=hub_direction - yaw)
    assert found.speed[0] == pytest.approx(expected, rel=tolerance)
    assert found.widest_angle < 30


def test_hub_wind_is_interpolated_across_north():
    found = wind([70, 110, 150], [6, 10, 11], [354, 2, 10])
    assert (found.hub_speed, found.hub_direction) == (pytest.approx(9), pytest.approx(0))


def test_a_term_without_input_is_missing_and_left_out():
    found = wind(speed_std=[2, NAN, 2], direction_std=np.degrees(0.2))
    assert np.isnan(found.shares["turbulence"])
    assert found.speed == pytest.approx(9.8)
    found = wind(direction=[NAN, 10, 50], facing=10 - np.degrees(0.2))
    assert np.isnan(found.shares["veer"])
    assert found.speed == pytest.approx(9.8)


def test_levels_beyond_the_rotor_do_not_matter():
    found = wind([*THREE, 200], [10, 10, 10, 40], [0, 0, 0, 180], [0, 0, 0, NAN])
    assert (found.speed, found.shares["turbulence"]) == (pytest.approx(10), 0)


def test_a_calm_level_needs_no_direction():
    found = wind(speed=[0, 10, 10], direction=[NAN, 20, 20])
    assert (found.speed**3, found.shares["veer"]) == (pytest.approx(1000 * (1 - OUTER)), 0)


def test_never_a_negative_cube():
    random = np.random.default_rng(0)
    speed, turn, gusts, swing = random.random((4, 2000, 3))
    height = np.tile(np.array(THREE, float), (2000, 1))
    found = rotor_wind(ROTOR, height, 20 * speed, 150 * turn, 3 * gusts, 60 * swing, facing=60)
    assert 0.05 < found.negative.mean() < 0.95
    assert np.isnan(found.speed[found.negative]).all()
    assert (found.speed[~found.negative] >= 0).all()
