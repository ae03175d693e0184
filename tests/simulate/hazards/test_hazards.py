"""Each hazard, as `vap simulate` writes it, against values worked by hand."""

import numpy as np
import pytest

from tests.helpers.files import Output, radial
from vap.simulate.hazards.catalog import HAZARDS

VAD = "--scan vad --scans 1"
SIN_60 = 3**0.5 / 2


@pytest.fixture
def simulated(vap, tmp_path):
    """The scans of a westerly of 10 m/s."""

    def run(flags):
        air = ("--field", "uniform", "--speed", 10, "--ideal")
        assert vap("simulate", "-o", tmp_path, *air, *flags.split()).err == ""
        return [Output(path) for path in sorted(tmp_path.glob("*.nc"))]

    return run


def parts(scan):
    """The velocity less the air's along the logged beams, the SNR, the height and the mask."""
    azimuth, elevation = scan["azimuth"][:, None], scan["elevation"][:, None]
    air = radial([scan[f"true_{name}"] for name in "uvw"], azimuth, elevation)
    height = scan["range"] * np.sin(np.radians(elevation))
    return scan["radial_velocity"] - air, scan["intensity"] - 1, height, scan["affected"] == 1


def test_folds_are_twice_the_stated_nyquist_velocity(simulated):
    (scan,) = simulated(f"{VAD} --hazard folding --nyquist 4 --noise 0")
    error, _, _, affected = parts(scan)
    assert error[:, 0] == pytest.approx([0, 0, -8, 0, 0, 0, 8, 0], abs=1e-4)
    assert (affected == (np.abs(error) > 1)).all()
    assert (scan["nyquist_velocity"] == 4).all()


@pytest.mark.parametrize(("name", "wet"), [("rain", range(8)), ("shower", [1, 2, 3])])
def test_drops_fall_and_shine(simulated, name, wet):
    (scan,) = simulated(f"{VAD} --hazard {name}")
    error, snr, height, affected = parts(scan)
    assert (affected == np.isin(np.arange(8), wet)[:, None] & (height < 1500)).all()
    assert error[affected].mean() == pytest.approx(-6 * SIN_60, abs=0.3)
    assert np.abs(error[~affected & (snr > 0.05)]).max() < 0.3
    assert (snr[wet, 0] > 1).all()
    assert snr[wet, -1].max() < 0.008


def test_second_trip_cirrus_is_weak_detached_and_30_m_s_off(simulated):
    (scan,) = simulated(f"{VAD} --hazard second-trip --noise 0")
    error, snr, height, affected = parts(scan)
    assert affected[np.abs(height - 1500) < 150].all()
    assert snr[np.abs(height - 1150) < 100].max() < 0.001
    assert snr[affected].max() < 0.06
    assert np.sqrt(2 * (error[affected] ** 2).mean()) == pytest.approx(30 / 2, rel=0.01)


def test_a_raised_noise_floor_lets_some_empty_gates_pass(simulated):
    (scan,) = simulated(f"{VAD} --hazard noise-floor --gates 300")
    error, snr, _, affected = parts(scan)
    floor = snr[:, 50:].mean(axis=0)
    assert (floor.mean(), floor.std()) == pytest.approx((0.007, 0.002), abs=4e-4)
    assert affected[:, 50:].all()
    assert not affected[:, :30].any()
    assert error[:, 50:].std() > 10


@pytest.mark.parametrize(("name", "cover"), [("cloud-deck", (1, 1)), ("broken-cloud", (0.4, 0.9))])
def test_clouds_are_bright_detached_and_move_with_the_air(simulated, name, cover):
    (scan,) = simulated(f"{VAD} --beams 120 --hazard {name}")
    error, snr, height, affected = parts(scan)
    cloud = (height > 1100) & (snr > 0.1)
    assert cover[0] <= cloud.any(axis=1).mean() <= cover[1]
    assert height[cloud].min() >= 1500
    assert affected[cloud].all()
    assert np.abs(error[cloud]).max() < 0.3


def test_hard_targets_are_still_and_strong_in_a_quarter(simulated):
    (scan,) = simulated("--scans 1 --hazard hard-targets")
    _, snr, _, affected = parts(scan)
    assert affected.sum() == 90 * 20
    assert snr[affected].min() > 10
    assert np.abs(scan["radial_velocity"][affected]).max() < 0.3


def test_junk_is_rare_and_passes_the_threshold(simulated):
    (scan,) = simulated("--scans 1 --hazard junk --snr 0.001 --noise 0")
    error, snr, _, affected = parts(scan)
    assert affected.mean() == pytest.approx(0.01, abs=0.002)
    assert (affected == (snr > 0.008)).all()
    assert error[affected].std() > 10
    assert np.abs(error[~affected]).max() < 1e-4


def test_a_tilt_turns_wind_into_w(simulated):
    (scan,) = simulated(f"{VAD} --hazard tilt --direction 180 --noise 0")
    # The axis leans south, into a southerly.
    assert scan["radial_velocity"].mean() / SIN_60 == pytest.approx(-0.349, abs=0.001)
    assert (scan["pitch"] == 2).all()
    assert (scan["elevation"] == 60).all()


def test_cut_and_overshooting_scans(simulated):
    cut = simulated("--scan vad --beams 24 --scans 3 --gates 5 --hazard cut-scans")
    assert [(len(s["time"]), s["affected"].max()) for s in cut] == [(24, 0), (4, 1), (24, 0)]
    first, second = simulated("--scans 2 --gates 5 --hazard overshoot")
    assert (len(first["time"]), first["azimuth"][-1]) == (367, 6.5)
    assert second["time"][0] > first["time"][-1]


def test_end_stamps_lead_in_the_sense_of_the_sweep(simulated):
    scans = simulated("--scans 2 --scan-rate 60 --gates 5 --noise 0 --hazard end-stamps")
    assert [list(scan["azimuth"][:2]) for scan in scans] == [[30, 60], [330, 300]]
    for scan, middle in zip(scans, (15, 345), strict=True):
        assert scan["radial_velocity"][0, 0] == pytest.approx(radial((10, 0, 0), middle, 5))


def test_divergence_looks_like_an_updraught_from_a_low_scan(simulated):
    (scan,) = simulated("--scans 1 --elevation 1 --gate-length 80 --noise 0 --hazard divergence")
    at_1000_m = scan["radial_velocity"][:, 12].mean()
    assert at_1000_m / np.sin(np.radians(1)) == pytest.approx(28.6, abs=0.1)


def test_the_jet_has_its_nose(simulated):
    (scan,) = simulated(f"{VAD} --hazard night-jet")
    speed = np.hypot(scan["true_u"], scan["true_v"])[0]
    assert (speed[0], speed.max(), speed[-1]) == pytest.approx((10, 21.9, 10), abs=0.1)
    assert parts(scan)[2][0, speed.argmax()] == pytest.approx(250, abs=15)


def test_the_front_passes_lidar_and_mast(simulated, tmp_path):
    mast = tmp_path / "mast.csv"
    before, _, after = simulated(f"--scan vad --scans 3 --every 600 --hazard front --tower {mast}")
    assert not before["affected"].any()
    # 12 m/s from 10 degrees, added to the westerly
    assert (after["true_u"][0, 3], after["true_v"][0, 3]) == pytest.approx((7.92, -11.82), abs=0.02)
    speed = np.genfromtxt(mast, delimiter=",", names=True)["Spd100m"]
    assert speed[[0, -1]] == pytest.approx([10, 14.22], abs=0.02)


def test_thermals_are_skewed_and_end_at_the_inversion(simulated):
    (scan,) = simulated("--scan stare --scans 1 --beams 900 --pulses 300000 --hazard convection")
    w = scan["true_w"]
    assert w[:, 18].std() == pytest.approx(1.3, abs=0.3)
    assert (w[:, 18] ** 3).mean() > 0.5
    assert np.abs(w[:, 50:]).max() < 1e-6


def test_all_combine_in_any_order(simulated):
    one, other = (
        simulated(f"--scans 1 --scan-rate 30 --elevation 40 --hazard {','.join(names)}")[0]
        for names in (HAZARDS, reversed(HAZARDS))
    )
    np.testing.assert_array_equal(one["radial_velocity"], other["radial_velocity"])


def test_the_help_names_every_hazard(vap):
    text = "".join(vap("simulate", "--help").out.split())
    assert [name for name in HAZARDS if name not in text] == []


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--hazard rian", 2, "rain"),
        ("--hazard end-stamps", 2, "does not apply to --scan vad"),
        ("--nyquist 8", 2, "without --hazard folding"),
        ("--hazard folding", 0, "no gate is affected by folding"),
    ],
)
def test_a_hazard_that_cannot_act_is_named(vap, tmp_path, flags, status, message):
    arguments = f"{VAD} --field uniform {flags}".split()
    assert message in vap("simulate", "-o", tmp_path, *arguments, status=status).err
