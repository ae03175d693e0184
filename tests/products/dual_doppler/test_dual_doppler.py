"""dual-doppler from files to output: the winds, their errors and their flags."""

import matplotlib.image
import numpy as np
import pytest

from ingest.winds.profiles import read_profiles
from tests.helpers.files import joined, only_output, rows
from tests.helpers.inputs.rhi_files import (
    GROUND,
    LOW,
    TOWER,
    WGS84,
    Radar,
    outflow,
    steady,
    wind_error,
)

A, B = Radar("A", 20.0), Radar("B", 110.0, distance=3100.0, height=28.0)
STARTS = 3600 + 2.5 * np.arange(6)


@pytest.fixture
def run(tmp_path, vap):
    """Write each radar's sweeps as one file, and run. Returns the output and what was said."""

    def run(*recorded, status=0, flags=("-N",), **settings):
        for radar, sweeps, *changes in recorded:
            radar.write(tmp_path / "in", joined(*sweeps), *changes)
        overrides = [f"--set={key}={value}" for key, value in settings.items()]
        out = tmp_path / "out"
        said = vap(
            "dual-doppler", tmp_path / "in", "-o", out, "-R", *flags, *overrides, status=status
        )
        return None if status else only_output(out), said

    return run


def both(wind=outflow, radars=(A, B), starts=STARTS, **how):
    return [(radar, [radar.sweep(start, wind, **how) for start in starts]) for radar in radars]


def gusty(height, time):
    """Steady within a sweep, and up to 0.6 m/s different at the next: a wrong partner shows."""
    return tuple(part * (1 + 0.1 * np.sin(time // 2.5 / 5)) for part in outflow(height))


@pytest.mark.parametrize("first", ["A", "B"])
@pytest.mark.parametrize("angle", [31, 60, 90, -120, 149])
def test_a_folded_outflow_is_recovered(run, angle, first):
    late = B.but(toward=A.toward + angle, clock=6.0)
    starts = 3600 + 2.5 * np.arange(20)
    recorded = [
        (
            radar,
            [
                radar.sweep(s, gusty, LOW[:: (-1) ** i])
                for i, s in enumerate(starts)
                if i not in lost
            ],
        )
        for radar, lost in ((A, {3, 4, 11}), (late, {4, 7, 15}))
    ]
    clock = {"second_clock_offset" if first == "A" else "first_clock_offset": -6}
    output, said = run(*recorded, first_instrument=first, **clock)
    assert said.err == ""
    assert "matched 15 pairs, of 17 sweeps of the first instrument and 17" in said.out
    np.testing.assert_allclose(output["time"], np.delete(starts, [3, 4, 7, 11, 15]) + 1)
    seen = (output["height"] >= 30) & (output["height"] <= 250)
    assert (output["qc_wind_speed"][:, seen] == 0).all()
    assert np.nanmax(wind_error(output, gusty)) < 0.25
    assert output["wind_speed"][:, seen].max() > 30
    np.testing.assert_allclose(output["crossing_angle"], abs(angle), atol=0.01)
    assert WGS84.inv(output["lon"], output["lat"], *TOWER[::-1])[2] < 0.5
    assert output["alt"] == GROUND + A.height


def test_meridians_converge_and_the_earth_curves_at_the_date_line(run):
    far = {"tower": (78.0, 179.9), "distance": 15000.0, "spacing": 150.0, "nyquist": 0.0}
    radars = A.but(toward=70.0, **far), B.but(toward=300.0, **far)
    output, _ = run(*both(radars=radars, elevation=np.arange(0, 2, 0.16)))
    assert np.nanmax(wind_error(output)[:, 3:]) < 0.05  # either neglect would cost 0.3 m/s
    assert output["lon"] == pytest.approx(179.9, abs=1e-4)


def test_heights_may_start_from_the_ground(run):
    output, _ = run(*both(), alt=GROUND - 40, min_height=100, height_step=50, max_height=250)
    assert output["height"].tolist() == [100, 150, 200, 250]
    assert wind_error(output).max() < 0.1
    profiles = read_profiles(output.path)
    assert profiles.alt[0] == GROUND - 40
    np.testing.assert_allclose(profiles.duration, 2)


@pytest.mark.parametrize("angle", [35, 90])
def test_errors_match_the_scatter(run, angle):
    radars = A.but(noise=0.3), B.but(toward=A.toward + angle, noise=0.6)
    output, _ = run(*both(radars=radars, starts=3600 + 2.5 * np.arange(80)))
    u, v = outflow(output["height"] + A.height)
    truth = {"u": u, "v": v, "wind_speed": np.hypot(u, v)}
    truth["wind_direction"] = np.degrees(np.arctan2(u, v)) + 180
    for name, true in truth.items():
        scaled = (output[name] - true) / output[f"{name}_error"]
        assert np.sqrt(np.nanmean(scaled**2)) == pytest.approx(1, abs=0.15), name


def test_weak_signal_and_speckle_never_become_wind(run):
    recorded, random = both(starts=3600 + 2.5 * np.arange(30)), np.random.default_rng(0)
    for sweep in recorded[0][1]:
        velocity = sweep["radial_velocity"]
        velocity += (random.random(velocity.shape) < 0.03) * random.uniform(5, 10, velocity.shape)
        velocity[:] = (velocity + 15) % 30 - 15
        velocity[14:20] = random.uniform(
            -15, 15, velocity[14:20].shape
        )  # noise, with strong signal
        velocity[20:], sweep["intensity"][20:] = 0, 1.001  # smooth, but without signal
    output, _ = run(*recorded)
    sound = output["qc_u"] == 0
    assert sound[:, 1:7].mean() > 0.98
    assert wind_error(output)[sound].max() < 0.25
    assert output.flagged("too_few_beams")[:, 8:].mean() > 0.99


def test_a_poor_crossing_angle_is_flagged(run):
    output, said = run(*both(radars=(A, B.but(toward=A.toward + 160))))
    assert "cross at 160 degrees, outside 30 to 150" in said.err
    assert output.flagged("poor_crossing_angle").all()
    assert np.nanmax(wind_error(output)) < 0.25


def test_over_the_top_the_far_side_is_used_and_steep_beams_are_flagged(run):
    near = {"distance": 600.0, "nyquist": 0.0}
    one, other, over = A.but(**near), B.but(**near), np.arange(0, 181.0, 2)
    backward = one.sweep(3600, elevation=180 - over, duration=20)
    backward |= {"azimuth": (backward["azimuth"] + 180) % 360, "elevation": over}
    output, _ = run(
        (one, [backward]), (other, [other.sweep(3615.1, elevation=over[:23], duration=5)])
    )
    assert wind_error(output)[0, 2:].max() < 0.1
    steep = output["height"] > 600 * np.tan(np.radians(6))
    np.testing.assert_array_equal(output.flagged("steep_beam")[0], steep)


class TestFolds:
    FAST = staticmethod(steady(*outflow(np.array(200.0))))

    def test_half_a_reference_is_refused(self, run):
        said = run(*both(starts=[3600]), status=2, reference_speed=25)[1]
        assert "reference_speed needs reference_direction too" in said.err

    def test_a_reference_settles_a_sweep_folded_to_the_ground(self, run):
        output, said = run(*both(self.FAST), reference_speed=25, reference_direction=255)
        assert said.err == ""
        assert np.nanmax(wind_error(output, self.FAST)) < 0.01
        assert not output.flagged("fold_uncertain").any()

    def test_a_fold_that_cannot_be_known_is_flagged(self, run):
        output, said = run(*both(steady(0, 19)))
        assert "reference_speed" in said.err
        assert output.flagged("fold_uncertain")[~np.isnan(output["u"])].all()

    def test_the_calm_before_settles_the_storm(self, run):
        def rising(_height, time):
            return steady(0, 2 + np.minimum(time - 3600, 18))(_height)

        output, said = run(*both(rising, starts=3600 + 2.5 * np.arange(30)))
        assert said.err == ""
        assert np.nanmax(wind_error(output, rising)[10:]) < 0.01

    def test_data_beyond_the_stated_limit_is_not_refolded(self, run):
        stated = {"nyquist_velocity": (("time",), np.full(len(STARTS) * len(LOW), 8, "f4"))}
        recorded = both(radars=(A.but(nyquist=0.0), B.but(nyquist=0.0)))
        output, said = run(*((*each, stated) for each in recorded))
        assert said.err == ""
        assert np.nanmax(wind_error(output)) < 0.25

    def test_a_missing_nyquist_velocity_is_noticed_and_can_be_given(self, run):
        first, second = both()
        output, said = run(first, (*second, {"nyquist_velocity": None}))
        assert "--set second_instrument=B --set second_nyquist=15.0" in said.err
        assert "reference" not in said.err
        assert output.flagged("fold_uncertain")[~np.isnan(output["u"])].all()
        output, said = run(second_instrument="B", second_nyquist=15)
        assert said.err == ""
        assert np.nanmax(wind_error(output)) < 0.25

    @pytest.mark.parametrize("stated", [13.5, 19.5])
    def test_a_wrong_nyquist_velocity_is_noticed(self, run, stated):
        output, said = run(*both(starts=STARTS[:2]), first_instrument="A", first_nyquist=stated)
        assert "--set first_nyquist=15.0" in said.err
        assert output.flagged("fold_uncertain")[~np.isnan(output["u"])].all()


class TestClocks:
    @pytest.mark.parametrize(("cadence", "status"), [(2.5, 0), (3.0, 0), (20.0, 1)])
    def test_the_offset_that_would_match_is_named(self, run, cadence, status):
        recorded = both(radars=(A, B.but(clock=6.0)), starts=3600 + cadence * np.arange(12))
        said = run(*recorded, status=status)[1]
        assert "--set second_instrument=B --set second_clock_offset=-6 would match 12" in said.err

    def test_a_sweep_is_paired_once(self, run):
        slow = both(radars=[B], starts=STARTS[::2] + 0.5)
        output, _ = run(*both(radars=[A]), *slow, max_time_difference=5)
        np.testing.assert_allclose(output["time_difference"], [0.5, 0.5, 0.5])


class TestGeometry:
    @pytest.mark.parametrize(
        ("turned", "cause"),
        [(180, "behind an instrument"), (-90, "parallel"), (-60, "beyond the gates")],
    )
    def test_beams_that_do_not_cross_are_refused(self, run, turned, cause):
        error = run(*both(radars=[A]), *both(radars=[B], turned=turned), status=1)[1].err
        assert "do not cross" in error
        assert cause in error

    def test_several_azimuths_give_several_towers_or_the_one_chosen(self, run):
        turns = [0, 5, 180] * 2
        sweeps = [A.sweep(start, turned=turn) for start, turn in zip(STARTS, turns, strict=True)]
        output, said = run((A, sweeps), *both(radars=[B]))
        assert "cross at 2 places" in said.err
        assert output["lon"].shape == (4,)
        assert np.nanmax(wind_error(output)) < 0.25
        output, said = run(first_instrument="A", first_azimuth=20)
        assert (len(output["time"]), output["lon"].shape) == (2, ())

    def test_position_and_heading_may_come_from_the_settings(self, run):
        first, (_, sweeps) = both()
        for sweep in sweeps:
            sweep["azimuth"] = (sweep["azimuth"] - 130) % 360
        unplaced = dict.fromkeys(("latitude", "longitude", "altitude"))
        said = run(first, (B, sweeps, unplaced), status=1)[1]
        assert "give no position; give --set second_instrument=B --set second_lat=" in said.err
        place = {"first_lat": B.site[0], "first_lon": B.site[1], "first_azimuth_offset": 130}
        assert "no altitude" in run(first_instrument="b", **place)[1].err
        output, said = run(first_instrument="b", first_alt=GROUND + B.height, **place)
        assert said.err == ""
        assert np.nanmax(wind_error(output)) < 0.25


class TestInstruments:
    def test_one_is_refused(self, run):
        assert "two instruments are needed" in run(*both(radars=[A]), status=1)[1].err

    def test_a_third_is_refused_unless_two_are_named(self, run):
        third = Radar("C", 250.0)
        assert "third instrument, C" in run(*both(radars=(A, B, third)), status=1)[1].err
        output, _ = run(first_instrument="C", second_instrument="A")
        assert output["crossing_angle"][0] == pytest.approx(130, abs=0.01)
        assert "'D', only from A" in run(first_instrument="D", status=1)[1].err

    @pytest.mark.parametrize("name", ["", "radar"])
    def test_without_distinct_names_their_places_tell_them_apart(self, run, name):
        output, _ = run(*both(radars=(A.but(name=name), B.but(name=name))))
        assert np.nanmax(wind_error(output)) < 0.25
        assert output.attributes["first_instrument"].endswith(f"{B.site[1]:.4f}")  # the western

    def test_a_path_may_name_one(self, run):
        recorded = both(radars=(A.but(name=""), B.but(name="", clock=6.0)))
        output, said = run(*recorded, second_instrument="*_110_RHI.nc", second_clock_offset=-6)
        assert (said.err, len(output["time"])) == ("", 6)

    def test_a_setting_for_an_unnamed_one_is_warned_of(self, run):
        said = run(*both(radars=(A, B.but(clock=6.0))), second_clock_offset=-6)[1]
        assert "the second is B" in said.err


def test_how_the_rays_are_filed_changes_nothing(tmp_path, run, vap, monkeypatch):
    recorded = both(
        gusty, (A.but(noise=0.3), B.but(noise=0.3, clock=-6.0)), 3600 + 2.5 * np.arange(24)
    )
    del recorded[0][1][5:9], recorded[1][1][15]
    whole, _ = run(*recorded, second_instrument="B", second_clock_offset=6)
    for (radar, sweeps), size in zip(recorded, (37, 110), strict=True):
        rays = joined(*sweeps)
        for first in range(0, len(rays["time"]), size):
            radar.write(tmp_path / "cut", rows(rays, slice(first, first + size + 5)))
    (tmp_path / "cut" / "cfrad.20191015_010000.nc").write_bytes(b"CDF\x01")
    monkeypatch.setattr("vap.products.dual_doppler.sweeps._GATES_AT_ONCE", 1500)
    settings = ("--set=second_instrument=B", "--set=second_clock_offset=6")
    assert (
        "skipped"
        in vap("dual-doppler", tmp_path / "cut", "-o", tmp_path / "2", "-N", *settings).err
    )
    cut = only_output(tmp_path / "2")
    assert len(cut["time"]) == 19
    assert (cut.attributes["first_sweeps"], cut.attributes["second_sweeps"]) == (20, 23)
    for name, values in whole.items():
        np.testing.assert_allclose(cut[name], values, atol=1e-4, err_msg=name)


def test_an_archive_across_midnight(tmp_path, vap):
    streams = {"sgpdlrhiS4.b1": A, "sgpdlrhiC1.b1": B.but(clock=6.0)}
    for datastream, radar in streams.items():
        for start in 86400 - 10.5 + 2.5 * np.arange(8):
            radar.write_b1(tmp_path, radar.sweep(start), datastream)
    command = ["dual-doppler", "-s", "sgp", "-f", "X9", "-b", "20191015", "-e", "20191017", "-N"]
    command += ["--data-in", tmp_path, "--data-out", tmp_path]
    assert "first_datastream" in vap(*command, status=2).err
    command += ["--set=first_datastream=sgpdlrhiS4.b1", "--set=second_datastream=sgpdlrhiC1"]
    assert vap(*command, "--set=second_clock_offset=-6").err == ""
    days = sorted((tmp_path / "sgp" / "sgpdualdopplerX9.c1").glob("*.nc"))
    assert [len(read_profiles(path).time) for path in days] == [4, 4]


def test_days_on_which_one_instrument_ran_do_not_fail(tmp_path, vap):
    for datastream, radar, days in (("sgpdlrhiS1.b1", A, 3), ("sgpdlrhiS2.b1", B, 1)):
        for day in range(days):
            radar.write_b1(tmp_path, radar.sweep(3600 + 86400 * day), datastream)
    command = ["dual-doppler", "-s", "sgp", "-f", "X9", "-b", "20191015", "-e", "20191018", "-N"]
    command += ["--set=first_datastream=sgpdlrhiS1.b1", "--set=second_datastream=sgpdlrhiS2"]
    said = vap(*command, "--data-in", tmp_path, "--data-out", tmp_path)
    assert said.err == ""
    assert "1 built, 0 up to date, 0 stale, 2 no input, 0 failed" in said.out
    assert "to 2019-10-17 no input: no pairs, since sgpdlrhiS2.b1 has no files" in said.out


@pytest.mark.parametrize("threshold", [0.008, 100])
def test_one_profile_is_drawn_even_if_empty(run, threshold):
    output, said = run(*both(starts=[3600]), flags=(), snr_threshold=threshold)
    assert ("no height has a usable velocity" in said.err) == (threshold == 100)
    assert matplotlib.image.imread(output.path.with_suffix(".png")).std() > 0.05
