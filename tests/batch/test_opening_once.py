"""Small netCDF-4 files are opened once, loose or through `vap ingest`, to the same result."""

from datetime import UTC, datetime

import netCDF4
import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, Output, only_output, scan
from tests.helpers.inputs.raw_files import write_windcube


@pytest.fixture
def raw(tmp_path):
    """Two scans of six beams, each ray in a file that is named as a Windcube names it."""
    for number in range(12):
        rays = scan(600 + 5 * number, (3, 4, 0), azimuth=[60 * number % 360])
        stamp = f"{datetime.fromtimestamp(rays['time'][0], UTC):%Y-%m-%d_%H-%M-%S}"
        write_windcube(tmp_path / "raw" / f"WLS200s-218_{stamp}_fixed_{number % 6}_50m.nc", rays)
    return tmp_path / "raw"


@pytest.fixture
def openings(monkeypatch):
    count, dataset = [], netCDF4.Dataset

    def counted(*arguments, **options):
        count.extend([1] * ("memory" in options))
        return dataset(*arguments, **options)

    monkeypatch.setattr(netCDF4, "Dataset", counted)
    return count


def stored(folder, name):
    return np.concatenate([Output(path)[name] for path in sorted(folder.glob("*.nc"))])


def test_a_windcubes_series_is_surveyed_by_its_names(vap, raw, tmp_path, openings, monkeypatch):
    monkeypatch.setattr("vap.batch.loose._LONG_SERIES", 12)
    vap("dlprof-wind", raw, "-o", tmp_path / "out", "-N")
    assert len(openings) == 12 + 2  # the first and the last are checked against their names
    np.testing.assert_allclose(only_output(tmp_path / "out")["wind_speed"][:, 0], [5, 5], atol=1e-3)


@pytest.mark.parametrize(("room", "least", "most"), [(2**26, 12, 12), (9000, 13, 35), (0, 36, 36)])
def test_ingest_opens_again_only_what_it_had_no_room_for(
    vap, raw, tmp_path, openings, monkeypatch, room, least, most
):
    monkeypatch.setattr("vap.batch.raw.read_ahead.ROOM", room)
    vap("ingest", raw, "-o", out := tmp_path / "out")
    assert least <= len(openings) <= most
    assert stored(out, "azimuth").tolist() == [0, 60, 120, 180, 240, 300] * 2
    azimuth, elevation = np.radians([stored(out, "azimuth"), stored(out, "elevation")])
    along = (3 * np.sin(azimuth) + 4 * np.cos(azimuth)) * np.cos(elevation)
    np.testing.assert_allclose(stored(out, "radial_velocity")[:, 0], along, atol=1e-5)


def test_rays_read_ahead_with_another_days_settings_are_not_used(vap, raw, tmp_path):
    day = datetime.fromtimestamp(MIDNIGHT, UTC).date()
    settings = tmp_path / "ingest.yaml"
    settings.write_text(f"periods:\n  - begin: {day}\n    end: 2019-10-20\n    gate_spacing: 7\n")
    vap("ingest", raw, "-o", tmp_path / "out", "-c", settings)
    assert np.diff(stored(tmp_path / "out", "range")[:3]).tolist() == [7, 7]
