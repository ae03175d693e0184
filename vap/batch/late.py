"""Finds the days outside the lookback whose input has arrived or changed.

A hidden file beside the outputs holds a digest of each such day's input names, sizes and times. It
only saves work: a day whose digest is new is judged against its output, as any other.
"""

import hashlib
import json
import math
import os
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import accumulate
from pathlib import Path

from vap.archive.listing import ALL_DAYS, Listing, day_of_stamp, stamp_of
from vap.archive.publish import publish, temporary_file
from vap.batch.build import DayResult
from vap.batch.inputs import ArchiveInputs
from vap.batch.plan import DayStatus, Target, plan
from vap.dates import DAY, ONE_DAY, midnight

MOST_DAYS = 31  # late ones in a run, so that today's winds do not wait behind years of them
FILES_AT_A_GLANCE = 8000  # looked at while no folder has changed: the newest, and as many in turn


@dataclass
class _Seen:
    folders: dict[str, int] = field(default_factory=dict)  # when each was modified, by datastream
    days: dict[str, tuple[int, str]] = field(default_factory=dict)  # files and digest, by YYYYMMDD
    turn: str = ""  # the day before which the next glance goes on
    unfinished: list[str] = field(default_factory=list)  # days that the next run takes up again


class LateInput:
    """`target` has the days of the lookback, and the late ones that a plain run builds."""

    def __init__(self, target: Target) -> None:
        assert isinstance(target.inputs, ArchiveInputs)
        self._path = target.folder / f".{target.datastream}.seen"
        self._inputs, self._listings, self._lookback = (
            target.inputs,
            target.inputs.listings(),
            target,
        )
        self._stored = _read(self._path)
        self._seen = self._look(self._stored or _Seen())
        known = self._stored.days if self._stored else {}
        news = [stamp for stamp, found in self._seen.days.items() if found != known.get(stamp)]
        named, clock = list(filter(None, map(day_of_stamp, news))), target.settings.clock()
        days = sorted({d for n in named for d in clock.days(midnight(n), midnight(n) + DAY - 1)})
        # The day after today may begin early, by a clock that is a little fast.
        self.ahead = [day for day in days if day > target.days[-1] + ONE_DAY]
        self.backlog: list[date] = []
        days += filter(None, map(day_of_stamp, self._stored.unfinished if self._stored else []))
        due = self._due([day for day in days if day < target.days[0]])
        self.deferred = [s.day for s in due if s.state != "no input"][:-MOST_DAYS]
        self._lacking = [status.day for status in due if status.lacks]
        late = [status.day for status in due if status.day > max(self.deferred, default=date.min)]
        self.target = replace(target, days=[*late, *target.days])

    def _look(self, stored: _Seen) -> _Seen:
        """Every file if a folder has changed; else only some, for changes made in place."""
        folders = {listing.datastream: listing.modified for listing in self._listings}
        first = stamp_of(self._lookback.days[0])
        if folders != stored.folders:
            after = stamp_of(self._lookback.days[-1] + 2 * ONE_DAY)
            found = self._digests(ALL_DAYS[0], first) | self._digests(after, ALL_DAYS[1])
            return _Seen(folders, found, stored.turn)
        newest = _reach(stored, first)
        found = self._digests(newest, first)
        if not newest > ALL_DAYS[0]:
            return _Seen(folders, stored.days | found)
        stop = min(stored.turn or newest, newest)
        start = _reach(stored, stop)
        turn = start if start > ALL_DAYS[0] else ""
        return _Seen(folders, stored.days | found | self._digests(start, stop), turn)

    def _digests(self, first: str, stop: str) -> dict[str, tuple[int, str]]:
        lines: dict[str, list[str]] = {}
        for listing in self._listings:
            for stamp, names in listing.between(first, stop).items():
                lines.setdefault(stamp, []).extend(_described(listing, names))
        return {stamp: (len(each), _digest(each)) for stamp, each in lines.items() if each}

    def _due(self, changed: Sequence[date]) -> list[DayStatus]:
        """Of these days and their neighbours, those to be built. The backlog is set apart."""
        target = self._lookback
        near = {day + shift * ONE_DAY for day in changed for shift in (-1, 0, 1)}
        days = sorted(day for day in near if day < target.days[0])
        if not days:
            return []
        own, due = set(changed), dict[date, DayStatus]()
        began = None if self._stored else _first_output_time(target)
        if began == math.inf:  # nothing was ever built, so there is nothing to compare with
            mains = {folder.name for folder in self._inputs.folders(target.days[0])}
            held = {d for each in self._listings if each.datastream in mains for d in each.days()}
            self.backlog = sorted(own & held)
            return []
        for status in plan(replace(target, days=days), days):
            if "run" not in (status.built_by, status.withheld):
                continue
            if status.state == "missing" and not status.reason:  # it has files of its own
                if status.day not in own:
                    continue
                if began is not None and self._arrival(status.day) < began:
                    self.backlog.append(status.day)
                    continue
            if status.state != "no input" or status.day - ONE_DAY in due:
                due[status.day] = status
        return list(due.values())

    def _arrival(self, day: date) -> float:
        """When the day's last file came here, whatever modification time it brought along."""
        times = [0.0]
        for path in self._inputs.files(day)[self._lookback.definition.primary].own:
            with suppress(OSError):
                times.append(path.lstat().st_ctime)
        return max(times)

    def remember(self, results: Iterable[DayResult]) -> None:
        """Note what was seen, and what is left to do."""
        failed = [
            r.date for r in results if r.status == "failed" and r.date < self._lookback.days[0]
        ]
        self._seen.unfinished = sorted(map(stamp_of, {*failed, *self._lacking, *self.deferred}))
        if self._seen == self._stored or not self._path.parent.is_dir():
            return
        with (
            suppress(OSError),  # a full disk is for the days to report
            temporary_file(self._path.parent, self._lookback.datastream) as temporary,
        ):
            temporary.write_text(json.dumps(vars(self._seen), separators=(",", ":")))
            publish(temporary, self._path)


def _read(path: Path) -> _Seen | None:
    try:
        stored = json.loads(path.read_bytes())
        days = {stamp: (int(count), digest) for stamp, (count, digest) in stored["days"].items()}
        return _Seen(
            stored["folders"], days, str(stored["turn"]), [*map(str, stored["unfinished"])]
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _reach(seen: _Seen, stop: str) -> str:
    """The earliest day before `stop` that one glance gets back to."""
    stamps = sorted((stamp for stamp in seen.days if stamp < stop), reverse=True)
    totals = accumulate(seen.days[stamp][0] for stamp in stamps)
    far = (stamp for stamp, total in zip(stamps, totals, strict=True) if total >= FILES_AT_A_GLANCE)
    return next(far, ALL_DAYS[0])


def _described(listing: Listing, names: Collection[str]) -> list[str]:
    lines, folder = [], os.fspath(listing.folder)
    for name in names:
        with suppress(OSError):
            found = os.stat(f"{folder}/{name}")  # noqa: PTH116 - called for every input of a decade
            lines.append(f"{name} {found.st_size} {found.st_mtime_ns} {found.st_mode}")
    return lines


def _digest(lines: list[str]) -> str:
    return hashlib.sha256(os.fsencode("\n".join(sorted(lines)))).hexdigest()[:12]


def _first_output_time(target: Target) -> float:
    """When the product was first made here. Input from before then is no news, but a backlog."""
    times = []
    for path in target.folder.glob(f"{target.datastream}.*.nc"):
        with suppress(OSError):
            times.append(path.stat().st_ctime)
    return min(times, default=math.inf)
