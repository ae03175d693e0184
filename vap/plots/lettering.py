"""Users' text in a picture, in whatever script: never as empty boxes."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

log = logging.getLogger("vap")

_USUAL = "DejaVu Sans"


def make_legible(figure: Figure) -> None:
    """Draw each letter in an installed font that has it; failing that, spell out its code."""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        words = text.get_text().encode(errors="backslashreplace").decode()  # a Latin-1 file name
        families = {letter: _family_with(letter) for letter in words if not letter.isascii()}
        if lacking := [letter for letter, family in families.items() if not family]:
            log.warning(
                "no installed font has the letters %s, so the picture shows their codes; install"
                " one that has them, such as a Noto font, and delete matplotlib's font cache",
                "".join(lacking),
            )
        text.set_text("".join(ascii(c)[1:-1] if c in lacking else c for c in words))
        text.set_fontfamily([*dict.fromkeys([_USUAL, *filter(None, families.values())])])


@cache
def _family_with(letter: str) -> str:
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: (f.name != _USUAL, f.name))
    for font in fonts:
        if font.style == "normal" and not font.name.startswith("Last Resort"):  # that is all boxes
            with suppress(OSError, RuntimeError):
                if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                    return font.name
    return ""
