"""Moments and dissipation, against air that is known. Row 3 is the window from 00:15 to 00:45."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers.files import rows
from tests.helpers.inputs.overhead import eddies, skewed, sonic_rays, stare_of, with_noise
from vap.simulate.air.overhead import dissipation_of


def apart(random, windows, gates, **sky):
    """Eddies whose gates are independent, so that a few windows give many trials."""
    air = eddies(random, windows * 1800 * gates, 1, **sky)
    return air.w.reshape(gates, -1).T, air.variance


def test_the_variance_is_unbiased_and_its_errors_hold(wstats, random):
    w, truth = apart(random, 6, 30, length=60, speed=6, sigma=0.6)
    for share in (0.1, 2):
        found = wstats(stare_of(with_noise(random, w, share * truth)), interval=1800)
        miss = found["w_variance"][1:7] - truth
        errors = np.abs(miss) / found["w_variance_error"][1:7]
        assert abs(miss.mean()) < 0.05 * truth
        assert found["noise"][1:7].mean() == pytest.approx(share * truth, abs=0.03 * truth)
        assert 0.6 < np.mean(errors < 1) < 0.78
        assert np.mean(errors < 2) > 0.9
        assert np.mean(found["qc_w_variance"][1:7] == 0) > 0.95


@pytest.mark.parametrize("seconds", [0.5, 1, 2])
@pytest.mark.parametrize("share", [0.1, 2])
def test_a_real_sonics_variance_comes_back(wstats, random, real_data, seconds, share):
    air = sonic_rays(real_data, seconds)
    w = with_noise(random, np.tile(air[:, None], 120), share * air.var())
    found = wstats(stare_of(w, step=seconds))
    assert found["w_variance"][3].mean() == pytest.approx(air.var(), rel=0.1)


@pytest.mark.parametrize("share", [0.1, 0.7, 2])
def test_noise_does_not_pull_the_skewness_toward_zero(wstats, random, share):
    air = skewed(eddies(random, 1800, 1).w)
    found = wstats(stare_of(with_noise(random, np.tile(air, 100), share * air.var())), max_noise=9)
    assert stats.skew(air)[0] > 0.6
    assert np.median(found["w_skewness"][3]) == pytest.approx(stats.skew(air)[0], rel=0.1)
    assert np.median(found["w_kurtosis"][3]) == pytest.approx(stats.kurtosis(air)[0] + 3, rel=0.1)
    assert found.flagged("mostly_noise", "w_skewness")[3].mean() == pytest.approx(
        float(share > 1), abs=0.05
    )


def test_false_peaks_reach_no_moment(wstats, random):
    w = with_noise(random, eddies(random, 1800, 10).w, 0.01)
    spoilt = w.copy()
    spoilt[::300], spoilt[1:4] = 17, np.nan  # as at Cabauw, the first has no ray beside it
    clean, found = wstats(stare_of(w)), wstats(stare_of(spoilt))
    for name in ("w_variance", "w_skewness", "w_kurtosis"):
        assert found[name][3] == pytest.approx(clean[name][3], abs=0.05)


def test_gaps_for_scans_stay_gaps(wstats, random):
    w = eddies(random, 1800, 20, length=300).w
    rays = stare_of(with_noise(random, w, 0.02))
    found = wstats(rows(rays, np.arange(1800) % 50 < 30))
    assert found["noise"][3].mean() == pytest.approx(0.02, abs=0.015)
    assert found["nrays"][3] == 1080


@pytest.mark.parametrize(
    ("length", "speed", "step", "gate"),
    [(50, 15, 1, 30), (300, 4, 1, 30), (150, 8, 3, 30), (100, 6, 0.25, 18), (200, 10, 1, 60)],
)
def test_the_dissipation_is_that_of_the_spectrum(wstats, random, length, speed, step, gate):
    probe = {"gate_length": gate, "pulse_length": gate}
    air = eddies(random, round(1800 / step), 12, length, speed, step, 0.8, **probe)
    ranges = 105.0 + gate * np.arange(12)
    found = wstats(stare_of(with_noise(random, air.w, 0.02), step=step, ranges=ranges), wind=speed)
    rates = found["dissipation_rate"][3][found["qc_dissipation_rate"][3] == 0]
    assert len(rates) >= 9
    factors = np.exp(np.abs(np.log(rates / dissipation_of(0.8, length))))
    assert np.median(factors) < 1.25
    assert np.mean(factors < 1.5) > 0.9


def test_a_rate_that_cannot_be_had_says_why(wstats, random):
    rays = stare_of(with_noise(random, eddies(random, 1800, 10, speed=1.5).w, 0.001))
    assert wstats(rays).flagged("no_horizontal_wind", "dissipation_rate").all()
    assert wstats(rays, wind=1.5).flagged("light_wind", "dissipation_rate")[3].all()
    still = wstats(stare_of(with_noise(random, np.zeros((1800, 100)), 0.1)), wind=8)
    assert (still["qc_dissipation_rate"] != 0).all()
    assert still.flagged("growth_in_noise", "dissipation_rate")[3].mean() > 0.95


def test_rays_too_far_apart_leave_the_noise_in_and_are_flagged(wstats, random):
    w = random.standard_normal((72, 10))
    found = wstats(stare_of(w, step=25), wind=8)
    assert found["w_variance"][3] == pytest.approx(w.var(axis=0), rel=0.06)
    assert found.flagged("rays_far_apart", "w_variance")[3].all()
    assert np.isnan(found["noise"] + found["dissipation_rate"]).all()
    assert (found["qc_w"][3] == 0).all()


def test_eddies_that_pass_within_a_ray_or_two_are_flagged(wstats, random):
    found = wstats(stare_of(eddies(random, 900, 10, length=20, speed=15, step=2).w, step=2))
    assert found.flagged("rays_far_apart", "w_variance")[3].mean() >= 0.9


def test_strong_downdraughts_are_seldom_taken_for_rain(wstats, random):
    found = wstats(stare_of(eddies(random, 7200, 40, length=300, speed=4, sigma=1.5).w))
    assert found.flagged("precipitation", "w")[3:12].mean() < 0.12


def test_weak_signal_and_rain_are_flagged_where_they_are(wstats, random):
    w, snr = eddies(random, 1800, 30).w, np.full((1800, 30), 0.1)
    snr[:400, 28], snr[:1000, 29] = 0.001, 0.001
    w[snr < 0.008] = random.uniform(-19, 19, 1400)
    w[600:780, :10] -= 5
    found = wstats(stare_of(w, snr=snr))
    assert found.flagged("precipitation", "w_variance")[3].tolist() == [True] * 10 + [False] * 20
    assert found.flagged("doubtful_variances", "mixing_height")[3]
    assert (found["qc_w_variance"][3, 10:28] == 0).all()
    assert found.flagged("patchy_signal", "w_variance")[3, 28]
    assert found["w_variance"][3, 28] < 1.2
    assert found.flagged("weak_signal", "w_variance")[3, 29]
    assert found["snr"][3, 29] == pytest.approx(0.001, rel=1e-3)
