"""`vap calibrate heading` as a user runs it."""

import json

import numpy as np
import pyproj
import pytest

from ingest.errors import InputError
from ingest.target_table import read_targets
from tests.helpers.files import scan, write_b1
from tests.helpers.inputs.targets import scattered, target_scan
from vap.kernels.geometry.heading import east_and_north

MASTS = np.array([(900, 300, 3), (-400, 1300, 2), (-200, -700, 4), (1500, -1100, 5)])
CLUTTER = scattered(np.random.default_rng(0), 30, (1, 40))


@pytest.fixture
def calibrate(vap, tmp_path):
    def run(scans, places, *options, columns="east,north", status=0, attributes=None):
        paths = [write_b1(tmp_path / "scans", rays, attributes=attributes) for rays in scans]
        rows = [f"mast {n},{place[0]},{place[1]}" for n, place in enumerate(places, 1)]
        (table := tmp_path / "targets.csv").write_text("\n".join([f"name,{columns}", *rows]))
        done = vap("calibrate", "heading", *paths, "-t", table, "--json", *options, status=status)
        return (None if status else json.loads(done.out)), done.err

    return run


@pytest.mark.parametrize(("heading", "step"), [(0.05, 0.2), (-47.3, 0.25), (179.98, 0.5)])
def test_the_heading_comes_back_among_clutter(calibrate, heading, step):
    found, warnings = calibrate([target_scan(heading, [*MASTS, *CLUTTER], step)], MASTS)
    assert abs((found["azimuth_offset"] - heading + 180) % 360 - 180) < found["uncertainty"] < 0.2
    assert not warnings


def test_a_misplaced_target_is_named_and_left_out(calibrate):
    stated = MASTS + np.outer([0, 1, 0, 0], [25, 8, 0])  # a degree aside
    found, warnings = calibrate([target_scan(12, MASTS)], stated)
    assert found["azimuth_offset"] == pytest.approx(12, abs=0.1)
    assert [row["used"] for row in found["targets"]] == ["yes", "no", "yes", "yes"]
    assert "mast 2 is left out" in warnings


def test_one_tower_in_a_sector_as_at_xpia(calibrate):
    """140 m due north, so that the sector holds the lidar's own zero; by latitude and longitude."""
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(-105.0, 40.05, 0, 140)
    position = ("--set", "lat=40.05", "--set", "lon=-105", "--position-error", 0.1)
    rays = target_scan(0.9, [(0, 140, 3)], 0.1, (-10, 10))
    found, warnings = calibrate([rays], [(lat, lon)], *position, columns="lat,lon")
    assert found["azimuth_offset"] == pytest.approx(0.9, abs=0.06)
    assert "nothing checks a single target" in warnings


def test_an_offset_that_the_files_have_had_is_counted_in(calibrate):
    record = {
        "corrections": "ingest: azimuth_offset = 30, 2019-10-15 00:00:00 to 2019-10-16 00:00:00"
    }
    found, _ = calibrate([target_scan(2, MASTS)], MASTS, attributes=record)
    assert found["azimuth_offset"] == pytest.approx(32, abs=0.1)
    assert found["already_applied"] == [30]


@pytest.mark.parametrize(
    ("scans", "places", "message"),
    [
        ([(10, [(900, 0, 3), (0, 900, 3)])], [(900, 0)], "only 50% likely"),
        ([(10, MASTS), (14, MASTS)], MASTS, "ambiguous"),  # turned between the scans
        ([(10, MASTS)], MASTS[:, [1, 0]], "no two of the 4 targets agree"),  # columns exchanged
        ([(10, MASTS[:1])], MASTS, "1 of them give echoes"),
        ([(10, [(900, 0, 200)])], [(900, 0)], "so wide"),
        ([(10, [])], MASTS, "no bright, still echo"),
    ],
)
def test_what_is_ambiguous_is_refused(calibrate, scans, places, message):
    rays = [target_scan(*each, step=0.5, start=1000 * n) for n, each in enumerate(scans)]
    assert message in calibrate(rays, places, status=1)[1]


def test_unfit_input_is_explained(calibrate):
    assert "hold no scan of 8 rays" in calibrate([scan(0)], MASTS, status=1)[1]
    rays = [target_scan(0, MASTS, 1)]
    assert "cannot tell mast 1 from mast 2" in calibrate(rays, MASTS[[0, 0]], status=2)[1]
    assert "count from the lidar" in calibrate(rays, [(499700, 4433300)], status=2)[1]


@pytest.mark.parametrize("origin", [(40.05, -105.0), (78.9, 11.9), (-33.0, 179.99)])
def test_bearings_are_the_geodesics(origin):
    bearing = np.arange(5.0, 360, 45)
    start = np.full(8, origin[1]), np.full(8, origin[0])
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*start, bearing, np.full(8, 8000))
    east, north = east_and_north(lat, lon, origin)
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(bearing, abs=1e-4)
    assert np.hypot(east, north) == pytest.approx(8000, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "Site survey\n\nName;Latitude (°N);Longitude;Note\nBAO;40,05;\u2212105,5;tall\n;;;\n",
        "# lat lon name\n40.05 -105.5 BAO\n# an old one\n",
        "target\tlat\tlon\nBAO\t40°03'00.0\"N\t105° 30\u2032 W",
    ],
)
def test_tables_as_people_type_them(tmp_path, text):
    (path := tmp_path / "targets.txt").write_text(text, "utf-16")
    names, columns = read_targets(path)
    assert (names, columns["lat"][0], columns["lon"][0]) == (["BAO"], pytest.approx(40.05), -105.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bearing,distance (km)\n10,1.2", "in degrees and metres"),
        ('bearing,distance\n10,"1,200"', "line 2: distance is '1,200', which may be thousands"),
        ("bearing,distance\n10,5,1200", "line 2: has more cells"),
        ("lat,lon\n105,40", "line 2: lat is '105', not degrees up to 90"),
        ("lat,lon (°W)\n40,105", "has the columns lat and lon"),
        ("east,north\n10,", "line 2: north is ''"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    (path := tmp_path / "targets.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_targets(path)
