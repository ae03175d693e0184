"""dual-doppler on ARM's files, in rain, among hard targets, and on files read in pieces."""

import numpy as np
import pytest

from tests.helpers.files import joined, only_output, write_b1
from tests.helpers.inputs.rhi_files import GROUND, LOW, Radar, steady, wind_error

HALO = {"nyquist": 19.5584, "distance": 1500.0}
A, B = Radar("A", 90.0, **HALO), Radar("B", 0.0, **HALO)
STARTS = 3600 + 10.0 * np.arange(12)
RESOLUTION = {"radial_velocity_resolution": "0.038200"}


def sweeps(radar, wind):
    return joined(*(radar.sweep(start, wind) for start in STARTS))


@pytest.fixture
def run(tmp_path, vap):
    """On b1 as ARM writes it: no variable states the Nyquist velocity."""

    def run(*recorded, attributes=RESOLUTION, flags=()):
        for number, (radar, rays) in enumerate(recorded, 1):
            place = zip(("lat", "lon", "alt"), (*radar.site[:2], GROUND + 3), strict=True)
            changes = {name: ((), value) for name, value in place}
            write_b1(tmp_path / "in", rays, f"sgpdlrhiS{number}.b1", attributes, changes)
        said = vap("dual-doppler", tmp_path / "in", "-o", tmp_path / "out", "-N", "-R", *flags)
        return only_output(tmp_path / "out"), said

    return run


def gale(height, _time=0.0):
    """26 m/s along the first beam at 100 m."""
    return 26 * (np.clip(height, 0.5, None) / 100) ** 0.14, 3 + 0 * height


def test_arms_resolution_gives_the_nyquist_velocity(run):
    out, said = run((A, sweeps(A, gale)), (B, sweeps(B, gale)))
    seen = (out["height"] > 20) & (out["height"] < 150)
    assert said.err == ""
    assert wind_error(out, gale)[:, seen].max() < 0.1
    assert not out["qc_u"][:, seen].any()
    assert (out["nbeams_unfolded"][:, seen] == 1).all()


def test_without_any_limit_folds_that_show_are_flagged(run):
    out, said = run((A, sweeps(A, gale)), (B, sweeps(B, gale)), attributes={})
    assert "first_nyquist=19.5" in said.err
    assert (out["qc_u"] != 0).all()


def test_without_any_limit_the_run_says_what_it_cannot_see(run):
    wind = steady(26, 3)
    out, said = run((A, sweeps(A, wind)), (B, sweeps(B, wind)), attributes={})
    assert "give no Nyquist velocity, so a sweep that is folded throughout" in said.out
    assert np.nanmax(out["nbeams_unfolded"]) == 0


@pytest.mark.parametrize("fall", [0, 6])
def test_rain_is_flagged_where_it_moves_the_wind(run, fall):
    def wind(height, _time=0.0):
        return gale(height)[0] / 3, 3 + height / 100

    radars = A.but(noise=0.2), B.but(toward=A.toward + 145, noise=0.2)
    recorded = [(radar, sweeps(radar, wind)) for radar in radars]
    for _, rays in recorded:
        rays["radial_velocity"] -= fall * np.sin(np.radians(rays["elevation"]))[:, None]
    out, _ = run(*recorded)
    error, wet = wind_error(out, wind), out.flagged("precipitation")
    assert (np.nanmax(error) > 1.7) == wet.any() == bool(fall)
    assert wet[error > 1].all()
    assert not out["qc_u"][:, 1].any()


def test_still_targets_are_left_out_and_flagged(run):
    wind = steady(8, 5)
    blocked = sweeps(A, wind)
    hit = (blocked["elevation"][:, None] < 2) & (blocked["range"] > 1100)
    blocked["radial_velocity"][hit] = 0.03
    out, _ = run((A, blocked), (B, sweeps(B, wind)))
    assert out.flagged("hard_target")[:, :3].all()
    assert not out["qc_u"][:, 3:7].any()
    assert np.nanmax(wind_error(out, wind)) < 0.05


def test_a_wind_across_one_beam_is_no_hard_target(run):
    radars = A.but(noise=0.3), B.but(noise=0.3)
    out, _ = run(*((radar, sweeps(radar, steady(10, 0))) for radar in radars))
    assert not out["qc_u"][:, 1:7].any()


def test_a_cold_pool_is_no_hard_target(run):
    def wind(height, _time=0.0):
        return (0.2 + 4 * (1 + np.tanh((height - 80) / 12)),) * 2

    out, _ = run((A, sweeps(A, wind)), (B, sweeps(B, wind)))
    assert not out.flagged("hard_target").any()
    assert wind_error(out, wind)[:, :2].max() < 0.1


def test_one_wild_profile_is_flagged(run):
    def wind(height, time):
        return steady(4 + 10 * (np.abs(time - 3651) < 3), 5)(height)

    out, _ = run((A, sweeps(A, wind)), (B, sweeps(B, wind)), attributes={})
    assert out.flagged("lone")[:, 1:7].all(axis=1).tolist() == (STARTS == 3650).tolist()


def test_long_files_are_read_side_by_side_in_pieces(run, monkeypatch):
    late = B.but(clock=40.0, noise=0.3)
    recorded = (A, sweeps(A, gale)), (late, sweeps(late, gale))
    flags = ("--set=second_instrument=sgpdlrhiS2", "--set=second_clock_offset=-40")
    whole, _ = run(*recorded, flags=flags)
    monkeypatch.setattr("vap.products.steps.rays.pieces._SAMPLES", 0.7 * len(LOW) * 67)
    monkeypatch.setattr("vap.products.dual_doppler.sweeps._GATES_AT_ONCE", 1500)
    cut, said = run(flags=flags)
    assert (said.err, len(cut["time"])) == ("", len(STARTS))
    for name, values in whole.items():
        np.testing.assert_allclose(cut[name], values, atol=1e-4, err_msg=name)


def test_an_instrument_turned_within_the_day_is_recorded(run, tmp_path):
    wind = steady(8, 5)
    turned = sweeps(B, wind)
    turned["azimuth"][6 * len(LOW) :] += 30
    settings = tmp_path / "tower.yaml"
    settings.write_text(
        "second_instrument: sgpdlrhiS2\n"
        "periods:\n  - {begin: 2019-10-15T01:00:55, end: 2019-11-01, second_azimuth_offset: -30}\n"
    )
    out, said = run((A, sweeps(A, wind)), (B, turned), flags=("-c", settings))
    assert (said.err, len(out["time"])) == ("", len(STARTS))
    assert np.nanmax(wind_error(out, wind)) < 0.05
    (line,) = (line for line in out.attributes["corrections"].splitlines() if "-30" in line)
    assert line.startswith("second instrument")
    assert "01:01:00" in line
