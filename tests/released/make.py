"""Write the tiny archive that pins a release: `python -m tests.released.make FOLDER`.

Run it once with the release's own code, and keep FOLDER here under the release's number.
"""

import getpass
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.helpers.files import RANGES, joined, scan, write_b1
from tests.helpers.inputs.buoy_files import DATASTREAM, records, write_buoy
from tests.helpers.inputs.raw_files import write_hpl
from tests.helpers.inputs.rhi_files import Radar
from tests.helpers.inputs.ships import Ship, schedule, write_nav, write_raw
from tests.helpers.inputs.stares import stare
from vap.archive.definition import product_names
from vap.cli.main import main

INPUT_TIME = 1_600_000_000  # git keeps no file times, so every input is given this one
LEDGER_ROOT = "/released"  # stands for the folder in the ledger's absolute paths
FEW = RANGES[:10]

INGEST = "ingest raw -s tst -f M1 --data-out archive --set azimuth_offset=30"
INGEST += " --set lat=50 --set lon=8 --set alt=100"
# In an order in which each finds its input.
RUNS = {
    "dlprof-wind": "-s tst -f M1 -b 20191015",
    "dloi-wind": "-s sgp -f C1 -b 20191015",
    "dlmc": "-s mos -f M1 -b 20191015",
    "dlmcprof-wind": "-s mos -f M1 -b 20191015",
    "buoy-10min": "-s va1 -f B1 -b 20160301 --set magnetic_declination=0",
    "dual-doppler": "-s ttu -f X1 -b 20191015 --set first_datastream=ttudlrhiA1.b1"
    " --set second_datastream=ttudlrhiB1.b1",
    "rotor-wind": "-s tst -f M1 -b 20191015 --set hub_height=170 --set rotor_diameter=100",
}


def command(product):
    return f"{product} {RUNS[product]} --data-in archive --data-out archive -N".split()


def date_inputs():
    for path in Path().rglob("*"):
        os.utime(path, (INPUT_TIME, INPUT_TIME))


def run(*arguments):
    date_inputs()
    assert main(list(arguments)) == 0


def write_inputs():
    archive = Path("archive")
    for name, starts in (("first", (600, 660, 720)), ("midnight", (86320, 86380))):
        scans = joined(*(scan(start, ranges=FEW) for start in starts))
        write_hpl(Path(f"raw/VAD_{name}.hpl"), scans)
    upward = scan(900, (0, 0, 0.5), np.zeros(12), 90, FEW)
    write_hpl(Path("raw/Stare.hpl"), upward)
    low = scan(600, (3, 4, 0), np.arange(0.0, 360, 6), 3.0, 125 + 50.0 * np.arange(8), 0.5)
    write_b1(archive / "sgp/sgpdlppiC1.b1", low)
    ship, seconds = Ship(), np.arange(0, 80, 0.25)
    write_nav(archive / "mos/mosnavM1.a1", seconds, ship.nav(seconds))
    write_raw(archive / "mos/mosdlusrM1.b1", ship.raw(*schedule(10, scans=2), ranges=FEW))
    write_buoy(archive / DATASTREAM[:3] / DATASTREAM, records(240))
    for radar in (Radar("A", 20.0, 600.0, spacing=60), Radar("B", 110.0, 700.0, spacing=60)):
        sweeps = joined(*(radar.sweep(start) for start in (3600, 3602.5)))
        radar.write_b1(archive, sweeps, f"ttudlrhi{radar.name}1.b1")


def make():
    write_inputs()
    run(*INGEST.split(), "-D")  # -D works in this process, whose names are changed below
    for product in RUNS:
        run(*command(product), "-D")
    Path("settings").mkdir()
    for name in (*product_names(), "ingest"):
        run("config", "init", name, f"settings/{name}.yaml")
    stares = write_b1(Path("stares"), stare(np.random.default_rng(1)), "sgpdlfptC1.b1")
    run("calibrate", "precision", "stares", "-o", "precision")
    for surplus in (stares, *Path().rglob("*.png")):
        surplus.unlink()
    stares.parent.rmdir()
    for ledger in Path().rglob(".*.json"):
        ledger.write_text(ledger.read_text().replace(str(Path.cwd()), LEDGER_ROOT))


if __name__ == "__main__":
    # The files name their maker and machine.
    getpass.getuser, os.uname = lambda: "vap", lambda: SimpleNamespace(nodename="host")
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    make()
