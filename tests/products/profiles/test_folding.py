import numpy as np
import pytest

from tests.helpers.files import joined, radial, write_b1
from tests.helpers.inputs.raw_files import write_hpl
from tests.helpers.runs.profile_runs import (
    NYQUIST,
    circle,
    folded,
    height_of,
    noisy,
    off,
    run_files,
)
from vap import retrieve_wind


def gale(height):
    return 0 * height, -30 - 0.0075 * height, 0


def low_jet(height):
    return 0 * height, -25 * (height / 30) ** 0.12, 0


def test_opposite_beams_that_fold_together(vap, tmp_path, fit):
    """Their fit is exact either way. The Halo's header gives the Nyquist velocity."""
    path = write_hpl(tmp_path / "VAD.hpl", folded(noisy(0, gale, azimuth=circle(4))))
    output = run_files(vap, [path], tmp_path / "out", fit=fit)
    assert output.good.all()
    assert off(output, gale).max() < 1
    speed = -gale(output["height"])[1]
    assert (output["nbeams_unfolded"][0, speed > 40] == 2).all()
    assert not output["nbeams_unfolded"][0, speed < 38].any()
    assert output["nyquist_velocity"] == pytest.approx([NYQUIST])


@pytest.mark.parametrize("first", [0, 30])
def test_six_low_beams_folded_from_the_lowest_gate(profiles, first):
    rays = folded(noisy(0, low_jet, azimuth=first + circle(6), elevation=15))
    output = profiles(rays, attributes={"radial_velocity_resolution": "0.0382"})
    assert output.good.all()
    assert off(output, low_jet).max() < 1


def test_a_fold_that_nothing_settles_is_flagged_and_left(profiles):
    """Without shear, 25 m/s from the north looks just like 21.8 from the south."""
    rays = folded(noisy(0, (0, -25, 0), 0.05, azimuth=30 + circle(6), elevation=15))
    output = profiles(rays, nyquist=NYQUIST)
    assert output.flagged("fold_uncertain").all()
    assert not output["nbeams_unfolded"].any()


def test_a_radar_folded_down_to_the_ground(profiles):
    rays = noisy(0, (20, 0, 0), azimuth=circle(120), elevation=10, ranges=250.0 * np.arange(1, 21))
    output = profiles(folded(rays, 8), nyquist=8)
    assert output.good.all()
    assert off(output, (20, 0, 0)).max() < 0.2


def test_heights_between_two_gates_are_not_blended_across_the_fold(profiles):
    output = profiles(folded(noisy(0, gale)), nyquist=NYQUIST, height_step=7)
    assert np.nanmax(off(output, gale)) < 1
    assert output.good[np.isfinite(output["u"])].all()


def test_continuity_crosses_a_gap_and_reaches_into_weak_signal(profiles, fit):
    rays = folded(noisy(0, gale, azimuth=circle(24)))
    rays["radial_velocity"][:, 30:45] = np.nan
    rays["intensity"][:, 65:] = 1.002
    output = profiles(rays, nyquist=NYQUIST)
    assert output.good.sum() == (62 if fit == "robust" else 47)
    assert np.nanmax(off(output, gale)) < 1


@pytest.mark.parametrize("settings", [{}, {"nyquist": NYQUIST, "unfold": "false"}, {"nyquist": 0}])
def test_without_unfolding_the_folded_layer_is_flagged(profiles, settings):
    output = profiles(folded(noisy(0, gale, azimuth=circle(4))), **settings)
    assert np.isnan(output["nyquist_velocity"]).all()
    assert output.flagged("detached")[0, -20:].all()
    assert off(output, gale)[output.good].max() < 1


def test_velocities_far_past_the_stated_limit_do_not_fold_there(profiles):
    output = profiles(noisy(0, gale, azimuth=circle(4)), nyquist=8)
    assert output.good.all()
    assert off(output, gale).max() < 1


def test_a_scan_below_the_horizon_is_unfolded_downward(profiles):
    def wind(height):
        return 0 * height, -12 + 0.04 * height, 0

    output = profiles(folded(noisy(0, wind, azimuth=circle(4), elevation=-10)), nyquist=NYQUIST)
    assert output.good.all()
    assert off(output, wind).max() < 1


def test_a_ship_folds_before_its_motion_is_added(vap, tmp_path, fit):
    """Steaming north into the gale, the lidar folds where the corrected velocities would not."""

    def wind(height):
        return 0 * height, -22 - 0.0075 * height, 0

    rays = joined(*(noisy(16 * n, wind) for n in range(4)))
    shift = radial((0, 12, 0), rays["azimuth"], rays["elevation"])[:, None]
    assert np.abs(rays["radial_velocity"]).max() < NYQUIST
    motion = {
        f"lidar_velocity_{axis}": (("time",), np.full(len(shift), speed, np.float32))
        for axis, speed in {"north": 12, "west": 0, "z": 0}.items()
    }
    path = write_b1(tmp_path, folded(rays, shift=shift), "mosdlmcusrM1.b1", changes=motion)
    settings = {"fit": fit, "nyquist": NYQUIST, "max_height": height_of(rays).max()}
    output = run_files(vap, [path], tmp_path / "out", "dlmcprof-wind", **settings)
    assert output.good.all()
    assert output["nbeams_unfolded"][0, -1] >= 8
    assert off(output, wind).max() < 0.5


@pytest.mark.parametrize(("beams", "elevation"), [(4, 62), (6, 70), (8, 60), (24, 10), (72, 35)])
def test_winds_that_do_not_fold_are_left_as_they_are(beams, elevation):
    random = np.random.default_rng(beams)
    direction = random.uniform(0, 2 * np.pi, (60, 1, 1))
    reach = random.uniform(5, 15, (60, 1, 1)) * np.linspace(0.3, 1, 20) ** 0.3
    speed = reach / np.cos(np.radians(elevation))
    wind = speed * np.sin(direction), speed * np.cos(direction), 0
    velocity = radial(wind, circle(beams)[:, None], elevation)
    velocity += random.normal(0, 0.7, velocity.shape)
    plain, tried = (
        retrieve_wind(circle(beams), elevation, velocity, nyquist=limit) for limit in (0, NYQUIST)
    )
    np.testing.assert_array_equal(tried["u"], plain["u"])
    assert not tried["qc_fold_uncertain"].any()
