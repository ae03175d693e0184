"""`vap compare` as a user runs it."""

import csv
import io
import json
import sys
from functools import partial

import netCDF4
import numpy as np
import pytest
from scipy import stats

from tests.helpers.files import MIDNIGHT
from tests.helpers.inputs.references import (
    write_buoy,
    write_met,
    write_product,
    write_sonde,
    write_table,
)
from vap.analysis.compare import pairs, references

NAN = np.nan
STARTS = 600.0 * np.arange(36)
WIND = np.random.default_rng(1).uniform(3, 15, 36).round(2)
approx = partial(pytest.approx, abs=1e-4)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def compare(vap):
    return lambda *arguments: json.loads(vap("compare", *arguments, "--json").out)


@pytest.fixture
def mast(tmp_path):
    """10-minute means that gain 0.05 m/s and veer 0.5 degrees a metre, through north."""
    speeds = {"Spd40m": WIND, "Spd80m": WIND + 2}
    return write_table(tmp_path / "mast.csv", STARTS, **speeds, Dir38m=350, Dir78m=10)


@pytest.fixture
def lidar(tmp_path):
    """Scans early in each of the mast's intervals: 0.25 m/s fast and 3 degrees clockwise."""
    speed = WIND[:, None] + [0, 0.5, 1.5, 3] + 0.25
    return write_product(
        tmp_path / "lidar.nc", STARTS + 20, [30, 50, 70, 90], speed, [0, 359, 9, 0]
    )


def column(rows, key):
    return [row[key] for row in rows]


def test_scans_against_a_ten_minute_mast(compare, lidar, mast):
    found = compare(lidar, mast)
    assert column(found["heights"], "height") == [50, 70]
    expected = {"count": 72, "recovery": 100, "bias": 0.25, "std": 0, "rmse": 0.25, "slope": 1}
    expected |= {"offset": 0.25, "r_squared": 1, "direction_bias": 3, "direction_std": 0}
    expected |= {"relative_bias": 25 / (WIND.mean() + 1), "within_1_sigma": 100}
    assert {key: found["overall"][key] for key in expected} == approx(expected)
    assert found["lag"]["seconds"] == 0


def test_statistics_equal_numpys_on_a_fast_tower(compare, tmp_path, monkeypatch):
    monkeypatch.setattr(pairs, "_SAMPLES", 1000)
    random = np.random.default_rng(2)
    seconds, centres = np.arange(6000) + 0.5, 100.0 + 100 * np.arange(58)
    u, v = (np.repeat(random.normal(4, 2, 60), 100) + random.normal(0, 1, 6000) for _ in "uv")
    columns = {"Spd100m": np.hypot(u, v), "Dir100m": np.degrees(np.arctan2(-u, -v)) % 360}
    tower = write_table(tmp_path / "t.csv", seconds, "%Y-%m-%d %H:%M:%S.%f", **columns)
    true = np.array([np.hypot(*(x[abs(seconds - c) < 40].mean() for x in (u, v))) for c in centres])
    error = random.uniform(0.1, 1, 58)
    speed = true + random.normal(0, error)
    product = write_product(
        tmp_path / "p.nc", centres, [100], speed[:, None], wind_speed_error=error[:, None]
    )
    found = compare(product, tower, "--reject", "0,50", "--speed-classes", "6")
    subsets = (error > 0, error <= np.median(error), true < 6, true >= 6)
    for row, kept in zip(found["rejection"] + found["speed_classes"], subsets, strict=True):
        difference, line = (speed - true)[kept], stats.linregress(true[kept], speed[kept])
        expected = {
            "count": kept.sum(),
            "bias": difference.mean(),
            "std": difference.std(ddof=1),
            "correlation": line.rvalue,
            "slope": line.slope,
            "offset": line.intercept,
            "within_2_sigma": 100 * np.mean(abs(difference) <= 2 * error[kept]),
        }
        assert {key: row[key] for key in expected} == approx(expected)
        assert row["heights"][0]["std"] == row["std"]
    assert found["rejection"][1]["recovery"] == 50


def test_the_buoy_takes_scalar_means_over_its_own_interval_at_its_own_heights(compare, tmp_path):
    minutes = np.arange(30)
    speeds = {"Spd40m": 4.0 + minutes, "Spd80m": 8.0 + minutes}
    tower = write_table(tmp_path / "t.csv", 60 * minutes, **speeds, Dir60m=[60, 120] * 15)
    height = np.array([[50, 60], [52, 61], [54, NAN]])
    speed = np.array([[4.5], [14.5], [24.5]]) + (height + 3) / 10
    buoy = write_buoy(tmp_path / "b.nc", [300, 900, 1500], height, speed)
    found = compare(buoy, tower, "--height-offset", "3")
    assert found["overall"]["rmse"] == approx(0)
    assert column(found["heights"], "recovery") == approx([100, 200 / 3])


def test_a_buoys_gate_stays_one_level_over_days_with_and_without_signal(compare, tmp_path, mast):
    for part, height in enumerate(([55.2, 60.1], [54.7, 59.6], [55.0, NAN])):
        heights = np.tile(height, (12, 1))
        write_buoy(tmp_path / f"b/{part}.nc", STARTS[12 * part :][:12] + 300, heights, heights / 10)
    found = compare("b", "-r", mast)["heights"]
    assert column(found, "count") == [36, 24]
    assert column(found, "recovery") == approx([100, 200 / 3])


def test_a_window_must_be_half_covered(compare, tmp_path):
    seconds = np.arange(300.0)
    speed = np.where((seconds >= 90) & (seconds < 170), NAN, 5)
    tower = write_table(tmp_path / "t.csv", seconds, Spd100m=speed)
    product = write_product(tmp_path / "p.nc", [100, 200], [100], 5)
    assert compare(product, tower)["overall"]["count"] == 1


def test_nearest_and_window(compare, tmp_path):
    seconds = np.arange(0.0, 200, 2)
    tower = write_table(tmp_path / "t.csv", seconds, Spd100m=np.where(seconds == 100, 15, 5))
    product = write_product(tmp_path / "p.nc", [100.4], [100], 5, scan_duration=None)
    assert compare(product, tower, "--nearest")["overall"]["bias"] == -10
    assert compare(product, tower, "--window", "20")["overall"]["bias"] == -1


def test_the_upwind_boom_is_used(compare, tmp_path):
    booms = {"Spd80mN": [8, 5, 8], "Spd80mS": [5, 8, 5], "Dir78m": [340, 200, 45]}
    tower = write_table(tmp_path / "t.csv", STARTS[:3], **booms)
    product = write_product(tmp_path / "p.nc", STARTS[:3] + 300, [80], 8, [[340], [200], [45]])
    found = compare(product, tower)["overall"]
    assert (found["rmse"], found["direction_count"], found["direction_bias"]) == approx((0, 3, 0))


def test_light_winds_have_no_direction_statistics(compare, tmp_path):
    tower = write_table(tmp_path / "t.csv", STARTS[:2], Spd80m=[0.9, 5], Dir80m=[20, 170])
    found = compare(write_product(tmp_path / "p.nc", STARTS[:2] + 9, [80], 5), tower)["overall"]
    assert (found["count"], found["direction_count"], found["direction_bias"]) == (2, 1, 10)


def test_a_dead_level_does_not_blank_its_neighbours(compare, tmp_path, lidar):
    tower = write_table(tmp_path / "t.csv", STARTS, Spd40m=WIND, Spd60m=9999, Spd80m=WIND + 2)
    assert compare(lidar, tower)["overall"]["rmse"] == approx(0.25)


def test_bad_winds_cost_recovery_and_doubtful_ones_are_a_choice(compare, tmp_path, mast):
    flags = np.tile([[0], [0], [1], [2]], (9, 1))
    product = write_product(tmp_path / "p.nc", STARTS + 9, [60], 5, qc_wind_speed=flags)
    assert compare(product, mast)["overall"]["recovery"] == 75
    assert compare(product, mast, "--flagged", "exclude")["overall"]["recovery"] == 50


def test_levels(compare, tmp_path, lidar, mast):
    assert column(compare(lidar, mast, "--levels", "reference")["heights"], "height") == [40, 80]
    assert compare(lidar, mast, "--levels", "60")["overall"]["rmse"] == approx(0.25)
    between_gates = write_table(tmp_path / "one.csv", STARTS, Spd60m=WIND + 1)
    assert compare(lidar, between_gates)["overall"]["rmse"] == approx(0.25)


def test_a_met_station_below_the_gates_says_how_to_compare_anyway(vap, compare, tmp_path, lidar):
    ends = 60.0 * np.arange(1, 361)
    met = write_met(
        tmp_path / "met.cdf", ends, wspd_vec_mean=np.repeat(WIND, 10), wdir_vec_mean=350
    )
    error = vap("compare", lidar, met, status=1).err
    assert "reference is at 10 m, the product's nearest level is at 30.0 m" in error
    (found,) = compare(lidar, met, *error.split()[-2:], "--nearest")["heights"]
    assert (found["height"], found["rmse"], found["direction_bias"]) == approx((30, 0.25, 10))


def test_a_sonde_is_above_sea_level_and_meets_each_level_in_its_time(vap, compare, tmp_path):
    seconds = np.arange(0.0, 900, 2)
    alt = 317 + 5 * np.minimum(seconds, 1200 - seconds)  # it falls again, with other winds
    speed = np.where(seconds <= 600, (alt - 317) / 100, 60)
    sonde = write_sonde(tmp_path / "s.cdf", seconds, alt, speed, 175)
    speed = [[5, 50, 50], [50, 25, 50]]
    product = write_product(tmp_path / "p.nc", [0, 600], [500, 2500, 3500], speed)
    found = compare(product, sonde)
    assert column(found["heights"], "bias") == approx([0, 0])
    assert found["overall"]["direction_bias"] == approx(5)
    write_product(product, [0, 600], [500, 2500, 3500], speed, alt=None)
    assert "--height-offset" in vap("compare", product, sonde, status=1).err
    assert compare(product, sonde, "--height-offset", "417")["overall"]["bias"] == approx(-1)


@pytest.mark.parametrize("kind", ["continuous scans", "buoy"])
def test_a_product_agrees_with_itself(compare, tmp_path, kind):
    speed, height = WIND[:, None] + [0, 1], 60 + WIND[:, None] / 5 + [0, 40]
    if kind == "buoy":
        product = write_buoy(tmp_path / "p.nc", STARTS + 300, height, speed)
    else:
        product = write_product(tmp_path / "p.nc", 40.0 * np.arange(36), height[0], speed)
    found = compare(product, product)["overall"]
    assert (found["count"], found["rmse"], found["direction_std"]) == approx((72, 0, 0))


def test_many_files_count_once_and_may_differ_in_heights(vap, compare, tmp_path):
    write_product(tmp_path / "p/a.nc", STARTS[:20] + 9, [50, 70], WIND[:20, None])
    write_product(tmp_path / "p/b.nc", STARTS[18:] + 9, [50, 60], WIND[18:, None])
    (tmp_path / "p/notes.txt").write_text("not a product")
    write_table(tmp_path / "r/low.csv", STARTS, Spd40m=WIND)
    write_table(tmp_path / "r/high.csv", STARTS[:30], Spd80m=WIND[:30])
    later = write_table(tmp_path / "later.csv", STARTS[25:], Spd80m=WIND[25:])
    found = compare("p", "-r", "r", "-r", later)
    assert column(found["heights"], "count") == [36, 16, 20]
    assert found["overall"]["rmse"] == approx(0)
    write_product(tmp_path / "p/c.nc", [5], [50], 5, name="sgpbuoy10minC1.c1")
    assert "several products" in vap("compare", "p", "-r", "r", status=2).err


def test_repeated_times_with_other_winds_are_pointed_out(vap, tmp_path, lidar):
    tower = write_table(tmp_path / "t.csv", [0, 600, 0], Spd50m=[5, 6, 7])
    finished = vap("compare", lidar, tower, "--json")
    assert "1 times occur again" in finished.err
    assert json.loads(finished.out)["overall"]["reference_mean"] == 5.5


@pytest.mark.parametrize(("early", "remedy"), [(-600, "--stamp=end"), (7200, "--time-zone=-2")])
def test_a_wrong_clock_shows_as_the_lag(vap, compare, tmp_path, lidar, early, remedy):
    tower = write_table(tmp_path / "t.csv", STARTS - early, Spd50m=WIND + 0.75)
    finished = vap("compare", lidar, tower, "--json")
    assert json.loads(finished.out)["lag"]["seconds"] == early
    assert f"with {early:+} s added" in finished.err
    for option in (remedy, f"--time-offset={early}"):
        assert compare(lidar, tower, option)["overall"]["rmse"] == approx(0)


def test_dual_doppler_profiles_lag_a_sonic_by_seconds(compare, tmp_path, monkeypatch):
    seconds, profiles = np.arange(0, 300, 0.1), np.arange(20, 280, 2.5)

    def wind(time):
        return 10 + np.sin(time / 3) + np.sin(time / 7.3)

    sonic = write_table(tmp_path / "s.dat", seconds, "%Y-%m-%d %H:%M:%S.%f", Ux=wind(seconds), Uy=0)
    speed = wind(profiles - 6)[:, None]
    product = write_product(tmp_path / "p.nc", profiles, [50], speed, scan_duration=None)
    found = compare(product, sonic, "--height", "50")
    assert (found["lag"]["seconds"], found["overall"]["direction_count"]) == (6, 0)
    monkeypatch.setattr(references, "_THIN_ABOVE", 0)
    thinned = compare(product, sonic, "--height=50", "--time-offset=6", "--sonic-azimuth=170")
    assert thinned["overall"]["rmse"] < 0.1
    assert thinned["overall"]["direction_bias"] == approx(10)
    assert any("averaged over each second" in line for line in thinned["assumed"])


def test_an_ambiguous_date_is_an_error_or_on_a_terminal_a_question(vap, tmp_path, monkeypatch):
    start = MIDNIGHT - 10 * 86400
    product = write_product(tmp_path / "p.nc", STARTS + 9, [80], 5, start=start)
    tower = write_table(tmp_path / "t.csv", STARTS, "%d/%m/%Y %H:%M", start, Spd80m=5)
    (line,) = vap("compare", product, tower, status=2).err.splitlines()
    assert "t.csv: the date 05/10/2019 may be 2019-10-05 or 2019-05-10; give --date-order" in line
    monkeypatch.setattr(sys, "stdin", io.StringIO("what?\ndmy\n"))
    for stream in (sys.stdin, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert "dates are in the order dmy" in vap("compare", product, tower).out


def test_every_output_holds_the_same_figures(vap, tmp_path, lidar, mast):
    text = vap("compare", lidar, mast, "-o", "out", "--pairs", "pairs.csv").out
    overall = next(line.split() for line in text.splitlines() if line.split()[:1] == ["all"])
    assert overall[1:4] == ["72", "100.0", "0.250"]
    assert "stamps mark the start of 600 s means: assumed" in text
    printed = vap("compare", lidar, mast, "--csv").out
    assert printed == (tmp_path / "out/compare.csv").read_text()
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [(row["table"], row["height"], row["count"]) for row in rows[1:3]] == [
        ("all", "70.0", "36"),
        ("all", "all", "72"),
    ]
    assert json.loads((tmp_path / "out/compare.json").read_text())["overall"]["count"] == 72
    assert (tmp_path / "out/compare.png").read_bytes()[1:4] == b"PNG"
    first, *others = csv.DictReader(io.StringIO((tmp_path / "pairs.csv").read_text()))
    assert (first["time"], len(others)) == ("2019-10-15T00:00:20.000Z", 71)
    assert float(first["reference_speed"]) == approx(WIND[0] + 0.5)


def test_one_pair_without_errors_or_direction_still_has_a_figure(vap, tmp_path):
    product = write_product(tmp_path / "p.nc", [0], [80], 5, wind_speed_error=None)
    tower = write_table(tmp_path / "$1 & $2.csv", [0], Spd80m=0)
    assert "too few estimated errors" in vap("compare", product, tower, "--figure", "f.png").out
    assert (tmp_path / "f.png").stat().st_size


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("lidar.nc", 2, "give a product and a reference"),
        ("lidar.nc absent.csv", 2, "absent.csv: no such file"),
        ("lidar.nc empty", 2, "empty: the folder holds no files"),
        ("mast.csv lidar.nc", 1, "mast.csv: is not a netCDF file, a Windcube's .sta or"),
        ("lidar.nc -r mast.csv -r lidar.nc", 2, "different kinds of reference"),
        ("lidar.nc mast.csv --time-offset 86400", 1, "the reference from 2019-10-16 00:05:00"),
        ("lidar.nc mast.csv --time-zone Mars/Base", 2, "is not a time zone"),
        ("lidar.nc mast.csv --window nan", 2, "is not a number"),
        ("lidar.nc mast.csv --reject 100", 2, "is not a number from 0"),
        ("lidar.nc mast.csv --column Cup=speed:80", 1, "has no column 'Cup'; it has Timestamp"),
        ("lidar.nc mast.csv --levels 500", 1, "has no valid wind"),
        ("lidar.nc mast.csv --pairs mast.csv", 2, "will not be replaced"),
        ("lidar.nc mast.csv --figure f.pdf", 2, "is a PNG"),
        ("lidar.nc mast.csv -o table.csv", 2, "-o takes a folder"),
        ("blind.nc mast.csv", 1, "the product has no valid wind"),
    ],
)
@pytest.mark.usefixtures("lidar", "mast")
def test_mistakes_get_one_line(vap, tmp_path, arguments, status, message):
    (tmp_path / "empty").mkdir()
    write_product(tmp_path / "blind.nc", STARTS, [60], NAN)
    (line,) = vap("compare", *arguments.split(), status=status).err.splitlines()
    assert message in line


def test_the_three_forms_of_the_real_mast_give_the_same_statistics(compare, real_data, tmp_path):
    rows = list(
        csv.DictReader(io.StringIO((real_data / "mast/demo_data2.csv").read_text("utf-8-sig")))
    )
    stamps = [f"{t[6:10]}-{t[3:5]}-{t[:2]}T{t[11:]}" for t in column(rows, "Timestamp")]
    time = np.array(stamps, "M8[s]").astype(float) + 100
    north, south, vane = (
        np.array(column(rows, k), float) for k in ("Spd80mN", "Spd80mS", "Dir78mS")
    )
    upwind = np.where(np.cos(np.radians(vane)) > 0, north, south)
    speed = np.column_stack([0.9 * south, upwind + 0.1])
    product = write_product(tmp_path / "p.nc", time, [50, 80], speed, vane[:, None], start=0)
    names = ("demo_data2.csv", "campbell_scientific_demo_data1.csv", "windographer_demo_data1.txt")
    keys = ("overall", "heights", "rejection", "speed_classes", "errors", "lag")
    for options in (["--stamp=end"], []):
        runs = (
            compare(product, real_data / "mast" / n, "--date-order=dmy", *options) for n in names
        )
        first, *others = ([found[key] for key in keys] for found in runs)
        assert others == [first, first]
    top = first[1][1]
    assert (top["count"], top["bias"], top["std"], top["direction_std"]) == approx((188, 0.1, 0, 0))


def test_the_real_sonic(compare, real_data, tmp_path):
    (path,) = real_data.glob("mast/TOA5_*")
    x, y = np.loadtxt(path, delimiter=",", skiprows=4, usecols=(2, 3)).T.reshape(2, 9, 2000)
    speed = np.hypot(x.mean(axis=1), y.mean(axis=1))[:, None]
    start = np.datetime64("2012-06-07T12:45:50").astype(float) + 0.025
    product = write_product(tmp_path / "p.nc", 100.0 * np.arange(9), [7], speed, start=start)
    found = compare(product, path, "--height=7", "--window=100")["overall"]
    assert (found["count"], found["rmse"], found["direction_count"]) == approx((9, 0, 0))


@pytest.mark.parametrize("name", ["gucmetM1", "nsatwrC1", "sgpmetE13"])
def test_real_met_stations_and_the_tower(compare, real_data, tmp_path, name):
    (path,) = real_data.glob(f"met/{name}*")
    with netCDF4.Dataset(path) as file:
        time = file["base_time"][...] + file["time_offset"][:].data - 30
        height = file["height"][:] if "height" in file.variables else [10]
        winds = [
            file[k][:].filled(NAN).reshape(1440, -1) for k in ("wspd_vec_mean", "wdir_vec_mean")
        ]
    product = write_product(tmp_path / "p.nc", time, height, *winds, start=0)
    found = compare(product, path)["overall"]
    assert found["count"] == np.isfinite(winds[0]).sum()
    assert (found["rmse"], found["direction_bias"], found["direction_std"]) == approx((0, 0, 0))


@pytest.mark.parametrize("name", ["sgp", "twp"])
def test_real_sondes(compare, real_data, tmp_path, name):
    (path,) = real_data.glob(f"sonde/{name}*")
    with netCDF4.Dataset(path) as file:
        launch = float(file["base_time"][...] + file["time_offset"][0])
        alt, speed = file["alt"][:500].data, file["wspd"][:500].data
    height = np.arange(100, 2000, 100)
    true = np.interp(height + alt[0], alt, speed)
    product = write_product(tmp_path / "p.nc", [200], height, true + 1, start=launch, alt=alt[0])
    found = compare(product, path)["overall"]
    assert (found["count"], found["bias"], found["std"]) == approx((19, 1, 0))


def test_a_folder_of_logger_files_draws_one_warning_about_its_stamps(vap, tmp_path, lidar):
    for part in (0, 1):
        path = write_table(tmp_path / f"{part}.dat", STARTS[part::2], Spd50m=WIND[part::2])
        path.write_text(f"TOA5,mast,CR1000\n{path.read_text()}")
    arguments = ("compare", lidar, "-r", "0.dat", "-r", "1.dat", "--interval=600", "--json")
    (line,) = vap(*arguments).err.splitlines()
    assert "0.dat: a Campbell logger" in line
    assert not vap(*arguments, "--stamp=start").err


def test_options_for_tables_are_not_dropped_silently_for_netcdf(vap, lidar):
    assert "--time-zone is not used" in vap("compare", lidar, lidar, "--time-zone=1").err
