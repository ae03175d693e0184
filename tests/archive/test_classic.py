"""The writer of classic files, beside the netCDF library's."""

import netCDF4
import numpy as np
import pytest

from vap.archive import classic
from vap.archive.classic import ClassicFile, Variable

GLOBALS = {"none": "", "text": "Perdigão", "whole": 3, "real": 1.5, "list": [1, 2, 3]}


def variables(first, stop):
    """Of every type, and with sizes that need padding."""
    time = np.arange(first, stop, dtype="f8")
    grid = time[:, None] + np.arange(3)
    return {
        "base": Variable((), np.array(7, "i4"), {"units": "s"}),
        "time": Variable(("time",), time, {}),
        "level": Variable(("level",), np.arange(3, dtype="i2"), {"valid_max": np.array(9, "i2")}),
        "count": Variable(("time", "level"), grid.astype("i2"), {"masks": np.int32([1, 2])}),
        "state": Variable(("time",), time.astype("i1"), {"flag_values": np.int8([0, 1, 2])}),
        "speed": Variable(("time", "level"), grid.astype("f4") / 3, {"limit": np.float32(0.1)}),
    }


def by_the_library(path, attributes):
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.set_fill_off()
        file.createDimension("time", None)
        file.createDimension("level", 3)
        file.setncatts(attributes)
        for name, (dims, values, described) in variables(0, 50).items():
            file.createVariable(name, values.dtype, dims).setncatts(described)
        for name, variable in variables(0, 50).items():
            file[name][...] = variable.values
    return path


def by_us(path, at_first, at_last):
    file = ClassicFile(path, variables(0, 20), at_first)
    file.append(variables(0, 20))
    file.append(variables(20, 50))
    file.finish(at_last)
    return path


@pytest.mark.parametrize("at_once", [1, 100, 2**22])
@pytest.mark.parametrize("at_first", [GLOBALS, {}, GLOBALS | {"text": ""}])
def test_the_bytes_are_the_librarys_also_if_the_header_grows(
    tmp_path, monkeypatch, at_first, at_once
):
    monkeypatch.setattr(classic, "_BYTES_AT_ONCE", at_once)
    ours = by_us(tmp_path / "ours.nc", at_first, GLOBALS)
    assert ours.read_bytes() == by_the_library(tmp_path / "theirs.nc", GLOBALS).read_bytes()


def test_a_header_may_shrink(tmp_path):
    with netCDF4.Dataset(by_us(tmp_path / "ours.nc", GLOBALS, {"a": "b"})) as file:
        assert file.__dict__ == {"a": "b"}
        for name, variable in variables(0, 50).items():
            np.testing.assert_array_equal(file[name][...], variable.values)


def test_attributes_that_the_format_lacks_are_not_garbled(tmp_path):
    with netCDF4.Dataset(by_us(tmp_path / "a.nc", {}, {"big": 2**40, "name": "a\udcff"})) as file:
        assert (file.big, file.getncattr("name")) == (2**40, "a\\udcff")
    with pytest.raises(TypeError, match="'yes' is of type bool"):
        ClassicFile(tmp_path / "b.nc", variables(0, 1), {"yes": True})


@pytest.mark.parametrize(
    "speed",
    [Variable(("time", "level"), np.ones((2, 1), "f4"), {}), Variable((), np.array(1.0), {})],
)
def test_a_block_of_another_shape_is_refused(tmp_path, speed):
    file = ClassicFile(tmp_path / "ours.nc", variables(0, 2), {})
    with pytest.raises(ValueError, match=r"\['speed'\] do not fit"):
        file.append(variables(0, 2) | {"speed": speed})
    file.abandon()
