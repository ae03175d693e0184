import shutil

import numpy as np
import pytest

from tests.helpers.files import Output, only_output
from tests.helpers.inputs.buoy_files import (
    DATASTREAM,
    RANGES,
    START,
    real_attitude,
    records,
    rows,
    weak_top_gates,
    write_buoy,
)
from vap.shipped import CONFIGS

MAGNETIC = "magnetic_declination=0"


@pytest.fixture
def run(vap, tmp_path):
    """The output for one file's arrays, with what went to stderr as `warnings`."""

    def run(data, *settings, quicklook=False):
        shutil.rmtree(tmp_path / "run", ignore_errors=True)
        flags = [word for setting in settings for word in ("--set", setting)]
        path = write_buoy(tmp_path / "run", data)
        finished = vap("buoy-10min", path, "-o", path.parent, *flags, *["-N"][quicklook:])
        output = only_output(path.parent)
        output.warnings = finished.err
        assert output.path.with_suffix(".png").exists() == quicklook
        return output

    return run


def turn(direction, expected):
    return np.abs((direction - expected + 180) % 360 - 180)


@pytest.mark.parametrize("direction", [0, 90, 200, 359.9])
def test_real_attitude_through_gimbal_lock(run, real_data, direction):
    attitude = real_attitude(real_data)
    assert attitude[1].max() > 89.5
    assert (np.abs(np.diff(attitude[0])) > 150).sum() > 100
    truth = 9 * (RANGES / 90) ** 0.12
    data = records(speed=truth, direction=direction, w=0.2, attitude=attitude)
    exact = run(data, MAGNETIC)
    random = np.random.default_rng(3)
    for beam in range(3):
        data[f"ur_laser_{beam}"] += random.normal(0, 0.05, data["range"].shape)
    for output, limits in ((exact, (1e-4, 1e-3)), (run(data, MAGNETIC), (0.05, 0.5))):
        errors = np.abs(output["wind_speed"] - truth), turn(output["wind_direction"], direction)
        print(f"largest errors: {errors[0].max():.1e} m/s, {errors[1].max():.1e} degrees")
        assert errors[0].max() < limits[0]
        assert errors[1].max() < limits[1]
        np.testing.assert_allclose(output["w"], 0.2, atol=0.01)
        assert (output.warnings, output["qc_wind_direction"].any()) == ("", False)


def test_the_threshold_removes_the_false_jet(run):
    data, truth = weak_top_gates(3600)
    unfiltered = run(data, "signal_threshold=0")["wind_speed"].mean(axis=0)
    filtered = run(data)
    profile = filtered["wind_speed"].mean(axis=0)
    print(f"off by {np.round(unfiltered - truth, 2)} at 0, {np.round(profile - truth, 3)} at 60")
    assert unfiltered.argmax() == 3
    assert unfiltered[5] < truth[5] - 2
    np.testing.assert_allclose(profile, truth, atol=0.02)
    recovery = 100 * (data["sig_laser_0"] >= 60).reshape(6, 600, 6).mean(axis=1)
    np.testing.assert_allclose(filtered["data_recovery"], recovery, rtol=1e-6)


def test_the_order_is_threshold_then_trim_then_means(run):
    random = np.random.default_rng(4)
    speed, direction = random.gamma(9, 1, (600, 1)), random.normal(0, 20, (600, 1))
    signal = random.uniform(0, 200, (600, 1))
    output = run(records(600, speed, direction, signal=signal), MAGNETIC)
    speed, direction = speed[signal >= 60], direction[signal >= 60]
    kept = (speed >= np.percentile(speed, 5)) & (speed <= np.percentile(speed, 95))
    vector = np.mean((speed * np.exp(1j * np.radians(direction)))[kept])
    expected = {
        "wind_speed": speed[kept].mean(),
        "u": -vector.imag,
        "v": -vector.real,
        "wind_direction": np.angle(vector, deg=True) % 360,
        "wind_speed_std": speed.std(ddof=1),
        "wind_direction_std": direction.std(ddof=1),
        "turbulence_intensity": speed.std(ddof=1) / speed[kept].mean(),
        "nsamples": len(speed),
        "signal_strength": signal.mean(),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(output[name], value, atol=1e-3, err_msg=name)
    assert (output["time"].tolist(), output["time_bounds"].tolist()) == ([300], [[0, 600]])


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("signal_rule=min", [0, 0, 0, 600]),
        ("signal_rule=mean", [600, 0, 600, 600]),
        ("signal_threshold=0", [600] * 4),
    ],
)
def test_weak_missing_and_zero_signals(run, setting, expected):
    data = records(600)
    data["sig_laser_1"][:, :4] = [59, np.nan, 0, 60]
    output = run(data, setting)
    assert output["nsamples"][0, :4].tolist() == expected
    np.testing.assert_array_equal(output.flagged("too_few_samples"), np.isnan(output["wind_speed"]))
    np.testing.assert_allclose(output["height"][0], 0.958 * RANGES, rtol=0.005)


def test_gaps_repeats_and_missing_attitude_are_ordinary(run):
    data = records(2400)
    data["roll"][100:150] = data["yaw"][150:160] = np.nan
    order = np.r_[0:300, 250:600, 1200:1500, 1510:1800, 1800:1820]
    output = run(rows(data, order), MAGNETIC, quicklook=True)
    assert output["nsamples"][:, 0].tolist() == [540, 0, 590, 20]
    np.testing.assert_allclose(output["wind_speed"][:, 0], [8, np.nan, 8, np.nan], atol=1e-4)
    assert (output.warnings, output.attributes["vendor_check"]) == ("", "good")


def test_height_follows_a_moved_gate_and_the_strong_samples(run):
    data = records(attitude=np.tile([[0], [90], [0]], 1800))
    data["range"][900:, 4:] = [140, 180]
    data["sig_laser_0"][600:900, 4] = 10
    output = run(data, quicklook=True)
    ranges = output["height"][:, 4:] / np.cos(np.radians(15))
    np.testing.assert_allclose(ranges, [[130, 160], [140, 170], [140, 180]], rtol=1e-5)
    assert np.argwhere(output.flagged("gate_moved")).tolist() == [[1, 4], [1, 5]]


def test_an_attitude_of_zeros_is_flagged(run):
    data = records()
    for name in ("roll", "pitch", "yaw"):
        data[name][700:710] = 0
    assert run(data).flagged("not_upright")[:, 0].tolist() == [False, True]


def test_calm(run):
    output = run(records(600, speed=0.0), quicklook=True)
    assert (output["wind_speed"] == 0).all()
    assert output.flagged("calm", "wind_direction").all()
    assert (output.warnings, output.attributes["vendor_check"]) == ("", "not checked")


@pytest.mark.parametrize(("name", "cause"), [("pitch", "attitude"), ("sig_laser_0", "threshold")])
def test_a_day_without_wind_says_why(run, name, cause):
    data = records()
    data[name][:] = np.nan
    output = run(data, quicklook=True)
    assert cause in output.warnings
    assert output.flagged("too_few_samples").all()


@pytest.mark.parametrize("fault", ["beams", "yaw", "velocity"])
def test_a_mirrored_frame_trips_the_self_check(run, fault):
    data = records()
    data |= {
        "beams": {"ur_laser_0": data["ur_laser_1"], "ur_laser_1": data["ur_laser_0"]},
        "yaw": {"yaw": -data["yaw"]},
        "velocity": {f"ur_laser_{beam}": -data[f"ur_laser_{beam}"] for beam in range(3)},
    }[fault]
    output = run(data)
    assert "self-check failed" in output.warnings
    assert DATASTREAM in output.warnings
    assert output.attributes["vendor_check"] == "poor"
    assert output.flagged("vendor_mismatch").all()
    assert np.isfinite(output["wind_speed"]).all()


def test_a_fault_in_part_of_the_day_flags_that_part(run):
    data = records(2400)
    data["horizontal_wdir"][1800:] += 20
    output = run(data)
    assert output.flagged("vendor_mismatch")[:, 0].tolist() == [False, False, False, True]
    np.testing.assert_allclose(output["vendor_difference"], [0, 0, 0, 2.778], atol=1e-3)
    assert "1 of 4 intervals" in output.warnings
    assert "60 of 240 intervals" in run(data, "interval=10", "min_samples=5").warnings
    assert "1 of 1 intervals" in run(data, "interval=3600").warnings


def test_the_self_check_passes_gusts_and_gaps_in_the_vendor_s_winds(run):
    random = np.random.default_rng(5)
    data = records(1200, random.gamma(9, 1, (1200, 6)), 180 + np.arange(1200)[:, None] / 4)
    data["horizontal_wdir"] %= 360
    data["horizontal_wspd"][59::60] = np.nan
    data["horizontal_wspd"][:, :4] = 0
    output = run(data)
    assert output.attributes["vendor_check"] == "good"
    assert output.attributes["vendor_vector_difference"] < 1e-3


def test_without_the_vendor_s_winds_the_output_says_so(run):
    output = run({k: v for k, v in records().items() if not k.startswith("horizontal")})
    assert (output.warnings, output.attributes["vendor_check"]) == ("", "not checked")
    assert not output["qc_wind_speed"].any()


def test_declination_at_the_boulder_tower(run):
    data = records(direction=355, start=1427846400.0)  # 2015-04-01
    data["latitude"][:], data["longitude"][:] = 40.05, -105.0
    data["latitude"][:700] = data["longitude"][:700] = 0
    output = run(data)
    np.testing.assert_allclose(output["wind_direction"], 3.5, atol=0.15)
    np.testing.assert_allclose(output["u"], -8 * np.sin(np.radians(3.5)), atol=0.02)
    assert (output["lat"], output["alt"]) == (pytest.approx(40.05), 3)
    turned = run(data, "magnetic_declination=-10", "azimuth_offset=21")
    np.testing.assert_allclose(turned["wind_direction"], 6, atol=1e-3)


@pytest.mark.parametrize("position", [0, np.nan, -9999])
def test_no_position_never_gives_a_magnetic_direction(run, position):
    data = records()
    data["latitude"][:] = data["longitude"][:] = position
    output = run(data)
    assert "magnetic_declination=" in output.warnings
    assert np.isnan([output[name] for name in ("u", "v", "wind_direction")]).all()
    assert output.flagged("no_declination", "u").all()
    np.testing.assert_allclose(output["wind_speed"], 8, atol=1e-4)
    placed = run(data, "lat=36.93", "lon=284.51")
    np.testing.assert_allclose(placed["wind_direction"], 240 - 11.3, atol=0.3)


def test_a_date_before_the_magnetic_models_is_flagged(run):
    output = run(records(start=1.2e9))
    assert "no magnetic model covers 2008" in output.warnings
    assert output.flagged("doubtful_declination", "wind_direction").all()


def test_many_files_give_what_one_gives(run, vap, tmp_path):
    data, _ = weak_top_gates(1800)
    for part in (np.s_[:700], np.s_[650:1000], np.s_[1000:]):
        write_buoy(tmp_path / "parts", rows(data, part))
    vap("buoy-10min", tmp_path / "parts", "-o", tmp_path / "out", "-N")
    np.testing.assert_equal(dict(only_output(tmp_path / "out")), dict(run(data)))


@pytest.mark.parametrize(("beyond", "counts"), [(600, [[600], [600]]), (1, [[600]])])
def test_a_file_that_runs_past_midnight(vap, tmp_path, beyond, counts):
    write_buoy(tmp_path / "va1" / DATASTREAM, records(600 + beyond, start=START - 600))
    where = ("--data-in", tmp_path, "-o", tmp_path / "out", "-b", 20160229, "-e", 20160302)
    vap("buoy-10min", "-s", "va1", "-f", "B1", *where, "-N")
    outputs = map(Output, sorted((tmp_path / "out").glob("*.nc")))
    assert [output["nsamples"][:, 0].tolist() for output in outputs] == counts


def test_an_archive_copy_finds_its_campaign_settings(vap, tmp_path, monkeypatch):
    monkeypatch.setenv("CONF_DATA", str(CONFIGS / "campaigns"))
    name = "buoy.z02.a0.20160301.000000.va1buoyvindicatorb1.nc"
    path = write_buoy(tmp_path, records(), name, {"altitude_lidar": "9 m"})
    vap("buoy-10min", path, "-o", tmp_path, "-N", "--set", "interval=300")
    output = only_output(tmp_path)
    assert (output.path.name, output["alt"]) == ("va1buoy10minB1.c1.20160301.000230.nc", 3)


@pytest.mark.parametrize("command", [["buoy-10min"], ["calibrate", "threshold"]])
def test_two_lidars_at_once_are_refused(vap, tmp_path, command):
    for serial in ("3010", "3013"):
        write_buoy(tmp_path, records(600), f"{serial}.nc", {"serial_number": serial})
    assert "3010 and 3013" in vap(*command, tmp_path, "-o", tmp_path, status=1).err


def test_a_rerun_without_a_middle_file_loses_no_winds(vap, tmp_path):
    paths = [write_buoy(tmp_path, records(600, start=START + 600 * n)) for n in range(3)]
    vap("buoy-10min", *paths, "-o", tmp_path, "-N")
    write_buoy(tmp_path, records(600, speed=9.0))
    vap("buoy-10min", paths[0], paths[2], "-o", tmp_path, "-N", status=1)
    np.testing.assert_allclose(only_output(tmp_path)["wind_speed"], 8, atol=1e-4)
