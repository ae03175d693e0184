import numpy as np
import pytest

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.scans.rays import Wanted
from tests.helpers.files import only_output, scan
from tests.helpers.inputs.raw_files import AWAY, write_cfradial

FIELD = ("time", "range")
RAYS = scan(3600)


def with_fields(tmp_path, standard_names, right):
    """Only the field `right` holds the true velocities."""
    changes = {"VEL": None} | {
        name: (FIELD, RAYS["radial_velocity"] * (name == right), {"standard_name": standard})
        for name, standard in standard_names.items()
    }
    return write_cfradial(tmp_path / "a.nc", RAYS, changes)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("fields", "right"),
    [
        ({"VEL": AWAY, "VELc": AWAY}, "VELc"),
        ({"VEL": AWAY, "VELc": ""}, "VELc"),
        ({"velocity": AWAY, "corrected_velocity": ""}, "corrected_velocity"),
        ({"velocity": AWAY, "mine": f"corrected_{AWAY}"}, "mine"),
        ({"VRADH": AWAY, "VRADDH": AWAY}, "VRADDH"),
        ({"VEL": "", "VELHC": ""}, "VEL"),
        ({"VEL": "", "simulated_velocity": AWAY}, "VEL"),
        ({"VEL": AWAY, "vel": ""}, "VEL"),
        ({"VEL": "", "vel": AWAY}, "vel"),
        ({"velocity_horizontal": ""}, "velocity_horizontal"),
    ],
)
def test_the_best_velocity_is_read_in_any_order(tmp_path, fields, right, step):
    rays = read_rays(with_fields(tmp_path, dict([*fields.items()][::step]), right))
    np.testing.assert_allclose(rays.velocity, RAYS["radial_velocity"], atol=1e-6)
    assert (rays.instrument.metadata["velocity_field"], rays.warnings) == (right, ())


def test_a_tie_is_told_and_the_setting_breaks_it_by_case(tmp_path):
    path = with_fields(tmp_path, {"vel": "", "VEL": ""}, "vel")
    assert "vel, VEL, VEL is read; choose with" in read_rays(path).warnings[0]
    assert not read_rays(path, Wanted(velocity_field="VEL")).velocity.any()
    assert read_rays(path, Wanted(velocity_field="vel")).velocity.any()


def test_outputs_name_the_field_also_after_ingest(tmp_path, vap):
    path = with_fields(tmp_path, {"VEL": AWAY, "VELc": AWAY}, "VELc")
    vap("ingest", path, "-s", "tst", "-f", "M1", "-o", tmp_path / "b1")
    for number, source in enumerate([path, *(tmp_path / "b1").glob("*.nc")]):
        vap("dlprof-wind", source, "-o", tmp_path / str(number), "-N")
        assert only_output(tmp_path / str(number)).attributes["velocity_field"] == "VELc"
    assert number == 1


def test_a_signal_in_unknown_units_is_refused(tmp_path):
    changes = {"SNR": (FIELD, np.ones((8, 20)), {"units": "counts"})}
    with pytest.raises(InputError, match="'SNR' is in 'counts'"):
        read_rays(write_cfradial(tmp_path / "a.nc", RAYS, changes))
