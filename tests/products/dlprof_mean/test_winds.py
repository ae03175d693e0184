import numpy as np
import pytest

from tests.helpers.files import joined, radial, rows
from tests.helpers.runs.mean_runs import (
    WIND,
    air,
    cone,
    cycles,
    fading_scans,
    mast,
    nonstop,
    reach,
    scanned,
)
from tests.helpers.runs.profile_runs import folded, off, run_rays, silently_wrong
from tests.helpers.truth.noisy_scans import PURE_NOISE
from vap.simulate.instruments.lidar import Lidar

EIGHT, DBS = cone(8, 60), cone(4, 62, vertical=True)
LONG = 15.0 + 30 * np.arange(100)
CLIMB = np.arange(10.0, 171, 4)


def sheared(height):
    return 2 + 0.02 * height, 8 - 0.01 * height, 0.3 + 0 * height


@pytest.mark.parametrize(
    "cycle",
    [
        EIGHT,
        DBS,
        cone(5, 75, vertical=True),
        cone(90, 35),
        ([*np.repeat([0, 90], len(CLIMB))], [*CLIMB, *CLIMB]),
        ([0] * 20 + [120] * 20 + [240] * 20, [60] * 60),
    ],
    ids=["VAD", "DBS", "six beams", "dense", "two RHIs", "three stares"],
)
def test_any_pattern_gives_the_wind_at_its_true_height(means, cycle):
    found = means(cycles(cycle, step=2, wind=sheared, scatter=0, ranges=LONG))
    assert found.good.all()
    assert off(found, sheared).max() < 0.01
    np.testing.assert_allclose(found["w"], 0.3, atol=0.01)
    assert (found["time"], *found["time_bounds"][0]) == (300, 0, 600)


def test_elevations_and_gate_lengths_mix_on_one_axis(means):
    steep = cycles(DBS, 0, 300, wind=sheared, scatter=0)
    flat = cycles(cone(60, 10), 300, 300, 2.5, sheared, 0, ranges=50.0 + 100 * np.arange(25))
    found = means(steep, flat, min_height="null")
    np.testing.assert_array_equal(found["height"], np.arange(20, 401, 20))
    assert off(found, sheared)[0, 5:].max() < 0.01
    # Only the flat beams reach the lowest levels, and they cannot tell w.
    assert found.flagged("w_not_fitted", "w")[0].tolist()[1:7] == [True] * 3 + [False] * 3


def test_a_dense_flat_scan_counts_for_its_time_and_no_more(means):
    sparse = cycles(cone(8, 70), 0, 480, wind=(6, 0, 0), scatter=0)
    dense = cycles(cone(240, 25), 480, 120, 0.25, (8, 0, 0), 0, ranges=LONG)
    np.testing.assert_allclose(means(sparse, dense)["u"], 0.8 * 6 + 0.2 * 8, atol=0.03)


def test_one_minute_does_not_stand_for_ten(means):
    found = means(cycles(EIGHT, 0, 40), cycles(EIGHT, 600))
    assert found.flagged("low_coverage").all(axis=1).tolist() == [True, False]
    assert (found["time_coverage"].T == [10, 100]).all()
    assert off(found).max() < 0.6
    assert found.flagged("too_few_scans", "wind_speed_std")[0].all()


def test_one_plane_gives_no_wind_and_says_so(means):
    found = means(cycles(([30] * len(CLIMB), CLIMB), ranges=LONG))
    assert found.flagged("poor_geometry").all()
    assert "do not fix the wind" in found.finished.err


def test_a_sector_holds_w(means):
    found = means(cycles((np.arange(20, 141, 4), [15] * 31), step=1, ranges=LONG))
    assert off(found).max() < 0.1
    assert found.flagged("w_not_fitted", "w").all()


@pytest.mark.parametrize("wind", [(0.3, 0.2, 0), (0, 0, 0)])
def test_light_winds_are_not_flagged(means, wind):
    found = means(cycles(EIGHT, wind=wind, scatter=0.5))
    assert found.good.all()
    assert off(found, wind).max() < 0.5


@pytest.mark.parametrize("cycle", [EIGHT, DBS, cone(40, 60)])
def test_both_sides_of_a_front_are_in_the_mean(means, cycle):
    before = cycles(cycle, 0, 480, 2, wind=(0, 8, 0))
    found = means(joined(before, cycles(cycle, 480, 120, 2, wind=(10, 0, 0))))
    assert off(found, (2, 6.4, 0)).max() < 0.35


def test_a_spell_that_is_left_out_is_flagged(means):
    rays = cycles(EIGHT)
    junk = np.random.default_rng(0).uniform(-19, 19, rays["radial_velocity"][96:].shape)
    rays["radial_velocity"][96:] = junk
    assert means(rays).flagged("unsteady").all()


def test_a_blocked_beam_is_left_out(means):
    rays = cycles(EIGHT)
    rays["radial_velocity"][1::8] = 0
    found = means(rays)
    assert found.good.all()
    assert off(found).max() < 0.2
    assert np.median(found["data_recovery"]) == 87.5


def test_folds_are_undone(means):
    def gale(height):
        return 8 + 0.06 * height, 0 * height, 0 * height

    found = means(folded(cycles(EIGHT, wind=gale), 8), nyquist=8)
    assert found.good.all()
    assert off(found, gale).max() < 0.2


def test_rain_in_all_beams_or_some_is_flagged(means):
    shower = cycles(EIGHT, 3000)
    shower["radial_velocity"][shower["azimuth"] < 100] -= 5 * np.sin(np.radians(60))
    shower["intensity"][shower["azimuth"] < 100] += 0.5
    found = means(cycles(EIGHT, wind=(6, 8, -4)), shower)
    assert found.flagged("precipitation")[0].all()
    assert not silently_wrong(found).any()


def test_pooling_reaches_six_decibels_further(means, vap, tmp_path):
    snr = 0.03 * 10 ** (-LONG * np.sin(np.radians(60)) / 1000)
    rays = fading_scans(np.random.default_rng(0), 0, 1200, 2, LONG, snr)
    pooled = means(rays, min_height=100, max_height=2400)
    assert reach(pooled) - reach(run_rays(vap, tmp_path / "one", rays, fit="robust")) > 600
    assert not silently_wrong(pooled, WIND).any()


@pytest.mark.parametrize("kind", ["flat", "60% heaped, 1 m/s wide", "overlapping gates"])
def test_noise_gives_no_wind(means, kind):
    rays = cycles(EIGHT, seconds=2400, ranges=LONG)
    velocity, snr = PURE_NOISE[kind](np.random.default_rng(0), (60, 8, 90))
    rays["radial_velocity"][:, 10:], rays["intensity"][:, 10:] = velocity.reshape(-1, 90), 1 + snr
    found = means(rays, max_height=2500)
    assert not found.good[:, found["height"] > 280].any()
    assert found.good[:, found["height"] < 240].all()


def test_errors_are_those_against_a_mast(means):
    field, seconds = air(8, 0.8, 100, seed=3, points=64), 3 * 3600
    rays = scanned(field, nonstop(EIGHT, 5, seconds), Lidar(12, 50, noise=0.1, ideal=True))
    found = means(rays, height_step=90, max_height=480)
    u, v, _ = mast(field, found["height"], seconds, step=4).mean(axis=2)
    ratios = np.abs([(found["u"] - u) / found["u_error"], (found["v"] - v) / found["v_error"]])
    assert 0.6 < np.mean(ratios < 1) < 0.78
    assert np.mean(ratios < 2) > 0.9


def test_more_rays_of_the_same_eddies_do_not_shrink_the_error(means):
    rays = cycles(EIGHT, step=0.5, scatter=0.05)
    slow = np.sin((rays["time"] - rays["time"][0]) / 40)
    rays["radial_velocity"] += radial((slow, slow, 0), rays["azimuth"], 60)[:, None]
    many = means(rays)["u_error"]
    few = means(rows(rays, np.arange(1200) // 8 % 4 == 0))["u_error"]
    assert many.mean() == pytest.approx(few.mean(), rel=0.25)
