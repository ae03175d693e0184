"""What a receiver, a scanner or its mount does wrong."""

from dataclasses import replace

import numpy as np

from ingest.scans.rays import Rays
from vap.simulate.hazards.hazard import Hazard, Logged, Mask, Setting
from vap.simulate.hazards.scatterers import clean_beyond_haze
from vap.simulate.instruments.patterns import Pattern

_TILT = 2.0  # degrees
_USABLE_SNR = 0.008


def folding(setting: Setting) -> Hazard:
    limit = setting.nyquist

    def log(scan: Logged) -> tuple[Rays, Mask]:
        velocity = scan.rays.velocity
        folded = ((velocity + limit) % (2 * limit) - limit).astype(velocity.dtype)
        rays = replace(scan.rays, velocity=folded, nyquist=np.full(len(velocity), limit))
        return rays, np.abs(velocity) > limit

    return Hazard(log=log)


def noise_floor(setting: Setting) -> Hazard:
    """Too little background is taken off: each gate's SNR is 0.007 ± 0.002 too high all run."""

    def log(scan: Logged) -> tuple[Rays, Mask]:
        snr = scan.rays.snr
        excess = np.random.default_rng([setting.seed, 9]).normal(0.007, 0.002, snr.shape[1])
        return replace(scan.rays, snr=(snr + excess).astype(snr.dtype)), scan.echo.snr < _USABLE_SNR

    return Hazard(scatter=lambda echo: (clean_beyond_haze(echo), False), log=log)


def junk(setting: Setting) -> Hazard:
    """One sample in a hundred has any velocity, and enough signal to pass: a bird, or a spike."""

    def log(scan: Logged) -> tuple[Rays, Mask]:
        velocity, snr = scan.rays.velocity.copy(), scan.rays.snr.copy()
        hit = (scan.random.random(velocity.shape) < 0.01) & np.isfinite(velocity)
        velocity[hit] = scan.random.uniform(-setting.nyquist, setting.nyquist, hit.sum())
        snr[hit] += 0.02
        return replace(scan.rays, velocity=velocity, snr=snr), hit

    return Hazard(log=log)


def tilt(_: Setting) -> Hazard:
    """The north side stands high. The inclinometer says so, but the logged angles ignore it."""
    cos, sin = np.cos(np.radians(_TILT)), np.sin(np.radians(_TILT))

    def misalign(pattern: Pattern) -> Pattern:
        azimuth, elevation = np.radians(pattern.azimuth), np.radians(pattern.elevation)
        east, north = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth)
        north, up = north * cos - np.sin(elevation) * sin, north * sin + np.sin(elevation) * cos
        return replace(
            pattern,
            azimuth=np.degrees(np.arctan2(east, north)) % 360,
            elevation=np.degrees(np.arctan2(up, np.hypot(east, north))),
        )

    def log(scan: Logged) -> tuple[Rays, Mask]:
        attitude = {"pitch": np.full(len(scan.rays), _TILT), "roll": np.zeros(len(scan.rays))}
        return replace(scan.rays, extras={**scan.rays.extras, **attitude}), True

    return Hazard(misalign=misalign, log=log)


def cut_scans(_: Setting) -> Hazard:
    """The second scan of every three stops after a sixth of its rays, and four at least."""

    def steer(pattern: Pattern, index: int) -> tuple[Pattern, Mask]:
        count = len(pattern.time)
        if index % 3 != 1 or count < 2:
            return pattern, False
        kept = slice(min(max(count // 6, 4), count - 1))
        time, azimuth, elevation = pattern.time, pattern.azimuth, pattern.elevation
        cut = replace(pattern, time=time[kept], azimuth=azimuth[kept], elevation=elevation[kept])
        return cut, True

    return Hazard(steer=steer)


def overshoot(_: Setting) -> Hazard:
    """Each scan runs on for 2% more rays, and one at least."""

    def steer(pattern: Pattern, _index: int) -> tuple[Pattern, Mask]:
        if len(pattern.time) < 2:
            return pattern, False
        more = np.arange(1, max(round(0.02 * len(pattern.time)), 1) + 1)
        time, azimuth, elevation = (
            np.append(values, values[-1] + (values[1] - values[0]) * more)
            for values in (pattern.time, pattern.azimuth, pattern.elevation)
        )
        return replace(pattern, time=time, azimuth=azimuth % 360, elevation=elevation), True

    return Hazard(steer=steer)


def end_stamps(_: Setting) -> Hazard:
    """Every other sweep runs backward, and each azimuth is logged as its ray ends."""

    def steer(pattern: Pattern, index: int) -> tuple[Pattern, Mask]:
        if index % 2:
            backward = pattern.azimuth[::-1]
            pattern = replace(pattern, azimuth=backward, azimuth_sweep=-pattern.azimuth_sweep)
        return pattern, True

    def log(scan: Logged) -> tuple[Rays, Mask]:
        late = (scan.rays.azimuth + scan.pattern.azimuth_sweep / 2) % 360
        return replace(scan.rays, azimuth=late), True

    return Hazard(steer=steer, log=log)
