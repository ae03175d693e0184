import warnings

import numpy as np
import pytest

from tests.helpers.files import (
    EIGHT,
    MIDNIGHT,
    RANGES,
    Output,
    arm_path,
    arm_time,
    joined,
    only_output,
    rows,
    scan,
    write_b1,
    write_netcdf,
)
from tests.helpers.inputs.raw_files import write_hpl

SINE = np.sin(np.radians(60))


def sheared(height):
    return 2 + 0.01 * height, -3 + 0.004 * height, 0.1


@pytest.fixture
def process(vap, tmp_path):
    """Write each set of rays as a file, run dlprof-wind on the folder and read the output."""

    def run(*files, settings=(), name="run", **options):
        for rays in files:
            write_b1(tmp_path / name / "in", rays, **options)
        overrides = [word for setting in settings for word in ("--set", setting)]
        finished = vap(
            "dlprof-wind", tmp_path / name / "in", "-o", tmp_path / name, "-N", *overrides
        )
        output = only_output(tmp_path / name)
        output.finished = finished
        return output

    return run


def assert_sheared(output, at_least):
    u, v, _ = sheared(output["height"])
    assert (np.isfinite(output["u"]).sum(axis=1) >= at_least).all()
    assert np.nanmax(np.hypot(output["u"] - u, output["v"] - v)) < 2e-3


def test_equals_act_on_real_files(real_data, vap, tmp_path):
    files = sorted((real_data / "dlppi").glob("*.cdf"))
    vap(
        "dlprof-wind",
        *files,
        "-o",
        tmp_path,
        "-N",
        "--set",
        "max_height=30000",
        "--set",
        "min_range=0",
    )
    ours = only_output(tmp_path)
    levels = len(ours["height"])
    for index, path in enumerate(files):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import act

            with act.io.read_arm_netcdf(str(path)) as rays:
                theirs = act.retrievals.compute_winds_from_ppi(
                    rays.isel(range=slice(levels)).load(), intensity_name="intensity"
                )
        flat = theirs["height"].values  # ACT's Earth is flat; this far out, ours is not
        assert ours["height"] == pytest.approx(flat + flat**2 / 3 / 16.99e6, abs=0.1)
        stamp = theirs["time"].values[0].astype("datetime64[ms]").astype(float) / 1000
        assert ours["base_time"] + ours["time"][index] == pytest.approx(stamp, abs=2e-3)
        # Where all beams read the same, the direction and the correlation are of rounding noise.
        windy = ~(ours["wind_speed"][index] < 1e-4)
        all_beams = windy & (ours["nbeams_used"][index] == 8)
        assert all_beams.sum() > 100
        for name, where in {
            "wind_speed": ...,
            "residual": ...,
            "wind_direction": windy,
            "correlation": windy,
            "wind_speed_error": all_beams,
            "wind_direction_error": all_beams,
        }.items():
            expected = theirs[name].values[0][where]
            np.testing.assert_allclose(ours[name][index][where], expected, 0, 1e-3, err_msg=name)


def test_real_overlapping_gates_are_found_and_mended(real_data, vap, tmp_path):
    for path in (real_data / "dlppi").glob("*.cdf"):
        assert "--set gate_spacing=3\n" in vap("dlprof-wind", path, "-o", tmp_path, "-NR").err
        assert only_output(tmp_path).flagged("suspect_range").all()
    assert vap("dlprof-wind", path, "-o", tmp_path, "-N", "--set", "gate_spacing=3").err == ""
    mended = only_output(tmp_path)
    assert mended["height"][:3] == pytest.approx(np.array([102, 105, 108]) * SINE)
    assert mended["height"][-1] == pytest.approx(3000, abs=3)
    assert not mended.flagged("suspect_range").any()
    assert np.nanmin(mended["wind_speed"][0, :50]) > 1  # no blind zone posing as a calm


def noisy_scan(seed, shared=1, gates=400, structure=0.0):
    random = np.random.default_rng(seed)
    rays = scan(0, ranges=15 + 30.0 * np.arange(gates))
    samples = random.normal(0, 0.002 * shared**0.5, (8, gates + shared - 1))
    noise = np.lib.stride_tricks.sliding_window_view(samples, shared, 1).mean(-1)
    aerosol = structure * np.abs(random.normal(size=(8, gates)).cumsum(axis=1))
    rays["intensity"] = 1 + 0.3 * np.exp(-rays["range"] / 700) + noise + aerosol
    return rays


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("gates", "structure"), [(130, 0), (400, 0), (400, 0.01), (4000, 0)])
def test_ordinary_gates_draw_no_warning(process, seed, gates, structure):
    output = process(noisy_scan(seed, 1, gates, structure))
    assert output.finished.err == ""
    assert not output.flagged("suspect_range").any()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gates", [400, 4000])
def test_simulated_overlapping_gates_draw_the_warning(process, seed, gates):
    assert "gate_spacing=3\n" in process(noisy_scan(seed, 10, gates)).finished.err


def test_a_scan_gives_a_profile_at_its_gates(process):
    output = process(scan(3600, sheared))
    assert output.path.name == "sgpdlprofwind4newsC1.c1.20191015.010017.nc"
    assert output["height"] == pytest.approx(RANGES[3:] * SINE)
    assert_sheared(output, 17)
    assert output["time_bounds"].tolist() == [[3600, 3635]]
    assert (output["scan_duration"], output["nbeams"], output["elevation_angle"]) == (35, 8, 60)
    assert (output["lat"], output["alt"]) == pytest.approx((36.6, 317))
    assert not output["qc_wind_speed"].any()
    assert np.isnan(output["met_wspd"]).all()
    assert "no met file" in output.finished.out


def test_settings_turn_and_place_the_instrument(process):
    output = process(
        scan(0, (0, -5, 0)), settings=["azimuth_offset=-20", "lon=200", "max_height=200"]
    )
    assert output["wind_direction"] == pytest.approx(np.full((1, 5), 340))
    assert output["lon"] == -160


def test_flags_say_what_is_wrong_and_doubtful_winds_stay(process):
    rays = scan(0, (6, 8, 0))
    alternating = np.array([1, -1] * 4)
    rays["intensity"][3:, 3] = 1.007
    rays["radial_velocity"][:, 4] += 2.1 * alternating
    rays["radial_velocity"][:, 5] = 0.1 * rays["radial_velocity"][:, 5] + 0.5 * alternating
    rays["radial_velocity"][:, 6] = 0
    output = process(rays)
    names = ("too_few_beams", "large_residual", "low_correlation", "large_relative_error")
    assert [np.flatnonzero(output.flagged(name)).tolist() for name in names] == [
        [0],
        [1],
        [2],
        [1, 2],
    ]
    assert np.flatnonzero(output.flagged("calm", "wind_direction")).tolist() == [3]
    assert output["wind_speed"][0, :4] == pytest.approx([np.nan, 10, 1, 0], nan_ok=True, abs=1e-5)
    assert output["nbeams_used"][0, :2].tolist() == [3, 8]
    relaxed = process(
        settings=["max_residual=2.2", "max_relative_error=0.3", "snr_threshold=-22dB"]
    )
    assert not any(relaxed.flagged(name)[0, :2].any() for name in names)


def test_noise_in_a_dense_scan_gives_no_unflagged_wind(process):
    random = np.random.default_rng(0)
    rays = scan(0, azimuth=np.arange(360), ranges=15 + 3.0 * np.arange(1000), step=1)
    rays["radial_velocity"] = random.uniform(-19, 19, (360, 1000))
    rays["intensity"] = random.normal(1, 0.0035, (360, 1000))
    output = process(rays)
    assert np.isfinite(output["u"]).sum() > 300
    assert output["qc_u"].all()


def test_overlap_shows_under_a_signal_that_reaches_the_last_gate(process):
    rays = noisy_scan(0, 10, 400)
    rays["intensity"] += 0.3 * np.exp(-np.arange(400) / 200)
    assert "gate_spacing=3\n" in process(rays).finished.err


def write_met(folder, facility="E13", **rain):
    minute = np.arange(1440)
    variables = arm_time(MIDNIGHT + 60.0 * minute) | {
        "wspd_vec_mean": (("time",), np.full(1440, 2.0)),
        "wdir_vec_mean": (("time",), np.where(minute % 2, 350.0, 10.0)),
        "lat": ((), 36.5),
    }
    variables |= {name: (("time",), values) for name, values in rain.items()}
    write_netcdf(arm_path(folder, f"sgpmet{facility}.b1", MIDNIGHT), variables)


@pytest.mark.parametrize(
    ("name", "per_hour"),
    [("org_precip_rate_mean", 1), ("pwd_precip_rate_mean_1min", 1), ("tbrg_precip_total", 60)],
)
def test_met_means_are_centred_on_the_profile(process, tmp_path, name, per_hour):
    rain = np.zeros(1440)
    rain[[58, 62, 63]] = np.array([100, 4, 100]) / per_hour  # 59 to 62 end within the window
    write_met(
        tmp_path / "run" / "in", **{"org_precip_rate_mean": np.full(1440, -9999.0), name: rain}
    )
    output = process(scan(3582.5), scan(7200), settings=["met_dt=240"])
    assert output["met_wspd"][0] == pytest.approx(2 * np.cos(np.radians(10)))
    assert output["met_wdir"][0] == pytest.approx(0, abs=1e-3)
    assert [output[f"met_spr{end}"][0] for end in ("", "_min", "_max")] == pytest.approx([1, 0, 4])
    assert output.flagged("rain").all(axis=1).tolist() == [True, False]
    assert output["met_lat"] == 36.5


def test_of_several_loose_met_stations_the_lidars_own_is_taken(process, tmp_path):
    write_met(tmp_path / "run" / "in", "E11", org_precip_rate_mean=np.full(1440, 9.0))
    write_met(tmp_path / "run" / "in", "E13", org_precip_rate_mean=np.zeros(1440))
    assert process(scan(3600))["met_spr_max"].tolist() == [0]


def test_met_is_found_in_the_archive(vap, tmp_path):
    write_b1(tmp_path / "sgp" / "sgpdlppiC1.b1", scan(3600))
    write_met(tmp_path / "sgp" / "sgpmetE13.b1")
    where = [
        "-s",
        "sgp",
        "-f",
        "C1",
        "-b",
        "20191015",
        "--data-in",
        tmp_path,
        "-o",
        tmp_path,
        "-NR",
    ]
    vap("dlprof-wind", *where)
    assert np.isfinite(only_output(tmp_path)["met_wspd"]).all()
    vap("dlprof-wind", *where, "--set", "met_datastream=sgpmetE9.b1")
    assert np.isnan(only_output(tmp_path)["met_wspd"]).all()


@pytest.mark.parametrize("name", ["gucmetM1.b1.20230301", "sgpmetE13.b1.20190101"])
def test_real_met_files(real_data, vap, tmp_path, name):
    met = Output(real_data / "met" / f"{name}.000000.cdf")
    lidar = write_b1(tmp_path, scan(met["base_time"] - MIDNIGHT + 3612.5))
    vap("dlprof-wind", lidar, met.path, "-o", tmp_path, "-N")
    output, minutes = only_output(tmp_path), slice(59, 64)
    vector = np.mean(
        met["wspd_vec_mean"][minutes] * np.exp(1j * np.radians(met["wdir_vec_mean"][minutes]))
    )
    assert output["met_wspd"][0] == pytest.approx(abs(vector), rel=1e-5)
    assert output["met_spr"][0] == pytest.approx(met["org_precip_rate_mean"][minutes].mean())


def test_pointing_noise_leaves_one_axis_without_gaps(process):
    output = process(
        *(scan(900 * i, sheared, elevation=e) for i, e in enumerate([60, 60.01, 59.99]))
    )
    assert output["height"] == pytest.approx(RANGES[3:] * SINE)
    assert_sheared(output, 17)


def test_a_day_whose_geometry_changes_has_one_axis(process):
    output = process(
        rows(scan(0, ranges=RANGES[:5]), slice(1)),
        scan(900, sheared),
        scan(1800, sheared, ranges=RANGES[:12]),
        scan(2700, sheared, ranges=24 + 48.0 * np.arange(20)),
        scan(3600, sheared, elevation=75),
        scan(4500, sheared, elevation=[50, 70] * 4),
        scan(5400, sheared, [0, 90, 180, 270, 0], [70, 70, 70, 70, 89.99]),
    )
    assert len(output["time"]) == 6
    assert np.diff(output["height"]) == pytest.approx(30 * SINE, rel=1e-4)
    assert output["height"][-1] > 780  # the long gates reach higher than the usual ones
    assert output["elevation_angle"][-1] == 70
    assert_sheared(output, 9)


def test_height_step_gives_every_day_the_same_levels(process):
    settings = ["height_step=25", "max_height=500"]
    for name, elevation in (("one", 60), ("other", 75)):
        output = process(scan(0, sheared, elevation=elevation), settings=settings, name=name)
        assert output["height"].tolist() == list(range(100, 501, 25))
        assert_sheared(output, 16)


def test_interpolation_never_bridges_a_weak_gate(process):
    rays = scan(0, sheared)
    rays["intensity"][:, 8], rays["radial_velocity"][:, 8] = 1.001, 15  # at 221 m
    output = process(rays, settings=["height_step=10", "min_height=190", "max_height=250"])
    assert np.isnan(output["u"][0]).tolist() == [False] + [True] * 5 + [False]


def test_a_beam_over_the_top_is_the_opposite_beam(process):
    rays = scan(0, sheared)
    rays["azimuth"][4:], rays["elevation"][4:] = EIGHT[:4], 120
    assert_sheared(process(rays), 17)


def test_unsuitable_scans_among_good_ones(process):
    half = scan(4500, sheared, np.arange(0, 360, 15))
    half["radial_velocity"][:12] = -9999
    output = process(
        scan(0, sheared),
        scan(900, (3, 4, 0), elevation=0),
        scan(1800, sheared, np.linspace(0, 10, 11)),
        scan(2700, sheared, 30, np.arange(10, 90, 5)),
        scan(3600, sheared, np.zeros(60), 90, step=1),
        half,
        scan(5400, sheared),
    )
    assert np.isfinite(output["u"]).all(axis=1).tolist() == [True, False, True, True, True]
    assert output["qc_u"][1:4].all()
    assert np.isnan(output["w"][2]).all()
    assert_sheared({"height": output["height"]} | {name: output[name][[0, 4]] for name in "uv"}, 1)


def test_a_day_of_level_scans_is_flagged(process):
    output = process(scan(0, elevation=0))
    assert np.isnan(output["u"]).all()
    assert output["qc_u"].all()
    assert "dloi-wind" in output.finished.err


def test_stares_alone_are_declined(vap, tmp_path):
    path = write_b1(tmp_path, scan(0, azimuth=np.zeros(30), elevation=90))
    assert f"{path}: no wind scan" in vap("dlprof-wind", path, "-o", tmp_path, status=1).err


@pytest.mark.parametrize("period", [40, 900])
def test_the_output_does_not_depend_on_how_rays_are_filed(process, tmp_path, period):
    scans = [scan(period * i, (i, 4, 0)) for i in range(6)]
    whole = joined(*scans)
    expected = process(*scans, name="scans")
    assert expected["u"][:, 0] == pytest.approx(range(6), abs=1e-5)
    write_b1(tmp_path / "twice" / "in" / "copy", scans[2])
    for name, files in {
        "one": [whole],
        "cut": [rows(whole, slice(13)), rows(whole, slice(13, None))],
        "twice": scans,
        "stepping back": [rows(whole, np.r_[0:20, 12:30, 40:48, 30:40])],
    }.items():
        output = process(*files, name=name)
        for variable in expected:
            np.testing.assert_array_equal(
                output[variable], expected[variable], f"{name} {variable}"
            )


def test_a_moving_instrument_gets_a_position_for_each_profile(process):
    lon = np.array([179.9, -179.9] * 4 + [-170] * 8)
    lon[[0, 1]] = -9999
    output = process(joined(scan(0), scan(900)), changes={"lon": (("time",), lon)})
    assert np.abs(output["lon"]) == pytest.approx([180, 170])


def test_a_halo_without_a_heading_draws_a_note(vap, tmp_path):
    command = ["dlprof-wind", write_hpl(tmp_path / "scan.hpl", scan(60)), "-o", tmp_path, "-N"]
    assert "azimuth_offset=HEADING" in vap(*command).out
    assert "azimuth_offset" not in vap(*command, "--set", "azimuth_offset=12").out


def test_a_missing_position_is_warned_of(process):
    output = process(scan(0), changes={"lat": None, "lon": None})
    assert np.isnan(output["lat"])
    assert "--set lat=... --set lon=..." in output.finished.err


def test_two_instruments_at_once_are_refused(vap, tmp_path):
    for start, serial in ((0, "A-1"), (2, "B-2")):
        write_b1(tmp_path, scan(start), attributes={"serial_number": serial})
    assert "A-1 and B-2" in vap("dlprof-wind", tmp_path, "-o", tmp_path, status=1).err
