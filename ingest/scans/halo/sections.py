"""Recognise Halo's files, and find their headers, bodies and times without parsing the gates."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ingest.content import Content, release
from ingest.errors import InputError
from ingest.scans.halo.header import Header, read_header
from ingest.text import decode_text

NO_RAYS = "holds a Halo header but no whole ray"
MAX_RAYS = 1_000_000  # in one file; a day at 10 Hz has 864,000
MAX_RECODED_BYTES = 100 * 2**20  # of UTF-16 text, or of lines that end in CR alone
STRETCH = 2**23  # bytes of text that are in memory at once

_HELD = 2**26  # bytes; a smaller file stays mapped
_HEAD = 4096  # bytes; a header has about 650
_LINE = 128  # bytes at most
_MARK = re.compile(r"^\W*(filename:.*\.hpl|number of gates|range gate length)", re.I | re.M)
_PROCESSED = re.compile(r"\s*\d+ *\n(?:[ \t]*(?:(?:-?\d[\d.,]*+|NaN)[ \t]*){3}(?:\n|$)){1,3}")
_BACKGROUND = re.compile(r"(?:\d{4,}[.,]\d{6}\s*){4}")
_RAY_LINE = re.compile(rb"\n[ \t]*+(\d\d?[.,]\d+)[ \t]+-?\d[\d.,]*[ \t]+-?\d")
_NULS = re.compile(rb"\0+")
_STARS = re.compile(rb"\*{4}[^\n]*")
_FIRST_KEY = re.compile(rb"(?i)filename:|system id:|number of gates:")


class Section(NamedTuple):
    """A header and its rays. A file that was begun anew, or joined from others, has several."""

    header: Header
    text: Content
    begin: int  # the line break before the first ray
    end: int
    has_nuls: bool


def is_halo(content: Content) -> bool:
    return bool(_MARK.search(decode_text(content[:_HEAD])))


def other_halo_kind(content: Content) -> str | None:
    """The name of the kind, for the other files that a Halo lidar writes."""
    head = decode_text(content[:256])
    if _PROCESSED.match(head):
        return "a Halo processed wind profile (the vendor's own winds)"
    return "a Halo background (noise) file" if _BACKGROUND.match(head) else None


def sections(path: Path, content: Content, warnings: list[str]) -> Iterator[Section]:
    """Each header with its rays. A damaged header after the first only adds to `warnings`."""
    text, at = _plain(path, content), 0
    has_nuls = _find(text, b"\0", 0) >= 0
    if has_nuls:  # what a power cut leaves of the blocks that were not yet written
        warnings.append("damaged: it holds NUL bytes, so rays may have been lost")
        if len(text) <= STRETCH:
            text = _NULS.sub(b"\n", text)
    while at < len(text):
        mark = _STARS.search(text, at, at + _HEAD)
        first_ray = None if mark else _RAY_LINE.search(text, at, at + _HEAD)
        begin = mark.end() if mark else first_ray.start() if first_ray else len(text)
        colon = _find(text, b":", begin)  # only headers have them
        again = None if colon < 0 else _search(_FIRST_KEY, text, max(colon - 20, begin), len(text))
        end = again.start() if again else len(text)
        try:
            header = read_header(path, decode_text(text[at : min(begin, at + _HEAD)]))
        except InputError as error:
            if not at:
                raise
            warnings.append(f"the rays after a further header were left out: {error.cause}")
        else:
            yield Section(header, text, begin, end, has_nuls)
        at = end


def stretches(section: Section) -> Iterator[tuple[NDArray[np.uint8], float | None]]:
    """The body in parts that end where a ray begins, each with that ray's hours, if any."""
    _, text, at, end, has_nuls = section
    while at < end:
        stop, following = end, None
        if end - at > 1.5 * STRETCH:  # no part is so short that its rays lack neighbours
            ray = _RAY_LINE.search(text, at + STRETCH, min(at + 2 * STRETCH, end))
            stop = ray.start() if ray else at + STRETCH
            following = float(_hours([ray[1]])[0]) if ray else None
        if has_nuls:
            yield np.frombuffer(_NULS.sub(b"\n", text[at:stop]), np.uint8), following
        else:
            yield np.frombuffer(text, np.uint8)[at:stop], following
        _give_back(text)
        at = stop


def _give_back(text: Content) -> None:
    if len(text) > _HELD:  # mapping it again takes a tenth as long as parsing it
        release(text)


def _windows(text: Content, begin: int, end: int) -> Iterator[tuple[int, int]]:
    """Limits to search within, which overlap by a line. Each window is given back after use."""
    for at in range(begin, end, STRETCH):
        if at > begin:
            _give_back(text)
        yield at, min(at + STRETCH + _LINE, end)


def _find(text: Content, byte: bytes, begin: int) -> int:
    found = (text.find(byte, *limits) for limits in _windows(text, begin, len(text)))
    return next((at for at in found if at >= 0), -1)


def _search(
    pattern: re.Pattern[bytes], text: Content, begin: int, end: int
) -> re.Match[bytes] | None:
    found = (pattern.search(text, *limits) for limits in _windows(text, begin, end))
    return next(filter(None, found), None)


def _plain(path: Path, content: Content) -> Content:
    """The text in one byte per digit, with LF in each line end."""
    head = content[:512]
    if b"\n" not in head or head.count(0) > len(head) / 3:
        if len(content) > MAX_RECODED_BYTES:
            limit = f"{MAX_RECODED_BYTES // 2**20} MiB, the limit for UTF-16 or CR line ends"
            raise InputError(path, f"is over {limit}; save it as the lidar wrote it")
        return decode_text(content[:]).encode()
    return content


def read_span(path: Path, content: Content) -> tuple[float, float]:
    """The first and the last ray's time."""
    time = np.concatenate([_some_times(path, each) for each in sections(path, content, [])])
    if np.isnan(time).all():
        raise InputError(path, NO_RAYS)
    return float(np.nanmin(time)), float(np.nanmax(time))


def _some_times(path: Path, section: Section) -> NDArray[np.float64]:
    """Three rays tell the span of a short and orderly file; of any other, all are looked up."""
    header, text, begin, end, _ = section
    first = _search(_RAY_LINE, text, begin, end)
    if first is None:
        return np.empty(0)
    last: list[bytes] = []
    stop, reach = end, 2**14
    while not last:  # backwards, in windows that overlap by a line
        last = _RAY_LINE.findall(text, max(stop - reach, begin), min(stop + _LINE, end))
        stop -= reach
        if (end - stop) % STRETCH == 0:
            _give_back(text)
    middle = _search(_RAY_LINE, text, (begin + end) // 2, end)
    stamps = [first[1], middle[1] if middle else last[-1], last[-1]]
    time = header.times(_hours(stamps))
    if header.start - 600 <= time[0] <= time[1] <= time[2] <= header.start + 4000:
        return time
    hours: list[NDArray[np.float64]] = []
    for at, stop in _windows(text, begin, end):
        rays = _RAY_LINE.finditer(text, at, stop)
        hours.append(_hours([ray[1] for ray in rays if ray.start() < at + STRETCH]))
        if sum(map(len, hours)) > MAX_RAYS:
            raise InputError(path, f"holds over {MAX_RAYS:,} rays, the limit for one file")
    return header.times(np.concatenate(hours))


def _hours(stamps: list[bytes]) -> NDArray[np.float64]:
    return np.array([float(stamp.replace(b",", b".")) for stamp in stamps])
