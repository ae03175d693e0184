from datetime import date

import numpy as np
import pytest

import vap
from tests.helpers.files import EIGHT, Output, radial, scan, write_b1


def test_the_public_names():
    assert vap.__all__ == [
        "DayResult",
        "UsageError",
        "VapError",
        "read_scans",
        "retrieve",
        "retrieve_wind",
        "run",
    ]
    assert all(getattr(vap, name).__doc__ for name in vap.__all__)


def test_many_scans_with_masked_beams():
    velocity = np.ma.array([radial((u, 4, 0), EIGHT, 60)[:, None] * np.ones(3) for u in (1, 2)])
    velocity[0, 0], velocity[1, :5, 2], velocity[1, 7, 0] = np.ma.masked, np.nan, -9999
    found = vap.retrieve_wind(EIGHT, 60, velocity)
    np.testing.assert_allclose(found["u"], [[1, 1, 1], [2, 2, np.nan]])
    assert found["nbeams_used"].tolist() == [[7, 7, 7], [7, 8, 3]]


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ((EIGHT, 60, np.ones((3, 8))), {}, "azimuth has shape"),
        ((EIGHT, 60, np.ones(8)), {}, r"radial_velocity has shape \(8,\)"),
        ((EIGHT, 60, np.ones((8, 3))), {"max_height": 5}, "not max_height"),
        ((EIGHT, 60, np.ones((8, 3))), {"min_beams": 1}, "below the least"),
        ((EIGHT, 60, np.ones((8, 3)), -15), {}, "seems to be in dB"),
    ],
)
def test_wrong_arguments_are_explained(arguments, settings, message):
    with pytest.raises(vap.UsageError, match=message):
        vap.retrieve_wind(*arguments, **settings)


def test_running_a_product_on_files(tmp_path):
    files = [write_b1(tmp_path, scan(start)) for start in (0, 86400)]
    options = {"settings": {"max_height": 200, "gate_spacing": None}, "quicklook": False}
    first, second = vap.run("dlprof-wind", files, tmp_path / "out", **options)
    assert (first.date, first.status, second.date) == (
        date(2019, 10, 15),
        "built",
        date(2019, 10, 16),
    )
    assert Output(first.path)["wind_speed"] == pytest.approx(np.full((1, 5), 5), abs=1e-5)
    again, _ = vap.run("dlprof-wind", str(tmp_path), tmp_path / "out", **options)
    assert (again.status, again.path) == ("up to date", first.path)
