"""The hazards by the names that `vap simulate --hazard` takes."""

from collections.abc import Callable, Collection

from vap.simulate.hazards import faults, scatterers, weather
from vap.simulate.hazards.hazard import Hazard, Setting

# In the order in which they act: the air, its echoes, the scanner, and last the receiver.
HAZARDS: dict[str, Callable[[Setting], Hazard]] = {
    "night-jet": weather.night_jet,
    "front": weather.front,
    "convection": weather.convection,
    "divergence": weather.divergence,
    "cloud-deck": scatterers.cloud_deck,
    "broken-cloud": scatterers.broken_cloud,
    "second-trip": scatterers.second_trip,
    "rain": scatterers.rain,
    "shower": scatterers.shower,
    "hard-targets": scatterers.hard_targets,
    "overshoot": faults.overshoot,
    "end-stamps": faults.end_stamps,
    "cut-scans": faults.cut_scans,
    "tilt": faults.tilt,
    "noise-floor": faults.noise_floor,
    "junk": faults.junk,
    "folding": faults.folding,
}


def hazards_named(names: Collection[str], setting: Setting) -> tuple[Hazard, ...]:
    return tuple(HAZARDS[name](setting) for name in sorted({*names}, key=[*HAZARDS].index))
