import numpy as np
import pytest

from vap.kernels.geometry.declination import magnetic_declination


def at(lat, lon, year):
    return magnetic_declination(np.array([lat]), np.array([lon]), year)


def test_the_boulder_tower_during_xpia():
    assert at(40.05, -105.0, 2015.25).degrees == pytest.approx(8.5, abs=0.15)


@pytest.mark.parametrize(
    ("year", "model", "extrapolated"),
    [
        (2008.5, "2010", True),
        (2014.999, "2010", False),
        (2015.0, "2015", False),
        (2024.999, "2020", False),
        (2026.9, "2025", False),
        (2095.5, "WMM", True),
    ],
)
def test_each_date_gets_its_own_model(year, model, extrapolated):
    found = at(36.93, -75.49, year)
    assert model in found.model
    assert found.extrapolated == extrapolated
    assert -15 < found.degrees[0] < -5


def test_each_place_gets_its_own_value():
    found = magnetic_declination(np.array([40.05, 85, 40.05]), np.array([-105, 150, -105]), 2020.5)
    assert found.degrees[0] == found.degrees[2] != found.degrees[1]
    assert found.weak_field.tolist() == [False, True, False]
