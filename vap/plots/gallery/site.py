"""Keeps the gallery's folder in step with the archive, and touches only what has changed."""

import json
import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from vap.archive.holdings import Holding
from vap.archive.names import Station
from vap.archive.publish import temporary_file
from vap.errors import UsageError, VapError
from vap.plots.gallery.outputs import Facts, Output, read_output
from vap.plots.gallery.pages import folder_of, pages
from vap.version import __version__

LABEL = "gallery"  # of its lock and temporary files

_MANIFEST = ".gallery.json"
_OWN_FILE = re.compile(r"[a-z0-9]+-[A-Z0-9]+/[\w.-]+\.(html|png)")


@dataclass(frozen=True)
class Changes:
    stations: int
    days: int
    written: int
    removed: int


def update(folder: Path, holdings: Sequence[Holding]) -> Changes:
    """Only files that the manifest lists are ever removed."""
    listed, remembered = _read_manifest(folder)
    stations: dict[Station, dict[date, list[Output]]] = {}
    facts, pictures = {}, {}
    for holding in holdings:
        for day, paths in holding.files().items():
            for path in paths:
                output = read_output(holding.product, path, remembered)
                stations.setdefault(holding.station, {}).setdefault(day, []).append(output)
                facts[output.name] = output.facts
                if output.picture_time:
                    pictures[f"{folder_of(holding.station)}/{output.picture.name}"] = output.picture
    if not stations:
        raise VapError(f"{holdings[0].folder} holds no output")
    texts = {name: page.encode(errors="backslashreplace") for name, page in pages(stations)}
    wanted = {*pictures, *texts}
    if not (folder / _MANIFEST).exists():
        _refuse_to_replace(folder, wanted)

    # Listed before they are written, so that a run that is killed leaves no strays.
    _write_manifest(folder, listed | wanted, facts)
    written = sum(_link(folder, name, source) for name, source in pictures.items())
    written += sum(_write(folder, name, text) for name, text in texts.items())
    for name in listed - wanted:
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            (folder / name).parent.rmdir()
    if listed - wanted:
        _write_manifest(folder, wanted, facts)
    return Changes(len(stations), sum(map(len, stations.values())), written, len(listed - wanted))


def _refuse_to_replace(folder: Path, names: Iterable[str]) -> None:
    if taken := sorted(name for name in names if (folder / name).exists()):
        raise UsageError(
            f"{folder / taken[0]}: is not of a gallery, and will not be replaced; give -o a"
            " folder of its own"
        )


def _read_manifest(folder: Path) -> tuple[set[str], dict[str, Facts]]:
    """The stations' files in the gallery, and the facts of each output. If damaged, nothing."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        listed = set(filter(_OWN_FILE.fullmatch, manifest["files"]))
        return listed, manifest["outputs"] if manifest["version"] == __version__ else {}
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return set(), {}


def _write_manifest(folder: Path, files: set[str], facts: dict[str, Facts]) -> None:
    manifest = {"version": __version__, "files": sorted(files), "outputs": facts}
    _write(folder, _MANIFEST, json.dumps(manifest).encode())


def _write(folder: Path, name: str, content: bytes) -> bool:
    """Not synced to the disk, which takes longer than all else: the next run mends any loss."""
    with suppress(FileNotFoundError):
        if (folder / name).read_bytes() == content:
            return False
    with temporary_file(folder, LABEL) as temporary:
        temporary.write_bytes(content)
        _put(temporary, folder / name)
    return True


def _link(folder: Path, name: str, source: Path) -> bool:
    """A hard link takes no room; across file systems, a copy."""
    with suppress(FileNotFoundError):
        ours, theirs = (folder / name).stat(), source.stat()
        # Whole seconds, since a copy's file system may keep no more.
        if (ours.st_size, int(ours.st_mtime)) == (theirs.st_size, int(theirs.st_mtime)):
            return False
    with temporary_file(folder, LABEL) as temporary:
        try:
            temporary.hardlink_to(source.resolve())
        except OSError:
            try:
                shutil.copy2(source, temporary)
            except FileNotFoundError:  # its day is being rebuilt; the next run takes it
                return False
        _put(temporary, folder / name)
    return True


def _put(temporary: Path, final: Path) -> None:
    final.parent.mkdir(exist_ok=True)
    temporary.replace(final)
