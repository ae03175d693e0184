import gzip
import json

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ingest.errors import InputError
from ingest.formats import read_rays, survey
from ingest.scans.rays import Wanted
from tests.helpers.files import RANGES, joined, only_output, rows, scan
from tests.helpers.inputs.raw_files import AWAY, characters, write_cfradial, write_windcube

PPI = scan(43200.5, lambda height: (3 + height / 40, -14, 0.2))
VELOCITY = PPI["radial_velocity"]
FIELD = ("time", "range")
NCAR = "cfradial/cfrad.20210630_152022_WLS200s-181_133_PPI_50m.nc"
DOW = "cfradial/cfrad.20211011_223602.712_to_20211011_223612.091_DOW8_RHI.nc"
DBS = "windcube/DWL_raw_PAYWL_2023-01-01_00-06-12_dbs_303_50mTP.nc"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.dat"  # the content tells the format


def everywhere(value, **attributes):
    return (FIELD, np.full(VELOCITY.shape, value, np.float32), attributes)


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_plain_sweep(path, file_format, pack):
    path.write_bytes(pack(write_cfradial(path, PPI, file_format=file_format).read_bytes()))
    rays, found = read_rays(path), survey(path)
    assert_array_equal(rays.time, PPI["time"])
    assert (found.kind, found.start, found.end) == ("rays", *PPI["time"][[0, -1]])
    assert_allclose(rays.velocity, VELOCITY, rtol=1e-6)
    assert_allclose(rays.snr, 0.1, atol=2e-7)
    assert (rays.lat[0], rays.lon[0], rays.alt[0]) == (40, -105, 1600)
    assert (rays.instrument.name, rays.warnings) == ("radar one", ())
    assert np.isnan(rays.nyquist).all()


@pytest.mark.parametrize(
    "signal",
    [
        {"cnr": everywhere(-10, units="dB")},
        {"SNRVC": everywhere(-10), "NCP": everywhere(0.9)},
        {"x": everywhere(-10, standard_name="signal_to_noise_ratio", units="dB")},
        {"SNR": everywhere(0.1, units="1")},
        {
            "signal_to_noise_ratio_crosspolar_v": everywhere(-30, units="dB"),
            "snr_mask": everywhere(0, units="1"),
            "signal_to_noise_ratio_copolar_h": everywhere(-10, units="dB"),
        },
        {"NCP": everywhere(1 / 11)},
        {"q": everywhere(1 / 11, standard_name="normalized_coherent_power")},
        {"intensity": everywhere(1.1)},
    ],
)
def test_signal_becomes_a_linear_snr(path, signal):
    assert_allclose(
        read_rays(write_cfradial(path, PPI, {"SNR": None} | signal)).snr, 0.1, atol=1e-6
    )


def test_no_signal_is_warned_of_and_can_be_named(path):
    write_cfradial(path, PPI, {"SNR": None, "Level": everywhere(-20, units="dB")})
    assert np.isnan(read_rays(path).snr).all()
    assert "signal_field" in read_rays(path).warnings[0]
    assert_allclose(read_rays(path, Wanted(signal_field="Level")).snr, 0.01, atol=1e-6)


@pytest.mark.parametrize(
    "velocity",
    [
        {"VEL": everywhere(9), "odd": (FIELD, VELOCITY, {"standard_name": AWAY})},
        {"spread": everywhere(9, standard_name=f"{AWAY} standard_error")},
        {"VEL": None, "VRADH": (FIELD, VELOCITY)},
        {"VEL": None, "radial_velocity": (FIELD, VELOCITY)},
        {"VEL": (FIELD, 100 * VELOCITY, {"units": "cm/s"})},
        {"VEL": (FIELD, -VELOCITY, {"standard_name": AWAY.replace("away_from", "toward")})},
        {"VEL": everywhere(9), "corrected_velocity": (FIELD, VELOCITY)},
    ],
)
def test_velocity_is_found(path, velocity):
    assert_allclose(read_rays(write_cfradial(path, PPI, velocity)).velocity, VELOCITY, rtol=1e-6)


def test_an_unknown_velocity_needs_the_setting(path, tmp_path, vap):
    write_cfradial(path, scan(0), {"VEL": None, "Zq": (FIELD, scan(0)["radial_velocity"])})
    refused = vap("dlprof-wind", path, "-o", tmp_path, "-N", status=1).err
    assert "among SNR, Zq; name it with --set velocity_field=NAME" in refused
    vap("dlprof-wind", path, "-o", tmp_path, "-N", "--set", "velocity_field=Zq")
    assert_allclose(only_output(tmp_path)["wind_speed"], 5, atol=1e-4)
    with pytest.raises(InputError, match="no field 'Zz'"):
        read_rays(path, Wanted(velocity_field="Zz"))


def test_packed_integers(path):
    stored = np.int16(np.round((VELOCITY - 2) * 100))
    stored[1, 2] = -32768
    packing = {"scale_factor": np.float32(0.01), "_FillValue": np.int16(-32768)}
    changes = {
        "VEL": (FIELD, stored, packing | {"add_offset": np.float32(2)}),
        "SNR": (FIELD, np.full_like(stored, -2200), packing | {"units": "dB"}),
    }
    rays = read_rays(write_cfradial(path, PPI, changes))
    assert_allclose(rays.velocity, np.where(stored == -32768, np.nan, VELOCITY), atol=0.0051)
    assert ((rays.snr >= 10**-2.2) & (rays.snr < 10**-2.199)).all()


@pytest.mark.parametrize("mode", ["rhi   ", "manual\0\0\0", ""])
def test_scans_are_judged_by_angles_without_transition_rays(path, tmp_path, vap, mode):
    rays = joined(scan(0, (40, 0, 9), [310, 340], [50, 55]), scan(10))
    changes = {
        "sweep_mode": (("sweep", "string_length"), characters(mode)),
        "antenna_transition": (("time",), np.int8([1, 1] + [0] * 8)),
    }
    vap("dlprof-wind", write_cfradial(path, rays, changes), "-o", tmp_path, "-N")
    assert only_output(tmp_path)["nbeams"].tolist() == [8]
    assert_allclose(only_output(tmp_path)["wind_speed"], 5, atol=1e-4)


@pytest.mark.parametrize(
    ("stated", "nyquist"),
    [((("time",), [4.0] * 8), 4), (((), 4.0), 4), ((("time",), [-9999.0] * 8), np.nan)],
)
def test_velocities_beyond_the_nyquist_are_kept(path, stated, nyquist):
    rays = read_rays(write_cfradial(path, PPI, {"nyquist_velocity": stated}))
    assert_array_equal(rays.nyquist, nyquist)
    assert np.abs(VELOCITY).max() > 4
    assert_allclose(rays.velocity, VELOCITY, rtol=1e-6)


def test_range_below_zero_and_in_kilometres(path):
    write_cfradial(path, PPI, {"range": (("range",), (RANGES - 60) / 1000, {"units": "km"})})
    rays = read_rays(path, Wanted(max_range=100))
    assert_allclose(rays.ranges, [[15, 45, 75, 105]])
    assert_allclose(rays.velocity, VELOCITY[:, 2:6], rtol=1e-6)


def test_rays_of_varying_length_and_spacing(path):
    counts = np.int32([20] * 4 + [15] * 4)
    held = np.arange(20) < counts[:, None]
    changes = {
        "ray_n_gates": (("time",), counts),
        "ray_start_index": (("time",), np.int32(np.cumsum(counts) - counts)),
        "ray_start_range": (("time",), [15.0] * 4 + [25.0] * 4),
        "ray_gate_spacing": (("time",), [30.0] * 4 + [50.0] * 4),
        "VEL": (("n_points",), VELOCITY[held]),
        "SNR": (("n_points",), np.zeros(held.sum())),
    }
    rays = read_rays(write_cfradial(path, PPI, changes))
    assert_allclose(rays.velocity, np.where(held, VELOCITY, np.nan), rtol=1e-6)
    assert rays.ranges[rays.layout, 1].tolist() == [45] * 4 + [75] * 4


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"azimuth": None}, "holds no sweep"),
        ({"range": (("range",), RANGES[::-1])}, "do not increase"),
        ({"elevation": (("other",), [1.0, 2.0])}, "2 values for 8 rays"),
        ({"antenna_transition": (("time",), np.ones(8, "i1"))}, "holds no ray"),
    ],
)
def test_unusable_sweeps_are_named(path, changes, cause):
    with pytest.raises(InputError, match=cause):
        read_rays(write_cfradial(path, PPI, changes))


@pytest.mark.parametrize("reference_in", ["root", "group"])
def test_windcube_groups_and_time_reference(path, reference_in):
    later = scan(43300, ranges=50.0 + 50 * np.arange(9))
    rays = read_rays(write_windcube(path, PPI, later, reference_in=reference_in))
    assert_array_equal(rays.time, np.append(PPI["time"], later["time"]))
    assert survey(path).end == later["time"][-1]
    assert_array_equal(rays.azimuth[:8], PPI["azimuth"])  # the correction is already in it
    assert rays.ranges[rays.layout, 0].tolist() == [15] * 8 + [50] * 8
    assert_allclose(rays.velocity[8:, :9], later["radial_velocity"], rtol=1e-6)
    assert (rays.lat == 46.8).all()


def test_an_aborted_sweep_does_not_cost_the_others(path):
    write_windcube(path, PPI, scan(np.nan))
    assert survey(path).end == PPI["time"][-1]
    rays = read_rays(path)
    assert (len(rays), rays.warnings) == (
        8,
        ("a sweep was left out: holds no records with a time",),
    )


def test_windcube_dbs_beams_have_their_own_ranges(path, tmp_path, vap):
    elevation = np.array([60, 60, 60, 60, 90])
    ranges = (100 + 50 * np.arange(10)) / np.sin(np.radians(elevation))[:, None]
    beams = scan(0, lambda z: (z / 50, 2, z / 500), [0, 90, 180, 270, 0], elevation, ranges)
    vap("dlprof-wind", write_windcube(path, beams), "-o", tmp_path, "-N")
    winds = only_output(tmp_path)
    assert_allclose(winds["height"], 100 + 50 * np.arange(10), atol=0.01)
    assert_allclose(winds["u"][0], winds["height"] / 50, atol=1e-4)
    assert_allclose(winds["w"][0], winds["height"] / 500, atol=1e-4)
    assert (winds["nbeams_used"] == 5).all()


def test_samples_that_a_windcube_rejects_are_missing(path):
    accepted = VELOCITY > 0
    assert_array_equal(
        np.isfinite(read_rays(write_windcube(path, PPI, status=accepted)).velocity), accepted
    )


def test_real_ppi_gives_ncars_winds(real_data, tmp_path, vap):
    vap("dlprof-wind", real_data / NCAR, "-o", tmp_path, "-N", "--set", "snr_threshold=-22dB")
    ncar = json.loads((real_data / "cfradial/ncar_winds_152022.json").read_text())
    assert np.isfinite(ncar["u"]).sum() == 24
    for name in "uvw":
        assert_allclose(only_output(tmp_path)[name][0, :24], ncar[name][:24], rtol=0, atol=1e-4)


def test_real_radar_sweep_matches_the_library(real_data):
    rays = read_rays(real_data / DOW)
    with netCDF4.Dataset(real_data / DOW) as file:
        kept = file["antenna_transition"][:] == 0
        assert 0 < kept.sum() < len(kept)
        assert_allclose(rays.velocity, file["VEL"][:][kept].filled(np.nan), atol=1e-5)
        assert_allclose(rays.lat, file["latitude"][:][kept].filled(np.nan))
        snr = 10 ** (file["SNRHC"][:][kept].filled(np.nan) / 10)
        assert_allclose(rays.snr, snr, rtol=1e-5, atol=2e-7)


def test_real_dbs_gives_the_vendors_winds(real_data, tmp_path, vap):
    vap("dlprof-wind", real_data / DBS, "-o", tmp_path, "-N", "--set", "snr_threshold=0")
    ours = only_output(tmp_path)
    with netCDF4.Dataset(real_data / DBS) as file:
        sweep = file[file["sweep_group_name"][0]]
        # At the last beam of each cycle, the vendor's wind is from that cycle's four slant beams.
        cycles = np.s_[4::5, : len(ours["height"])]
        accepted = sweep["wind_speed_status"][cycles] == 1
        speed, direction = sweep["horizontal_wind_speed"][cycles], sweep["wind_direction"][cycles]
    assert accepted.sum() == 49
    assert np.abs(ours["wind_speed"] - speed)[accepted].max() < 0.02
    assert np.abs(ours["wind_direction"] - direction)[accepted].max() < 0.1


@pytest.mark.parametrize(("turn", "climb"), [(5, 0), (-5, 0), (0, -1)])
def test_rays_sorted_by_angle_under_whole_second_stamps_are_put_back(path, turn, climb):
    step = np.arange(72)
    sweep = rows(PPI, step % 8) | {
        "time": PPI["time"][0] + step // 5,
        "azimuth": (137.0 + turn * step) % 360,
        "elevation": 80.0 + climb * step,
    }
    order = np.argsort(sweep["azimuth" if turn else "elevation"])
    for saved in (step, order, order[np.argsort(sweep["time"][order], kind="stable")]):
        rays = read_rays(write_cfradial(path, rows(sweep, saved)))
        assert_array_equal([rays.azimuth, rays.elevation], [sweep["azimuth"], sweep["elevation"]])
        assert_allclose(rays.velocity, sweep["radial_velocity"], rtol=1e-6)
