"""Datasets of which a user has kept only some gates."""

import numpy as np
import pytest
import xarray as xr

from ingest.scans.rays import Wanted
from vap import read_scans, retrieve


@pytest.fixture
def overlapping(real_data):
    return real_data / "dlppi" / "sgpdlppiC1.b1.20191015.120023.cdf"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ([15, 45, 75], [15, 18, 21]),
        ([1515, 1545, 1575], [165, 168, 171]),
        ([15, 315, np.nan], [15, 45, np.nan]),
        ([165, 168, 171], [165, 168, 171]),  # relabelled before
    ],
)
def test_a_halos_gates_are_relabelled_by_their_numbers(labels, expected):
    found = Wanted(gate_spacing=3).ranges(np.array(labels, float), np.array([60.0]), 30)
    np.testing.assert_array_equal(found, [expected])


def test_heights_stay_when_the_near_gates_are_cut(overlapping):
    whole = xr.load_dataset(overlapping)
    speeds = [
        retrieve("dlprof-wind", data, gate_spacing=3, max_height=400).wind_speed[:, -50:]
        for data in (whole, whole.isel(range=slice(50, 300)))
    ]
    xr.testing.assert_allclose(*speeds)


@pytest.mark.parametrize(
    ("opened", "gates"), [(read_scans, slice(100)), (xr.load_dataset, slice(0, 100, 2))]
)
def test_overlap_is_flagged_when_the_far_gates_are_cut(overlapping, opened, gates, caplog):
    scans = opened(overlapping).isel(range=gates)
    winds = retrieve("dlprof-wind", scans.where(scans.intensity > 1))
    assert winds.wind_speed.count() > 20
    assert (winds.qc_wind_speed != 0).all()
    assert "gate_spacing=3\n" in caplog.text
