import numpy as np
import pytest

from tests.helpers.files import EIGHT
from vap.kernels.scans.splitting import FRAGMENT, RHI, STARE, WIND_SCAN, split_scans


def piece(azimuth, elevation=60.0, step=5.0):
    azimuth, elevation = (np.array(a, float) for a in np.broadcast_arrays(azimuth, elevation))
    return azimuth % 360, elevation, np.broadcast_to(step, azimuth.shape)


def split(pieces, pause=0.0):
    """The size and kind of each scan found in the pieces, which follow one another."""
    gaps = [np.concatenate([[step[0] + pause], step[1:]]) for *_, step in pieces]
    azimuth, elevation, _ = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    scans = split_scans(1.6e9 + np.cumsum(np.concatenate(gaps)), azimuth, elevation)
    return list(zip(scans.rays.size.tolist(), scans.kind.tolist(), strict=True))


UP = np.arange(2.0, 60, 2)
PATTERNS = {
    "eight": piece(EIGHT),
    "from 90.9": piece(EIGHT + 90.9),
    "anticlockwise": piece(-EIGHT),
    "three": piece([0, 120, 240]),
    "four": piece([0, 90, 180, 270]),
    "first beam doubled": piece([0, *EIGHT]),
    "closed": piece([*EIGHT, 360]),
    "dense": piece(np.arange(0.979, 360, 1), 35.3, 1),
    "dense, closed": piece(np.arange(0, 361, 2), 5, 1),
    "very dense": piece(np.arange(0, 360, 0.1), 2, 0.1),
    "dwelling": piece(np.repeat(EIGHT, 6), 60, np.tile([7, 1, 1, 1, 1, 1], 8)),
    "sector": piece(np.arange(240, 301, 2), 2, 1),
    "sector through north": piece(np.arange(-30, 31, 3), 2, 1),
    "225 degrees": piece(EIGHT[:6], 75),
    "dbs": piece([0, 90, 180, 270, 0], [75, 75, 75, 75, 90]),
    "dbs, vertical first": piece([0, 0, 90, 180, 270], [89.99, 75, 75, 75, 75]),
    "dbs, in opposite pairs": piece([0, 180, 90, 270, 270], [62, 62, 62, 62, 90]),
    "dbs of three": piece([0, 0, 90], [90, 70, 70]),
    "windcube dbs": piece([359.999, 179.999, 179.999, 270, 90], [75, 90, 75, 75, 75]),
    "six-beam": piece([0, 72, 144, 216, 288, 0], [45, 45, 45, 45, 45, 90]),
    "two elevations by turns": piece(EIGHT, [50, 70] * 4),
    "two elevations at each azimuth": piece(np.repeat([0, 90, 180, 270], 2), [50, 70] * 4),
    "star": piece(135 * np.arange(8)),
}


@pytest.mark.parametrize("pause", [0, 12, 860])
@pytest.mark.parametrize("name", PATTERNS)
def test_each_repeat_of_a_pattern_is_one_scan(name, pause):
    pattern = PATTERNS[name]
    assert split([pattern] * 4, pause) == [(len(pattern[0]), WIND_SCAN)] * 4


@pytest.mark.parametrize("pause", [0, 860])
def test_openings_either_side_of_north_and_a_short_last_scan(pause):
    pieces = [piece([first, *EIGHT[1:]]) for first in (0, 359.99, 360, 0.01)] + [piece(EIGHT[:7])]
    assert split(pieces, pause) == [(8, WIND_SCAN)] * 4 + [(7, WIND_SCAN)]


@pytest.mark.parametrize("pause", [0, 860])
def test_sweeps_back_and_forth(pause):
    sector = np.arange(100, 161, 2)
    assert (
        split([piece(sector, 3, 1), piece(sector[::-1], 3, 1)] * 2, pause) == [(31, WIND_SCAN)] * 4
    )
    assert split([piece(EIGHT), piece(EIGHT[::-1])] * 2, pause) == [(8, WIND_SCAN)] * 4
    assert split([piece(30, UP, 1), piece(30, UP[::-1], 1)] * 2, pause) == [(29, RHI)] * 4


@pytest.mark.parametrize("pause", [0, 860])
def test_a_volume_is_a_scan_for_each_elevation(pause):
    circle = np.arange(0, 360, 10)
    assert split([piece(circle, e, 1) for e in (5, 10, 20)], pause) == [(36, WIND_SCAN)] * 3
    pieces = [piece(np.arange(0, 61, 2)[::way], e, 1) for e, way in ((2, 1), (4, -1), (6, 1))]
    assert split(pieces, pause) == [(31, WIND_SCAN)] * 3


@pytest.mark.parametrize("pause", [0, 860])
def test_stares_and_rhis_among_the_scans(pause):
    stare, rhi = piece(np.zeros(200), 90, 1), piece(200, UP, 1)
    pieces = [stare, piece(EIGHT), rhi, piece(EIGHT), piece(np.full(50, 10), 5, 1), piece(EIGHT)]
    expected = [
        (200, STARE),
        (8, WIND_SCAN),
        (29, RHI),
        (8, WIND_SCAN),
        (50, STARE),
        (8, WIND_SCAN),
    ]
    assert split(pieces, pause) == expected


@pytest.mark.parametrize("pause", [0, 860])
def test_rhis(pause):
    over_the_top = np.arange(0, 181, 15)
    folded = piece(np.where(over_the_top > 90, 190, 10), 90 - abs(90 - over_the_top))
    assert split([folded] * 3, pause) == [(13, RHI)] * 3
    assert split([piece(30, UP, 1)] * 3, pause) == [(29, RHI)] * 3
    assert split([piece(azimuth, UP, 1) for azimuth in (30, 33, 120)], pause) == [(29, RHI)] * 3
    assert split([piece(30, np.arange(0, 6, 0.05), 0.02)] * 3, pause) == [(120, RHI)] * 3


def test_fine_rhis_with_a_wandering_azimuth():
    random, up = np.random.default_rng(0), np.arange(0, 6, 0.1)
    assert (
        split([piece(random.normal(30, 0.05, 60), up, 0.04) for _ in range(50)]) == [(60, RHI)] * 50
    )


@pytest.mark.parametrize("pause", [3, 12])
@pytest.mark.parametrize("name", ["from 90.9", "dbs"])
def test_a_run_that_opens_within_a_scan_falls_into_step(name, pause):
    pattern = PATTERNS[name]
    found = split([tuple(part[-3:] for part in pattern)] + [pattern] * 4, pause)
    assert [size for size, _ in found] == [3] + [len(pattern[0])] * 4


def test_a_long_slew_is_not_taken_for_the_start_of_a_scan():
    blocked = piece(np.delete(EIGHT, 3), 60, [5, 5, 5, 10, 5, 5, 5])
    assert split([blocked] * 5) == [(7, WIND_SCAN)] * 5
    dbs = piece([0, 90, 180, 270, 0], [75, 75, 75, 75, 90], [4, 4, 4, 4, 7])
    assert split([dbs] * 5) == [(5, WIND_SCAN)] * 5


def test_too_few_rays():
    assert split([piece([10])]) == [(1, STARE)]
    assert split([piece([0, 60])]) == [(2, FRAGMENT)]
    assert len(split_scans(*np.empty((3, 0))).kind) == 0


@pytest.mark.parametrize("step", [1, 5, 25])
def test_a_pause_is_judged_by_the_cadence(step):
    halves = [piece(EIGHT[:4], step=step), piece(EIGHT[4:], step=step)]
    assert split(halves, pause=2 * step) == [(8, WIND_SCAN)]
    assert split(halves, pause=10 * step) == [(4, WIND_SCAN)] * 2


def test_stamps_in_whole_seconds():
    time = np.floor(np.arange(720) / 4)
    assert (
        split_scans(time, np.arange(720.0) % 360, np.full(720, 5.0)).rays.size.tolist() == [360] * 2
    )


def test_a_blocked_sector_is_no_pause():
    azimuth = np.concatenate([np.arange(0.0, 100), np.arange(200, 360)])
    assert split_scans(azimuth, azimuth, np.full(260, 5.0)).rays.size.tolist() == [260]


def wandering(random, pattern):
    azimuth, elevation, step = pattern
    noise = random.uniform(-0.02, 0.02, (2, len(azimuth)))
    pace = step * random.uniform(0.8, 1.25, len(step))
    return (azimuth + noise[0]) % 360, np.minimum(elevation + noise[1], 90), pace


@pytest.mark.parametrize("seed", range(40))
def test_any_schedule_with_pauses_comes_apart_as_it_was_made(seed):
    random = np.random.default_rng(seed)
    names = random.choice([name for name in PATTERNS if name != "very dense"], 10)
    pieces = [wandering(random, PATTERNS[name]) for name in names]
    found = split(pieces, pause=random.uniform(90, 900))
    assert found == [(len(azimuth), WIND_SCAN) for azimuth, *_ in pieces]


@pytest.mark.parametrize("seed", range(40))
def test_circles_without_pauses_survive_lost_rays(seed):
    random = np.random.default_rng(seed)
    count = random.choice([8, 12, 24, 72, 360])
    ray = np.arange(6 * count)
    azimuth = random.uniform(0, 360) + random.choice([-1, 1]) * 360 / count * ray
    kept = (random.random(len(ray)) > 0.1) | (ray % count == 0)
    azimuth, elevation, _ = wandering(random, piece(azimuth[kept]))
    scans = split_scans(2.0 * ray[kept], azimuth, elevation)
    assert ray[kept][scans.rays.start].tolist() == list(range(0, 6 * count, count))


@pytest.mark.parametrize("seed", range(60))
def test_any_rays_at_all_lie_each_in_one_scan(seed):
    random = np.random.default_rng(seed)
    repeats = random.choice([1, 1, 1, 2, 6], 80)
    azimuth = np.repeat(random.choice([0, 0.1, 45, 90, 180, 270, 359.99], 80), repeats)
    elevation = np.repeat(random.choice([0, 10, 30, 45, 60, 60, 89.5, 90], 80), repeats)
    if seed % 2:
        azimuth = azimuth.round() % 2 * 180
    time = np.cumsum(random.choice([0, 1, 1, 1, 1, 1, 2, 2, 3, 400], len(azimuth)))
    start, stop = split_scans(time.astype(float), azimuth, elevation).rays
    assert (start[0], stop[-1]) == (0, len(time))
    assert (stop > start).all()
    assert all(np.diff(time[a:b]).max(initial=0) < 400 for a, b in zip(start, stop, strict=True))
