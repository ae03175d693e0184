"""dloi-wind on folded velocities, junk, hard targets and awkward scans."""

import numpy as np
import pytest

from ingest.formats import read_rays
from tests.helpers.files import joined, only_output, radial, scan, write_b1
from tests.helpers.truth.oi_truth import turbulent_scan

CIRCLE, SECTOR = np.arange(0.0, 360, 4), np.arange(30.0, 151, 2)
RANGES = 125 + 50.0 * np.arange(14)
QUICK = {"min_samples": 10**6}  # the background alone, where only the flags matter


def ppi(wind=(6, 8, 0), azimuth=CIRCLE, elevation=3.0, start=600, nyquist=None):
    rays = scan(start, wind, azimuth, elevation, RANGES, step=0.5)
    if nyquist:
        rays["radial_velocity"] = (rays["radial_velocity"] + nyquist) % (2 * nyquist) - nyquist
    return rays


@pytest.fixture
def run(vap, tmp_path):
    def on(rays, attributes=None, changes=None, **settings):
        path = write_b1(tmp_path / "in", rays, attributes=attributes, changes=changes)
        overrides = [f"--set={key}={value}" for key, value in settings.items()]
        said = vap("dloi-wind", path, "-o", tmp_path / "out", "-N", "-R", *overrides)
        return only_output(tmp_path / "out"), said

    return on


def off(out, u=6, v=8):
    return np.hypot(out["u"] - u, out["v"] - v)


class TestFolds:
    @pytest.mark.parametrize("azimuth", [CIRCLE, CIRCLE[::-1], SECTOR])
    def test_a_scan_folded_from_its_first_gate_is_unfolded(self, run, azimuth):
        out, said = run(ppi((27, 4, 0), azimuth, nyquist=8), nyquist=8)
        assert (said.err, out["nyquist_velocity"].tolist()) == ("", [8])
        assert off(out, 27, 4).max() < 1e-3
        assert not out["qc_u"].any()
        folds = np.rint(radial((27, 4, 0), azimuth, 3.0) / 16)
        np.testing.assert_array_equal(out["folds"][0, :, 5], folds)

    def test_the_limit_may_come_from_arms_resolution(self, run):
        stated = {"radial_velocity_resolution": "0.038200"}
        out, _ = run(ppi((26, 0, 0), nyquist=19.5584), stated)
        assert off(out, 26, 0).max() < 0.01

    def test_a_narrow_sector_that_could_be_either_is_flagged(self, run):
        out, _ = run(ppi((9, 0, 0), np.arange(80.0, 101), nyquist=8), nyquist=8)
        assert out.flagged("fold_uncertain").all()

    @pytest.mark.parametrize("stated", ["null", 11])
    def test_folds_at_an_unknown_limit_are_flagged_and_it_is_named(self, run, stated):
        out, said = run(ppi((12, 0, 0), np.arange(360.0), nyquist=8), nyquist=stated, **QUICK)
        assert "--set nyquist=8.0" in said.err
        assert out.flagged("fold_uncertain").all()

    def test_turned_off_the_velocities_stay_and_are_flagged(self, run):
        out, said = run(ppi((12, 0, 0), nyquist=8), nyquist=8, unfold="false", **QUICK)
        assert (said.err, np.nanmax(np.abs(out["folds"]))) == ("", 0)
        assert out.flagged("fold_uncertain").all()

    def test_velocities_that_pass_the_stated_limit_stay(self, run):
        out, _ = run(ppi((20, 0, 0)), nyquist=8)
        assert off(out, 20, 0).max() < 1e-3
        assert not out["qc_u"].any()

    def test_a_real_radar(self, real_data, vap, tmp_path):
        vap("dloi-wind", real_data / "cfradial" / "MLL2217907250U.003.nc", "-o", tmp_path, "-N")
        out = only_output(tmp_path)
        at = 0, np.abs(out["azimuth"][0] - 90.4).argmin(), np.abs(out["range"] - 7250).argmin()
        assert out["u"][at] == pytest.approx(9.8, abs=0.5)
        assert (out["qc_u"][at], out["folds"][at]) == (0, 1)


def test_junk_among_the_few_samples_of_a_last_ring_is_left_out(run):
    rays = ppi(azimuth=SECTOR)
    rays["radial_velocity"] = turbulent_scan(SECTOR, RANGES, 0, 0.1, (6, 8), sigma=0.2)[1]
    rays["intensity"][:, 12:] = 1.001
    rays["intensity"][11:16, 12:] = rays["intensity"][41, 13] = 1.1
    rays["radial_velocity"][41, 13] = 51.1
    out, _ = run(rays)
    assert out["nspikes"] == 1
    assert off(out).max() < 1.5


def test_the_first_real_sector_has_no_wild_ring(real_data, run):
    first = read_rays(real_data / "sectors" / "kassel_sector_20161213.nc").take(slice(47))
    rays = {name: getattr(first, name) for name in ("time", "azimuth", "elevation")}
    rays |= {"range": first.ranges[0], "radial_velocity": first.velocity}
    out, _ = run(rays | {"intensity": 1 + first.snr})
    assert np.max(out["wind_speed"][0, :, out["range"] == 2250]) == pytest.approx(6, abs=1)
    assert out["wind_speed"][out["qc_u"] == 0].max() < 9


@pytest.mark.parametrize("nyquist", [None, 6])
@pytest.mark.parametrize("intensity", [1.1, 11])
def test_still_targets_are_left_out_and_flagged(run, intensity, nyquist):
    rays = ppi(nyquist=nyquist)
    hit = (CIRCLE[:, None] < 90) & (np.abs(RANGES - 450) < 150)
    rays["radial_velocity"][hit], rays["intensity"][hit] = 0.05, intensity
    out, _ = run(rays, nyquist=nyquist or "null")
    np.testing.assert_array_equal(out.flagged("hard_target")[0], hit)
    assert off(out).max() < 0.01


def test_a_ridge_that_fills_the_last_rings_of_a_sector_is_no_calm(run):
    rays = ppi(azimuth=SECTOR[:20], elevation=-3.0)
    rays["radial_velocity"][:, 9:], rays["intensity"][:, 9:] = 0.05, 8
    out, _ = run(rays, min_samples=100)
    assert out.flagged("hard_target")[..., 9:].all()
    assert np.isnan(out["u"][..., 9:]).all()
    assert not out["qc_u"][..., :9].any()


def test_calm_air_under_a_jet_is_no_hard_target(run):
    out, _ = run(ppi(lambda height: (np.clip(height - 100, 2, 120) / 10, 0, 0), elevation=20.0))
    assert out["wind_speed"].min() < 0.3
    assert not out["qc_u"].any()


def test_an_echo_from_beyond_the_range_is_flagged(run):
    rays = ppi(lambda height: (6 + 30 * (height > 300), 8, 0), elevation=30.0)
    rays["intensity"][:, 7:10] = 1.001
    out, _ = run(rays)
    assert out.flagged("detached")[..., 10:].all()
    assert out["qc_u"][..., 7:].all()
    assert not out["qc_u"][..., :7].any()
    assert off(out)[..., :7].max() < 0.5


@pytest.mark.parametrize("wet", [360, 180])
def test_rain_on_a_steep_circle_is_flagged(run, wet):
    out, _ = run(ppi((6, 8, -6.0 * (CIRCLE[:, None] < wet)), elevation=35.0), **QUICK)
    assert out.flagged("precipitation").all()


@pytest.mark.parametrize(
    ("azimuth", "elevation"),
    [(np.arange(367.0) % 360, 3.0), (CIRCLE[:15], 3.0), (CIRCLE, -3.0), (CIRCLE, -20.0)],
    ids=["overshoot", "cut", "downward", "steeply downward"],
)
def test_an_awkward_scan_gives_one_right_map(run, azimuth, elevation):
    out, said = run(ppi(azimuth=azimuth, elevation=elevation), min_samples=100)
    assert (said.err, out["nbeams"].tolist()) == ("", [len(azimuth)])
    assert off(out).max() < 1e-3
    assert not out["qc_u"].any()


def test_azimuths_logged_at_the_end_of_each_ray(run):
    sweeps = [ppi(azimuth=CIRCLE[:: (-1) ** i], start=600 + 60 * i) for i in range(8)]
    for index, sweep in enumerate(sweeps):
        sweep["azimuth"] = (sweep["azimuth"] + 2 * (-1) ** index) % 360
    out, said = run(joined(*sweeps))
    assert "--set azimuth_stamp=end mends that" in said.err
    out, said = run(joined(*sweeps), azimuth_stamp="end")
    assert said.err == ""
    assert off(out).max() < 1e-3


def test_rays_with_a_platforms_motion_in_them_are_flagged(run):
    out, _ = run(ppi(), changes={"uncorrected_platform": (("time",), np.ones(90, "f4"))})
    assert out.flagged("uncorrected_platform").all()
