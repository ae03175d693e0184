import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from PIL import Image

from tests.helpers.files import MIDNIGHT
from vap.plots.sheet import Box, Sheet
from vap.plots.time_height import Curtain, Marks, Panel

HOURS = MIDNIGHT + 1800 + 3600 * np.arange(24)
LEVELS = 50.0 + 100 * np.arange(10)
WHITE = (255, 255, 255)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image).astype(int)


def viridis(share):
    return 255 * np.array(matplotlib.colormaps["viridis"](float(share))[:3])


@pytest.fixture
def drawn(tmp_path):
    """A lone panel, as a function of hour and height. It spans x 78 to 990 and y 850 to 80."""

    def draw(values, doubtful=None, time=HOURS, **options):
        panel = Panel("", values, "m/s", "viridis", (0, 10), doubtful=doubtful)
        Curtain(time, LEVELS).save(tmp_path / "day.png", "", [panel], **options)
        image = pixels(tmp_path / "day.png")
        return lambda hour, z: image[round(850 - 0.77 * z), round(78 + 38 * hour)]

    return draw


def test_a_value_lies_at_its_time_and_height_in_the_colour_of_its_bar(drawn):
    values, doubtful = np.zeros((24, 10)), np.zeros((24, 10), bool)
    values[6, 2], values[7, 2], values[8, 2], values[9, 2] = 7.5, 99, np.nan, 7.5
    doubtful[8:10, 2] = True
    at = drawn(values, doubtful)
    for hour, height in ((6.05, 205), (6.95, 295)):
        assert at(hour, height) == pytest.approx(viridis(0.75), abs=1)
    for hour, height in ((5.95, 250), (6.5, 195), (6.5, 305)):
        assert at(hour, height) == pytest.approx(viridis(0), abs=1)
    assert at(7.5, 250) == pytest.approx(viridis(1), abs=1)
    assert tuple(at(8.5, 250)) == WHITE
    assert at(9.5, 250) == pytest.approx(0.4 * viridis(0.75) + 0.6 * 255, abs=1)
    for height in range(10, 1000, 10):  # the colour bar, without bands
        assert at(24.55, height) == pytest.approx(viridis(height / 1000), abs=4)


def test_an_outage_stays_blank(drawn):
    at = drawn(np.ones((21, 10)), time=np.delete(HOURS, [10, 11, 12]))
    blank = [tuple(at(hour, 500)) == WHITE for hour in (9.9, 10.3, 12.7, 13.1)]
    assert blank == [False, True, True, False]


def test_marks_lie_at_their_heights_and_are_hollow_where_flagged(drawn):
    height = np.where(np.arange(24) < 2, 400, np.nan)
    marks = [Marks("top", height, "circle", "red", hollow=np.arange(24) == 1)]
    at = drawn(np.zeros((24, 10)), marks=marks)
    assert (tuple(at(0.5, 400)), tuple(at(1.5, 400))) == ((255, 0, 0), WHITE)
    assert at(2.5, 400) == pytest.approx(viridis(0), abs=1)


def barb_ink(wind, path):
    sheet = Sheet(41, 41)
    sheet.barbs(Box(0, 0, 41, 41), [(20.5 + 20.5j, wind)])
    sheet.save(path)
    return 1 - pixels(path)[..., 0] / 255


@pytest.mark.parametrize(
    ("wind", "rightward", "downward"),
    [(-15j, 1, -1), (-15, 1, 1), (15j, -1, 1), (15, -1, -1)],
    ids=["north", "east", "south", "west"],
)
def test_a_barb_has_its_feathers_upwind_on_the_clockwise_side(wind, rightward, downward, tmp_path):
    ink, offsets = barb_ink(wind, tmp_path / "barb.png"), np.arange(-20, 21)
    assert rightward * np.average(offsets, weights=ink.sum(axis=0)) > 1
    assert downward * np.average(offsets, weights=ink.sum(axis=1)) > 1


@pytest.mark.parametrize(("speed", "long", "count"), [(2, 0, 1), (5, 1, 1), (13, 2, 3), (19, 4, 4)])
def test_a_barb_counts_its_speed(speed, long, count, tmp_path):
    ink = barb_ink(-1j * speed, tmp_path / "barb.png")
    assert [(np.diff(1 * (ink[:, x] > 0.5)) == 1).sum() for x in (27, 23)] == [long, count]


def test_a_picture_does_not_depend_on_those_drawn_before(tmp_path):
    script = """
import sys, numpy as np
from pathlib import Path
from vap.plots.time_height import Curtain, wind_panels
for day in map(int, sys.argv[2:]):
    u, v = np.random.default_rng(day).normal(0, 3 * day, (2, 30, 5 * day))
    panels = wind_panels(np.hypot(u, v), v % 360, abs(u) / 10, u > 3)
    curtain = Curtain(86400 * day + 300.0 * day**2 * np.arange(30), 100.0 + 30 * np.arange(5 * day))
    curtain.save(Path(f"{sys.argv[1]}{day}.png"), f"day {day}", panels, barbs=(u, v))
assert "matplotlib.figure" not in sys.modules  # slow to load
"""
    for name, days in (("a", "123"), ("b", "321")):
        subprocess.run([sys.executable, "-c", script, tmp_path / name, *days], check=True)
    first, second = ([(tmp_path / f"{n}{day}.png").read_bytes() for day in "123"] for n in "ab")
    assert first == second
    assert len(set(first)) == 3


def test_the_pictures_in_the_docs_have_all_their_colours():
    """A palette of 256 for four colour scales puts false bands in them."""
    modes = set()
    for path in (Path(__file__).parents[2] / "docs").rglob("*.png"):
        with Image.open(path) as image:
            modes.add(image.mode)
    assert modes in ({"RGB"}, {"RGBA"}, {"RGB", "RGBA"})
