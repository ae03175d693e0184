"""Echoes other than the aerosol's. A gate reports the velocity of its strongest echo."""

import numpy as np

from vap.simulate import Array
from vap.simulate.air.fields import Field, blowing
from vap.simulate.hazards.hazard import Hazard, Mask, Setting
from vap.simulate.hazards.weather import patches
from vap.simulate.instruments.lidar import Echo

_CLOUD_BASE = 1500.0  # m
_CLOUD_SNR = 3.0
_CLOUD_PATH = 40.0  # m of cloud that dim an echo by a factor e
_FALL_SPEED = 6.0  # m/s, of drops 2 mm across
_RAIN_PATH = 2000.0  # m, likewise
_HAZE_RANGE = 1000.0  # m


def clean_beyond_haze(echo: Echo) -> Echo:
    """The aerosol ends, so that whatever is seen farther out is detached."""
    return echo._replace(snr=echo.snr * (1 - np.tanh((echo.distance - _HAZE_RANGE) / 60)) / 2)


def rain(setting: Setting) -> Hazard:
    return _rain(setting, half=False)


def shower(setting: Setting) -> Hazard:
    """Rain and its cloud to the east of the lidar alone."""
    return _rain(setting, half=True)


def _rain(setting: Setting, half: bool) -> Hazard:
    streaks = patches(setting, 600, 4)

    def scatter(echo: Echo) -> tuple[Echo, Mask]:
        x, y, z = echo.place
        covered = echo.beam[0] > 1e-9 if half else np.array(True)
        wet, heavier = covered & (z < _CLOUD_BASE), streaks(x, y, echo.time)
        falling = echo.velocity - (_FALL_SPEED + 0.3 * heavier) * echo.beam[2]
        echo, drops = _joined(echo, wet * 3 * echo.snr * np.exp(0.3 * heavier), falling)
        echo = echo._replace(snr=echo.snr * np.exp(-_path(echo, wet) / _RAIN_PATH))
        return _clouded(echo, covered & (z >= _CLOUD_BASE))[0], drops

    return Hazard(scatter=scatter)


def cloud_deck(_: Setting) -> Hazard:
    def scatter(echo: Echo) -> tuple[Echo, Mask]:
        return _clouded(clean_beyond_haze(echo), echo.place[2] >= _CLOUD_BASE)

    return Hazard(scatter=scatter)


def broken_cloud(setting: Setting) -> Hazard:
    """Cumulus over 60% of the sky, with draughts of 1.5 m/s at their level."""
    cover, draughts = patches(setting, 900, 5), patches(setting, 500, 6)

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[float, float, Array]:
        return 0.0, 0.0, 1.5 * draughts(x, y, t) * np.exp(-(((z - _CLOUD_BASE - 100) / 200) ** 4))

    def scatter(echo: Echo) -> tuple[Echo, Mask]:
        x, y, z = echo.place
        inside = (np.abs(z - _CLOUD_BASE - 150) <= 150) & (cover(x, y, echo.time) > -0.25)
        return _clouded(clean_beyond_haze(echo), inside)

    return Hazard(wind=Field(components, 50.0), scatter=scatter)


def second_trip(setting: Setting) -> Hazard:
    """Cirrus lit by the pulse before: it appears at 1500 m, with a wind 30 m/s from that there."""
    random = np.random.default_rng([setting.seed, 7])
    u, v = blowing(30.0, setting.direction + random.uniform(-90, 90))
    streaks = patches(setting, 6000, 8)

    def scatter(echo: Echo) -> tuple[Echo, Mask]:
        x, y, z = echo.place
        layer = np.exp(-(((z - _CLOUD_BASE) / 170) ** 4))
        snr = 0.012 * np.exp(0.6 * streaks(x, y, echo.time)) * layer * (layer > 0.1)
        aloft = echo.velocity + u * echo.beam[0] + v * echo.beam[1]
        return _joined(clean_beyond_haze(echo), snr, aloft)

    return Hazard(scatter=scatter)


def hard_targets(_: Setting) -> Hazard:
    """Trees and masts up to 100 m, 400 to 1000 m away, from north-east to south-east."""

    def scatter(echo: Echo) -> tuple[Echo, Mask]:
        east, north, _up = echo.beam
        hit = (east > np.abs(north)) & (np.abs(echo.distance - 700) < 300) & (echo.place[2] < 100)
        return _joined(echo, 10.0 * hit, np.zeros_like(echo.velocity))

    return Hazard(scatter=scatter)


def _joined(echo: Echo, snr: Array, velocity: Array) -> tuple[Echo, Array]:
    """With a second echo; and where that is the stronger."""
    wins = (snr > echo.snr) & np.isfinite(echo.velocity)
    return echo._replace(velocity=np.where(wins, velocity, echo.velocity), snr=echo.snr + snr), wins


def _clouded(echo: Echo, inside: Array) -> tuple[Echo, Array]:
    """Droplets move with the air, shine, and hide what lies behind; and where they are seen."""
    snr = (echo.snr + _CLOUD_SNR * inside) * np.exp(-_path(echo, inside) / _CLOUD_PATH)
    return echo._replace(snr=snr), inside & (snr > 0.003)


def _path(echo: Echo, inside: Array) -> Array:
    """m of the beam that lie inside, before each gate."""
    lengths = inside * 2 * echo.distance[0]  # the first gate's centre is half a gate out
    return np.asarray(np.cumsum(lengths, axis=1) - lengths)
