import numpy as np
import pytest
from scipy.special import gamma, kv

from vap.simulate.air.turbulence import Band, turbulence

SIGMA, LENGTH = 1.5, 100.0


def places(count=40_000):
    return np.random.default_rng(0).uniform(0, 50_000, (3, count))


def gradients(field, step):
    """(component, direction, point), by centred differences."""
    at = places(2000)
    moves = step * np.eye(3)[:, :, None]
    return np.stack([np.subtract(field(*(at + m), 0), field(*(at - m), 0)) for m in moves], 1)


@pytest.mark.parametrize(("dimensions", "share"), [(2, 0), (2, 0.25), (2, 1), (3, 0), (3, 0.5)])
def test_each_component_has_the_variance_asked_for(dimensions, share):
    wind = turbulence(SIGMA, LENGTH, 1, dimensions=dimensions, divergent_share=share)(*places(), 0)
    np.testing.assert_allclose(np.std(wind[:dimensions], axis=1), SIGMA, rtol=0.06)
    np.testing.assert_allclose(np.mean(wind, axis=1), 0, atol=0.03)
    assert dimensions == 3 or not wind.w.any()


@pytest.mark.parametrize("dimensions", [2, 3])
def test_correlation_is_von_karmans(dimensions):
    (x, y, z), lags = places(10_000), np.array([0, 0.5, 1, 2, 4])
    fields = (turbulence(1, LENGTH, seed, dimensions=dimensions) for seed in range(4))
    u = np.hstack([field(x + LENGTH * lags[:, None], y, z, 0).u for field in fields])
    expected = 2 ** (2 / 3) / gamma(1 / 3) * lags[1:] ** (1 / 3) * kv(1 / 3, lags[1:])
    np.testing.assert_allclose(np.corrcoef(u)[0, 1:], expected, atol=0.04 * (dimensions - 1))


def test_spectrum_along_the_wind_is_von_karmans():
    field = turbulence(SIGMA, LENGTH, 3)
    count, step = 2048, 3.0
    u = field(step * np.arange(count), places(100)[1][:, None], 0, 0).u
    taper = np.hanning(count) / np.sqrt(np.mean(np.hanning(count) ** 2))
    found = np.mean(np.abs(np.fft.rfft(u * taper)) ** 2, axis=0) * step / (np.pi * count)
    k = 2 * np.pi * np.fft.rfftfreq(count, step)
    expected = 2 * SIGMA**2 * 0.7468 * LENGTH / np.pi / (1 + (k * LENGTH) ** 2) ** (5 / 6)
    for low, high in [(0.3, 1), (1, 3), (3, 10), (10, 30)]:
        band = (k * LENGTH > low) & (k * LENGTH <= high)
        assert np.mean(found[band] / expected[band]) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_rotational_part_has_no_divergence_and_divergent_part_no_curl(dimensions):
    box = {"dimensions": dimensions, "points": 64, "spacing": 10.0, "band": Band(80)}
    rotational, divergent = (
        gradients(turbulence(1, LENGTH, 4, divergent_share=share, **box), 0.5) for share in (0, 1)
    )
    assert np.trace(rotational).std() < 0.01 * rotational[0, 0].std()
    assert (divergent[0, 1] - divergent[1, 0]).std() < 0.01 * divergent[0, 1].std()


def test_divergent_share_is_the_share_of_the_variance():
    slope = gradients(turbulence(1, LENGTH, 5, divergent_share=0.25, band=Band(20)), 0.1)
    divergence, curl = np.trace(slope).var(), (slope[1, 0] - slope[0, 1]).var()
    assert divergence / (divergence + curl) == pytest.approx(0.25, abs=0.03)


def test_eddies_are_carried_downwind_and_do_not_return_after_a_lap():
    field, (x, y, z) = turbulence(1, LENGTH, 6, drift=(8, -3), points=512), places(4000)
    here = field(x, y, z, 0)
    np.testing.assert_allclose(field(x + 800, y - 300, z, 100), here, atol=1e-4)
    assert abs(np.corrcoef(here.u, field(x + 512 * LENGTH / 32, y, z, 0).u)[0, 1]) < 0.2


def test_bands_add_up_to_the_whole_and_hold_only_their_scales():
    def u(band):
        return turbulence(1, LENGTH, 7, band=band, points=256, spacing=5)(x, 0, 0, 0).u

    x = 2.0 * np.arange(8192)
    parts = [u(band) for band in (Band(0, 50), Band(50, 150), Band(150))]
    np.testing.assert_allclose(sum(parts), u(Band()), atol=1e-4)
    power = np.abs(np.fft.rfft(parts[2] * np.hanning(len(x)))) ** 2
    assert power[np.fft.rfftfreq(len(x), 2.0) > 1 / 140].sum() < 1e-4 * power.sum()


def test_the_seed_decides_the_field():
    first, again, other = (turbulence(1, 50, s, points=64)(*places(9), 0).u for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()
