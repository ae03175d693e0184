"""Whether a day's new file may take the place of the stored one; see docs/operations.md."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ingest.content import ENDINGS
from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import Netcdf, open_netcdf
from vap.archive.names import day_in_name
from vap.archive.records.corrections import INGEST, read_corrections
from vap.archive.records.provenance import Record, Signature, read_record
from vap.archive.records.replacement import is_older
from vap.dates import DAY
from vap.kernels import Array

_INSTRUMENTS = ("serial_number", "first_instrument", "second_instrument")  # global attributes
_SAME_TIME = 0.01  # s


def why_kept(
    stored: Path, built: Path, unreadable: Collection[str], *, inputs_removed: bool, loose: bool
) -> str:
    """The reason, with what to do about it; nothing if the stored file may go."""
    old, new = read_record(stored), read_record(built)
    if not (old and new):
        return ""
    displaced = sorted(old.inputs - new.inputs)
    arrived = sorted(new.inputs - old.inputs)
    other = _other_instrument(old, new) if displaced else ""
    if other and _alters(stored, built):
        return f"{other}; give each its own facility or folder"
    spoilt = {*str(old.attributes.get("input_files")).splitlines()} & {*unreadable}
    if (inputs_removed or spoilt) and (lost := _times_lost(stored, built, _shifts(old, new))):
        state = "cannot be read" if spoilt else "are not there"
        return f"{lost} of its times came from inputs that {state} now; give all the inputs"
    gone = _gone(displaced, arrived) if inputs_removed else []
    doubt = _older_input(displaced, arrived, gone) or (
        loose and _unknown_instrument(old, new, gone)
    )
    return doubt if doubt and _alters(stored, built) else ""


def _other_instrument(old: Record, new: Record) -> str:
    for key in _INSTRUMENTS:
        then, now = old.attributes.get(key), new.attributes.get(key)
        if then and now and then != now:
            return f"it is of the instrument {then}, and the input of {now}"
    return ""


def _unknown_instrument(old: Record, new: Record, gone: Sequence[Signature]) -> str:
    """Loose files of other names may be anyone's, unless both sides name their instrument."""
    if not gone or any(old.attributes.get(key) and new.attributes.get(key) for key in _INSTRUMENTS):
        return ""
    return (
        f"it was made from {gone[0].name}, and nothing says that these files are of the same"
        " instrument; give each its own facility or folder"
    )


def _older_input(
    displaced: Sequence[Signature], arrived: Sequence[Signature], gone: Sequence[Signature]
) -> str:
    """An arrival is weighed against the file of its name, or else against those that are gone."""
    by_name = {_plain(entry.name): entry for entry in displaced}
    for entry in arrived:
        namesake, day = by_name.get(_plain(entry.name)), day_in_name(Path(entry.name))
        rivals = [namesake] if namesake else [e for e in gone if day_in_name(Path(e.name)) == day]
        if rivals and all(is_older(entry.modified, rival.modified) for rival in rivals):
            return (
                f"{entry.name} is older than the {rivals[0].name} that it was made from;"
                " put the newer file back"
            )
    return ""


def _gone(before: Sequence[Signature], now: Sequence[Signature]) -> list[Signature]:
    names = {_plain(entry.name) for entry in now}
    return [entry for entry in before if _plain(entry.name) not in names]


def _plain(name: str) -> str:
    """What a file's name keeps through compression and ARM's numbered versions."""
    name = re.sub(r"\.v\d+$", "", name)
    return name.rpartition(".")[0] if name.endswith(ENDINGS) else name


def _alters(old: Path, new: Path) -> bool:
    """Whether any stored time or checked value would go or change. To add times is harmless."""
    with open_netcdf(old) as before, open_netcdf(new) as after:
        then, now = read_time(before), read_time(after)
        rows = np.searchsorted(now, then - _SAME_TIME).clip(max=len(now) - 1)
        if (np.abs(now[rows] - then) > _SAME_TIME).any():
            return True
        for name in _checked(before):
            if name in after and before[name].dimensions[:1] == ("time",):
                was, is_now = before.numbers(name), after.numbers(name)[rows]
                if was.shape != is_now.shape or not np.allclose(was, is_now, 0, 1e-3, True):
                    return True
    return False


def _checked(file: Netcdf) -> list[str]:
    return [name for name in file.variables if f"qc_{name}" in file]


def _shifts(old: Record, new: Record) -> set[float]:
    """The seconds by which rays may have moved, if they were ingested again with another clock."""
    then, now = (
        {
            each.value
            for each in read_corrections(record.attributes)
            if each.key == "clock_offset" and each.step.endswith(INGEST)
        }
        or {0.0}
        for record in (old, new)
    )
    return set() if then == now else {after - before for before in then for after in now} - {0.0}


def _times_lost(old: Path, new: Path, shifts: Collection[float]) -> int:
    """How many of the old file's times with data have none near them in the new.

    One that any of the `shifts` takes to a new time, or to another day, has only moved.
    """
    (before, _), (now, width) = _times_with_data(old), _times_with_data(new)
    if not len(now):
        return len(before)

    def is_absent(time: Array, widths: float) -> Array:
        following = np.searchsorted(now, time)
        nearest = np.clip([following - 1, following], 0, len(now) - 1)
        apart = np.abs(now[nearest] - time) > widths * width[nearest] + _SAME_TIME
        return np.asarray(apart.all(axis=0))

    lost = is_absent(before, 0.75)
    for shift in shifts:  # an interval's rays may cross into the next one
        lost &= is_absent(before + shift, 1) & ((before + shift) // DAY == before // DAY)
    return int(lost.sum())


def _times_with_data(path: Path) -> tuple[Array, Array]:
    """The times at which any checked variable has a value, and the widths of their bounds."""
    with open_netcdf(path) as file:
        time = read_time(file)
        width = np.ptp(file.numbers("time_bounds"), axis=1) if "time_bounds" in file else 0 * time
        filled = np.zeros(len(time), bool)
        for name in _checked(file):
            filled |= np.isfinite(file.numbers(name)).reshape(len(time), -1).any(axis=1)
        return time[filled], width[filled]
