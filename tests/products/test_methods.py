"""The error methods and the robust fit in the profile products."""

import numpy as np
import pytest

from tests.helpers.files import RANGES, joined, only_output, radial, scan, write_b1
from tests.helpers.runs import campaign
from tests.helpers.truth.noisy_scans import STRONG, circle, fitted, noise, signal
from vap import retrieve_wind
from vap.errors import UsageError

# With eight beams at 60 degrees, u's error equals that of each radial velocity.


@pytest.fixture
def product(tmp_path, vap):
    def run(path, name="dlprof-wind", **settings):
        options = [part for item in settings.items() for part in ("--set", "{}={}".format(*item))]
        vap(name, path, "-o", tmp_path / "out", "-N", "-R", *options)
        return only_output(tmp_path / "out")

    return run


def test_theoretical_precision_by_the_file_or_else_the_settings(tmp_path, product):
    silent = write_b1(tmp_path / "a", scan(20, snr=0.02))
    found = product(silent, error_method="precision")
    assert found["u_error"] == pytest.approx(0.17, abs=0.005)
    assert (found.attributes["fit_method"], found.attributes["error_method"]) == (
        "least_squares",
        "precision",
    )
    assert found.attributes["precision_curve"].startswith("theoretical")
    found = product(silent, error_method="precision", spectral_width=1.5, assumed_pulses=60_000)
    assert found["u_error"] == pytest.approx(0.11 / 2, abs=0.003)
    stated = write_b1(tmp_path / "b", scan(20, snr=0.02), attributes={"shots_per_profile": "60000"})
    found = product(stated, error_method="precision", assumed_pulses=1)
    assert found["u_error"] == pytest.approx(0.17 / 2, abs=0.003)
    assert "60000 pulses" in found.attributes["precision_curve"]


def test_a_measured_curve_weights_the_beams_and_is_scaled_to_their_pulses(tmp_path, product):
    table = tmp_path / "curve.csv"
    table.write_text("snr,precision,pulses\n0.01,10,15000\n0.1,0.2,15000\n")
    rays = scan(20)
    rays["intensity"][0], rays["radial_velocity"][0] = 1.01, 9  # toward north: it bears on v
    path = write_b1(tmp_path / "in", rays, attributes={"shots_per_profile": "60000"})
    found = product(path, error_method="precision", precision_table=table)
    assert found["v"] == pytest.approx(4, abs=0.01)
    assert found["u_error"] == pytest.approx(0.1, rel=1e-3)
    assert found.attributes["precision_curve"].startswith("measured: curve.csv, scaled from 15000")


def test_a_malformed_table_stops_the_run_before_any_work(tmp_path, vap):
    (tmp_path / "curve.csv").write_text("snr,precision\n0.01,0.5\n0.1,-1\n")
    (config := tmp_path / "mine.yaml").write_text("precision_table: curve.csv\n")
    path = write_b1(tmp_path / "in", scan(20))
    for command in (
        ("dlprof-wind", path, "-o", tmp_path / "out"),
        ("config", "check", "dlprof-wind"),
    ):
        assert "curve.csv: line 3" in vap(*command, "-c", config, status=2).err
    assert not (tmp_path / "out").exists()


def test_precision_needs_snr():
    with pytest.raises(UsageError, match="needs snr"):
        retrieve_wind(circle(8), 60, np.ones((8, 1)), error_method="precision")


def test_observed_errors_are_the_scatter_and_not_the_shear():
    shear = radial((np.arange(60.0), 0, 0), circle(8)[:, None], 60)
    velocity = signal(np.random.default_rng(1), (40, 8, 60), scatter=0.3) + shear
    found = fitted(velocity, STRONG, fit="least_squares", error_method="observed")
    assert np.median(found["u_error"]) == pytest.approx(0.3, rel=0.1)
    errors = np.abs(found["u"] - 8 - np.arange(60)) / found["u_error"]
    assert np.mean(errors < 1) == pytest.approx(0.68, abs=0.05)
    assert np.mean(errors < 2) == pytest.approx(0.95, abs=0.02)


def test_observed_gives_a_noisy_beam_little_weight():
    random = np.random.default_rng(2)
    velocity = signal(random, (20, 8, 60), scatter=0.1)
    velocity[:, 2] += random.normal(0, 3, (20, 60))
    found = fitted(velocity, STRONG, fit="least_squares", error_method="observed")
    assert np.std(found["u"]) < 0.16  # unweighted, it is 1.5
    assert np.median(found["u_error"]) == pytest.approx(np.std(found["u"]), rel=0.2)


def test_observed_matches_beams_by_direction_and_keeps_distant_scans_apart(tmp_path, product):
    turned = [scan(20 + 600 * n, azimuth=(circle(8) + 92 * n) % 360) for n in range(3)]
    alone = scan(40_000)
    alone["radial_velocity"][0] += 1
    path = write_b1(tmp_path / "in", joined(*turned, alone))
    residual, observed = (product(path, error_method=name) for name in ("residual", "observed"))
    assert (observed["u_error"][:3] < 0.02).all()
    assert (observed["u_error"][3] > 0.3).all()
    assert observed.attributes["error_method_comment"].startswith("1 of 4 profiles")
    assert observed["u"] == pytest.approx(residual["u"], abs=1e-4)


def test_robust_output_says_why_and_on_what(tmp_path, product):
    rays = scan(20, (12, 5, 0), snr=np.where(RANGES < 300, 0.1, 0.002))
    rays["radial_velocity"][:, 15:] = noise(np.random.default_rng(3), (8, 5))
    path = write_b1(tmp_path / "in", rays)
    found = product(path, fit="robust")
    assert found.attributes["fit_method"] == "robust"
    assert found["nbeams_below_threshold"][0].tolist() == [0] * 7 + [8] * 5 + [0] * 5
    assert found["u"][0, :12] == pytest.approx(12, abs=1e-3)
    assert found.flagged("noise")[0].tolist() == [False] * 12 + [True] * 5
    assert not product(path)["nbeams_below_threshold"].any()


@pytest.mark.parametrize("told_by", ["velocity", "track"])
def test_noise_that_motion_correction_moved_is_not_the_ships_speed(told_by, tmp_path, product):
    """Corrected, a heap at zero is the sinusoid of the ship's own velocity: 6 m/s toward east."""
    random = np.random.default_rng(4)
    rays = joined(*(scan(20 + 40 * n, (3, 9, 0), snr=0.002) for n in range(32)))
    rays["elevation"] += random.normal(0, 2, 256)
    moved = radial((6, 0, 0), rays["azimuth"], rays["elevation"])[:, None]
    rays["radial_velocity"][:, 10:] = noise(random, (256, 10), 0.7, 0.2) + moved
    by_ray = {
        "velocity": {"lidar_velocity_west": -6, "lidar_velocity_north": 0, "lidar_velocity_z": 0},
        "track": {"lat": 0, "lon": 6 * (rays["time"] - rays["time"][0]) / 111_195},
    }[told_by]
    changes = {name: (("time",), np.full(256, value, float)) for name, value in by_ray.items()}
    path = write_b1(tmp_path / "in", rays, "mosdlmcusrM1.b1", changes=changes)
    for method in ("residual", "precision", "observed"):
        found = product(path, "dlmcprof-wind", fit="robust", error_method=method)
        assert found.attributes["error_method"] == method
        assert found["v"][:, found["height"] < 230] == pytest.approx(9, abs=0.1)
        assert np.isnan(found["u"][:, found["height"] > 290]).all()


def test_a_campaign_shows_the_finding_of_xpia(tmp_path, vap):
    """The benchmark `errors` runs the whole campaign; these are two days of it."""

    def run(*arguments):
        return vap(*arguments).out

    campaign.simulate(run, tmp_path, campaign.DAYS[::4], hours=12)
    precision, residual, observed = (
        campaign.compared(run, tmp_path, method) for method in ("precision", "residual", "observed")
    )
    assert precision[0]["within_2_sigma"] < 20
    assert residual[1]["std"] < 0.6 * residual[0]["std"]
    assert residual[0]["within_2_sigma"] < 90 < observed[0]["within_2_sigma"]
    assert observed[0]["within_1_sigma"] == pytest.approx(68, abs=7)
