"""A picture that is painted pixel by pixel, in the look of the matplotlib figures.

Building and drawing matplotlib's axes takes several times as long as a day's retrieval.
Places are pixels from the top left corner; as complex numbers, x + iy.
"""

import cmath
import struct
import zlib
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from PIL.PngImagePlugin import putchunk

from vap.kernels import Array

Shape = Literal["circle", "triangle"]

_FONTS = {
    "label": ("DejaVuSans.ttf", 12.5),
    "title": ("DejaVuSans.ttf", 13.2),
    "heading": ("DejaVuSans-Bold.ttf", 16.7),
}
_TICK, _GAP = 5, 5
_FINE = 3  # Pillow does not smooth lines, so they are drawn this much larger, and shrunk
_SHAFT, _FEATHER, _SPACING, _SLANT = 21.0, 8.4, 3.0, 2.6  # of a wind barb
_MARKER = 3.0  # its radius
_STRIP = 32  # rows saved at a time: copies of the whole picture cost a sixth of the drawing


class Box(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (width, height), "white")
        self._pen = ImageDraw.Draw(self._image)

    def write(self, words: str, x: float, y: float, align: float = 0, font: str = "label") -> float:
        """Centred on `y`; `align` is the share of the text left of `x`. Returns its width."""
        mask = _lettered(words, font)
        self._image.paste(0, (round(x - align * mask.width), round(y - mask.height / 2)), mask)
        return mask.width

    def write_upward(self, words: str, x: float, y: float) -> None:
        mask = _lettered(words, "label").transpose(Image.Transpose.ROTATE_90)
        self._image.paste(0, (round(x - mask.width / 2), round(y - mask.height / 2)), mask)

    def fill(self, box: Box, pixels: Array) -> None:
        """Frame the box, and fill it with (row, column) colours of four bytes each, RGBA."""
        self._image.paste(Image.frombytes("RGB", box[2:], pixels.tobytes(), "raw", "RGBX"), box[:2])
        self._pen.rectangle((box.left - 1, box.top - 1, box.right, box.bottom), outline=0)

    def ticks_below(self, box: Box, ticks: Mapping[float, str]) -> None:
        """Labels by their share of the way along the box, as for the two sides."""
        for share, label in ticks.items():
            x = round(box.left - 1 + share * (box.width + 1))
            self._pen.line((x, box.bottom, x, box.bottom + _TICK), 0)
            self.write(label, x, box.bottom + _TICK + _GAP + 6, 0.5)

    def ticks_beside(self, box: Box, ticks: Mapping[float, str], *, left: bool) -> float:
        """Returns how far the labels reach from the box."""
        x, outward = (box.left - 1, -1) if left else (box.right, 1)
        widest = 0.0
        for share, label in ticks.items():
            y = round(box.bottom - share * (box.height + 1))
            self._pen.line((x, y, x + outward * _TICK, y), 0)
            widest = max(widest, self.write(label, x + outward * (_TICK + _GAP), y, float(left)))
        return _TICK + _GAP + widest

    def barbs(
        self, box: Box, barbs: Iterable[tuple[complex, complex]], colour: str = "black"
    ) -> None:
        """Each at its place within the box, for its wind u + iv in m/s, with north up."""
        mask = Image.new("L", (_FINE * box.width, _FINE * box.height))
        pen = ImageDraw.Draw(mask)
        for place, wind in barbs:
            upwind = -cmath.rect(1, -cmath.phase(wind))
            for stroke in _barb(round(abs(wind) / 2.5)):
                points = [_FINE * (place + upwind * point) for point in stroke]
                corners = [(point.real, point.imag) for point in points]
                pen.line(corners, 255, _FINE + 1)
                if len(corners) == 3:
                    pen.polygon(corners, 255)
        self._image.paste(colour, box[:2], mask.reduce(_FINE))

    def marker(self, x: float, y: float, shape: Shape, colour: str, hollow: bool = False) -> None:
        stamp = _marker(shape, colour, hollow)
        self._image.paste(stamp, (round(x - stamp.width / 2), round(y - stamp.height / 2)), stamp)

    def save(self, path: Path) -> None:
        """As PNG with unfiltered rows. Pillow's search for filters doubles the time in vain."""
        width, height = self._image.size
        packer, packed = zlib.compressobj(1), []
        for top in range(0, height, _STRIP):
            strip = np.asarray(self._image.crop((0, top, width, min(top + _STRIP, height))))
            rows = np.insert(strip.reshape(len(strip), -1), 0, 0, axis=1)  # 0 is "no filter"
            packed.append(packer.compress(rows.data))
        with path.open("wb") as file:
            file.write(b"\x89PNG\r\n\x1a\n")
            putchunk(file, b"IHDR", struct.pack(">IIBB3x", width, height, 8, 2))  # 8-bit RGB
            putchunk(file, b"IDAT", *packed, packer.flush())
            putchunk(file, b"IEND")


@cache
def _font(name: str) -> ImageFont.FreeTypeFont:
    file, size = _FONTS[name]
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", file)
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=512)  # most labels are the same from day to day
def _lettered(words: str, font: str) -> Image.Image:
    face = _font(font)
    mask = Image.new("L", (round(face.getlength(words)) + 1, sum(face.getmetrics())))
    ImageDraw.Draw(mask).text((0, 0), words, 255, face)
    return mask


@lru_cache(maxsize=64)
def _barb(halves: int) -> list[list[complex]]:
    """The strokes of a barb whose tail points along +x. Those of three points are pennants."""
    if not halves:
        return [[cmath.rect(2.5, cmath.tau * corner / 12) for corner in range(13)]]
    pennants, rest = divmod(min(halves, 60), 10)
    at, feather = _SHAFT / 2, complex(_SLANT, _FEATHER)
    strokes: list[list[complex]] = [[-at, at]]
    for _ in range(pennants):
        strokes.append([at, complex(at - _SLANT, _FEATHER), at - 2 * _SLANT])
        at -= 2 * _SLANT + _SPACING / 2
    if halves == 1:  # set in from the end, or it would be taken for a full one
        at -= 1.5 * _SPACING
    for length in [1.0] * (rest // 2) + [0.5] * (rest % 2):
        strokes.append([at, at + length * feather])
        at -= _SPACING
    return strokes


@cache
def _marker(shape: Shape, colour: str, hollow: bool) -> Image.Image:
    side = _FINE * round(2 * _MARKER + 2)
    corners, radius = (24, _MARKER) if shape == "circle" else (3, _MARKER + 1)
    stamp = Image.new("RGBA", (side, side))
    pen = ImageDraw.Draw(stamp)
    pen.regular_polygon((side / 2, side / 2, _FINE * radius), corners, fill=colour)
    if hollow:
        pen.regular_polygon((side / 2, side / 2, _FINE * (_MARKER - 1)), corners, fill="white")
    return stamp.reduce(_FINE)
