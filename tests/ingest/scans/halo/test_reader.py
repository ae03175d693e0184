import gzip
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.scans.rays import Wanted
from tests.helpers.files import MIDNIGHT, RANGES, joined, only_output, rows, scan
from tests.helpers.inputs.raw_files import (
    OVERLAPPING,
    hpl_body,
    hpl_header,
    hpl_lines,
    write_hpl,
    write_lines,
)

NOON = 43200
VAD = scan(NOON, lambda height: (3 + height / 40, -14, 0.2))
LINES = hpl_lines(VAD)
HEADER, PER_RAY = 17, 21  # lines


@pytest.fixture
def path(tmp_path):
    return tmp_path / "VAD_7_19990101_000000.hpl"  # the name's date is wrong


def assert_holds(rays, truth):
    assert_allclose(rays.time, truth["time"], rtol=0, atol=1e-4)
    assert_allclose(rays.azimuth, truth["azimuth"] % 360)
    assert_allclose(rays.elevation, truth["elevation"])
    assert_allclose(rays.velocity, truth["radial_velocity"], atol=6e-5)
    assert_allclose(rays.snr, truth["intensity"] - 1, atol=1e-6)


def assert_reads_as_vad(path):
    rays = read_rays(path)
    assert_holds(rays, VAD)
    assert_array_equal(rays.ranges, [RANGES])
    assert (rays.warnings, rays.instrument.name) == ((), "7")
    assert_allclose([survey(path).start, survey(path).end], VAD["time"][[0, -1]], rtol=0, atol=1e-4)
    return rays


def test_header_and_extras_are_kept(path):
    lines = hpl_header(MIDNIGHT + NOON, 20, stars="**** Instrument spectral width = 5.6")
    write_lines(path, lines + hpl_body(VAD, width=" 0.7644 "))
    assert assert_reads_as_vad(path).extras.keys() == {"pitch", "roll"}
    rays = read_rays(path, Wanted(extras=True))
    assert (rays.instrument.gate_length, rays.instrument.samples_per_gate) == (30, 10)
    assert (rays.pulses[0], rays.gates_in_file) == (15000, 20)
    assert rays.nyquist[0] == pytest.approx(19.56, abs=0.01)
    assert rays.instrument.metadata["instrument_spectral_width"] == "5.6"
    expected = {
        "attenuated_backscatter": 5e-6,
        "spectral_width": 0.7644,
        "pitch": 0.1,
        "roll": -0.2,
    }
    for name, value in expected.items():
        assert_allclose(rays.extras[name], value, rtol=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"No. of rays in file": 1},
        {"No. of rays in file": None, "No. of waypoints in file": 99},
        {"System ID": None, "System Id": "7"},
        {"Scan type": "User file 3 - stepped: 8 beams, Müller's"},
        {"Range gate length (m)": "30,0", "Resolution (m/s)": "0,0382"},
        {"Start time": "20191015 12:00:00,55"},
        {"Number of gates": None, "Filename": None},
    ],
)
def test_header_oddities(path, changes):
    assert_reads_as_vad(write_hpl(path, VAD, changes=changes))


@pytest.mark.parametrize("attitude", ["", " 0.10 -0.20"])
@pytest.mark.parametrize("width", ["", " ", " 0.7644"])
@pytest.mark.parametrize(("end", "last"), [("\r\n", "\r\n"), ("\n", ""), ("\r\n", "")])
def test_columns_and_line_ends(path, attitude, width, end, last):
    assert_reads_as_vad(
        write_lines(path, LINES[:HEADER] + hpl_body(VAD, attitude, width), end, last)
    )


def in_the_body(change):
    return lambda text: text[: text.index("****")] + change(text[text.index("****") :])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "\r\r\n").encode(),
        lambda text: text.replace("\n", "\n  \n").encode(),
        lambda text: text.replace("****\n", "").encode(),
        lambda text: in_the_body(lambda body: body.replace(".", ","))(text).encode(),
        lambda text: in_the_body(lambda body: body.replace(" ", "\t"))(text).encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_it_was_saved(path, save):
    path.write_bytes(save("\n".join(LINES) + "\n"))
    assert_reads_as_vad(path)


def test_numbers_without_fixed_decimals(path):
    body = [" ".join(f"{float(word):.10g}" for word in line.split()) for line in LINES[HEADER:]]
    body[0] = LINES[HEADER]  # 12 hours sharp would look like gate 12
    assert_reads_as_vad(write_lines(path, LINES[:HEADER] + body))


def test_overlapping_formula(path):
    write_hpl(path, VAD, formula=OVERLAPPING, changes={"Scan type": "VAD - overlapping"})
    rays = read_rays(path)
    assert_array_equal(rays.ranges[0, :3], [15, 18, 21])
    assert not rays.instrument.overlap_mislabelled


def test_unknown_formula_is_refused(path):
    with pytest.raises(InputError, match="range formula is not understood"):
        read_rays(write_hpl(path, VAD, formula="range gate * 2 * Gate length"))


def test_overlap_under_the_ordinary_formula_is_flagged_until_mended(path, tmp_path, vap):
    write_hpl(path, scan(NOON, ranges=np.arange(60.0)), changes={"Scan type": "VAD - overlapping"})
    assert "--set gate_spacing=3" in vap("dlprof-wind", path, "-o", tmp_path / "a", "-N").err
    labelled = only_output(tmp_path / "a")
    assert labelled.flagged("suspect_range").all()
    assert_allclose(np.diff(labelled["height"]), 30 * np.sin(np.pi / 3), rtol=1e-4)
    mended = vap("dlprof-wind", path, "-o", tmp_path / "b", "-N", "--set", "gate_spacing=3")
    assert "overlap" not in mended.err
    assert not only_output(tmp_path / "b").flagged("suspect_range").any()
    assert_allclose(np.diff(only_output(tmp_path / "b")["height"]), 2.598, rtol=1e-3)


def test_overlap_that_only_the_noise_shows(path, tmp_path, vap):
    rays = scan(NOON, ranges=np.arange(400.0))
    noise = np.random.default_rng(1).normal(0, 1e-3, (8, 409))
    rays["intensity"] += np.lib.stride_tricks.sliding_window_view(noise, 10, axis=1).sum(axis=2)
    assert "gate_spacing=3" in vap("dlprof-wind", write_hpl(path, rays), "-o", tmp_path, "-N").err


@pytest.mark.parametrize(
    ("start", "first_ray"),
    [(86380, 86385), (86398, 86403), (86402, 86397), (NOON + 4, NOON), (0, 50000)],
)
def test_time_across_midnight(path, start, first_ray):
    truth = scan(first_ray)
    assert_holds(read_rays(write_hpl(path, truth, start=MIDNIGHT + start)), truth)
    assert_allclose([survey(path).start, survey(path).end], truth["time"][[0, -1]], 0, 1e-4)


def test_a_file_of_more_than_a_day(path):
    truth = scan(100, azimuth=np.zeros(13), step=7205)
    assert_holds(read_rays(write_hpl(path, truth)), truth)
    assert survey(path).end == pytest.approx(truth["time"][-1], abs=1e-3)


@pytest.mark.parametrize("ray", [0, 3, 7])
def test_a_damaged_stamp_is_no_midnight(path, ray):
    truth = scan(23.5 * 3600)
    lines = hpl_lines(truth)
    lines[HEADER + ray * PER_RAY] = lines[HEADER + ray * PER_RAY][1:]
    assert_holds(read_rays(write_lines(path, lines)), rows(truth, np.arange(8) != ray))


def test_north_in_both_spellings_and_over_the_top(path):
    write_hpl(path, scan(NOON, azimuth=[360, -0.0, 10], elevation=[60, -0.0, 120]))
    assert " -0.00 " in path.read_text()
    rays = read_rays(path)
    assert (rays.azimuth.tolist(), rays.elevation.tolist()) == ([0, 0, 190], [60, 0, 60])


def test_azimuth_offset_makes_the_azimuth_true(path, tmp_path, vap):
    write_hpl(path, scan(NOON, (0, -5, 0)))  # from the lidar's own north, which faces east
    vap("dlprof-wind", path, "-o", tmp_path, "-N", "--set", "azimuth_offset=90")
    assert_allclose(only_output(tmp_path)["wind_direction"], 90, atol=0.01)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([], "empty"),
        (LINES[:3], "header is cut"),
        (LINES[:HEADER], "no whole ray"),
        (LINES[: HEADER + 9], "no whole ray"),
        (["3", "9.0 240.00   1.17", "12.0 247.57   0.96"], "processed wind profile"),
        (["16823412.250000"] * 9, "background"),
        (hpl_lines(VAD, changes={"Start time": "20191315 12:00:00"}), "'Start time' is"),
    ],
)
def test_nothing_to_keep(path, lines, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read_rays(write_lines(path, lines, last=""))
    assert raised.value.path == path


def replaced(number, text):
    return [*LINES[:number], text, *LINES[number + 1 :]]


THIRD = HEADER + 2 * PER_RAY


@pytest.mark.parametrize(
    ("lines", "lost"),
    [
        (LINES[:-6], 7),
        ([*LINES[:-1], LINES[-1].rsplit(" ", 1)[0] + " -"], 7),
        ([*LINES[:-1], LINES[-1][:-4]], 7),
        ([*LINES[:-1], LINES[-1][:16]], 7),
        (LINES[: THIRD + 5] + LINES[THIRD + PER_RAY :], 2),
        ([*LINES[: THIRD + 5], "  4 1.2\0\0\0" + LINES[THIRD + 21], *LINES[THIRD + 22 :]], 2),
        (LINES[:THIRD] + LINES[THIRD + 1 :], 2),
        (replaced(THIRD + 4, LINES[THIRD + 4][:6] + "\0\0" + LINES[THIRD + 4][8:]), 2),
        (replaced(THIRD + 4, "  3 1.100000  5.000000E-6"), 2),
        (replaced(THIRD + 4, LINES[THIRD + 4].replace("1.100000", "1.10000")), 2),
        (replaced(THIRD, "12.00277778 0.10 -0.20"), 2),
        (replaced(THIRD, LINES[THIRD].replace("60.00", "6\n0.00")), 2),
    ],
)
@pytest.mark.parametrize("wanted", [Wanted(), Wanted(max_height=200)])
def test_damage_costs_only_its_own_ray(path, lines, lost, wanted):
    rays = read_rays(write_lines(path, lines, last=""), wanted)
    truth = rows(VAD, np.arange(8) != lost)
    for name in ("radial_velocity", "intensity"):
        truth[name] = truth[name][:, : rays.ranges.shape[1]]
    assert_holds(rays, truth)
    cause = "ends within a ray" if lost == 7 else "damaged"
    assert f"{cause}: kept 7 whole rays" in rays.warnings[-1]


def test_nul_bytes_between_lines_cost_nothing(path):
    write_lines(path, replaced(THIRD, "\0" * 700 + LINES[THIRD]), last="\0" * 5000)
    assert_holds(read_rays(path), VAD)
    assert "NUL bytes" in read_rays(path).warnings[0]


def test_a_gate_of_nan_is_missing(path):
    rays = read_rays(write_lines(path, replaced(THIRD + 4, "  3 NaN 1.100000 NaN")))
    assert np.argwhere(np.isnan(rays.velocity)).tolist() == [[2, 3]]


@pytest.mark.parametrize("gates", [12, 26])
def test_gate_count_changes_midway(path, gates):
    later = scan(NOON + 60, (1, 2, 0), ranges=15.0 + 30 * np.arange(gates))
    rays = read_rays(write_lines(path, LINES + hpl_body(later)[:-2]))
    assert np.isfinite(rays.ranges[rays.layout]).sum(axis=1).tolist() == [20] * 8 + [gates] * 7
    assert_array_equal(np.isfinite(rays.velocity), np.isfinite(rays.ranges[rays.layout]))
    assert_allclose(rays.velocity[8:, :gates], later["radial_velocity"][:7], atol=1e-4)
    assert f"rays have {gates}" in rays.warnings[1]


def test_a_second_header_holds_for_the_rays_after_it(path):
    later = scan(NOON + 600)
    again = hpl_lines(later, changes={"Range gate length (m)": "48.0"})
    rays = read_rays(write_lines(path, LINES + again))
    assert_holds(rays, joined(VAD, later))
    assert rays.ranges[rays.layout, 0].tolist() == [15] * 8 + [24] * 8
    assert survey(path).end == pytest.approx(later["time"][-1], abs=1e-3)


def test_the_netcdf_library_is_not_loaded(path):
    source = (
        "import sys, pathlib, ingest.formats as f; p = pathlib.Path(sys.argv[1]); f.survey(p);"
        " f.read_rays(p); sys.exit(bool({'netCDF4', 'cftime'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", source, write_hpl(path, VAD)], check=True)


def test_real_scan_gives_the_vendors_profile(real_data, tmp_path, vap):
    halo = real_data / "halo"
    arguments = ["--set", "snr_threshold=0", "--set", "min_range=0", "-o", tmp_path, "-N"]
    arguments += ["--set", "unfold=false"]  # the vendor does not, and most gates hold noise
    vap("dlprof-wind", halo / "Wind_Profile_00_20260919_121707.hpl", *arguments)
    vendor = np.loadtxt(halo / "Processed_Wind_Profile_77_20260919_121707.hpl", skiprows=1)
    ours = only_output(tmp_path)
    assert_allclose(ours["height"], vendor[:, 0], atol=0.051)
    assert np.abs(ours["wind_speed"][0] - vendor[:, 2]).max() < 0.01
    assert np.abs((ours["wind_direction"][0] - vendor[:, 1] + 180) % 360 - 180).max() < 0.1


@pytest.mark.parametrize("junk", [f"{3e32:.4f}", f"{-3e32:.1E}"])
def test_junk_in_the_last_gate_costs_only_its_sample(path, junk):
    lines, expected = [*LINES], VAD["radial_velocity"].copy()
    lines[HEADER + PER_RAY - 1], expected[0, -1] = f" 19 {junk} 1.100000  5.000000E-6", np.nan
    rays = read_rays(write_lines(path, lines))
    assert_holds(rays, VAD | {"radial_velocity": expected})
    assert not rays.warnings
