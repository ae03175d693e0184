"""Build raw Halo, CfRadial and Windcube files from the arrays of `tests.helpers.files.scan`."""

from datetime import UTC, datetime

import netCDF4
import numpy as np

from tests.helpers.files import write_netcdf

ORDINARY = "(range gate + 0.5) * Gate length"
OVERLAPPING = "Gate length / 2 + (range gate x 3)"
AWAY = "radial_velocity_of_scatterers_away_from_instrument"


def hpl_header(start, gates, changes=None, formula=ORDINARY, stars="****"):
    """`changes` replaces entries; None drops one."""
    entries = {
        "Filename": "VAD_7_20191015_120000.hpl",
        "System ID": "7",
        "Number of gates": gates,
        "Range gate length (m)": "30.0",
        "Gate length (pts)": 10,
        "Pulses/ray": 15000,
        "No. of rays in file": 8,
        "Scan type": "VAD",
        "Focus range": 65535,
        "Start time": f"{datetime.fromtimestamp(start, UTC):%Y%m%d %H:%M:%S}.00",
        "Resolution (m/s)": "0.0382",
    } | (changes or {})
    return [
        *(f"{key}:\t{value}" for key, value in entries.items() if value is not None),
        f"Range of measurement (center of gate) = {formula}",
        "Data line 1: Decimal time (hours)  Azimuth (degrees)  Elevation (degrees)",
        "f9.6,1x,f6.2,1x,f6.2",
        "Data line 2: Range Gate  Doppler (m/s)  Intensity (SNR + 1)  Beta (m-1 sr-1)",
        "i3,1x,f6.4,1x,f8.6,1x,e12.6 - repeat for no. gates",
        stars,
    ]


def hpl_body(rays, attitude=" 0.10 -0.20", width=""):
    lines = []
    for ray, time in enumerate(rays["time"]):
        angles = f"{rays['azimuth'][ray]:6.2f} {rays['elevation'][ray]:6.2f}"
        lines.append(f"{time % 86400 / 3600:.8f} {angles}{attitude}")
        samples = zip(rays["radial_velocity"][ray], rays["intensity"][ray], strict=True)
        for gate, (velocity, intensity) in enumerate(samples):
            beta = f"{(intensity - 1) * 5e-5: .6E}".replace("E-0", "E-").replace("E+0", "E+")
            lines.append(f"{gate:3d} {velocity:.4f} {intensity:.6f} {beta}{width}")
    return lines


def hpl_lines(rays, start=None, **header):
    start = rays["time"][0] if start is None else start
    return hpl_header(start, rays["intensity"].shape[1], **header) + hpl_body(rays)


def write_lines(path, lines, end="\r\n", last=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((end.join(lines) + (end if last is None else last)).encode())
    return path


def write_hpl(path, rays, **header):
    return write_lines(path, hpl_lines(rays, **header))


def decibels(rays):
    return 10 * np.log10(rays["intensity"] - 1)


def characters(*texts):
    return np.array([list(text.ljust(32)) for text in texts], "S1")


def write_cfradial(path, rays, changes=None, attributes=None, **options):
    """A CfRadial 1 file of one sweep. `changes` replaces variables; None drops one."""
    origin = rays["time"][0] // 1
    since = f"seconds since {datetime.fromtimestamp(origin, UTC):%Y-%m-%dT%H:%M:%SZ}"
    field = ("time", "range")
    variables = {
        "time": (("time",), rays["time"] - origin, {"units": since}),
        "range": (("range",), np.float32(rays["range"]), {"units": "meters"}),
        "azimuth": (("time",), np.float32(rays["azimuth"])),
        "elevation": (("time",), np.float32(rays["elevation"])),
        "latitude": ((), 40.0),
        "longitude": ((), -105.0),
        "altitude": ((), 1600.0),
        "sweep_mode": (("sweep", "string_length"), characters("azimuth_surveillance")),
        "sweep_start_ray_index": (("sweep",), np.int32([0])),
        "VEL": (field, np.float32(rays["radial_velocity"]), {"units": "m/s"}),
        "SNR": (field, np.float32(decibels(rays)), {"units": "dB"}),
    }
    variables = {k: v for k, v in (variables | (changes or {})).items() if v is not None}
    described = {"Conventions": "CF/Radial", "instrument_name": "radar one"} | (attributes or {})
    return write_netcdf(path, variables, described, **options)


def write_windcube(path, *sweeps, reference_in="root", status=None):
    """A native file with a group for each sweep. A sweep's `range` may be by (ray, gate)."""
    origin = sweeps[0]["time"][0] // 1 - 100
    reference = f"{datetime.fromtimestamp(origin, UTC):%Y-%m-%dT%H:%M:%SZ}"

    def put(owner, name, dimensions, values, **attributes):
        kind = str if isinstance(values, str) else np.asarray(values).dtype
        variable = owner.createVariable(name, kind, dimensions)
        variable.setncatts(attributes)
        variable[...] = np.array(values, object) if kind is str else values

    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF/Radial 2.0 , CF-1.7", "instrument_name": "WLS100s-1"})
        for name, value in (("latitude", 46.8), ("longitude", 6.9), ("altitude", 490.0)):
            put(file, name, (), value)
        put(file.createGroup("georeference_correction"), "azimuth_correction", (), 25.0)
        if reference_in == "root":
            put(file, "time_reference", (), reference)
        for number, rays in enumerate(sweeps, 1):
            group = file.createGroup(f"Sweep_9-{number}")
            field = ("time", "gate_index" if rays["range"].ndim == 2 else "range")
            for name, length in zip(field, rays["intensity"].shape, strict=True):
                group.createDimension(name, length)
            if reference_in == "group":
                put(group, "time_reference", (), reference)
            units = "seconds since time_reference"
            put(group, "time", ("time",), rays["time"] - origin, units=units)
            put(group, "range", field[-rays["range"].ndim :], rays["range"], units="m")
            for name in ("azimuth", "elevation"):
                put(group, name, ("time",), rays[name])
            put(group, "radial_wind_speed", field, rays["radial_velocity"], standard_name=AWAY)
            put(group, "cnr", field, decibels(rays), units="dB")
            if status is not None:
                put(group, "radial_wind_speed_status", field, np.uint8(status))
    return path
