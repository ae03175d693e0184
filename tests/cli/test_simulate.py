import csv

import numpy as np
import pytest

from tests.helpers.files import Output, only_output, radial, scan, write_b1, write_netcdf

SMALL = ("--field", "uniform", "--scan", "vad", "--gates", 20)


def scans(folder):
    return [Output(path) for path in sorted(folder.rglob("*.b1.*.nc"))]


def write_grid(path, time=()):
    x, z = np.linspace(0, 4000, 9), np.array([0.0, 500])
    variables = {"x": (("x",), x), "y": (("y",), x), "z": (("z",), z)}
    u, dimensions = np.broadcast_to(x / 1000, (2, 9, 9)), ("z", "y", "x")
    if time:
        variables["time"] = (
            ("time",),
            np.array(time, float),
            {"units": "s since 2021-03-04 05:00"},
        )
        u, dimensions = np.stack([u] * len(time)), ("time", *dimensions)
    return write_netcdf(path, variables | {"u": (dimensions, u), "v": (dimensions, 0 * u + 3)})


def test_the_default_run_is_turbulent_and_a_product_reads_its_folder(vap, tmp_path):
    vap("simulate", "-o", tmp_path / "in")
    files = scans(tmp_path / "in")
    assert [file["radial_velocity"].shape for file in files] == [(360, 100)] * 6
    u = np.array([file["true_u"] for file in files])
    assert (u.mean(), u.std()) == (pytest.approx(8, abs=0.5), pytest.approx(1.5, abs=0.25))
    file = files[0]
    truth = [file[f"true_{name}"] for name in "uvw"]
    error = file["radial_velocity"] - radial(truth, file["azimuth"][:, None], 5)
    assert 0.05 < error.std() < 0.4
    assert vap("dlprof-wind", tmp_path / "in", "-o", tmp_path / "out", "-N").err == ""
    assert len(only_output(tmp_path / "out")["time"]) == 6


def test_profiles_from_an_archive_give_back_shear_and_veer(vap, tmp_path):
    where = ["-s", "abc", "-f", "E2", "-b", "2020-02-29", "--data-out", tmp_path]
    wind = ["--speed", 10, "--direction", 350, "--shear", 0.2, "--veer", 10, "--noise", 0]
    vap("simulate", *where, *SMALL, *wind, "--hours", 1, "--every", 900)
    vap("dlprof-wind", *where, "--data-in", tmp_path, "-N")
    output = only_output(tmp_path)
    height = output["height"] + np.zeros((4, 1))
    np.testing.assert_allclose(output["wind_speed"], 10 * (height / 100) ** 0.2, atol=0.04)
    np.testing.assert_allclose(output["wind_direction"], (340 + height / 10) % 360, atol=0.06)


@pytest.mark.parametrize(
    ("flags", "name", "azimuth", "elevation"),
    [
        ("--azimuth 350 --width 20 --scan-rate 10", "dlppi", [352.5, 357.5, 2.5, 7.5], 5),
        ("--width -2 --elevation 0", "dlppi", [359.5, 358.5], 0),
        ("--scan rhi --azimuth 40 --width 2", "dlrhi", 40, [0.5, 1.5]),
        ("--scan stare --beams 3", "dlfpt", 0, 90),
        ("--scan vad --beams 4 --elevation 75", "dlppi", [0, 90, 180, 270], 75),
    ],
)
def test_scans(vap, tmp_path, flags, name, azimuth, elevation):
    vap("simulate", "-o", tmp_path, "--field", "converging", "--scans", 1, *flags.split())
    (file,) = scans(tmp_path)
    assert file.path.name.startswith(f"sim{name}X1.b1.20240621.")
    np.testing.assert_allclose(file["azimuth"], azimuth)
    np.testing.assert_allclose(file["elevation"], elevation)


def test_a_seed_repeats_and_two_lidars_share_the_wind_but_not_the_noise(vap, tmp_path):
    def run(*flags):
        vap("simulate", "-o", tmp_path, "--scans", 1, "--width", 1, "--azimuth", 89.5, *flags)
        return scans(tmp_path)[0]

    first, again, other, moved = run(), run(), run("--seed", 1), run("--at", "0,0,10")
    assert (first["radial_velocity"] == again["radial_velocity"]).all()
    assert (first["true_u"] != other["true_u"]).all()
    assert (first["true_u"] == moved["true_u"]).all()
    assert (first["radial_velocity"] != moved["radial_velocity"]).all()


def test_a_run_replaces_the_last_one_with_its_tower(vap, tmp_path):
    flags = ["-o", tmp_path / "in", *SMALL, "--tower", tmp_path / "mast.csv"]
    vap("simulate", *flags)
    vap("simulate", *flags, "--scans", 2, "--speed", 3, "--tower-heights", 100)
    assert [file["true_u"].max() for file in scans(tmp_path)] == [3, 3]
    rows = list(csv.DictReader((tmp_path / "mast.csv").read_text().splitlines()))
    assert len(rows) == 8
    assert rows[0] == {"Timestamp": "2024-06-21 00:00:05", "Spd100m": "3.0", "Dir100m": "270.0"}


@pytest.mark.parametrize("kind", ["other scan", "same name", "tower"])
def test_other_files_are_left_alone(vap, tmp_path, kind):
    if kind == "other scan":
        path = write_b1(tmp_path, scan(50_000), "simdlppiX1.b1")
    else:
        path = tmp_path / ("mast.csv" if kind == "tower" else "simdlppiX1.b1.20191015.000001.nc")
        path.write_text("mine")
    before = path.read_bytes()
    flags = ["-o", tmp_path, "-b", "20191015", "--tower", tmp_path / "mast.csv"]
    assert str(path) in vap("simulate", *flags, *SMALL, status=1).err
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_a_grid_is_scanned_from_its_middle_and_gates_beyond_it_are_missing(vap, tmp_path):
    grid = write_grid(tmp_path / "les.nc")
    flags = ["--scan", "stare", "--azimuth", 90, "--elevation", 0, "--beams", 1, "--noise", 0]
    finished = vap("simulate", "--field", grid, "-o", tmp_path, "--scans", 1, *flags)
    assert "35% of the gates are missing: they reach beyond the grid (x 0 to 4000" in finished.err
    (file,) = scans(tmp_path)
    np.testing.assert_allclose(
        file["radial_velocity"][0, 2:65], 2 + file["range"][2:65] / 1000, 1e-6
    )
    assert np.isnan(file["radial_velocity"][0, 65:]).all()


def test_a_grid_with_times_dates_the_scans_and_ends_them(vap, tmp_path):
    grid = write_grid(tmp_path / "les.nc", time=[60, 100, 160])
    finished = vap("simulate", "--field", grid, "-o", tmp_path, *SMALL[2:6], "--scans", 5)
    assert "lasts 100 s: 2 of the 5 scans" in finished.err
    assert [file.path.name[-18:-3] for file in scans(tmp_path)] == [
        "20210304.050101",
        "20210304.050141",
    ]


def test_a_scan_outside_the_grid_keeps_the_last_run(vap, tmp_path):
    vap("simulate", "-o", tmp_path, *SMALL)
    flags = ["--field", write_grid(tmp_path / "les.nc"), "--at", "-9000,0", "-o", tmp_path]
    assert "les.nc: no gate of the scan lies within" in vap("simulate", *flags, status=1).err
    assert len(scans(tmp_path)) == 6


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--field turbulant", "did you mean 'turbulent'"),
        ("--speed nan", "not a number"),
        ("--gates 0", "below the least"),
        ("--at 5", "where X,Y[,Z] was expected"),
        ("--scales 300,50", "smaller wavelength first"),
        ("--scales 5,50 --resolution 30", "none under 60 m"),
        ("--resolution 1", "repeat every 1024 m"),
        ("--field uniform --scales 50,150", "--scales does not apply without eddies"),
        ("--scan vad --width 60", "--width does not apply to --scan vad"),
        ("--field uniform --every 10", "a scan needs 180 s"),
        ("--field uniform --width 0.1", "more than the scan's --width"),
        ("--field uniform --pulses 1", "too large"),
        ("--scales 20000", "repeat every 12800 m"),
        ("--field uniform -b 20500101", "1970 to 2037"),
        ("--tower-heights 10", "without --tower"),
    ],
)
def test_mistakes_are_refused_before_any_work(vap, tmp_path, flags, message):
    assert message in vap("simulate", "-o", tmp_path, *flags.split(), status=2).err
    assert not list(tmp_path.iterdir())
