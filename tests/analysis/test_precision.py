"""vap calibrate precision"""

import numpy as np
import pytest

from tests.helpers.files import only_output, rows, scan, write_b1
from tests.helpers.inputs.stares import stare, true_precision

STARES = "sgpdlfptC1.b1"


def table(folder):
    (path,) = folder.glob("*.csv")
    return np.genfromtxt(path, delimiter=",", names=True)


def test_the_curve_is_recovered_and_the_product_takes_it(tmp_path, vap):
    random, folder = np.random.default_rng(1), tmp_path / "sgp" / STARES
    for hour in range(3):
        rays = stare(random, 3600 * hour)
        rays = rows(rays, np.arange(3600) % 900 > 60)  # the lidar scans every quarter of an hour
        rays["radial_velocity"][random.random(rays["intensity"].shape) < 0.01] = -9999
        write_b1(folder, rays, STARES, {"shots_per_profile": "15000"})
    archive = ("-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", tmp_path)
    printed = vap("calibrate", "precision", *archive, "-o", tmp_path / "curve").out
    found = table(tmp_path / "curve")
    assert found["precision"] == pytest.approx(true_precision(found["snr"]), rel=0.1)
    assert found["snr"][0] < 0.004
    assert found["snr"][-1] > 0.35
    path = tmp_path / "curve" / "sgpC1.precision.20191015-20191015.csv"
    assert f"precision_table={path}" in printed
    assert path.with_suffix(".png").stat().st_size > 10_000

    scans = write_b1(tmp_path / "scans", scan(20, snr=0.01))
    settings = ("--set", "error_method=precision", "--set", f"precision_table={path}")
    vap("dlprof-wind", scans, "-o", tmp_path / "out", "-N", *settings)
    assert only_output(tmp_path / "out")["u_error"] == pytest.approx(true_precision(0.01), rel=0.1)


def test_von_karman_turbulence_seen_through_the_pulse_volume(tmp_path, vap):
    for noise, snr in ((0.1, 0.1), (0.4, 0.01)):
        air = ("--sigma", 0.5, "--length-scale", 100, "--speed", 5, "--noise", noise, "--snr", snr)
        scans = ("--scan", "stare", "--scans", 2, "--gates", 12)
        vap("simulate", *scans, *air, "-o", tmp_path / "in" / str(snr))
    vap("calibrate", "precision", *(tmp_path / "in").iterdir(), "-o", tmp_path / "mine.csv")
    assert table(tmp_path)["precision"] == pytest.approx([0.4, 0.1], rel=0.1)


def test_noise_that_turbulence_hides_is_left_out_with_a_warning(tmp_path, vap):
    path = write_b1(tmp_path, stare(np.random.default_rng(2), sigma=1.5, memory=20), STARES)
    assert "turbulence hides" in vap("calibrate", "precision", path, "-o", tmp_path).err
    found = table(tmp_path)
    assert found["snr"][-1] < 0.03
    assert found["precision"] == pytest.approx(true_precision(found["snr"]), rel=0.1)


def test_stares_of_another_set_up_are_not_mixed_in(tmp_path, vap):
    random = np.random.default_rng(3)
    write_b1(tmp_path / "in", stare(random, sigma=0), STARES, {"shots_per_profile": "15000"})
    other = stare(random, 3600, rays=900, sigma=0)
    other["radial_velocity"] /= 2
    write_b1(tmp_path / "in", other, STARES, {"shots_per_profile": "60000"})
    assert "15000 pulses" in vap("calibrate", "precision", tmp_path / "in", "-o", tmp_path).err
    found = table(tmp_path)
    assert found["precision"] == pytest.approx(true_precision(found["snr"]), rel=0.1)


def test_input_that_gives_no_curve(tmp_path, vap):
    random, out = np.random.default_rng(4), ("-o", tmp_path / "out")
    scans = write_b1(tmp_path, scan(0))
    assert "vertical stare" in vap("calibrate", "precision", scans, *out, status=1).err
    short = write_b1(tmp_path, stare(random, rays=100), STARES)
    assert "too little data" in vap("calibrate", "precision", short, *out, status=1).err
    two = [
        write_b1(tmp_path / name, stare(random, rays=100), STARES, {"serial_number": name})
        for name in "AB"
    ]
    assert "two instruments" in vap("calibrate", "precision", *two, *out, status=2).err
    assert not (tmp_path / "out").exists()
