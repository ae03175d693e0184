"""Windows across files and midnight, odd input, and the batch."""

import tarfile
import time

import numpy as np
import pytest

from ingest.formats import read_ray_pieces
from tests.helpers.files import (
    MIDNIGHT,
    Output,
    arm_path,
    arm_time,
    joined,
    only_output,
    rows,
    scan,
    write_netcdf,
)
from tests.helpers.inputs.overhead import (
    STARES,
    eddies,
    stare_of,
    with_noise,
    write_stare,
    write_wind,
)
from vap.products.steps.rays import pieces


@pytest.fixture
def w(random):
    return with_noise(random, eddies(random, 3600, 8).w, 0.05)


def archive(root):
    return ("-s", "sgp", "-f", "C1", "--data-in", root, "--data-out", root)


def test_arms_time_axis_and_quartiles(wstats, w):
    found = wstats(stare_of(w))
    assert found["time"].tolist() == list(range(0, 86400, 600))
    assert found["nrays"][:10].tolist() == [0, 600, 1200, 1800, 1800, 1800, 1800, 1200, 600, 0]
    ours = [found[name][3] for name in ("w_25", "w", "w_75")]
    assert ours == pytest.approx(np.percentile(w[:1800], [25, 50, 75], axis=0), abs=1e-5)
    assert found.flagged("short_record", "w")[1].all()
    assert found.flagged("too_few_samples", "w")[9:].all()


def test_any_cut_into_files_and_pieces_gives_the_same(wstats, w, monkeypatch):
    rays, ray = stare_of(w), np.arange(3600)
    whole = wstats(rays)
    monkeypatch.setattr(pieces, "read_ray_pieces", lambda *given: read_ray_pieces(*given[:2], 2000))
    # The second file fills a gap in the first, and the third repeats some of both.
    cuts = ((ray < 500) | (ray >= 900), slice(500, 900), slice(700, 3000))
    parts = wstats(*(rows(rays, cut) for cut in cuts))
    assert "warning" not in parts.said
    for name, values in whole.items():
        np.testing.assert_array_equal(parts[name], values, name)


def test_windows_run_across_midnight_also_when_input_is_late(vap, wstats, w, tmp_path):
    rays, folder = stare_of(w, start=-1800), tmp_path / "sgp" / STARES
    days = (*archive(tmp_path), "-b", 20191014, "-e", 20191016, "-N")
    write_stare(folder, rows(rays, slice(1800, None)))
    vap("dlprof-wstats", *days)
    write_stare(folder, rows(rays, slice(1800)))
    assert "2 built" in vap("dlprof-wstats", *days).out
    before, after = map(Output, sorted(tmp_path.rglob("*.c1.*.nc")))
    by_day = wstats(stare_of(w, start=1800))["w_variance"]
    np.testing.assert_array_equal(before["w_variance"][-1], by_day[5])
    np.testing.assert_array_equal(after["w_variance"][0], by_day[6])


def test_late_rays_that_end_before_midnight_reach_the_next_day(vap, w, tmp_path):
    folder, days = tmp_path / "sgp" / STARES, (*archive(tmp_path), "-b", 20191014, "-e", 20191016)
    write_stare(folder, stare_of(w[:1000], start=0))
    vap("dlprof-wstats", *days, "-N")
    write_stare(folder, stare_of(w[:600], start=-1100))
    vap("dlprof-wstats", *days, "-N")
    assert Output(max(tmp_path.rglob("*.c1.*.nc")))["nrays"][0] == 400 + 900


def test_a_clock_that_is_set_back_is_told_of(wstats, w, monkeypatch):
    monkeypatch.setattr(pieces, "read_ray_pieces", lambda *given: read_ray_pieces(*given[:2], 2000))
    found = wstats(joined(stare_of(w[:2500]), stare_of(w[:500] + 9, start=1000.3)))
    assert "its time steps back" in found.said
    assert np.nanmax(np.abs(found["w_75"])) < 2


@pytest.mark.parametrize(("interval", "length"), [(60, 1800), (3600, 600), (900, 1000)])
def test_other_windows(wstats, w, interval, length):
    found = wstats(stare_of(w, start=1800), interval=interval, averaging_time=length)
    inside, row = w[1800 - length // 2 : 1800 + length // 2], 3600 // interval
    assert found["w"][row] == pytest.approx(np.median(inside, axis=0), abs=1e-5)
    assert found["w_variance"][row].mean() == pytest.approx(inside.var(0).mean() - 0.05, rel=0.07)


def test_a_clock_offset_moves_the_windows(wstats, w):
    found = wstats(stare_of(w, start=300), clock_offset=600)
    np.testing.assert_array_equal(found["w"], wstats(stare_of(w))["w"])
    assert "clock_offset" in found.attributes["corrections"]


def test_slanted_stares_and_scans_are_passed_over_with_a_note(wstats, w):
    upright = stare_of(w[:1200])
    slanted = stare_of(w[:300] + 5, start=2100, elevation=89.5)
    beams = scan(2400, (9, 9, 9), [0, 90, 180, 270, 0] * 9, 75, upright["range"])
    beams["elevation"][4::5] = 90
    found = wstats(joined(upright, slanted, beams))
    assert found["nrays"][3] == 1200
    assert "note: scans, and stares over 0.2 degrees" in found.said
    assert "warning" not in found.said


def test_gates_of_another_length_are_not_mixed_or_interpolated(wstats, w):
    coarse = stare_of(w[:1700], start=4600, ranges=110 + 60.0 * np.arange(8))
    found, alone = wstats(stare_of(w), coarse), wstats(coarse)
    assert found["height"][:3].tolist() == [105, 135, 165]
    assert found["w_variance"][9, :4].tolist() == alone["w_variance"][9, [0, 0, 1, 1]].tolist()
    assert found["nrays"][7] == 1200


def test_rain_at_the_surface(wstats, w, tmp_path):
    stamps = MIDNIGHT + np.arange(30.0, 7200, 60)
    series = {"wspd_vec_mean": ("m/s", 1), "wdir_vec_mean": ("degree", 1)}
    series["org_precip_rate_mean"] = ("mm/hr", 3.0 * (np.arange(120) == 20))
    variables = {k: (("time",), v + 0 * stamps, {"units": u}) for k, (u, v) in series.items()}
    met = write_netcdf(arm_path(tmp_path, "sgpmetC1.b1", stamps[0]), arm_time(stamps) | variables)
    found = wstats(stare_of(w), met)
    assert [found[f"met_spr_{name}"][3] for name in ("min", "mean", "max")] == pytest.approx(
        [0, 0.1, 3]
    )
    assert found.flagged("rain", "w")[:6, 0].tolist() == [False, True, True, True, False, False]


def test_a_lidar_under_way_is_flagged(wstats, w, tmp_path):
    track = {"lat": (("time",), 36 + 5e-5 * np.arange(3600))}
    found = wstats(write_stare(tmp_path, stare_of(w), changes=track))
    assert found.flagged("moving_platform", "w_variance")[1:9].all()


def test_a_day_without_snr_says_what_to_do(wstats, w):
    rays = stare_of(w, snr=np.nan)
    assert "--set snr_threshold=0" in wstats(rays).said
    found = wstats(rays, snr_threshold=0)
    assert (found["qc_w_variance"][3] == 0).all()
    assert found.flagged("no_snr", "dl_cloud_frequency")[3]


def test_a_late_wind_product_brings_the_dissipation(vap, w, tmp_path):
    write_stare(tmp_path / "sgp" / STARES, stare_of(w))
    day = (*archive(tmp_path), "-b", 20191015, "-N")
    vap("dlprof-wstats", *day)
    write_wind(tmp_path / "sgp/sgpdlprofwind4newsC1.c1", 8)
    assert "1 built" in vap("dlprof-wstats", *day).out
    assert (only_output(tmp_path)["qc_dissipation_rate"][3] == 0).all()


@pytest.mark.parametrize("elevation", [90, 45])
def test_stares_up_to_now_trouble_neither_cron_nor_status(vap, w, tmp_path, elevation):
    rays = stare_of(w, start=time.time() - MIDNIGHT - 3660, elevation=elevation)
    write_stare(tmp_path / "sgp" / STARES, rays)
    for product in ("dlprof-wind", "dlprof-wstats"):
        assert vap(product, *archive(tmp_path), "-N").err == ""
    idle = vap("dlprof-wstats", *archive(tmp_path), "-N")
    assert idle.out + idle.err == ""
    if elevation == 90:
        assert vap("status", "dlprof-wstats", *archive(tmp_path), "--max-age", "1h").err == ""
        newest = Output(max(tmp_path.rglob("*.c1.*.nc")))
        assert newest["base_time"] + newest["time"][-1] < time.time()


@pytest.mark.parametrize("name", ["eriswil", "hyytiala", "warsaw", "nwtc"])
def test_real_halo_stares_say_why_they_give_no_sound_variance(wstats, real_data, name):
    found = wstats(*(real_data / "halo").glob(f"{name}*"))
    why = "rays_far_apart" if name == "nwtc" else "too_few_samples"
    assert (found["qc_w_variance"] != 0).all()
    assert found.flagged(why, "w_variance")[found["nrays"].argmax(), :30].all()
    assert found.flagged("suspect_range", "w").any() == (name == "warsaw")


def test_real_windcube_stares(wstats, real_data, tmp_path):
    for name, part in (("mixed_20210331", "_fixed_"), ("six_beam_20210513", "_399_")):
        with tarfile.open(real_data / f"windcube/cabauw_{name}.tar.xz") as files:
            for member in (each for each in files if part in each.name):
                (tmp_path / member.name).write_bytes(files.extractfile(member).read())
    minutes = wstats(*tmp_path.glob("*03-31*"))
    assert 0.3 < np.nanmax(minutes["w_variance"]) < 1.5
    assert np.nanmax(minutes["dl_cloud_frequency"]) == 0  # there are layers of aerosol to 5 km
    assert minutes.flagged("short_record", "w_variance")[78:83].all()
    # Cumulus at 1.5 to 1.7 km, and then ice from 4.6 km up, with dense layers in it.
    cloudy = wstats(*tmp_path.glob("*05-13*"))
    assert 1500 <= cloudy["dl_cbh"][72] <= 1700
    assert cloudy.flagged("veiled_base", "dl_cbh")[75]
