"""Outputs that a corrected clock has made wrong, and that no run replaces for want of input."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ingest.netcdf.conventions import read_time
from ingest.netcdf.file import open_netcdf
from vap.archive.listing import Listing
from vap.archive.records.corrections import Correction, read_corrections
from vap.archive.records.provenance import Record, read_record
from vap.batch.plan import Target, is_output
from vap.dates import day_of

_LEAST_OFFSET = 600  # s; a clock that drifts moves no whole day's input


def left_behind(target: Target, built: Iterable[Path]) -> Iterator[Path]:
    """The outputs without a `clock_offset` that hold the rays of `built` at their raw stamps."""
    stamps = [
        (each.first - each.value, each.last - each.value)
        for record in filter(None, map(read_record, built))
        for each in _clock_offsets(record)
        if abs(each.value) >= _LEAST_OFFSET
    ]
    if not stamps:
        return
    days = sorted({day_of(time) for span in stamps for time in span})
    outputs = Listing(target.folder, target.datastream, days[0], days[-1])
    for name in (name for day in days for _, name in outputs.on(day) if is_output(name)):
        record = read_record(target.folder / name)
        if record and not _clock_offsets(record):
            with open_netcdf(record.path) as file:
                time = read_time(file)
            if any(((time >= first) & (time <= last)).any() for first, last in stamps):
                yield record.path


def _clock_offsets(record: Record) -> list[Correction]:
    return [each for each in read_corrections(record.attributes) if each.key == "clock_offset"]
