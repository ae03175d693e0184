"""A lidar that sweeps low over the ground, where two gusty streams of air meet."""

from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from ingest.netcdf.file import open_netcdf
from vap.archive.b1 import write_rays
from vap.archive.names import Station
from vap.dates import midnight
from vap.simulate import Array
from vap.simulate.air.fields import blowing, converging, uniform
from vap.simulate.air.turbulence import turbulence
from vap.simulate.demos.scenario import Scenario, Score, vector_score
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.patterns import ppi
from vap.simulate.site import POSITION, SIMULATED

STATION, DATE = Station("sim", "S1"), date(2024, 6, 21)

_SPEED, _DIRECTION = 7.0, 235.0
_STARTS = (18 * 3600, 18 * 3600 + 600)  # s after midnight


def demo(root: Path) -> Scenario:
    drift = blowing(_SPEED, np.array(_DIRECTION))
    field = converging(uniform(_SPEED, _DIRECTION), angle=15) + turbulence(
        1.0, 400, seed=5, drift=drift, divergent_share=0.2, spacing=25, points=256
    )
    lidar, random = Lidar(gates=42, gate_length=50), np.random.default_rng(5)
    truths = []
    for start in _STARTS:
        pattern = ppi(elevation=2, rate=4).delayed(start)
        rays, truth = sample(field, pattern, lidar, random, midnight(DATE), position=POSITION)
        write_rays(rays, root, STATION, "dlppi.b1", SIMULATED)
        truths.append(truth)
    return Scenario(STATION, DATE, partial(_score, np.array(truths)))


def _score(truths: Array, path: Path) -> Score:
    """`truths` is (scan, component, beam, gate). The VAD background's error is 1.9 m/s."""
    with open_netcdf(path) as file:
        beyond_blind_zone = truths[..., -file["range"].shape[0] :]
        return vector_score(file, beyond_blind_zone[:, 0], beyond_blind_zone[:, 1], limit=1.3)
