"""A file's bytes, unpacked if they are compressed. The content tells, not the name."""

import bz2
import gzip
import lzma
import mmap
import os
import re
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ingest.errors import InputError

Content = bytes | mmap.mmap

MAX_UNPACKED_BYTES = 4 * 2**30
ENDINGS = (".gz", ".xz", ".lzma", ".bz2", ".7z")  # that the names of compressed files may have

_IN_MEMORY = 2**26  # bytes; more is unpacked into a nameless temporary file
_AT_ONCE = 2**22
# LZMA has no signature. Its header holds the usual parameters, a dictionary size that is a
# multiple of 4 KiB, and a length that is unknown or under 64 GiB.
_LZMA = rb"\x5d\0[\0\x10\x20\x30\x40\x60\x80\xc0]..(?:\xff{8}|....[\0-\x0f]\0{3})\0"
_PACKINGS: dict[str, tuple[re.Pattern[bytes], Callable[[Path], Any]]] = {
    "gzip": (re.compile(rb"\x1f\x8b"), gzip.open),
    "xz": (re.compile(rb"\xfd7zXZ\0"), lzma.open),
    "LZMA": (re.compile(_LZMA, re.DOTALL), lzma.open),
    "bzip2": (re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"), bz2.open),
}

# glibc hands freed memory back to the system until it has once seen so large a block freed. Taking
# it anew for each file, page by page, doubles the time to parse one. The block is never touched.
bytes(2**23)


def load_content(path: Path) -> Content:
    """Map the file into memory, so that only the parts that are used get read."""
    try:
        with path.open("rb", buffering=0) as file:
            content = _mapped(path, file)
    except OSError as error:
        raise InputError(path, error.strerror or str(error)) from error
    for packing, (signature, _) in _PACKINGS.items():
        if signature.match(content[:16]):
            return _unpacked(path, packing)
    return content


def release(content: Content) -> None:
    """Give back the memory of the parts that were read. They can be read again.

    A small file's is not worth the call.
    """
    if isinstance(content, mmap.mmap) and len(content) > _AT_ONCE:
        content.madvise(mmap.MADV_DONTNEED)


def _mapped(path: Path, file: IO[bytes]) -> mmap.mmap:
    if os.fstat(file.fileno()).st_size == 0:
        raise InputError(path, "the file is empty")
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _unpacked(path: Path, packing: str) -> Content:
    try:
        with (
            _PACKINGS[packing][1](path) as packed,
            tempfile.SpooledTemporaryFile(_IN_MEMORY) as plain,
        ):
            while piece := packed.read(_AT_ONCE):
                if plain.tell() + len(piece) > MAX_UNPACKED_BYTES:
                    limit = MAX_UNPACKED_BYTES / 2**30
                    raise InputError(path, f"unpacks to over {limit:g} GiB, which is the limit")
                plain.write(piece)
            size = plain.tell()
            if not size:
                raise InputError(path, "the file is empty")
            plain.seek(0)  # which also flushes
            return plain.read() if size <= _IN_MEMORY else _mapped(path, plain)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.errno:  # of the system, not of the data
            cause = f"cannot be unpacked in {tempfile.gettempdir()} (TMPDIR): {error.strerror}"
        else:
            cause = f"truncated or damaged {packing} file ({error})"
        raise InputError(path, cause) from error
