"""Winds that fit their own beams well, yet are not the wind; and odd winds that are."""

import numpy as np
import pytest

from tests.helpers.files import joined, radial, write_b1
from tests.helpers.inputs.raw_files import hpl_body, hpl_header, write_lines
from tests.helpers.runs.profile_runs import (
    WIND,
    circle,
    height_of,
    noisy,
    off,
    run_files,
    silently_wrong,
)


def scans(count, wind=WIND, every=600, **options):
    return joined(*(noisy(every * n, wind, **options) for n in range(count)))


def emptied(rays, where):
    """With noise in place of the signal."""
    noise = np.random.default_rng(1).uniform(-19.4, 19.4, where.shape)
    return rays | {
        "radial_velocity": np.where(where, noise, rays["radial_velocity"]),
        "intensity": np.where(where, 1.0, rays["intensity"]),
    }


@pytest.mark.parametrize(("change", "is_true"), [(30, False), (14, True)])
def test_cirrus_from_beyond_the_range_is_flagged_but_a_cloud_deck_passes(profiles, change, is_true):
    rays = scans(3, lambda height: (6 + change * (height > 1200), 8, 0))
    output = profiles(emptied(rays, (height_of(rays) > 900) & (abs(height_of(rays) - 1500) > 150)))
    layer = np.abs(output["height"] - 1500) < 150
    assert output.good[:, output["height"] < 900].all()
    assert (output.good[:, layer] == is_true).all()
    assert (output.flagged("detached")[:, layer] != is_true).all()


def test_cirrus_under_the_threshold_gives_no_unflagged_wind(profiles):
    rays = scans(3, lambda height: (6 + 30 * (height > 1200), 8, 0))
    rays = emptied(rays, (height_of(rays) > 900) & (abs(height_of(rays) - 1500) > 150))
    rays["intensity"][height_of(rays) > 900] = 1.004
    assert not silently_wrong(profiles(rays)).any()


@pytest.mark.parametrize("beams", [4, 8, 24])
@pytest.mark.parametrize("share", [1, 0.5, 0.25])
def test_rain_is_flagged_without_a_gauge(profiles, beams, share):
    rays = scans(2, azimuth=circle(beams))
    wet = (rays["azimuth"] < 360 * share)[:, None] & (height_of(rays) < 1200)
    rays["radial_velocity"] -= 6 * np.sin(np.radians(60)) * wet
    rays["intensity"] += 0.3 * wet
    output = profiles(rays)
    assert not (output.good & ((off(output) > 1.5) | (np.abs(output["w"]) > 1))).any()
    assert output.good[:, output["height"] > 1250].all()
    if share >= 0.5:
        assert output.flagged("precipitation")[:, output["height"] < 1150].mean() > 0.95


def test_an_impossible_updraught_is_flagged_and_kept(profiles):
    rays = noisy(0, (6, 8, 7))
    output = profiles(rays)
    assert output.flagged("impossible_w").all()
    assert output["w"] == pytest.approx(7, abs=0.4)
    assert profiles(rays, max_vertical_wind=10).good.all()


@pytest.mark.parametrize("beams", [4, 8])
def test_a_raised_noise_floor_gives_no_unflagged_wind(profiles, beams):
    rays = scans(30, azimuth=circle(beams))
    rays = emptied(rays, height_of(rays) > 600)
    random = np.random.default_rng(2)
    rays["intensity"] += random.normal(0.007, 0.002, 80) + random.normal(0, 0.001, (30 * beams, 80))
    output = profiles(rays)
    empty = output["height"] > 600
    assert np.isfinite(output["u"][:, empty]).sum() > 50
    assert silently_wrong(output).sum() <= 0.002 * output["u"][:, empty].size
    assert output.good[:, ~empty].mean() > 0.99


def test_broken_cloud_that_four_or_five_beams_hit(profiles):
    rays, random = scans(40), np.random.default_rng(3)
    cloud = np.abs(height_of(rays) - 1500) < 70
    hit = (np.arange(8) + random.integers(8, size=(40, 1))) % 8 < random.integers(4, 6, (40, 1))
    rays["radial_velocity"] += cloud * random.normal(0, 1, (320, 1))
    rays["intensity"] += cloud
    output = profiles(emptied(rays, (height_of(rays) > 600) & ~(cloud & hit.reshape(-1, 1))))
    assert not silently_wrong(output).any()
    assert output.good[:, output["height"] < 600].all()


@pytest.mark.parametrize("echo", [0, 5])
def test_hard_targets_in_a_quarter_of_a_low_scan(profiles, fit, echo):
    rays = noisy(0, azimuth=circle(120), elevation=3)
    hit = (rays["azimuth"] < 90)[:, None] & (rays["range"] < 900)
    rays["radial_velocity"][hit] = 0.05
    rays["intensity"] += echo * hit
    output = profiles(rays, max_residual=10)
    near = output["height"] < 900 * np.sin(np.radians(3))
    assert output.good[0, ~near].all()
    if fit == "robust":
        assert output.good.all()
        assert off(output).max() < 0.3
    else:
        assert output.flagged("hard_target")[0, near].all()


@pytest.mark.parametrize(("attitude", "tilted"), [(" 1.20 -1.60", True), (" 0.10 -0.20", False)])
def test_a_stated_tilt_is_noted_and_flags_w_alone(vap, tmp_path, attitude, tilted):
    rays = noisy(0, scatter=0.1)
    lines = hpl_header(rays["time"][0], 80) + hpl_body(rays, attitude)
    output = run_files(vap, [write_lines(tmp_path / "VAD.hpl", lines)], tmp_path / "out")
    assert ("tilt of up to 2.0 degrees" in output.finished.out) == tilted
    assert (output.flagged("tilt", "w") == tilted).all()
    assert output.good.all()


def test_rays_of_an_uncorrected_platform_flag_their_profile(profiles):
    marks = {"uncorrected_platform": (("time",), np.int32(np.arange(16) == 11))}
    output = profiles(scans(2), changes=marks)
    assert output.flagged("uncorrected_platform").all(axis=1).tolist() == [False, True]
    assert output.good[0].all()


def test_a_doubt_of_the_ships_clock_reaches_the_winds(vap, tmp_path):
    doubt = {"bit_6_description": "The clocks disagree", "bit_6_assessment": "Indeterminate"}
    flags = {"qc_azimuth": (("time",), np.int32(32 * (np.arange(16) >= 8)), doubt)}
    path = write_b1(tmp_path, scans(2), "mosdlmcusrM1.c1", changes=flags)
    output = run_files(vap, [path], tmp_path / "out", "dlmcprof-wind", max_height=1000)
    assert off(output).max() < 1
    assert output.good[0].all()
    assert output.flagged("uncorrected_platform")[1].all()


def test_a_sharp_jet_passes_in_a_single_scan(profiles):
    def jet(height):
        return 3 + 14 * np.exp(-(((height - 300) / 70) ** 2)), 4, 0

    assert profiles(noisy(0, jet)).good.all()


@pytest.mark.parametrize("every", [20, 720])
def test_a_front_passes(profiles, every):
    def behind(height):
        return np.where(height < 700, -8, 6), 8, 0

    winds = [WIND] * 4 + [behind] * 4
    assert profiles(joined(*(noisy(every * n, w) for n, w in enumerate(winds)))).good.all()


def test_a_wild_wind_of_four_beams_among_light_ones(profiles):
    rays = scans(7, (2, 2, 0), 30, azimuth=circle(6), elevation=75, scatter=0.1)
    beams = slice(18, 22)
    rays["radial_velocity"][beams, 30] = radial((21, 0, 0), rays["azimuth"][beams], 75)
    rays["radial_velocity"][22:24, 30] = np.nan
    output = profiles(rays)
    assert output["wind_speed"][3, 27] == pytest.approx(21, abs=0.01)
    assert np.argwhere(output.flagged("lone")).tolist() == [[3, 27]]
