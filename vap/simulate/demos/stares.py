"""The ground demo's lidar, staring upward between its scans, with cumulus in the afternoon."""

from pathlib import Path

import numpy as np

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from ingest.scans.rays import Instrument, Rays, make_rays
from vap.dates import DAY, midnight
from vap.simulate import Array
from vap.simulate.air.overhead import overhead_eddies
from vap.simulate.demos import ground
from vap.simulate.demos.scenario import Scenario, Score
from vap.simulate.instruments.lidar import Lidar, measured
from vap.simulate.site import DATE, POSITION

EDDY_LENGTH = 150.0  # m
_LIDAR = Lidar(gates=80)
_STEP = 2.0  # s between rays
_SPACING, _COLUMNS = 3.0, 2**14  # m between the columns of the eddies, which come round again
_CLOUD_HOURS = (21.5, 23.5)  # UTC
_CLOUD_SNR, _CLOUD_PATH = 4.0, 40.0  # at the base; and the m of cloud that dim it by a factor e


def demo(root: Path) -> Scenario:
    ground.demo(root)
    ground.write_once(root, "dlfpt.b1", lambda: map(_Sky().stare, ground.working_hours()))
    return Scenario(ground.STATION, DATE, _score, first=("dlprof-wind",))


def cloud_base(time: Array) -> Array:
    return ground.mixing_depth(time) + 150


class _Sky:
    """Eddies of the scans' strength, which each height's own wind carries past the beam."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(2)
        self._eddies = overhead_eddies(
            1.0,
            EDDY_LENGTH,
            self._random,
            columns=_COLUMNS,
            gates=_LIDAR.gates,
            spacing=_SPACING,
            travel=7.0 * _STEP,
        ).w
        self._minutes = np.arange(0.0, DAY + 1, 60)[:, None]
        self._speed = np.hypot(*ground.mean_wind(self._minutes, _LIDAR.ranges))
        self._passed = 60 * (np.cumsum(self._speed, axis=0) - self._speed)

    def stare(self, hour: int) -> Rays:
        time = 3600 * hour + np.arange(_STEP / 2, 3600, _STEP)
        time = time[~ground.is_scanning(time)]
        minute, height = (time // 60).astype(int), _LIDAR.ranges
        passed = self._passed[minute] + self._speed[minute] * (time % 60)[:, None]
        column = np.rint(passed / _SPACING).astype(int) % _COLUMNS
        w = self._eddies[column, np.arange(len(height))]
        w = w * ground.eddy_strength(time[:, None], height)
        snr = ground.signal(time[:, None], height)
        if _CLOUD_HOURS[0] - 1 < hour < _CLOUD_HOURS[1]:
            snr = _clouded(time, height, snr)
        velocity, snr = measured(w, snr, self._random)
        return make_rays(
            midnight(DATE) + time,
            np.zeros(len(time)),
            np.full(len(time), 90.0),
            height,
            velocity,
            snr,
            Instrument("simulated", gate_length=_LIDAR.gate_length),
            pulses=_STEP * _LIDAR.pulse_rate,
            **POSITION,
        )


def _clouded(time: Array, height: Array, snr: Array) -> Array:
    """A cloud passes every seven minutes, and takes a third of that."""
    cloudy = (time > 3600 * _CLOUD_HOURS[0]) & (time < 3600 * _CLOUD_HOURS[1]) & (time % 420 < 140)
    depth = height - cloud_base(time)[:, None]
    within = _CLOUD_SNR * np.exp(-np.maximum(depth, 0) / _CLOUD_PATH)
    return np.where(cloudy[:, None] & (depth > -_LIDAR.gate_length / 2), within, snr)


def _score(path: Path) -> Score:
    with open_netcdf(path) as file:
        error = file.numbers("mixing_height") - ground.mixing_depth(read_time(file))
        error = error[file.numbers("qc_mixing_height") == 0]
    return Score("mixing height", float(np.sqrt(np.mean(error**2))), "m", error.size, 45.0)
