import numpy as np
import pytest

import vap
from tests.helpers.files import EIGHT, radial
from vap.kernels.geometry.angles import beam_vectors
from vap.kernels.profile.fit import fit_wind


def retrieve(azimuth, elevation, velocity, **options):
    found = vap.retrieve_wind(azimuth, elevation, np.asarray(velocity)[:, None], **options)
    return {name: values[0] for name, values in found.items()}


def random_scan(seed):
    random = np.random.default_rng(seed)
    count = random.integers(8, 40)
    azimuth, elevation = random.uniform(0, 360, count), random.uniform(30, 80, count)
    wind = random.normal(0, 8, 3)
    return (
        random,
        azimuth,
        elevation,
        radial(wind, azimuth, elevation) + random.normal(0, 0.5, count),
    )


def test_four_beams_by_hand():
    # At 60 degrees a beam sees half the horizontal wind: north sees v / 2, east u / 2.
    found = retrieve([0, 90, 180, 270], 60, [2.0, 1.5, -2.0, -1.5])
    assert (found["u"], found["v"], found["w"]) == pytest.approx((3, 4, 0))
    assert found["wind_direction"] == pytest.approx(216.8699)


def test_errors_by_hand():
    # Adding +1, -1, +1, -1 changes no component: chisq is 4 and sum(east^2) is 1/2.
    found = retrieve([0, 90, 180, 270], 60, [3.0, 0.5, -1.0, -2.5])
    assert (found["chisq"], found["residual"]) == pytest.approx((4, 1))
    assert (found["u_error"], found["w_error"]) == pytest.approx((8**0.5, (4 / 3) ** 0.5))
    assert found["wind_direction_error"] == pytest.approx(np.degrees(8**0.5 / 5))


@pytest.mark.parametrize(
    ("u", "v", "direction"),
    [
        (0, -5, 0),
        (1e-7, -5, 0),
        (-5, -5, 45),
        (-5, 0, 90),
        (-5, 5, 135),
        (0, 5, 180),
        (5, 5, 225),
        (5, 0, 270),
        (5, -5, 315),
    ],
)
def test_every_quadrant(u, v, direction):
    found = retrieve(EIGHT, 60, radial((u, v, 0.3), EIGHT, 60))
    assert (found["u"], found["v"], found["w"]) == pytest.approx((u, v, 0.3), abs=1e-9)
    assert np.float32(found["wind_direction"]) == pytest.approx(direction, abs=1e-4)


@pytest.mark.parametrize("w", [0, 0.7])
def test_calm_has_a_speed_but_no_direction(w):
    found = retrieve(EIGHT, 60, radial((0, 0, w), EIGHT, 60))
    assert (found["u"], found["v"], found["wind_speed_error"]) == pytest.approx((0, 0, 0))
    assert np.isnan(found["wind_direction"])
    assert found["qc_calm"]


@pytest.mark.parametrize("seed", range(10))
def test_turning_the_beams_turns_only_the_direction(seed):
    random, azimuth, elevation, velocity = random_scan(seed)
    turn = random.uniform(0, 360)
    plain, turned = (retrieve(azimuth + by, elevation, velocity) for by in (0, turn))
    assert turned["wind_direction"] == pytest.approx((plain["wind_direction"] + turn) % 360)
    for name in ("wind_speed", "w", "residual", "wind_speed_error", "wind_direction_error"):
        assert turned[name] == pytest.approx(plain[name])


@pytest.mark.parametrize("seed", range(10))
def test_beam_order_does_not_matter(seed):
    random, *scan = random_scan(seed)
    order = random.permutation(len(scan[0]))
    shuffled, plain = retrieve(*(values[order] for values in scan)), retrieve(*scan)
    for name, value in plain.items():
        assert float(shuffled[name]) == pytest.approx(float(value), nan_ok=True)


@pytest.mark.parametrize("seed", range(10))
def test_dropped_beams_give_numpys_fit_of_the_rest(seed):
    random, azimuth, elevation, velocity = random_scan(seed)
    kept = random.permutation(len(azimuth)) >= random.integers(1, len(azimuth) - 5)
    snr = np.where(kept, 0.1, 0.001)[:, None]
    found = retrieve(azimuth, elevation, np.where(kept, velocity, 19), snr=snr)
    design = np.column_stack([radial(unit, azimuth, elevation)[kept] for unit in np.eye(3)])
    wind, (chisq,), *_ = np.linalg.lstsq(design, velocity[kept])
    errors = np.sqrt(chisq / (kept.sum() - 3) * np.diag(np.linalg.inv(design.T @ design)))
    assert [found[name] for name in "uvw"] == pytest.approx(wind)
    assert [found[f"{name}_error"] for name in "uvw"] == pytest.approx(errors)
    assert found["correlation"] == pytest.approx(np.corrcoef(design @ wind, velocity[kept])[0, 1])
    assert found["nbeams_used"] == kept.sum()
    assert found["mean_snr"] == pytest.approx(snr.mean())


def test_weights_give_numpys_weighted_fit():
    random, azimuth, elevation, velocity = random_scan(0)
    sigma = random.uniform(0.1, 2, (len(azimuth), 1))
    pointing = beam_vectors(azimuth, elevation)
    fit = fit_wind(
        pointing, velocity[:, None], sigma > 0, sigma**-2, min_beams=4, max_condition=1e4
    )
    design = np.column_stack([radial(unit, azimuth, elevation) for unit in np.eye(3)]) / sigma
    wind, (chisq,), *_ = np.linalg.lstsq(design, velocity / sigma[:, 0])
    assert fit.wind[:, 0] == pytest.approx(wind)
    assert fit.chisq[0] == pytest.approx(chisq)
    assert fit.variance[:, 0] == pytest.approx(np.diag(np.linalg.inv(design.T @ design)))


def test_errors_of_a_sector_match_the_scatter():
    # Here u and v are strongly correlated; without their covariance the errors are far off.
    azimuth = np.linspace(0, 100, 40)
    noise = np.random.default_rng(1).normal(0, 0.1, (40, 4000))
    velocity = radial((9, -7, 0), azimuth, 45)[:, None] + noise
    found = vap.retrieve_wind(azimuth, 45, velocity, vertical_wind="fit")
    for name in ("wind_speed", "wind_direction"):
        estimated = np.sqrt(np.mean(found[f"{name}_error"] ** 2))
        assert estimated == pytest.approx(found[name].std(), rel=0.05)


@pytest.mark.parametrize(
    ("azimuth", "elevation"),
    [
        (EIGHT, 0),
        (EIGHT, 90),
        (np.full(8, 33.0), 60),
        (30, np.arange(10, 90, 10)),
        (np.arange(8), 60),
    ],
    ids=["level", "vertical", "stare", "rhi", "narrow"],
)
def test_beams_that_do_not_fix_the_wind_give_none(azimuth, elevation):
    velocity = radial((3, 4, 1), azimuth, elevation)
    found = retrieve(azimuth, elevation, velocity, vertical_wind="fit")
    assert np.isnan(found["u"])
    assert found["qc_poor_geometry"]
    assert not found["qc_too_few_beams"]


@pytest.mark.parametrize(
    ("azimuth", "elevation"), [(EIGHT, 90), (np.full(8, 33.0), 60), (30, np.arange(10, 90, 10))]
)
def test_nor_does_holding_w_help_beams_in_one_vertical_plane(azimuth, elevation):
    velocity = radial((3, 4, 1), azimuth, elevation)
    assert retrieve(azimuth, elevation, velocity, vertical_wind="zero")["qc_poor_geometry"]


def test_three_beams_have_no_error_estimate_and_say_so():
    azimuth = np.array([0, 120, 240])
    velocity = radial((3, 4, 1), azimuth, 60)
    assert retrieve(azimuth, 60, velocity)["qc_too_few_beams"]
    found = retrieve(azimuth, 60, velocity, min_beams=3)
    assert found["wind_speed"] == pytest.approx(5)
    assert np.isnan(found["wind_speed_error"])
    assert found["qc_large_relative_error"]


def test_errors_reproduce_arms_profile_from_its_residuals(real_data):
    arm = np.genfromtxt(next((real_data / "dlppi").glob("guc*.csv")), delimiter=",", names=True)
    winds = (arm["u"], arm["v"], arm["w"])
    # A misfit that alternates in sign has the RMS given, and leaves the fit as it is.
    misfit = arm["residual"] * np.array([1, -1] * 4)[:, None]
    found = vap.retrieve_wind(EIGHT, 70, radial(winds, EIGHT[:, None], 70) + misfit)
    assert len(arm) > 60
    for name in ("u", "v", "w", "wind_speed", "wind_direction"):
        assert found[name] == pytest.approx(arm[name], abs=1e-3)
        assert found[f"{name}_error"] == pytest.approx(arm[f"{name}_error"], rel=1e-4)
    assert found["correlation"] == pytest.approx(arm["correlation"], abs=1e-4)
