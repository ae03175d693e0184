"""What a release has promised stays. `python -m tests.test_contract` adds today's names to it."""

import json
from pathlib import Path

import click
import numpy as np

from tests.helpers.files import MIDNIGHT, arm_time, scan, write_b1, write_netcdf
from vap.archive.definition import load_definition, product_names
from vap.cli.main import vap_group

PROMISED = Path(__file__).with_name("contract.txt")


def offered():
    """Names by heading. A variable comes with its dimensions, and a QC flag with its bit."""
    names = dict(commands("vap", vap_group()))
    for name in (*product_names(), "files/ingest", "files/rays"):
        spec = load_definition(name).spec
        variables, flags = spec.get("variables", {}), spec.get("flags", {})
        names[f"{name} settings"] = list(spec.get("settings", {}))
        names[f"{name} variables"] = [f"{n}({','.join(v['dims'])})" for n, v in variables.items()]
        names[f"{name} bits"] = [f"{bit}={flag}" for bit, flag in enumerate(flags, 1)]
    return {heading: words for heading, words in names.items() if words}


def commands(name, command):
    yield name, [flag for option in command.params for flag in option.opts if flag.startswith("-")]
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from commands(f"{name} {child}", command.get_command(context, child))


def promised():
    lines = (line.partition(": ") for line in PROMISED.read_text().splitlines())
    return {heading: words.split() for heading, _, words in lines}


def test_nothing_promised_has_gone_and_everything_offered_is_listed():
    now, then = (
        {(h, w) for h, words in side.items() for w in words} for side in (offered(), promised())
    )
    assert then - now == set()
    assert now - then == set(), "new public names: run `python -m tests.test_contract`"


def test_an_output_of_record_format_1_is_understood(tmp_path, vap):
    """Written out by hand, so that it stays as version 1.0.0 wrote it."""
    source = write_b1(tmp_path / "sgp" / "sgpdlppiC1.b1", scan(0))
    inputs = [[source.name, source.stat().st_size, source.stat().st_mtime_ns]]
    record = {"format": 1, "created": 1.8e9, "open_end": False, "spills": False, "inputs": inputs}
    attributes = {
        "datastream": "sgpdlprofwind4newsC1.c1",
        "process_version": "doppler-vap-1.0.0",
        "settings": '{"snr_threshold": 0.01}',
        "processing_record": json.dumps(record),
    }
    path = tmp_path / "sgpdlprofwind4newsC1.c1.20191015.000017.nc"
    write_netcdf(path, arm_time(np.array([MIDNIGHT + 17.5])), attributes, "NETCDF3_64BIT_OFFSET")
    where = ["-s", "sgp", "-f", "C1", "-b", "20191015", "--data-in", tmp_path, "-o", tmp_path]
    assert "stale       snr_threshold was 0.01, is auto" in vap("status", "dlprof-wind", *where).out


if __name__ == "__main__":
    names = promised()
    for heading, words in offered().items():
        names[heading] = list(dict.fromkeys(names.get(heading, []) + words))
    PROMISED.write_text(
        "".join(f"{heading}: {' '.join(words)}\n" for heading, words in names.items())
    )
