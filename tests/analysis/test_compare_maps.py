"""dloi-wind's maps at a place, in `vap compare` and rotor-wind."""

import json

import numpy as np
import pytest

from tests.helpers.files import Output, joined, only_output, scan, write_b1
from tests.helpers.inputs.references import write_product, write_table
from vap.cli.main import main

GATES = 15.0 + 30 * np.arange(40)
CIRCLE = np.arange(0, 360, 10.0)
ELEVATIONS = (3, 6, 9, 12)
HEIGHTS = 600 * np.tan(np.radians(ELEVATIONS))


def speed(time, height):
    """It changes with each scan, so that a level paired at another's time is 0.5 m/s off."""
    return 5 + 0.02 * height + 0.5 * (time // 40 % 5)


@pytest.fixture(scope="module")
def stacks(tmp_path_factory):
    """Four volumes of a northerly, 300 s apart. The first lacks its two lowest scans."""
    folder = tmp_path_factory.mktemp("stacks")
    starts = [(320 * n + 40 * k, e) for n in range(4) for k, e in enumerate(ELEVATIONS)][2:]
    scans = [
        scan(t, lambda z, t=t: (0, -speed(t, z), 0), CIRCLE, e, GATES, step=1.0) for t, e in starts
    ]
    source = write_b1(folder, joined(*scans))
    assert main(["dloi-wind", str(source), "-o", str(folder / "maps"), "-N", "-D"]) == 0
    time, levels = np.arange(0.5, 1300), (20, 70, 140)
    columns = {f"Spd{z}m": speed(time, z) for z in levels} | {f"Dir{z}m": 0 for z in levels}
    return folder / "maps", write_table(folder / "mast.csv", time, **columns)


@pytest.mark.parametrize("place", ["480,-360", "-600,0", "-360,480"])
def test_each_elevation_meets_the_mast_at_its_own_time(vap, stacks, place):
    found = json.loads(vap("compare", *stacks, "--at", place, "--window", 4, "--json").out)
    assert [row["height"] for row in found["heights"]] == pytest.approx(HEIGHTS, abs=0.01)
    assert [row["count"] for row in found["heights"]] == [3, 3, 4, 4]
    assert found["overall"]["rmse"] < 0.01
    assert found["overall"]["direction_std"] < 0.1


def test_the_error_against_a_tower_is_that_against_the_truth(vap, tmp_path):
    """The place is the middle of gate 20 on the beam to the east; the eddies outlast 10 s."""
    east = 615 * np.cos(np.radians(5))
    vap(
        *("simulate", "-o", tmp_path / "ppi", "--scans", 5, "--gates", 24, "--ideal"),
        *("--azimuth", 74.5, "--width", 30, "--speed", 3, "--direction", 200, "--sigma", 1),
        *("--tower", tmp_path / "tower.csv", "--tower-at", f"{east},0"),
    )
    vap("dloi-wind", tmp_path / "ppi", "-o", tmp_path / "maps", "-N")
    maps = only_output(tmp_path / "maps")
    beam, gate = np.abs(maps["azimuth"][0] - 90).argmin(), maps["range"].tolist().index(615)
    scans = map(Output, sorted((tmp_path / "ppi").glob("*.nc")))
    truth = [np.hypot(each["true_u"], each["true_v"])[beam, 20] for each in scans]
    error = maps["wind_speed"][:, beam, gate] - truth
    arguments = (tmp_path / "maps", tmp_path / "tower.csv", "--at", f"{east},0", "--json")
    found = json.loads(vap("compare", *arguments).out)["overall"]
    assert found["count"] == 5
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)), rel=0.1)
    assert found["bias"] == pytest.approx(error.mean(), abs=0.06)


def test_a_place_is_needed_and_must_be_in_the_maps(vap, stacks, tmp_path):
    assert "give --at (EAST,NORTH" in vap("compare", *stacks, status=2).err
    assert "no gate lies there" in vap("compare", *stacks, "--at", "0,0", status=1).err
    assert "not metres east and north" in vap("compare", *stacks, "--at", "1,5,2", status=2).err
    lidar = write_product(tmp_path / "lidar.nc", [100, 400], [50, 100], 7.0)
    assert "neither side" in vap("compare", lidar, stacks[1], "--at", "5,5", status=2).err


def test_rotor_wind_at_a_place(vap, stacks, tmp_path):
    turbine = ("--set", "hub_height=80", "--set", "rotor_diameter=90", "--set", "interval=320")
    arguments = ("rotor-wind", stacks[0], "-o", tmp_path, "-N", *turbine)
    failed = vap(*arguments, status=1)
    assert "place_east" in failed.err + failed.out
    vap(*arguments, "--set", "place_east=0", "--set", "place_north=600")
    found = only_output(tmp_path)
    starts = 320 * np.arange(1, 4)
    below, above = speed(starts + 40, HEIGHTS[1]), speed(starts + 80, HEIGHTS[2])
    hub = below + (above - below) * (80 - HEIGHTS[1]) / (HEIGHTS[2] - HEIGHTS[1])
    assert found["hub_wind_speed"] == pytest.approx([np.nan, *hub], abs=0.01, nan_ok=True)
    assert found["rotor_coverage"][1:].tolist() == [1, 1, 1]
    assert found["lat"] == pytest.approx(36.6 + 600 / 111_000, abs=1e-4)
