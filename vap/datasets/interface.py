"""`read_scans` and `retrieve`. They pass through temporary files, to be just what a command is."""

import glob
import logging
import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ingest.errors import InputError
from ingest.formats import read_rays
from ingest.scans.rays import Rays, Wanted
from vap.analysis.inputs import read_each
from vap.api import PathLike, run
from vap.archive.definition import load_definition, load_product
from vap.archive.names import Station, datastream_in_name, station_of
from vap.archive.records import corrections
from vap.batch.loose import expand_paths
from vap.errors import UsageError, VapError
from vap.products.steps.rays.day_rays import merged_rays

if TYPE_CHECKING:
    from xarray import Dataset, DataTree

Source: TypeAlias = "PathLike | Dataset | DataTree"

log = logging.getLogger("vap")


def read_scans(
    files: "Source | Iterable[Source]",
    *,
    gate_spacing: float | None = None,
    velocity_field: str | None = None,
    signal_field: str | None = None,
) -> "Dataset":
    """One instrument's rays, from any known format, as a Dataset in ARM's Doppler lidar layout.

    `files` is a file, a folder, a pattern such as "raw/*.hpl", or a list of these. The rays are in
    order of time, each once. The keywords are the settings of those names. A file that cannot be
    read is warned of to the logger "vap"; if none can be, `VapError` is raised.
    """
    _require_xarray("read_scans")
    from vap.archive import b1
    from vap.datasets.joining import joined
    from vap.datasets.overlap import overlap_attributes

    if gate_spacing is not None and not gate_spacing > 0:
        raise UsageError(f"gate_spacing is {gate_spacing}, but must be above 0")
    wanted = Wanted(
        gate_spacing=gate_spacing,
        extras=True,
        velocity_field=velocity_field,
        signal_field=signal_field,
    )
    with _scratch_folder() as folder:
        paths = expand_paths(_as_paths(files, folder))
        read = partial(read_rays, wanted=wanted)
        parts = {paths[0]: read(paths[0])} if len(paths) == 1 else {}
        parts = dict(read_each(paths, parts.__getitem__ if parts else read))
        attributes = _scan_attributes(parts)
        rays = merged_rays([part for part in parts.values() if len(part)])
        if rays is None:
            raise VapError("the files hold no ray with a time and a direction")
        definition = load_definition("files/rays")
        attributes |= b1.ray_attributes(rays)
        if gate_spacing is None and len(rays.ranges) == 1:
            attributes |= overlap_attributes(parts.values())
        b1.write_at(folder / "rays.nc", b1.ray_values(rays), definition, attributes)
        return joined([folder / "rays.nc"])


def retrieve(
    product: str,
    data: "Source | Iterable[Source]",
    *,
    config: PathLike | None = None,
    site: str | None = None,
    facility: str | None = None,
    jobs: int = 1,
    **settings: Any,
) -> "Dataset":
    """What `vap PRODUCT FILES` would write, as one Dataset over all the days. No file is left.

    `data` is a file, a folder, a pattern, a Dataset as xarray, ACT or xradar opened it, a DataTree
    of sweeps, or a list of these. Other keywords are the product's settings, such as
    `fit="robust"`. Warnings, and days that failed, go to the logger "vap". Raises `UsageError` for
    wrong arguments or settings, and `VapError` if no day gives anything.
    """
    _require_xarray("retrieve")
    from vap.datasets.joining import joined

    load_product(product)  # a wrong name is told before any Dataset is copied
    with _scratch_folder() as folder:
        days = run(
            product,
            _as_paths(data, folder),
            folder / "output",
            settings=settings,
            config=config,
            site=site,
            facility=facility,
            quicklook=False,
            jobs=jobs,
        )
        if not (paths := [day.path for day in days if day.path]):
            first = next((day for day in days if day.status == "failed"), days[0])
            raise VapError(f"{product} gives nothing; {first.date}: {first.reason or first.status}")
        for day in days:
            if day.status == "failed":
                log.warning("%s failed, and is left out: %s", day.date, day.reason)
        _require_one_station({path.name.rsplit(".", 3)[0] for path in paths})
        return joined(paths)


def _require_xarray(function: str) -> None:
    if not find_spec("xarray"):
        raise ImportError(f"vap.{function} needs xarray: pip install 'doppler-vap[xarray]'")


def _require_one_station(names: set[str]) -> None:
    if len(names) > 1:
        raise UsageError(f"the data are of several stations ({', '.join(sorted(names))}); give one")


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Messages from within name a Dataset as such, and not by the path of its copy."""
    with tempfile.TemporaryDirectory(prefix="vap-") as name:
        folder = Path(name).absolute()
        reworded = partial(re.compile(rf"{re.escape(str(folder))}/(Dataset \d+)/[\w.]+").sub, r"\1")

        def reword(record: logging.LogRecord) -> bool:
            record.msg, record.args = reworded(record.getMessage()), ()
            return True

        log.addFilter(reword)
        try:
            yield folder
        except (VapError, InputError) as error:
            kind = UsageError if isinstance(error, UsageError) else VapError
            raise kind(reworded(str(error))) from None
        finally:
            log.removeFilter(reword)


def _as_paths(data: Any, folder: Path) -> list[Path]:
    """Datasets are saved in `folder`."""
    from vap.datasets.saving import is_xarray, save

    is_one = isinstance(data, str | os.PathLike) or is_xarray(data) or hasattr(data, "dims")
    sources = [data] if is_one or not isinstance(data, Iterable) else data
    paths: list[Path] = []
    for number, source in enumerate(sources, 1):
        if is_xarray(source):
            paths += save(source, folder / f"Dataset {number}")
        elif isinstance(source, str | os.PathLike):
            paths += _matching(Path(source).expanduser())
        else:
            raise UsageError(f"give paths or xarray Datasets, not {type(source).__name__}")
    if not paths:
        raise UsageError("no files were given")
    return paths


def _matching(path: Path) -> Sequence[Path]:
    if path.exists():
        return [path]
    found = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207 - it may be absolute
    return [*map(Path, found)] or [path]


def _scan_attributes(parts: dict[Path, Rays]) -> dict[str, Any]:
    """The first file's own, with its station, and the corrections that any file has had."""
    stations = {
        Station(*station_of(path, *(_short(rays, key) for key in ("site_id", "facility_id"))))
        for path, rays in parts.items()
    }
    _require_one_station({*map(str, stations)})
    (path, first), station = next(iter(parts.items())), stations.pop()
    attributes = {key: value for key, value in first.attributes.items() if key[:1] != "_"}
    attributes.setdefault("site_id", station.site)
    attributes.setdefault("facility_id", station.facility)
    attributes.setdefault("datastream", datastream_in_name(path) or station.datastream("dl.b1"))
    records = (str(rays.attributes.get(corrections.ATTRIBUTE, "none")) for rays in parts.values())
    if lines := [record for record in dict.fromkeys(records) if record != "none"]:
        attributes[corrections.ATTRIBUTE] = "\n".join(lines)
    return attributes | {"input_files": "\n".join(path.name for path in parts)}


def _short(rays: Rays, attribute: str) -> str:
    return str(rays.attributes.get(attribute, "")).split(":")[0].strip()
