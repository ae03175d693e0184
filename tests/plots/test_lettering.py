import warnings

import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vap.plots import lettering


@pytest.fixture
def drawn(monkeypatch):
    """A title as it is drawn with matplotlib's own fonts alone. An empty box is an error."""
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    lettering._family_with.cache_clear()

    def draw(words):
        figure = Figure(figsize=(2, 1))
        title = figure.suptitle(words)
        lettering.make_legible(figure)
        with warnings.catch_warnings(action="error"):
            FigureCanvasAgg(figure).draw()
        return title.get_text()

    yield draw
    lettering._family_with.cache_clear()


def test_a_letter_is_taken_from_any_font_that_has_it(drawn, caplog):
    assert drawn("Höhe の") == "Höhe の"  # STIX has this one hiragana, and DejaVu Sans lacks it
    assert not caplog.text


def test_without_a_font_the_codes_are_shown_and_the_user_is_told(drawn, caplog):
    assert drawn("風 1") == r"\u98a8 1"
    assert "no installed font has the letters 風" in caplog.text


def test_a_latin_1_file_name_is_drawn(drawn):
    assert drawn("H\udcf6he") == r"H\udcf6he"
