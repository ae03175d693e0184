"""dloi-wind as a user runs it."""

import shutil

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, joined, only_output, radial, rows, scan, write_b1
from tests.helpers.truth.oi_truth import turbulent_scan, vad

CIRCLE = np.arange(0.0, 360, 3)
RANGES = 125 + 50.0 * np.arange(12)


def ppi(start, wind=(3, 4, 0), azimuth=CIRCLE, elevation=3.0, ranges=RANGES):
    return scan(start, wind, azimuth, elevation, ranges, step=0.5)


@pytest.fixture
def run(vap, tmp_path):
    def on(*files, arguments=("-N",)):
        for rays in files:
            write_b1(tmp_path / "in", rays)
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        finished = vap("dloi-wind", tmp_path / "in", "-o", tmp_path / "out", *arguments)
        return only_output(tmp_path / "out"), finished

    return on


def test_time_varying_uniform_flow_has_no_error_and_no_flag(run):
    speeds = np.array([3.0, 5, 8])
    out, _ = run(joined(*(ppi(600 + 60 * i, (s, s, 0)) for i, s in enumerate(speeds))))
    for name in ("u", "v", "u_background", "v_background"):
        np.testing.assert_allclose(out[name] / speeds[:, None, None], 1, atol=1e-5)
    np.testing.assert_allclose(out["wind_direction"], 225, atol=1e-3)
    assert out["u"].shape == (3, 120, 12)
    assert out["u_error"].max() < 1e-4
    assert not out["qc_wind_direction"].any()


def test_scans_of_other_beams_and_gates_share_the_file(run):
    def shear(height):
        return height / 10, 2, 0

    coarse = 150 + 100.0 * np.arange(9)
    out, _ = run(ppi(600, shear, CIRCLE[:21]), ppi(1200, shear), ppi(1800, shear, ranges=coarse))
    np.testing.assert_array_equal(out["range"], [*RANGES, 750, 850, 950])
    assert out["nbeams"].tolist() == [21, 120, 120]
    assert np.isnan(out["azimuth"][0, 21:]).all()
    np.testing.assert_array_equal(out.flagged("not_scanned"), np.isnan(out["u"]))
    assert np.isfinite(out["u"]).sum(axis=(1, 2)).tolist() == [21 * 12, 120 * 12, 120 * 14]
    assert np.nanmax(np.abs(out["u"] - out["range"] * np.sin(np.radians(3)) / 10)) < 1e-4


def test_scans_split_among_files_or_repeated_give_the_same(run, tmp_path):
    day = joined(*(ppi(600 + 60 * i, (i + 1, 2, 0)) for i in range(4)))
    whole, _ = run(day)
    shutil.rmtree(tmp_path / "in")
    parts, _ = run(
        *(rows(day, np.s_[a:b]) for a, b in ((0, 50), (50, 300), (100, 250), (300, 480)))
    )
    for name in ("time", "azimuth", "u", "nsamples"):
        np.testing.assert_array_equal(parts[name], whole[name])


def test_scan_across_midnight_is_whole_and_on_one_day(run):
    rays = ppi(-20)
    out, _ = run(rows(rays, np.s_[:40]), rows(rays, np.s_[40:]))
    assert (out["base_time"], out["time"].tolist(), out["nbeams"]) == (MIDNIGHT, [9.75], [120])


def test_sparse_scan_falls_back_to_the_background(run):
    rays = ppi(600)
    rays["radial_velocity"] = turbulent_scan(CIRCLE, RANGES, 1)[1]
    rays["intensity"][np.arange(120) % 8 > 0] = 1.001
    out, _ = run(rays, arguments=())
    seen = vad(rays["radial_velocity"][::8], CIRCLE[::8]) / np.cos(np.radians(3))
    np.testing.assert_allclose(out["u"][0], seen[0].repeat(120, axis=0), atol=1e-4)
    assert out.flagged("background_only").all()
    assert (out["u_error"] > 0.3).all()
    assert np.isnan(out["background_variance"]).all()


def test_gaps_are_filled_and_flagged_far_from_data(run):
    rays = ppi(600)
    rays["radial_velocity"] = turbulent_scan(CIRCLE, RANGES, 1)[1]
    rays["radial_velocity"][30:60] = rays["radial_velocity"][:, [4, 11]] = -9999
    out, _ = run(rays, arguments=("-N", "--set", "truncation=20"))
    assert np.isfinite(out["u"][..., :11]).all()
    assert out.flagged("too_few_beams")[..., 11].all()
    assert out.flagged("far_from_data")[0, 45, 6:11].all()
    assert not out["qc_u"][0, 60:, :11].any()
    assert out["truncation"] == 20


def test_scan_without_signal_is_missing_and_drawn(run):
    out, finished = run(ppi(600) | {"intensity": np.ones((120, 12))}, arguments=())
    assert out.flagged("too_few_beams").all()
    assert "has no wind: the signal is too weak" in finished.err
    assert out.path.with_suffix(".png").exists()


def test_unsuitable_scan_is_declined_with_the_reason(run, vap, tmp_path):
    path = write_b1(tmp_path / "in", scan(60))
    refused = vap("dloi-wind", path, "-o", tmp_path / "out", status=1)
    reason = "declined 1 scan of 8 beams at 60 degrees elevation (max_elevation is 40"
    assert reason in refused.err
    assert path.name in refused.err
    out, finished = run(ppi(600))
    assert reason in finished.out
    assert len(out["time"]) == 1


def test_withheld_rays_of_a_real_scan_are_predicted_better_than_by_vad(real_data, vap, tmp_path):
    (source,) = (real_data / "cfradial").glob("*PPI*.nc")
    path = shutil.copyfile(source, tmp_path / source.name)
    withheld = np.arange(360) % 5 == 0
    with netCDF4.Dataset(path, "a") as file:
        velocity = np.where(file["cnr"][:] >= -22, file["radial_wind_speed"][:], np.nan)
        azimuth, elevation = (np.array(file[name][:])[:, None] for name in ("azimuth", "elevation"))
        file["cnr"][withheld] = -40
    vap("dloi-wind", path, "-o", tmp_path / "out", "-N", "--set", "snr_threshold=-22 dB")
    out = only_output(tmp_path / "out")
    w = np.nan_to_num(out["w_background"])
    oi, background = (
        np.sqrt(np.nanmean((radial((u, v, w), azimuth, elevation)[0] - velocity)[withheld] ** 2))
        for u, v in ((out["u"], out["v"]), (out["u_background"], out["v_background"]))
    )
    assert background == pytest.approx(0.29, abs=0.01)
    assert oi < 0.35 * background
