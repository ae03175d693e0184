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
            at + (text[at : at + step] == 10).nonzero()[0] for at in range(0, len(text), step)
        ]
        edges = np.concatenate([[-1], *breaks, [len(text)]])
        start = edges[:-1] + 1
        length = edges[1:] - start
        filled = length > 1  # a lone CR is no line
        self._text, self._start, self._length = text, start[filled], length[filled]

    def __len__(self) -> int:
        return len(self._start)

    def parse(self, rows: NDArray[np.intp]) -> Table:
        """These lines, given in increasing order."""
        # Column by column in memory, so that each step runs along the lines.
        values, described = np.empty((COLUMNS, len(rows))), np.empty((3, len(rows)), np.int32)
        for at in range(0, len(rows), _BLOCK):
            block = slice(at, at + _BLOCK)
            self._parse_block(rows[block], values[:, block], described[:, block])
        return Table(values.T, *described)

    def _parse_block(
        self, rows: NDArray[np.intp], values: NDArray[Any], described: NDArray[Any]
    ) -> None:
        start, length = self._start[rows], self._length[rows]
        width = min(-(-int(length.max()) // 8) * 8, _WIDEST)
        digits = self._gather(start, width)
        digits -= np.uint8(ord("0"))
        shapes = digits.clip(np.uint8(9), np.uint8(255))  # all else has wrapped round to over 9
        shapes &= _WITHIN[:, :width].take(np.minimum(length, width), axis=0)
        shapes[length > width, 0] = ord("?")
        order, edges = _alike(shapes.view(np.uint64))
        found = [_shape(row.tobytes()) for row in shapes[order[edges[:-1]]]]
        ordered = _numbers(digits.take(order, axis=0), found, edges)
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        which = np.arange(len(found)).repeat(edges[1:] - edges[:-1]).take(place)
        by_shape = np.array([shape[:3] for shape in found], np.int32).T
        for column, out in zip(ordered, values, strict=True):
            column.take(place, out=out, mode="clip")
        for fact, out in zip(by_shape, described, strict=True):
            fact.take(which, out=out, mode="clip")

    def _gather(self, start: NDArray[np.intp], width: int) -> NDArray[np.uint8]:
        """(line, width) bytes from each start."""
        text, last = self._text, len(self._text) - width
        tail = np.concatenate([text[max(last, 0) :], np.zeros(width, np.uint8)])
        inside = int(start.searchsorted(last, side="right"))
        parts = ((text, start[:inside]), (tail, start[inside:] - max(last, 0)))
        windows = [
            np.ndarray(len(source) - width + 1, f"V{width}", source, strides=(1,))[at]
            for source, at in parts
            if len(at)
        ]
        return np.concatenate(windows).view(np.uint8).reshape(-1, width)


def _alike(words: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An order that brings equal rows together, and the edges of each run of them."""
    mixed = words @ _MIXERS[: words.shape[1]]
    short = (mixed >> np.uint64(48)).astype(np.uint16)
    order = np.argsort(short, kind="stable")  # of 16 bits, that is a radix sort
    changes = _changes(words.take(order, axis=0))
    if (short[order[changes]] == short[order[changes - 1]]).any():  # unlike rows are mingled
        order = np.argsort((words ^ (words >> np.uint64(29))) @ _MIXERS[: words.shape[1]])
        changes = _changes(words.take(order, axis=0))
    return order, np.concatenate([[0], changes, [len(order)]])


def _changes(words: NDArray[np.uint64]) -> NDArray[np.intp]:
    """The rows that differ from the one before."""
    rows = (words[1:] != words[:-1]).ravel().nonzero()[0] // words.shape[1] + 1
    return np.array(sorted(set(rows.tolist())), np.intp)


class _Shape(NamedTuple):
    kind: int
    columns: int = 0
    form: int = ANY_FORM
    # (byte, part): each column's digits as an integer, then each one's exponent, up to the last.
    places: NDArray[np.floating[Any]] = np.empty(0)
    divisors: tuple[float, ...] = (np.nan,) * COLUMNS
    with_exponent: tuple[int, ...] = ()


def _numbers(
    digits: NDArray[np.uint8], shapes: list[_Shape], edges: NDArray[np.intp]
) -> NDArray[np.float64]:
    """(COLUMNS, line) values of lines that come in runs, one of each shape."""
    parts = np.zeros((2 * COLUMNS, len(digits)))
    by_line = parts.T
    for shape, (begin, end) in zip(shapes, pairwise(edges.tolist()), strict=True):
        if (places := shape.places).size:
            by_line[begin:end, : places.shape[1]] = digits[begin:end].astype(places.dtype) @ places
    values, exponents = parts[:COLUMNS], parts[COLUMNS:]
    values /= np.array([shape.divisors for shape in shapes]).T.repeat(edges[1:] - edges[:-1], 1)
    for column in {column for shape in shapes for column in shape.with_exponent}:
        values[column] *= _POWERS.take(exponents[column].astype(np.intp) + 99, mode="clip")
    return values


@lru_cache(maxsize=4096)
def _shape(blotted: bytes) -> _Shape:
    line = bytes((byte + ord("0")) % 256 for byte in blotted if byte)
    words = list(re.finditer(rb"[^ \t\r\x1a]+", line))
    if not 3 <= len(words) <= COLUMNS or not words[0][0].startswith(b"9"):
        return _Shape(DAMAGED if words else BLANK)
    places, divisors = np.zeros((len(blotted), 2 * COLUMNS)), [np.nan] * COLUMNS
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
            _set_places(places[:, COLUMNS + column], [*range(*number.span(5))], number[4])
            with_exponent.append(column)
        form.append((len(decimals), bool(number[5])))
    parts = COLUMNS + with_exponent[-1] + 1 if with_exponent else COLUMNS
    is_short = np.abs(places).max() < 1e7  # 32 bits hold every whole number of seven digits
    return _Shape(
        GATE if words[0][0].isdigit() else RAY,
        len(words),
        hash(tuple(form)) % 2**30 + 1 if len(form) == len(words) else ANY_FORM,
        places[:, :parts].astype(np.float32 if is_short else np.float64),
        tuple(divisors),
        tuple(with_exponent),
    )


def _set_places(places: NDArray[np.float64], digits: list[int], sign: bytes) -> None:
    places[digits[::-1]] = (-1 if sign == b"-" else 1) * 10.0 ** np.arange(len(digits))
