"""What dual-doppler tells its user about the pairing, the geometry and the folds."""

import math

import numpy as np

from vap.archive.definition import Values
from vap.kernels import Array
from vap.kernels.dual.sweep_pairs import clock_offset
from vap.products.dual_doppler.columns import Columns
from vap.products.dual_doppler.instruments import ORDINALS, Instruments
from vap.products.dual_doppler.sweeps import Sweeps, tower_of
from vap.products.steps.day import Day
from vap.settings.timeline import spans_of

_PLANES_TRIED = 200  # of each instrument, in looking for any two that cross
_FOLDED_SHARE = 0.02  # of the sweeps; when more show folds, those that show none may be all folded


def why_no_pairs(day: Day, instruments: Instruments, found: list[Sweeps]) -> str:
    for side, sweeps in enumerate(found):
        source, azimuth = instruments.pair[side], day.settings[f"{ORDINALS[side]}_azimuth"]
        if not len(sweeps.lat):
            toward = "" if azimuth is None else f" toward azimuth {azimuth:g}"
            return f"{source.path}: no RHI sweep{toward} in this or the other files of {source}"
        if np.isnan(sweeps.lat + sweeps.lon).all():
            advice = instruments.advice(side, "lat=...", "lon=...", "alt=...")
            return f"{source.path}: the files of {source} give no position; give {advice}"
    first, second = map(_planes, found)
    one, other = (index.ravel() for index in np.indices((len(first.lat), len(second.lat))))
    tower, reached = tower_of(first.take(one), second.take(other))
    if reached.any():
        tolerance = day.settings["max_time_difference"]
        advice = _clock_advice(day, instruments, found) or "see max_time_difference and the clocks"
        return (
            f"no sweep of {instruments.pair[0]} lies within {tolerance:g} s of one of"
            f" {instruments.pair[1]} that it crosses; {advice}"
        )
    beams = " and ".join(
        f"{source} (azimuth {_listed(sweeps.azimuth)})"
        for source, sweeps in zip(instruments.pair, (first, second), strict=True)
    )
    if np.isnan(tower.lat).all():
        cause = "they are parallel, or meet behind an instrument"
    else:
        nearest = tower.distance[:, np.nanargmin(tower.distance.sum(axis=0))]
        cause = "their planes meet {:.0f} m and {:.0f} m out, beyond the gates".format(*nearest)
    return f"the beams of {beams} do not cross: {cause}; check the positions and azimuth offsets"


def report_pairing(day: Day, instruments: Instruments, found: list[Sweeps], matched: int) -> None:
    middles = [sweeps.bounds.mean(axis=1) for sweeps in found]
    counts = [max(int(((t >= day.start) & (t < day.end)).sum()), matched) for t in middles]
    day.attributes["sweeps_matched"] = np.int32(matched)
    for ordinal, source, count in zip(ORDINALS, instruments.pair, counts, strict=True):
        day.attributes |= {
            f"{ordinal}_instrument": str(source),
            f"{ordinal}_sweeps": np.int32(count),
        }
    day.note(
        f"{day.date}: matched {matched} pairs, of {counts[0]} sweeps of the first instrument"
        f" and {counts[1]} of the second"
    )
    if advice := _clock_advice(day, instruments, found):
        day.warn(f"sweeps of different moments may have been paired: {advice}")
    elif matched < min(counts) / 2:
        day.warn(
            f"{day.date}: only {matched} of {min(counts)} sweeps have a partner that crosses them"
            " within max_time_difference"
        )
    margin = day.definition.inputs["sweeps"].margin
    for side, sweeps in enumerate(found):
        if np.isnan(sweeps.alt).any():
            day.warn(
                f"the files of {instruments.pair[side]} give no altitude, so it is taken to stand"
                f" at height 0; give {instruments.advice(side, 'alt=...')}"
            )
        offsets = spans_of(day.settings[f"{ORDINALS[side]}_clock_offset"])
        if max(abs(span.value) for span in offsets) > margin:
            day.warn(
                f"{ORDINALS[side]}_clock_offset is over {margin:g} s, so sweeps that it moves"
                " across midnight may be left out"
            )


def folds_unmended(day: Day, instruments: Instruments, side: int, columns: Columns) -> Array:
    """The sweeps that may be folded at a limit that is not known, or not the one stated."""
    if np.isnan(columns.nyquist).any() and day.settings[f"{ORDINALS[side]}_nyquist"] is None:
        day.note(
            f"the files of {instruments.pair[side]} give no Nyquist velocity, so a sweep that is"
            f" folded throughout cannot be seen; if it has one, give"
            f" {instruments.advice(side, 'nyquist=...')}"
        )
    shows = ~np.isnan(columns.seems_to_fold_at)
    unfolded = shows & ~(np.isnan(columns.nyquist) | columns.as_measured)
    as_stated = unfolded & (columns.seems_to_fold_at == columns.nyquist)
    # A few sweeps with little echo can seem to fold elsewhere by chance.
    shows &= ~(unfolded if as_stated.sum() >= unfolded.sum() / 2 else as_stated)
    if not shows.any():
        return shows
    limit = float(np.median(columns.seems_to_fold_at[shows]))
    day.warn(
        f"the velocities of {instruments.pair[side]} seem to fold at about {limit:.1f} m/s, which"
        " is not given as their Nyquist velocity, so the winds are flagged; to unfold them, give"
        f" {instruments.advice(side, f'nyquist={limit:.1f}')}, or better the exact value"
    )
    return np.asarray(shows | (shows.mean() > _FOLDED_SHARE))


def report_folds(day: Day, unfolded: bool, unsettled: Array) -> None:
    """Tell what a reference wind would mend. `unsettled` marks the profiles of open fold."""
    unaided = day.settings["reference_speed"] is None
    remedy = "--set reference_speed=... --set reference_direction=..."
    if (share := unsettled.mean()) > _FOLDED_SHARE:
        advice = "the reference wind does not settle it"
        day.warn(
            f"{day.date}: {share:.0%} of the profiles are flagged because their fold is uncertain;"
            f" {f'a rough wind settles it: {remedy}' if unaided else advice}"
        )
    elif unfolded and unaided:
        day.note(
            "without a reference wind, unfolding takes the lowest air to be slow, or to have been"
            f" so at some time; for a storm that was there from the start, give {remedy}"
        )


def report_quality(day: Day, values: Values) -> None:
    flags, solved = values["flags"], ~values["flags"]["too_few_beams"]
    if (poor := flags["poor_crossing_angle"]).any():
        least = day.settings["min_crossing_angle"]
        day.warn(
            f"the beams cross at {_listed(values['crossing_angle'][poor])} degrees, outside"
            f" {least:g} to {180 - least:g}, so the errors are large and the winds are flagged"
        )
    if not solved.any():
        day.warn(
            f"{day.date}: no height has a usable velocity from both instruments; see"
            " snr_threshold, min_range, max_height, height_step and the instruments' altitudes"
        )


def _clock_advice(day: Day, instruments: Instruments, found: list[Sweeps]) -> str:
    """The setting that would make the sweeps start together, if they are too far from that now."""
    offset = clock_offset(*(sweeps.bounds[:, 0] for sweeps in found))
    if offset is None or abs(offset.seconds) <= day.settings["max_time_difference"]:
        return ""
    given = spans_of(day.settings["second_clock_offset"])[-1].value
    total = round(given + offset.seconds, 1) + 0.0
    repeats = f" (as would offsets {offset.repeat:.3g} s apart, since the sweeps repeat)"
    return (
        f"the clocks seem to differ by {abs(offset.seconds):.1f} s;"
        f" {instruments.advice(1, f'clock_offset={total:g}')} would match {offset.matched} sweeps"
        f"{'' if math.isnan(offset.repeat) else repeats}"
    )


def _planes(sweeps: Sweeps) -> Sweeps:
    """One sweep from each place toward each azimuth."""
    kinds = np.column_stack([sweeps.lat.round(3), sweeps.lon.round(3), sweeps.azimuth.round()])
    return sweeps.take(np.unique(np.nan_to_num(kinds), True, axis=0)[1][:_PLANES_TRIED])


def _listed(angles: Array) -> str:
    whole = np.unique(angles.round() % 360)
    return ", ".join(f"{angle:g}" for angle in whole[:4]) + (" and more" if len(whole) > 4 else "")
