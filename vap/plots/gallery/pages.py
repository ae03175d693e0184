"""The gallery's pages, each by its path in the gallery. The templates escape all that they show."""

import calendar
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import TypeVar

import jinja2

from vap.archive.definition import load_product
from vap.archive.names import Station
from vap.plots.gallery.outputs import Output

Days = Mapping[date, Sequence[Output]]  # of one station
Key = TypeVar("Key")

_RECENT_DAYS = 28
_SHADES = 5


def folder_of(station: Station) -> str:
    return f"{station.site}-{station.facility}"


def pages(stations: Mapping[Station, Days]) -> Iterator[tuple[str, str]]:
    """A page comes after those that it leads down to, so that no link is ever ahead of its page."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("vap.plots.gallery"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    products = {o.product for days in stations.values() for day in days.values() for o in day}
    templates.globals |= {
        "folder_of": folder_of,
        "shade": _shade,
        "shades": _SHADES,
        "percent": _percent,
        "summaries": {product: load_product(product).summary for product in products},
    }
    for asset in ("gallery.css", "keys.js"):
        yield asset, templates.get_template(asset).render()
    day_page, year_page = map(templates.get_template, ("day.html", "year.html"))
    for station, days in stations.items():
        for before, day, after in _with_neighbours(sorted(days)):
            page = day_page.render(
                station=station, day=day, outputs=days[day], before=before, after=after
            )
            yield f"{folder_of(station)}/{day}.html", page
        years = sorted({day.year for day in days})
        for earlier, year, later in _with_neighbours(years):
            page = year_page.render(
                station=station,
                year=year,
                years=years,
                before=earlier,
                after=later,
                products=_by_product({day: days[day] for day in days if day.year == year}),
                months=_months(year),
            )
            yield f"{folder_of(station)}/{year}.html", page
    overview = [
        (station, max(days), _by_product(days), _recent(max(days)))
        for station, days in stations.items()
    ]
    yield "index.html", templates.get_template("index.html").render(stations=overview)


def _with_neighbours(keys: list[Key]) -> Iterator[tuple[Key | None, Key, Key | None]]:
    return zip([None, *keys[:-1]], keys, [*keys[1:], None], strict=True)


def _by_product(days: Days) -> dict[str, dict[date, Output]]:
    products: dict[str, dict[date, Output]] = {}
    for day in sorted(days):
        for output in days[day]:
            products.setdefault(output.product, {})[day] = output
    return dict(sorted(products.items()))


def _months(year: int) -> list[list[date]]:
    return [
        [date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
        for month in range(1, 13)
    ]


def _recent(last: date) -> list[date]:
    return [last - timedelta(days=back) for back in reversed(range(_RECENT_DAYS))]


def _shade(share: float | None) -> str:
    """The style of a day. Shade 0 is for days without any unflagged wind."""
    return "unreadable" if share is None else f"shade{math.ceil(round(share * _SHADES, 6))}"


def _percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
