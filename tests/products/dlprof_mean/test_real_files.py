import tarfile

import numpy as np
import pytest

from ingest.content import load_content
from ingest.formats import read_rays
from ingest.scans.rays import Wanted, merge_rays
from ingest.tables.windcube import read_windcube_table
from tests.helpers.runs.profile_runs import run_files
from vap.archive.b1 import write_rays
from vap.archive.names import Station


def unpacked(real_data, name, folder):
    with tarfile.open(next((real_data / "windcube").glob(f"{name}*.tar.xz"))) as archive:
        archive.extractall(folder, filter="data")
    return sorted(folder.glob("*.nc"))


def test_a_profiling_windcube_agrees_with_its_vendor(real_data, tmp_path, vap):
    (path,) = (real_data / "profilers").glob("*.rtd.7z")
    found = run_files(vap, [path], tmp_path, "dlprof-mean", min_range=0, max_height=300)
    table = read_windcube_table(path, load_content(path))
    speed, direction = table.by_height("wind speed"), table.by_height("wind direction")
    vendor = -speed * (np.sin(np.radians(direction)) + 1j * np.cos(np.radians(direction)))
    differences, scalar = [], []
    for interval in range(3):
        for gate, height in {0: 40, 3: 80, 5: 100, 6: 120, 8: 140, 9: 160}.items():
            own = vendor[table.time % 86400 // 600 == interval, gate]
            if (own := own[np.isfinite(own)]).size >= 200:
                cell = interval, height // 20 - 1
                differences.append(found["u"][cell] + 1j * found["v"][cell] - own.mean())
                scalar.append(found["wind_speed_scalar"][cell] - np.abs(own).mean())
    assert len(differences) >= 9
    assert np.sqrt(np.mean(np.abs(differences) ** 2)) < 0.45
    assert np.sqrt(np.mean(np.square(scalar))) < 0.35


def test_dbs_agrees_with_the_circles_that_follow(real_data, tmp_path, vap):
    files = unpacked(real_data, "cabauw_mixed", tmp_path / "in")
    dbs, circles = (
        run_files(vap, chosen, tmp_path / name, "dlprof-mean")
        for name, chosen in {
            "dbs": [path for path in files if "_13-1" in path.name and "_dbs_" in path.name],
            "circles": [path for path in files if "_ppi_275" in path.name],
        }.items()
    )
    both = dbs.good & circles.good
    apart = np.array([(dbs[name] - circles[name])[both] for name in "uv"])
    errors = [np.hypot(dbs[name], circles[name])[both] for name in ("u_error", "v_error")]
    assert both.sum() > 40
    assert np.mean(np.abs(apart) < 2 * np.array(errors)) > 0.85


def test_six_beams_agree_with_themselves_and_with_lidarwind(real_data, tmp_path, vap):
    files = unpacked(real_data, "cabauw_six_beam", tmp_path / "in")
    chosen = [path for path in files if "_12-1" in path.name]
    rays = merge_rays([read_rays(path, Wanted(max_height=1700)) for path in chosen])

    def means(name, rays):
        station = Station("cab", "X1")
        files = [
            write_rays(rays.take(rays.layout == layout), tmp_path / name, station, "dlppi.b1", {})
            for layout in np.unique(rays.layout)
        ]
        return run_files(vap, files, tmp_path / name / "out", "dlprof-mean", max_height=1600)

    odd, even = (means(str(n), rays.take(np.arange(len(rays)) // 6 % 2 == n)) for n in (0, 1))
    for name in "uv":
        error = np.hypot(odd[f"{name}_error"], even[f"{name}_error"])
        assert np.mean((np.abs(odd[name] - even[name]) < error)[odd.good & even.good]) > 0.9
    found = means("all", rays)
    # By SixBeamMethod of lidarwind 1.0.1, at 500 m. It divides by 20 samples, and leaves noise in.
    theirs = {"u_variance": 1.145, "v_variance": 0.974, "w_variance": 0.147}
    theirs |= {"uv_covariance": 1.13, "uw_covariance": -0.099, "vw_covariance": -0.087}
    for name, value in theirs.items():
        assert found[name][0, 24] == pytest.approx(value * 20 / 19, rel=0.1, abs=0.04)
    assert found.flagged("magnified", "tke")[0, 24]
