"""The error of dloi-wind by look angle and by scale of motion (Choukulkar 2013, chapter 4).

The lidar and its scan are the thesis's. Von Karman turbulence stands in for its large-eddy
simulation.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vap.archive.tables import Row
from vap.products.dloi_wind.samples import analyse, usable_samples
from vap.simulate.air.fields import uniform
from vap.simulate.air.turbulence import Band, turbulence
from vap.simulate.instruments.lidar import Lidar, sample
from vap.simulate.instruments.patterns import ppi

BANDS = {
    "5-50": Band(5, 50),
    "50-150": Band(50, 150),
    "150-300": Band(150, 300),
    ">300": Band(300),
    "all": Band(5),
}
LOOK_ANGLES = (0, 45, 90)  # degrees between the middle of the sector and the wind

_SPEED = 8.0  # m/s, from the west
_LIDAR = Lidar(gates=40, gate_length=80, pulse_length=60, pulse_rate=500, noise=0.1)
_SECTOR = 60.0  # degrees


def band_rows(band: str, seeds: int, settings: Mapping[str, Any]) -> list[Row]:
    """For each look angle, RMS values in m/s over all gates of `seeds` scans."""
    squares: dict[int, list[dict[str, float]]] = {angle: [] for angle in LOOK_ANGLES}
    # The box resolves the band's shortest waves, and holds many of its longest.
    spacing, points = {"5-50": (2.5, 1024), "all": (2.5, 2048)}.get(band, (6.25, 1024))
    for seed in range(seeds):
        field = uniform(_SPEED, 270) + turbulence(
            1.5,
            400,
            seed,
            drift=(_SPEED, 0),
            divergent_share=0.25,
            band=BANDS[band],
            spacing=spacing,
            points=points,
        )
        for angle in LOOK_ANGLES:
            pattern = ppi(0, 270 + angle - _SECTOR / 2, _SECTOR, rate=2, dwell=0.2)
            rays, truth = sample(field, pattern, _LIDAR, np.random.default_rng([seed, angle]), 0)
            samples = usable_samples(rays, settings)
            analysis = analyse(rays, samples, settings)
            gates = np.isin(_LIDAR.ranges, samples.ranges)
            u, v = truth.u[:, gates], truth.v[:, gates]
            turn = np.radians(rays.azimuth)[:, None]
            background = analysis.background.wind
            errors = {
                "eddies": np.hypot(u - _SPEED, v),
                "radial": rays.velocity[:, gates] - u * np.sin(turn) - v * np.cos(turn),
                "vad": np.hypot(background[0] - u, background[1] - v),
                "oi": np.hypot(analysis.wind[0] - u, analysis.wind[1] - v),
                "oi_along": analysis.wind[0] - u,
                "oi_across": analysis.wind[1] - v,
                "oi_estimated": np.sqrt(analysis.error[0] + analysis.error[1]),
            }
            squares[angle].append({name: np.mean(error**2) for name, error in errors.items()})
    return [
        {"scales": band, "look_angle": angle}
        | {name: np.sqrt(np.mean([scan[name] for scan in scans])) for name in scans[0]}
        for angle, scans in squares.items()
    ]
