"""Archives, ships, odd days, and the commands that take the output."""

import json

import numpy as np
import pytest

from tests.helpers.files import Output, joined, only_output, radial, rows, scan, write_b1
from tests.helpers.inputs.references import write_table
from tests.helpers.inputs.ships import Ship, schedule, sheared, write_corrected
from tests.helpers.runs.mean_runs import cone, cycles
from tests.helpers.runs.profile_runs import off, run_files

EIGHT = cone(8, 60)


def run_archive(vap, root, site="sgp", facility="C1", end="20191016"):
    where = "--data-in", root, "--data-out", root / "out"
    days = "-b", "20191015", "-e", end
    return vap(
        "dlprof-mean", "-s", site, "-f", facility, *days, *where, "-N", "--set=max_height=400"
    )


def test_ppi_and_rhi_files_are_read_together(vap, tmp_path):
    write_b1(tmp_path / "sgp/sgpdlppiC1.b1", cycles(EIGHT, 0, 300))
    run_archive(vap, tmp_path)
    rhi = cycles(([0] * 30, np.arange(30, 90, 2)), 300, 300)
    write_b1(tmp_path / "sgp/sgpdlrhiC1.b1", rhi, "sgpdlrhiC1.b1")
    finished = run_archive(vap, tmp_path)
    assert "1 built" in finished.out
    assert "passed over" not in finished.out
    assert only_output(tmp_path / "out")["nbeams"].tolist() == [120]
    assert "1 up to date" in run_archive(vap, tmp_path).out


def test_days_share_their_heights_and_no_ray(vap, tmp_path):
    folder = tmp_path / "sgp/sgpdlppiC1.b1"
    write_b1(folder, cycles(EIGHT, 85_810, 900))
    write_b1(folder, cycles(cone(6, 75), 90_000, ranges=9.0 + 18 * np.arange(40)))
    run_archive(vap, tmp_path, end="20191017")
    first, second = map(Output, sorted((tmp_path / "out").rglob("*.nc")))
    np.testing.assert_array_equal(first["height"], second["height"])
    assert (first["nbeams"].tolist(), second["nbeams"].tolist()) == ([118], [62, 120])


def test_a_ships_corrected_rays_come_before_its_raw_ones(vap, tmp_path):
    angles = schedule(0, 25)
    write_corrected(tmp_path / "mos/mosdlmcusrM1.c1", Ship().corrected(*angles))
    write_b1(tmp_path / "mos/mosdlppiM1.b1", Ship().raw(*angles), "mosdlppiM1.b1")
    run_archive(vap, tmp_path, "mos", "M1")
    found = only_output(tmp_path / "out")
    assert not found["qc_u"][:, 5:].any()
    assert off(found, sheared)[:, 5:].max() < 0.01
    assert (found["nscans"][:, 5:] == 25).all()


def test_raw_rays_from_a_ship_under_way_are_flagged(vap, tmp_path):
    rays = Ship().raw(*schedule(0, 25))
    track = {"lat": (("time",), np.linspace(80, 80.02, len(rays["time"])))}
    path = write_b1(tmp_path, rays, "mosdlusrM1.b1", changes=track)
    found = run_files(vap, [path], tmp_path / "out", "dlprof-mean", max_height=400)
    assert found.flagged("uncorrected_platform").all()


def test_vertical_stares_alone_are_no_wind_scans(vap, tmp_path):
    write_b1(tmp_path / "in", cycles(([0], [90])))
    finished = vap("dlprof-mean", tmp_path / "in", "-o", tmp_path / "out", status=1)
    assert "only vertical stares" in finished.out + finished.err


@pytest.mark.parametrize(
    "rays",
    [
        rows(scan(0), slice(1)),
        scan(0, ranges=np.array([200.0])),
        scan(0, elevation=0),
        scan(0, elevation=-10),
        scan(0, wind=(np.nan, 0, 0)),
        joined(scan(0, wind=(0, 0, 0)), scan(595)),
    ],
    ids=["one ray", "one gate", "level", "downward", "no velocities", "calm, and cut"],
)
def test_scant_input_gives_no_unflagged_wind(vap, tmp_path, rays):
    vap("dlprof-mean", write_b1(tmp_path, rays), "-o", tmp_path / "out", "--set=max_height=400")
    assert only_output(tmp_path / "out")["qc_u"].all()


def test_compare_sets_it_against_a_vector_mean(means, vap, tmp_path):
    rays = cycles(EIGHT, seconds=1800, wind=(0, 3, 0), scatter=0)
    swing = np.tile(np.repeat([3.0, -3, 0], 40), 3)
    rays["radial_velocity"] += radial((swing, 0, 0), rays["azimuth"], 60)[:, None]
    path = means(rays).path
    direction = 180 + np.degrees(np.arctan2(swing, 3))
    time = 2.5 + 5 * np.arange(360)
    table = write_table(tmp_path / "mast.csv", time, Spd200m=np.hypot(swing, 3), Dir200m=direction)
    overall = json.loads(vap("compare", path, table, "--stamp=middle", "--json").out)["overall"]
    assert overall["count"] == 3
    assert overall["rmse"] < 0.05  # the scalar mean is 0.83 m/s more


def test_rotor_wind_takes_it(means, vap, tmp_path):
    path = means(cycles(EIGHT, seconds=1200)).path
    turbine = {"hub_height": 220, "rotor_diameter": 160}
    options = [f"--set={key}={value}" for key, value in turbine.items()]
    vap("rotor-wind", path, "-o", tmp_path / "rotor", "-N", *options)
    found = only_output(tmp_path / "rotor")
    np.testing.assert_allclose(found["hub_wind_speed"], [10, 10], atol=0.15)
