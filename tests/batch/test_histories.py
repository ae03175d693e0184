"""Random histories of an archive, through `vap ingest` and dlprof-wind.

`VAP_HISTORIES=200 pytest tests/batch/test_histories.py` plays more of them.
"""

import json
import os
import random
from datetime import date

import numpy as np
import pytest

from tests.helpers.files import Output, joined
from tests.helpers.runs.histories import STATION, History
from vap import run
from vap.batch import request

EVENTS = [*["arrive", "grow", "correct", "run", "kill"] * 2, "copy", "remove_copies", "restore"]
EVENTS += ["gzip", "purge", "turn", "retune", "run_by_hand"]


def by_day(folder):
    outputs = [Output(path) for path in folder.glob("abc*.nc")]
    days = {output.path.name.split(".")[2]: output for output in outputs}
    assert len(days) == len(outputs)
    return days


def alike(one, other):
    return all(
        one[name].shape == other[name].shape
        and np.allclose(one[name], other[name], rtol=0, atol=2e-3, equal_nan=True)
        for name in ("time", "height", "nbeams", "u", "v")
    )


def check_rays(history):
    """Each ray that was ever measured is there once, as its newest file has it, with a heading."""
    truth = joined(*(history.versions[start][-1].rays() for start in sorted(history.versions)))
    files = [Output(path) for path in history.root.glob("archive/abc/*.b1/abc*.nc")]
    time = np.concatenate([file["base_time"] + file["time_offset"] for file in files])
    velocity, azimuth = (
        np.concatenate([file[name] for file in files])[np.argsort(time)]
        for name in ("radial_velocity", "azimuth")
    )
    np.testing.assert_allclose(np.sort(time), truth["time"], rtol=0, atol=1e-3)
    np.testing.assert_allclose(velocity, truth["radial_velocity"], atol=1e-3)
    headings = set(((azimuth - truth["azimuth"]) % 360).round())
    assert headings <= set(range(30, history.heading + 1, 10))
    return headings


@pytest.mark.parametrize("seed", range(int(os.environ.get("VAP_HISTORIES", "3"))))
def test_each_day_equals_a_clean_build_or_is_named(vap, tmp_path, monkeypatch, seed):
    monkeypatch.setattr(request, "today", lambda: date(2019, 10, 24))
    chance = random.Random(seed)
    history = History(tmp_path, chance, vap, monkeypatch)
    for event in ["arrive", "arrive", *chance.sample(EVENTS, 10), "run"]:
        history.happen(event)
    print(history.log, history.told)

    headings = check_rays(history)
    if not {"purge", "restore"} & {*history.log}:
        assert headings == {history.heading}

    for versions in history.versions.values():
        versions[-1].write(tmp_path / "newest")
    turned = {"azimuth_offset": history.heading}
    # A day with only the first two rays of a scan fails here, and has no output in the archive.
    run(
        "dlprof-wind",
        tmp_path / "newest",
        tmp_path / "clean",
        site="abc",
        facility="M1",
        settings=turned,
        quicklook=False,
    )
    clean = by_day(tmp_path / "clean")
    stored = by_day(tmp_path / "archive" / "abc" / "abcdlprofwind4newsM1.c1")
    days = vap("status", "dlprof-wind", *STATION, "-b", "20191015", "-e", "20191025", "--json")
    for day in json.loads(days.out):
        stamp = day["date"].replace("-", "")
        if stamp in clean and stamp in stored and alike(clean[stamp], stored[stamp]):
            continue
        if stamp in clean or stamp in stored:
            assert {"purge", "restore", "retune"} & {*history.log}, day
            named = day["date"] in history.told or stamp in history.told
            assert day["status"] == "stale" or named, day
