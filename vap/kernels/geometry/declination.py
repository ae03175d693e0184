"""Magnetic declination from the World Magnetic Model, through pygeomag."""

from typing import NamedTuple

import numpy as np

from vap.kernels import Array

_FIRST_MODEL = 2010


class Declination(NamedTuple):
    degrees: Array  # east of true north: true direction = magnetic direction + this
    weak_field: Array  # so near a magnetic pole that neither model nor compass can be trusted
    model: str
    extrapolated: bool  # no model covers the date, so the nearest was used


def magnetic_declination(lat: Array, lon: Array, year: float) -> Declination:
    """At sea level, by the model that covers this decimal year. Positions must not be NaN."""
    from pygeomag import GeoMag

    try:
        model = GeoMag(base_year=max(int(year), _FIRST_MODEL))
        first, last = model.life_span
    except ValueError:
        model = GeoMag()  # the newest
        first, last = model.life_span
    # The model is slow, and a moored buoy keeps to a few places.
    places, index = np.unique(np.round(lat, 2) + 1j * np.round(lon, 2), return_inverse=True)
    fields = [
        model.calculate(place.real, place.imag, 0, year, allow_date_outside_lifespan=True)
        for place in places.tolist()
    ]
    return Declination(
        np.array([field.d for field in fields])[index],
        np.array([field.in_caution_zone or field.in_blackout_zone for field in fields])[index],
        model.model,
        not first <= year <= last,
    )
