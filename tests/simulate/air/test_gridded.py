import numpy as np
import pytest

from ingest.errors import InputError
from ingest.netcdf.file import open_netcdf
from ingest.winds.model_grid import read_grid
from tests.helpers.files import write_netcdf
from vap.simulate.air.gridded import gridded
from vap.simulate.air.turbulence import Band

AXES = {
    "t": np.array([0.0, 60, 120]),
    "z": np.array([0.0, 40, 100, 300]),
    "y": np.linspace(-500, 500, 5),
    "x": np.linspace(-600, 600, 7),
}
POINT = (123.0, -77.0, 55.0, 45.0)


def linear(x, y, z=0, t=0):
    return 5 + x / 500 + z / 100, y / 400 - x / 900 + t / 60, 0.1 + z / 1000 + 0 * x


def grid_variables(order="tzyx", names=None, winds="uvw", flipped=""):
    names = {role: role for role in order} | (names or {})
    axes = {role: AXES[role][:: -1 if role in flipped else 1] for role in order}
    mesh = dict(zip(order, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    dimensions = tuple(names[role] for role in order)
    return {names[role]: ((names[role],), axes[role]) for role in order} | {
        name: (dimensions, values) for name, values in zip(winds, linear(**mesh), strict=False)
    }


def wind_at(tmp_path, variables, point=POINT, band=Band(), names=(), **options):  # noqa: B008
    with open_netcdf(write_netcdf(tmp_path / "grid.nc", variables, **options)) as file:
        return np.array(gridded(read_grid(file, names), band)(*point))


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"order": "xyzt", "flipped": "yzt"},
        {"order": "ztxy", "winds": ["U", "V", "W"], "names": {"t": "Time", "z": "height"}},
        {"winds": ["u_wind", "v_wind", "w_wind"], "names": {"x": "easting", "y": "northing"}},
        {"winds": ["ua", "va", "wa"], "names": {"x": "xt", "y": "yt", "z": "zu_3d"}},
    ],
)
@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_any_order_and_usual_names(tmp_path, layout, file_format):
    found = wind_at(tmp_path, grid_variables(**layout), file_format=file_format)
    np.testing.assert_allclose(found, linear(*POINT), atol=1e-5)


def test_a_plane_holds_at_every_height_and_time(tmp_path):
    expected = (*linear(*POINT[:2])[:2], 0)
    variables = grid_variables("xy", winds="uv")
    np.testing.assert_allclose(wind_at(tmp_path, variables), expected, atol=1e-5)
    for name in "uv":
        variables[name] = (("time", "z", "x", "y"), variables[name][1][None, None])
    np.testing.assert_allclose(wind_at(tmp_path, variables), expected, atol=1e-5)


def test_units_attributes_and_a_staggered_wind(tmp_path):
    variables = grid_variables(names={"x": "i", "y": "j"}, winds=["a", "b"])
    variables |= {
        "i": (("i",), AXES["x"] / 1000, {"units": "km", "axis": "X"}),
        "j": (("j",), AXES["y"], {"standard_name": "projection_y_coordinate", "units": "meters"}),
        "t": (("t",), AXES["t"] / 60 + 30, {"units": "minutes since 2020-01-01"}),
        "xu": (("xu",), AXES["x"] + 100),
        "a": (("t", "z", "j", "xu"), 100 * (variables["a"][1] + 0.2), {"units": "cm s**-1"}),
    }
    found = wind_at(tmp_path, variables, names=["a", "b"])
    np.testing.assert_allclose(found[:2], linear(*POINT)[:2], atol=1e-5)


def test_nothing_is_extrapolated(tmp_path):
    points = np.array([[600, 500, 300, 120], [601, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 121]]).T
    assert np.isnan(wind_at(tmp_path, grid_variables(), points)[0]).tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize(("band", "kept"), [(Band(50, 150), [0, 1, 0]), (Band(300), [0, 0, 1])])
def test_filtering_keeps_the_mean_and_the_band(tmp_path, band, kept):
    x, y = 5.0 * np.arange(800), 10.0 * np.arange(300)
    waves = np.sin(2 * np.pi * np.array([x / 25 + 0 * y[:, None], x / 125 + y[:, None] / 150]))
    waves = np.array([*waves, np.sin(2 * np.pi * y[:, None] / 1000) + 0 * x])
    variables = {"x": (("x",), x), "y": (("y",), y)}
    variables |= dict.fromkeys("uv", (("y", "x"), 8 + waves.sum(axis=0)))
    found = wind_at(tmp_path, variables, (x[200:600], y[100:200, None], 0, 0), band)[0]
    np.testing.assert_allclose(found, 8 + np.tensordot(kept, waves, 1)[100:200, 200:600], atol=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"v": None}, "no gridded wind 'v'; name the winds with --variables"),
        ({"x": None}, "dimension 'x' of 'u' has no coordinate variable"),
        ({"x": (("x",), np.zeros(7))}, "'x' has missing or repeated values"),
        ({"x": (("x",), AXES["x"], {"units": "degrees_east"})}, "no known unit of length"),
        ({"z": (("z",), AXES["z"], {"units": "hPa"})}, "'z' is in 'hPa'"),
        ({"u": (("z", "x"), np.ones((4, 7)))}, "it must be by x and y"),
        ({"w": (("y", "x"), np.ones((5, 7)))}, "do not have the same axes"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, changes, message):
    variables = {name: item for name, item in (grid_variables() | changes).items() if item}
    with pytest.raises(InputError, match=message):
        wind_at(tmp_path, variables)
