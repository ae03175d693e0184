import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ingest.formats import read_rays
from ingest.scans.rays import UNCORRECTED_PLATFORM
from tests.helpers.files import EIGHT, only_output, radial, scan
from tests.helpers.inputs.raw_files import write_cfradial

WIND, SHIP = np.array([6.0, 8, 0]), np.array([3.0, -4, 0.5])
VELOCITIES = ("eastward_velocity", "northward_velocity", "vertical_velocity")


def by_ray(**values):
    return {name: (("time",), np.full(8, value, float)) for name, value in values.items()}


def ship_file(path, pitch=0.0, roll=0.0, changes=None, kind="ship"):
    """Angles from the bow and the deck, at heading 40; and the true azimuths and elevations."""
    level = np.cos(np.radians(60))
    ahead, right = level * np.cos(np.radians(EIGHT)), level * np.sin(np.radians(EIGHT))
    beams = np.column_stack([ahead, right, np.full(8, -np.sin(np.radians(60)))])
    turn = Rotation.from_euler("ZYX", [40, pitch, roll], degrees=True)
    north, east, down = turn.apply(beams).T
    azimuth, elevation = np.degrees([np.arctan2(east, north), np.arcsin(-down)])
    rays = scan(3600)
    rays["radial_velocity"][:] = radial(WIND - SHIP, azimuth, elevation)[:, None]
    variables = by_ray(heading=40, pitch=pitch, roll=roll, georefs_applied=0)
    variables |= by_ray(**dict(zip(VELOCITIES, SHIP, strict=True)))
    write_cfradial(path, rays, variables | (changes or {}), {"platform_type": kind})
    return path, azimuth % 360, elevation


def winds(vap, tmp_path, raw):
    """The outputs of dlprof-wind, directly and through `vap ingest`."""
    vap("ingest", raw, "-s", "tst", "-f", "M1", "-o", tmp_path / "b1")
    (b1,) = (tmp_path / "b1").glob("*.nc")
    for source in (raw, b1):
        vap("dlprof-wind", source, "-o", tmp_path / f"{source.stem}.out", "-N")
        yield only_output(tmp_path / f"{source.stem}.out")


@pytest.mark.parametrize("own_angles", [False, True])
def test_attitude_and_motion_are_taken_out(tmp_path, own_angles):
    # With rotation and tilt, the stored azimuth is not needed, whatever it holds.
    changes = by_ray(rotation=EIGHT, tilt=60, azimuth=EIGHT + 40) if own_angles else {}
    path, azimuth, elevation = ship_file(tmp_path / "a.nc", 5, -8, changes)
    rays = read_rays(path)
    np.testing.assert_allclose([rays.azimuth, rays.elevation], [azimuth, elevation], atol=1e-4)
    np.testing.assert_allclose(rays.velocity[:, 0], radial(WIND, azimuth, elevation), atol=1e-5)
    assert rays.instrument.motion_corrected
    assert (UNCORRECTED_PLATFORM in rays.extras, rays.warnings) == (False, ())


@pytest.mark.parametrize(
    ("stated", "turn"),
    [
        ({"georefs_applied": 0}, 40),
        ({"georefs_applied": 0, "rotation": 0, "tilt": 0}, 40),
        ({"georefs_applied": 0, "heading_correction": 2}, 42),
        ({"georefs_applied": 1}, 0),
        ({}, 0),
    ],
)
def test_a_fixed_instruments_heading_is_added_if_it_is_due(tmp_path, stated, turn):
    rays = read_rays(write_cfradial(tmp_path / "a.nc", scan(0), by_ray(heading=40, **stated)))
    np.testing.assert_allclose(rays.azimuth, EIGHT + turn, atol=1e-4)
    assert (rays.extras, rays.warnings) == ({}, ())


def test_a_parked_truck_is_fixed(tmp_path):
    path = write_cfradial(tmp_path / "a.nc", scan(0), attributes={"platform_type": "vehicle"})
    assert read_rays(path).warnings == ()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"heading": None}, "cannot be made so"),
        ({"roll": None}, "cannot be made so"),
        ({"georefs_applied": None}, "cannot be made so"),
        ({"eastward_velocity": None}, "lacks some of"),
        (by_ray(georefs_applied=1), "does not say whether its velocities are corrected"),
    ],
)
def test_what_cannot_be_taken_out_is_marked(tmp_path, changes, cause):
    rays = read_rays(ship_file(tmp_path / "a.nc", changes=changes)[0])
    assert rays.extras[UNCORRECTED_PLATFORM].all()
    assert cause in rays.warnings[0]


def test_a_ships_wind_is_right_also_after_ingest(tmp_path, vap):
    for output in winds(vap, tmp_path, ship_file(tmp_path / "a.nc")[0]):
        for name, truth in zip("uvw", WIND, strict=True):
            np.testing.assert_allclose(output[name], truth, atol=1e-3)
        assert not output["qc_wind_speed"].any()


def test_a_ship_without_its_speed_is_flagged_also_after_ingest(tmp_path, vap):
    path = ship_file(tmp_path / "a.nc", changes=dict.fromkeys(VELOCITIES))[0]
    for output in winds(vap, tmp_path, path):
        assert output.flagged("uncorrected_platform").all()
