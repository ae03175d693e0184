"""Windcube .rtd and Galion .scn files, as text."""

from datetime import UTC, datetime

import numpy as np

from tests.helpers.files import MIDNIGHT, radial

HEIGHTS = (40, 120, 200)
_COLUMNS = ("CNR (dB)", "Radial Wind Speed (m/s)", "Wind Speed (m/s)", "Wind Direction (°)", "")


def rtd_text(header=None, angle=28.0, turn=0.0, cycles=3):
    """A wind of z/20 m/s from 216.87° and w = 0.5, seen by a lidar that is turned by `turn`.

    The CNR at 200 m is under the threshold in the second cycle.
    """
    entries = {
        "HeaderSize": 10,
        "ID System": "WLS7-999",
        "GPS Location": "Lat:41.500000°N, Long:70.250000°W",
        "timezone": "UTC+1",
        "ScanAngle (°)": "NA",
        "DirectionOffset (°)": 0,
        "PitchAngle (°)": 0.1,
        "CNRThreshold": -23,
        "Altitudes AGL (m)": "".join(f"\t{z}" for z in HEIGHTS),
    } | (header or {})
    names = [f"{z}m {name}" if name else "" for z in HEIGHTS for name in _COLUMNS]
    lines = [f"{key}={value}" for key, value in entries.items()]
    lines += ["*" * 20, "\t".join(["Timestamp", "Position", *names])]
    for row, position in enumerate([0, 90, 180, 270, "V"] * cycles):
        beam = (0, 90) if position == "V" else (position + turn, 90 - angle)
        cells = [
            f"{-22.5 - (z == 200 and row // 5 == 1):.2f}"
            f"\t{-radial((0.03 * z, 0.04 * z, 0.5), *beam):.2f}\t"
            + ("NaN\tNaN\t" if position == "V" else f"{z / 20:.2f}\t216.87\t")
            for z in HEIGHTS
        ]
        stamp = datetime.fromtimestamp(MIDNIGHT + 7200 + row, UTC)
        lines.append("\t".join([f"{stamp:%Y/%m/%d %H:%M:%S}.25", str(position), *cells]))
    return "\n".join(lines) + "\n"


def scn_text(rays, more_header=()):
    """From the arrays of `tests.helpers.files.scan`."""
    lines = [
        "Filename:\tC:\\Lidar\\1.scn",
        "Campaign code:\tTrial",
        "Rays in scan:\t3",
        *more_header,
    ]
    lines.append("Range gate\tDoppler\tIntensity\tRay time\tAz\tEl\tPitch\tRoll")
    for (ray, gate), velocity in np.ndenumerate(rays["radial_velocity"]):
        stamp = f"{datetime.fromtimestamp(rays['time'][ray], UTC):%Y-%m-%d %H:%M:%S.%f}"[:-3]
        lines.append(
            f"{gate}\t{velocity:.6f}\t{rays['intensity'][ray, gate]:.6f}\t{stamp}"
            f"\t{rays['azimuth'][ray]:.3f}\t{rays['elevation'][ray]:.3f}\t-0.195\t0.005"
        )
    return "\r\n".join(lines) + "\r\n"
