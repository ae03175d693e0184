import shutil

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, Output, arm_path, arm_time, only_output, write_netcdf

TURBINE = ("hub_height=100", "rotor_diameter=80")
OUTER, MIDDLE = 0.195501, 0.608998  # of the disc, for levels at the tips and the hub
EQUIVALENT = "equivalent_wind_speed"
QC = {"bit_1_assessment": "Bad", "bit_2_assessment": "Indeterminate"}


def write_profiles(folder, time, speed=10, direction=270, height=(60, 100, 140), **more):
    name = more.pop("name", "sgpdlprofwind4newsC1.c1")
    time, height = MIDNIGHT + np.array(time, float), np.float32(height)
    shape, by_level = (len(time), height.shape[-1]), ("time", "level")
    variables = arm_time(time) | {"height": (by_level[-height.ndim :], height)}
    if length := more.pop("length", 0):
        variables["time_bounds"] = (("time", "bound"), time[:, None] + [-length / 2, length / 2])
    for key, values in ({"wind_speed": speed, "wind_direction": direction} | more).items():
        is_qc = key.startswith("qc_")
        values = np.broadcast_to(np.array(values, np.int32 if is_qc else np.float32), shape)
        variables[key] = (by_level, values, QC if is_qc else {})
    variables |= {key: ((), np.float32(10)) for key in ("lat", "lon", "alt")}
    return write_netcdf(arm_path(folder, name, time[0]), variables, {"datastream": name})


def write_buoy(folder, time, speed=10, **more):
    usual = {"height": np.tile([57, 97, 137], (len(time), 1)), "wind_direction_std": 0}
    return write_profiles(folder, time, speed, name="nj1buoy10minB1.c1", length=600, **usual | more)


@pytest.fixture
def run(vap, tmp_path):
    def run(*settings, status=0, draw=False):
        sets = [part for setting in (*TURBINE, *settings) for part in ("--set", setting)]
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        flags = ["-o", tmp_path / "out", *sets] + ([] if draw else ["-N"])
        run.finished = vap("rotor-wind", *tmp_path.glob("*.cdf"), *flags, status=status)
        if status:
            return None
        output = only_output(tmp_path / "out")
        for name in (name for name in output if name.startswith("qc_")):
            described = output.described[name]
            bad = sum(
                1 << b for b in range(20) if described.get(f"bit_{b + 1}_assessment") == "Bad"
            )
            assert (np.isnan(output[name[3:]]) == (output[name].astype(int) & bad != 0)).all(), name
        assert output.path.with_suffix(".png").exists() == draw
        return output

    return run


def test_buoy_statistics_by_hand(run, tmp_path):
    write_buoy(tmp_path, [300], [8, 10, 12], wind_speed_std=1, wind_direction_std=np.degrees(0.1))
    output = run("air_density=1.2", draw=True)
    cube = (OUTER * (536 + 1764) + MIDDLE * 1030) * 0.995**3
    assert output["power_density"] == pytest.approx(0.6 * cube, rel=1e-5)
    assert output[EQUIVALENT] == pytest.approx(np.cbrt(cube), rel=1e-5)
    assert (output[f"qc_{EQUIVALENT}"], output["instrument_height"]) == (0, 3)
    assert output["time_bounds"].tolist() == [[0, 600]]


def test_a_ship_is_reminded_of_its_height(run, tmp_path):
    write_profiles(tmp_path, [300], name="mosdlmcprofwindM1.c1")
    assert run()["instrument_height"] == 0
    assert "counted from the ship's lidar" in run.finished.out
    assert run("instrument_height=15")["instrument_height"] == 15
    assert "counted from" not in run.finished.out


def test_buoy_means_are_pooled_but_never_split(run, tmp_path):
    write_buoy(tmp_path, [300, 900], [[9], [11]], wind_speed_std=3**0.5)
    assert run("interval=60")["time_bounds"].tolist() == [[0, 600], [600, 1200]]
    assert "the interval is 600 s" in run.finished.out
    assert run("interval=900")["turbulence_share"] == pytest.approx([3 * (3 + 1) / 100])


def test_a_gate_without_a_height_is_still_a_gap(run, tmp_path):
    height = [[57, 77, 97, 117, 137], [57, np.nan, 97, 117, 137], [np.nan] * 5]
    write_buoy(
        tmp_path, [300, 900, 1500], 10 + 0 * np.array(height), height=height, wind_speed_std=0
    )
    output = run()
    assert output.flagged("partly_covered", EQUIVALENT).tolist() == [False, True, False]
    np.testing.assert_allclose(output[EQUIVALENT], [10, 10, np.nan])


def test_profiles_give_turbulence_across_north(run, tmp_path):
    swing = np.array([[-1], [1]] * 3)
    write_profiles(tmp_path, 100 * np.arange(6), 10 + 2 * swing, np.degrees(0.2) * swing % 360)
    output = run()
    assert output["turbulence_share"] == pytest.approx(0.12)
    assert output[EQUIVALENT] == pytest.approx(9.8 * np.cbrt(1.12))
    assert output["steady_equivalent_wind_speed"] == pytest.approx(10)
    assert (output["hub_wind_direction"] + 1) % 360 == pytest.approx(1, abs=1e-3)
    assert (output[f"qc_{EQUIVALENT}"], output["nprofiles"]) == (0, 6)


def test_too_few_profiles_leave_the_fluctuations_out_and_say_so(run, tmp_path):
    write_profiles(tmp_path, [0, 599, 600], [[8], [12], [5]])
    output = run()
    assert output[EQUIVALENT] == pytest.approx([10, 5])
    assert np.isnan([output["turbulence_share"], output["direction_fluctuation_share"]]).all()
    assert output.flagged("without_turbulence", "power_density").all()
    assert output.flagged("without_direction_fluctuation", EQUIVALENT).all()
    assert not output["qc_steady_equivalent_wind_speed"].any()
    assert "leaves out turbulence" in run.finished.out


def test_fixed_yaw_is_flagged_and_then_missing_as_the_wind_turns_away(run, tmp_path):
    write_profiles(tmp_path, 600 * np.arange(4), direction=[[10], [310], [90], [170]])
    output = run("yaw=350")
    assert output["yaw_error"] == pytest.approx([20, -40, 100, -180])
    assert output[EQUIVALENT][0] == pytest.approx(10 * np.cos(np.radians(20)), rel=1e-3)
    assert output.flagged("large_angle", EQUIVALENT).tolist() == [False, True, True, True]
    assert np.isnan(output["power_density"]).tolist() == [False, False, True, True]


def test_great_veer_is_flagged(run, tmp_path):
    write_profiles(tmp_path, [0, 600], direction=[[315, 0, 45], [270, 0, 90]])
    output = run()
    assert output.flagged("large_angle", "veer_share").all()
    assert np.isnan(output[EQUIVALENT]).tolist() == [False, True]


def test_calm_and_missing_directions(run, tmp_path):
    write_profiles(tmp_path, [0, 600], [[0], [7]], -9999)
    output = run()
    assert output[EQUIVALENT] == pytest.approx([0, 7])
    assert output.flagged("calm", "shear_share").tolist() == [True, False]
    assert output.flagged("without_veer", EQUIVALENT).tolist() == [False, True]


@pytest.mark.parametrize(
    ("height", "flag", "covered"),
    [
        ([80, 100, 120], "partly_covered", MIDDLE),
        ([120, 140, 160], "not_covered", OUTER),
        ([50, 150], "few_levels", 1),
        ([100], "not_covered", 0),
    ],
)
def test_heights_that_do_not_serve_the_rotor(run, tmp_path, height, flag, covered):
    write_profiles(tmp_path, [0], height=height)
    output = run(draw=len(height) == 1)
    assert output.flagged(flag, EQUIVALENT).all()
    assert output["rotor_coverage"] == pytest.approx(covered, abs=1e-5)
    assert ("do not cover the rotor (60 to 140 m)" in run.finished.err) == (flag == "not_covered")


def test_instrument_height_lifts_descending_levels(run, tmp_path):
    write_profiles(tmp_path, [0], [12, 10, 6], height=[120, 80, 40])
    output = run("instrument_height=20")
    assert output[EQUIVALENT] ** 3 == pytest.approx(OUTER * (1728 + 216) + MIDDLE * 1000, rel=1e-5)


def test_bad_winds_are_never_used_and_doubtful_ones_by_choice(run, tmp_path):
    write_profiles(tmp_path, [0, 1, 2], [[10], [14], [40]], qc_wind_speed=[[0], [2], [1]])
    used, dropped = run(), run("flagged_winds=drop")
    assert (used[EQUIVALENT], used.flagged("flagged_input", EQUIVALENT)) == (12, True)
    assert (dropped[EQUIVALENT], dropped.flagged("flagged_input", EQUIVALENT)) == (10, False)


def test_files_repeat_profiles_and_change_their_heights(run, tmp_path):
    write_profiles(tmp_path, [0, 10], [[6], [9]])
    write_profiles(tmp_path, [10, 20, 600], [[9], [12], [30]])
    write_profiles(tmp_path, [700, 800], [5, 6, 8, 9], height=[40, 80, 120, 160])
    output = run()
    assert output["hub_wind_speed"] == pytest.approx([9, 7])
    assert output["nprofiles"].tolist() == [3, 2]


def test_two_products_at_once_are_refused(run, tmp_path):
    write_profiles(tmp_path, [0, 100])
    write_profiles(tmp_path, [50], name="sgpdualdopplerC1.c1")
    run(status=1)
    assert "run each apart" in run.finished.err + run.finished.out


def test_a_rotor_that_reaches_the_ground_is_refused(run, tmp_path):
    write_profiles(tmp_path, [0])
    run("rotor_diameter=240", status=2)
    assert "hub_height" in run.finished.err


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("sgpdlprofwind4newsC1.c1", []),
        ("sgpdlmcprofwindC1.c1", []),
        ("sgpdualdopplerC1.c1", []),
        ("sgpbuoy10minC1.c1", []),
        ("sgpsodarE9.c1", ["--set", "profile_datastream=sgpsodarE9.c1"]),
    ],
)
def test_finds_its_input_in_an_archive_and_keeps_to_the_day(vap, tmp_path, name, settings):
    write_profiles(tmp_path / "sgp" / name, [86399, 86400], [[7], [9]], 0, [0, 120, 300], name=name)
    archive = ["--data-in", tmp_path, "--data-out", tmp_path, "-s", "sgp", "-f", "C1", "-N"]
    vap("rotor-wind", *archive, "-b", "20191015", "-e", "20191017", *settings)
    days = sorted((tmp_path / "sgp" / "sgprotorwindC1.c1").glob("*.nc"))
    assert [Output(path)[EQUIVALENT].tolist() for path in days] == [[7], [9]]
