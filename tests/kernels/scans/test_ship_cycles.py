import numpy as np
import pytest

from tests.helpers.inputs.ships import MOSAIC, Ship, schedule
from vap.kernels.scans.ship_cycles import pool_scans

UP = [(0.0, 90.0)]


def ring(beams, elevation, sense=1):
    return [(sense * 360 / beams * k % 360, elevation) for k in range(beams)]


PATTERNS = {
    "vertical last": MOSAIC,
    "vertical first": UP + ring(6, 73),
    "anticlockwise": ring(6, 73, -1) + UP,
    "four and one": ring(4, 62) + UP,
    "crosswise": [(0, 75), (180, 75), (90, 75), (270, 75), *UP],
    "three and one": ring(3, 70) + UP,
    "eight": ring(8, 60),
    "twelve and one": ring(12, 70) + UP,
    "vertical between": [beam for slant in ring(4, 70) for beam in (slant, *UP)],
}
every_pattern = pytest.mark.parametrize("pattern", PATTERNS.values(), ids=PATTERNS)


def voyages(pattern, scans=16, turn=0.1, count=12):
    """Times, Earth-frame angles and each ray's true scan, on ships and schedules of all sorts."""
    random = np.random.default_rng(len(pattern))
    for _ in range(count):
        step, rest = random.uniform(2, 4), random.choice([0, 0, 1, 6])
        time, *angles = schedule(random.uniform(0, 1e4), scans, pattern, step, rest)
        time += np.cumsum(random.normal(0, 0.05, len(time)))
        ship = Ship(
            roll_period=random.uniform(6, 20),
            heading=random.uniform(0, 360),
            turn=turn * random.choice([-1, 1]),
            mounting=(1.8, 0.3, 0),
        )
        yield random, time, *ship.earth_angles(time, *angles), np.arange(len(time)) // len(pattern)


@every_pattern
@pytest.mark.parametrize("scans", [1, 2, 16, 37])
def test_every_ray_gets_its_own_scan_and_profile(pattern, scans):
    for _, time, azimuth, elevation, truth in voyages(pattern, scans, count=6):
        pools = pool_scans(time, azimuth, elevation, 16)
        np.testing.assert_array_equal(pools.scan, truth)
        np.testing.assert_array_equal(pools.profile, truth // 16)


@every_pattern
def test_absent_beams_do_not_shift_the_count(pattern):
    for random, time, azimuth, elevation, truth in voyages(pattern):
        kept = random.random(len(time)) > 0.1
        kept[[0, -2, -1]] = True
        pools = pool_scans(time[kept], azimuth[kept], elevation[kept], 1)
        np.testing.assert_array_equal(pools.profile, truth[kept])


@every_pattern
def test_beams_without_a_direction_are_no_pause(pattern):
    for random, time, azimuth, elevation, truth in voyages(pattern):
        lost = random.random(len(time)) < 0.15
        lost[random.integers(len(time) - 20) + np.arange(20)] = True
        azimuth[lost] = elevation[lost] = np.nan
        pools = pool_scans(time, azimuth, elevation, 16)
        np.testing.assert_array_equal(pools.scan, truth)
        assert not pools.profile.any()


@pytest.mark.parametrize("name", ["vertical last", "vertical first", "four and one"])
def test_a_ship_that_turns_a_degree_a_second(name):
    for _, time, azimuth, elevation, truth in voyages(PATTERNS[name], turn=1.0):
        np.testing.assert_array_equal(pool_scans(time, azimuth, elevation, 16).scan, truth)


def test_a_scanner_that_dallies_between_two_scans():
    for random, time, azimuth, elevation, truth in voyages(MOSAIC):
        time += random.uniform(1, 15) * (truth >= random.integers(1, 15))
        np.testing.assert_array_equal(pool_scans(time, azimuth, elevation, 16).scan, truth)


@pytest.mark.parametrize("beams", [24, 60])
def test_dense_cones(beams):
    for _, time, azimuth, elevation, truth in voyages(ring(beams, 60), 5, turn=0.003, count=3):
        np.testing.assert_array_equal(pool_scans(time, azimuth, elevation, 16).scan, truth)


@pytest.mark.parametrize("pause", [35, 100, 600])
def test_a_profile_never_spans_a_pause(pause):
    time, azimuth, elevation = schedule(0, 10)
    time[35:] += pause
    pools = pool_scans(time, *Ship().earth_angles(time, azimuth, elevation), 16)
    assert pools.profile.tolist() == [0] * 35 + [1] * 35


def test_a_profile_never_spans_an_hour_without_navigation():
    time, *angles = schedule(0, 170)
    azimuth, elevation = Ship().earth_angles(time, *angles)
    azimuth[28:-28] = elevation[28:-28] = np.nan
    profile = pool_scans(time, azimuth, elevation, 16).profile
    assert profile[27] != profile[-28] == profile[-1]


def test_a_closing_beam_joins_the_last_scan():
    time, azimuth, elevation = (values[:113] for values in schedule(0, 17))
    assert not pool_scans(time, *Ship().earth_angles(time, azimuth, elevation), 16).profile.any()


@every_pattern
@pytest.mark.parametrize("most", [1, 16])
def test_both_days_divide_endless_scanning_alike(pattern, most):
    midnight = 0.0
    for random, time, azimuth, elevation, _ in voyages(pattern, 1200, count=1):
        time -= time[len(time) // 2] + random.uniform(0, 30)
        kept = random.random(len(time)) > 0.03
        claimed = []
        for begin, end, side in ((-4000, 2400, np.less), (-2400, 4000, np.greater_equal)):
            rows = np.flatnonzero(kept & (time >= begin) & (time < end))
            profile = pool_scans(time[rows], azimuth[rows], elevation[rows], most, [midnight])[1]
            groups = np.split(rows, np.flatnonzero(np.diff(profile)) + 1)
            claimed += [group for group in groups if side(time[group[[0, -1]]].mean(), midnight)]
        everything = np.flatnonzero(kept & (time >= -4000) & (time < 4000))
        np.testing.assert_array_equal(np.concatenate(claimed), everything)
        assert max(map(len, claimed)) <= most * len(pattern) + 1


@pytest.mark.parametrize(("name", "rest"), [("vertical last", 0), ("vertical first", 4)])
def test_scans_stay_whole_after_a_midnight(name, rest):
    time, *angles = (values[3:] for values in schedule(-2400, 250, PATTERNS[name], rest=rest))
    scan = pool_scans(time, *Ship().earth_angles(time, *angles), 1, [0.0]).scan
    opening = np.flatnonzero(np.diff(scan, prepend=-1) & (time > 0))
    assert len(opening) > 100
    assert ((opening + 3) % 7 == 0).all()


def test_any_rays_at_all_are_numbered_in_order():
    random = np.random.default_rng(5)
    for _ in range(300):
        count = random.choice([0, 1, 2, 5, 6, 9, 40, 130])
        time = np.cumsum(random.choice(random.choice([0, 0, 0.001, 1, 3, 29, 280], 3), count))
        azimuth = random.choice(random.choice([0, 0, 10, 90, 180, np.nan], 4), count)
        elevation = random.choice(random.choice([0, 60, 73, 90], 2), count)
        pools = pool_scans(time, azimuth, elevation, 3, [2000.0])
        for numbers in pools:
            assert len(numbers) == count
            assert set(np.diff(numbers, prepend=0)) <= {0, 1}
