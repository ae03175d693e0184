"""What netCDF files of winds say of their intervals and units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ingest.errors import InputError
from ingest.tables.hints import Hints
from ingest.winds.met import read_met
from tests.helpers.files import MIDNIGHT, write_netcdf
from vap.analysis.compare.references import read_reference

HOURS = np.array([1.0, 2, 3])
KNOT = 1852 / 3600


@pytest.fixture(params=["profiles", "tower"])
def read(request, tmp_path):
    """Three records stamped at 01:00, 02:00 and 03:00: their middles, interval, speed and notes."""

    def read(bounds=None, name="time_bounds", units="m/s", hints=None, **attributes):
        names = {"profiles": ("wind_speed", "wind_direction")}.get(
            request.param, ("wspd_vec_mean", "wdir_vec_mean")
        )
        variables = {
            "time": (("time",), HOURS, {"units": "hours since 2019-10-15", "bounds": name}),
            "height": (("height",), [80.0]),
            names[0]: (("time", "height"), np.full((3, 1), 10.0), {"units": units}),
            names[1]: (("time", "height"), np.full((3, 1), np.pi), {"units": "rad"}),
        }
        if bounds:
            variables[name] = (("time", "bound"), HOURS[:, None] + bounds)
        path = write_netcdf(tmp_path / "a.nc", variables, attributes)
        found = read_reference(path, hints or Hints())
        if request.param == "tower":
            interval, speed, direction = found.interval, found.speeds[0][3], found.directions[0][3]
        else:
            interval, speed, direction = found.duration[0], found.speed, found.direction
        assert_allclose(direction, 180)
        return found.time[0] - MIDNIGHT, interval, speed.flat[0], found.assumed[-1]

    return read


@pytest.mark.parametrize("name", ["time_bounds", "limits"])
@pytest.mark.parametrize(
    ("bounds", "middle", "interval"),
    [([-1, 0], 1800, 3600), ([0, 1], 5400, 3600), ([-0.5, 0], 2700, 1800)],
)
def test_bounds_place_the_means(read, name, bounds, middle, interval):
    assert read(bounds, name, averaging_interval="60 seconds")[:2] == (middle, interval)


@pytest.mark.parametrize(
    ("stated", "interval"),
    [("1 hour", 3600), ("10-minute", 600), ("PT30M", 1800), ("0.5 h", 1800), (600, 600)],
)
def test_a_stated_interval_ends_at_the_stamp_and_says_so(read, stated, interval):
    middle, found, _, said = read(averaging_interval=stated)
    assert (middle, found) == (3600 - interval / 2, interval)
    assert f"the end of {interval} s means: assumed" in said


def test_the_user_or_the_file_may_place_the_stamp(read):
    comment = "Each time is the start of its interval."
    assert read(averaging_interval="1 hour", averaging_interval_comment=comment)[0] == 5400
    assert read(hints=Hints(stamp="start"))[:2] == (5400, 3600)
    assert read([-1, 0], hints=Hints(stamp="start"))[0] == 1800


@pytest.mark.parametrize(("units", "speed"), [("knots", 10 * KNOT), ("km h-1", 10 / 3.6)])
def test_speeds_are_converted(read, units, speed):
    assert read(units=units)[2] == pytest.approx(speed)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"units": "Beaufort"}, "no known unit of speed"),
        ({"averaging_interval": "a while"}, "'a while', is not understood"),
        ({"bounds": [5, 6]}, "outside their own 'time_bounds'"),
    ],
)
def test_what_is_not_understood_is_refused(read, given, cause):
    with pytest.raises(InputError, match=cause):
        read(**given)


def test_a_met_station_and_a_sonde_in_other_units(tmp_path):
    def saved(**series):
        variables = {"time": (("time",), HOURS, {"units": "hours since 2019-10-15"})}
        variables |= {k: (("time",), v * HOURS, {"units": unit}) for k, (v, unit) in series.items()}
        return write_netcdf(tmp_path / "a.nc", variables, {"averaging_interval": "1 hour"})

    met = read_met(
        saved(wspd_vec_mean=(10, "kt"), wdir_vec_mean=(90, "deg"), tbrg_precip_total=(0.1, "in"))
    )
    assert_allclose(
        [met.time[0] - MIDNIGHT, met.speed[0], met.rain_rate[0]], [1800, 10 * KNOT, 2.54]
    )
    sonde = read_reference(saved(wspd=(10, "knots"), deg=(90, "deg"), alt=(1, "km")), Hints())
    assert_allclose([sonde.speed[0], sonde.altitude[0]], [10 * KNOT, 1000])


def test_linked_flags_in_which_1_is_good(tmp_path):
    by_level = ("time", "height")
    states = {"flag_values": np.int8([1, 2, 3]), "flag_meanings": "good suspect bad"}
    variables = {
        "time": (("time",), HOURS, {"units": "hours since 2019-10-15"}),
        "height": (("height",), [80.0]),
        "wind_speed": (by_level, np.full((3, 1), 10.0), {"ancillary_variables": "quality"}),
        "wind_direction": (by_level, np.full((3, 1), 90.0)),
        "quality": (by_level, np.int8([[1], [2], [3]]), states),
    }
    profiles = read_reference(write_netcdf(tmp_path / "a.nc", variables), Hints())
    assert_allclose(profiles.speed[:, 0], [10, 10, np.nan])
    assert profiles.flagged[:2, 0].tolist() == [False, True]
