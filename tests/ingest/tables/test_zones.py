from datetime import datetime

import pytest

from ingest.tables.zones import zone_named_in


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Time zone: Etc/GMT+5", -5),
        ("Time zone: Etc/GMT-10", 10),
        ("Time zone: GMT+5", 5),
        ("Time zone: US/Mountain", -7),
        ("Time zone: EST5EDT", -5),
        ("Time sync: UTC +1,0 hrs", 1),
        ("Time sync: UTC +5,5 hrs", 5.5),
        ("Time (UTC\N{EN DASH}07:00)", -7),
        ("Time UTC(+2)", 2),
        ("Time zone: UTC+01:00,,,", 1),
        ("Time (UTC)", 0),
        ("Times are UTC - checked daily", 0),
    ],
)
def test_a_zone_is_read_whole(text, hours):
    assert (
        zone_named_in(text).utcoffset(datetime.fromisoformat("2024-01-15")).total_seconds()
        == 3600 * hours
    )


@pytest.mark.parametrize("text", ["UTC+99", "UTC 5", "UTC minus 5", "UTC+1:7", "Etc/GMT+55"])
def test_or_not_at_all(text):
    assert zone_named_in(f"Time zone: {text}") is None
