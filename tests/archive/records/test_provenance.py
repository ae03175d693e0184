"""ARM's attributes on what went into an output."""

import netCDF4
import pytest

from tests.helpers.files import only_output, scan, write_b1


@pytest.mark.parametrize(
    ("attributes", "place", "version"),
    [
        ({"location_description": "Plains (SGP), Lamont"}, "Plains (SGP), Lamont", "unknown"),
        (
            {"facility_id": "C1: Lamont", "process_version": "ingest-dl-2.17-0.el6"},
            "Lamont",
            "2.17",
        ),
        ({}, "Site sgp, facility C1", "unknown"),
    ],
)
@pytest.mark.parametrize(("files", "last"), [(1, ""), (2, "-20191015.002000")])
def test_the_place_and_the_inputs_version(vap, tmp_path, attributes, place, version, files, last):
    for number in range(files):
        with netCDF4.Dataset(write_b1(tmp_path / "in", scan(600 + 600 * number)), "a") as file:
            file.setncatts(attributes)
    vap("dlprof-wind", tmp_path / "in", "-o", tmp_path / "out", "-N")
    written = only_output(tmp_path / "out").attributes
    assert written["location_description"] == place
    assert written["input_datastreams"] == f"sgpdlppiC1.b1 : {version} : 20191015.001000{last}"
    assert written["corrections"] == "none"
