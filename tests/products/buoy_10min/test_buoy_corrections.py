"""A Vindicator's clock, heading and units, and the doubt about its turbulence."""

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import Output, only_output
from tests.helpers.inputs.buoy_files import DATASTREAM, START, records, write_buoy

MAGNETIC = ("--set", "magnetic_declination=0")
LEVEL = np.tile([[0], [90], [0]], 1200)


def test_a_clock_on_local_time_moves_records_to_their_utc_day(vap, tmp_path):
    write_buoy(tmp_path / "va1" / DATASTREAM, records(1200, start=START + 6600))
    where = ("--data-in", tmp_path, "-o", tmp_path / "out", "-b", 20160229, "-e", 20160302)
    flags = ("-N", "--set", "clock_offset=-7200")
    assert vap("buoy-10min", "-s", "va1", "-f", "B1", *where, *flags).err == ""
    before, after = map(Output, sorted((tmp_path / "out").glob("*.nc")))
    assert (before["time"].tolist(), after["time"].tolist()) == ([86100], [300])
    record = "buoy-10min: clock_offset = -7200, 2016-03-01 00:00:00 to 2016-03-01 00:09:59"
    assert record in after.attributes["corrections"]


def test_a_lidar_that_is_turned_within_an_interval(vap, tmp_path):
    settings = tmp_path / "buoy.yaml"
    period = "{begin: 2016-03-01 00:15, end: 2017-01-01, azimuth_offset: 40, alt: 5}"
    settings.write_text(f"periods:\n- {period}\n")
    path = write_buoy(tmp_path, records(1800, direction=np.repeat([240, 200], 900)[:, None]))
    assert vap("buoy-10min", path, "-o", tmp_path, "-N", "-c", settings, *MAGNETIC).err == ""
    out = only_output(tmp_path)
    np.testing.assert_allclose(out["wind_direction"], 240, atol=1e-3)
    assert out["wind_direction_std"].max() < 1e-3
    assert "azimuth_offset = 40, 2016-03-01 00:15:00 to" in out.attributes["corrections"]


@pytest.mark.parametrize("eddies", [0, 0.3])
def test_eddies_that_differ_between_beams_are_flagged_up_to_rotor_wind(vap, tmp_path, eddies):
    random = np.random.default_rng(0)
    data = records(speed=random.normal(8, 0.44, (1200, 1)), attitude=LEVEL)
    for beam in range(3):
        data[f"ur_laser_{beam}"] += random.normal(0, eddies, data["range"].shape)
    vap("buoy-10min", write_buoy(tmp_path, data), "-o", tmp_path / "mean", "-N", *MAGNETIC)
    out = only_output(tmp_path / "mean")
    np.testing.assert_allclose(out["turbulence_intensity"], 0.13 if eddies else 0.055, rtol=0.2)
    for name in ("turbulence_intensity", "wind_speed_std", "wind_direction_std"):
        assert (out.flagged("inflated_spread", name) == bool(eddies)).all()
    assert not out["qc_wind_speed"].any()
    turbine = ("--set", "hub_height=100", "--set", "rotor_diameter=80")
    said = vap("rotor-wind", out.path, "-o", tmp_path / "rotor", "-N", *turbine).out
    assert ("leaves out turbulence" in said) == bool(eddies)


def test_units_are_converted_or_refused_by_name(vap, tmp_path):
    data = records(600)
    factors = {"ur_laser_1": ("km h-1", 3.6), "yaw": ("radian", np.pi / 180)}
    data |= {name: data[name] * factor for name, (_, factor) in factors.items()}
    path = write_buoy(tmp_path, data, attributes={"altitude_lidar": "10 ft ASL"})
    with netCDF4.Dataset(path, "a") as file:
        for name, (units, _) in factors.items():
            file[name].units = units
    vap("buoy-10min", path, "-o", tmp_path, "-N")
    out = only_output(tmp_path)
    np.testing.assert_allclose(out["wind_speed"], 8, atol=1e-4)
    assert out["alt"] == pytest.approx(3.048)
    with netCDF4.Dataset(path, "a") as file:
        file["yaw"].units = "radials"
    assert "'yaw' is in 'radials'" in vap("buoy-10min", path, "-o", tmp_path, status=1).err
