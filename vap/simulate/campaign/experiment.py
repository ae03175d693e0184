"""The choices of `vap simulate`, and the field, the scan and the lidar that they describe."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vap.errors import UsageError
from vap.simulate.air import fields
from vap.simulate.air.turbulence import BOXES, Band, turbulence, usual_spacing
from vap.simulate.hazards.catalog import hazards_named
from vap.simulate.hazards.hazard import Hazard, Setting
from vap.simulate.instruments import patterns
from vap.simulate.instruments.lidar import Lidar

FLOWS = ("turbulent", "uniform", "time-varying", "converging")
# For each scan: its datastream, and the defaults of the choices that only some scans have.
SCANS: dict[str, tuple[str, dict[str, float]]] = {
    "ppi": ("dlppi.b1", {"elevation": 5, "width": 360, "scan_rate": 2, "pulses": 7500}),
    "vad": ("dlppi.b1", {"elevation": 60, "beams": 8, "pulses": 30_000}),
    "rhi": ("dlrhi.b1", {"elevation": 0, "width": 90, "scan_rate": 2, "pulses": 7500}),
    "stare": ("dlfpt.b1", {"elevation": 90, "beams": 600, "pulses": 15_000}),
}
_LEVEL_ENOUGH = 10.0  # degrees: up to here a PPI sees a horizontal field
_STRONG_SIGNAL = 0.5
_MAX_SAMPLES = 20_000_000  # in one scan


@dataclass(frozen=True)
class Experiment:
    """The fields are the command's flags; see docs/simulate.md."""

    field: str
    speed: float
    direction: float
    shear: float
    veer: float
    period: float
    sigma: float
    length_scale: float
    divergent_share: float
    dimensions: int | None
    resolution: float | None
    scales: tuple[float, ...]
    variables: tuple[str, ...]
    scan: str
    elevation: float
    azimuth: float
    width: float
    scan_rate: float
    beams: int
    pulses: int
    prf: float
    gates: int
    gate_length: float
    pulse_length: float
    snr: float | None
    noise: float | None
    ideal: bool
    frozen: bool
    seed: int
    hazards: tuple[str, ...]
    nyquist: float

    @property
    def band(self) -> Band:
        return Band(*self.scales)

    def flow(self) -> fields.Field:
        """The field, when it is one of FLOWS."""
        wind = fields.uniform(self.speed, self.direction, self.shear, self.veer)
        if self.field == "time-varying":
            wind = fields.time_varying(wind, period=self.period)
        if self.field == "converging":
            wind = fields.converging(wind)
        return wind + self._eddies() if self.sigma else wind

    def _eddies(self) -> fields.Field:
        level = self.scan == "ppi" and abs(self.elevation) <= _LEVEL_ENOUGH
        dimensions = self.dimensions or (2 if level else 3)
        spacing = self.resolution or usual_spacing(self.length_scale, dimensions, self.band)
        side = BOXES[dimensions][0] * spacing
        if side < max(4 * min(self.length_scale, self.band.largest), 2 * self.band.smallest):
            raise UsageError(
                f"the eddies would repeat every {side:g} m, which leaves out the largest;"
                f" raise --resolution from {spacing:g}, or lower --length-scale or --scales"
            )
        return turbulence(
            self.sigma,
            self.length_scale,
            self.seed,
            drift=fields.blowing(self.speed, self.direction),
            divergent_share=self.divergent_share,
            dimensions=dimensions,
            band=self.band,
            spacing=spacing,
        )

    def pattern(self) -> patterns.Pattern:
        dwell = self.pulses / self.prf
        sweeps = self.scan in ("ppi", "rhi")
        rays = abs(self.width) / (self.scan_rate * dwell) if sweeps else self.beams
        if rays < 1 - 1e-6:
            raise UsageError(
                f"one ray sweeps {self.scan_rate * dwell:g} degrees, more than the scan's --width;"
                " lower --scan-rate or --pulses"
            )
        if rays * self.gates > _MAX_SAMPLES:
            raise UsageError(
                f"a scan of {rays:,.0f} rays and {self.gates:,} gates is too large;"
                f" the limit is {_MAX_SAMPLES:,} samples"
            )
        if self.scan == "ppi":
            return patterns.ppi(self.elevation, self.azimuth, self.width, self.scan_rate, dwell)
        if self.scan == "rhi":
            if not -90 <= self.elevation + self.width <= 180:
                raise UsageError("an RHI must end between -90 and 180 degrees; change --width")
            return patterns.rhi(self.azimuth, self.elevation, self.width, self.scan_rate, dwell)
        if self.scan == "vad":
            return patterns.vad(self.elevation, self.beams, self.azimuth, dwell)
        return patterns.stare(self.azimuth, self.elevation, self.beams, dwell)

    def hazards_over(self, duration: float) -> tuple[Hazard, ...]:
        setting = Setting(self.seed, self.speed, self.direction, duration, self.nyquist)
        return hazards_named(self.hazards, setting)

    def lidar(self, place: tuple[float, float, float]) -> Lidar:
        lidar = Lidar(
            self.gates,
            self.gate_length,
            self.pulse_length,
            self.prf,
            self.noise,
            place=place,
            ideal=self.ideal,
            nyquist=self.nyquist,
        )
        if self.snr is None and self.noise is None:
            return lidar
        # Where the noise is fixed, a fading signal would only make the products drop good gates.
        snr = np.array(_STRONG_SIGNAL if self.snr is None else self.snr)
        return replace(lidar, signal=lambda *_: snr)


def scans_within(seconds: float, pattern: patterns.Pattern, every: float) -> int:
    """How many scans end within this time."""
    return max(math.floor((seconds - pattern.duration) / every + 1e-9) + 1, 0)
