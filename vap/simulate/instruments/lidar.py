"""A pulsed Doppler lidar that samples a wind field (Choukulkar 2013, section 4.2)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ingest.scans.rays import Instrument, Rays, make_rays
from vap.simulate import Array
from vap.simulate.air.fields import Field, Wind
from vap.simulate.instruments.patterns import Pattern

NYQUIST = 19.4  # m/s

_USUAL_PULSES = 30_000  # the noise model's figures hold for a ray of this many
_MAX_LOOKS = 16  # directions that stand for all the pulses of one ray
_MAX_PER_GATE = 100  # points along one gate
_BLOCK = 2**18  # points asked of the field at once


def clear_air(_time: Array, _height: Array, distance: Array) -> Array:
    """Linear SNR, which fades to the usual threshold of 0.008 at about 6 km."""
    return np.asarray(0.5 * np.exp(-distance / 1500))


@dataclass(frozen=True)
class Lidar:
    gates: int = 100
    gate_length: float = 30.0  # m
    pulse_length: float = 30.0  # m of range at half power: 0.15 m for each ns
    pulse_rate: float = 15_000.0  # Hz
    noise: float | None = None  # m/s, the same at every gate. None: by SNR and pulses
    signal: Callable[[Array, Array, Array], Array] = clear_air  # of time, height and range
    place: tuple[float, float, float] = (0.0, 0.0, 0.0)  # x, y and z in the field
    ideal: bool = False  # take the wind at each gate's centre, with no averaging in range or time
    nyquist: float = NYQUIST  # m/s: lost samples are spread over plus and minus this

    @property
    def ranges(self) -> Array:
        return self.gate_length * (np.arange(self.gates) + 0.5)


class Sampled(NamedTuple):
    rays: Rays
    truth: Wind  # (ray, gate), at each gate's centre in the middle of its ray


class Echo(NamedTuple):
    """What comes back from one scan, before noise. Everything broadcasts to (ray, gate)."""

    velocity: Array
    snr: Array
    time: Array
    distance: Array  # m along the beam
    beam: tuple[Array, Array, Array]  # its unit vector: east, north and up
    place: tuple[Array, Array, Array]  # x, y and z


def sample(
    field: Field,
    pattern: Pattern,
    lidar: Lidar,
    random: np.random.Generator,
    start: float,
    *,
    frozen: bool = False,
    position: Mapping[str, float] | None = None,
) -> Sampled:
    """One scan. `start` is the UTC second of the field's t = 0; `position` is lat, lon and alt.

    With `frozen` the field stands still, as it is in the middle of the scan. Gates at which the
    field has no wind are NaN.
    """
    echo, truth = echo_from(field, pattern, lidar, frozen)
    return Sampled(detected(echo, pattern, lidar, random, start, position), truth)


def echo_from(field: Field, pattern: Pattern, lidar: Lidar, frozen: bool) -> tuple[Echo, Wind]:
    """The aerosol's echo, and the true wind."""
    time = np.full_like(pattern.time, pattern.time.mean()) if frozen else pattern.time
    truth, velocity = _along_beams(
        field, lidar, time, pattern.azimuth, pattern.elevation, lidar.ranges
    )
    if not lidar.ideal:
        velocity = _averaged(field, pattern, lidar, time, 0.0 if frozen else pattern.dwell)
    beam = _beam(pattern.azimuth, pattern.elevation)
    x, y, z = (origin + lidar.ranges * part for origin, part in zip(lidar.place, beam, strict=True))
    snr = np.broadcast_to(lidar.signal(time[:, None], z, lidar.ranges), velocity.shape)
    return Echo(velocity, snr, time[:, None], lidar.ranges, beam, (x, y, z)), truth


def detected(
    echo: Echo,
    pattern: Pattern,
    lidar: Lidar,
    random: np.random.Generator,
    start: float,
    position: Mapping[str, float] | None,
) -> Rays:
    """The echo with the lidar's noise, logged at the pattern's times and angles."""
    velocity, snr = echo.velocity, echo.snr
    pulses = max(round(pattern.dwell * lidar.pulse_rate), 1)
    if lidar.noise is None:
        noisy, snr = measured(velocity, snr, random, pulses, lidar.nyquist)
    else:
        noisy = velocity + lidar.noise * random.standard_normal(velocity.shape)
    return make_rays(
        start + pattern.time,
        pattern.azimuth,
        pattern.elevation,
        lidar.ranges,
        np.where(np.isnan(velocity), np.nan, noisy),
        snr,
        Instrument("simulated", gate_length=lidar.gate_length),
        pulses=pulses,
        **(position or {}),
    )


def measured(
    velocity: Array,
    snr: Array,
    random: np.random.Generator,
    pulses: int = _USUAL_PULSES,
    nyquist: float = NYQUIST,
) -> tuple[Array, Array]:
    """Velocity and SNR with a lidar's noise: it grows as the signal fades, until it is all.

    Averaging four times the pulses does as much good as twice the signal.
    """
    gain = math.sqrt(pulses / _USUAL_PULSES)
    quality = np.maximum(snr * gain, 1e-9) / 0.003
    noisy = velocity + np.hypot(0.04, 1 / quality) * random.standard_normal(velocity.shape)
    lost = random.random(velocity.shape) < np.exp(-(quality**2))
    noisy = np.where(lost, random.uniform(-nyquist, nyquist, velocity.shape), noisy)
    return noisy, snr + 0.0012 / gain * random.standard_normal(velocity.shape)


def _beam(azimuth: Array, elevation: Array) -> tuple[Array, Array, Array]:
    turn, tilt = np.radians(90 - azimuth)[:, None], np.radians(elevation)[:, None]
    return np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)


def _along_beams(
    field: Field, lidar: Lidar, time: Array, azimuth: Array, elevation: Array, distance: Array
) -> tuple[Wind, Array]:
    """The wind at (ray, distance), and its part away from the lidar."""
    beam = _beam(azimuth, elevation)
    x, y, z = (origin + distance * part for origin, part in zip(lidar.place, beam, strict=True))
    wind = field(x, y, z, time[:, None])
    return wind, wind.u * beam[0] + wind.v * beam[1] + wind.w * beam[2]


def _averaged(field: Field, pattern: Pattern, lidar: Lidar, time: Array, dwell: float) -> Array:
    """Radial velocity (ray, gate), weighted along the beam and averaged over the ray's pulses."""
    per_gate = min(max(math.ceil(lidar.gate_length / field.resolution), 3), _MAX_PER_GATE)
    weights = _range_weights(lidar, per_gate)
    beyond = (len(weights) - per_gate) // 2
    nodes = np.arange(-beyond, lidar.gates * per_gate + beyond) + 0.5
    distance = np.maximum(nodes * lidar.gate_length / per_gate, 0)
    looks = _looks(field, pattern, lidar, dwell)
    velocity = np.zeros((len(time), lidar.gates))
    block = max(_BLOCK // len(distance), 1)
    for rows in (slice(first, first + block) for first in range(0, len(time), block)):
        fine = sum(
            _along_beams(
                field,
                lidar,
                time[rows] + look * dwell,
                pattern.azimuth[rows] + look * pattern.azimuth_sweep,
                pattern.elevation[rows] + look * pattern.elevation_sweep,
                distance,
            )[1]
            for look in looks
        )
        windows = np.lib.stride_tricks.sliding_window_view(fine, len(weights), axis=1)
        velocity[rows] = windows[:, ::per_gate] @ weights / len(looks)
    return velocity


def _range_weights(lidar: Lidar, per_gate: int) -> Array:
    """The Gaussian pulse convolved with the gate, at `per_gate` points to a gate length."""
    step, half = lidar.gate_length / per_gate, lidar.gate_length / 2
    radius = max(lidar.pulse_length / (2 * math.sqrt(math.log(2))), 1e-9)  # to 1/e of the power
    beyond = round(2.5 * radius / step)
    offsets = (np.arange(-beyond, per_gate + beyond) + 0.5) * step - half
    weights = [math.erf((s + half) / radius) - math.erf((s - half) / radius) for s in offsets]
    return np.asarray(np.array(weights) / sum(weights))


def _looks(field: Field, pattern: Pattern, lidar: Lidar, dwell: float) -> Array:
    """Moments within a ray, from -0.5 to 0.5: enough that the air between two is resolved."""
    turned = math.radians(math.hypot(pattern.azimuth_sweep, pattern.elevation_sweep))
    passed = turned * lidar.ranges[-1] + 10.0 * dwell  # m, in a wind of 10 m/s
    needed = max(passed / field.resolution / 2, math.degrees(turned), 1)
    count = min(math.ceil(needed), _MAX_LOOKS, max(round(pattern.dwell * lidar.pulse_rate), 1))
    return (np.arange(count) + 0.5) / count - 0.5
