"""A record of any length: surveyed once for its span and heights, then read file by file."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ingest.errors import InputError
from vap.analysis.campaign.choice import Choice, require_one
from vap.analysis.campaign.reading import Contents, Label, read_contents
from vap.dates import DAY, midnight
from vap.errors import VapError
from vap.kernels import Array
from vap.kernels.comparison.resampling import typical
from vap.kernels.geometry.common_levels import common_levels, on_levels

log = logging.getLogger("vap")


class Block(NamedTuple):
    time: Array  # rising
    values: dict[str, Array]  # (time, level)


class Record:
    def __init__(
        self, paths: Sequence[Path], choice: Choice, names: Sequence[str], keep_flagged: bool
    ) -> None:
        self._choice, self._names, self._keep_flagged = choice, names, keep_flagged
        self.labels: dict[str, Label] = {}
        self.days: set[int] = set()  # since 1970, those with profiles
        self._spans: dict[Path, tuple[float, float]] = {}
        axes: Counter[tuple[float, ...]] = Counter()
        datastreams = set()
        for path, contents in self._readable(paths):
            time = contents.time[self._asked(contents.time)]
            if len(time) and choice.admits(contents.datastream):
                self._spans[path] = (time.min(), time.max())
                self.labels |= contents.labels
                self.days.update(np.unique(time // DAY).astype(int).tolist())
                datastreams.add(contents.datastream)
                axes[_axis_of(contents.height)] += len(time)
        require_one(datastreams)
        del axes[()]
        if not axes:
            raise VapError(f"the files hold no profiles of {choice}")
        self.name = max(datastreams) or next(iter(self._spans)).name
        self.levels = common_levels([np.array(axis) for axis, _ in axes.most_common()])
        firsts, lasts = zip(*self._spans.values(), strict=True)
        self.first, self.last = min(firsts), max(lasts)

    def blocks(self, levels: Array) -> Iterator[Block]:
        """Each file's profiles at these levels. A profile that two files hold counts once."""
        seen, repeated = np.empty(0), 0
        for path in sorted(self._spans, key=self._spans.__getitem__):
            contents = read_contents(path, self._names, self._keep_flagged)
            asked = np.flatnonzero(self._asked(contents.time))
            time, first = np.unique(contents.time[asked], return_index=True)
            rows = asked[first][~np.isin(time, seen)]
            repeated += len(asked) - len(rows)
            seen = np.union1d(seen[seen >= self._spans[path][0]], time)
            if len(rows):
                yield Block(contents.time[rows], _at_levels(contents, rows, levels))
        if repeated:
            log.warning("%d profiles are given more than once, and count once", repeated)

    def _readable(self, paths: Sequence[Path]) -> Iterator[tuple[Path, Contents]]:
        """If no file can be read, the first one's fault is the error: a year's are all alike."""
        errors = []
        for path in paths:
            try:
                contents = read_contents(path, self._names, self._keep_flagged)
            except InputError as error:
                errors.append(str(error))
                continue
            for warning in contents.warnings:
                log.warning("%s: %s", path, warning)
            for note in contents.assumed:
                log.info("%s", note)
            yield path, contents
        if len(errors) == len(paths):
            others = f" (nor can the other {len(paths) - 1} be used)" if len(paths) > 1 else ""
            raise VapError(errors[0] + others)
        for cause in errors:
            log.warning("skipped %s", cause)

    def _asked(self, time: Array) -> Array:
        if not (days := self._choice.days):
            return np.isfinite(time)
        return (time >= midnight(days[0])) & (time < midnight(days[1]) + DAY)


def _is_fixed(height: Array) -> bool:
    return bool((height == height[0]).all())


def _axis_of(height: Array) -> tuple[float, ...]:
    usual = height[0] if _is_fixed(height) else typical(height)
    return tuple(np.unique(usual[~np.isnan(usual)].astype(float).round(1)).tolist())


def _at_levels(contents: Contents, rows: Array, levels: Array) -> dict[str, Array]:
    """A buoy's gates can be moved within a day: each run of equal heights is taken by itself."""
    height = contents.height[rows].astype(float).round(1)
    moves = np.diff(np.nan_to_num(height), axis=0).any(axis=1)
    runs = np.split(np.arange(len(rows)), np.flatnonzero(moves) + 1)
    return {
        name: np.vstack([on_levels(height[run[0]], values[rows[run]], levels) for run in runs])
        for name, values in contents.values.items()
    }
