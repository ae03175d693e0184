"""What the directions of buoy-10min rest on: the lidar's frame, and where true north lies."""

import numpy as np

from ingest.platforms.vindicator import Samples
from vap.kernels import Array
from vap.kernels.geometry.declination import magnetic_declination
from vap.kernels.motion.vendor_check import Differences, vendor_differences
from vap.kernels.series.trimmed_statistics import by_interval, count, percentiles
from vap.kernels.series.windows import time_windows, window_extremes
from vap.products.steps.day import Day

_SPAN = 600  # s
_SAME_DECLINATION = 0.5  # degrees
_LEAST_COMPARISONS = 3  # fewer have no median that one stray value could not decide


def check_against_vendor(
    day: Day, samples: Samples, wind: Array, bounds: Array
) -> tuple[Array, Array]:
    """Each interval's median difference from the vendor's winds, and whether to flag it."""
    found = vendor_differences(
        samples.time, wind[0], wind[1], samples.vendor_speed, samples.vendor_direction
    )
    if count(found.vector.ravel()) < _LEAST_COMPARISONS:
        day.attributes["vendor_check"] = "not checked"
        day.note(
            "not checked against the vendor's winds: they are missing, or the input is too"
            " sparse or too calm"
        )
        return np.full(len(bounds), np.nan), np.zeros(len(bounds), bool)
    difference = _median_difference(found, bounds)
    vector, speed, direction = (
        float(percentiles(np.abs(values).ravel(), 50)[0]) for values in found[1:]
    )
    limit = day.settings["max_vendor_difference"]
    # A wrong frame is wrong all day, also while the wind happens to blow along its axis.
    poor = (difference > limit) | (vector > limit)
    day.attributes |= {
        "vendor_check": "poor" if poor.any() else "good",
        "vendor_vector_difference": vector,
        "vendor_speed_difference": speed,
        "vendor_direction_difference": direction,
    }
    if poor.any():
        typical = vector if vector > limit else percentiles(difference[poor], 50)[0]
        day.warn(
            f"{_source(day)}: self-check failed: the winds differ from the vendor's by"
            f" {typical:.2f} m/s, so {poor.sum()} of {len(poor)} intervals are flagged; the beams'"
            " order or the attitude's frame may not be the expected one"
        )
    return difference, poor


def _median_difference(found: Differences, bounds: Array) -> Array:
    """Over all gates and ten minutes, whatever the interval; a longer one gets its worst."""
    begin = np.arange(bounds[0, 0] // _SPAN * _SPAN, bounds[-1, 1], _SPAN)
    spans = time_windows(found.time, begin, begin + _SPAN)
    laid = np.hstack(list(by_interval(found.vector, spans)))
    medians = np.where(count(laid) >= _LEAST_COMPARISONS, percentiles(laid, 50)[0], np.nan)
    overlapping = time_windows(begin, bounds[:, 0] // _SPAN * _SPAN, bounds[:, 1])
    return window_extremes(medians, overlapping)[1]


def stated_declination(day: Day, stated: Array) -> Array:
    """Which intervals' directions the lidar has itself turned to true north, by `stated`."""
    is_in = np.nan_to_num(stated) != 0
    for degrees in np.unique(stated[is_in]):
        told = f"{_source(day)}: its directions already hold a declination of {degrees:g} degrees"
        given = day.settings["magnetic_declination"]
        if given not in ("auto", 0) and abs(given - degrees) > _SAME_DECLINATION:
            day.warn(
                f"{told}, so magnetic_declination ({given:g}) is not added; set it to auto, and if"
                " the file's is wrong, add the difference to azimuth_offset"
            )
        else:
            day.note(f"{told}, so none is added")
    return np.asarray(is_in)


def declination(day: Day, lat: Array, lon: Array) -> tuple[Array, Array]:
    """Each interval's declination in degrees east (NaN if unknown), and whether it is doubtful."""
    sound = np.zeros(len(lat), bool)
    if (given := day.settings["magnetic_declination"]) != "auto":
        return np.full(len(lat), given), sound
    fixes = np.flatnonzero(~np.isnan(lat + lon))
    if not len(fixes):
        day.warn(
            f"{_source(day)}: has no position to find the magnetic declination from, so u, v and"
            " wind_direction are missing; use --set magnetic_declination=DEGREES, or lat and lon"
        )
        return np.full(len(lat), np.nan), sound
    nearest = fixes[np.searchsorted((fixes[1:] + fixes[:-1]) / 2, np.arange(len(lat)))]
    year = day.date.year + (day.date.timetuple().tm_yday - 0.5) / 366
    found = magnetic_declination(lat[nearest], lon[nearest], year)
    day.attributes["magnetic_model"] = found.model
    if found.extrapolated:
        day.warn(
            f"no magnetic model covers {day.date.year}, so {found.model} is extrapolated and the"
            " directions are flagged; use --set magnetic_declination=DEGREES, or a newer pygeomag"
        )
    if found.weak_field.any():
        day.warn("the buoy is too near a magnetic pole for a compass; the directions are flagged")
    return found.degrees, found.weak_field | found.extrapolated


def _source(day: Day) -> str:
    files = day.files["samples"]
    return str(next((path for path in files.own if path.name not in day.unreadable), day.date))
