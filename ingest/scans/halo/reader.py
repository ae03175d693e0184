"""Rays from an .hpl file. A ray is returned whole, or left out with a warning."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content
from ingest.errors import InputError
from ingest.scans.halo.header import Header
from ingest.scans.halo.lines import ANY_FORM, BLANK, GATE, RAY, Lines, Table
from ingest.scans.halo.sections import NO_RAYS, Section, sections, stretches
from ingest.scans.rays import (
    FAR_RAYS,
    Rays,
    Wanted,
    far_gates,
    make_rays,
    merge_rays,
    snr_from_intensity,
)

CUT_SHORT = "ends within a ray"  # begins the warning for a file that is otherwise sound

_HOURS, _AZIMUTH, _ELEVATION, _PITCH, _ROLL = range(5)
_INDEX, _VELOCITY, _INTENSITY = range(3)  # then backscatter and spectral width
_JUNK = 1e20  # such as 3e32: it costs its sample, and not its ray


class _Found(NamedTuple):
    """The whole rays among some parsed lines."""

    table: Table
    rows: NDArray[np.intp]  # the number of each parsed line
    heads: NDArray[np.intp]  # (ray,) where its own line is in the table; its gates follow
    gates: NDArray[np.intp]  # (ray,) how many it has
    broken: int  # rays that are not whole
    stray: int  # lines that are in no whole ray


@dataclass
class _Tally:
    """What became of one section's lines."""

    kept: int = 0
    lost: int = 0
    stray: int = 0
    unfinished: int = 0  # of the stray lines, those of a last ray that is sound as far as it goes
    gates: set[int] = field(default_factory=set)


def halo_pieces(path: Path, content: Content, wanted: Wanted, samples: float) -> Iterator[Rays]:
    """The rays in the file's order, about `samples` at a time. The last piece has the warnings."""
    warnings: list[str] = []
    parts: list[Rays] = []
    held = 0
    for section in sections(path, content, warnings):
        for part in _read_section(section, wanted, warnings):
            size = len(part) * part.gates_in_file
            if parts and held + size > samples:
                yield _joined(parts)
                parts, held = [], 0
            parts.append(part)
            held += size
    if not parts:
        raise InputError(path, NO_RAYS)
    rays = _joined(parts)
    yield replace(rays, warnings=tuple(warnings)) if warnings else rays


def _joined(parts: list[Rays]) -> Rays:
    if len(parts) == 1:
        return parts[0]
    mislabelled = any(part.instrument.overlap_mislabelled for part in parts)
    instrument = replace(parts[0].instrument, overlap_mislabelled=mislabelled)
    return replace(merge_rays(parts), instrument=instrument, far_snr=parts[0].far_snr)


def _read_section(section: Section, wanted: Wanted, warnings: list[str]) -> Iterator[Rays]:
    header, tally = section.header, _Tally()
    for text, following in stretches(section):
        found = _find_rays(Lines(text), header, wanted)
        rays = _rays(found, header, wanted, following) if len(found.heads) else None
        kept = 0 if rays is None else len(rays)
        tally.kept += kept
        tally.lost += found.broken + len(found.heads) - kept
        tally.stray += found.stray
        tally.unfinished = _unfinished(found, header) if section.end == len(section.text) else 0
        tally.gates.update(found.gates.tolist())
        del found  # before the next is made
        if rays is not None and kept:
            # The hours that follow are reckoned from here, in case a midnight has passed.
            header = replace(header, start=float(rays.time[-1]))
            yield rays
    warnings += _damage(tally, header)


def _find_rays(lines: Lines, header: Header, wanted: Wanted) -> _Found:
    if found := _as_the_header_says(lines, header, wanted):
        return found
    table = lines.parse(np.arange(len(lines)))
    table = table.take(table.kind != BLANK)
    return _whole_rays(table, np.arange(len(table.kind)), header.gates)


def _unfinished(found: _Found, header: Header) -> int:
    """How many lines at the end are the beginning of a ray. The very last may be cut anywhere."""
    if not found.stray:
        return 0
    whole = found.heads[-1] + found.gates[-1] + 1 if len(found.heads) else 0
    kinds = found.table.kind[whole:]
    begun = (kinds[:-1] == np.where(np.arange(len(kinds) - 1), GATE, RAY)).all()
    return len(kinds) if begun and len(kinds) <= header.gates + 1 else 0


def _damage(tally: _Tally, header: Header) -> Iterator[str]:
    kept = f"kept {_count(tally.kept, 'whole ray')}"
    if tally.stray and tally.stray == tally.unfinished and tally.lost <= 1:
        yield f"{CUT_SHORT}: {kept}"
    elif tally.lost:
        yield f"damaged: {kept}, left out {tally.lost} cut or garbled"
    elif tally.stray:
        yield f"damaged: {kept}, left out {_count(tally.stray, 'line')} of no ray"
    if header.gates and (others := tally.gates - {header.gates}):
        yield (
            f"its header gives {header.gates} gates, but rays have"
            f" {' and '.join(map(str, sorted(others)))}; all are kept, with the stated gate length"
        )


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _as_the_header_says(lines: Lines, header: Header, wanted: Wanted) -> _Found | None:
    """Parse only the wanted gates and each ray's last. None at any sign of damage."""
    if not header.gates or not len(lines) or len(lines) % (header.gates + 1):
        return None
    chosen = np.ones((len(lines) // (header.gates + 1), header.gates + 1), bool)
    rays = len(chosen)
    if np.isfinite(min(wanted.max_height, wanted.max_range)):
        elevation = lines.parse(np.arange(rays) * (header.gates + 1)).values[:, _ELEVATION]
        chosen[:, 1 + wanted.ranges(header.ranges(header.gates), elevation).shape[1] : -1] = False
        chosen[:FAR_RAYS, 1:][:, far_gates(header.gates)] |= _may_hide_overlap(header)
    rows = np.flatnonzero(chosen)
    table, ray = lines.parse(rows), rows // (header.gates + 1)
    heads = rows.searchsorted(np.arange(0, len(lines), header.gates + 1))
    if _is_flawless(table, heads, rows - ray * (header.gates + 1) - 1):
        return _Found(table, rows, heads, np.full(rays, header.gates), 0, 0)
    found = _whole_rays(table, rows, header.gates)
    return found if len(found.heads) == rays and (found.gates == header.gates).all() else None


def _is_flawless(table: Table, heads: NDArray[np.intp], gate: NDArray[np.intp]) -> bool:
    """Whether the `heads` are sound, and each other line is its `gate`, written like the first."""
    fits = (table.kind == GATE) & (table.values[:, _INDEX] == gate)
    fits &= (table.columns == max(table.columns[1], 4)) & (table.form == table.form[1])
    own = table.take(heads)
    fits[heads] = (own.kind == RAY) & _sound(own)
    return bool(fits.all())


def _may_hide_overlap(header: Header) -> bool:
    instrument = header.instrument
    return header.spacing == instrument.gate_length and not instrument.overlap_mislabelled


def _whole_rays(table: Table, rows: NDArray[np.intp], stated: int) -> _Found:
    """A ray is whole if its gates count up from 0 to the stated number, or to its neighbour's."""
    heads = np.flatnonzero(table.kind == RAY)
    if not len(heads):
        return _Found(table, rows, heads, heads, 0, len(rows))
    breaks = np.append(np.flatnonzero(~_in_place(table, rows, heads)), len(rows))
    ends = breaks[np.searchsorted(breaks, heads, side="right")]
    gates = rows[ends - 1] - rows[heads]
    clean = np.where(ends == np.append(heads[1:], len(rows)), gates, -1)
    before, after = np.append(-1, clean[:-1]), np.append(clean[1:], -1)
    shared = (clean == before) | (clean == after) | (clean > np.maximum(before, after).clip(stated))
    whole = ((gates == stated) | (shared & (clean > 0))) & (gates > 0)
    whole[whole] = _sound(table.take(heads[whole]))
    stray = len(rows) - int((ends - heads)[whole].sum())
    return _Found(table, rows, heads[whole], gates[whole], int((~whole).sum()), stray)


def _in_place(table: Table, rows: NDArray[np.intp], heads: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which lines are the gate that is due, written like the first gate of their ray."""
    head = np.repeat(np.append(0, heads), np.diff(heads, prepend=0, append=len(rows)))
    first = np.minimum(head + 1, len(rows) - 1)
    placed = (table.kind == GATE) & (table.values[:, _INDEX] == rows - rows[head] - 1)
    placed &= (table.columns >= 4) & (table.columns == table.columns[first])
    form, usual = table.form, table.form[first]
    odd = placed & (form != usual) & (form != ANY_FORM) & (usual != ANY_FORM)
    # The lidar writes fixed decimals, so a line with others has lost some. A spreadsheet does not.
    if odd.any() and np.count_nonzero(np.diff(form[placed])) <= max(placed.sum() / 10, 2):
        placed[odd] = (np.abs(table.values[odd]) > _JUNK).any(axis=1)
    return np.asarray(placed)


def _sound(heads: Table) -> NDArray[np.bool_]:
    """Which rays' own lines have three or five columns, with angles that can be."""
    five = heads.columns == 5
    # Three columns between lines of five are what is left of five.
    beside = np.concatenate([[True], five, [True]])
    amid_five = beside[:-2] & beside[2:] & five.any()
    azimuth, elevation = heads.values[:, _AZIMUTH], heads.values[:, _ELEVATION]
    possible = (np.abs(azimuth) <= 720) & (elevation >= -90) & (elevation <= 360)
    return np.asarray((five | ((heads.columns == 3) & ~amid_five)) & possible)


def _rays(found: _Found, header: Header, wanted: Wanted, following: float | None) -> Rays:
    """`following` is the hours of the next ray, by which a damaged last stamp shows."""
    values = found.table.values
    own = values[found.heads]
    counts = np.array(sorted(set(found.gates.tolist())))
    labels = np.where(np.arange(counts[-1]) < counts[:, None], header.ranges(counts[-1]), np.nan)
    ranges = wanted.ranges(labels, own[:, _ELEVATION])
    gate = np.arange(ranges.shape[1])
    places = found.heads[:, None] + 1 + gate
    columns = values.T[_VELOCITY : None if wanted.extras else _INTENSITY + 1]
    taken = columns.take(places, axis=1, mode="clip")
    taken[(gate >= found.gates[:, None]) | (np.abs(taken) > _JUNK)] = np.nan
    velocity, intensity, *more = taken
    extras = {"pitch": own[:, _PITCH], "roll": own[:, _ROLL]}
    extras |= zip(("attenuated_backscatter", "spectral_width"), more, strict=False)
    hours = own[:, _HOURS] if following is None else np.append(own[:, _HOURS], following)
    return make_rays(
        header.times(hours)[: len(own)],
        own[:, _AZIMUTH],
        own[:, _ELEVATION],
        ranges,
        velocity,
        snr_from_intensity(intensity),
        header.instrument,
        layout=counts.searchsorted(found.gates),
        nyquist=header.nyquist,
        pulses=header.pulses,
        extras={k: v.astype(np.float32) for k, v in extras.items() if not np.isnan(v).all()},
        far_snr=_far_snr(found) if _may_hide_overlap(header) else None,
        gates_in_file=int(counts[-1]),
    )


def _far_snr(found: _Found) -> NDArray[np.float32]:
    far = far_gates(int(found.gates[:FAR_RAYS].min()))
    first = found.rows.searchsorted(found.rows[found.heads[:FAR_RAYS]] + 1 + far.start)
    places = first[:, None] + np.arange(far.stop - far.start)
    return snr_from_intensity(found.table.values[:, _INTENSITY].take(places))
