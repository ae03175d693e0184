"""Which profiles dlprof-wind makes of odd scans, and where it puts them."""

import numpy as np
import pytest

from tests.helpers.files import EIGHT, RANGES, joined, only_output, radial, scan, write_b1
from vap.products.steps.profile import scan_blocks
from vap.products.steps.rays import large_neighbours

CIRCLE = np.arange(0.0, 360, 5)


def sheared(height):
    return 6 + 0.02 * height, 8, 0


def test_two_circles_that_overshoot_give_two_profiles(tmp_path, profiles):
    azimuth = (123 + np.arange(367)) % 360
    rays = joined(*(scan(22.02 * n, (6, 8, 0), azimuth, 5 + 5 * n, step=0.06) for n in range(2)))
    found = profiles(write_b1(tmp_path, rays))
    assert found["nbeams"].tolist() == [367, 367]
    assert np.nanmean(found["wind_speed"], axis=1) == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize(("beams", "kept"), [(8, 3), (1800, 4)])
def test_a_scan_that_is_cut_short_gives_no_empty_profile(tmp_path, profiles, beams, kept):
    circle = 360 / beams * np.arange(beams)
    scans = [
        scan(3000 * n, azimuth=circle[:stop], step=1) for n, stop in enumerate([None, kept, None])
    ]
    found = profiles(write_b1(tmp_path, joined(*scans)))
    assert found["nbeams"].tolist() == [beams] * 2
    assert "cut short" in found.said.out


def test_a_scan_below_the_horizon(tmp_path, profiles):
    path = write_b1(tmp_path, scan(0, sheared, CIRCLE, -3, ranges=5 * RANGES))
    found = profiles(path, "--set", "max_height=100")
    expected = (5 * RANGES * np.sin(np.radians(-3)))[12:0:-1]
    assert found["height"] == pytest.approx(expected)
    assert found["u"][0] == pytest.approx(6 + 0.02 * expected, abs=1e-3)
    assert not found["qc_u"].any()
    assert not found.said.err
    assert list((tmp_path / "out").glob("*.png"))


@pytest.mark.parametrize("step", ["null", 20])
def test_a_day_of_scans_that_point_up_and_down(tmp_path, profiles, step):
    rays = joined(scan(0, sheared, CIRCLE, -20), scan(900, sheared, CIRCLE, 30))
    found = profiles(write_b1(tmp_path, rays), height_step=step, max_height=300)
    height = found["height"]
    for winds, side in zip(found["u"], (height < 0, height > 0), strict=True):
        known = np.isfinite(winds)
        assert known.sum() >= 7
        assert side[known].all()
        assert winds[known] == pytest.approx(6 + 0.02 * height[known], abs=1e-3)


def curved(ranges, elevation):
    """To second order, on a radius of 8495 km."""
    angle = np.radians(elevation)
    return ranges * np.sin(angle) + (ranges * np.cos(angle)) ** 2 / (2 * 8495e3)


@pytest.mark.parametrize("step", ["null", 50])
@pytest.mark.parametrize("elevation", [0.5, -0.5])
def test_a_radar_on_a_curved_earth(tmp_path, profiles, step, elevation):
    ranges = 250 + 500.0 * np.arange(200)
    rays = scan(0, azimuth=CIRCLE, elevation=elevation, ranges=ranges)
    wind = (5 + 0.005 * curved(ranges, elevation), 3, 0)
    rays["radial_velocity"] = radial(wind, CIRCLE[:, None], elevation)
    found = profiles(write_b1(tmp_path, rays), height_step=step, max_height=1500)
    known = np.isfinite(found["u"][0])
    assert found["u"][0, known] == pytest.approx(5 + 0.005 * found["height"][known], abs=2e-3)
    farthest = np.abs(found["height"][known]).max()
    assert farthest == pytest.approx(
        1456 if elevation > 0 else 323, abs=1 if step == "null" else 50
    )


@pytest.mark.parametrize(("elevation", "top"), [(60, 10_000), (5, 750)])
def test_heights_stay_arms_where_the_curve_is_slight(tmp_path, profiles, elevation, top):
    ranges = 150 + 300.0 * np.arange(100)
    path = write_b1(tmp_path, scan(0, elevation=elevation, ranges=ranges))
    flat = np.float32(ranges * np.sin(np.radians(elevation)))
    found = profiles(path, max_height=top)
    assert found["height"].tolist() == flat[flat <= top].tolist()
    assert np.isfinite(found["u"]).all()


@pytest.mark.parametrize("period", [40, 900])
@pytest.mark.parametrize("settings", [{}, {"error_method": "observed", "fit": "robust"}])
def test_blocks_give_what_the_whole_day_gives(tmp_path, profiles, monkeypatch, period, settings):
    random = np.random.default_rng(0)
    for half in range(2):
        ranges = RANGES[: 20 - 4 * half]
        starts = period * (40 * half + np.arange(40))
        rays = joined(*(scan(start, (9, 4, 0), EIGHT, ranges=ranges, snr=0.05) for start in starts))
        shape = rays["intensity"].shape
        junk = random.uniform(-15, 15, shape) * (random.random(shape) < 0.02)
        rays["radial_velocity"] += random.normal(0, 0.4, shape) + junk
        write_b1(tmp_path / "in", rays)
    whole = profiles(tmp_path / "in", **settings)
    monkeypatch.setattr(scan_blocks, "SAMPLES_IN_A_BLOCK", 3000)
    for name, values in profiles(tmp_path / "in", **settings).items():
        np.testing.assert_allclose(values, whole[name], rtol=1e-4, atol=1e-5, err_msg=name)


def test_the_margin_of_a_large_neighbour_keeps_the_scans_in_step(tmp_path, vap, monkeypatch):
    """Circles of 7 beams from 100 degrees, without a pause, in files that are cut at midnight."""
    for ray in (np.arange(-1005, 0), np.arange(0, 17_280), np.arange(17_280, 18_000)):
        azimuth = (100 + 360 / 7 * (ray + 1005)) % 360
        write_b1(
            tmp_path / "sgp" / "sgpdlppiC1.b1",
            scan(5 * ray[0], azimuth=azimuth, ranges=RANGES[3:6]),
        )
    found = []
    for name, limit in (("whole", 10**9), ("margin", 0)):
        monkeypatch.setattr(large_neighbours, "LARGE", limit)
        where = ("-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", tmp_path)
        vap("dlprof-wind", *where, "-o", tmp_path / name, "-N")
        found.append(only_output(tmp_path / name))
    assert found[1]["time"].tolist() == found[0]["time"].tolist()
    assert set(found[1]["nbeams"]) == {7}
