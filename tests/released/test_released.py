"""What users stored with a past release opens whole, and today's runs take it up."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from ingest.formats import read_rays
from ingest.precision_table import read_precision_table
from tests.helpers.files import MIDNIGHT, Output
from tests.released.make import INGEST, LEDGER_ROOT, RUNS, command, date_inputs
from vap import __version__
from vap.archive.definition import load_product
from vap.archive.records.provenance import read_record

RELEASE = Path(__file__).with_name("1.0")
WRITTEN = sorted(path.relative_to(RELEASE) for path in RELEASE.rglob("*.nc"))
RAY_SECONDS = np.sort(
    np.concatenate(
        [start + 5.0 * np.arange(8) for start in (600, 660, 720, 86320, 86380)]
        + [900 + 5.0 * np.arange(12)]
    )
)


@pytest.fixture(autouse=True)
def _stored(tmp_path, monkeypatch):
    """A copy of the release's folder, as the working directory."""
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for ledger in Path().rglob(".*.json"):
        ledger.write_text(ledger.read_text().replace(LEDGER_ROOT, str(Path.cwd())))
    date_inputs()


def ingested_rays():
    return [read_rays(path) for path in sorted(Path("archive/tst").glob("*.b1/*.nc"))]


def output_of(product):
    name, level = load_product(product).output.split(".")
    (path,) = Path("archive").glob(f"*/???{name}??.{level}/*.nc")
    return path


@pytest.mark.parametrize("path", WRITTEN, ids=lambda path: path.name)
def test_every_file_is_known_as_ours(path):
    record = read_record(path)
    assert (record.version, record.proper_name) == ("doppler-vap-1.0.0", path.name)
    assert record.inputs


@pytest.mark.parametrize("path", [p for p in WRITTEN if "dlmcusr" in p.name or ".b1." in p.name])
def test_rays_are_read_whole(path):
    rays = read_rays(path)
    with netCDF4.Dataset(path) as file:
        np.testing.assert_allclose(rays.time, file["base_time"][...] + file["time_offset"][:])
        np.testing.assert_array_equal(rays.velocity, file["radial_velocity"][:].filled(np.nan))
        np.testing.assert_allclose(rays.azimuth, file["azimuth"][:])


@pytest.mark.parametrize("change", ["nothing", "touched", "no ledger", "-R"])
def test_ingest_neither_doubles_nor_drops_a_ray(vap, change):
    if change == "touched":
        for path in Path("raw").iterdir():
            path.touch()
    if change == "no ledger":
        next(Path().rglob(".*.json")).unlink()
    said = vap(*INGEST.split(), *["-R"][change != "-R" :])
    assert said.err == ""
    assert ("built" in said.out) == (change != "nothing")
    parts = ingested_rays()
    seconds = np.sort(np.concatenate([part.time for part in parts])) - MIDNIGHT
    np.testing.assert_allclose(seconds, RAY_SECONDS, atol=1e-3)
    assert {part.azimuth[0] % 45 for part in parts} == {30}


@pytest.mark.parametrize("product", RUNS)
def test_a_day_is_kept_until_stale_rebuilds_it(vap, product):
    path = output_of(product)
    before, stored = Output(path), path.read_bytes()
    assert "made by doppler-vap-1.0.0" in vap("status", *command(product)[:-1]).out
    vap(*command(product))
    assert path.read_bytes() == stored

    vap(*command(product), "--stale")
    assert output_of(product) == path
    assert read_record(path).version == f"doppler-vap-{__version__}"
    after = Output(path)
    with netCDF4.Dataset(RELEASE / path) as old, netCDF4.Dataset(path) as new:
        assert set(old.variables) <= set(new.variables)
        quantity = next(n for n in ("u", "radial_velocity", "hub_wind_speed") if n in old.variables)
    assert np.isfinite(before[quantity]).any()
    np.testing.assert_allclose(after[quantity], before[quantity], atol=1e-3)


@pytest.mark.parametrize("name", [*RUNS, "ingest"])
def test_settings_files_are_valid(vap, name):
    assert vap("config", "check", name, f"settings/{name}.yaml").err == ""


def test_the_precision_table_is_read_whole(vap):
    (path,) = Path("precision").iterdir()
    stored, curve = np.genfromtxt(path, delimiter=",", names=True), read_precision_table(path)
    np.testing.assert_array_equal(curve.snr, stored["snr"])
    np.testing.assert_array_equal(curve.precision, stored["precision"])
    methods = ("--set", "error_method=precision", "--set", f"precision_table={path}")
    vap(*command("dlprof-wind"), *methods, "--stale")
    assert np.isfinite(Output(output_of("dlprof-wind"))["u_error"]).any()


def test_b1_files_keep_their_heading_from_a_run_without_it(vap):
    before = {path: path.read_bytes() for path in Path("archive/tst").glob("*.b1/*.nc")}
    shutil.copytree("raw", "copy")
    said = vap("ingest", "copy", "-s", "tst", "-f", "M1", "--data-out", "archive")
    assert "it was made with azimuth_offset=30" in said.err
    assert {path: path.read_bytes() for path in Path("archive/tst").glob("*.b1/*.nc")} == before


def test_a_product_records_what_the_old_ingest_applied(vap):
    vap(*command("dlprof-wind"), "--stale")
    record = Output(output_of("dlprof-wind")).attributes["corrections"]
    assert record.startswith("ingest: azimuth_offset = 30, 2019-10-15 00:10:00 to ")
