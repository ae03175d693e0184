import numpy as np
import pytest

from ingest.platforms.nav import ANGLES, VELOCITIES, read_nav
from tests.helpers.inputs.ships import Ship
from vap.kernels.motion.ship import Exposures, moving_beams, turned

STILL = (0, 0, 0)


def beam(azimuth, elevation, attitude=STILL, rates=STILL, velocity=STILL, arm=STILL, mount=STILL):
    columns = (np.array(values, float)[:, None] for values in (attitude, rates, velocity))
    beams = moving_beams(
        np.array([azimuth]), np.array([elevation]), *columns, np.array(arm), np.array(mount)
    )
    return type(beams)(*(values[0] for values in beams))


@pytest.mark.parametrize(
    ("on_deck", "attitude", "expected"),
    [
        pytest.param((0, 73), (0, 3, 0), (0, 76), id="bow up raises a forward beam"),
        pytest.param((180, 73), (0, 3, 0), (180, 70), id="bow up lowers an aft beam"),
        pytest.param((90, 73), (6, 0, 0), (90, 67), id="starboard down lowers a starboard beam"),
        pytest.param((0, 90), (6, 0, 0), (90, 84), id="starboard down tips the mast to starboard"),
        pytest.param((30, 73), (0, 0, 350), (20, 73), id="the heading adds"),
        pytest.param((0, 90), (0, 3, 90), (270, 87), id="heading east, bow up tips it west"),
    ],
)
def test_attitude(on_deck, attitude, expected):
    assert beam(*on_deck, attitude)[:2] == pytest.approx(expected)
    assert beam(*on_deck, mount=attitude)[:2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rates", "arm", "north_west_up"),
    [
        pytest.param((1, 0, 0), (0, 10, 0), (0, 0, 1), id="starboard down lifts port"),
        pytest.param((1, 0, 0), (0, 0, 10), (0, -1, 0), id="and swings the mast to starboard"),
        pytest.param((0, 1, 0), (10, 0, 0), (0, 0, 1), id="bow up lifts the bow"),
        pytest.param((0, 0, 1), (10, 0, 0), (0, -1, 0), id="clockwise swings the bow east"),
    ],
)
def test_lever_arm(rates, arm, north_west_up):
    moving = beam(0, 90, rates=np.degrees(0.1) * np.array(rates), arm=arm)
    assert (moving.north, moving.west, moving.up) == pytest.approx(north_west_up)


def test_headway_counts_along_the_beam():
    moving = beam(0, 60, attitude=(0, 0, 90), velocity=(5, 0, 0))
    assert (moving.north, moving.west, moving.radial) == pytest.approx((0, -5, 2.5))
    assert beam(270, 60, velocity=(0, 2, 0)).radial == pytest.approx(1)


def test_large_angles_agree_with_the_direction_cosines():
    random = np.random.default_rng(0)
    ship = Ship(roll=40, pitch=25, turn=7, arm=(12, -4, 8), mounting=(5, -8, 130))
    time, azimuth, elevation = random.uniform(0, [[100], [360], [90]], (3, 200))
    nav = np.array(list(ship.nav(time).values())).reshape(3, 3, -1)
    moving = moving_beams(azimuth, elevation, *nav, np.array(ship.arm), np.array(ship.mounting))
    np.testing.assert_allclose(moving[:2], ship.earth_angles(time, azimuth, elevation), atol=1e-8)
    north, east, down = (ship.velocity(time) + ship.turning(time) @ [12, 4, -8]).T
    np.testing.assert_allclose(moving[2:5], [north, -east, -down], atol=1e-4)


def test_a_real_ship_goes_where_its_gps_says(real_data):
    nav = read_nav(real_data / "motion" / "marnavM1.a1.20180201.000000.nc")
    velocity, attitude = (
        np.array([nav.series[n] for n in names]) for names in (VELOCITIES, ANGLES)
    )
    north, west, _ = turned(velocity, attitude)
    ours = (north - 1j * west)[1:-1]
    lat, lon = nav.series["lat"], nav.series["lon"]
    moved = lat[2:] - lat[:-2] + 1j * (lon[2:] - lon[:-2]) * np.cos(np.radians(lat[1:-1]))
    track = 111_500 * moved / (nav.time[2:] - nav.time[:-2])
    under_way = np.abs(track) > 2
    error = np.median(np.abs(ours - track)[under_way])
    print(f"median difference from the GPS track: {error:.2f} m/s in {under_way.sum()} samples")
    assert error < 0.2


def spans(time, *edges, max_gap=1.5):
    return Exposures(np.array(time, float), *np.array(edges, float).T, max_gap)


def test_a_mean_is_centred_on_its_span_not_on_the_samples():
    during = spans(range(5), (0.1, 1.1), (2.2, 2.4), (0, 4))
    assert during.mean(10 * np.arange(5)) == pytest.approx([6, 23, 20])


def test_a_roll_sampled_once_a_second_keeps_its_size():
    time, begin = np.arange(30.0), np.linspace(5, 15, 41)
    mean = spans(time, *zip(begin, begin + 1, strict=True)).mean(6 * np.sin(0.6 * time))
    truth = 10 * (np.cos(0.6 * begin) - np.cos(0.6 * begin + 0.6))
    np.testing.assert_allclose(mean, truth, atol=0.03)  # straight lines are 0.18 out


def test_a_heading_through_north_averages_to_north():
    during = spans(range(3), (0, 2), (1, 2))
    assert during.circular_mean(np.array([358, 0, 2])) == pytest.approx([0, 1], abs=1e-3)


def test_nothing_is_carried_over_a_gap_or_past_the_ends():
    during = spans([0, 1, 2, 6, 7], (-0.1, 1), (1, 2), (1.5, 2.1), (3, 4), (1, 7), (6, 7), (6, 7.1))
    nan = np.nan
    np.testing.assert_array_equal(during.mean(np.ones(5)), [nan, 1, nan, nan, nan, 1, nan])
    assert np.isnan(during.mean(np.array([1, 1, nan, 1, 1]))[[1, 5]]).tolist() == [True, False]
    assert np.isnan(spans([], (0, 1)).mean(np.empty(0))).all()
