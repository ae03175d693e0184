"""An instrument's heading from the echoes of hard targets whose bearings are known.

Angles are degrees, clockwise. The offset is what must be added to the instrument's azimuths to make
them true. Such scans were made at XPIA (DOE/SC-ARM-15-091), whose report gives no method.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180

OFFSETS = np.arange(-18000, 18000) / 100  # those that are weighed

_STILL = 1.0  # m/s
_BRIGHT = 10.0  # times the lower quartile of SNR at that range
_FAINTEST = 0.05  # linear SNR; noise and far aerosol stay under it
_ASTRAY = 0.1  # chance that a target gives no echo, or is not where it is said to be
_LEAST_BLUR = 0.02  # degrees: azimuths are logged to 0.01
_WGS84 = 6378137.0, 0.00669437999014  # the equator's radius in m, the eccentricity squared


class Echo(NamedTuple):
    azimuth: float  # its middle
    doubt: float  # how far to either side of that the target's middle may lie


class Heading(NamedTuple):
    offset: float  # in [-180, 180)
    uncertainty: float  # 95% of the peak's probability lies within this of it
    probability: float  # that the true offset is in this peak
    rival: float  # the likeliest offset outside it
    misfit: Array  # (target,) the offset by each one's nearest echo, less `offset`
    agrees: Array  # (target,)


def east_and_north(lat: Array, lon: Array, origin: tuple[float, float]) -> tuple[Array, Array]:
    """Metres from the origin's (lat, lon), in its own horizontal plane, on the WGS 84 ellipsoid."""

    def from_axis_and_equator(latitude: Array | float) -> tuple[Array, Array]:
        sine = np.sin(np.radians(latitude))
        radius = _WGS84[0] / np.sqrt(1 - _WGS84[1] * sine**2)
        return radius * np.cos(np.radians(latitude)), radius * (1 - _WGS84[1]) * sine

    (out, up), (own_out, own_up) = from_axis_and_equator(lat), from_axis_and_equator(origin[0])
    turn, tilt = np.radians(lon - origin[1]), np.radians(origin[0])
    north = (up - own_up) * np.cos(tilt) - (out * np.cos(turn) - own_out) * np.sin(tilt)
    return out * np.sin(turn), north


def echo_peaks(velocity: Array, snr: Array) -> Array:
    """Which (ray, gate) samples of one scan are the peak, along the beam, of a bright, still echo.

    A missing velocity counts as still: some instruments blank hard targets themselves.
    """
    signal = np.nan_to_num(snr)
    limit = np.maximum(_BRIGHT * np.quantile(signal, 0.25, axis=0), _FAINTEST)
    around = np.pad(signal, ((0, 0), (1, 1)))
    is_peak = (signal >= around[:, :-2]) & (signal >= around[:, 2:])
    return np.asarray(is_peak & (signal > limit) & ~(np.abs(velocity) > _STILL))


def find_echoes(lit: Array, scanned: Array, step: float, width: float) -> list[Echo]:
    """Runs of neighbouring azimuths among those `lit`, for a target `width` degrees wide.

    An echo that is wider than that may hold the target anywhere, and one at the edge of what was
    `scanned` may go on beyond it.
    """
    if not lit.size:
        return []
    lit = np.unique(lit % 360)
    gaps = np.diff(lit, append=lit[0] + 360)
    first = (int(gaps.argmax()) + 1) % len(lit)
    lit = np.append(lit[first:], lit[:first] + 360)
    echoes = []
    for run in np.split(lit, np.flatnonzero(np.diff(lit) > 1.5 * step) + 1):
        low, high = run[0], run[-1]
        doubt = (step + max(high - low - width, 0)) / 2
        if any(
            np.abs(wrap_180(scanned - at)).min() > 0.75 * step for at in (low - step, high + step)
        ):
            doubt += width / 2
        echoes.append(Echo(float((low + high) / 2 % 360), float(doubt)))
    return echoes


def scanned_span(azimuth: Array, step: float) -> float:
    """The degrees that these rays cover."""
    around = np.unique(azimuth % 360)
    return float(np.minimum(np.diff(around, append=around[0] + 360), step).sum())


def likeliest_heading(
    bearings: Array, errors: Array, echoes: Sequence[Sequence[Echo]], span: float
) -> Heading:
    """Weigh every offset by how well it lays the targets on their echoes.

    `errors` are the standard errors of the true `bearings`; `echoes` are those at each target's
    distance, and at least one target has some. An echo counts the less, the more of them crowd
    the `span` that was scanned. A target may be astray, so one alone cannot rule an offset out.
    """
    weight, nearby = np.zeros(len(OFFSETS)), np.zeros(len(OFFSETS), bool)
    supports, seen = [], sum(map(bool, echoes))
    astray = _ASTRAY if seen > 1 else 1e-6
    for bearing, error, own in zip(bearings, errors, echoes, strict=True):
        densities = (_density(bearing - echo.azimuth, echo.doubt, error) for echo in own)
        supports.append(sum(densities, np.zeros(len(OFFSETS))) * span / max(len(own), 1))
        weight += np.log(astray + (1 - astray) * supports[-1])
        for echo in own:
            nearby |= np.abs(wrap_180(OFFSETS - bearing + echo.azimuth)) <= span / 2
    chance = np.exp(weight - weight.max()) * nearby  # whoever scans a sector aims it at a target
    best = int(chance.argmax())
    aside = wrap_180(OFFSETS - OFFSETS[best])
    faint = chance < 1e-3 * chance[best]
    before = aside[faint & (aside < 0)].max(initial=-180)
    peak = (aside > before) & (aside < aside[faint & (aside > 0)].min(initial=180))
    peak &= np.abs(aside) <= _reach(OFFSETS[best], bearings, errors, echoes)
    shift = np.average(aside[peak], weights=chance[peak])
    offset = float(wrap_180(OFFSETS[best] + shift))
    spread = np.quantile(
        np.abs(aside[peak] - shift), 0.95, weights=chance[peak], method="inverted_cdf"
    )
    misfits = [
        min((float(wrap_180(bearing - e.azimuth - offset)) for e in own), key=abs, default=np.nan)
        for bearing, own in zip(bearings, echoes, strict=True)
    ]
    return Heading(
        offset,
        float(spread),
        float(chance[peak].sum() / chance.sum()),
        float(OFFSETS[np.where(peak, 0, chance).argmax()]),
        np.array(misfits),
        np.array([support[best] > _ASTRAY for support in supports]),
    )


def _reach(
    offset: float, bearings: Array, errors: Array, echoes: Sequence[Sequence[Echo]]
) -> float:
    """How far the peak at this offset can extend: over the widest echo that supports it."""
    reaches = (
        (echo.doubt + 3 * max(error, _LEAST_BLUR), abs(wrap_180(bearing - echo.azimuth - offset)))
        for bearing, error, own in zip(bearings, errors, echoes, strict=True)
        for echo in own
    )
    return max((float(reach + away) for reach, away in reaches if away <= reach), default=0.0)


def _density(middle: float, doubt: float, error: float) -> Array:
    """Over `OFFSETS`, per degree: even within `doubt` of `middle`, blurred by a normal error."""
    from scipy.special import ndtr

    away, blur = np.abs(wrap_180(OFFSETS - middle)), max(error, _LEAST_BLUR)
    density, near = np.zeros(len(OFFSETS)), away < doubt + 6 * blur
    density[near] = ndtr((doubt - away[near]) / blur) - ndtr((-doubt - away[near]) / blur)
    return density / (2 * doubt)
