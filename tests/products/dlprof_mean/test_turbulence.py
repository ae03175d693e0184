import numpy as np
import pytest

from tests.helpers.files import radial
from tests.helpers.runs.mean_runs import cone, cycles

SIX = cone(5, 45, vertical=True)
STRESSES = {
    "u_variance": 1.0,
    "v_variance": 0.64,
    "w_variance": 0.36,
    "uv_covariance": 0.2,
    "uw_covariance": -0.3,
    "vw_covariance": 0.1,
}


def gusty(cycle, **options):
    """A hundred scans, each in its own wind. Those have exactly the STRESSES, and a TKE of 1."""
    uu, vv, ww, uv, uw, vw = STRESSES.values()
    white = np.random.default_rng(0).normal(size=(100, 3))
    white = np.linalg.qr(white - white.mean(axis=0))[0] * np.sqrt(99)
    gusts = white @ np.linalg.cholesky([[uu, uv, uw], [uv, vv, vw], [uw, vw, ww]]).T
    beams = len(cycle[0])
    rays = cycles(cycle, step=6 / beams, **{"scatter": 0} | options)
    along = radial(np.repeat(gusts, beams, axis=0).T, rays["azimuth"], rays["elevation"])
    rays["radial_velocity"] += along[:, None]
    return rays, np.hypot(6 + gusts[:, 0], 8 + gusts[:, 1])


def test_six_beams_give_all_stresses(means):
    found = means(gusty(SIX)[0])
    for name, true in (STRESSES | {"tke": 1}).items():
        np.testing.assert_allclose(found[name], true, atol=0.02)
        assert not found[f"qc_{name}"].any()


@pytest.mark.parametrize(
    ("cycle", "flag"),
    [(cone(8, 35.3), None), (cone(4, 45, True), None), (cone(4, 75, True), "magnified")],
)
def test_some_patterns_give_the_energy_alone(means, cycle, flag):
    found = means(gusty(cycle)[0], max_height=300)
    np.testing.assert_allclose(found["tke"], 1, atol=0.05)
    assert found.flagged(flag, "tke").all() if flag else not found["qc_tke"].any()
    assert np.isnan(found["u_variance"]).all()
    assert found.flagged("no_stress_pattern", "uw_covariance").all()


@pytest.mark.parametrize("elevation", [30, 40, 60])
def test_another_cone_gives_neither_even_if_its_pointing_wanders(means, elevation):
    rays = gusty(cone(8, elevation))[0]
    rays["elevation"] += np.random.default_rng(0).normal(0, 0.02, len(rays["time"]))
    found = means(rays, max_height=260)
    assert np.isnan(found["tke"]).all()
    assert found.flagged("no_tke_pattern", "tke").all()


def test_measured_noise_is_taken_out(means, tmp_path):
    (table := tmp_path / "precision.csv").write_text("snr,precision\n0.01,0.5\n1,0.5\n")
    found = means(gusty(SIX, scatter=0.5)[0], precision_table=table)
    assert found["tke"].mean() == pytest.approx(1, abs=0.1)  # 1.375 with it


def test_a_theory_that_the_velocities_belie_takes_nothing_out(means):
    rays = gusty(SIX, snr=0.003)[0]
    np.testing.assert_allclose(means(rays, snr_threshold=0.002)["tke"], 1, atol=0.02)


def test_weak_signal_gives_no_variances(means):
    found = means(gusty(SIX, snr=0.003)[0])
    assert np.isfinite(found["u"]).all()
    assert found.flagged("too_few_strong_samples", "tke").all()


def test_the_single_scans_give_the_statistics_of_speed(means):
    rays, speed = gusty(cone(4, 62))
    found = means(rays)
    expected = {
        "wind_speed": 10,
        "wind_speed_scalar": speed.mean(),
        "wind_speed_std": speed.std(ddof=1),
        "wind_speed_max": speed.max(),
        "turbulence_intensity": speed.std(ddof=1) / speed.mean(),
    }
    for name, true in expected.items():
        np.testing.assert_allclose(found[name], true, rtol=2e-3)
        assert not found[f"qc_{name}"].any()
    assert (found["nscans"] == 100).all()


def test_scatter_that_is_no_wind_and_slow_gusts_are_flagged(means):
    found = means(cycles(cone(8, 75), step=2, scatter=1.5))
    assert found.good.all()
    assert found.flagged("inflated_spread", "turbulence_intensity").all()
    assert found.flagged("inflated_mean", "wind_speed_scalar").all()
    assert found.flagged("slow_scans", "wind_speed_max").all()
