import numpy as np
import pytest

from tests.helpers.files import EIGHT, joined, scan, write_b1

DIRECTION = 216.87  # of (6, 8)


def alternating(step, logged, scans=8, veer=0.0, gusts=0.0):
    """Circles that turn each way by turns. `logged` is in rays after each ray's middle."""
    random, made = np.random.default_rng(0), []
    for number in range(scans):
        sense = (-1) ** number
        middle = (step * (np.arange(360 // step) + 0.5))[::sense]
        turned = veer * number + random.normal(0, gusts)
        made.append(scan(200 * number, (6, 8, 0), middle - turned, step=1))
        made[-1]["azimuth"] = (middle + sense * step * logged) % 360
    return joined(*made)


@pytest.mark.parametrize(("stamp", "logged", "step"), [("end", 0.5, 5), ("start", -0.5, 30)])
def test_the_run_names_the_setting_that_mends_it(tmp_path, profiles, stamp, logged, step):
    path = write_b1(tmp_path, alternating(step, logged))
    wrong = profiles(path)
    assert np.abs(wrong["wind_direction"] - DIRECTION) == pytest.approx(step / 2, abs=0.01)
    assert f"{step / 2:.1f} degrees off in each; --set azimuth_stamp={stamp}" in wrong.said.err
    mended = profiles(path, azimuth_stamp=stamp)
    assert mended["wind_direction"] == pytest.approx(DIRECTION, abs=0.01)
    assert not mended.said.err


def test_a_wrong_setting_is_found_too(tmp_path, profiles):
    found = profiles(write_b1(tmp_path, alternating(10, 0)), azimuth_stamp="end")
    assert "azimuth_stamp=middle" in found.said.err


@pytest.mark.parametrize(("logged", "warned"), [(0, False), (0.5, True)])
def test_a_veering_gusty_wind_neither_causes_nor_hides_it(tmp_path, profiles, logged, warned):
    rays = alternating(10, logged, scans=40, veer=4, gusts=3)
    assert ("disagree" in profiles(write_b1(tmp_path, rays)).said.err) == warned


def test_scans_that_step_and_stare_are_left_alone(tmp_path, profiles):
    rays = joined(
        scan(0, (6, 8, 0), EIGHT), scan(900, (6, 8, 0), np.repeat(np.arange(0, 360, 30), 3))
    )
    found = profiles(write_b1(tmp_path, rays), azimuth_stamp="end")
    assert found["wind_direction"] == pytest.approx(DIRECTION, abs=0.01)
    assert "not applied to 2 of 2 scans" in found.said.out


def test_a_real_scanner_that_logs_the_end(real_data, profiles):
    path = real_data / "sectors" / "kassel_sector_20161213.nc"
    assert "--set azimuth_stamp=end mends" in profiles(path).said.err
    assert "disagree" not in profiles(path, azimuth_stamp="end").said.err
