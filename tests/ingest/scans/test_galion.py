import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.scans.rays import Wanted
from tests.helpers.files import RANGES, only_output, scan
from tests.helpers.inputs.profiler_files import saved
from tests.helpers.inputs.ray_tables import scn_text

RAYS = scan(3600.29, lambda z: (z / 100, 4, 0))
SPACED = Wanted(gate_spacing=30)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text,
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: text.replace("\t", ","),
        lambda text: text + text,
    ],
)
def test_rows_become_rays(tmp_path, resave):
    rays = read_rays(saved(tmp_path / "a", resave(scn_text(RAYS))), SPACED)
    np.testing.assert_allclose(rays.time, RAYS["time"], rtol=0, atol=1e-4)
    np.testing.assert_array_equal(rays.ranges, [RANGES])
    np.testing.assert_array_equal(rays.azimuth, RAYS["azimuth"])
    np.testing.assert_allclose(rays.velocity, RAYS["radial_velocity"], atol=1e-5)
    np.testing.assert_allclose(rays.snr, 0.1, atol=1e-6)
    np.testing.assert_allclose(rays.extras["pitch"], -0.195)
    assert rays.warnings == ()


def test_the_gate_length_is_asked_for_unless_it_is_stated(tmp_path):
    path = saved(tmp_path / "a", scn_text(RAYS))
    assert survey(path).end == pytest.approx(RAYS["time"][-1], rel=0, abs=1e-4)
    with pytest.raises(InputError, match="--set gate_spacing="):
        read_rays(path)
    saved(path, scn_text(RAYS, ["Range gate length (m):\t18.0"]))
    assert read_rays(path).ranges[0, :2].tolist() == [9, 27]


def test_damage_costs_only_its_gates(tmp_path):
    text = scn_text(RAYS).replace("\n5\t", "\n5555\t", 1)[:-40]
    rays = read_rays(saved(tmp_path / "a", text), SPACED)
    assert np.argwhere(np.isnan(rays.velocity)).tolist() == [[0, 5], [7, 19]]
    assert [warning[-8:] for warning in rays.warnings] == ["line 164", " line 10"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (scn_text(RAYS).replace("2019-10-15", "03/04/2019"), "a Galion writes year-month-day"),
        (scn_text(RAYS).replace("\tAz\t", "\tAz (rad)\t"), "no column 'az'"),
        (scn_text(RAYS) + scn_text(RAYS).replace("Az\tEl", "El\tAz"), "columns change"),
        (scn_text(RAYS) + scn_text(scan(3600.29)), "different rays with one time"),
        (scn_text(RAYS, ["Gate length:\tshort"]), "gate length is not understood"),
    ],
    ids=["dates", "unit", "columns", "stamps", "length"],
)
def test_what_is_unclear_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_rays(saved(tmp_path / "a", text), SPACED)


def test_ingest_takes_it_once_the_gate_length_is_given(tmp_path, vap):
    raw = saved(tmp_path / "a.scn", scn_text(RAYS))
    ingest = ("ingest", raw, "-s", "tst", "-f", "M1", "-o", tmp_path / "b1")
    assert "gate_spacing" in vap(*ingest, status=1).err
    vap(*ingest, "--set", "gate_spacing=30")
    vap("dlprof-wind", *(tmp_path / "b1").glob("*.nc"), "-o", tmp_path / "c1", "-N")
    output = only_output(tmp_path / "c1")
    np.testing.assert_allclose(output["u"][0], output["height"] / 100, atol=1e-4)


def test_the_real_circles_at_perdigao_give_their_known_wind(real_data, tmp_path, vap):
    (path,) = (real_data / "sectors").glob("perdigao*.scn")
    vap("dlprof-wind", path, "-o", tmp_path, "-N", "--set", "gate_spacing=18")
    output = only_output(tmp_path)
    at = output["elevation_angle"] > 50, np.abs(output["height"] - 100).argmin()
    np.testing.assert_allclose(output["wind_speed"][at], [3] * 3, atol=0.3)
    np.testing.assert_allclose(output["wind_direction"][at], [295] * 3, atol=7)
