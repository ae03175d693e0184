"""A comparison from its files to its pairs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ingest.errors import InputError
from ingest.tables.hints import Hints, OpenQuestionError
from ingest.winds.profiles import Profiles, read_profiles
from vap.analysis.compare.lag import Lag, find_lag
from vap.analysis.compare.pairs import (
    Matching,
    Pairs,
    choose_levels,
    pair_with_series,
    pair_with_sondes,
    reference_span,
)
from vap.analysis.compare.references import load_reference
from vap.analysis.compare.series import Reference, Series
from vap.analysis.compare.winds import Screening, Winds, join_profiles, read_all
from vap.dates import format_instant
from vap.errors import UsageError, VapError
from vap.kernels.comparison.resampling import typical

log = logging.getLogger("vap")


@dataclass(frozen=True)
class Comparison:
    product: str
    reference: str
    pairs: Pairs
    lag: Lag | None
    assumed: list[str]


def compare(
    products: Sequence[Path],
    references: Sequence[Path],
    hints: Hints,
    product_hints: Hints,
    matching: Matching,
    screening: Screening,
) -> Comparison:
    """`hints` are what the user says of the reference."""
    files = read_all(products, partial(_read_product, hints=product_hints))
    first = next(files)
    keep_flagged = screening.keep_flagged
    is_scalar = first[1].is_interval_mean and not first[1].is_vector_mean
    reference, assumed = load_reference(references, hints, is_scalar, screening)
    is_raised = matching.height_offset is None and first[1].instrument_height > 0
    if is_raised and isinstance(reference, Series):
        matching = replace(matching, height_offset=first[1].instrument_height)
    top = reference_span(reference)[1] - (matching.height_offset or 0) + matching.height_tolerance
    winds = _within_window(join_profiles(chain([first], files), screening, top), matching)
    if hints.at and not (winds.delay is not None or any("the maps" in s for s in assumed)):
        raise UsageError("--at is a place in dloi-wind's maps, but neither side holds maps")
    assumed += [f"product: {line.replace('(--', '(--product-')}" for line in winds.assumed]
    name = references[0].name + (f" and {len(references) - 1} more" if references[1:] else "")
    try:
        winds, where = choose_levels(winds, reference, matching)
        if isinstance(reference, Series):
            pairs, when = pair_with_series(winds, reference, matching)
        else:
            pairs, when = pair_with_sondes(winds, reference, matching)
        _require_winds(pairs, winds, reference, keep_flagged)
    except VapError as error:
        raise VapError(f"{winds.name} against {name}: {error}") from error
    lag = find_lag(winds, reference, pairs, matching) if isinstance(reference, Series) else None
    if lag and lag.is_telling:
        log.warning(
            "speeds correlate better (%.3f) with %+g s added to the reference's times;"
            " check --time-zone and --stamp, or give --time-offset",
            lag.correlation[lag.best],
            lag.seconds[lag.best],
        )
    assumed += [when, where, _ground(winds, reference, matching, is_raised)]
    if matching.time_offset:
        assumed.append(f"{matching.time_offset:+g} s is added to the reference's times")
    if not keep_flagged:
        assumed.append("flagged winds are left out")
    elif flagged := (pairs.flagged & ~np.isnan(pairs.speed)).sum():
        noun, verb = ("wind", "is") if flagged == 1 else ("winds", "are")
        assumed.append(f"{flagged} {noun} flagged as doubtful {verb} included (--flagged)")
    return Comparison(winds.name, name, pairs, lag, assumed)


def _read_product(path: Path, hints: Hints) -> Profiles:
    try:
        return read_profiles(path, hints)
    except OpenQuestionError as question:
        if question.hint != "at":  # one place holds for both sides
            question.hint = f"product_{question.hint}"
        raise
    except InputError as error:
        if error.cause.startswith(("is not a netCDF", "has no variable")):
            cause = f"{error.cause}, so it is no wind profile product; those come first"
            raise InputError(path, f"{cause}, then the reference") from error
        raise


def _within_window(winds: Winds, matching: Matching) -> Winds:
    inside = (winds.time >= matching.since) & (winds.time < matching.until)
    if not inside.any():
        raise VapError(
            f"{winds.name} has no profile between --from and --to: it runs from"
            f" {format_instant(winds.time[0])} to {format_instant(winds.time[-1])} UTC"
        )
    return winds if inside.all() else winds.take(inside)


def _require_winds(pairs: Pairs, winds: Winds, reference: Reference, keep_flagged: bool) -> None:
    if not pairs.time.size:
        low, high = reference_span(reference)
        datum = "" if isinstance(reference, Series) else " above sea level"
        raise VapError(
            f"the reference ({low:g} to {high:g} m{datum}) has no valid wind, or too few samples,"
            " at the times and heights compared"
            f" ({winds.levels[0]:.0f} to {winds.levels[-1]:.0f} m above the instrument)"
        )
    if np.isnan(pairs.speed).all():
        kind = "valid" if keep_flagged else "unflagged"
        raise VapError(f"the product has no {kind} wind where the reference has one")


def _ground(winds: Winds, reference: Reference, matching: Matching, is_raised: bool) -> str:
    zero = "the reference's zero of height" if isinstance(reference, Series) else "sea level"
    if matching.height_offset is not None:
        source = ", as its file says (--height-offset)" if is_raised else ""
        return f"the instrument is {matching.height_offset:g} m above {zero}{source}"
    alt = float(typical(winds.alt))
    if not isinstance(reference, Series):
        return f"the instrument is {alt:g} m above {zero}, as its file says (--height-offset)"
    apart = alt - reference.alt
    doubt = f", though their altitudes put it at {apart:+.0f} m" if abs(apart) >= 2 else ""
    return f"the instrument is at {zero}{doubt} (--height-offset)"
