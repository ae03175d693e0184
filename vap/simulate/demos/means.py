"""The ground demo's day, scored by its ten-minute means."""

from dataclasses import replace
from pathlib import Path

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.simulate.demos import ground
from vap.simulate.demos.scenario import Scenario, Score, vector_score


def demo(root: Path) -> Scenario:
    return replace(ground.demo(root), score=_score)


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        truth = ground.mean_wind(read_time(file)[:, None], file.numbers("height"))
        return vector_score(file, *truth, limit=0.4)
