"""`vap.read_scans` and `vap.retrieve`, beside the command's own files."""

import logging
import subprocess
import sys
import tempfile

import numpy as np
import pytest
import xarray as xr

from tests.helpers.files import MIDNIGHT, RANGES, scan, write_b1
from vap import UsageError, VapError, read_scans, retrieve

ignoring_peers = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def command(vap, tmp_path):
    def run(product, *arguments):
        vap(product, *arguments, "-o", tmp_path / "out", "-N")
        (path,) = (tmp_path / "out").glob("*.nc")
        return xr.load_dataset(path, decode_timedelta=False)

    return run


@ignoring_peers
def test_real_arm_scans_from_paths_and_from_act(real_data, command):
    import act

    paths = sorted(map(str, (real_data / "dlppi").glob("*.cdf")))
    expected = command("dlprof-wind", *paths, "--set", "gate_spacing=3", "--set", "max_height=600")
    assert (expected.qc_wind_speed == 0).sum() > 100
    opened = (act.io.read_arm_netcdf(paths, cleanup_qc=tidy) for tidy in (False, True))
    for data in (paths, real_data / "dlppi" / "*.cdf", read_scans(paths), *opened):
        found = retrieve("dlprof-wind", data, gate_spacing=3, max_height=600)
        xr.testing.assert_equal(found, expected)


@ignoring_peers
@pytest.mark.parametrize("name", ["cfrad.20210630*", "MLL*"])
def test_a_real_sweep_that_xradar_opened(real_data, command, name):
    import xradar

    (path,) = (real_data / "cfradial").glob(name)
    expected = command("dlprof-wind", path)
    assert expected.wind_speed.count() > 10
    tree = xradar.io.open_cfradial1_datatree(path)
    for data in (tree, tree["sweep_0"], xr.open_dataset(path, engine="cfradial1", group="sweep_0")):
        xr.testing.assert_equal(retrieve("dlprof-wind", data), expected)


@ignoring_peers
def test_act_plots_scans_and_winds(tmp_path):
    import act
    import matplotlib.pyplot as plt

    scans = read_scans([write_b1(tmp_path, scan(start)) for start in (0, 600)])
    for data, name in ((scans, "radial_velocity"), (retrieve("dlprof-wind", scans), "wind_speed")):
        axes = act.plotting.TimeSeriesDisplay(data).plot(name)
        assert axes.get_title().endswith(f"{name} on 20191015")
        assert np.nanmax(axes.collections[0].get_array()) == data[name].max()
    plt.close("all")


def test_days_with_other_heights_join_and_nothing_is_left(tmp_path, monkeypatch):
    for name in ("in", "temp", "here"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir(tmp_path / "here")
    write_b1(tmp_path / "in", scan(0))
    write_b1(tmp_path / "in", scan(86400, (6, 8, 0), ranges=RANGES[:10]))
    write_b1(tmp_path / "in", scan(3 * 86400), changes={"alt": ((), np.float32(320))})
    before = sorted(tmp_path.rglob("*"))
    winds = retrieve("dlprof-wind", tmp_path / "in")
    assert sorted(tmp_path.rglob("*")) == before
    assert winds.time.dt.day.values.tolist() == [15, 16, 18]
    np.testing.assert_allclose(
        winds.wind_speed[:, [0, -1]], [[5, 5], [10, np.nan], [5, 5]], rtol=1e-5
    )
    assert winds.qc_wind_speed.dtype == np.int32
    assert ((winds.qc_wind_speed == 0) <= winds.wind_speed.notnull()).all()
    assert (winds.alt.values.tolist(), winds.lat.ndim) == ([317, 317, 320], 0)
    assert len(winds.input_files.split()) == 3
    winds.to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "saved.nc", decode_timedelta=False), winds)
    rotor = retrieve("rotor-wind", winds, hub_height=150, rotor_diameter=100)
    np.testing.assert_allclose(rotor.hub_wind_speed, [5, 10, 5], rtol=1e-5)


def late_origin(folder, hour):
    """As ARM writes some files: the origin is not midnight, and its zone has no sign."""
    units = {"units": f"seconds since 2019-10-15 {hour}:00:02 0:00"}
    base = (
        (),
        np.int32(MIDNIGHT + 3600 * hour + 2),
        {"units": "seconds since 1970-1-1 0:00:00 0:00"},
    )
    offsets = ("time",), 5.0 * np.arange(8), units
    changes = {"base_time": base, "time_offset": offsets, "time": offsets}
    return write_b1(folder, scan(3600 * hour + 2), changes=changes)


@ignoring_peers
@pytest.mark.parametrize("options", [{}, {"decode_times": False}, {"use_cftime": True}])
def test_time_units_that_xarray_misreads(tmp_path, options):
    data = xr.open_dataset(late_origin(tmp_path, 22), **options).isel(time=slice(1, None))
    untouched = data.copy(deep=True)
    assert retrieve("dlprof-wind", data).time.values == np.datetime64("2019-10-15T22:00:22")
    xr.testing.assert_identical(data, untouched)


@pytest.mark.parametrize("hours", [(21, 22), (0, 22)])
def test_joined_files_that_xarray_misread_are_refused(tmp_path, hours):
    days = [xr.load_dataset(late_origin(tmp_path, hour)) for hour in hours]
    if days[1].time.dt.hour[0] == 22:
        pytest.skip("this xarray reads them rightly")
    with pytest.raises(VapError, match=r"^Dataset 1: .*misread.*decode_times=False"):
        retrieve("dlprof-wind", xr.concat(days, "time", data_vars="all"))


def test_packed_and_edited_velocities(tmp_path):
    """The valid range is of the stored numbers, and would reject every negative velocity."""
    rays = scan(0)
    packing = {"scale_factor": 0.001, "add_offset": -10.0, "valid_range": np.int16([1, 30000])}
    packed = ("time", "range"), np.int16((rays["radial_velocity"] + 10) * 1000), packing
    data = xr.load_dataset(write_b1(tmp_path, rays, changes={"radial_velocity": packed}))
    data.attrs |= {"checked": True, "by": None, "steps": {"a": 1}}
    masked = data.where(data.range < 400).transpose("range", "time")
    scaled = data.copy(deep=True)
    scaled.radial_velocity.values *= 1.5001
    for each, speed in ((data, 5), (masked, 5), (scaled, 7.5)):
        assert retrieve("dlprof-wind", each).wind_speed[0, 2] == pytest.approx(speed, abs=0.01)


def test_a_failed_day_is_warned_of_and_the_rest_returned(tmp_path, caplog):
    paths = [write_b1(tmp_path, scan(0)), write_b1(tmp_path, scan(2 * 86400, azimuth=[0] * 8))]
    paths.append(write_b1(tmp_path, scan(4 * 86400, ranges=np.array([15.0, 45.0]))))
    with caplog.at_level(logging.WARNING, "vap"):
        assert retrieve("dlprof-wind", paths).sizes["time"] == 1
    assert "2019-10-19 failed, and is left out" in caplog.text
    assert "2019-10-17" not in caplog.text
    with pytest.raises(VapError, match="gives nothing; 2019-10-17: Dataset 1: no wind scans"):
        retrieve("dlprof-wind", xr.load_dataset(paths[1]))


def test_mistakes_are_explained(tmp_path):
    one, other = (write_b1(tmp_path, scan(0), f"{site}dlppiC1.b1") for site in ("sgp", "ena"))
    for call, message in (
        (lambda: retrieve("dlprof-wind", [one, other]), "several stations"),
        (lambda: read_scans([one, other]), "several stations"),
        (lambda: retrieve("dlprof-wind", one, min_beam=3), "did you mean 'min_beams'"),
        (lambda: retrieve("dlprof-wind", np.ones(3)), "give paths or xarray Datasets"),
        (lambda: retrieve("dlprof-wind", xr.load_dataset(one).intensity), "not DataArray"),
        (lambda: read_scans(tmp_path / "*.hpl"), "no such file"),
    ):
        with pytest.raises(UsageError, match=message):
            call()


def test_without_xarray_only_these_two_fail(tmp_path):
    code = f"""
import sys; sys.modules["xarray"] = None
from vap import *
assert run("dlprof-wind", {str(write_b1(tmp_path, scan(0)))!r}, "out", quicklook=False)[0].path
retrieve("dlprof-wind", "out")
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr.endswith("vap.retrieve needs xarray: pip install 'doppler-vap[xarray]'\n")
