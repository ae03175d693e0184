"""Frozen von Kármán turbulence, drawn in a periodic box and carried along by the wind."""

import math
from typing import NamedTuple

import numpy as np

from vap.simulate import Array
from vap.simulate.air.fields import Field

# The box is set askew, so that a wind from a round direction does not bring the same eddies back
# on every lap. The golden ratio is the slope that takes longest to repeat.
_ASKEW = math.atan((math.sqrt(5) - 1) / 2)
BOXES = {2: (1024, 32), 3: (128, 10)}  # by dimensions: points along a side, and per length


class Band(NamedTuple):
    """The wavelengths from `smallest` up to but not including `largest`, in m."""

    smallest: float = 0.0
    largest: float = math.inf

    def holds(self, wavenumber: Array) -> Array:
        """Which wavenumbers, in radians per m, are in the band."""
        cycles = wavenumber / (2 * np.pi) * (1 - 1e-6)  # a wave on an edge belongs to one band
        return np.asarray((cycles * self.smallest <= 1) & (cycles > 1 / self.largest))


ALL_SCALES = Band()


def turbulence(
    sigma: float,
    length: float,
    seed: int,
    *,
    drift: tuple[Array | float, Array | float] = (0.0, 0.0),
    divergent_share: float = 0.0,
    dimensions: int = 2,
    band: Band = ALL_SCALES,
    spacing: float | None = None,
    points: int | None = None,
) -> Field:
    """Isotropic eddies of zero mean, to be added to a mean wind; they move at `drift` (u, v).

    Each component has the standard deviation `sigma`, in m/s. The spectrum's knee lies at the
    wavenumber 1 / `length`: without divergence the correlation along the separation r is
    0.5925 (r / length)^(1/3) K_1/3(r / length), and the integral scale is 0.747 `length`.
    `divergent_share` of the variance is in potential flow, the rest in flow without divergence.

    In 2 dimensions the eddies are the same at every height, and w is zero. The box has `points`
    along each side, `spacing` m apart. `band` then removes scales, and their variance with them:
    bands of one seed and one spacing add up to the whole field.
    """
    from scipy.ndimage import map_coordinates

    step = spacing or usual_spacing(length, dimensions, band)
    shape = (points or BOXES[dimensions][0],) * dimensions
    splines = sigma * _unit_box(shape, step, length, divergent_share, band, seed)
    cos, sin = math.cos(_ASKEW), math.sin(_ASKEW)

    def components(x: Array, y: Array, z: Array, t: Array) -> tuple[Array, Array, Array | float]:
        x, y, z = np.broadcast_arrays(x - drift[0] * t, y - drift[1] * t, z)
        place = np.stack([x * cos + y * sin, y * cos - x * sin, z][:dimensions]) / step
        cells = place.reshape(dimensions, -1) % shape[0]
        along, across, *up = (
            map_coordinates(spline, cells, mode="grid-wrap", prefilter=False).reshape(x.shape)
            for spline in splines
        )
        return along * cos - across * sin, along * sin + across * cos, up[0] if up else 0.0

    return Field(components, step)


def usual_spacing(length: float, dimensions: int, band: Band) -> float:
    """A fraction of the length, or less where a band of small scales would else be empty."""
    return min(length / BOXES[dimensions][1], max(band.smallest / 2, band.largest / 20))


def _unit_box(
    shape: tuple[int, ...], step: float, length: float, share: float, band: Band, seed: int
) -> Array:
    """Cubic B-spline coefficients (component, *shape) of eddies with an expected variance of 1."""
    from scipy import fft

    dimensions, axes = len(shape), tuple(range(1, len(shape) + 1))
    phases = [2 * np.pi * np.fft.fftfreq(shape[0]).astype(np.float32)] * dimensions
    phases[-1] = np.abs(phases[-1][: shape[0] // 2 + 1])
    per_cell = np.stack(np.meshgrid(*phases, indexing="ij"))  # radians
    magnitude = np.sqrt((per_cell**2).sum(axis=0))
    knee = (magnitude * np.float32(length / step)) ** 2
    power = np.where(magnitude < 0.999 * np.pi, knee / (1 + knee) ** (dimensions / 2 + 4 / 3), 0)
    power *= dimensions / _mean_power(dimensions, length / step)

    noise = np.random.default_rng(seed).standard_normal((dimensions, *shape), np.float32)
    waves = fft.rfftn(noise, axes=axes)
    unit = per_cell / np.maximum(magnitude, 1e-9)
    potential = unit * (unit * waves).sum(axis=0)
    solenoidal = (waves - potential) * math.sqrt((1 - share) / (dimensions - 1))
    gain = np.sqrt(power) * band.holds(magnitude.astype(np.float64) / step)
    gain /= ((2 + np.cos(per_cell)) / 3).prod(axis=0)  # so that the spline meets the grid's values
    return fft.irfftn((solenoidal + potential * math.sqrt(share)) * gain, shape, axes=axes)


def _mean_power(dimensions: int, cells_per_length: float) -> float:
    """The mean of that spectrum over the grid's wavenumbers, were the box endless.

    The box's own mean would pour the variance of the eddies too large for it into the small ones.
    """
    from scipy.special import beta, betainc

    finest, order = (np.pi * cells_per_length) ** 2, dimensions / 2 + 1
    integral = np.pi * (dimensions - 1) * beta(order, 1 / 3)
    integral *= betainc(order, 1 / 3, finest / (1 + finest))
    return float(integral / (2 * np.pi * cells_per_length) ** dimensions)
