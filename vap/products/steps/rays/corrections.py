"""Apply the settings' clock, heading and position to rays, and keep account of all they had."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ingest.formats import read_rays
from ingest.scans.rays import Rays, Wanted
from vap.archive.records import corrections as record
from vap.archive.records.corrections import INGEST, OFFSETS, Correction
from vap.dates import format_instant
from vap.kernels import Array
from vap.kernels.geometry.angles import wrap_180, wrap_360
from vap.products.steps.day import Day
from vap.settings.timeline import Timeline, at
from vap.settings.values import shown

_WITHOUT_COMPASS = ("Halo", "Galion")
_SHIFT = "clock_offset"  # in `Rays.extras`, from `on_utc` until `placed`: what each stamp was given
_HEADING = (INGEST, "azimuth_offset")


class Corrections:
    """For one instrument's rays of a day: `on_utc`, then `placed`, and at the end `report`."""

    def __init__(
        self, day: Day, settings: Mapping[str, Any] | None = None, label: str = ""
    ) -> None:
        """`settings` are the day's unless given. `label` tells two instruments apart."""
        self._day, self._settings = day, day.settings if settings is None else settings
        self._step, self._label = day.definition.name.removeprefix("files/"), label
        self._given = [
            key
            for key in record.KEYS
            if self._settings.get(key) not in ((None, 0) if key in OFFSETS else (None,))
        ]
        self._own: dict[tuple[str, str], list[Correction]] = {}
        # For each lot of rays: its first and last time, and what its file had had.
        self._earlier: list[tuple[float, float, dict[tuple[str, str], list[Correction]]]] = []
        self._twice: dict[tuple[str, str, float, float], None] = {}
        self._headings: list[Correction] = []  # that `vap ingest` gave the day's own rays
        self._schedules: set[Timeline] = set()  # of headings, with which it was run
        self.lacking_headings: set[str] = set()  # notes, for the caller to give

    def read(self, path: Path, wanted: Wanted) -> Rays:
        """A reader for `Day.read`."""
        return self.on_utc(read_rays(path, wanted))

    def on_utc(self, rays: Rays) -> Rays:
        """With `clock_offset` added. Rays that another day's offset takes elsewhere are dropped."""
        offset = self._settings.get("clock_offset")
        if not offset:
            return rays
        shift, undirected = at(offset, rays.time), rays.undirected + at(offset, rays.undirected)
        return replace(
            rays,
            time=rays.time + shift,
            undirected=undirected[~np.isnan(undirected)],
            extras=rays.extras | {_SHIFT: shift},
        ).take(~np.isnan(shift))

    def placed(self, rays: Rays) -> Rays:
        """The rays of one file, or of a piece of it, with their heading and position."""
        if not len(rays):
            return rays
        extras = dict(rays.extras)
        shift = extras.pop(_SHIFT, np.zeros(len(rays)))
        own = {k: shift if k == _SHIFT else at(self._settings[k], rays.time) for k in self._given}
        for key, values in own.items():
            self.applied(key, values, rays.time)
        earlier = self._inherit(rays, rays.time - shift)
        turned = "azimuth_offset" in own and bool(own["azimuth_offset"].any())
        for (step, key), values in earlier.items():
            if key in OFFSETS:
                turned |= key == "azimuth_offset" and bool(np.nan_to_num(values).any())
                self._note_twice(step, key, values, own.get(key))
        if not turned and (note := heading_note(rays)):
            self.lacking_headings.add(note)
        return placed(
            replace(rays, extras=extras) if _SHIFT in rays.extras else rays, self._settings
        )

    def applied(self, key: str, values: Array | float, time: Array) -> None:
        """Record what the recipe has itself applied to the rays at these times."""
        found = record.runs(self._step, key, time, np.broadcast_to(values, time.shape))
        self._own.setdefault((self._step, key), []).extend(found)

    def report(self) -> None:
        """Add to the day's attribute, and warn of corrections that do not fit together."""
        found: list[Correction] = []
        for kind in dict.fromkeys(kind for _, _, had in self._earlier for kind in had):
            found += record.merged(
                each
                for first, last, had in self._earlier
                for each in had.get(kind, [Correction(*kind, first, last, math.nan)])
            )
        for own in self._own.values():
            found += record.merged(own)
        whose = f"{self._label} instrument, " if self._label else ""
        before = self._day.attributes.get(record.ATTRIBUTE, "").splitlines()
        lines = dict.fromkeys(before + [whose + line for line in record.lines(found)])
        lines.pop("none", None)
        self._day.attributes[record.ATTRIBUTE] = "\n".join(lines) or "none"
        for step, key, then, now in self._twice:
            self._day.warn(
                f"{whose}{key} is applied twice, {shown(then)} by {step} and {shown(now)} here:"
                f" {shown(then + now)} in all; give it to one of them only"
            )
        self._report_headings(whose)

    def _inherit(self, rays: Rays, stamps: Array) -> dict[tuple[str, str], Array]:
        """Each ray's value of each correction that its file tells of."""
        earlier: dict[tuple[str, str], Array] = {}
        for each in record.read_corrections(rays.attributes):
            values = earlier.setdefault((each.step, each.key), np.full(len(rays), np.nan))
            values[each.covers(stamps)] = each.value
        had = {kind: record.runs(*kind, rays.time, values) for kind, values in earlier.items()}
        self._earlier.append((float(rays.time.min()), float(rays.time.max()), had))
        if (settings := record.ingest_settings(rays.attributes)) is not None:
            today = (rays.time >= self._day.start) & (rays.time < self._day.end)
            headings = earlier.get(_HEADING, np.zeros(len(rays)))
            self._headings += record.runs(*_HEADING, rays.time[today], headings[today])
            if today.any() and isinstance(settings["azimuth_offset"], Timeline):
                self._schedules.add(settings["azimuth_offset"])
        return earlier

    def _note_twice(self, step: str, key: str, then: Array, now: Array | None) -> None:
        if now is not None and (both := (np.nan_to_num(then) != 0) & (now != 0)).any():
            for one, other in np.unique(np.column_stack([then, now])[both], axis=0).tolist():
                self._twice[step, key, one, other] = None

    def _report_headings(self, whose: str) -> None:
        runs = list(record.merged(self._headings))
        if len(runs) < 2:
            return
        values = np.nan_to_num([run.value for run in runs])
        told = ", ".join(
            f"{shown(float(value))} from {format_instant(run.first, '%H:%M:%S')}"
            for value, run in zip(values, runs[:6], strict=False)
        )
        limits = np.array([(run.first, run.last) for run in runs]).T
        if any(all((at(each, t) == values).all() for t in limits) for each in self._schedules):
            self._day.note(f"{whose}the instrument was turned: azimuth_offset is {told}")
            return
        self._day.warn(
            f"{whose}the b1 files of {self._day.date} were ingested with different headings:"
            f" azimuth_offset is {told}; ingest them again with one set of settings, and if the"
            " instrument was turned, give the time in a period"
        )


def raw_format(rays: Rays) -> str:
    """Of the file that the rays came from at first, also through `vap ingest`."""
    return str(rays.instrument.metadata.get("raw_format") or rays.attributes.get("raw_format", ""))


def heading_note(rays: Rays) -> str:
    """For rays that no step has turned: what to say if their make does not know where north is."""
    if (make := raw_format(rays)) not in _WITHOUT_COMPASS or rays.instrument.motion_corrected:
        return ""
    return (
        f"a {make}'s azimuths are its own: unless it stands aligned to true north, the directions"
        " are wrong without --set azimuth_offset=HEADING"
    )


def placed(rays: Rays, settings: Mapping[str, Any]) -> Rays:
    """Rays with the heading and position that the settings give, and no record of it."""
    changes: dict[str, Any] = {}
    for name in ("lat", "lon", "alt"):
        if settings.get(name) is not None:
            given = at(settings[name], rays.time)
            given = wrap_180(given) if name == "lon" else given
            changes[name] = np.where(np.isnan(given), getattr(rays, name), given)
    if settings.get("azimuth_offset"):
        changes["azimuth"] = wrap_360(rays.azimuth + at(settings["azimuth_offset"], rays.time))
    return replace(rays, **changes) if changes else rays
