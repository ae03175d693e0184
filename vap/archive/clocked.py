"""Which files reach a UTC day, when their names and stamps are by a clock that is off."""

from dataclasses import replace
from datetime import date

from ingest.formats import Survey
from vap.archive.listing import Listing
from vap.dates import DAY, ONE_DAY, day_of, days_between, midnight
from vap.settings.timeline import Clock

Named = tuple[float, str]  # the UTC time at which a file begins, and its name


def files_around(listing: Listing, clock: Clock, day: date, margin: float) -> list[list[Named]]:
    """The files that begin before the day but may reach into it, those within it, those after."""
    start, found = midnight(day), set()
    for first, last in clock.stamps(start - margin, start + DAY + margin):
        days = days_between(day_of(first) - ONE_DAY, day_of(last) + ONE_DAY)
        names = [entry for each in days for entry in listing.on(each)]
        # A name tells only when a file begins, so the last to begin before them may reach in.
        lead = max(sum(stamp <= first for stamp, _ in names) - 1, 0)
        found |= {(clock.corrected(stamp), name) for stamp, name in names[lead:] if stamp < last}
    parts: list[list[Named]] = [[], [], []]
    for time, name in sorted(found):
        parts[(time >= start) + (time >= start + DAY)].append((time, name))
    return parts


def on_utc(survey: Survey, clock: Clock) -> Survey:
    """A loose file's survey, with the times that its rays will have."""
    lows, highs = zip(*clock.reaches(survey.start, survey.end), strict=True)
    return replace(survey, start=min(lows), end=max(highs))
