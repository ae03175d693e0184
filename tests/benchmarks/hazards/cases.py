"""The cases of the hazard benchmark, and their simulated files."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ingest.scans.rays import merge_rays
from vap.archive.b1 import write_rays
from vap.archive.names import Station
from vap.dates import midnight
from vap.simulate.air.fields import Field, blowing, uniform
from vap.simulate.air.turbulence import turbulence
from vap.simulate.campaign.scans import Campaign
from vap.simulate.hazards.catalog import hazards_named
from vap.simulate.hazards.hazard import Setting
from vap.simulate.instruments.lidar import NYQUIST, Lidar, clear_air
from vap.simulate.instruments.patterns import Pattern, ppi, rhi, vad
from vap.simulate.site import DATE, SIMULATED

# Each seed has its own wind direction and cadence, and its own hours of one day's file.
_FIRST_DIRECTIONS = (0.0, 217.0, 285.0, 130.0, 62.0, 171.0)
CADENCES = (0.0, 720.0, 180.0)  # s from scan to scan; 0 is without pause
SEEDS_IN_A_DAY = 6


@dataclass(frozen=True)
class Layout:
    product: str
    pattern: Pattern
    scans: int = 9  # for each seed
    gates: int = 70
    gate_length: float = 30.0
    crossing: float = 0.0  # degrees between the two instruments of a tower


def _cycles(count, beams, elevation, rolling=0.0):
    """Slant beams and then a vertical one, so many times over; a ship's roll swings them."""
    azimuth = np.tile([*np.arange(beams) * 360 / beams, 0], count)
    tilts = np.tile([elevation] * beams + [90.0], count)
    time = 0.5 + 3.3 * np.arange(len(azimuth))
    swing = rolling * np.sin(2 * np.pi * time / 11.3) * np.cos(np.radians(azimuth))
    return Pattern(time, azimuth, tilts + swing, 1.0)


PROFILE, MAP, TOWER, SHIP = "dlprof-wind", "dloi-wind", "dual-doppler", "dlmcprof-wind"
LAYOUTS = {
    "4": Layout(PROFILE, vad(62, 4)),
    "4+1": Layout(PROFILE, _cycles(1, 4, 75.0)),
    "6": Layout(PROFILE, vad(70, 6)),
    "8": Layout(PROFILE, vad(60, 8)),
    "24": Layout(PROFILE, vad(60, 24, pause=1), 6),
    "120": Layout(PROFILE, ppi(60, rate=3, dwell=1), 3),
    "swept-12": Layout(PROFILE, ppi(60, rate=15, dwell=2), 6),
    "swept-24": Layout(PROFILE, ppi(60, rate=15, dwell=1), 6),
    "low-6": Layout(PROFILE, vad(15, 6)),
    "low-24": Layout(PROFILE, vad(5, 24, pause=1), 6, 40, 50),
    "low-120": Layout(PROFILE, ppi(1, rate=3, dwell=1), 3, 40, 50),
    "sector": Layout(PROFILE, ppi(7, 20, 120, rate=3, dwell=1), 3, 40, 50),
    "map": Layout(MAP, ppi(3, rate=3, dwell=1), 1, 30, 60),
    "map-sector": Layout(MAP, ppi(3, 20, 120, rate=2, dwell=1), 1, 30, 60),
    "tower-90": Layout(TOWER, rhi(0, 0, 6, rate=3, dwell=0.1), 12, 50, 30, crossing=90),
    "tower-145": Layout(TOWER, rhi(0, 0, 6, rate=3, dwell=0.1), 12, 50, 30, crossing=145),
    "ship": Layout(SHIP, _cycles(8, 6, 73.0, rolling=4), 2),
}
TOWER_DISTANCE, _TOWER_AZIMUTH = 950.0, 70.0  # of the first instrument
_STEEP, _MAPS, _TOWERS = "4 6 8 24 120", "map map-sector", "tower-90 tower-145"


def _fading(_time, _height, distance):
    """The signal ends within the scan, so that the last rings have few samples."""
    return 0.5 * np.exp(-distance / 350)


@dataclass(frozen=True)
class Case:
    hazards: str  # as `vap simulate` names them
    layouts: str
    honest: bool = False
    speed: float = 10.0  # m/s at 100 m
    shear: float = 0.1
    sigma: float = 0.3  # small, so that eddies alone seldom put a wind 2 m/s off
    nyquist: float = NYQUIST
    signal: object = clear_air
    settings: dict = field(default_factory=dict)


CASES = {
    "clean": Case("", f"{_STEEP} {_MAPS} tower-90 ship"),  # the floor of the other figures
    "folding-gale": Case("folding", "4 8 24 120", speed=22, shear=0.28),
    "folding-low": Case("folding", f"low-6 low-24 sector {_MAPS}", speed=22, shear=0.3),
    "folding-tower": Case("folding", _TOWERS, speed=28, shear=0.3),
    "folding-radar": Case("folding", f"{_STEEP} ship", speed=12, shear=0.35, nyquist=8),
    "folding-to-ground": Case("folding", "8 24 120 map", speed=20, shear=0, nyquist=8),
    "second-trip": Case("second-trip", f"{_STEEP} ship"),
    "rain": Case("rain", f"{_STEEP} map {_TOWERS} ship"),
    "shower": Case("shower", f"{_STEEP} ship"),
    "noise-floor": Case("noise-floor", f"{_STEEP} {_MAPS} ship"),
    "broken-cloud": Case("broken-cloud", "4 6 8 24 ship"),
    "hard-targets": Case("hard-targets", f"low-24 low-120 sector {_MAPS} tower-90"),
    "junk": Case("junk", f"{_STEEP} sector {_MAPS} tower-90 ship", signal=_fading),
    "tilt": Case("tilt", "4 8 24", speed=15),
    "cut-scans": Case("cut-scans", "6 8 24 120 low-24"),
    "overshoot": Case("overshoot", "8 24 120 low-120 map"),
    "end-stamps": Case("end-stamps", "swept-12 swept-24", settings={"azimuth_stamp": "end"}),
    "divergence": Case("divergence", f"low-6 low-24 low-120 sector {_MAPS}"),
    "night-jet": Case("night-jet", f"{_STEEP} low-6 ship", honest=True, speed=6),
    "front": Case("front", f"{_STEEP} map tower-90 ship", honest=True),
    "convection": Case("convection", f"{_STEEP} map tower-90 ship", honest=True, speed=5),
    "cloud-deck": Case("cloud-deck", f"{_STEEP} ship", honest=True, shear=0.2),
    "dbs": Case("", "4 4+1", honest=True, sigma=0.8),
}


@dataclass(frozen=True)
class Truth:
    """By ray, or by (ray, gate), of all the seeds and instruments."""

    layout: Layout
    time: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    wind: np.ndarray  # (3, ray, gate)
    affected: np.ndarray


def _direction(seed):
    return _FIRST_DIRECTIONS[seed] if seed < len(_FIRST_DIRECTIONS) else seed * 137.5 % 360


@cache
def _eddies(seed):
    return turbulence(1.0, 150, seed, dimensions=3, spacing=40, points=64)


def _air(case, seed):
    u, v = blowing(case.speed, _direction(seed))

    def eddies(x, y, z, t):
        return [case.sigma * part for part in _eddies(seed)(x - u * t, y - v * t, z, t)]

    return uniform(case.speed, _direction(seed), case.shear, veer=1.5) + Field(eddies)


def _scans(case, layout, seed, azimuth):
    """One instrument's scans. All fold and state their Nyquist velocity, as real ones do."""
    pattern, place = layout.pattern, (0.0, 0.0, 0.0)
    every = max(CADENCES[seed % len(CADENCES)], 1.15 * pattern.duration + 3)
    if layout.product == TOWER:
        pattern = replace(pattern, azimuth=pattern.azimuth + azimuth)
        place, every = (*map(float, blowing(TOWER_DISTANCE, azimuth)), 0.0), 10.0
    if layout.product == SHIP:
        every = 900.0
    setting = Setting(seed, case.speed, _direction(seed), layout.scans * every, case.nyquist)
    hazards = hazards_named([*case.hazards.split(), "folding"], setting)
    lidar = Lidar(layout.gates, layout.gate_length, signal=case.signal, place=place, ideal=True)
    lidar = replace(lidar, nyquist=case.nyquist)
    start = midnight(DATE) + 600 + seed % SEEDS_IN_A_DAY * 86400 // SEEDS_IN_A_DAY
    air = _air(case, seed)
    return Campaign(air, pattern, lidar, start, layout.scans, every, seed, hazards=hazards).scans()


def simulate(case, layout, seeds, folder):
    """Write a file for each instrument, and return the truth."""
    output = {TOWER: "dlrhi.b1", SHIP: "dlmcusr.b1"}.get(layout.product, "dlppi.b1")
    everything = []
    for index in range(2 if layout.product == TOWER else 1):
        azimuth = _TOWER_AZIMUTH + index * layout.crossing
        scans = [scan for seed in seeds for scan in _scans(case, layout, seed, azimuth)]
        rays = merge_rays([scan.rays for scan in scans])
        attributes = SIMULATED | {"serial_number": "AB"[index]}
        write_rays(rays, folder, Station("sim", f"S{index + 1}"), output, attributes)
        everything += scans
    affected = np.concatenate([scan.affected for scan in everything])
    return Truth(
        layout,
        *(
            np.concatenate([getattr(scan.rays, name) for scan in everything])
            for name in ("time", "azimuth", "elevation")
        ),
        np.concatenate([np.array(scan.truth) for scan in everything], axis=1),
        affected if case.hazards else np.ones_like(affected),
    )
