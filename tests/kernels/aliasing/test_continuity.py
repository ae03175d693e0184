import numpy as np
import pytest

from ingest.formats import read_rays
from vap.kernels.aliasing.continuity import apparent_nyquist, despeckle, exceeds_nyquist, unfold

TEN = np.array([10.0])
RAY, GATE = np.indices((30, 80))


def folded(velocity, nyquist=10.0):
    return np.float32((velocity + nyquist) % (2 * nyquist) - nyquist)


def jumps(sweep, size):
    return sum(int((np.abs(np.diff(sweep, axis=axis)) > size).sum()) for axis in (0, 1))


def test_smooth_fields_with_holes_are_restored_but_for_one_fold():
    random = np.random.default_rng(0)
    a, b, c = random.uniform(0, 6, (3, 40, 1, 1))
    truth = 25 * np.sin(RAY / 14 + a) + 15 * np.sin(GATE / 11 + b) + 10 * c
    truth += random.normal(0, 0.3, truth.shape)
    nyquist = random.uniform(8, 16, 40)
    measured = folded(truth, nyquist[:, None, None])
    measured[random.random(truth.shape) < 0.25] = np.nan
    measured[:, 12] = measured[:, :, 40] = measured[7] = np.nan
    result = unfold(measured, nyquist)
    np.testing.assert_array_equal(np.isnan(result.velocity), np.isnan(measured))
    assert result.detached.mean() < 0.001
    error = np.ma.masked_invalid(np.where(result.detached, np.nan, result.velocity - truth))
    assert np.ma.ptp(error.reshape(40, -1), axis=1).max() < 1e-3


def test_an_echo_apart_is_marked_and_takes_the_nearest_fold():
    measured = folded(np.where(GATE < 40, 8.0, 13.0))[None]
    measured[..., 40:70] = np.nan
    result = unfold(measured, TEN)
    np.testing.assert_allclose(result.velocity[0, :, [0, 75]].mean(axis=1), [8, 13])
    np.testing.assert_array_equal(result.detached[0], GATE >= 70)


def test_speckle_goes_and_the_edges_of_folds_stay():
    measured = folded(RAY / 2 + GATE / 10)[None]
    measured[0, 5, 5:7] += 5
    kept = despeckle(measured, TEN, 3)
    assert np.argwhere(np.isnan(kept[0])).tolist() == [[5, 5], [5, 6]]


def test_noise_goes():
    noise = np.random.default_rng(0).uniform(-15, 15, (20, 30, 80)).astype("f4")
    assert np.isfinite(despeckle(noise, np.full(20, 15.0), 3)).mean() < 0.03


def test_folding_is_told_from_data_beyond_the_limit():
    ramp = np.float32(GATE / 5)
    overshooting = folded(ramp) + np.float32(RAY % 3 - 1)
    sweeps = np.stack([folded(ramp), overshooting, ramp, 0.7 * ramp, 0.5 * ramp])
    assert exceeds_nyquist(sweeps, np.full(5, 10.0)).tolist() == [False, False, True, True, False]
    np.testing.assert_allclose(apparent_nyquist(sweeps)[[0, 2]], [10, np.nan], atol=0.1)


def test_the_real_folded_rhi(real_data):
    (path,) = (real_data / "cfradial").glob("*DOW8_RHI.nc")
    rays = read_rays(path)
    nyquist = rays.nyquist[:1]
    before = despeckle(np.where(rays.snr >= 0.008, rays.velocity, np.nan)[None], nyquist, 3)
    after = unfold(before, nyquist).velocity
    assert not exceeds_nyquist(before, nyquist).any()
    assert jumps(before[0], nyquist[0]) > 600
    assert jumps(after[0], nyquist[0]) < 30
    strong = rays.snr > 10
    assert np.isfinite(after[0][strong]).mean() > 0.95
    # The anvil blows toward the radar throughout, and the clear air beside the radar is untouched.
    anvil = np.s_[0, 20:45, 130:300]
    assert np.nanmax(before[anvil]) > 20
    assert np.nanpercentile(after[anvil], 99.9) < 0
    assert np.nanmin(after) == pytest.approx(-30, abs=1)
    np.testing.assert_array_equal(after[..., :100], before[..., :100])


def test_pure_noise_is_removed_at_a_low_nyquist_velocity():
    noise = np.random.default_rng(0).uniform(-6, 6, (4, 30, 100)).astype(np.float32)
    assert np.isnan(despeckle(noise, np.full(4, 6.0), 3.0)).mean() > 0.9
