"""Lines of numbers as an array, with no Python loop over the lines.

With its digits blotted out, a line has one of a few dozen shapes, such as " 99 -9.9999 9.999999".
Each shape is checked and cut into columns once. Its lines' numbers are then one matrix product of
their digits with the digits' place values, and a damaged line is just a shape that fails.
"""

import re
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

COLUMNS = 5
BLANK, DAMAGED, GATE, RAY = range(4)  # a gate's line begins with an integer, a ray's does not
ANY_FORM = 0

_WIDEST = 128  # bytes
_BLOCK = 2**14  # lines at once: keeps the temporary arrays in the processor's cache
_NUMBER = re.compile(rb"([+-]?)(?=[.,]?9)(9{0,17})([.,]9{0,20})?(?:[eE]([+-]?)(9{1,3}))?")
_NOT_A_NUMBER = re.compile(rb"[+-]?(?:nan|inf|infinity|9{21,}[.,]9+)", re.IGNORECASE)  # or junk
_WITHIN = np.tril(np.full((_WIDEST + 1, _WIDEST), 0xFF, np.uint8), -1)  # by length: its bytes
_MIXERS = np.cumprod(np.full(_WIDEST // 8, 0x9E3779B97F4A7C15, np.uint64))
_POWERS = 10.0 ** np.arange(-99, 100)


class Table(NamedTuple):
    """For each line:"""

    values: NDArray[np.float64]  # (line, COLUMNS); NaN for the columns that it lacks
    kind: NDArray[Any]
    columns: NDArray[Any]
    form: NDArray[Any]  # equal for lines whose columns have as many decimals

    def take(self, rows: NDArray[Any]) -> "Table":
        return Table(*(each[rows] for each in self))


class Lines:
    """The lines of a text, without the empty ones. They are parsed on request."""

    def __init__(self, text: NDArray[np.uint8]) -> None:
        step = 2**18
        breaks = [
            at + np.flatnonzero(text[at : at + step] == 10) for at in range(0, len(text), step)
        ]
        edges = np.concatenate([[-1], *breaks, [len(text)]])
        start, length = edges[:-1] + 1, np.diff(edges) - 1
        filled = length > 1  # a lone CR is no line
        self._text, self._start, self._length = text, start[filled], length[filled]

    def __len__(self) -> int:
        return len(self._start)

    def parse(self, rows: NDArray[np.intp]) -> Table:
        """These lines, given in increasing order."""
        values, described = np.empty((len(rows), COLUMNS)), np.empty((len(rows), 3), np.int32)
        for at in range(0, len(rows), _BLOCK):
            block = slice(at, at + _BLOCK)
            self._parse_block(rows[block], values[block], described[block])
        return Table(values, *np.ascontiguousarray(described.T))

    def _parse_block(
        self, rows: NDArray[np.intp], values: NDArray[Any], described: NDArray[Any]
    ) -> None:
        start, length = self._start[rows], self._length[rows]
        width = min(-(-int(length.max()) // 8) * 8, _WIDEST)
        digits = self._gather(start, width) - np.uint8(ord("0"))
        shapes = np.maximum(digits, np.uint8(9))  # all else has wrapped round to more than 9
        shapes &= _WITHIN[:, :width].take(np.minimum(length, width), axis=0)
        shapes[length > width, 0] = ord("?")
        order, edges = _alike(shapes.view(np.uint64))
        digits, ordered = digits.take(order, axis=0), np.full(values.shape, np.nan)
        found = [_shape(shapes[first].tobytes()) for first in order[edges[:-1]]]
        for shape, (begin, end) in zip(found, pairwise(edges.tolist()), strict=True):
            if shape.kind in (GATE, RAY):
                shape.evaluate(digits[begin:end], ordered[begin:end])
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        ordered.take(place, axis=0, out=values, mode="clip")
        by_shape = np.array([shape[:3] for shape in found], np.int32)
        np.repeat(by_shape, np.diff(edges), axis=0).take(place, axis=0, out=described, mode="clip")

    def _gather(self, start: NDArray[np.intp], width: int) -> NDArray[np.uint8]:
        """(line, width) bytes from each start."""
        text, last = self._text, len(self._text) - width
        tail = np.concatenate([text[max(last, 0) :], np.zeros(width, np.uint8)])
        inside = int(np.searchsorted(start, last, side="right"))
        parts = ((text, start[:inside]), (tail, start[inside:] - max(last, 0)))
        windows = [
            np.ndarray(len(source) - width + 1, f"V{width}", source, strides=(1,))[at]
            for source, at in parts
            if len(at)
        ]
        return np.concatenate(windows).view(np.uint8).reshape(-1, width)


def _alike(words: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An order that brings equal rows together, and the edges of each run of them."""
    order = np.argsort((words ^ (words >> np.uint64(29))) @ _MIXERS[: words.shape[1]])
    ordered = words.take(order, axis=0)
    changes = np.unique(np.flatnonzero(ordered[1:] != ordered[:-1]) // words.shape[1]) + 1
    return order, np.concatenate([[0], changes, [len(order)]])


class _Shape(NamedTuple):
    kind: int
    columns: int = 0
    form: int = ANY_FORM
    # (byte, part): each column's digits as an integer, then the exponent of each that has one.
    places: NDArray[np.float64] = np.empty(0)
    divisors: NDArray[np.float64] = np.empty(0)
    with_exponent: tuple[int, ...] = ()

    def evaluate(self, digits: NDArray[np.uint8], out: NDArray[np.float64]) -> None:
        parts = digits.astype(np.float64) @ self.places
        np.divide(parts[:, : self.columns], self.divisors, out=out[:, : self.columns])
        for part, column in enumerate(self.with_exponent, self.columns):
            out[:, column] *= _POWERS.take(parts[:, part].astype(np.intp) + 99, mode="clip")


@lru_cache(maxsize=4096)
def _shape(blotted: bytes) -> _Shape:
    line = bytes((byte + ord("0")) % 256 for byte in blotted if byte)
    words = list(re.finditer(rb"[^ \t\r\x1a]+", line))
    if not 3 <= len(words) <= COLUMNS or not words[0][0].startswith(b"9"):
        return _Shape(DAMAGED if words else BLANK)
    places, divisors = np.zeros((len(blotted), 2 * COLUMNS)), np.full(len(words), np.nan)
    with_exponent: list[int] = []
    form = []
    for column, word in enumerate(words):
        if column and _NOT_A_NUMBER.fullmatch(word[0]):
            continue
        if not (number := _NUMBER.fullmatch(line, *word.span())):
            return _Shape(DAMAGED)
        decimals = range(*number.span(3))[1:]
        _set_places(places[:, column], [*range(*number.span(2)), *decimals], number[1])
        divisors[column] = 10.0 ** len(decimals)
        if number[5]:
            part = len(words) + len(with_exponent)
            _set_places(places[:, part], [*range(*number.span(5))], number[4])
            with_exponent.append(column)
        form.append((len(decimals), bool(number[5])))
    return _Shape(
        GATE if words[0][0].isdigit() else RAY,
        len(words),
        hash(tuple(form)) % 2**30 + 1 if len(form) == len(words) else ANY_FORM,
        places[:, : len(words) + len(with_exponent)].copy(),
        divisors,
        tuple(with_exponent),
    )


def _set_places(places: NDArray[np.float64], digits: list[int], sign: bytes) -> None:
    places[digits[::-1]] = (-1 if sign == b"-" else 1) * 10.0 ** np.arange(len(digits))
