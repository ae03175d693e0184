"""Mixing height and cloud base. Row 3 is the window from 00:15 to 00:45."""

import numpy as np
import pytest

from tests.helpers.files import MIDNIGHT, only_output
from tests.helpers.inputs.overhead import eddies, heights, stare_of, with_noise
from vap.simulate.demos import ground, stares

HEIGHT = heights(60)


def mixed_to(random, top):
    return with_noise(random, eddies(random, 1800, 60).w * np.where(top > HEIGHT, 0.8, 0.05), 0.02)


def test_a_simulated_day(vap, tmp_path, monkeypatch):
    monkeypatch.setattr(ground, "demo", lambda root: None)  # its scans are not needed
    scenario = stares.demo(tmp_path)
    vap("dlprof-wstats", *scenario.arguments("dlprof-wstats", tmp_path), "-N")
    found = only_output(tmp_path)
    time = found["time"]
    sound, cloudy = found["qc_mixing_height"] == 0, ~np.isnan(found["dl_cbh"])
    assert sound.sum() > 120
    assert np.abs(found["mixing_height"] - ground.mixing_depth(time))[sound].max() < 60
    assert time[cloudy].tolist() == list(range(76800, 85201, 600))
    assert np.abs(found["dl_cbh"] - stares.cloud_base(time))[cloudy][1:-1].max() < 30


def test_the_demos_day_is_simulated_once_for_all_its_products(tmp_path):
    calls = []
    for _ in range(2):
        ground.write_once(tmp_path, "dlppi.b1", lambda: calls.append(1) or [])
    assert calls == [1]


def test_a_layer_that_is_not_seen_to_its_top_is_flagged(wstats, random):
    w = mixed_to(random, 1500)
    whole = wstats(stare_of(w))
    assert whole["mixing_height"][3] == pytest.approx(1500, abs=30)
    assert whole["qc_mixing_height"][3] == 0
    faded = wstats(stare_of(w, snr=np.where(HEIGHT < 1000, 0.1, 0.001)))
    assert faded["mixing_height"][3] == 975
    assert faded.flagged("signal_ends", "mixing_height")[3]
    assert faded["dl_cloud_frequency"][3] == 0
    shallow = wstats(stare_of(mixed_to(random, 50)))
    assert np.isnan(shallow["mixing_height"][3])
    assert shallow.flagged("shallow_layer", "mixing_height")[3]


def test_broken_cloud_within_the_layer(wstats, random):
    w, snr = mixed_to(random, 1500), np.full((1800, 60), 0.1)
    snr[:450, 30:] = 4 * np.exp(-np.arange(30))
    w[:450, 30] = np.linspace(-1, 3, 450)
    found = wstats(stare_of(w, snr=snr))
    assert found.flagged("cloud_in_layer", "mixing_height")[3]
    assert (found["dl_cbh"][3], found["qc_dl_cbh"][3]) == (1005, 0)
    names = ("dl_cloud_frequency", "cbw_25", "cbw", "cbw_75", "cbw_up_fraction")
    assert [found[name][3] for name in names] == pytest.approx([0.25, 0, 1, 2, 0.75], abs=0.01)


def test_cloud_is_found_above_the_statistics(wstats):
    snr = np.where(np.arange(320) == 250, 0.2, 0.001)
    found = wstats(stare_of(np.zeros((100, 320)), start=1800, snr=snr), snr_threshold=0)
    assert found["dl_cbh"][3] == 7605
    assert found["height"][-1] == 3975
    assert found["time_bounds"][3].tolist() == [900, 2700]
    assert found["base_time"] == MIDNIGHT
