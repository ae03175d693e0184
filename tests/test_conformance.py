"""What every product owes its users. A new file in process_configs/ is tested with no more code."""

import json
import re
import subprocess
import sys
import warnings
from datetime import UTC, datetime
from pathlib import Path

import matplotlib.image
import netCDF4
import numpy as np
import pytest

from vap import __version__
from vap.archive.definition import load_product, product_names

CHECKER = Path(sys.executable).parent / "compliance-checker"


@pytest.mark.parametrize("name", product_names())
def test_product_conforms(name, tmp_path, vap):
    definition = load_product(name)
    scenario = definition.function("demo")(tmp_path)
    for product in (*scenario.first, name):
        assert vap(product, *scenario.arguments(product, tmp_path)).err == ""
    datastream = scenario.station.datastream(definition.output)
    folder = tmp_path / scenario.station.site / datastream
    (path,) = folder.glob("*.nc")
    assert sorted(folder.glob("[!.]*")) == [path, path.with_suffix(".png")]

    score = scenario.score(path)
    assert score.count > 0
    assert score.rms < score.limit
    assert matplotlib.image.imread(path.with_suffix(".png")).std() > 0.05
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        check_names_and_time(file, path, datastream)
        check_provenance(file, name, definition)
        check_variables(file)
    check_peers(path, tmp_path / "saved.nc")
    check_cf(path)
    again = vap(name, *scenario.arguments(name, tmp_path)[:-1])
    assert "0 built, 1 up to date" in again.out


def check_names_and_time(file, path, datastream):
    base, time = int(file["base_time"][...]), file["time"][:]
    first = datetime.fromtimestamp((base + time[0]) // 1, UTC)
    assert path.name == f"{datastream}.{first:%Y%m%d.%H%M%S}.nc"
    assert len(datastream) <= 33
    assert file.datastream == datastream
    assert datastream == f"{file.site_id}{file.platform_id}{file.facility_id}.{file.data_level}"
    assert file.dimensions["time"].isunlimited()
    assert base % 86400 == 0
    assert (np.diff(time) > 0).all()
    assert 0 <= time[0] <= time[-1] < 86400
    np.testing.assert_array_equal(file["time_offset"][:], time)
    assert file["time"].units == f"seconds since {first:%Y-%m-%d} 00:00:00 0:00"
    if "time_bounds" in file.variables:
        bounds = file["time_bounds"][:]
        assert ((bounds[:, 0] <= time) & (time <= bounds[:, 1])).all()
    assert {"lat", "lon", "alt"} <= file.variables.keys()


def check_provenance(file, name, definition):
    assert file.command_line.startswith(f"vap {name} ")
    assert file.process_version.endswith(__version__)
    assert json.loads(file.settings).keys() == definition.rules.keys()
    assert re.match(r"\w+\.\w\w\.\d{8}\.\d{6}\.", file.input_files)
    assert "doi" not in file.ncattrs()


def check_variables(file):
    qc_names = [name for name in file.variables if name.startswith("qc_")]
    assert qc_names
    for name, variable in file.variables.items():
        assert np.isfinite(variable[...]).all(), name
        assert name == "time_bounds" or (variable.long_name and variable.units), name
        fills = {getattr(variable, key, None) for key in ("missing_value", "_FillValue")}
        assert fills in ({None}, {-9999}), name
    for name in qc_names:
        qc, data = file[name], file[name.removeprefix("qc_")]
        assert (data.ancillary_variables, qc.dimensions) == (name, data.dimensions)
        bits = [bit for bit in range(1, 32) if f"bit_{bit}_assessment" in qc.ncattrs()]
        bad = sum(1 << (b - 1) for b in bits if qc.getncattr(f"bit_{b}_assessment") == "Bad")
        assert (qc[...][data[...] == -9999] & bad != 0).all(), f"{name} must say why it is missing"
    if "wind_direction" in file.variables:
        direction = file["wind_direction"][...]
        assert (((direction >= 0) & (direction < 360)) | (direction == -9999)).all()


def check_peers(path, copy):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # their deprecations are not ours
        import act
        import xarray

        with act.io.read_arm_netcdf(str(path), cleanup_qc=True) as dataset:
            for name in (name for name in dataset.data_vars if name.startswith("qc_")):
                described = dataset[name].attrs
                assert len(described["flag_masks"]) == len(described["flag_assessments"]) > 0
                masked = dataset.qcfilter.get_masked_data(
                    name[3:], rm_assessments=["Bad", "Indeterminate"]
                )
                np.testing.assert_array_equal(np.ma.getmaskarray(masked), dataset[name] != 0)
        with xarray.open_dataset(path) as dataset:
            dataset.to_netcdf(copy)
            with xarray.open_dataset(copy) as once:
                once.to_netcdf(copy.with_stem("twice"))
            with xarray.open_dataset(copy.with_stem("twice")) as saved:
                for name in (name for name in dataset.data_vars if "time" not in name):
                    np.testing.assert_array_equal(saved[name], dataset[name])


def check_cf(path):
    command = [CHECKER, "-t", "cf:1.8", "-c", "lenient", path]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stdout + checked.stderr
