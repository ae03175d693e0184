"""From files to a picture."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vap.analysis.campaign import kinds
from vap.analysis.campaign.choice import Choice
from vap.analysis.campaign.reading import DIRECTION, SNR, SPEED, STEADY_SPEED
from vap.analysis.campaign.record import Record
from vap.archive.publish import written_whole
from vap.dates import day_of
from vap.errors import VapError
from vap.plots import campaign, roses, style

log = logging.getLogger("vap")


@dataclass(frozen=True)
class Wishes:
    """The flags that say what the picture shows; see docs/pictures.md."""

    kind: str
    variables: Sequence[str]
    heights: Sequence[float]
    max_height: float
    utc_offset: float
    flagged: str
    title: str | None


def plot(paths: Sequence[Path], choice: Choice, wishes: Wishes, output: Path) -> str:
    """Returns a line that says what went in."""
    usual = {"time-height": [SPEED, STEADY_SPEED, DIRECTION, SNR], "recovery": [SPEED]}
    names = list(wishes.variables or usual.get(wishes.kind, [SPEED, DIRECTION]))
    record = Record(paths, choice, names, wishes.flagged == "include")
    if lacking := [name for name in wishes.variables if name not in record.labels]:
        raise VapError(f"{record.name} has no '{lacking[0]}' by time and height")
    names = [name for name in names if name in record.labels]

    first, last = day_of(record.first), day_of(record.last)
    dates = f"{first}" if first == last else f"{first} to {last}"
    title = f"{record.name}   {dates}" if wishes.title is None else wishes.title
    with (
        written_whole(output) as temporary,
        style.picture(temporary, title, file_format=output.suffix[1:].lower(), dpi=150) as figure,
    ):
        if wishes.kind == "rose":
            found = kinds.roses(record, wishes.heights, wishes.max_height)
            roses.draw(figure, found)
            profiles = found[0].profiles
        else:
            means = _means(record, names, wishes)
            _DRAWINGS[wishes.kind](figure, means)
            profiles = means.profiles
            if not means.overall_recovery.any() and wishes.flagged == "exclude":
                log.warning("no %s is unflagged; try --flagged include", names[0])
        told = (
            f"{profiles:,} profile{'s' * (profiles != 1)}"
            + (f" on {len(record.days)} of {(last - first).days + 1} days" if last > first else "")
            + f", flagged values {'included' if wishes.flagged == 'include' else 'left out'}"
        )
        if wishes.kind == "daily-cycle":
            zone = f"UTC{wishes.utc_offset:+g}" if wishes.utc_offset else "UTC"
            figure.supxlabel(f"Hour of the day ({zone})", size="medium")
        style.add_subtitle(figure, told)
    return f"drew {output} from {record.name}, {dates}: {told}"


_DRAWINGS = {
    "time-height": campaign.draw_time_height,
    "profile": campaign.draw_profiles,
    "daily-cycle": campaign.draw_daily_cycle,
    "recovery": campaign.draw_recovery,
}


def _means(record: Record, names: Sequence[str], wishes: Wishes) -> campaign.Means:
    if wishes.kind == "profile":
        return kinds.overall(record, names, wishes.max_height)
    if wishes.kind == "daily-cycle":
        return kinds.by_hour(record, names, wishes.max_height, wishes.utc_offset)
    return kinds.by_time(record, names, wishes.max_height)
