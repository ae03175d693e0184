import numpy as np
import pytest

from ingest.formats import read_rays
from ingest.scans.rays import Wanted
from tests.helpers.files import MIDNIGHT, Output, joined, rows
from tests.helpers.inputs.ships import Ship, schedule, sheared, write_corrected, write_raw

TABLE_2 = """base_time time_offset height scan_duration nbeams u u_error v v_error w w_error
wind_speed wind_speed_error wind_direction wind_direction_error residual correlation chisq mean_snr
lat lon alt"""
REACHED = slice(1, 15)  # the levels that every beam of 20 gates reaches


def sequence(start, scans=16):
    return Ship().corrected(*schedule(start, scans))


@pytest.fixture
def profiles(vap, tmp_path):
    """The outputs of each day, from the files in a folder."""

    def run(*arguments, folder="in", err=""):
        output = tmp_path / f"{folder}.out"
        finished = vap("dlmcprof-wind", tmp_path / folder, "-o", output, "-N", *arguments)
        assert err in finished.err if err else not finished.err
        return [Output(path) for path in sorted(output.glob("*.nc"))]

    return run


def assert_true_wind(out):
    for name, true in zip("uvw", sheared(out["height"][REACHED]), strict=True):
        assert np.abs(out[name][:, REACHED] - true).max() < 1e-3


@pytest.mark.parametrize("level", ["b1", "c1"])
def test_a_profile_for_each_file_of_an_archive(vap, tmp_path, level):
    for start in (100, 1000):
        write_corrected(tmp_path / "mos" / f"mosdlmcusrM1.{level}", sequence(start), level)
    roots = ("--data-in", tmp_path, "--data-out", tmp_path)
    vap("dlmcprof-wind", "-s", "mos", "-f", "M1", "-b", "20191015", "-N", *roots)
    out = Output(tmp_path / "mos/mosdlmcprofwindM1.c1/mosdlmcprofwindM1.c1.20191015.000443.nc")
    assert set(TABLE_2.split()) <= out.keys()
    np.testing.assert_allclose(out["height"], 100 + 28.7 * np.arange(102), rtol=1e-6)
    np.testing.assert_allclose(out["time"], [283.15, 1183.15])
    np.testing.assert_allclose(out["scan_duration"], 366.3, rtol=1e-6)
    assert (out["nbeams"].tolist(), out["nscans"].tolist()) == ([112, 112], [16, 16])
    assert out["lat"].tolist() == [80, 80]
    assert not out["qc_u"][:, REACHED].any()
    assert np.isnan(out["u"][:, 18:]).all()
    assert_true_wind(out)


@pytest.mark.parametrize(("most", "scans"), [(1, [1] * 16), (5, [5, 5, 5, 1]), (40, [16])])
def test_scans_per_profile(profiles, tmp_path, most, scans):
    write_corrected(tmp_path / "in", joined(sequence(100), sequence(1000)))
    (out,) = profiles(f"--set=scans_per_profile={most}")
    assert out["nscans"].tolist() == (out["nbeams"] / 7).tolist() == 2 * scans
    assert_true_wind(out)


@pytest.mark.parametrize("per_file", [112, 7])
def test_beams_with_bad_navigation_are_left_out_of_one_whole_profile(profiles, tmp_path, per_file):
    rays, bad = sequence(100), np.isin(np.arange(112), [0, 1, *range(40, 66)])
    rays["radial_velocity"][bad] = 15
    for part in np.split(np.arange(112), 112 // per_file):
        write_corrected(tmp_path / "in", rows(rays, part), bad=bad[part])
    (out,) = profiles()
    assert (out["nbeams"].tolist(), out["nscans"].tolist()) == ([84], [13])
    assert_true_wind(out)


def test_position_crosses_180_degrees_with_some_masked(profiles, tmp_path):
    lon = np.float32((np.linspace(-0.05, 0.05, 112) + 0.01) % 360 - 180)
    lon[[3, 108]] = -9999
    write_corrected(tmp_path / "in", sequence(100), changes={"lon": (("time",), lon)})
    np.testing.assert_allclose(profiles()[0]["lon"], [-179.99], atol=1e-4)


def test_velocities_past_an_inherited_valid_range_count(profiles, tmp_path):
    rays = Ship().corrected(*schedule(100), wind=lambda _: (0, 75, 0))
    limits = {"valid_min": np.float32(-20), "valid_max": np.float32(20)}
    velocity = (("time", "range"), np.float32(rays["radial_velocity"]), limits)
    write_corrected(tmp_path / "in", rays, changes={"radial_velocity": velocity})
    assert (profiles()[0]["nbeams_used"][:, REACHED] == 112).all()


def test_a_weak_gate_is_not_bridged_and_a_few_survivors_are_flagged(profiles, tmp_path):
    rays = sequence(100)
    rays["intensity"][6:, 10:14] = 1.001
    rays["radial_velocity"][6:, 10:14] = 15
    write_corrected(tmp_path / "in", rays)
    (out,) = profiles()
    assert_true_wind(out)
    assert out["nbeams_used"][0, 9] == 6
    assert out.flagged("small_beam_share")[0, [4, 9, 50]].tolist() == [False, True, False]


def test_raw_files_never_pass_for_corrected_ones(profiles, tmp_path):
    for folder in ("in", "raw"):
        write_raw(tmp_path / folder, Ship().raw(*schedule(100)))
    write_corrected(tmp_path / "in", sequence(100))
    assert_true_wind(profiles()[0])
    assert profiles(folder="raw", err="`vap dlmc` corrects")[0].flagged("uncorrected").all()


@pytest.mark.parametrize(("start", "scans"), [(86300, 16), (86100, 16), (85000, 99), (81000, 400)])
def test_each_scan_lands_in_one_profile_across_midnight(profiles, tmp_path, start, scans):
    rays = sequence(start, scans)
    midnight = np.searchsorted(rays["time"], MIDNIGHT + 86400)
    cuts = {"whole": [], "daily": [midnight], "short": np.arange(100, 7 * scans, 100)}
    results = []
    for folder, edges in cuts.items():
        for part in np.split(np.arange(7 * scans), edges):
            write_corrected(tmp_path / folder, rows(rays, part))
        days = profiles(folder=folder)
        bounds = np.concatenate([day["time_bounds"] + day["base_time"] for day in days])
        beams, counted = (np.concatenate([day[n] for day in days]) for n in ("nbeams", "nscans"))
        assert counted.sum() == scans
        np.testing.assert_array_equal(beams, 7 * counted)
        assert (bounds[1:, 0] > bounds[:-1, 1]).all()
        assert (counted < 16).sum() <= (2 if scans > 100 else scans % 16 > 0)
        results.append(bounds)
    np.testing.assert_allclose(results, [results[0]] * 3, rtol=0, atol=1e-5)


def test_beams_whose_attitude_is_flagged_bad_are_left_out(profiles, tmp_path):
    rays, bad = sequence(100), np.arange(112) % 9 == 4
    rays["radial_velocity"][bad] = 9
    changes = {
        "nav_roll": (("time",), np.zeros(112, np.float32)),
        "qc_nav_roll": (("time",), bad.astype(np.int32), {"bit_1_assessment": "Bad"}),
    }
    write_corrected(tmp_path / "in", rays, changes=changes)
    (out,) = profiles()
    assert out["nbeams"] == 100
    assert_true_wind(out)


@pytest.mark.parametrize(
    ("title", "corrected"),
    [
        ("Motion-corrected radial velocity", True),
        ("Radial air velocity corrected for platform motion", True),
        ("Radial velocity (not motion corrected)", False),
        ("Radial velocity, positive for motion away", False),
    ],
)
def test_a_long_name_tells_whether_motion_was_removed(tmp_path, title, corrected):
    rays = sequence(100, scans=1)
    velocity = (("time", "range"), rays["radial_velocity"], {"long_name": title})
    path = write_raw(tmp_path, rays, changes={"radial_velocity": velocity})
    assert read_rays(path, Wanted()).instrument.motion_corrected == corrected
