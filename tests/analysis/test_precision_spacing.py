"""vap calibrate precision, on stares whose rays are far apart."""

import numpy as np
import pytest

from tests.helpers.files import write_b1
from tests.helpers.inputs.stares import stare, true_precision
from vap.kernels.turbulence.ray_spacing import ray_spacing, too_far_apart


def spaced(step, memory, start=0, rays=1200):
    """`memory` is in s."""
    found = stare(np.random.default_rng(0), start, rays, memory=memory / step)
    return found | {"time": found["time"][0] + step * np.arange(rays)}


@pytest.mark.parametrize(
    ("step", "memory", "refused"),
    [(1, 60, False), (3, 60, False), (6, 120, False), (6, 3, True), (25, 10, True), (25, 99, True)],
)
def test_spacing_is_judged_by_the_airs_memory_between_the_limits(step, memory, refused):
    rays = spaced(step, memory, rays=100)
    assert too_far_apart(rays["time"], rays["radial_velocity"]) == refused


def test_gaps_and_rounded_stamps_leave_the_spacing():
    time = np.round(np.r_[0:300:2.5, 900:1200:2.5])
    assert ray_spacing(time) == pytest.approx(2.5, abs=0.01)


def test_a_sparse_stare_is_refused_alone_and_skipped_among_others(vap, tmp_path):
    out = tmp_path / "curve.csv"
    sparse = write_b1(tmp_path / "in", spaced(25, 10), "sgpdlfptC1.b1")
    refusal = vap("calibrate", "precision", sparse, "-o", out, status=1).err
    assert f"{sparse}: its rays are 25 s apart" in refusal
    assert not out.exists()
    write_b1(tmp_path / "in", spaced(1, 60, start=40_000, rays=3600), "sgpdlfptC1.b1")
    assert f"skipped {sparse}" in vap("calibrate", "precision", tmp_path / "in", "-o", out).err
    found = np.genfromtxt(out, delimiter=",", names=True)
    assert found["precision"] == pytest.approx(true_precision(found["snr"]), rel=0.1)


def test_the_real_stare_with_rays_25_s_apart_is_refused(vap, tmp_path, real_data):
    path = real_data / "halo" / "nwtc.lidar.z02.00.20211026.040000.stare.hpl"
    assert "s apart, too far" in vap("calibrate", "precision", path, "-o", tmp_path, status=1).err
